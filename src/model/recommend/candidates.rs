//! Every combination of the values that a scheduler can choose from.

use crate::profiles::{Context, ContextValue};

/// One context that the scheduler controls.
pub struct Axis {
    pub name: String,
    /// At least one, and no two alike.
    pub values: Vec<ContextValue>,
    /// By value: what it costs for one unit of time.
    pub rates: Vec<f64>,
}

/// With no axes there is one candidate, which chooses nothing.
#[derive(Default)]
pub struct Candidates {
    pub axes: Vec<Axis>,
    /// What a run costs for one unit of time whatever is chosen.
    pub base_rate: f64,
}

impl Candidates {
    pub fn count(&self) -> usize {
        self.axes.iter().map(|axis| axis.values.len()).product()
    }

    /// Each axis, with the place of the candidate's value on it.
    fn places(&self, mut candidate: usize) -> impl Iterator<Item = (&Axis, usize)> {
        self.axes.iter().map(move |axis| {
            let place = candidate % axis.values.len();
            candidate /= axis.values.len();
            (axis, place)
        })
    }

    pub fn values(&self, candidate: usize) -> Vec<ContextValue> {
        self.places(candidate).map(|(axis, place)| axis.values[place].clone()).collect()
    }

    pub fn context(&self, candidate: usize) -> Context {
        self.named(self.values(candidate))
    }

    pub fn named(&self, values: Vec<ContextValue>) -> Context {
        self.axes.iter().map(|axis| axis.name.clone()).zip(values).collect()
    }

    pub fn rate(&self, candidate: usize) -> f64 {
        self.base_rate + self.places(candidate).map(|(axis, place)| axis.rates[place]).sum::<f64>()
    }
}

/// The most that going `from` some amounts `to` others can do to a run, if each is something that it can use more of.
/// Its time falls at best in proportion to the amounts, and its peaks grow at worst so.
#[derive(Clone, Copy)]
pub struct Scaling {
    /// The product of the factors by which amounts fall, and that of those by which they rise. Both are at least one.
    pub fewer: f64,
    pub more: f64,
}

impl Scaling {
    pub fn between(from: &[ContextValue], to: &[ContextValue]) -> Self {
        let mut scaling = Self { fewer: 1.0, more: 1.0 };
        for pair in from.iter().zip(to) {
            if let (&ContextValue::Number(from), &ContextValue::Number(to)) = pair
                && from > 0.0
                && to > 0.0
            {
                scaling.fewer = (scaling.fewer * (from / to).max(1.0)).min(LARGEST_FACTOR);
                scaling.more = (scaling.more * (to / from).max(1.0)).min(LARGEST_FACTOR);
            }
        }
        scaling
    }

    /// The largest factor on a figure.
    pub fn worst(self, is_time: bool) -> f64 {
        if is_time { self.fewer } else { self.more }
    }
}

/// It keeps every limit finite.
const LARGEST_FACTOR: f64 = 1e6;
