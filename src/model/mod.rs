//! Fits models to profiles, and predicts from them.

// A module imports only from the groups above its own, and none from this file.

mod limits;
mod settings;

mod drift;
mod report;

mod error;

mod progress;
mod track;

mod cache;
mod selection;

mod distribution;

mod forecast;

mod series;

mod query;

mod storage;

#[cfg(test)]
mod tests;

use cache::{CacheOwner, Unanswered};
pub(crate) use cache::{cache_statistics, set_cache_budget};
pub use drift::{Aspect, Drift, DriftReport, Verdict};
pub use error::ModelError;
pub use forecast::{Conditioning, Statistic};
pub(crate) use limits::{DEFAULT_FIT_MEMORY, MAX_JOBS};
pub(crate) use progress::{CancelOnDrop, Progress};
pub(crate) use query::{
    Cost, Coupling, CouplingQuery, Evaluation, ProfiledContext, Scope, SnapshotQuery, Timeline,
    TimelineQuery, TimelineRow,
};
pub use query::{
    DurationPrediction, DurationQuery, Exceedance, Gap, Given, Histogram, Job, Prediction, Quantile, Query,
    Summary, Support, TimeQuantile, TimeSummary, TogetherPrediction, TogetherQuery, WindowPrediction,
    WindowQuery,
};
pub(crate) use report::Estimate;
pub use report::{Calibration, ContextCalibration, ConvergenceReport, NominalInterval, Report, Scores};
use series::predictor::{Predictor, SeriesModel};
use series::runs::Source;
pub use settings::{CoreName, Detail, Epsilon, Feature, FinishedRuns, Graph, Scale, Settings, Spread, Tails};
pub(crate) use storage::{FORMAT_VERSION, StoredJson, fingerprint_form};

use crate::profiles::{ProfileSet, Shape};
use crate::transport::{Monitor, Unwatched};

/// A fitted model. It never changes, and can be shared between threads.
///
/// Plans and other tables are built on first use, in a cache of bounded size that all models share.
pub struct Model {
    report: Report,
    fitted: SeriesModel,
    cache: CacheOwner,
}

impl Model {
    fn new((fitted, report): (SeriesModel, Report)) -> Self {
        // Made now, so that no question has to.
        if !fitted.runs.sparse {
            fitted.runs.figures();
        }
        Self { report, fitted, cache: CacheOwner::new() }
    }

    fn predictor(&self) -> Predictor<'_> {
        Predictor { fitted: &self.fitted, cache: self.cache.cache() }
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
        series::fit::fit(&Source::new(profiles, settings)?, settings, monitor).map(Self::new)
    }

    /// Refuses wrong settings, and a fit that may need more than `memory` bytes, before any work starts.
    pub(crate) fn estimate(
        shape: &Shape,
        settings: &Settings,
        memory: usize,
    ) -> Result<Estimate, ModelError> {
        series::fit::check(settings, shape, memory)
    }

    /// The resolved settings, and how the fit went.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// The distribution of the features on a core at a time.
    pub fn predict(&self, query: &Query) -> Result<Prediction, ModelError> {
        Ok(query.answer(self.predictor())?)
    }

    /// When a run ends, and how much longer one that is under way needs.
    pub fn duration(&self, query: &DurationQuery) -> Result<DurationPrediction, ModelError> {
        Ok(query.answer(self.predictor())?)
    }

    /// The distribution of each feature's peak, total or mean over a stretch of time.
    pub fn window(&self, query: &WindowQuery) -> Result<WindowPrediction, ModelError> {
        Ok(query.answer(self.predictor())?)
    }

    /// The distribution of the sum over jobs, each with its model. It assumes that they do not disturb each other.
    pub fn together(jobs: &[(&Self, &Job)], query: &TogetherQuery) -> Result<TogetherPrediction, ModelError> {
        Self::together_watched(jobs, query, &Unwatched)
    }

    pub(crate) fn together_watched(
        jobs: &[(&Self, &Job)],
        query: &TogetherQuery,
        monitor: &dyn Monitor,
    ) -> Result<TogetherPrediction, ModelError> {
        let units: Vec<_> = jobs.iter().map(|(model, _)| &model.report.units).collect();
        query.answer(&Self::predictors(jobs), &units, monitor)
    }

    pub(crate) fn cost_together(jobs: &[(&Self, &Job)], query: &TogetherQuery) -> Cost {
        query.cost(&Self::predictors(jobs))
    }

    fn predictors<'a>(jobs: &[(&'a Self, &'a Job)]) -> Vec<(Predictor<'a>, &'a Job)> {
        jobs.iter().map(|&(model, job)| (model.predictor(), job)).collect()
    }

    /// Up to `count` contexts that are most worth profiling next, the best first.
    pub fn gaps(&self, count: usize) -> Result<Vec<Gap>, ModelError> {
        query::gaps(&self.fitted, count)
    }

    /// Whether runs that were not fitted still look like the model's, each under its own context.
    pub fn drift(&self, profiles: &ProfileSet) -> Result<DriftReport, ModelError> {
        query::drift_report(self.predictor(), &self.report, profiles)
    }

    pub(crate) fn profiled_contexts(&self) -> Vec<ProfiledContext> {
        query::profiled_contexts(&self.fitted)
    }

    pub(crate) fn feature_count(&self) -> usize {
        self.fitted.names.features.len()
    }

    pub(crate) fn timeline(
        &self,
        query: &TimelineQuery,
        monitor: &dyn Monitor,
    ) -> Result<Timeline, ModelError> {
        query.answer(self.predictor(), monitor)
    }

    pub(crate) fn coupling(&self, query: &CouplingQuery) -> Result<Coupling, ModelError> {
        query.answer(self.predictor(), self.report.settings.graph)
    }

    pub(crate) fn evaluate(
        &self,
        profiles: &ProfileSet,
        scope: &Scope,
        monitor: &dyn Monitor,
    ) -> Result<Evaluation, ModelError> {
        query::evaluate(self.predictor(), &self.report, profiles, scope, monitor)
    }

    /// The model as bytes that this and every later release can read.
    pub fn to_bytes(&self) -> Vec<u8> {
        storage::write(&self.fitted, &self.report)
    }

    /// Reads what [`Self::to_bytes`] wrote. A checksum catches damage.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, ModelError> {
        storage::read(bytes).map(Self::new)
    }

    /// About how much memory the model holds, apart from the shared cache.
    pub(crate) fn heap_bytes(&self) -> usize {
        self.fitted.heap_bytes() + 16_384
    }
}

/// A question to one model, whose cost is known before it is answered.
pub(crate) trait Costed {
    fn cost_on(&self, model: &Model) -> Cost;
}

macro_rules! costed {
    ($($question:ty),+) => {
        $(impl Costed for $question {
            fn cost_on(&self, model: &Model) -> Cost {
                self.cost(model.predictor())
            }
        })+
    };
}

costed!(Query, DurationQuery, WindowQuery, TimelineQuery, CouplingQuery);

/// A question that may be quick enough to answer on any thread.
pub(crate) trait Quick {
    type Answer;

    /// The usual answer if its tables are cached, and otherwise none.
    fn answer_if_cached(&self, model: &Model) -> Result<Option<Self::Answer>, ModelError>;
}

macro_rules! quick {
    ($($question:ty => $answer:ty),+) => {
        $(impl Quick for $question {
            type Answer = $answer;

            fn answer_if_cached(&self, model: &Model) -> Result<Option<$answer>, ModelError> {
                match self.answer(Predictor { fitted: &model.fitted, cache: model.cache.cache().lookups_only() }) {
                    Ok(answer) => Ok(Some(answer)),
                    Err(Unanswered::NotCached) => Ok(None),
                    Err(Unanswered::Refused(error)) => Err(error),
                }
            }
        })+
    };
}

quick!(Query => Prediction, DurationQuery => DurationPrediction, WindowQuery => WindowPrediction);
