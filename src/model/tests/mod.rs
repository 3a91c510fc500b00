//! Models on seeded synthetic profiles.

mod calibration;
mod consistency;
mod distributions;
mod evaluation;
mod graphs;
mod layers;
mod tails;

use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use super::{Model, Prediction, Settings};
use crate::profiles::ProfileSet;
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

fn settings(json: Value) -> Settings {
    serde_json::from_value(json).unwrap()
}

fn fit(profiles: &ProfileSet, json: Value) -> Model {
    Model::fit(profiles, &settings(json)).unwrap_or_else(|error| panic!("{error}"))
}

fn predict(model: &Model, json: Value) -> Prediction {
    model.predict(&serde_json::from_value(json).unwrap()).unwrap()
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}
