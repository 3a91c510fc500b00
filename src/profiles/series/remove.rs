//! Takes runs out of a series.

use rustc_hash::FxHashSet;

use super::Series;
use crate::profiles::{ContextValue, JOB};

impl Series {
    /// Whether a run has this as its context `job`.
    pub fn is_of_kind(&self, run: usize, kind: &str) -> bool {
        let index = self.shape.contexts.get_index_of(JOB);
        index.is_some_and(|index| self.runs[run].context[index] == ContextValue::parse(kind))
    }

    /// The series without the runs of these names. None if no run is left.
    pub fn without_runs(mut self, names: &FxHashSet<String>) -> Option<Self> {
        self.reopen_gaps();
        self.runs.retain(|run| !names.contains(&run.name));
        if self.runs.is_empty() {
            return None;
        }
        self.drop_unused_cores();
        let [first, last] = self.sampled_range();
        self.shape.time_range = [if self.head.starts_at_zero { first.min(0.0) } else { first }, last];
        self.count_runs();
        self.fill_gaps();
        Some(self)
    }

    pub(super) fn sampled_range(&self) -> [f64; 2] {
        let ends =
            self.streams().flat_map(|stream| stream.times.first().into_iter().chain(stream.times.last()));
        ends.fold([f64::MAX, f64::MIN], |[first, last], &time| [first.min(time), last.max(time)])
    }

    fn drop_unused_cores(&mut self) {
        let mut used: Vec<usize> = self.streams().map(|stream| stream.core).collect();
        used.sort_unstable();
        used.dedup();
        self.shape.cores = used.iter().map(|&core| self.shape.cores[core].clone()).collect();
        for stream in self.runs.iter_mut().flat_map(|run| &mut run.streams) {
            stream.core = used.partition_point(|&core| core < stream.core);
        }
    }
}
