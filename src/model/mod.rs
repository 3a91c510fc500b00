//! Fits models to profiles, and predicts from them.

use crate::table_cache::CacheOwner;

// A module imports only from the groups above its own, and none from this file.

mod limits;
mod settings;

mod drift;
mod report;

mod error;

pub(crate) mod names;
mod progress;

mod checked_settings;
mod selection;

mod distribution;

mod forecast;

pub(crate) mod bridged;

pub(crate) mod history;
mod recommend;
pub(crate) mod series;
pub(crate) mod snapshots;

pub(crate) mod fitted;

mod query;

#[cfg(test)]
mod tests;

pub use crate::bridge::Graph;
pub use drift::{Aspect, Drift, DriftReport, Verdict};
pub use error::ModelError;
pub(crate) use error::{Unanswered, check_cancelled};
use fitted::{Answerer, Fitted};
pub use forecast::{Conditioning, Method, Statistic};
pub(crate) use limits::{DEFAULT_FIT_MEMORY, MAX_JOBS, MOST_RETRIES};
pub(crate) use progress::{CancelOnDrop, Progress};
pub(crate) use query::{
    Backtest, ContextCursor, ContextPage, Coupling, CouplingQuery, Evaluation, INPUT_SIZE, InputFormula,
    KINDS_AT_A_TIME, KindRecommendation, KindsPage, KindsQuery, MEMORY_NAME, PastJobs, PastJobsQuery,
    ProfiledContext, Question, Scope, Sizing, SnapshotQuery, TIME_NAME, TimelineQuery, TimelineRow, Work,
};
pub use query::{
    Choice, DurationPrediction, DurationQuery, Exceedance, Gap, Given, Histogram, Job, Phase, Prediction,
    Price, Quantile, Query, RecommendQuery, Recommendation, Retry, Step, Summary, Support, TimeQuantile,
    TimeSummary, TogetherPrediction, TogetherQuery, WindowPrediction, WindowQuery,
};
pub(crate) use report::Estimate;
pub use report::{
    Calibration, ContextCalibration, ConvergenceReport, NodeConvergence, NominalInterval, Report, Scores,
};
use series::predictor::Predictor;
use series::runs::SelectedSeries;
pub use settings::{CoreName, Detail, Epsilon, Feature, FinishedRuns, Scale, Settings, Spread, Tails};
use snapshots::SelectedSnapshots;

use crate::profiles::{Layout, ProfileSet, Runs, Shape};
use crate::transport::{Monitor, Unwatched};

/// A fitted model. It never changes, and can be shared between threads.
///
/// Plans and other tables are built on first use, in a cache of bounded size that all models share.
pub struct Model {
    report: Report,
    pub(crate) fitted: Fitted,
    cache: CacheOwner,
}

impl Model {
    pub(crate) fn new(fitted: Fitted, report: Report) -> Self {
        // Made now, so that no question has to.
        if let Fitted::Series(fitted) = &fitted
            && !fitted.runs.sparse
        {
            fitted.runs.figures();
        }
        let cache = match fitted {
            Fitted::Series(_) | Fitted::Snapshots(_) => CacheOwner::new(),
            Fitted::History(_) => CacheOwner::unused(),
        };
        Self { report, fitted, cache }
    }

    pub(crate) fn answerer(&self) -> Answerer<'_> {
        self.fitted.answerer(self.cache.cache())
    }

    /// For a thread that must not do long work. It answers only from tables that are cached.
    pub(crate) fn quick_answerer(&self) -> Answerer<'_> {
        self.fitted.answerer(self.cache.cache().lookups_only())
    }

    /// For a question about a time within a run, which a history refuses.
    fn predictor(&self) -> Result<Predictor<'_>, ModelError> {
        self.answerer().series()
    }

    pub(crate) fn ask<Q: Question>(&self, question: &Q) -> Result<Q::Answer, ModelError> {
        Ok(question.answer(&question.plan(self.answerer())?, self.answerer(), &Unwatched)?)
    }

    /// Fits on the ambient rayon pool. The same profiles and settings give the same model.
    pub fn fit(profiles: &ProfileSet, settings: &Settings) -> Result<Self, ModelError> {
        Self::fit_watched(profiles, settings, DEFAULT_FIT_MEMORY, &Unwatched)
    }

    pub(crate) fn fit_watched(
        profiles: &ProfileSet,
        settings: &Settings,
        memory: usize,
        monitor: &dyn Monitor,
    ) -> Result<Self, ModelError> {
        Self::estimate(profiles.shape(), settings, memory)?;
        Ok(match profiles.runs() {
            Runs::Series(series) => {
                let (fitted, report) =
                    series::fit::fit(&SelectedSeries::new(series, settings)?, settings, monitor)?;
                Self::new(Fitted::Series(fitted), report)
            }
            Runs::Snapshots(set) => {
                let (model, report) =
                    snapshots::fit(&SelectedSnapshots::new(set, settings)?, settings, monitor)?;
                Self::new(Fitted::Snapshots(model), report)
            }
            Runs::History(history) => {
                let (model, report) = history::fit::fit(history, settings, monitor)?;
                Self::new(Fitted::History(model), report)
            }
        })
    }

    /// Refuses wrong settings, and a fit that may need more than `memory` bytes, before any work starts.
    pub(crate) fn estimate(
        shape: &Shape,
        settings: &Settings,
        memory: usize,
    ) -> Result<Estimate, ModelError> {
        match shape.layout {
            Layout::Series => bridged::check(settings, shape, memory),
            Layout::Snapshots => snapshots::check(settings, shape, memory),
            Layout::History => history::fit::check(settings, shape, shape.runs, memory),
        }
    }

    /// The same for a set that is stored as rows. A history is then fitted a few kinds at a time.
    pub(crate) fn estimate_in_rows(
        shape: &Shape,
        settings: &Settings,
        memory: usize,
    ) -> Result<Estimate, ModelError> {
        match shape.layout {
            Layout::Series | Layout::Snapshots => Self::estimate(shape, settings, memory),
            Layout::History => history::fit::check(settings, shape, history::fit::batch_jobs(shape), memory),
        }
    }

    /// The resolved settings, and how the fit went.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// The distribution of the features on a core at a time.
    pub fn predict(&self, query: &Query) -> Result<Prediction, ModelError> {
        self.ask(query)
    }

    /// When a run ends, and how much longer one that is under way needs.
    pub fn duration(&self, query: &DurationQuery) -> Result<DurationPrediction, ModelError> {
        self.ask(query)
    }

    /// The distribution of each feature's peak, total or mean over a stretch of time.
    pub fn window(&self, query: &WindowQuery) -> Result<WindowPrediction, ModelError> {
        self.ask(query)
    }

    /// What to give a run: its limits and their retries, and if asked, an allocation, steps or phases.
    pub fn recommend(&self, query: &RecommendQuery) -> Result<Recommendation, ModelError> {
        self.ask(query)
    }

    /// The distribution of the sum over jobs, each with its model. It assumes that they do not disturb each other.
    pub fn together(jobs: &[(&Self, &Job)], query: &TogetherQuery) -> Result<TogetherPrediction, ModelError> {
        PlannedSum::new(query.clone(), jobs)?.answer(jobs, &Unwatched)
    }

    fn predictors<'a>(jobs: &[(&'a Self, &'a Job)]) -> Result<Vec<(Predictor<'a>, &'a Job)>, ModelError> {
        let of_job = |(index, &(model, job)): (usize, &(&'a Self, &'a Job))| {
            Ok((
                model.predictor().map_err(|refusal| error::invalid(format!("jobs[{index}]: {refusal}")))?,
                job,
            ))
        };
        jobs.iter().enumerate().map(of_job).collect()
    }

    /// Up to `count` contexts that are most worth profiling next, the best first.
    pub fn gaps(&self, count: usize) -> Result<Vec<Gap>, ModelError> {
        query::gaps(&self.fitted, count)
    }

    /// Whether runs that were not fitted still look like the model's, each under its own context.
    pub fn drift(&self, profiles: &ProfileSet) -> Result<DriftReport, ModelError> {
        query::drift_report(self.answerer(), &self.report, profiles)
    }

    pub(crate) fn profiled_contexts(
        &self,
        page: &ContextPage,
    ) -> Result<(Vec<ProfiledContext>, Option<ContextCursor>), ModelError> {
        query::profiled_contexts(&self.fitted, page)
    }

    pub(crate) fn feature_count(&self) -> usize {
        self.answerer().names().features.len()
    }

    pub(crate) fn evaluate(
        &self,
        profiles: &ProfileSet,
        scope: &Scope,
        monitor: &dyn Monitor,
    ) -> Result<Evaluation, ModelError> {
        query::evaluate(self.answerer(), &self.report, profiles, scope, monitor)
    }

    /// About how much memory the model holds, apart from the shared cache.
    pub(crate) fn heap_bytes(&self) -> usize {
        self.fitted.heap_bytes() + 16_384
    }
}

/// A sum over jobs with its plan. Each method takes the jobs, with their models, that the plan was made for.
pub(crate) struct PlannedSum {
    pub question: TogetherQuery,
    plan: query::TogetherPlan,
    pub work: Work,
}

impl PlannedSum {
    pub fn new(question: TogetherQuery, jobs: &[(&Model, &Job)]) -> Result<Self, ModelError> {
        let jobs = Model::predictors(jobs)?;
        let plan = question.plan(&jobs)?;
        Ok(Self { work: question.work(&plan, &jobs), question, plan })
    }

    pub fn answer(
        &self,
        jobs: &[(&Model, &Job)],
        monitor: &dyn Monitor,
    ) -> Result<TogetherPrediction, ModelError> {
        self.question.answer(&self.plan, &Model::predictors(jobs)?, monitor)
    }
}
