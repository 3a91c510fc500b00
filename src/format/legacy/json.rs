//! The JSON of versions 1 to 3. Each version only added fields, so filling in the missing ones gives today's.

use indexmap::IndexMap;
use serde::de::DeserializeOwned;
use serde_json::{Error, Map, Value, json};

use crate::model::{Report, Settings};
use crate::profiles::{Layout, Shape};
use crate::units::unit_in_name;

type Fields = Map<String, Value>;

/// Gives `record` those of the `defaults` that it lacks.
fn fill(record: &mut Value, defaults: Value) {
    if let (Value::Object(record), Value::Object(defaults)) = (record, defaults) {
        defaults.into_iter().for_each(|(name, value)| _ = record.entry(name).or_insert(value));
    }
}

fn parse(json: &str) -> Result<Value, Error> {
    serde_json::from_str::<Fields>(json).map(Value::Object)
}

fn read<T: DeserializeOwned>(value: Value) -> Result<T, Error> {
    serde_json::from_value(value)
}

/// The memory, for a record that does not name it.
fn memory_among<'a>(features: impl Iterator<Item = &'a String> + Clone, layout: Layout) -> Option<String> {
    let of_tools = ["NodeMemory", "MaxRSS", "peak_rss", "max_rss"];
    let known = of_tools.into_iter().find_map(|name| features.clone().find(|feature| *feature == name));
    let mut candidates =
        features.filter(|name| ["mem", "rss"].iter().any(|part| name.to_lowercase().contains(part)));
    let only = candidates.next().filter(|_| candidates.next().is_none());
    known.filter(|_| layout == Layout::History).or(only).cloned()
}

/// A unit in a feature's name was read from there each time, and not stored.
fn state_units<'a>(features: impl Iterator<Item = &'a String>, units: &mut IndexMap<String, String>) {
    for name in features {
        if let Some(unit) = unit_in_name(name) {
            units.entry(name.clone()).or_insert(unit.to_owned());
        }
    }
}

pub fn upgrade_shape(json: &str) -> Result<Shape, Error> {
    let mut old = parse(json)?;
    let is_history = old["is_history"].as_bool();
    fill(
        &mut old,
        json!({"contexts": {}, "label_counts": {}, "units": {}, "cut_short": 0, "layout": "series", "snapshot_times": 0}),
    );
    let mut shape: Shape = read(old)?;
    state_units(shape.features.iter(), &mut shape.units);
    let [from, to] = shape.time_range;
    let has_lone_samples = shape.samples == shape.runs && shape.cores.len() == 1 && from >= 0.0 && to > 0.0;
    if is_history.unwrap_or(has_lone_samples) {
        shape.layout = Layout::History;
    }
    shape.memory_feature = shape.memory_feature.or_else(|| memory_among(shape.features.iter(), shape.layout));
    Ok(shape)
}

/// Version 3's head of a set in rows, which has this `shape`. It does not say whether a series' clock starts at zero,
/// or how many of a history's jobs have each feature.
pub fn upgrade_head<Head: DeserializeOwned>(json: &str, shape: &Shape) -> Result<Head, Error> {
    let mut head = parse(json)?;
    let mut history: Fields = read(head["history"].take())?;
    let mut schema = Value::Object(read(history.remove("schema").unwrap_or_default())?);
    let mut remembered = history.remove("remembered").unwrap_or_default();
    fill(&mut remembered, json!({"columns": {}}));
    // The other fields are the tally's. Features and contexts were tuples.
    let features: Vec<(String, Option<String>, String)> = read(schema["features"].take())?;
    schema["features"] = features
        .iter()
        .map(|(name, _, kind)| json!({"name": name, "unit": shape.units.get(name), "kind": kind}))
        .collect();
    fill(&mut schema, json!({"empty_places": [], "has_declared_names": false}));
    history.insert("features".to_owned(), json!([]));
    schema["is_memory_stated"] = schema["stated_memory"].is_string().into();
    schema["memory_feature"] =
        shape.memory_feature.clone().filter(|_| shape.layout == Layout::History).into();
    let contexts: Vec<(Value, usize, usize)> = read(history.remove("contexts").unwrap_or_default())?;
    let context = |(numbers, placeholders, words)| json!({"numbers": numbers, "placeholders": placeholders, "words": words});
    history.insert("contexts".to_owned(), contexts.into_iter().map(context).collect());
    head["history"] = json!({"schema": schema, "tally": history, "remembered": remembered});
    fill(&mut head["series"], json!({"starts_at_zero": false}));
    read(head)
}

/// Version 1 had only models of snapshots, with measured tails.
fn settings_of(mut old: Value) -> Result<Settings, Error> {
    fill(&mut old, json!({"detail": "snapshots", "tails": "measured"}));
    read(old)
}

/// The settings that a fit was asked for.
pub fn upgrade_settings(json: &str) -> Result<Settings, Error> {
    settings_of(parse(json)?)
}

pub fn upgrade_report(json: &str) -> Result<Report, Error> {
    let mut old = parse(json)?;
    let added = old["added_settings"].take();
    let is_version_1 = added["detail"].is_null();
    fill(&mut old["settings"], added);
    old["settings"] = json!(settings_of(old["settings"].take())?);
    old["layout"] = if old["history"] == true { "history" } else { "series" }.into();
    fill(
        &mut old,
        json!({"contexts": {}, "label_counts": {}, "units": {}, "cut_short": 0, "kind_calibration": {}, "measured_shares": {}}),
    );
    let mut report: Report = read(old)?;

    let features = report.settings.features.iter().flatten().map(|feature| feature.name());
    state_units(features.clone(), &mut report.units);
    report.memory_feature = report.memory_feature.take().or_else(|| memory_among(features, report.layout));
    // Version 1 scored the very trials that chose its weights.
    if let Some(calibration) = report.calibration.as_mut().filter(|_| is_version_1) {
        calibration.held_out = None;
        calibration.baselines.clear();
        report.warnings.push("this model has no scores on held-out runs; fit it again for those".to_owned());
    }
    if report.layout == Layout::History {
        remove_bridge(&mut report);
    }
    Ok(report)
}

/// A history's report had every field of a series', with values that meant nothing.
fn remove_bridge(report: &mut Report) {
    let Settings { cores, features, tails, .. } = std::mem::take(&mut report.settings);
    report.settings = Settings { cores, features, tails, ..Settings::default() };
    report.convergence = None;
    if let Some(calibration) = &mut report.calibration {
        calibration.bridge_weights.clear();
        calibration.held_out_snapshots = None;
    }
    if let Some(calibration) = &mut report.context_calibration {
        calibration.bandwidth = None;
    }
}
