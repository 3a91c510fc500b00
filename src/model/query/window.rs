//! The peak, total or mean of a run's samples over a stretch of time.

use serde::Serialize;

use super::Summary;
use super::cost::{Cost, Workload};
use super::fields::question;
use crate::model::cache::Unanswered;
use crate::model::error::{ModelError, invalid};
use crate::model::forecast::Statistic;
use crate::model::series::predictor::Predictor;
use crate::model::series::runs::WHOLE_RUN;
use crate::model::settings::CoreName;
use crate::model::track::Track;

/// For the cost: so many samples can be passed over in the time that it takes to search for one.
const SEARCHED_SAMPLE: usize = 15;

question! {
    /// Asks for one figure of the samples in a window, which by default is the whole run.
    WindowQuery [conditions quantiles joint] {
        /// A core, or `total` for the sum over cores. May be left out when there is only one.
        #[cfg_attr(feature = "server", param(value_type = Option<String>, example = "total"))]
        pub core: Option<CoreName>,
        /// The window holds the samples stamped after this time.
        pub from: Option<f64>,
        /// And up to this one.
        pub to: Option<f64>,
        /// By default the peak.
        #[serde(default)]
        pub of: Statistic,
    }
}

/// The joint distribution of each feature's figure over a window. A run with no sample there counts as zero.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct WindowPrediction {
    /// The core, or `total`.
    pub core: String,
    /// The window's start, if one was given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<f64>,
    /// The window's end, if one was given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<f64>,
    /// The figure.
    pub of: Statistic,
    /// The share of runs still going at the window's start.
    pub active: f64,
    /// Its distribution.
    #[serde(flatten)]
    pub summary: Summary,
}

impl WindowQuery {
    /// Asks for the moments and the default quantiles of a figure over the whole run.
    pub fn of(statistic: Statistic) -> Self {
        Self { of: statistic, ..Self::default() }
    }

    fn window(&self) -> Result<[f64; 2], ModelError> {
        let from = self.from.unwrap_or(WHOLE_RUN[0]);
        let to = self.to.unwrap_or(WHOLE_RUN[1]);
        if from < to && [self.from, self.to].iter().flatten().all(|time| time.is_finite()) {
            return Ok([from, to]);
        }
        let fault = if from == to {
            "empty"
        } else if from > to {
            "reversed"
        } else {
            "not finite"
        };
        Err(invalid(format!("the window is {fault}: from ({from}) must be an earlier time than to ({to})")))
    }

    pub(in crate::model) fn cost(&self, Predictor { fitted, .. }: Predictor) -> Cost {
        let cores = if matches!(fitted.names.track(self.core.as_ref()), Ok(Track::Total)) {
            fitted.runs.cores()
        } else {
            1
        };
        // The figures of whole runs are known already.
        let is_whole = self.from.is_none() && self.to.is_none() && self.given.is_none();
        let [first, last] = [self.from.unwrap_or(f64::MIN), self.to.unwrap_or(f64::MAX)]
            .map(|time| fitted.times.locate(time).nearest());
        let samples = if is_whole { 1 } else { cores * (first.abs_diff(last) + 1) };
        // Over several cores or under a context, each sample has to be searched for.
        let samples = if cores > 1 || self.context.is_some() { SEARCHED_SAMPLE * samples } else { samples };
        Workload::of_runs(
            fitted,
            self.context.as_ref(),
            self.given.as_ref(),
            fitted.runs.width,
            samples as f64,
        )
        .read_with(&self.options())
    }

    pub(in crate::model) fn answer(&self, predictor: Predictor) -> Result<WindowPrediction, Unanswered> {
        let fitted = predictor.fitted;
        let names = &fitted.names;
        let track = names.track(self.core.as_ref())?;
        self.options().check(names.features.len())?;
        let window = self.window()?;
        fitted.check_has_samples("a window")?;
        if self.from.is_some_and(|from| from > 0.0) || self.to.is_some() {
            fitted.check_has_series()?;
        }
        let window = if fitted.runs.is_history() { WHOLE_RUN } else { window };
        let conditions = self.conditions(fitted)?;
        let forecast = predictor.conditioned_runs(track, &conditions).window(
            track,
            self.of,
            window,
            conditions.given.as_ref(),
        );
        let forecast = predictor.noting_cut_runs(forecast, &conditions, window[1], |seen| {
            seen.statistics(track, self.of, window)
        });
        Ok(WindowPrediction {
            core: names.of_track(track).to_owned(),
            from: self.from,
            to: self.to,
            of: self.of,
            active: forecast.active,
            summary: self.options().describe(&forecast, names, fitted.rules)?,
        })
    }
}
