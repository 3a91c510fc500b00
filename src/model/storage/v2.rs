//! Format version 2 of a model's bytes: version 1's record, and then every sample of the runs, and their contexts.
//! postcard has no field names, so nothing here may change.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::v1;
use crate::bridge::TimeGrid;
use crate::model::error::ModelError;
use crate::model::fitted::Fitted;
use crate::model::report::Report;
use crate::model::series::context::{Blend, ContextModel, Tuning};
use crate::model::series::predictor::{self, SeriesModel};
use crate::model::series::runs::{self, Counts, Run, RunInfo, Runs};
use crate::profiles::ContextValue;
use crate::stats::Kernel;

#[derive(Serialize, Deserialize)]
pub(super) struct Model<'a> {
    /// Its report is version 2's JSON.
    bridge: v1::Model,
    /// The nominal interval, and the features that are put on it.
    counts: Option<(f64, Vec<usize>)>,
    /// None for a model that knows only its snapshots.
    samples: Option<Samples<'a>>,
    runs: Vec<Info>,
    contexts: Option<Contexts>,
}

#[derive(Serialize, Deserialize)]
struct Info {
    duration: f64,
    /// In the order of the report's names.
    context: Vec<Value>,
    /// When it was cut short. Its samples after that are imputed.
    cut_at: Option<f64>,
}

#[derive(Serialize, Deserialize)]
enum Value {
    Number(f64),
    Label(String),
}

/// What was chosen for the regression on contexts. The rest of it is computed again from the runs.
#[derive(Serialize, Deserialize)]
struct Contexts {
    /// Each one's amplitude, curvature and lengths.
    kernels: Vec<(f64, f64, Vec<f64>)>,
    bandwidth: f64,
    unmoved: f64,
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
    pub fn new(fitted: &'a SeriesModel, report: &Report) -> Self {
        Self {
            bridge: v1::Model::new(fitted, report),
            counts: fitted.runs.counts.clone().map(|Counts { interval, features }| (interval, features)),
            samples: (!fitted.runs.sparse).then(|| Samples::new(fitted)),
            runs: fitted.runs.all.iter().map(|run| Info::new(&run.info)).collect(),
            contexts: fitted.contexts.as_ref().map(|contexts| Contexts::new(contexts.tuning())),
        }
    }

    pub fn revive(self) -> Result<(Fitted, Report), ModelError> {
        let (mut fitted, report) = self.bridge.revive(|mut outline| {
            outline.schema.counts = self.counts.map(|(interval, features)| Counts { interval, features });
            outline.infos.iter_mut().zip(self.runs).for_each(|(live, record)| record.revive(live));
            match self.samples {
                Some(samples) => samples.revive(outline),
                None => outline.into_samples(),
            }
        })?;
        if report.history && fitted.names.cores.len() == 1 {
            return Ok((Fitted::History(super::v2_history::refit(&fitted, &report)?), report));
        }
        let revive = |contexts: Contexts| ContextModel::new(&fitted.runs, Some(&contexts.revive()));
        fitted.contexts = self.contexts.map(revive).transpose()?;
        Ok((Fitted::Series(fitted), report))
    }
}

impl Info {
    fn new(live: &RunInfo) -> Self {
        let value = |value: &ContextValue| match value.clone() {
            ContextValue::Number(number) => Value::Number(number),
            ContextValue::Label(label) => Value::Label(label),
        };
        Self {
            duration: live.duration,
            context: live.context.iter().map(value).collect(),
            cut_at: live.cut_at,
        }
    }

    fn revive(self, live: &mut RunInfo) {
        let value = |value| match value {
            Value::Number(number) => ContextValue::Number(number),
            Value::Label(label) => ContextValue::Label(label),
        };
        live.duration = self.duration;
        live.cut_at = self.cut_at;
        live.context = self.context.into_iter().map(value).collect();
    }
}

impl Contexts {
    fn new(Tuning { kernels, blend: Blend { bandwidth, unmoved } }: Tuning) -> Self {
        let kernels = kernels
            .into_iter()
            .map(|Kernel { amplitude, curvature, lengths }| (amplitude, curvature, lengths));
        Self { kernels: kernels.collect(), bandwidth, unmoved }
    }

    fn revive(self) -> Tuning {
        let kernels = self.kernels.into_iter().map(|(amplitude, curvature, lengths)| Kernel {
            amplitude,
            curvature,
            lengths,
        });
        Tuning {
            kernels: kernels.collect(),
            blend: Blend { bandwidth: self.bandwidth, unmoved: self.unmoved },
        }
    }
}

impl<'a> Samples<'a> {
    fn new(fitted: &'a SeriesModel) -> Self {
        let mut stamps = Vec::new();
        let mut known = FxHashMap::default();
        let mut series = |series: &'a runs::CoreSamples| {
            let list = known.entry(series.times.as_ptr()).or_insert_with(|| {
                stamps.push(Cow::Borrowed(&*series.times));
                stamps.len() - 1
            });
            Series { stamps: *list, end: series.end, values: series.measured().into() }
        };
        let runs = fitted.runs.all.iter().map(|run| run.cores.iter().map(&mut series).collect()).collect();
        Self { grid: fitted.times.to_vec(), stamps, runs }
    }

    fn revive(self, v1::Outline { infos, schema, .. }: v1::Outline) -> predictor::Samples {
        let stamps: Vec<Arc<[f64]>> = self.stamps.into_iter().map(|times| Arc::from(&*times)).collect();
        let series = |Series { stamps: list, end, values }: Series| {
            runs::CoreSamples::new(stamps[list].clone(), values.into_owned(), end, schema.counts.as_ref())
        };
        let run = |(cores, info): (Vec<Series>, RunInfo)| {
            Arc::new(Run { cores: cores.into_iter().map(series).collect(), info })
        };
        let all = self.runs.into_iter().zip(infos).map(run).collect();
        predictor::Samples { runs: Runs::new(all, schema), times: TimeGrid(self.grid) }
    }
}
