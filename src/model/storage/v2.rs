//! Format version 2 of a model's bytes: version 1's record, and then every sample of the runs.
//! postcard has no field names, so nothing here may change.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::v1;
use crate::model::error::ModelError;
use crate::model::grid::TimeGrid;
use crate::model::predictor::{self, Fitted, Rules};
use crate::model::report::Report;
use crate::model::runs::{self, Counts, Run, Runs};
use crate::model::settings::Settings;

#[derive(Serialize, Deserialize)]
pub(super) struct Model<'a> {
    /// Its report is version 2's JSON.
    bridge: v1::Model,
    /// The nominal interval, and the features that are put on it.
    counts: Option<(f64, Vec<usize>)>,
    /// None for a model that knows only its snapshots.
    samples: Option<Samples<'a>>,
}

#[derive(Serialize, Deserialize)]
struct Samples<'a> {
    /// The times at which the runs were sampled.
    grid: Vec<f64>,
    /// The distinct lists of the series' own times.
    stamps: Vec<Cow<'a, [f64]>>,
    /// By run and core.
    runs: Vec<Vec<Series<'a>>>,
}

#[derive(Serialize, Deserialize)]
struct Series<'a> {
    stamps: usize,
    end: f64,
    /// A row of features per stamp, as measured.
    values: Cow<'a, [f64]>,
}

impl<'a> Model<'a> {
    pub fn new(fitted: &'a Fitted, report: &Report) -> Self {
        Self {
            bridge: v1::Model::new(fitted, report),
            counts: fitted.runs.counts.clone().map(|Counts { interval, features }| (interval, features)),
            samples: (!fitted.runs.sparse).then(|| Samples::new(fitted)),
        }
    }

    pub fn revive(self) -> Result<(Fitted, Report), ModelError> {
        let counts = self.counts.map(|(interval, features)| Counts { interval, features });
        let own_counts = counts.clone();
        let samples = self
            .samples
            .map(|samples| |ends: &[f64], settings: &Settings| samples.revive(ends, settings, own_counts));
        self.bridge.revive(Rules::Current, counts, samples)
    }
}

impl<'a> Samples<'a> {
    fn new(fitted: &'a Fitted) -> Self {
        let mut stamps = Vec::new();
        let mut known = FxHashMap::default();
        let mut series = |series: &'a runs::Series| {
            let list = known.entry(series.times.as_ptr()).or_insert_with(|| {
                stamps.push(Cow::Borrowed(&*series.times));
                stamps.len() - 1
            });
            Series { stamps: *list, end: series.end, values: series.measured().into() }
        };
        let runs = fitted.runs.all.iter().map(|run| run.cores.iter().map(&mut series).collect()).collect();
        Self { grid: fitted.times.to_vec(), stamps, runs }
    }

    fn revive(self, ends: &[f64], settings: &Settings, counts: Option<Counts>) -> predictor::Samples {
        let stamps: Vec<Arc<[f64]>> = self.stamps.into_iter().map(|times| Arc::from(&*times)).collect();
        let series = |Series { stamps: list, end, values }: Series| {
            runs::Series::new(stamps[list].clone(), values.into_owned(), end, counts.as_ref())
        };
        let run = |(cores, &end): (Vec<Series>, &f64)| {
            Arc::new(Run { cores: cores.into_iter().map(series).collect(), end })
        };
        let all = self.runs.into_iter().zip(ends).map(run).collect();
        let width = settings.features.as_ref().map_or(1, Vec::len);
        predictor::Samples {
            runs: Runs::new(all, width, settings.finished_runs, counts),
            times: TimeGrid(self.grid),
        }
    }
}
