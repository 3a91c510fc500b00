//! When runs end.

/// The last time at which each run is active.
#[derive(Clone)]
pub struct RunEnds {
    pub by_run: Vec<f64>,
    sorted: Vec<f64>,
}

impl RunEnds {
    pub fn new(by_run: Vec<f64>) -> Self {
        let mut sorted = by_run.clone();
        sorted.sort_by(f64::total_cmp);
        Self { by_run, sorted }
    }

    /// The number of runs still going.
    pub fn going(&self, time: f64) -> usize {
        self.sorted.len() - self.sorted.partition_point(|&end| end < time)
    }

    pub fn median(&self) -> f64 {
        self.sorted[self.sorted.len() / 2]
    }

    /// The share of runs still going.
    pub fn active(&self, time: f64) -> f64 {
        self.going(time) as f64 / self.sorted.len() as f64
    }

    /// Whether a run that is going at `from` has finished by `to`.
    pub fn any_within(&self, from: f64, to: f64) -> bool {
        self.going(from) > self.going(to)
    }
}
