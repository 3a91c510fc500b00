//! What an answer will take, known before the work starts.

use std::iter::Sum;
use std::ops::{Add, Mul};
use std::time::Duration;

/// The nanoseconds for one number of an answer: finding it, and writing it as text.
const NUMBER: f64 = 70.0;

/// An estimate of the time on one core.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Cost {
    nanoseconds: f64,
    /// For tables that are not cached yet. Questions often share them, so a sum counts only the largest.
    tables: f64,
}

impl Cost {
    pub(super) fn of(nanoseconds: f64) -> Self {
        Self { nanoseconds, tables: 0.0 }
    }

    pub(super) fn with_tables(self, tables: f64) -> Self {
        Self { tables, ..self }
    }

    pub(super) fn of_numbers(count: usize) -> Self {
        Self::of(NUMBER * count as f64)
    }

    /// The building of its tables, as work that every question has to do for itself.
    pub(super) fn of_tables(self) -> Self {
        Self::of(self.tables)
    }

    /// Once the tables are cached.
    pub fn recurring(self) -> Duration {
        Duration::from_nanos(self.nanoseconds as u64)
    }

    pub fn total(self) -> Duration {
        Duration::from_nanos((self.nanoseconds + self.tables) as u64)
    }
}

impl Add for Cost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { nanoseconds: self.nanoseconds + other.nanoseconds, tables: self.tables.max(other.tables) }
    }
}

impl Mul<usize> for Cost {
    type Output = Self;

    fn mul(self, times: usize) -> Self {
        Self { nanoseconds: self.nanoseconds * times as f64, ..self }
    }
}

impl Sum for Cost {
    fn sum<I: Iterator<Item = Self>>(costs: I) -> Self {
        costs.fold(Self::default(), Add::add)
    }
}
