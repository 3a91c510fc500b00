//! The sum over jobs that run at the same time and do not disturb each other.

use indexmap::IndexMap;
use serde::Serialize;

use super::Summary;
use super::cost::{Cost, Workload};
use super::fields::question;
use crate::model::distribution::Sum;
use crate::model::error::{ModelError, check_cancelled, check_range, invalid};
use crate::model::forecast::{CutShort, Forecast};
use crate::model::limits::MAX_JOBS;
use crate::model::series::predictor::{Predictor, Rules, SeriesModel};
use crate::model::settings::CoreName;
use crate::model::track::Names;
use crate::profiles::{converter, excerpt, listed};
use crate::transport::Monitor;

/// Sampling intervals that differ by no more than this factor are taken as the same.
const SAME_INTERVAL: f64 = 1.05;
/// For the cost: the points of a sum, and for each feature the time to sort them and to add one job to them.
const SUM_POINTS: f64 = 131_072.0;
const SUM_NANOSECONDS: f64 = 1e7;
const TERM_NANOSECONDS: f64 = 5e5;

question! {
    /// One of several programs that run together.
    Job [conditions] {
        /// A core, or `total` for the sum over cores. May be left out when there is only one.
        pub core: Option<CoreName>,
        /// How long this job will have been running.
        pub time: f64,
    }
}

question! {
    /// What to report of a sum over jobs.
    TogetherQuery [quantiles joint] {}
}

/// The joint distribution of the sum over independent jobs, on the features that they all have.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct TogetherPrediction {
    /// The expected share of the jobs that are still going.
    pub active: f64,
    /// Its `support` is that of the job with the least.
    #[serde(flatten)]
    pub summary: Summary,
}

impl Job {
    /// A job that will have been running for `time`.
    pub fn at(time: f64) -> Self {
        Self { time, ..Self::default() }
    }

    fn forecast(&self, predictor: Predictor) -> Result<Forecast, ModelError> {
        let track = predictor.fitted.names.track(self.core.as_ref())?;
        Ok(predictor.at(track, self.time, &self.circumstances().in_series(predictor.fitted)?)?)
    }
}

impl TogetherQuery {
    pub(in crate::model) fn cost(&self, jobs: &[(Predictor, &Job)]) -> Cost {
        let features =
            jobs.iter().map(|(predictor, _)| predictor.fitted.runs.width).min().unwrap_or(0) as f64;
        let term = |&(predictor, job): &(Predictor, &Job)| {
            let own = Workload::at(
                predictor,
                job.core.as_ref(),
                job.time,
                job.context.as_ref(),
                job.given.as_ref(),
            );
            own.cost + Cost::of(TERM_NANOSECONDS * features)
        };
        let sum = Workload {
            cost: Cost::of(SUM_NANOSECONDS * features) + jobs.iter().map(term).sum(),
            points: SUM_POINTS,
            features,
            is_plan: false,
        };
        sum.read_with(&self.options())
    }

    /// `units` has those of each job's model.
    pub(in crate::model) fn answer(
        &self,
        jobs: &[(Predictor, &Job)],
        units: &[&IndexMap<String, String>],
        monitor: &dyn Monitor,
    ) -> Result<TogetherPrediction, ModelError> {
        check_range("the number of jobs", jobs.len(), 1..=MAX_JOBS)?;
        let models: Vec<&SeriesModel> = jobs.iter().map(|(predictor, _)| predictor.fitted).collect();
        let names = Names { cores: Vec::new(), features: shared_features(&models)?.into() };
        self.options().check(names.features.len())?;
        check_units(units, &names.features)?;
        let interval_warning = check_intervals(&models, &names.features)?;

        let mut sum = Sum::new(jobs.len(), names.features.len());
        let mut active = 0.0;
        let mut extended = true;
        let mut caveat = None;
        let [mut runs, mut evidence] = [f64::MAX; 2];
        let mut only = None;
        let mut cut_short = CutShort::default();
        let mut largest_seen = vec![0.0; names.features.len()];
        let mut has_unseen = false;
        for (index, (predictor, job)) in jobs.iter().enumerate() {
            check_cancelled(monitor)?;
            let forecast =
                job.forecast(*predictor).map_err(|error| invalid(format!("jobs[{index}]: {error}")))?;
            active += forecast.active;
            extended &= forecast.extended;
            caveat = caveat.or(forecast.caveat);
            runs = runs.min(forecast.runs);
            evidence = evidence.min(forecast.evidence);
            cut_short.runs += forecast.cut_short.runs;
            has_unseen |= forecast.cut_short.largest_seen.is_some();
            let features = positions(predictor.fitted, &names.features);
            for (sum, &feature) in largest_seen.iter_mut().zip(&features) {
                let seen = forecast.cut_short.largest_seen.as_ref();
                *sum += seen
                    .map_or_else(|| forecast.distribution.measured_range(feature)[1], |seen| seen[feature]);
            }
            if jobs.len() == 1 {
                only = Some(forecast);
            } else {
                sum.add(&forecast.distribution, &features);
            }
        }
        cut_short.largest_seen = has_unseen.then_some(largest_seen);
        let active = active / jobs.len() as f64;
        let forecast = only.unwrap_or_else(|| Forecast {
            evidence,
            caveat,
            cut_short,
            ..Forecast::new(sum.finish(), extended, runs, active)
        });
        let mut summary = self.options().describe(&forecast, &names, Rules::Current)?;
        summary.support.warning = interval_warning.or(summary.support.warning);
        Ok(TogetherPrediction { active, summary })
    }
}

fn positions(model: &SeriesModel, features: &[String]) -> Vec<usize> {
    features.iter().filter_map(|name| model.names.features.iter().position(|own| own == name)).collect()
}

/// In the first job's order.
fn shared_features(models: &[&SeriesModel]) -> Result<Vec<String>, ModelError> {
    let mut shared = models[0].names.features.to_vec();
    for (index, model) in models.iter().enumerate() {
        let own = &model.names.features;
        if !shared.iter().any(|name| own.contains(name)) {
            return Err(invalid(format!(
                "the jobs have no feature in common: jobs[{index}] has {}, and those before it share {}; a fit can rename a \
                 feature, with {{\"name\": …, \"sum\": […]}}",
                listed(own.iter()),
                listed(&shared)
            )));
        }
        shared.retain(|name| own.contains(name));
    }
    Ok(shared)
}

fn check_units(units: &[&IndexMap<String, String>], features: &[String]) -> Result<(), ModelError> {
    for name in features {
        let mut stated = units.iter().enumerate().filter_map(|(job, units)| Some((job, units.get(name)?)));
        let Some((one, first)) = stated.next() else { continue };
        if let Some((other, unit)) =
            stated.find(|(_, unit)| converter(unit, first).is_none_or(|convert| convert(1.0) != 1.0))
        {
            let [name, first, unit] = [name, first, unit].map(|text| excerpt(text));
            return Err(invalid(format!(
                "{name} has the unit {first} in jobs[{one}] and {unit} in jobs[{other}], so they cannot be added; upload both in one unit"
            )));
        }
    }
    Ok(())
}

/// Counts over different intervals cannot be added. Of a table's columns it is not known whether they are counts, so they get a warning.
fn check_intervals(models: &[&SeriesModel], features: &[String]) -> Result<Option<String>, ModelError> {
    let intervals =
        models.iter().enumerate().filter_map(|(index, model)| Some((model.sampling_interval()?, index)));
    let by_interval = |one: &(f64, usize), other: &(f64, usize)| one.0.total_cmp(&other.0);
    let Some(((short, one), (long, other))) =
        intervals.clone().min_by(by_interval).zip(intervals.max_by(by_interval))
    else {
        return Ok(None);
    };
    if long <= SAME_INTERVAL * short {
        return Ok(None);
    }
    let difference = format!("jobs[{one}] was sampled every {short:.4} and jobs[{other}] every {long:.4}");
    let counted = |model: &&SeriesModel| {
        let counts = model.runs.counts.as_ref()?;
        positions(model, features)
            .into_iter()
            .find(|feature| counts.features.contains(feature))
            .map(|feature| model.names.features[feature].clone())
    };
    match models.iter().find_map(counted) {
        Some(name) => Err(invalid(format!(
            "{difference}, so their counts of {} cannot be added; profile them with the same sampling interval",
            excerpt(&name)
        ))),
        None => Ok(Some(format!(
            "{difference}; the sum is right for levels such as memory, but not for counts per interval"
        ))),
    }
}
