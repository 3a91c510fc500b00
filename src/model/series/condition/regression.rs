//! Fits an ensemble to a run that is under way.
//!
//! Members that had already finished drop out. Each other member's time left, and whatever is then
//! measured of it, is carried by regression from what the member showed to what the live run did.

use ndarray::{Array1, Array2, Axis};

use crate::model::forecast::{Observation, Statistic};
use crate::model::series::ensemble::{Ensemble, Retiming};
use crate::model::track::Track;
use crate::stats::{Adjustment, LogScale, effective_size, raise_above};

/// With fewer members still going, their ends say too little, and the tail of all the durations takes over.
const FEWEST_SURVIVORS: f64 = 3.5;
/// The regression takes no more of the observed figures.
const MOST_COVARIATES: usize = 32;

/// What the members showed when the live run was observed, beside what it did.
pub struct Live {
    /// A row per member, on the regression's scales.
    covariates: Array2<f64>,
    observed: Vec<f64>,
    /// If too few runs lasted this long to go by them: how many did.
    pub outlived: Option<f64>,
    /// Whether no member came near what the live run showed.
    pub is_unlike: bool,
    /// The share of the error in the time left that the observation saves.
    pub saving: f64,
}

impl Live {
    /// Leaves the members that stand for the live run, each with the time that it has left.
    pub fn new(ensemble: &mut Ensemble, track: Track, given: &Observation) -> Self {
        let now = given.time;
        let going: Vec<bool> = ensemble.members.iter().map(|member| ensemble.is_going(member, now)).collect();
        let survivors = effective_size(
            ensemble.members.iter().zip(&going).filter(|(_, going)| **going).map(|(member, _)| member.weight),
        );
        let has_outlived = going.contains(&false) && survivors < FEWEST_SURVIVORS;
        let outlived = has_outlived.then(|| prolong(ensemble, now));
        if !has_outlived {
            let mut going = going.into_iter();
            ensemble.members.retain(|_| going.next() == Some(true));
        }
        let (covariates, observed) = covariates(ensemble, track, given);
        let adjustment = Adjustment::new(&covariates, &ensemble.weights(), &observed);
        let saving = if has_outlived { 0.0 } else { adjust_time_left(ensemble, now, &adjustment) };
        Self { covariates, observed, outlived, is_unlike: adjustment.is_outside, saving }
    }

    /// Carries the `chosen` members' rows of `values` to the live run. Returns the mean share of the error that this saves.
    pub fn adjust(&self, values: &mut Array2<f64>, weights: &[f64], chosen: &[usize]) -> f64 {
        if chosen.is_empty() {
            return 0.0;
        }
        let weights: Vec<f64> = chosen.iter().map(|&member| weights[member]).collect();
        let adjustment = Adjustment::new(&self.covariates.select(Axis(0), chosen), &weights, &self.observed);
        let mut savings = 0.0;
        for mut column in values.columns_mut() {
            let scale = LogScale::of_samples(chosen.iter().map(|&member| column[member]));
            let outputs: Array1<f64> = chosen.iter().map(|&member| scale.apply(column[member])).collect();
            if let Some((steps, saving)) = adjustment.steps(outputs.view()) {
                chosen
                    .iter()
                    .zip(steps)
                    .for_each(|(&member, step)| column[member] = scale.shifted(column[member], step));
                savings += saving;
            }
        }
        savings / values.ncols() as f64
    }
}

/// Slows every member down, from its start, so that it outlasts `now`. Returns how many did by themselves.
fn prolong(ensemble: &mut Ensemble, now: f64) -> f64 {
    let clock = ensemble.runs.clock;
    let mut durations: Vec<f64> = ensemble.members.iter().map(|member| member.duration()).collect();
    let survivors = raise_above(&mut durations, &ensemble.weights(), now, clock.interval);
    for (member, duration) in ensemble.members.iter_mut().zip(durations) {
        member.retiming = Some(Retiming { pivot: clock.origin, duration });
    }
    survivors
}

/// Totals come first, since they show how far the run has come.
fn covariates(ensemble: &Ensemble, track: Track, given: &Observation) -> (Array2<f64>, Vec<f64>) {
    let mut covariates = Array2::zeros((ensemble.members.len(), 0));
    let mut observed = Vec::new();
    let mut add = |all: Array2<f64>, shown: &[(usize, f64)], is_total: bool| {
        for &(feature, value) in shown.iter().take(MOST_COVARIATES - observed.len()) {
            let column = all.column(feature);
            let values = column.iter().copied();
            let scale = if is_total { LogScale::of_figures(values) } else { LogScale::of_samples(values) };
            covariates
                .push_column(column.mapv(|value| scale.apply(value)).view())
                .expect("each member has a row");
            observed.push(scale.apply(value));
        }
    };
    // A job history has nothing from within its runs.
    if !given.totals.is_empty() {
        add(
            ensemble.statistics(track, Statistic::Total, [f64::NEG_INFINITY, given.time]),
            &given.totals,
            true,
        );
    }
    if !given.values.is_empty() {
        add(ensemble.states(track, given.time), &given.values, false);
    }
    (covariates, observed)
}

fn adjust_time_left(ensemble: &mut Ensemble, now: f64, adjustment: &Adjustment) -> f64 {
    let scale = LogScale::Offset(ensemble.runs.clock.interval);
    let left: Array1<f64> =
        ensemble.members.iter().map(|member| (member.duration() - now).max(0.0)).collect();
    let Some((steps, saving)) = adjustment.steps(left.mapv(|left| scale.apply(left)).view()) else {
        return 0.0;
    };
    for ((member, left), step) in ensemble.members.iter_mut().zip(left).zip(steps) {
        member.retiming = Some(Retiming { pivot: now, duration: now + scale.shifted(left, step) });
    }
    saving
}
