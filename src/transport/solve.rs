//! What every iterative solver takes and gives.

/// Rounding puts a floor under the residual, at about 1e-14. One that is under this, and has set no new low for so many
/// iterations, is taken to have reached it. Solves that went on to converge never paused for more than a few.
const NEAR_ROUNDING: f64 = 1e-10;
const STALLED_ITERATIONS: usize = 20;
/// A new low is at most this share of the last one.
const NEW_LOW: f64 = 0.9;
/// No residual but zero is so small, so such a tolerance asks for all of `max_iterations`, as a benchmark does.
const UNREACHABLE: f64 = 1e-20;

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
    /// The iterations and the last residual of each pair, or of each node of a series-parallel graph.
    pub parts: Vec<(usize, f64)>,
}

impl Convergence {
    /// Folds in a problem solved beside this one. A problem that ended sooner keeps its last residual.
    pub fn join(&mut self, other: &Self) {
        let at = |history: &[f64], step: usize| *history.get(step).or(history.last()).unwrap_or(&0.0);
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

    /// Hears the residual of a problem under way, after so many of its iterations.
    fn residual(&self, _iterations: usize, _residual: f64) {}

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

/// Lends a monitor to a call that is only a `share` of the work.
pub struct Portion<'a> {
    pub whole: &'a dyn Monitor,
    pub share: f64,
}

impl Monitor for Portion<'_> {
    fn cancelled(&self) -> bool {
        self.whole.cancelled()
    }

    fn residual(&self, iterations: usize, residual: f64) {
        self.whole.residual(iterations, residual);
    }

    fn advanced(&self, share: f64) {
        self.whole.advanced(share * self.share);
    }
}

/// Counts one problem's iterations against its limits.
pub(super) struct Tally<'a> {
    pub stopping: Stopping,
    pub monitor: &'a dyn Monitor,
    pub convergence: Convergence,
    /// The last new low of the residual, and the iteration that set it.
    low: (f64, usize),
}

impl<'a> Tally<'a> {
    pub fn new(stopping: Stopping, monitor: &'a dyn Monitor) -> Self {
        Self { stopping, monitor, convergence: Convergence::default(), low: (f64::INFINITY, 0) }
    }

    /// Asks leave for one more iteration.
    pub fn proceed(&self) -> Result<(), SolveError> {
        if self.monitor.cancelled() {
            Err(SolveError::Cancelled)
        } else if self.convergence.iterations >= self.stopping.max_iterations {
            Err(SolveError::NotConverged(self.convergence.clone()))
        } else {
            Ok(())
        }
    }

    pub fn record(&mut self, residual: f64) -> Result<(), SolveError> {
        if !residual.is_finite() {
            return Err(SolveError::OutOfRange);
        }
        self.convergence.iterations += 1;
        self.convergence.residual = residual;
        self.convergence.history.push(residual);
        if residual <= NEW_LOW * self.low.0 {
            self.low = (residual, self.convergence.iterations);
        }
        self.monitor.residual(self.convergence.iterations, residual);
        Ok(())
    }

    /// Whether rounding keeps the residual from falling. It jitters then, so this waits for a value near its low.
    pub fn has_stalled(&self) -> bool {
        let (low, since) = self.low;
        let waited = self.convergence.iterations - since;
        let jitter = 2.0 * (waited / STALLED_ITERATIONS) as f64;
        self.stopping.tolerance >= UNREACHABLE && self.convergence.residual <= NEAR_ROUNDING.min(jitter * low)
    }
}

/// The largest value less the smallest: for a step in log scalings, its Hilbert distance.
/// Infinite if a value is not finite.
pub(super) fn oscillation(values: &[f64]) -> f64 {
    let (mut low, mut high, mut finite) = (f64::INFINITY, f64::NEG_INFINITY, true);
    for &value in values {
        low = if value < low { value } else { low };
        high = if value > high { value } else { high };
        finite &= value.is_finite();
    }
    if finite { high - low } else { f64::INFINITY }
}
