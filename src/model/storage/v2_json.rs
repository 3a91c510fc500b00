//! Format version 2 of the JSON in a model's row and bytes. It adds fields to version 1, whose
//! records it reads as they were meant.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::v1_json::{self, Scores, choice, record};
use crate::model::{report, settings as live};
use crate::profiles::{Layout, RangeRecord, implied_memory_feature};

choice!(Detail: Samples, Snapshots);
choice!(Tails: Extended, Measured);

#[derive(Serialize, Deserialize)]
pub(super) struct Settings {
    #[serde(flatten)]
    first: v1_json::Settings,
    #[serde(flatten)]
    added: AddedSettings,
}

/// Both are always written, so a record that lacks them is version 1's, not a request for the defaults.
#[derive(Default, Serialize, Deserialize)]
struct AddedSettings {
    #[serde(skip_serializing_if = "Option::is_none")]
    detail: Option<Detail>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tails: Option<Tails>,
}

impl AddedSettings {
    fn resolved(settings: &live::Settings) -> Self {
        Self {
            detail: Some(settings.resolved_detail().into()),
            tails: Some(settings.resolved_tails().into()),
        }
    }

    fn apply(self, settings: &mut live::Settings) {
        settings.detail = self.detail.map(Into::into).or(settings.detail);
        settings.tails = self.tails.map(Into::into).or(settings.tails);
    }
}

impl From<&live::Settings> for Settings {
    fn from(settings: &live::Settings) -> Self {
        Self { first: settings.into(), added: AddedSettings::resolved(settings) }
    }
}

impl From<Settings> for live::Settings {
    fn from(record: Settings) -> Self {
        let mut settings = record.first.into();
        record.added.apply(&mut settings);
        settings
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Report {
    #[serde(flatten)]
    first: v1_json::Report,
    #[serde(default)]
    added_settings: AddedSettings,
    #[serde(default)]
    contexts: IndexMap<String, RangeRecord>,
    #[serde(default)]
    units: IndexMap<String, String>,
    nominal_interval: Option<NominalInterval>,
    #[serde(default)]
    history: bool,
    #[serde(default)]
    cut_short: usize,
    context_calibration: Option<ContextCalibration>,
    /// Format version 3 added these three. Without the first, a report has what its features' names imply.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    memory_feature: Option<String>,
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    kind_calibration: IndexMap<String, Scores>,
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    label_counts: IndexMap<String, usize>,
}

record!(NominalInterval for report::NominalInterval { length: f64, features: Vec<String> });

#[derive(Serialize, Deserialize)]
struct ContextCalibration {
    profiled: usize,
    aligned_by: Option<String>,
    bandwidth: f64,
    unmoved: f64,
    held_out_contexts: usize,
    held_out: Option<Scores>,
    baselines: IndexMap<String, Scores>,
}

impl From<&report::ContextCalibration> for ContextCalibration {
    fn from(live: &report::ContextCalibration) -> Self {
        Self {
            profiled: live.profiled,
            aligned_by: live.aligned_by.clone(),
            bandwidth: live.bandwidth,
            unmoved: live.unmoved,
            held_out_contexts: live.held_out_contexts,
            held_out: live.held_out.as_ref().map(Scores::from),
            baselines: live.baselines.iter().map(|(name, scores)| (name.clone(), scores.into())).collect(),
        }
    }
}

impl From<ContextCalibration> for report::ContextCalibration {
    fn from(record: ContextCalibration) -> Self {
        Self {
            profiled: record.profiled,
            aligned_by: record.aligned_by,
            bandwidth: record.bandwidth,
            unmoved: record.unmoved,
            held_out_contexts: record.held_out_contexts,
            held_out: record.held_out.map(Into::into),
            baselines: record.baselines.into_iter().map(|(name, scores)| (name, scores.into())).collect(),
        }
    }
}

impl From<&report::Report> for Report {
    fn from(live: &report::Report) -> Self {
        Self {
            first: live.into(),
            added_settings: AddedSettings::resolved(&live.settings),
            contexts: RangeRecord::of_all(&live.contexts),
            label_counts: live.label_counts.clone(),
            units: live.units.clone(),
            nominal_interval: live.nominal_interval.as_ref().map(Into::into),
            history: live.history,
            memory_feature: live
                .memory_feature
                .clone()
                .filter(|_| live.memory_feature != implied_memory(live)),
            kind_calibration: live
                .kind_calibration
                .iter()
                .map(|(name, scores)| (name.clone(), scores.into()))
                .collect(),
            cut_short: live.cut_short,
            context_calibration: live.context_calibration.as_ref().map(Into::into),
        }
    }
}

impl From<Report> for report::Report {
    fn from(record: Report) -> Self {
        let mut report: Self = record.first.into();
        record.added_settings.apply(&mut report.settings);
        report.contexts = RangeRecord::revive_all(record.contexts);
        report.label_counts = record.label_counts;
        report.units = record.units;
        report.nominal_interval = record.nominal_interval.map(Into::into);
        report.history = record.history;
        report.memory_feature = record.memory_feature.or_else(|| implied_memory(&report));
        report.kind_calibration =
            record.kind_calibration.into_iter().map(|(name, scores)| (name, scores.into())).collect();
        report.cut_short = record.cut_short;
        report.context_calibration = record.context_calibration.map(Into::into);
        report
    }
}

fn implied_memory(report: &report::Report) -> Option<String> {
    let features: Vec<String> =
        report.settings.features.iter().flatten().map(|feature| feature.name().clone()).collect();
    implied_memory_feature(&features, if report.history { Layout::History } else { Layout::Series })
}
