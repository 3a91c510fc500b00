//! Ways to say how much time and memory a job will need.

use anyhow::{Result, ensure};
use msbp::model::{DurationQuery, Model, Statistic, WindowQuery};
use msbp::profiles::Context;

use crate::runs::{Numbers, Run};

/// A margin or a deviation is taken over at least this many runs.
const FEWEST_RUNS: usize = 5;

#[derive(Clone, Copy, PartialEq)]
pub enum Rule {
    Model,
    Nearest,
    LargestSeen,
    TwoDeviations,
    LargestNearby,
}

impl Rule {
    pub const ALL: [Self; 5] =
        [Self::Model, Self::Nearest, Self::LargestSeen, Self::TwoDeviations, Self::LargestNearby];

    pub fn name(self) -> &'static str {
        match self {
            Self::Model => "msbp",
            Self::Nearest => "nearest profiled context",
            Self::LargestSeen => "largest seen + 15%",
            Self::TwoDeviations => "mean + 2 deviations",
            Self::LargestNearby => "largest of 5 nearest + 15%",
        }
    }
}

#[derive(Clone, Copy)]
pub struct Request {
    pub time: f64,
    pub memory: f64,
}

pub struct Scheduler<'a> {
    model: &'a Model,
    profiled: &'a [Run],
    /// The contexts that make up an allocation.
    pub chosen: &'a [String],
    memory: Option<&'a str>,
}

impl<'a> Scheduler<'a> {
    pub fn new(
        model: &'a Model,
        profiled: &'a [Run],
        chosen: &'a [String],
        memory: Option<&'a str>,
    ) -> Result<Self> {
        for name in chosen {
            ensure!(profiled[0].context.contains_key(name), "the runs have no context named {name}");
        }
        Ok(Self { model, profiled, chosen, memory })
    }

    pub fn request(&self, rule: Rule, context: &Numbers) -> Result<Request> {
        let all: Vec<String> = context.keys().cloned().collect();
        let (runs, bound): (_, fn(&[f64]) -> f64) = match rule {
            Rule::Model => return self.ask_model(context),
            Rule::Nearest => (self.nearest(context, &all, 1), largest),
            // These two go by the allocation alone, and take no notice of the job's input.
            Rule::LargestSeen => (self.nearest(context, self.chosen, FEWEST_RUNS), with_margin),
            Rule::TwoDeviations => (self.nearest(context, self.chosen, FEWEST_RUNS), two_deviations_up),
            Rule::LargestNearby => (self.nearest(context, &all, FEWEST_RUNS), with_margin),
        };
        let (times, peaks): (Vec<f64>, Vec<f64>) = runs.iter().map(|run| (run.duration, run.peak)).unzip();
        Ok(Request { time: bound(&times), memory: bound(&peaks) })
    }

    /// The 95th percentile of the duration, and the 99th of the peak.
    fn ask_model(&self, numbers: &Numbers) -> Result<Request> {
        let context: Context = numbers.iter().map(|(name, &value)| (name.clone(), value.into())).collect();
        let mut duration = DurationQuery::default();
        duration.context = Some(context.clone());
        duration.quantiles = Some(vec![0.95]);
        let mut peak = WindowQuery::of(Statistic::Peak);
        peak.context = Some(context);
        peak.quantiles = Some(vec![0.99]);
        let peaks = self.model.window(&peak)?.summary;
        let feature = peaks.features.iter().position(|name| Some(name.as_str()) == self.memory);
        Ok(Request {
            time: self.model.duration(&duration)?.duration.quantiles[0].value,
            memory: feature.map_or(0.0, |feature| peaks.quantiles[0].value[feature]),
        })
    }

    /// The `count` profiled runs that are nearest in the contexts `names`, and any that tie with them.
    fn nearest(&self, context: &Numbers, names: &[String], count: usize) -> Vec<&Run> {
        let ratio = |run: &Run, name: &String| (run.context[name] / context[name]).ln();
        let distance = |run: &Run| names.iter().map(|name| ratio(run, name).powi(2)).sum::<f64>();
        let mut distances: Vec<f64> = self.profiled.iter().map(distance).collect();
        distances.sort_by(f64::total_cmp);
        let farthest = distances[count.min(distances.len()) - 1];
        self.profiled.iter().filter(|run| distance(run) <= farthest).collect()
    }

    /// An allocation's share of the largest that was profiled, summed over its parts.
    pub fn cost(&self, context: &Numbers) -> f64 {
        let most = |name: &String| self.profiled.iter().map(|run| run.context[name]).fold(0.0, f64::max);
        self.chosen.iter().map(|name| context[name] / most(name)).sum()
    }
}

fn largest(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}

fn with_margin(values: &[f64]) -> f64 {
    1.15 * largest(values)
}

fn two_deviations_up(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    mean + 2.0 * (squares / (count - 1.0).max(1.0)).sqrt()
}
