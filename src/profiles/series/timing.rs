//! Warnings about how the runs were sampled, and what some of them lack.

use super::{Run, Series, typical_gap};
use crate::profiles::listed;

impl Series {
    /// What the runs, side by side, suggest went wrong.
    pub(in crate::profiles) fn warnings_of_runs(&self) -> Vec<String> {
        let timing = [self.interval_warning(), self.origin_warning(), self.stray_warning()];
        timing.into_iter().chain(self.core_warnings()).chain([self.borrowing_warning()]).flatten().collect()
    }

    fn core_warnings(&self) -> [Option<String>; 2] {
        let mut runs_with = vec![0; self.shape.cores.len()];
        let mut is_late = vec![false; self.shape.cores.len()];
        for stream in self.streams() {
            runs_with[stream.core] += 1;
            is_late[stream.core] |= stream.start.is_finite();
        }
        let warning = |text: &str, applies: &dyn Fn(usize) -> bool| {
            let cores =
                listed((0..is_late.len()).filter(|&core| applies(core)).map(|core| &self.shape.cores[core]));
            (!cores.is_empty()).then(|| format!("{text}: {cores}"))
        };
        [
            warning("these cores are in only some runs, and count as idle in the others", &|core| {
                runs_with[core] < self.runs.len()
            }),
            warning(
                "these cores start later than the rest of their run, and count as idle until then",
                &|core| is_late[core],
            ),
        ]
    }

    /// Runs are compared at equal times, so they must share an origin.
    fn origin_warning(&self) -> Option<String> {
        let mut spans: Vec<(f64, f64)> =
            self.runs.iter().map(|run| &run.streams[0]).map(|stream| (stream.times[0], stream.end)).collect();
        spans.sort_by(|left, right| left.0.total_cmp(&right.0));
        let apart = spans
            .windows(2)
            .filter(|pair| pair[0].0 < pair[0].1 && pair[0].1 < pair[1].0 + (pair[0].1 - pair[0].0) / 100.0)
            .count();
        let warning = "the runs follow one another in time, but a model compares them at equal times; count time from each \
            run's start, or write clock times as text such as 14:03:27.250";
        (2 * apart >= spans.len()).then(|| warning.to_owned())
    }

    /// A mistyped run name makes a run of one row.
    fn stray_warning(&self) -> Option<String> {
        let strays: Vec<&Run> = self
            .runs
            .iter()
            .filter(|run| matches!(&run.streams[..], [only] if only.times.len() == 1))
            .collect();
        let names = || listed(strays.iter().map(|run| &run.name));
        (1..self.runs.len())
            .contains(&strays.len())
            .then(|| format!("these runs have a single sample: {}", names()))
    }

    /// Counts over intervals of different lengths are not comparable.
    fn interval_warning(&self) -> Option<String> {
        // The last interval is cut short by the program's end, so short streams say little.
        let intervals = self.runs.iter().filter_map(|run| {
            let stream = run.streams.iter().max_by_key(|stream| stream.times.len())?;
            Some((typical_gap(&stream.times).filter(|_| stream.times.len() > 2)?, &run.name))
        });
        let intervals: Vec<_> = intervals.collect();
        let shortest = intervals.iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
        let longest = intervals.iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
        (longest.0 > 1.2 * shortest.0).then(|| {
            format!(
                "runs were sampled at different intervals, from {:.4} (run {}) to {:.4} (run {}); \
                 counts per interval are not comparable between them",
                shortest.0,
                crate::profiles::excerpt(shortest.1),
                longest.0,
                crate::profiles::excerpt(longest.1)
            )
        })
    }
}
