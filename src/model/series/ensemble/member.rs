//! One run of an ensemble, and what a live run changes about it.

use crate::model::series::context::{Motion, Move};
use crate::model::series::runs::{RunInfo, Runs};
use crate::stats::lerp;

#[derive(Clone)]
pub struct Member {
    pub(super) run: usize,
    pub weight: f64,
    /// The time of its last sample, after any move and before any retiming.
    pub(super) original_duration: f64,
    pub(super) moved: Option<Box<Move>>,
    pub retiming: Option<Retiming>,
    /// They apply after the retiming's pivot.
    pub rescalings: Vec<Rescaling>,
}

/// A change of pace on each side of a pivot.
#[derive(Clone, Copy)]
pub struct Retiming {
    pub pivot: f64,
    /// The time that the pivot was before the retiming.
    pub original_pivot: f64,
    /// The factor on totals up to the pivot: one if the same work took another time, and otherwise the stretch.
    pub earlier_work: f64,
    pub duration: f64,
}

/// Turns each sample of a feature into `factor` × sample + `shift`.
#[derive(Clone, Copy)]
pub struct Rescaling {
    pub feature: usize,
    pub factor: f64,
    pub shift: f64,
}

impl Member {
    pub fn unmoved(runs: &Runs, run: usize, weight: f64) -> Self {
        let original_duration = runs.durations[run];
        Self { run, weight, original_duration, moved: None, retiming: None, rescalings: Vec::new() }
    }

    pub fn moved(run: usize, weight: f64, motion: &Motion, moved: Move) -> Self {
        let original_duration = motion.duration(&moved);
        Self {
            run,
            weight,
            original_duration,
            moved: Some(moved.into()),
            retiming: None,
            rescalings: Vec::new(),
        }
    }

    /// The time of its last sample.
    pub fn duration(&self) -> f64 {
        self.retiming.map_or(self.original_duration, |retiming| retiming.duration)
    }

    pub fn info<'r>(&self, runs: &'r Runs) -> &'r RunInfo {
        &runs.all[self.run].info
    }

    /// The last time at which it is going.
    pub fn end(&self, runs: &Runs) -> f64 {
        runs.ends.by_run[self.run] + (self.duration() - runs.durations[self.run])
    }

    /// Changes its pace from its pivot on, or from `pivot` if it has none, so that it takes `duration`.
    pub fn end_at(&mut self, pivot: f64, duration: f64) {
        let unchanged = Retiming { pivot, original_pivot: pivot, earlier_work: 1.0, duration };
        self.retiming = Some(Retiming { duration, ..self.retiming.unwrap_or(unchanged) });
    }

    /// The time that `time` was before the retiming. Runs start at `origin`.
    pub(super) fn original_time(&self, origin: f64, time: f64) -> f64 {
        let Some(Retiming { pivot, original_pivot, duration, .. }) = self.retiming else { return time };
        let original_end = self.original_duration.max(original_pivot);
        let is_unchanged_until = if duration == self.original_duration { duration } else { pivot };
        if time <= origin || time <= is_unchanged_until.max(pivot) && pivot == original_pivot {
            time
        } else if time <= pivot {
            lerp(origin, original_pivot, (time - origin) / (pivot - origin))
        } else if time < duration {
            lerp(original_pivot, original_end, (time - pivot) / (duration - pivot))
        } else {
            original_end
        }
    }

    /// Rescales those of the `peaks` that this makes higher.
    pub(super) fn raise(&self, peaks: &mut [f64]) {
        for &Rescaling { feature, factor, shift } in &self.rescalings {
            peaks[feature] = peaks[feature].max(factor * peaks[feature] + shift);
        }
    }

    /// For a sample, or for the peak or mean of some, up to `time`.
    pub(super) fn rescale(&self, time: f64, values: &mut [f64]) {
        if self.retiming.is_some_and(|retiming| time >= retiming.pivot) {
            for &Rescaling { feature, factor, shift } in &self.rescalings {
                values[feature] = factor * values[feature] + shift;
            }
        }
    }
}
