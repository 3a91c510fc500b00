//! What a question says of the run that it asks about.

use super::{ConditionedRuns, Predictor, SeriesModel};
use crate::model::error::{ModelError, invalid};
use crate::model::forecast::Observation;
use crate::model::series::condition::Live;
use crate::model::series::ensemble::Ensemble;
use crate::model::series::ensemble::moved_to;
use crate::model::settings::Tails;
use crate::model::track::Track;
use crate::profiles::{Context, excerpt};
use crate::stats::Input;

/// A regression on a live run takes at most so many of the others.
const CONDITIONED_RUNS: usize = 4_096;

#[derive(Default)]
pub struct Conditions {
    pub context: Option<Input>,
    /// Whether the question may go beyond the profiled contexts, and so beyond the profiled times.
    pub extrapolate: bool,
    pub given: Option<Observation>,
}

impl Conditions {
    /// An empty context is none.
    pub fn new(
        fitted: &SeriesModel,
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
    pub fn check_time(&self, fitted: &SeriesModel, field: &str, time: f64) -> Result<(), ModelError> {
        let may_be_late = self.extrapolate && self.context.is_some();
        if may_be_late && (fitted.time_range()[0]..=1e100).contains(&time) {
            Ok(())
        } else {
            fitted.check_time(field, time)
        }
    }
}

impl<'a> Predictor<'a> {
    /// The runs, moved to the context and then fitted to what the live run showed on `track`.
    pub fn conditioned_runs(&self, track: Track, conditions: &Conditions) -> ConditionedRuns<'a> {
        let fitted = self.fitted;
        let mut ensemble = match fitted.contexts.as_ref().zip(conditions.context.as_ref()) {
            Some((contexts, input)) => moved_to(contexts, &fitted.runs, input, contexts.blend),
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
        let live = conditions.given.as_ref().map(|given| Live::new(&mut ensemble, track, given));
        ConditionedRuns { ensemble, live, extends: fitted.tails == Tails::Extended }
    }
}
