//! Contexts as the inputs of a regression.

use indexmap::IndexMap;

use crate::model::error::{ModelError, invalid};
use crate::model::series::runs::Runs;
use crate::profiles::{Context, ContextRange, ContextValue, excerpt, listed};
use crate::stats::{self, Input};

/// A number is taken to lie at most this many half widths from the middle of its range, which keeps a moved run finite.
const FARTHEST: f64 = 50.0;

/// The contexts that some runs span.
pub struct Space {
    pub axes: IndexMap<String, Axis>,
}

pub enum Axis {
    Numbers(stats::Axis),
    Labels(Vec<String>),
}

impl Axis {
    pub fn is_numeric(&self) -> bool {
        matches!(self, Self::Numbers(_))
    }
}

fn check(axis: &stats::Axis, name: &str, number: f64, extrapolate: bool) -> Result<(), ModelError> {
    let [low, high] = axis.range;
    let name = excerpt(name);
    let fault = match () {
        () if (low..=high).contains(&number) => return Ok(()),
        () if !number.is_finite() => "; it must be a finite number".to_owned(),
        () if low == high => format!(
            ", but every run had {low}, so the model cannot extrapolate; profile at least one other value"
        ),
        () if !axis.is_on_scale(number) => format!(
            ", but the profiled values run from {low} to {high}, and the model cannot extrapolate to zero or past it"
        ),
        () if extrapolate => return Ok(()),
        () => format!(
            ", which is outside its profiled range, {low} to {high}; add extrapolate=true for an answer with a wider spread"
        ),
    };
    Err(invalid(format!("context: {name} is {number}{fault}")))
}

impl Space {
    pub fn new(runs: &Runs) -> Self {
        let axis = |(index, name): (usize, &String)| {
            let values = runs.all.iter().map(|run| &run.info.context[index]);
            let numbers = stats::Axis::new(values.clone().filter_map(ContextValue::number));
            let axis = match ContextRange::of(values) {
                ContextRange::Labels(labels) => Axis::Labels(labels),
                ContextRange::Range(_) => numbers.map_or(Axis::Labels(Vec::new()), Axis::Numbers),
            };
            (name.clone(), axis)
        };
        Self { axes: runs.context_names.iter().enumerate().map(axis).collect() }
    }

    pub fn ranges(&self) -> IndexMap<String, ContextRange> {
        let range = |axis: &Axis| match axis {
            Axis::Numbers(numbers) => ContextRange::Range(numbers.range),
            Axis::Labels(labels) => ContextRange::Labels(labels.clone()),
        };
        self.axes.iter().map(|(name, axis)| (name.clone(), range(axis))).collect()
    }

    pub fn named(&self, values: &[ContextValue]) -> Context {
        self.axes.keys().cloned().zip(values.iter().cloned()).collect()
    }

    /// Takes a value for each axis, in their order.
    pub fn input<'a>(
        &self,
        values: impl IntoIterator<Item = &'a ContextValue>,
        extrapolate: bool,
    ) -> Result<Input, ModelError> {
        let mut input = Input { numbers: Vec::new(), labels: Vec::new() };
        for ((name, axis), value) in self.axes.iter().zip(values) {
            match axis {
                Axis::Numbers(axis) => {
                    let number = value.number().ok_or_else(|| {
                        invalid(format!(
                            "context: {} must be a number, but is {}",
                            excerpt(name),
                            excerpt(&value.to_string())
                        ))
                    })?;
                    check(axis, name, number, extrapolate)?;
                    input.numbers.push((2.0 * axis.share(number) - 1.0).clamp(-FARTHEST, FARTHEST));
                }
                Axis::Labels(labels) => input.labels.push(value.position_in(labels).ok_or_else(|| {
                    invalid(format!(
                        "context: no run had {} as its {}; the labels are {}",
                        excerpt(&value.to_string()),
                        excerpt(name),
                        listed(labels)
                    ))
                })?),
            }
        }
        Ok(input)
    }

    /// The nearest number that the model can answer for, if it cannot for this one even by extrapolating.
    pub fn stand_in(&self, name: &str, value: &ContextValue) -> Option<f64> {
        let (Axis::Numbers(axis), number) = (self.axes.get(name)?, value.number()?) else { return None };
        (number.is_finite() && check(axis, name, number, true).is_err())
            .then(|| number.clamp(axis.range[0], axis.range[1]))
    }

    /// The names of the numbers that lie outside their profiled ranges.
    pub fn outside<'a>(&'a self, input: &'a Input) -> impl Iterator<Item = &'a String> {
        let names = self.axes.iter().filter(|(_, axis)| axis.is_numeric());
        names.zip(&input.numbers).filter(|(_, place)| place.abs() > 1.0 + 1e-9).map(|((name, _), _)| name)
    }

    /// A query's context, which must have every name and no other.
    pub fn read(&self, context: &Context, extrapolate: bool) -> Result<Input, ModelError> {
        let names = || listed(self.axes.keys());
        if let Some(unknown) = context.keys().find(|name| !self.axes.contains_key(*name)) {
            return Err(invalid(format!(
                "there is no context {}; the model's are {}",
                excerpt(unknown),
                names()
            )));
        }
        if context.len() < self.axes.len() {
            let missing = listed(self.axes.keys().filter(|name| !context.contains_key(*name)));
            return Err(invalid(format!(
                "context has no value for {missing}; give all of {}, or none",
                names()
            )));
        }
        self.input(self.axes.keys().map(|name| &context[name]), extrapolate)
    }
}
