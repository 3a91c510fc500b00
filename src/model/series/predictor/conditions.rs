//! What a question says of the run that it asks about.

use super::model::SeriesModel;
use crate::bridge::Track;
use crate::model::error::{ModelError, check_time, invalid};
use crate::model::forecast::Observation;
use crate::model::series::condition::EarlierContext;
use crate::model::series::context::ContextModel;
use crate::profiles::{Context, TOTAL, excerpt};
use crate::stats::Input;

/// As large as a stored time may be.
const LATEST: f64 = 1e100;

#[derive(Default)]
pub struct Conditions {
    pub context: Option<Input>,
    /// Whether the question may go beyond the profiled contexts, and so beyond the profiled times.
    pub extrapolate: bool,
    pub given: Option<Observation>,
    /// What the live run had until it was observed, if that differs from `context`.
    pub earlier: Option<EarlierContext>,
    /// Whether the runs are followed by their progress, which only a moved one can be.
    pub follows_progress: bool,
    /// With a context: the names that lie outside their profiled ranges.
    pub outside: Option<Vec<String>>,
}

impl Conditions {
    /// `contexts` are what the run has from now on, and what it has had so far. Each takes the names that it lacks
    /// from the other, and an empty one is none.
    pub fn new(
        fitted: &SeriesModel,
        contexts: [Option<&Context>; 2],
        extrapolate: bool,
        given: Option<Observation>,
    ) -> Result<Self, ModelError> {
        if let Some(given) = &given {
            check_observation(fitted, given)?;
        }
        let [later, earlier] = contexts.map(|context| context.filter(|context| !context.is_empty()));
        let Some(stated) = later.or(earlier) else {
            return Ok(Self { extrapolate, given, ..Self::default() });
        };
        let Some(model) = &fitted.contexts else {
            return Err(invalid(format!(
                "there is no context {}: this model's runs have no contexts; upload runs that state theirs, and fit again",
                excerpt(stated.keys().next().map_or("", String::as_str))
            )));
        };
        let (context, before) = match later.zip(earlier) {
            Some((later, earlier)) => {
                let over =
                    |base: &Context, top: &Context| base.clone().into_iter().chain(top.clone()).collect();
                let context = model.space.read(&over(earlier, later), extrapolate)?;
                let before = model.space.read(&over(later, earlier), extrapolate);
                (context, Some(before.map_err(|error| invalid(format!("given.{error}")))?))
            }
            None => (model.space.read(stated, extrapolate)?, None),
        };
        let mut outside: Vec<String> = Vec::new();
        for name in [&context].into_iter().chain(&before).flat_map(|input| model.space.outside(input)) {
            if !outside.contains(name) {
                outside.push(name.clone());
            }
        }
        let changed = before.filter(|before| *before != context).zip(given.as_ref());
        let earlier =
            changed.map(|(input, given)| earlier_context(fitted, model, input, given)).transpose()?;
        Ok(Self {
            context: Some(context),
            extrapolate,
            given,
            follows_progress: earlier.is_some(),
            earlier,
            outside: Some(outside),
        })
    }

    /// Whether the runs stand for it as they were measured.
    pub fn are_plain(&self) -> bool {
        self.context.is_none() && self.given.is_none()
    }

    pub fn check_track(&self, fitted: &SeriesModel, track: Track) -> Result<(), ModelError> {
        if self.earlier.is_some() && track != Track::Total && fitted.runs.cores() > 1 {
            return Err(invalid(format!(
                "given.context needs the progress of the whole run; ask for the core \"{TOTAL}\", with totals over all cores"
            )));
        }
        Ok(())
    }

    /// A model of samples answers for as long as a run may last, which `longest` gives. `field` names the time in an error.
    pub fn check_time(
        &self,
        fitted: &SeriesModel,
        field: &str,
        time: f64,
        longest: impl FnOnce() -> f64,
    ) -> Result<(), ModelError> {
        let [first, last] = fitted.time_range();
        let may_be_late = self.extrapolate && self.context.is_some();
        if (first..=if may_be_late { LATEST } else { last }).contains(&time) {
            Ok(())
        } else if fitted.predicts_from_snapshots() {
            fitted.check_time(field, time)
        } else {
            check_time(field, time, [first, last.max(longest())], "the model's times")
        }
    }
}

fn check_observation(fitted: &SeriesModel, given: &Observation) -> Result<(), ModelError> {
    let start = fitted.runs.clock.origin.min(fitted.time_range()[0]);
    if !(start..=LATEST).contains(&given.time) {
        return Err(invalid(format!(
            "given.time must be from {start}, when runs start, to {LATEST:e}, but is {:?}",
            given.time
        )));
    }
    if !given.totals.is_empty() {
        fitted.check_has_samples("given.totals")?;
    }
    Ok(())
}

/// How far a run has come is told by its work, since its time was spent at another pace.
fn earlier_context(
    fitted: &SeriesModel,
    model: &ContextModel,
    input: Input,
    given: &Observation,
) -> Result<EarlierContext, ModelError> {
    let progress_feature = fitted.progress_feature("given.context", model)?;
    let Some(&(_, progress)) = given.totals.iter().find(|(feature, _)| *feature == progress_feature) else {
        return Err(invalid(format!(
            "given.context needs to know how far the run has come; add its total of {} so far to given.totals",
            excerpt(&fitted.names.features[progress_feature])
        )));
    };
    Ok(EarlierContext { input, progress_feature, progress })
}
