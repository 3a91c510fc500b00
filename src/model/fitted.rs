//! The two kinds of model.

use super::cache::Cache;
use super::error::{ModelError, invalid};
use super::history::HistoryModel;
use super::history::forecast::Forecaster;
use super::series::predictor::{Predictor, SeriesModel};
use super::track::Names;

#[expect(clippy::large_enum_variant, reason = "a model is made once, and then shared")]
pub enum Fitted {
    Series(SeriesModel),
    History(HistoryModel),
}

/// A model with access to its cache, which is all that a question needs.
#[derive(Clone, Copy)]
pub enum Answerer<'a> {
    Series(Predictor<'a>),
    History(Forecaster<'a>),
}

impl Fitted {
    pub fn answerer(&self, cache: Cache) -> Answerer<'_> {
        match self {
            Self::Series(fitted) => Answerer::Series(Predictor { fitted, cache }),
            Self::History(model) => Answerer::History(Forecaster { model, may_build: cache.may_build() }),
        }
    }

    pub fn heap_bytes(&self) -> usize {
        match self {
            Self::Series(fitted) => fitted.heap_bytes(),
            Self::History(model) => model.heap_bytes(),
        }
    }
}

impl<'a> Answerer<'a> {
    pub fn names(self) -> &'a Names {
        match self {
            Self::Series(predictor) => &predictor.fitted.names,
            Self::History(forecaster) => &forecaster.model.columns.names,
        }
    }

    /// For a question about a time within a run.
    pub fn series(self) -> Result<Predictor<'a>, ModelError> {
        match self {
            Self::Series(predictor) => Ok(predictor),
            Self::History(_) => Err(no_course_in_time()),
        }
    }

    /// For a plan that was made for a history.
    pub fn history(self) -> Result<Forecaster<'a>, ModelError> {
        match self {
            Self::History(forecaster) => Ok(forecaster),
            Self::Series(_) => Err(invalid("this model is of runs in time, and not of a job history")),
        }
    }
}

pub fn no_course_in_time() -> ModelError {
    invalid(
        "this model is of a job history, whose runs have one sample each, so it knows nothing of a time within a run; \
         ask /predict/duration, or /predict/window with no from and no to",
    )
}
