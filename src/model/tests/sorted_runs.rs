//! Cached runs only save time, so answers must be those of the general path.

use std::collections::HashSet;

use proptest::prelude::*;
use serde_json::json;

use super::*;
use crate::bridge::Track;
use crate::model::forecast::Observation;
use crate::model::series::predictor::{ConditionedRuns, Conditions, Measure, Route};
use crate::model::series::states::States;

/// Runs that `drift` so much a step, with a gap from time 4 to 10. Every fifth ends at time 2, and `jitter` moves the stamps of others.
fn with_gap(drift: f64, jitter: f64) -> ProfileSet {
    let (mut random, mut text) = (random(3), "run,time,a,b\n".to_owned());
    for run in 0..60 {
        let level = normal(&mut random);
        for time in (0..5).chain(10..15).take(if run % 5 == 0 { 3 } else { 10 }).map(f64::from) {
            let (a, b) = (50.0 + 4.0 * drift * time + level, 20.0 + drift * time + normal(&mut random));
            text += &format!("{run},{},{a},{b}\n", time + jitter * f64::from(run % 3));
        }
    }
    ProfileSet::read(text.as_bytes()).unwrap()
}

/// Asks twice, so that the second answer is from whatever the first cached. Returns whether that was sorted runs.
fn assert_as_general_path(model: &Model, time: f64) -> bool {
    let (predictor, track, plain) = (model.predictor().unwrap(), Track::Core(0), Conditions::default());
    let general = ConditionedRuns::new(predictor.fitted, track, &plain).at(time).unwrap();
    let levels = [0.01, 0.3, 0.9, 0.999];
    let expected = [general.distribution.moments().1, general.distribution.quantiles(&levels).unwrap()]
        .concat()
        .concat();
    for _ in 0..2 {
        let answer = predict(model, json!({"time": time, "quantiles": levels}));
        let quantiles = answer.quantiles.iter().map(|quantile| &quantile.value);
        for (found, expected) in answer.covariance.iter().chain(quantiles).flatten().zip(&expected) {
            assert_close(*found, *expected, 1e-5 * (1.0 + expected.abs()));
        }
        assert_eq!(
            (answer.active, answer.support.runs),
            (general.active, general.runs * general.distribution.independent_share())
        );
    }
    matches!(predictor.plan(track, Measure::At(time), plain).unwrap().route, Route::Cached(_))
}

#[test]
fn every_kind_of_crossing_is_that_of_the_general_path() {
    let sets = [with_gap(1.0, 0.0), with_gap(1.0, 0.01), with_gap(0.0, 0.0), with_gap(0.02, 0.0)];
    let cases = [json!({}), json!({"finished_runs": "drop"}), json!({"tails": "measured"})];
    let mut kinds = HashSet::new();
    for (set, settings) in sets.iter().flat_map(|set| cases.iter().map(move |settings| (set, settings))) {
        let model = fit(set, settings.clone());
        for time in (1..110).map(|step| f64::from(step) / 8.0) {
            let crossing = model.series().crossing(Track::Core(0), time);
            let clouds = States::at(&model.series().runs, Track::Core(0), time, crossing).unwrap().clouds();
            kinds.insert((crossing.moving > 0.0, clouds.len(), assert_as_general_path(&model, time)));
        }
    }
    // At a sample, at either end of a gap, and on their way.
    assert!(kinds.is_superset(&[(false, 1, true), (false, 2, false), (true, 1, false)].into()), "{kinds:?}");
}

#[test]
fn a_live_run_is_compared_with_the_same_runs_whether_they_are_cached_or_not() {
    let model = fit(&climbing(1, &[1.0], 300), json!({}));
    let (predictor, track) = (model.predictor().unwrap(), Track::Core(0));
    for time in [1.0, 5.1, 9.0, 12.3] {
        let given = Observation { time, values: vec![(0, 60.0), (1, 10.0 * time)], totals: Vec::new() };
        let conditions = Conditions { given: Some(given), ..Conditions::default() };
        let general = ConditionedRuns::new(predictor.fitted, track, &conditions).at(time + 1.0).unwrap();
        let found = predictor.at(track, time + 1.0, &conditions).unwrap();
        assert_eq!(found.distribution.moments(), general.distribution.moments());
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 30, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn random_models_answer_as_the_general_path(
        seed: u64, runs in prop_oneof![1..30_usize, 201..230_usize], drops: bool, shares in prop::collection::vec(0.0..=1.0, 20),
    ) {
        let model = fit(&climbing(seed, &[0.5], runs), json!({"finished_runs": if drops { "drop" } else { "idle" }}));
        let [first, last] = model.series().time_range();
        shares.into_iter().for_each(|share| _ = assert_as_general_path(&model, first + share * (last - first)));
    }
}
