//! One run, and the clock that runs share.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{CoreSamples, Counts};
use crate::bridge::Track;
use crate::profiles::ContextValue;
use crate::stats::{select_quantile, thinned};

pub struct Run {
    /// By core.
    pub cores: Vec<CoreSamples>,
    pub info: RunInfo,
}

/// What is known of a run besides its samples.
#[derive(Clone)]
pub struct RunInfo {
    /// The last time at which it is going.
    pub end: f64,
    /// The time of its last sample.
    pub duration: f64,
    /// A value for each of the runs' context names.
    pub context: Arc<[ContextValue]>,
    /// The time at which it was cut short, if it was. What it has after that is imputed.
    pub cut_at: Option<f64>,
}

impl RunInfo {
    pub fn ending_at(&self, duration: f64) -> Self {
        Self { end: self.end + (duration - self.duration), duration, ..self.clone() }
    }
}

impl Run {
    /// The series whose sum a track is.
    #[inline]
    pub fn on(&self, track: Track) -> &[CoreSamples] {
        &self.cores[track.cores(self.cores.len())]
    }

    /// The stamps of the core that has the most.
    pub fn stamps(&self) -> &[f64] {
        self.cores.iter().map(|series| &*series.times).max_by_key(|times| times.len()).unwrap_or(&[])
    }
}

/// A sample stands for the interval that ends at its stamp.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Clock {
    /// Where the first sample's interval begins.
    pub origin: f64,
    /// The earliest stamp.
    pub first: f64,
    /// The usual time between stamps. It is positive.
    pub interval: f64,
}

impl Clock {
    pub fn new(runs: &[Arc<Run>], counts: Option<&Counts>) -> Self {
        let firsts =
            runs.iter().flat_map(|run| &run.cores).filter_map(|series| series.times.first().copied());
        let first = firsts.reduce(f64::min).unwrap_or(0.0);
        let mean_interval = |run: &Arc<Run>| match run.stamps() {
            times @ [first, .., last] => Some((last - first) / (times.len() - 1) as f64),
            _ => None,
        };
        let mut intervals = thinned(&runs.iter().filter_map(mean_interval).collect::<Vec<_>>(), 255);
        let measured = select_quantile(&mut intervals, 0.5);
        // Where no run has two samples, the first stands for all the time before it.
        let lone = if first > 0.0 { first } else { 1.0 };
        let interval = measured.map_or(lone, |measured| counts.map_or(measured, |counts| counts.interval));
        let starts_at_zero = first > 0.0 && first <= super::GAP * interval;
        Self { origin: if starts_at_zero { 0.0 } else { first - interval }, first, interval }
    }

    /// No run's last sample comes earlier.
    pub fn least_duration(self) -> f64 {
        self.origin.max(0.0).min(self.first)
    }
}
