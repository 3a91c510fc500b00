//! Runs work off the async runtime, so much at once, and refuses at once what cannot wait.

use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::{Problem, ProblemType};

pub struct Lane {
    name: &'static str,
    limit: usize,
    admitted: Arc<Semaphore>,
    running: Arc<Semaphore>,
}

/// A place among those running. It lasts until the work ends, even if the client has left.
#[derive(Clone)]
pub struct Turn {
    _permits: Arc<[OwnedSemaphorePermit; 2]>,
}

impl Lane {
    /// Of `limit` requests, `at_once` run and the rest wait.
    pub fn new(name: &'static str, at_once: usize, limit: usize) -> Self {
        Self {
            name,
            limit,
            admitted: Arc::new(Semaphore::new(limit)),
            running: Arc::new(Semaphore::new(at_once)),
        }
    }

    pub async fn enter(&self) -> Result<Turn, Problem> {
        let busy = |_| {
            Problem::new(
                ProblemType::Busy,
                format!("{} {} are under way, which is the limit; try again shortly", self.limit, self.name),
            )
        };
        let admitted = self.admitted.clone().try_acquire_owned().map_err(busy)?;
        Ok(Turn {
            _permits: Arc::new([
                admitted,
                self.running.clone().acquire_owned().await.map_err(Problem::internal)?,
            ]),
        })
    }
}

impl Turn {
    pub async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let (turn, span) = (self.clone(), tracing::Span::current());
        let held = move || {
            let _turn = turn;
            span.in_scope(work)
        };
        tokio::task::spawn_blocking(held).await.map_err(Problem::internal)?
    }
}
