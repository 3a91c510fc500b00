//! What every iterative solver takes and gives.

/// When a solver stops.
#[derive(Clone, Copy, Debug)]
pub struct Stopping {
    /// The largest Hilbert distance allowed between any node's projection and its weights.
    pub tolerance: f64,
    pub max_iterations: usize,
}

/// How a solve went. Over independent problems, each figure is the worst.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Convergence {
    pub iterations: usize,
    /// Finite, and measured in f64 on the returned potentials.
    pub residual: f64,
    /// The finite residual after each iteration.
    pub history: Vec<f64>,
}

impl Convergence {
    /// Folds in a problem solved beside this one. A problem that ended sooner keeps its last residual.
    pub fn join(&mut self, other: &Self) {
        let at =
            |history: &[f64], step: usize| *history.get(step).or(history.last()).unwrap_or(&0.0);
        self.history = (0..self.history.len().max(other.history.len()))
            .map(|step| at(&self.history, step).max(at(&other.history, step)))
            .collect();
        self.iterations = self.iterations.max(other.iterations);
        self.residual = self.residual.max(other.residual);
    }
}

/// Watches a solve from outside. Solvers call it often and from any thread, so it must be cheap.
pub trait Monitor: Sync {
    /// Asked at least ten times a second.
    fn cancelled(&self) -> bool {
        false
    }

    /// Hears the residual of a problem under way.
    fn residual(&self, _residual: f64) {}

    /// Hears that a further `share` of the call's work is done. The shares of one call sum to one.
    fn advanced(&self, _share: f64) {}
}

/// The monitor for a solve that nobody watches.
pub struct Unwatched;

impl Monitor for Unwatched {}

/// Why a solver has no answer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum SolveError {
    #[error("the solve was cancelled")]
    Cancelled,
    #[error("the residual was still {:.1e} after {} iterations", .0.residual, .0.iterations)]
    NotConverged(Convergence),
    /// Costs over epsilon are beyond what f64 can resolve.
    #[error("the costs are too large beside epsilon to compute with")]
    OutOfRange,
}
