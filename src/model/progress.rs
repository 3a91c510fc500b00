//! A fit's progress, shared with whoever waits for it.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::error::{ModelError, check_cancelled};
use super::report::ConvergenceReport;
use crate::transport::{Convergence, Monitor};

/// Shares of the work are counted in these parts.
const PARTS: f64 = 1e12;

#[derive(Default)]
pub(crate) struct Progress {
    cancelled: AtomicBool,
    done: AtomicU64,
    iterations: AtomicU64,
    residual: AtomicU64,
    /// The residual at each reading.
    history: Mutex<Vec<f64>>,
}

/// Stops the work that it watches, however the task that waits for that work ends.
#[derive(Default)]
pub(crate) struct CancelOnDrop(Arc<Progress>);

impl CancelOnDrop {
    pub fn progress(&self) -> Arc<Progress> {
        self.0.clone()
    }
}

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancelled.store(true, Relaxed);
    }
}

impl Progress {
    /// For work that goes step by step.
    pub fn check(&self) -> Result<(), ModelError> {
        check_cancelled(self)
    }

    /// The share done, and the convergence of the problems under way as it stood at each reading. There is none until a solver
    /// has started.
    pub fn read(&self) -> (f64, Option<ConvergenceReport>) {
        let (iterations, residual) =
            (self.iterations.load(Relaxed) as usize, f64::from_bits(self.residual.load(Relaxed)));
        let mut history = self.history.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        history.extend((iterations > 0).then_some(residual));
        let convergence = ConvergenceReport::new(
            Convergence { iterations, residual, history: history.clone(), parts: Vec::new() },
            false,
        );
        ((self.done.load(Relaxed) as f64 / PARTS).min(1.0), (iterations > 0).then_some(convergence))
    }
}

impl Monitor for Progress {
    fn cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    fn residual(&self, iterations: usize, residual: f64) {
        self.iterations.fetch_max(iterations as u64, Relaxed);
        self.residual.store(residual.to_bits(), Relaxed);
    }

    fn advanced(&self, share: f64) {
        self.done.fetch_add((share * PARTS) as u64, Relaxed);
    }
}
