//! A model of runs in time as the source of a decision.

use indexmap::IndexMap;
use ndarray::Axis;

use super::RecommendQuery;
use crate::bridge::Track;
use crate::model::error::{ModelError, Unanswered, invalid};
use crate::model::forecast::{Caveat, Forecast, Statistic};
use crate::model::recommend::{Course, Paces, PastLimits, Progress, RunForecaster, RunSample, TIME};
use crate::model::series::predictor::{
    ConditionedRuns, Conditions, Courses, Measure, PredictionPlan, Predictor,
};
use crate::profiles::{Context, ContextValue, excerpt};
use crate::stats::{scattered, select_quantile};

/// The usual total of the progress is the median of so many runs.
const EXAMINED_RUNS: usize = 512;

pub struct SeriesSource<'a> {
    pub predictor: Predictor<'a>,
    pub query: &'a RecommendQuery,
    pub track: Track,
}

impl SeriesSource<'_> {
    /// Where the model cannot extrapolate, it answers for the nearest number that it can, and lists the name as outside.
    fn conditions(&self, choice: &Context) -> Result<(Conditions, Vec<String>), ModelError> {
        let fitted = self.predictor.fitted;
        let mut context = self.query.context_with(choice);
        let mut replaced = Vec::new();
        for (name, value) in &mut context {
            if let Some(number) =
                fitted.contexts.as_ref().and_then(|contexts| contexts.space.stand_in(name, value))
            {
                *value = number.into();
                replaced.push(name.clone());
            }
        }
        Ok((self.query.circumstances(&context).in_series(fitted)?, replaced))
    }

    /// For the time alone, or for it and every feature's peak.
    pub fn plan(
        &self,
        choice: &Context,
        figures: &[usize],
    ) -> Result<(PredictionPlan, Vec<String>), ModelError> {
        let (conditions, replaced) = self.conditions(choice)?;
        let measure = if figures == [TIME] { Measure::Duration } else { Measure::WholeRun };
        Ok((self.predictor.plan(self.track, measure, conditions)?, replaced))
    }

    pub fn progress_feature(&self) -> Result<usize, ModelError> {
        let fitted = self.predictor.fitted;
        let contexts = fitted
            .contexts
            .as_ref()
            .ok_or_else(|| invalid("phases need runs that were profiled in several contexts"))?;
        fitted.progress_feature("a plan in phases", contexts)
    }
}

impl RunForecaster for SeriesSource<'_> {
    fn forecast(&self, choice: &Context, figures: &[usize]) -> Result<Forecast, Unanswered> {
        let (plan, replaced) = self.plan(choice, figures)?;
        let mut forecast = self.predictor.forecast(&plan)?;
        if !replaced.is_empty() {
            forecast.outside.get_or_insert_default().extend(replaced);
            forecast.caveat = Some(Caveat::UntriedChoice);
        }
        Ok(if figures == [TIME] { forecast } else { forecast.of_features(Some(figures)) })
    }

    fn tried(&self, names: &[&str]) -> Result<Vec<(Vec<ContextValue>, usize)>, Unanswered> {
        let runs = &self.predictor.fitted.runs;
        let places: Vec<usize> = names
            .iter()
            .filter_map(|&name| runs.context_names.iter().position(|known| known == name))
            .collect();
        let mut counts = IndexMap::<_, usize, rustc_hash::FxBuildHasher>::default();
        for run in &runs.all {
            *counts
                .entry(places.iter().map(|&place| run.info.context[place].clone()).collect())
                .or_default() += 1;
        }
        Ok(counts.into_iter().collect())
    }

    /// A series does not keep them.
    fn past_limits(&self, _: usize) -> Result<PastLimits, Unanswered> {
        Ok(PastLimits::default())
    }

    fn sample(
        &self,
        choice: &Context,
        figures: &[usize],
        draws: usize,
        cells: usize,
    ) -> Result<RunSample, Unanswered> {
        let fitted = self.predictor.fitted;
        let clock = fitted.runs.clock;
        let (conditions, _) = self.conditions(choice)?;
        let runs = ConditionedRuns::new(fitted, self.track, &conditions);
        let forecast = runs.whole_run().of_features(Some(figures));
        let whole = forecast.distribution.sample().ok_or_else(|| invalid("whole runs are not one sample"))?;
        // Stamps are decimal, and one on a cell's end must not fall into the next by rounding.
        let all = Courses::new(&runs, clock.origin + 1e-6 * clock.interval);
        let cell_length = clock.interval * (all.length() / clock.interval / cells as f64).ceil().max(1.0);
        let cells = ((all.length() / cell_length).ceil() as usize).clamp(1, cells);
        let features: Vec<usize> = figures[1..].iter().map(|figure| figure - 1).collect();

        let mut draws = whole.stratified(draws);
        let mut courses = Vec::new();
        for of_one_member in draws.chunk_by_mut(|one, other| one.0 == other.0) {
            let member = of_one_member[0].0;
            of_one_member.iter_mut().for_each(|(course, _)| *course = courses.len());
            let peaks = all.peaks(member, cell_length, cells).select(Axis(0), &features);
            courses.push(Course { duration: runs.ensemble.members[member].duration(), peaks });
        }
        let shown = conditions.given.as_ref().map_or(&[][..], |given| &given.values);
        let observed = |feature: &usize| {
            shown
                .iter()
                .find(|(shown_feature, _)| shown_feature == feature)
                .map_or(f64::MIN, |(_, value)| *value)
        };
        let observed = features.iter().map(observed).collect();
        Ok(RunSample { origin: clock.origin, cell_length, runs: forecast.runs, observed, courses, draws })
    }

    fn progress(&self) -> Result<Progress, Unanswered> {
        let fitted = self.predictor.fitted;
        let feature = self.progress_feature()?;
        let total_of = |run: usize| fitted.runs.figures().of(run, Track::Total, Statistic::Total)[feature];
        let examined = scattered(&Vec::from_iter(0..fitted.runs.len()), EXAMINED_RUNS);
        let total =
            select_quantile(&mut examined.into_iter().map(total_of).collect::<Vec<_>>(), 0.5).unwrap_or(0.0);
        let Some(given) = &self.query.given else { return Ok(Progress { total, done: 0.0 }) };
        let totals = fitted.names.by_index("given.totals", &given.totals).unwrap_or_default();
        let done = totals.into_iter().find(|(totalled, _)| *totalled == feature).ok_or_else(|| {
            let name = excerpt(&fitted.names.features[feature]);
            invalid(format!(
                "phases need to know how far the run has come; add its total of {name} so far to given.totals"
            ))
        })?;
        Ok(Progress { total, done: done.1 })
    }

    /// Each run's time left is shared out over the stretches as its own course of progress has it.
    fn paces(&self, choice: &Context, shares: &[f64]) -> Result<Paces, Unanswered> {
        let conditions = Conditions { follows_progress: true, ..self.conditions(choice)?.0 };
        let ensemble = ConditionedRuns::new(self.predictor.fitted, self.track, &conditions).ensemble;
        let mut times = ensemble.times_at_shares(shares);
        for (mut times, member) in times.outer_iter_mut().zip(&ensemble.members) {
            let [first, last] = [times[0], times[shares.len() - 1]];
            let factor =
                (member.duration() - self.query.now()).max(0.0) / (last - first).max(f64::MIN_POSITIVE);
            times.mapv_inplace(|time| if time > first { (time - first) * factor } else { 0.0 });
        }
        Ok(Paces { times, weights: ensemble.weights() })
    }
}
