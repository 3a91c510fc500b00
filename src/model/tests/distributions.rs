use proptest::prelude::*;
use rand::RngExt;
use serde_json::json;

use super::*;
use crate::bridge::{ByTrack, Track};
use crate::model::{Query, Question, TimelineQuery};

/// Skewed, with idle runs and repeated counts.
fn awkward(runs: usize) -> ProfileSet {
    profiles(1, [runs, 1, 3], |random, level, _, time| match level < -1.2 {
        true => [0.0; 2],
        false => [
            5.0 + (level + 0.4 * normal(random)).exp() * (1.0 + time),
            (9.0 + 3.0 * time + 2.0 * normal(random)).round(),
        ],
    })
}

/// A model whose first interval has the given bridge weight, or the paper's spread.
fn blended(set: &ProfileSet, weight: Option<f64>) -> Model {
    let mut model = fit(
        set,
        json!({"spread": if weight.is_some() { "calibrated" } else { "bridge" }, "detail": "snapshots", "tails": "measured"}),
    );
    model.series_mut().bridged.bridge_weights = ByTrack::new(1, vec![vec![weight.unwrap_or(1.0); 2]]);
    model
}

#[test]
fn every_figure_agrees_with_the_atoms() {
    for (runs, weight) in
        [(7, None), (7, Some(0.5)), (300, None), (300, Some(0.3)), (300, Some(1.0)), (1_300, Some(0.8))]
    {
        let (model, mut random) = (blended(&awkward(runs), weight), random(2));
        for _ in 0..if runs > 1_000 { 2 } else { 25 } {
            let (time, levels) = (random.random::<f64>(), [0.0, 0.01, 0.1, 0.5, 0.9, 0.99, 1.0]);
            let found = predict(
                &model,
                json!({"time": time, "quantiles": levels, "bins": 6, "limits": {"a": 7.0, "b": 11.0}}),
            );
            let atoms = model
                .predictor()
                .unwrap()
                .at(Track::Core(0), time, &Default::default())
                .unwrap()
                .distribution
                .atoms(usize::MAX);
            let mass = |holds: &dyn Fn(&[f64]) -> bool| -> f64 {
                atoms
                    .points()
                    .to_slice()
                    .unwrap()
                    .chunks(2)
                    .zip(atoms.weights())
                    .filter(|(point, _)| holds(point))
                    .map(|(_, mass)| mass)
                    .sum()
            };
            found
                .covariance
                .concat()
                .into_iter()
                .zip(atoms.covariance())
                .for_each(|(ours, theirs)| assert_close(ours, theirs, 1e-6));
            assert_close(
                found.exceedance.unwrap().any,
                mass(&|point| point[0] > 7.0 || point[1] > 11.0),
                1e-7,
            );
            for (axis, histogram) in found.histograms.unwrap().into_iter().enumerate() {
                assert_close(found.mean[axis], atoms.mean()[axis], 1e-6);
                assert!(atoms.range(axis)[0] >= 0.0);
                assert_close(histogram.mass.iter().sum(), 1.0, 1e-12);
                assert_close(histogram.mass[0], mass(&|point| point[axis] < histogram.edges[1]), 0.002);
                for quantile in &found.quantiles {
                    let (value, slack) = (quantile.value[axis], if runs < 10 { 1e-6 } else { 0.002 });
                    let (below, up_to) =
                        (mass(&|point| point[axis] < value), mass(&|point| point[axis] <= value));
                    assert!(
                        below <= quantile.p + slack && up_to >= quantile.p - slack,
                        "{runs} runs at {time}: {below}, {}, {up_to}",
                        quantile.p
                    );
                }
            }
        }
    }
}

#[test]
fn samples_follow_the_distribution_and_their_seed() {
    let model = blended(&awkward(200), Some(0.6));
    for given in [json!(null), json!({"time": 0, "values": {"a": 6}})] {
        let query = |seed| json!({"time": 0.4, "samples": 40_000, "seed": seed, "limits": {"a": 7.0}, "given": given});
        let found = predict(&model, query(1));
        let samples = found.samples.as_ref().unwrap();
        let mean =
            |of: &dyn Fn(&[f64]) -> f64| samples.iter().map(|sample| of(sample)).sum::<f64>() / 40_000.0;
        assert_close(mean(&|sample| sample[0]), found.mean[0], found.std[0] / 50.0);
        let product = mean(&|sample| (sample[0] - found.mean[0]) * (sample[1] - found.mean[1]));
        assert_close(product, found.covariance[0][1], found.std[0] * found.std[1] / 30.0);
        assert_close(
            mean(&|sample| f64::from(sample[0] > 7.0)),
            found.exceedance.as_ref().unwrap().any,
            0.01,
        );
        assert_eq!(found, predict(&model, query(1)));
        assert_ne!(found.samples, predict(&model, query(2)).samples);
    }
}

#[test]
fn answers_do_not_depend_on_what_is_cached() {
    let set = awkward(300);
    let (warm, cold, query) = (blended(&set, None), blended(&set, None), Query::at(0.3712));
    let plan = query.plan(warm.answerer()).unwrap();
    let if_cached = || query.answer(&plan, warm.quick_answerer(), &Unwatched).ok();
    assert_eq!(if_cached(), None);
    (0..200).for_each(|step| drop(warm.predict(&Query::at(0.3 + f64::from(step) / 2_000.0))));
    assert_eq!(if_cached(), Some(cold.predict(&query).unwrap()));
}

#[test]
fn predictions_meet_the_measurements_and_are_continuous() {
    let set = drifting(3, [60, 1, 5]);
    let model = fit(&set, json!({"times": [0, 2, 4], "tails": "measured"}));
    assert!(model.series().bridge_weights[Track::Core(0)][0] > 0.5);
    let query = Query { quantiles: Some(vec![0.11, 0.51, 0.91]), ..Query::at(2.0) };
    let measured =
        crate::model::SnapshotQuery { quantiles: query.quantiles.clone(), time: 2.0, ..Default::default() }
            .answer(&set)
            .unwrap();
    assert_eq!(model.predict(&query).unwrap(), measured);
    for time in [2.0 - 1e-7, 2.0 + 1e-7] {
        let near = model.predict(&Query { time, ..query.clone() }).unwrap();
        assert_close(near.std[0], measured.std[0], 1e-5);
        near.quantiles
            .iter()
            .zip(&measured.quantiles)
            .for_each(|(near, at)| assert_close(near.value[0], at.value[0], 1e-5));
    }
}

#[test]
fn modes_stay_apart_and_the_larger_is_the_mode() {
    let set = profiles(4, [200, 1, 5], |random, level, _, time| {
        [10.0 + 5.0 * time + if level > -0.5 { 100.0 } else { 0.0 } + normal(random), 5.0]
    });
    let found =
        predict(&fit(&set, json!({"times": [0, 2, 4]})), json!({"time": 1, "samples": 2_000, "mode": true}));
    assert!(found.samples.unwrap().iter().all(|sample| !(40.0..90.0).contains(&sample[0])));
    assert_close(found.mode.unwrap()[0], 115.0, 3.0);
}

#[test]
fn a_timeline_has_a_row_per_core_time_and_feature() {
    let model = fit(&drifting(5, [20, 2, 4]), json!({}));
    let timeline = model
        .ask(&TimelineQuery { steps: Some(11), quantiles: Some(vec![0.07, 0.999]), ..Default::default() })
        .unwrap()
        .rows;
    let (rows, expected) =
        (json!(timeline), predict(&model, json!({"core": 1, "time": 0.9, "quantiles": [0.07]})));
    assert_eq!(rows.as_array().unwrap().len(), 2 * 11 * 2);
    let row = &rows[22 + 3 * 2 + 1];
    assert_eq!([&row["core"], &row["time"], &row["feature"]], [&json!("1"), &json!(0.9), &json!("b")]);
    assert_eq!([&row["mean"], &row["p7"]], [expected.mean[1], expected.quantiles[0].value[1]]);
    assert!(row["p99.9"].as_f64().unwrap() > expected.mean[1] + 2.0 * expected.std[1]);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn degenerate_profiles_fit_and_give_finite_answers(
        seed: u64, runs in 1..9_usize, cores in 1..4_usize, times in 2..6_usize, share in 0.0..=1.0, bridge: bool, samples: bool, extended: bool,
        graph in prop::sample::select(vec!["path", "barycentric", "series_parallel"]),
        palette in prop::collection::vec(prop::sample::select(vec![0.0, 1.0, 2.0, -3.0, 1e-300, 1e-30, 0.1, 1e12, 1e12 + 1.0, 1e99]), 1..4),
    ) {
        let set = profiles(seed, [runs, cores, times], |random, _, _, _| [0; 2].map(|_| palette[random.random_range(0..palette.len())]));
        let model = fit(&set, json!({"graph": graph, "spread": if bridge { "bridge" } else { "calibrated" }, "detail": if samples { "samples" } else { "snapshots" }, "tails": if extended { "extended" } else { "measured" }}));
        let time = share * (times - 1) as f64;
        for given in [json!(null), json!({"time": time / 2.0, "values": {"b": palette[0]}})] {
            let found = predict(&model, json!({"core": "total", "time": time, "samples": 3, "confidence": 0.9, "bins": 4, "mode": true, "limits": {"a": 1}, "given": given}));
            prop_assert!(!has_nan(&json!([found, model.report().calibration.iter().flat_map(|found| found.held_out).collect::<Vec<_>>()]).to_string()));
        }
    }
}
