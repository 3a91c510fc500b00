//! A job history as the source of a decision.

use indexmap::IndexMap;

use super::RecommendQuery;
use crate::model::error::Unanswered;
use crate::model::fitted::no_course_in_time;
use crate::model::forecast::Forecast;
use crate::model::history::Conditions;
use crate::model::history::forecast::Forecaster;
use crate::model::recommend::{Paces, PastLimits, Progress, RunForecaster, RunSample};
use crate::profiles::{Context, ContextValue};

pub struct HistorySource<'a> {
    pub forecaster: Forecaster<'a>,
    pub query: &'a RecommendQuery,
    /// Those of the question before anything is chosen.
    pub conditions: &'a Conditions,
}

impl RunForecaster for HistorySource<'_> {
    fn forecast(&self, choice: &Context, figures: &[usize]) -> Result<Forecast, Unanswered> {
        if choice.is_empty() {
            return self.forecaster.forecast(self.conditions, figures);
        }
        let context = self.query.context_with(choice);
        self.forecaster
            .forecast(&self.query.circumstances(&context).in_history(self.forecaster.model)?, figures)
    }

    fn tried(&self, names: &[&str]) -> Result<Vec<(Vec<ContextValue>, usize)>, Unanswered> {
        let Forecaster { model, may_build } = self.forecaster;
        let jobs = &model.kind(&self.conditions.entry, may_build)?.jobs;
        let columns = &model.columns;
        let places: Vec<_> = names
            .iter()
            .map(|&name| (columns.numbers.get_index_of(name), columns.labels.get_index_of(name)))
            .collect();
        let mut counts = IndexMap::<_, usize, rustc_hash::FxBuildHasher>::default();
        for job in 0..jobs.len() {
            let value = |&(number, label): &(Option<usize>, Option<usize>)| match number {
                Some(number) => jobs.numbers[number].get(job).map(ContextValue::Number),
                None => jobs.labels[label?][job].as_deref().map(ContextValue::from),
            };
            if let Some(values) = places.iter().map(value).collect::<Option<Vec<_>>>() {
                *counts.entry(values).or_default() += 1;
            }
        }
        Ok(counts.into_iter().collect())
    }

    fn past_limits(&self, figure: usize) -> Result<PastLimits, Unanswered> {
        let Forecaster { model, may_build } = self.forecaster;
        // The limits of other kinds say nothing of a new one.
        if self.conditions.is_new {
            return Ok(PastLimits::default());
        }
        let of_figure = model.kind(&self.conditions.entry, may_build)?.evidence.figures[figure];
        let needs = [of_figure.highest_exceeded, of_figure.highest_bound, of_figure.largest];
        let most_needed = needs.into_iter().flatten().reduce(f64::max);
        let was_enough =
            |limit: &f64| of_figure.highest_exceeded < Some(*limit) && most_needed <= Some(*limit);
        Ok(PastLimits {
            most_needed,
            sufficient: of_figure.highest_limit.filter(was_enough),
            exceeded: of_figure.highest_exceeded,
            has_only_bounds: of_figure.largest.is_none() && of_figure.highest_bound.is_some(),
        })
    }

    fn sample(&self, _: &Context, _: &[usize], _: usize, _: usize) -> Result<RunSample, Unanswered> {
        Err(no_course_in_time().into())
    }

    fn progress(&self) -> Result<Progress, Unanswered> {
        Err(no_course_in_time().into())
    }

    fn paces(&self, _: &Context, _: &[f64]) -> Result<Paces, Unanswered> {
        Err(no_course_in_time().into())
    }
}
