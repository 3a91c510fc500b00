//! What a question says of the run that it asks about.

use super::{Fitted, Forecast, Predictor};
use crate::model::error::{ModelError, invalid};
use crate::model::runs::{Ensemble, Observation};
use crate::model::settings::Tails;
use crate::model::track::Track;
use crate::profiles::{Context, excerpt};
use crate::stats::Input;

/// A regression on a live run takes at most so many of the others.
const CONDITIONED_RUNS: usize = 4_096;

#[derive(Default)]
pub(in crate::model) struct Conditions {
    pub context: Option<Input>,
    /// Whether the question may go beyond the profiled contexts, and so beyond the profiled times.
    pub extrapolate: bool,
    pub given: Option<Observation>,
}

impl Conditions {
    /// An empty context is none.
    pub fn new(
        fitted: &Fitted,
        context: Option<&Context>,
        extrapolate: bool,
        given: Option<Observation>,
    ) -> Result<Self, ModelError> {
        let context = match (
            context.and_then(|context| Some((context, context.keys().next()?))),
            &fitted.contexts,
        ) {
            (None, _) => None,
            (Some((context, _)), Some(contexts)) => Some(contexts.space.read(context, extrapolate)?),
            (Some((_, name)), None) => {
                return Err(invalid(format!(
                    "there is no context {}: this model's runs have no contexts; upload runs that state theirs, and fit again",
                    excerpt(name)
                )));
            }
        };
        if let Some(given) = &given {
            let start = fitted.runs.clock.origin.min(fitted.time_range()[0]);
            if !(start..=1e100).contains(&given.time) {
                return Err(invalid(format!(
                    "given.time must be from {start}, when runs start, to 1e100, but is {:?}",
                    given.time
                )));
            }
            if !given.totals.is_empty() {
                fitted.check_has_samples("given.totals")?;
            }
        }
        Ok(Self { context, extrapolate, given })
    }

    /// `field` names the time in an error.
    pub fn check_time(&self, fitted: &Fitted, field: &str, time: f64) -> Result<(), ModelError> {
        fitted.check_has_series()?;
        let may_be_late = self.extrapolate && self.context.is_some();
        if may_be_late && (fitted.time_range()[0]..=1e100).contains(&time) {
            Ok(())
        } else {
            fitted.check_time(field, time)
        }
    }
}

impl Fitted {
    /// For a question about a time within a run.
    pub fn check_has_series(&self) -> Result<(), ModelError> {
        if self.runs.is_history() {
            return Err(invalid(
                "this model's runs have one sample each, as a job history's do, so it knows nothing of a time within a run; ask \
                 /predict/duration, or /predict/window with no from and no to",
            ));
        }
        Ok(())
    }

    /// `what` needs every sample of the runs.
    pub fn check_has_samples(&self, what: &str) -> Result<(), ModelError> {
        if self.runs.sparse {
            return Err(invalid(format!(
                "{what} needs every sample of the runs, but this model keeps only snapshots of them; refit it with detail \"samples\""
            )));
        }
        Ok(())
    }
}

impl<'a> Predictor<'a> {
    /// The runs, moved to the context and then fitted to what the live run showed on `track`.
    pub fn forecast(&self, track: Track, conditions: &Conditions) -> Forecast<'a> {
        let fitted = self.fitted;
        let mut ensemble = match fitted.contexts.as_ref().zip(conditions.context.as_ref()) {
            Some((contexts, input)) => contexts.ensemble(&fitted.runs, input, contexts.blend),
            None => Ensemble::of_runs(&fitted.runs),
        };
        if conditions.context.is_none()
            && conditions
                .given
                .as_ref()
                .is_some_and(|given| !given.values.is_empty() || !given.totals.is_empty())
        {
            ensemble.thin(CONDITIONED_RUNS);
        }
        let live = conditions.given.as_ref().map(|given| ensemble.condition(track, given));
        Forecast { ensemble, live, extends: fitted.tails == Tails::Extended }
    }
}
