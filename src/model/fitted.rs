//! The three kinds of model.

use super::bridged::BridgeModel;
use super::error::{ModelError, invalid};
use super::history::HistoryModel;
use super::history::forecast::Forecaster;
use super::names::Names;
use super::series::predictor::{Predictor, SeriesModel};
use super::snapshots::{SnapshotModel, SnapshotPredictor, needs_runs};
use crate::profiles::{excerpt, listed};
use crate::table_cache::Cache;

#[expect(clippy::large_enum_variant, reason = "a model is made once, and then shared")]
pub enum Fitted {
    Series(SeriesModel),
    Snapshots(SnapshotModel),
    History(HistoryModel),
}

/// A model with access to its cache, which is all that a question needs.
#[derive(Clone, Copy)]
pub enum Answerer<'a> {
    Series(Predictor<'a>),
    Snapshots(SnapshotPredictor<'a>),
    History(Forecaster<'a>),
}

impl Fitted {
    pub fn answerer(&self, cache: Cache) -> Answerer<'_> {
        match self {
            Self::Series(fitted) => Answerer::Series(Predictor { fitted, cache }),
            Self::Snapshots(model) => Answerer::Snapshots(SnapshotPredictor { model, cache }),
            Self::History(model) => Answerer::History(Forecaster { model, may_build: cache.may_build() }),
        }
    }

    pub fn heap_bytes(&self) -> usize {
        match self {
            Self::Series(fitted) => fitted.heap_bytes(),
            Self::Snapshots(model) => model.bridged.bridge.heap_bytes(),
            Self::History(model) => model.heap_bytes(),
        }
    }
}

impl<'a> Answerer<'a> {
    pub fn names(self) -> &'a Names {
        match self {
            Self::Series(predictor) => &predictor.fitted.names,
            Self::Snapshots(predictor) => &predictor.model.bridged.names,
            Self::History(forecaster) => &forecaster.model.columns.names,
        }
    }

    /// The feature that a limit on memory applies to.
    pub fn memory_feature(self) -> Option<usize> {
        let names = self.names();
        names.features.iter().position(|name| Some(name) == names.memory_feature.as_ref())
    }

    /// Whether one of the model's contexts has numbers, rather than labels.
    pub fn is_numeric_context(self, name: &str) -> Result<bool, ModelError> {
        let contexts: Vec<(&str, bool)> = match self {
            Self::Series(predictor) => {
                let axes = predictor.fitted.contexts.iter().flat_map(|contexts| &contexts.space.axes);
                axes.map(|(context, axis)| (&**context, axis.is_numeric())).collect()
            }
            Self::Snapshots(_) => Vec::new(),
            Self::History(Forecaster { model, .. }) => model
                .columns
                .context_names()
                .map(|context| (context, model.columns.numbers.contains_key(context)))
                .collect(),
        };
        let unknown = || match listed(contexts.iter().map(|(context, _)| context)) {
            names if names.is_empty() => {
                format!("there is no context {}; this model's runs have none", excerpt(name))
            }
            names => format!("there is no context {}; the model's are {names}", excerpt(name)),
        };
        contexts
            .iter()
            .find(|(context, _)| *context == name)
            .map(|(_, is_numeric)| *is_numeric)
            .ok_or_else(|| invalid(unknown()))
    }

    /// For a question about a time within a run.
    pub fn series(self) -> Result<Predictor<'a>, ModelError> {
        match self {
            Self::Series(predictor) => Ok(predictor),
            Self::Snapshots(_) => Err(needs_runs("this question")),
            Self::History(_) => Err(no_course_in_time()),
        }
    }

    /// For a question about a time, which needs no runs.
    pub fn bridged(self) -> Result<(&'a BridgeModel, Cache), ModelError> {
        match self {
            Self::Snapshots(predictor) => Ok((&predictor.model.bridged, predictor.cache)),
            _ => self.series().map(|predictor| (&predictor.fitted.bridged, predictor.cache)),
        }
    }

    /// For a plan that was made for snapshots.
    pub fn snapshots(self) -> Result<SnapshotPredictor<'a>, ModelError> {
        match self {
            Self::Snapshots(predictor) => Ok(predictor),
            _ => Err(invalid("this model is not of snapshots")),
        }
    }

    /// For a plan that was made for a history.
    pub fn history(self) -> Result<Forecaster<'a>, ModelError> {
        match self {
            Self::History(forecaster) => Ok(forecaster),
            _ => Err(invalid("this model is of a course in time, and not of a job history")),
        }
    }
}

pub fn no_course_in_time() -> ModelError {
    invalid(
        "this model is of a job history, whose runs have one sample each, so it knows nothing of a time within a run; \
         ask /predict/duration, or /predict/window with no from and no to",
    )
}
