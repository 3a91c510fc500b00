//! Prices the general path, from the size of the ensemble that a plan makes.

use super::prices::*;
use super::{Form, Workload};
use crate::model::forecast::Statistic;
use crate::model::query::Cost;
use crate::model::series::condition::{MOST_COVARIATES, most_neighbours};
use crate::model::series::ensemble::{PEAK_READINGS, SUM_READINGS, usual_moved_runs};
use crate::model::series::predictor::{CONDITIONED_RUNS, Conditions, Measure, Plan, SeriesModel};
use crate::model::series::runs::WHOLE_RUN;

pub struct EnsembleSize<'a> {
    fitted: &'a SeriesModel,
    plan: &'a Plan,
    members: f64,
    /// The number of profiled contexts, if the members are moved.
    groups: Option<f64>,
    /// The number of observed figures.
    covariates: f64,
    cores: f64,
    features: f64,
}

impl<'a> EnsembleSize<'a> {
    pub fn of(fitted: &'a SeriesModel, plan: &'a Plan) -> Self {
        let conditions = &plan.conditions;
        let contexts = fitted.contexts.as_ref().filter(|_| conditions.context.is_some());
        let groups = contexts.map(|contexts| contexts.inputs().len() as f64);
        let covariates =
            conditions.given.as_ref().map_or(0, |given| given.figures().min(MOST_COVARIATES)) as f64;
        let most = match contexts {
            Some(contexts) => usual_moved_runs(contexts, fitted.runs.len()),
            None if covariates > 0.0 => CONDITIONED_RUNS as f64,
            None => f64::MAX,
        };
        let cores = plan.track.cores(fitted.runs.cores()).len() as f64;
        let members = most.min(fitted.runs.len() as f64);
        Self { fitted, plan, members, groups, covariates, cores, features: fitted.runs.width as f64 }
    }

    /// About how many are left once those unlike the live run have been thinned out.
    pub fn kept_members(&self) -> f64 {
        if self.covariates == 0.0 { self.members } else { most_neighbours(self.members) }
    }

    /// Reading one member's sample for a time.
    pub fn state(&self) -> f64 {
        let value = if self.groups.is_some() { MOVED_VALUE } else { SAMPLE };
        self.cores * (LOOKUP + self.features * value)
    }

    /// Reading one member's figure over a window.
    pub fn figure(&self, statistic: Statistic, window: [f64; 2]) -> f64 {
        let runs = &self.fitted.runs;
        // A total is of the measured samples, unless a live run has changed how many there are after its time.
        let now =
            self.plan.conditions.given.as_ref().filter(|_| self.covariates > 0.0).map(|given| given.time);
        if let Some(now) = now.filter(|&now| statistic == Statistic::Total && window[1] > now) {
            let earlier = self.figure(Statistic::Total, [window[0].min(now), now]);
            return earlier + self.figure(Statistic::Mean, [window[0].max(now), window[1]]);
        }
        if window == WHOLE_RUN && (self.groups.is_some() || statistic != Statistic::Mean) {
            return LOOKUP + self.features * if self.groups.is_some() { MOVED_VALUE } else { SAMPLE };
        }
        let latest = runs.ends.median().max(runs.clock.origin);
        let [first, last] = window.map(|time| time.clamp(runs.clock.origin, latest));
        let samples = 1.0 + (last - first) / runs.clock.interval;
        match (self.groups, statistic) {
            (Some(_), Statistic::Peak) => samples.min(PEAK_READINGS) * self.state(),
            (Some(_), _) => samples.min(SUM_READINGS) * self.state(),
            // Over several cores, each sample has to be searched for.
            (None, Statistic::Peak | Statistic::Mean) if self.cores > 1.0 => samples * self.state() / 2.0,
            (None, _) => self.cores * (LOOKUP + samples * (self.features + 1.0) * SAMPLE),
        }
    }

    /// The regressions' means at the context, for so many parts of a run with so many places each.
    fn regression(&self, processes: f64, parts: f64, places: f64) -> f64 {
        self.groups.map_or(0.0, |groups| {
            groups * (processes * (KERNEL + groups / 2.0) + parts * (LOOKUP + places * SAMPLE / 2.0))
        })
    }

    fn places(&self) -> f64 {
        self.groups.and(self.fitted.contexts.as_ref()).map_or(0.0, |contexts| contexts.places() as f64)
    }

    /// Finding when each moved member reaches each place.
    pub fn moving_pace(&self) -> f64 {
        self.members * self.places() * PLACE + self.regression(1.0, 1.0, self.places())
    }

    /// What moved members need before any of their samples can be read.
    fn moving_samples(&self) -> f64 {
        self.moving_pace()
            + self.regression(2.0 * self.features.min(6.0), self.features * self.cores, self.places())
    }

    pub fn conditioning(&self) -> Cost {
        let making = self.members * if self.groups.is_some() { MOVED_MEMBER } else { MEMBER };
        let mut work = ENSEMBLE + making + self.regression(1.0, 1.0, 1.0);
        let Conditions { given, earlier, .. } = &self.plan.conditions;
        if let Some(given) = given.as_ref().filter(|_| self.covariates > 0.0) {
            let values = if given.values.is_empty() { 0.0 } else { self.state() };
            // After a change of context, the total of the progress aligns the members, and is not read from them.
            let has_totals = given.totals.len() > usize::from(earlier.is_some());
            let totals =
                if has_totals { self.figure(Statistic::Total, [WHOLE_RUN[0], given.time]) } else { 0.0 };
            let aligning = if earlier.is_some() { 2.0 * self.moving_pace() } else { 0.0 };
            let moving = if values + totals > 0.0 { self.moving_samples() } else { 0.0 };
            work += REGRESSION
                + aligning
                + moving
                + self.members * (values + totals + 2.0 * REGRESSED_VALUE * self.covariates)
                + self.kept_members() * (self.covariates.powi(2) + 4.0) * REGRESSED_VALUE / 2.0;
        }
        Cost::of(work)
    }

    pub fn measuring(&self) -> Workload {
        let points = self.kept_members();
        let regressing =
            if self.covariates > 0.0 { REGRESSED_VALUE * (2.0 + self.covariates / 2.0) } else { 0.0 };
        let extending = |features: f64| features * (VALUE + regressing + features / 2.0);
        // Unless the model has them already, the whole runs' figures are found too, as bounds.
        let bounding = |statistic| match self.plan.conditions.are_plain() {
            true => 0.0,
            false => self.figure(statistic, WHOLE_RUN) + extending(self.features) / 2.0,
        };
        let each = match self.plan.measure {
            Measure::Duration => {
                return Workload {
                    cost: Cost::of(points * VALUE),
                    points,
                    features: 1.0,
                    form: Form::Sample,
                };
            }
            Measure::At(_) => self.state() + bounding(Statistic::Peak),
            Measure::WholeRun => self.figure(Statistic::Peak, WHOLE_RUN) + VALUE,
            Measure::Window(statistic, WHOLE_RUN) => self.figure(statistic, WHOLE_RUN),
            Measure::Window(statistic, window) => self.figure(statistic, window) + bounding(statistic),
        };
        let is_whole = matches!(self.plan.measure, Measure::Window(_, WHOLE_RUN) | Measure::WholeRun);
        let moving = if is_whole {
            self.regression(self.features.min(6.0), self.features, 1.0)
        } else {
            self.moving_samples()
        };
        let cost = Cost::of(moving + points * (each + extending(self.features)));
        let is_crossing = match self.plan.measure {
            Measure::At(time) => {
                self.fitted.runs.sparse || self.fitted.crossing(self.plan.track, time).moving > 0.0
            }
            _ => false,
        };
        if is_crossing && self.groups.is_none() {
            return Workload {
                cost: cost * 2,
                points: 2.0 * points,
                features: self.features,
                form: Form::Mixture,
            };
        }
        Workload { cost, points, features: self.features, form: Form::Sample }
    }
}
