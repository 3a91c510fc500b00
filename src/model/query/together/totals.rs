//! What the jobs' own forecasts say of their sum, besides its distribution.

use crate::model::distribution::{Distribution, SharedError};
use crate::model::forecast::{Caveat, CutShort, Forecast, Method};
use crate::model::series::predictor::SeriesModel;

pub struct Totals<'a> {
    jobs: usize,
    active: f64,
    extended: bool,
    caveat: Option<Caveat>,
    method: Option<Method>,
    runs: f64,
    evidence: f64,
    outside: Option<Vec<String>>,
    cut_short: usize,
    has_unseen: bool,
    /// By feature, as are the means.
    largest_seen: Vec<f64>,
    pub means: Vec<f64>,
    /// For each model with extended tails. Measured ones take the runs for all that there can be.
    pub errors: Vec<(&'a SeriesModel, SharedError)>,
}

impl<'a> Totals<'a> {
    pub fn new(features: usize) -> Self {
        Self {
            jobs: 0,
            active: 0.0,
            extended: true,
            caveat: None,
            method: None,
            runs: f64::MAX,
            evidence: f64::MAX,
            outside: None,
            cut_short: 0,
            has_unseen: false,
            largest_seen: vec![0.0; features],
            means: vec![0.0; features],
            errors: Vec::new(),
        }
    }

    /// Adds these `features` of so many `copies` of a job.
    pub fn add(&mut self, model: &'a SeriesModel, forecast: &Forecast, features: &[usize], copies: usize) {
        self.jobs += copies;
        self.active += copies as f64 * forecast.active;
        self.extended &= forecast.extended;
        self.caveat = self.caveat.or(forecast.caveat);
        self.method = self.method.max(forecast.method);
        self.runs = self.runs.min(forecast.runs);
        self.evidence = self.evidence.min(forecast.evidence);
        if let Some(outside) = &forecast.outside {
            let known = self.outside.get_or_insert_default();
            known.extend(outside.iter().filter(|name| !known.contains(name)).cloned().collect::<Vec<_>>());
        }
        self.cut_short += copies * forecast.cut_short.runs;
        let seen = forecast.cut_short.largest_seen.as_ref();
        self.has_unseen |= seen.is_some();
        let (mean, covariance) = forecast.distribution.moments();
        for (place, &feature) in features.iter().enumerate() {
            let largest =
                seen.map_or_else(|| forecast.distribution.measured_range(feature)[1], |seen| seen[feature]);
            self.largest_seen[place] += copies as f64 * largest;
            self.means[place] += copies as f64 * mean[feature];
        }
        if forecast.extended {
            let known = self.errors.iter().position(|(other, _)| std::ptr::eq(*other, model));
            let place = known.unwrap_or_else(|| {
                self.errors.push((model, SharedError::new(features.len())));
                self.errors.len() - 1
            });
            (0..copies).for_each(|_| self.errors[place].1.add(&covariance, features, forecast.evidence));
        }
    }

    /// Its support is that of the job with the least.
    pub fn forecast(self, sum: Distribution) -> Forecast {
        Forecast {
            evidence: self.evidence,
            caveat: self.caveat,
            method: self.method,
            outside: self.outside,
            cut_short: CutShort {
                runs: self.cut_short,
                largest_seen: self.has_unseen.then_some(self.largest_seen),
            },
            ..Forecast::new(sum, self.extended, self.runs, self.active / self.jobs as f64)
        }
    }
}
