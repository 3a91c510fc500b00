//! Runs work off the async runtime, and refuses at once what would wait too long.
//!
//! Each kind of work has its own queue and its own threads, so a request only ever waits behind its like.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rayon::ThreadPool;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::Problem;
use crate::model::{CancelOnDrop, Progress};
use crate::worker::background_threads;

/// The largest cost of a short question, and of a medium one.
const SHORT: Duration = Duration::from_millis(2);
const MEDIUM: Duration = Duration::from_millis(100);
/// Questions that are not long may wait in great numbers, but not behind more work than this for each core.
const WAITING_QUESTIONS: usize = 2_048;
const SHORT_BACKLOG: Duration = Duration::from_millis(500);
const MEDIUM_BACKLOG: Duration = Duration::from_secs(5);
const LONG_BACKLOG: Duration = Duration::from_secs(20);
/// Each upload holds its samples in memory, and each evaluation its refits.
const UPLOADS_AT_ONCE: usize = 4;
const EVALUATIONS_AT_ONCE: usize = 2;
/// One set takes a few hundred reports a second, so the last of these waits for some seconds.
const WAITING_REPORTS: usize = 2_048;

pub struct Admission {
    short: WorkQueue,
    medium: WorkQueue,
    pub long: WorkQueue,
    pub evaluations: WorkQueue,
    pub uploads: WorkQueue,
    /// Small additions to a set. A scheduler sends them in bursts, and they must not wait behind large ones.
    pub reports: WorkQueue,
    /// A download takes a thread only while it makes a piece, so none waits for a place.
    pub downloads: WorkQueue,
}

impl Admission {
    /// `most_heavy` requests of each heavy kind may run or wait.
    pub fn new(most_heavy: usize) -> anyhow::Result<Self> {
        let cores = std::thread::available_parallelism().map_or(2, usize::from);
        let questions = |name, at_once, limit, backlog: Duration| WorkQueue {
            most_work: backlog * cores as u32,
            ..WorkQueue::new(name, at_once, limit)
        };
        Ok(Self {
            short: questions("short questions", 2 * cores, WAITING_QUESTIONS, SHORT_BACKLOG),
            medium: questions("questions", 2 * cores, WAITING_QUESTIONS, MEDIUM_BACKLOG)
                .on_threads("medium")?,
            long: questions("long requests", cores.max(2), most_heavy, LONG_BACKLOG).on_threads("long")?,
            evaluations: WorkQueue::new("evaluations", EVALUATIONS_AT_ONCE, most_heavy)
                .on_threads("evaluate")?,
            uploads: WorkQueue::new("uploads", UPLOADS_AT_ONCE, most_heavy),
            reports: WorkQueue::new("reports", UPLOADS_AT_ONCE, WAITING_REPORTS),
            downloads: WorkQueue::new("downloads", most_heavy, most_heavy).on_threads("download")?,
        })
    }

    /// Runs `work`, which will take about `cost` on one core, in the queue for that size.
    pub async fn run<T: Send + 'static>(
        &self,
        cost: Duration,
        work: impl FnOnce(&Progress) -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let queue = match cost {
            _ if cost <= SHORT => &self.short,
            _ if cost <= MEDIUM => &self.medium,
            _ => &self.long,
        };
        queue.admit_costing(cost).await?.run(work).await
    }
}

pub struct WorkQueue {
    name: &'static str,
    /// Of requests that run or wait.
    limit: usize,
    /// A request that would find more work before it is refused.
    most_work: Duration,
    backlog: Arc<Mutex<Backlog>>,
    running: Arc<Semaphore>,
    /// With none, the work runs at the usual priority.
    threads: Option<Arc<ThreadPool>>,
}

#[derive(Default)]
struct Backlog {
    requests: usize,
    work: Duration,
}

fn locked(backlog: &Mutex<Backlog>) -> MutexGuard<'_, Backlog> {
    backlog.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A request's part of a backlog.
struct Admitted(Arc<Mutex<Backlog>>, Duration);

impl Drop for Admitted {
    fn drop(&mut self) {
        let mut backlog = locked(&self.0);
        backlog.requests -= 1;
        backlog.work -= self.1;
    }
}

/// A place among those running. It lasts until the work has stopped, even if the client has left.
#[derive(Clone)]
pub struct Permit {
    _place: Arc<(Admitted, OwnedSemaphorePermit)>,
    threads: Option<Arc<ThreadPool>>,
}

impl WorkQueue {
    fn new(name: &'static str, at_once: usize, limit: usize) -> Self {
        Self {
            name,
            limit,
            most_work: Duration::MAX,
            backlog: Arc::default(),
            running: Arc::new(Semaphore::new(at_once)),
            threads: None,
        }
    }

    fn on_threads(self, name: &'static str) -> anyhow::Result<Self> {
        Ok(Self { threads: Some(Arc::new(background_threads(name).build()?)), ..self })
    }

    /// For work whose cost is not known.
    pub async fn admit(&self) -> Result<Permit, Problem> {
        self.admit_costing(Duration::ZERO).await
    }

    async fn admit_costing(&self, cost: Duration) -> Result<Permit, Problem> {
        let admitted = self.join(cost)?;
        let running = self.running.clone().acquire_owned().await.map_err(Problem::internal)?;
        Ok(Permit { _place: Arc::new((admitted, running)), threads: self.threads.clone() })
    }

    fn join(&self, cost: Duration) -> Result<Admitted, Problem> {
        let mut backlog = locked(&self.backlog);
        if backlog.requests < self.limit && backlog.work <= self.most_work {
            // However large one request is, it must leave room for others.
            let cost = cost.min(self.most_work / 2);
            backlog.requests += 1;
            backlog.work += cost;
            return Ok(Admitted(self.backlog.clone(), cost));
        }
        metrics::counter!("msbp_refusals_total", "queue" => self.name).increment(1);
        let detail = format!(
            "{} {} are under way, and there is no room for more; try again shortly",
            backlog.requests, self.name
        );
        Err(Problem::busy(detail, backlog.work / backlog.requests as u32))
    }
}

impl Permit {
    /// `work` is told to stop if this future is dropped, as it is when the client hangs up.
    pub async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Progress) -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let watched = CancelOnDrop::default();
        let progress = watched.progress();
        let permit = self.clone();
        let span = tracing::Span::current();
        let held = move || {
            let work = || span.in_scope(|| work(&progress));
            let permit = permit;
            match &permit.threads {
                Some(threads) => threads.install(work),
                None => work(),
            }
        };
        tokio::task::spawn_blocking(held).await.map_err(Problem::internal)?
    }
}

#[cfg(test)]
mod tests {
    use axum::response::IntoResponse;

    use super::*;

    #[test]
    fn a_queue_is_bounded_by_work_and_says_when_to_come_back() {
        let queue = WorkQueue { most_work: Duration::from_secs(10), ..WorkQueue::new("tests", 1, 100) };
        let mut admitted: Vec<_> = (0..3).map(|_| queue.join(Duration::from_secs(4)).unwrap()).collect();
        let refusal = queue.join(Duration::ZERO).err().unwrap().into_response();
        assert_eq!(
            (refusal.status().as_u16(), refusal.headers()["retry-after"].to_str().unwrap()),
            (429, "4")
        );
        admitted.pop();
        assert!(queue.join(Duration::MAX).is_ok());
    }
}
