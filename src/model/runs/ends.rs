//! When runs end.

/// The last time at which each run is active.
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

    /// The share of runs still going.
    pub fn active(&self, time: f64) -> f64 {
        (self.sorted.len() - self.sorted.partition_point(|&end| end < time)) as f64 / self.sorted.len() as f64
    }
}
