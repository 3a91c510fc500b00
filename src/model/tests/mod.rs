//! Models on seeded synthetic profiles.

mod agreement;
mod calibration;
mod consistency;
mod contexts;
mod cut_short;
mod decisions;
mod distributions;
mod drift;
mod evaluation;
mod graphs;
mod jobs;
mod kinds;
mod layers;
mod live_runs;
mod plans;
mod questions;
mod risks;
mod snapshots;
mod sorted_runs;
mod tails;
mod together;

use rand_chacha::ChaCha8Rng;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::{DurationPrediction, Model, ModelError, Prediction, Settings, WindowPrediction};
use crate::profiles::ProfileSet;
use crate::transport::Unwatched;
use crate::transport::synthetic::{normal, random};

/// Features `a` and `b` at the times 0, 1, …. `values` gets the run's own standard normal level, the core and the time.
fn profiles(
    seed: u64,
    [runs, cores, times]: [usize; 3],
    values: impl Fn(&mut ChaCha8Rng, f64, usize, f64) -> [f64; 2],
) -> ProfileSet {
    let (mut random, mut text) = (random(seed), "run,core,time,a,b\n".to_owned());
    for run in 0..runs {
        let level = normal(&mut random);
        for (core, time) in (0..cores).flat_map(|core| (0..times).map(move |time| (core, time))) {
            let [a, b] = values(&mut random, level, core, time as f64);
            text += &format!("{run},{core},{time},{a:e},{b:e}\n");
        }
    }
    ProfileSet::read(text.as_bytes()).unwrap()
}

/// A distribution that moves steadily, by several times its width between times.
fn drifting(seed: u64, shape: [usize; 3]) -> ProfileSet {
    profiles(seed, shape, |random, level, core, time| {
        [50.0 + 4.0 * time + level + 0.5 * normal(random), 20.0 + core as f64 + time + normal(random) - level]
    })
}

/// `count` runs in each context, which is written as CSV under `names`. `run` gets a context's numbers, and gives the rows of `a` and `b` at the times 1, 2, ….
fn runs_in<const N: usize>(
    seed: u64,
    names: [&str; N],
    contexts: &[[f64; N]],
    count: usize,
    run: impl Fn(&mut ChaCha8Rng, [f64; N]) -> Vec<[f64; 2]>,
) -> ProfileSet {
    let mut random = random(seed);
    let mut text = format!("run,time,a,b{}\n", names.map(|name| format!(",context.{name}")).concat());
    for (index, &context) in contexts.iter().cycle().take(count * contexts.len()).enumerate() {
        let cells = context.map(|number| format!(",{number:e}")).concat();
        for (time, [a, b]) in (1..).zip(run(&mut random, context)) {
            text += &format!("{index},{time},{a:e},{b:e}{cells}\n");
        }
    }
    ProfileSet::read(text.as_bytes()).unwrap()
}

/// A fixed amount of work at about `rate`: `a` is the work done, and `b` is ten times as high in the second half of it.
fn two_phases(random: &mut ChaCha8Rng, rate: f64) -> Vec<[f64; 2]> {
    let rate = rate * (0.02 * normal(random)).exp();
    let steps = (240.0 / rate).round() as usize;
    let row = |step| {
        [rate, if 2 * step < steps { 10.0 } else { 100.0 }].map(|level| level * (0.01 * normal(random)).exp())
    };
    (0..steps).map(row).collect()
}

/// Runs of about `10 × size` seconds, sampled four times a second. `a` climbs to about `100 × size` over two thirds of a
/// run and then stays. `b` is a leak of about 10 a second.
fn climbing(seed: u64, sizes: &[f64], count: usize) -> ProfileSet {
    let mut random = random(seed);
    let has_context = sizes.len() > 1;
    let mut text = format!("run,time,a,b{}\n", if has_context { ",context.size" } else { "" });
    for (run, size) in sizes.iter().cycle().take(count * sizes.len()).enumerate() {
        let [length, top, leak] = [0.2, 0.2, 0.03].map(|spread| (spread * normal(&mut random)).exp());
        let samples = (40.0 * size * length).floor();
        let context = if has_context { format!(",{size}") } else { String::new() };
        for sample in (1..=samples as u32).map(f64::from) {
            let a = 100.0 * size * top * (1.5 * sample / samples).min(1.0);
            text += &format!("{run},{},{a},{}{context}\n", sample / 4.0, 2.5 * sample * leak);
        }
    }
    ProfileSet::read(text.as_bytes()).unwrap()
}

/// The fields of both objects.
fn with(one: &Value, more: Value) -> Value {
    Value::Object(
        one.as_object()
            .unwrap()
            .iter()
            .chain(more.as_object().unwrap())
            .map(|(a, b)| (a.clone(), b.clone()))
            .collect(),
    )
}

fn query<Query: DeserializeOwned>(json: Value) -> Query {
    serde_json::from_value(json).unwrap()
}

#[track_caller]
fn duration(model: &Model, json: Value) -> DurationPrediction {
    model.duration(&query(json)).unwrap()
}

#[track_caller]
fn window(model: &Model, json: Value) -> WindowPrediction {
    model.window(&query(json)).unwrap()
}

#[track_caller]
fn recommend(model: &Model, json: Value) -> super::Recommendation {
    model.recommend(&query(json)).unwrap()
}

#[track_caller]
fn assert_refused<T>(outcome: Result<T, ModelError>, words: &str) {
    let error = outcome.map(drop).expect_err(words).to_string();
    assert!(error.contains(words), "{error}");
}

fn settings(json: Value) -> Settings {
    serde_json::from_value(json).unwrap()
}

fn fit(profiles: &ProfileSet, json: Value) -> Model {
    Model::fit(profiles, &settings(json)).unwrap_or_else(|error| panic!("{error}"))
}

fn measured(csv: &str) -> Model {
    fit(&ProfileSet::read(csv.as_bytes()).unwrap(), serde_json::json!({"tails": "measured"}))
}

fn predict(model: &Model, json: Value) -> Prediction {
    model.predict(&serde_json::from_value(json).unwrap()).unwrap()
}

#[track_caller]
/// JSON writes a number that is not finite as null. Only `interval` may be null by itself.
fn has_nan(json: &str) -> bool {
    json.replace(r#""interval":null"#, "").contains("null")
}

fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}

/// What a run of a series with one core measured at a time.
fn sample_of(set: &ProfileSet, run: usize, time: f64) -> &[f64] {
    let crate::profiles::Runs::Series(series) = set.runs() else { panic!("the set is a history") };
    series.sample(run, 0, time).unwrap()
}

impl Model {
    fn series(&self) -> &super::series::predictor::SeriesModel {
        self.predictor().unwrap().fitted
    }

    fn series_mut(&mut self) -> &mut super::series::predictor::SeriesModel {
        let super::Fitted::Series(fitted) = &mut self.fitted else { panic!("the model is of a history") };
        fitted
    }
}
