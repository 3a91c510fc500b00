//! The peak, total or mean of a run's samples over a stretch of time.

use serde::Serialize;

use super::Summary;
use super::cost::{Cost, Workload};
use super::fields::question;
use crate::model::cache::Unanswered;
use crate::model::error::{ModelError, check_range, invalid};
use crate::model::fitted::{Answerer, no_course_in_time};
use crate::model::forecast::{Forecast, Statistic};
use crate::model::history::forecast::Forecaster;
use crate::model::series::predictor::{Predictor, Rules};
use crate::model::series::runs::WHOLE_RUN;
use crate::model::settings::CoreName;
use crate::model::track::{Names, Track, find_feature};
use crate::profiles::excerpt;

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
        /// Answers for these features alone; by default for all.
        #[cfg_attr(feature = "server", param(value_type = Option<String>))]
        pub features: Option<Vec<String>>,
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

    /// The indices of the features that are asked for.
    fn chosen_features(&self, names: &Names) -> Result<Vec<usize>, ModelError> {
        let Some(wanted) = &self.features else {
            if names.features.is_empty() {
                return Err(invalid(
                    "this model's jobs have no feature besides their time; ask /predict/duration",
                ));
            }
            return Ok((0..names.features.len()).collect());
        };
        check_range("the number of features", wanted.len(), 1..=names.features.len().max(1))?;
        let chosen: Vec<usize> = wanted
            .iter()
            .map(|name| find_feature(&names.features, "features", name))
            .collect::<Result<_, _>>()?;
        match (0..chosen.len()).find(|&index| chosen[..index].contains(&chosen[index])) {
            Some(index) => Err(invalid(format!("features lists {} twice", excerpt(&wanted[index])))),
            None => Ok(chosen),
        }
    }

    pub(in crate::model) fn cost(&self, answerer: Answerer) -> Cost {
        match answerer {
            Answerer::Series(predictor) => self.cost_in_series(predictor),
            Answerer::History(Forecaster { model, .. }) => {
                let figures = self
                    .features
                    .as_ref()
                    .map_or(usize::MAX, Vec::len)
                    .min(model.columns.names.features.len());
                Workload::of_jobs(model, self.circumstances(), figures).read_with(&self.options())
            }
        }
    }

    fn cost_in_series(&self, Predictor { fitted, .. }: Predictor) -> Cost {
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

    fn forecast_in_series(
        &self,
        predictor: Predictor,
        track: Track,
        features: &[usize],
    ) -> Result<Forecast, ModelError> {
        let window = self.window()?;
        predictor.fitted.check_has_samples("a window")?;
        let conditions = self.circumstances().in_series(predictor.fitted)?;
        let forecast = predictor.conditioned_runs(track, &conditions).window(
            track,
            self.of,
            window,
            conditions.given.as_ref(),
        );
        let forecast = predictor.noting_cut_runs(forecast, &conditions, window[1], |seen| {
            seen.statistics(track, self.of, window)
        });
        Ok(if self.features.is_some() { forecast.of_features(features) } else { forecast })
    }

    /// A job has one value of each feature, which is its peak, its total and its mean. Unless the `features` were asked for
    /// by name, those that nothing is known of are taken out.
    fn forecast_in_history(
        &self,
        forecaster: Forecaster,
        features: &mut Vec<usize>,
    ) -> Result<Forecast, Unanswered> {
        self.window()?;
        if self.from.is_some_and(|from| from > 0.0) || self.to.is_some() {
            return Err(no_course_in_time().into());
        }
        let conditions = self.circumstances().in_history(forecaster.model)?;
        let mut known = Vec::new();
        for &feature in features.iter() {
            if self.features.is_some() || forecaster.knows(&conditions, feature + 1)? {
                known.push(feature);
            }
        }
        if !known.is_empty() {
            *features = known;
        }
        let figures: Vec<usize> = features.iter().map(|feature| feature + 1).collect();
        forecaster.forecast(&conditions, &figures)
    }

    pub(in crate::model) fn answer(&self, answerer: Answerer) -> Result<WindowPrediction, Unanswered> {
        let names = answerer.names();
        let track = names.track(self.core.as_ref())?;
        let mut features = self.chosen_features(names)?;
        self.options().check(features.len())?;
        let (forecast, rules) = match answerer {
            Answerer::Series(predictor) => {
                (self.forecast_in_series(predictor, track, &features)?, predictor.fitted.rules)
            }
            Answerer::History(forecaster) => {
                (self.forecast_in_history(forecaster, &mut features)?, Rules::Current)
            }
        };
        let chosen = (self.features.is_some() || features.len() < names.features.len()).then(|| Names {
            cores: Vec::new(),
            features: features.iter().map(|&feature| names.features[feature].clone()).collect(),
        });
        Ok(WindowPrediction {
            core: names.of_track(track).to_owned(),
            from: self.from,
            to: self.to,
            of: self.of,
            active: forecast.active,
            summary: self.options().describe(&forecast, chosen.as_ref().unwrap_or(names), rules)?,
        })
    }
}
