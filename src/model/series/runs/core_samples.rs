//! One core's samples in one run.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::profiles::{nearest_sample, rounding, typical_gap};

/// A stretch of more than this many sampling intervals with no sample is a gap. One missed sample, with some jitter, is
/// none.
pub const GAP: f64 = 2.5;

pub struct CoreSamples {
    /// Rising. Empty if the run never used the core.
    pub times: Arc<[f64]>,
    /// A row of features per time, with counts on the nominal interval.
    values: Vec<f64>,
    /// The rows as they were measured, where they differ.
    measured: Option<Vec<f64>>,
    /// The core is idle after this time.
    pub end: f64,
    /// Samples that lie further apart have a gap between them.
    longest_step: f64,
}

/// Counts over intervals, and the interval that a model puts them on.
#[derive(Clone, Serialize, Deserialize)]
pub struct Counts {
    pub interval: f64,
    pub features: Vec<usize>,
}

/// The samples around a time.
#[derive(Clone, Copy)]
pub struct Bracket {
    pub from: usize,
    pub to: usize,
    pub fraction: f64,
}

impl CoreSamples {
    pub fn new(times: Arc<[f64]>, values: Vec<f64>, end: f64, counts: Option<&Counts>) -> Self {
        // With two samples there is no interval to speak of.
        let longest_step = typical_gap(&times).filter(|_| times.len() > 2).map_or(0.0, |gap| GAP * gap);
        match counts.filter(|_| !times.is_empty()).map(|counts| on_nominal_interval(&times, &values, counts))
        {
            Some(nominal) => Self { times, values: nominal, measured: Some(values), end, longest_step },
            None => Self { times, values, measured: None, end, longest_step },
        }
    }

    /// A series that is known only at a few times, with a gap between each two.
    pub fn sparse(times: Arc<[f64]>, values: Vec<f64>, end: f64) -> Self {
        Self { times, values, measured: None, end, longest_step: 0.0 }
    }

    #[inline]
    pub fn row(&self, sample: usize, width: usize) -> &[f64] {
        &self.values[sample * width..][..width]
    }

    #[inline]
    pub fn rows(&self, samples: Range<usize>, width: usize) -> &[f64] {
        &self.values[samples.start * width..samples.end * width]
    }

    /// One feature's values, a sample at a time.
    pub fn column(&self, feature: usize, width: usize) -> impl Iterator<Item = f64> + Clone {
        self.values.iter().skip(feature).step_by(width).copied()
    }

    pub fn measured(&self) -> &[f64] {
        self.measured.as_ref().unwrap_or(&self.values)
    }

    /// The sample nearest to `time`; none while the core is idle.
    #[inline]
    pub fn nearest(&self, time: f64) -> Option<usize> {
        (!self.times.is_empty() && time <= self.end + rounding(time))
            .then(|| nearest_sample(&self.times, time))
    }

    /// The nearest sample alone; or the two around `time` inside a gap, and anywhere if `always`.
    #[inline]
    pub fn bracket(&self, time: f64, always: bool) -> Option<Bracket> {
        let nearest = self.nearest(time)?;
        let alone = Bracket { from: nearest, to: nearest, fraction: 0.0 };
        let Some(from) = nearest.checked_sub(usize::from(time < self.times[nearest])) else {
            return Some(alone);
        };
        let Some(step) = self.times.get(from + 1).map(|next| next - self.times[from]) else {
            return Some(alone);
        };
        let spans = time != self.times[nearest] && (always || step > self.longest_step);
        Some(if spans {
            Bracket { from, to: from + 1, fraction: (time - self.times[from]) / step }
        } else {
            alone
        })
    }

    /// The times around `time`, which must not be in a gap, at which the same sample stands alone, or the core is idle too.
    pub fn steady_around(&self, time: f64) -> [f64; 2] {
        let Some(nearest) = self.nearest(time) else {
            return [if self.times.is_empty() { f64::NEG_INFINITY } else { self.end }, f64::INFINITY];
        };
        let stamp = self.times[nearest];
        let towards = |&other: &f64| {
            if (other - stamp).abs() > self.longest_step { stamp } else { stamp.midpoint(other) }
        };
        let before = self.times[..nearest].last().map_or(f64::NEG_INFINITY, towards);
        [before, self.times.get(nearest + 1).map_or(f64::INFINITY, towards).min(self.end)]
    }

    pub fn heap_bytes(&self) -> usize {
        let times = self.times.len() / Arc::strong_count(&self.times);
        8 * (times + self.values.len() + self.measured.as_ref().map_or(0, Vec::len)) + size_of::<Self>() + 64
    }
}

/// Each count becomes that of the nominal interval that ends at its stamp, at an even rate within
/// each measured interval. So the stub in which a program exits is filled up from the interval before,
/// where scaling it up would multiply its noise.
fn on_nominal_interval(times: &[f64], values: &[f64], counts: &Counts) -> Vec<f64> {
    let width = values.len() / times.len();
    // The first interval starts at zero, unless the recording plainly began later.
    let first = if times[0] > 0.0 && times[0] <= GAP * counts.interval { times[0] } else { counts.interval };
    let length = |sample: usize| if sample == 0 { first } else { times[sample] - times[sample - 1] };
    let mut nominal = values.to_vec();
    for (sample, row) in nominal.chunks_mut(width).enumerate() {
        counts.features.iter().for_each(|&feature| row[feature] = 0.0);
        let mut missing = counts.interval;
        for earlier in (0..=sample).rev().take(64) {
            let is_last = earlier == 0 || sample - earlier == 63;
            let taken = if is_last { missing } else { missing.min(length(earlier)) };
            let share = taken / length(earlier);
            // Stamps are decimal, so an even interval may be off by rounding.
            let share = if (share - 1.0).abs() < 1e-9 { 1.0 } else { share };
            counts
                .features
                .iter()
                .for_each(|&feature| row[feature] += share * values[earlier * width + feature]);
            missing -= taken;
            if missing <= 1e-9 * counts.interval {
                break;
            }
        }
    }
    // A sample at time zero counts nothing, as no time has passed. The rate there is that of the first interval.
    if times[0] == 0.0 && times.len() > 1 {
        for &feature in counts.features.iter().filter(|&&feature| values[feature] == 0.0) {
            nominal[feature] = nominal[width + feature];
        }
    }
    nominal
}
