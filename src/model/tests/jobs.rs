//! Synthetic job histories.

use serde_json::json;

use super::*;

pub const HEADER: &str = "job_id,context.job,context.size,elapsed,outcome,memory,limit.memory\n";

/// A synthetic history, in the order in which its jobs are added.
pub struct Jobs {
    pub random: ChaCha8Rng,
    pub rows: Vec<String>,
}

impl Jobs {
    pub fn new(seed: u64) -> Self {
        Self { random: random(seed), rows: Vec::new() }
    }

    /// Sizes run from 1 to 100. `level` gives the typical time and memory of a size, which vary by the share `noise`.
    pub fn add(mut self, name: &str, count: usize, noise: f64, level: impl Fn(f64) -> f64) -> Self {
        for index in 0..count {
            let size = 100_f64.powf((index * 37 % count) as f64 / (count - 1).max(1) as f64);
            let [time, memory] = [0; 2].map(|_| level(size) * (noise * normal(&mut self.random)).exp());
            self.rows.push(format!("{name},{size},{time},completed,{memory},"));
        }
        self
    }

    /// The row has all columns but the id.
    pub fn row(mut self, count: usize, row: &str) -> Self {
        self.rows.extend(std::iter::repeat_n(row.to_owned(), count));
        self
    }

    pub fn set(&self) -> ProfileSet {
        let rows: String = self.rows.iter().enumerate().map(|(id, row)| format!("{id},{row}\n")).collect();
        ProfileSet::read(format!("{HEADER}{rows}").as_bytes()).unwrap()
    }

    pub fn model(&self) -> Model {
        fit(&self.set(), json!({}))
    }
}
