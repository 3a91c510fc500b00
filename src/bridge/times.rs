//! Rising times τ₁ < … < τₛ, as in (6), and where another time falls among them.

/// At least one time.
#[derive(Clone)]
pub struct TimeGrid(pub Vec<f64>);

/// A time, by the grid's times around it.
#[derive(Clone, Copy)]
pub struct Place {
    /// The number of the time before.
    pub interval: usize,
    /// How much of the interval has passed. It is the paper's λ.
    pub fraction: f64,
}

impl Place {
    pub fn nearest(self) -> usize {
        self.interval + usize::from(self.fraction > 0.5)
    }

    /// The place of the nearest time.
    pub fn rounded(self) -> Self {
        Self { fraction: f64::from(self.fraction > 0.5), ..self }
    }

    pub fn is_on_grid(self) -> bool {
        self.fraction == 0.0 || self.fraction == 1.0
    }
}

impl TimeGrid {
    pub fn range(&self) -> [f64; 2] {
        [self[0], self[self.len() - 1]]
    }

    /// The times between two others. One that differs from either by jitter alone holds the same samples, and is left out.
    pub fn strictly_between(&self, start: f64, end: f64) -> &[f64] {
        let margin = (end - start) / 50.0;
        let range = self.partition_point(|&time| time <= start + margin)
            ..self.partition_point(|&time| time < end - margin);
        self.get(range).unwrap_or(&[])
    }

    /// A time outside the grid is at its nearer end.
    pub fn locate(&self, time: f64) -> Place {
        let interval = self.partition_point(|&start| start <= time).min(self.len() - 1).saturating_sub(1);
        let fraction =
            self.get(interval + 1).map_or(0.0, |end| (time - self[interval]) / (end - self[interval]));
        Place { interval, fraction: fraction.clamp(0.0, 1.0) }
    }
}

impl std::ops::Deref for TimeGrid {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.0
    }
}
