use serde_json::json;

use super::*;
use crate::model::Scope;

fn weights(model: &Model) -> Vec<f64> {
    model.report().calibration.as_ref().unwrap().bridge_weights["0"].clone()
}

#[test]
fn the_bridge_is_used_where_the_distribution_moves_and_not_where_it_jumps() {
    let set = profiles(1, [150, 1, 13], |random, level, _, time| {
        let centre = if time <= 6.0 {
            4.0 * time
        } else if time < 10.0 {
            24.0
        } else {
            60.0
        };
        [50.0 + centre + level + normal(random), 50.0 + centre + normal(random)]
    });
    let model = fit(&set, json!({"times": [0, 3, 6, 9, 12]}));
    assert!(
        matches!(weights(&model)[..], [first, second, 0.0, 0.0] if first >= 0.9 && second >= 0.9),
        "{:?}",
        weights(&model)
    );
    let calibration = model.report().calibration.as_ref().unwrap();
    assert!(
        calibration.held_out.unwrap().loss
            < calibration.baselines["mixture"].loss.min(calibration.baselines["widened_bridge"].loss)
    );
    assert!(model.report().warnings.is_empty());
}

#[test]
fn snapshots_are_left_out_when_no_other_time_was_measured() {
    assert!(weights(&fit(&drifting(2, [100, 1, 5]), json!({}))).iter().all(|&weight| weight >= 0.9));
}

#[test]
fn calibrated_bands_hold_new_runs_where_the_plain_bridge_is_too_narrow() {
    let (fitted, unseen) = (drifting(3, [300, 1, 9]), drifting(4, [300, 1, 9]));
    let coverage = |json: Value| {
        let model = fit(&fitted, json);
        let bands = [1.0, 3.0, 5.0, 7.0]
            .map(|time| (time, predict(&model, json!({"time": time, "quantiles": [0.05, 0.95]})).quantiles));
        let inside = |run| {
            bands
                .iter()
                .filter(|(time, band)| {
                    (band[0].value[0]..=band[1].value[0]).contains(&sample_of(&unseen, run, *time)[0])
                })
                .count()
        };
        (0..300).map(inside).sum::<usize>() as f64 / 1_200.0
    };
    assert_close(coverage(json!({"times": [0, 2, 4, 6, 8], "epsilon": 100})), 0.9, 0.04);
    assert!(coverage(json!({"times": [0, 2, 4, 6, 8], "epsilon": 100, "spread": "bridge"})) < 0.8);
}

#[test]
fn units_change_nothing_else() {
    let in_units = |factor: f64| {
        let set = profiles(5, [80, 2, 30], |random, level, _, time| {
            [
                factor * (20.0 + (time / 4.0).sin() * 9.0 + level + normal(random)),
                30.0 + time + normal(random),
            ]
        });
        let model = fit(&set, json!({"snapshots": 8}));
        let found = predict(
            &model,
            json!({"core": 1, "time": 13.4, "given": {"time": 9, "values": {"a": 27.0 * factor}}}),
        );
        (model.report().settings.times.clone(), weights(&model), found)
    };
    let (plain, large) = (in_units(1.0), in_units(1e6));
    assert_eq!((&plain.0, &plain.1), (&large.0, &large.1));
    let figures = |found: &Prediction| {
        [
            vec![found.mean.clone(), found.std.clone()],
            found.quantiles.iter().map(|quantile| quantile.value.clone()).collect(),
        ]
        .concat()
    };
    for (plain, large) in figures(&plain.2).into_iter().zip(figures(&large.2)) {
        assert_close(large[0] / 1e6, plain[0], 1e-7);
        assert_close(large[1], plain[1], 1e-7);
    }
}

#[test]
fn placed_snapshots_beat_even_ones_on_short_phases() {
    let phases = |seed| {
        profiles(seed, [40, 1, 121], |random, _, _, time| {
            let burst = [17.0..21.0, 64.0..70.0, 93.0..96.0].iter().any(|phase| phase.contains(&time));
            [10.0 + normal(random) + if burst { 15.0 } else { 0.0 }, 10.0 + normal(random)]
        })
    };
    let distance = |json: Value| {
        let scope = Scope { times: Some((0..121).map(f64::from).collect()), ..Scope::default() };
        fit(&phases(6), json)
            .evaluate(&phases(7), &scope, &Unwatched)
            .unwrap()
            .summary
            .accuracy
            .as_ref()
            .unwrap()
            .w2
    };
    let even: Vec<usize> = (0..16).map(|step| step * 8).collect();
    assert!(distance(json!({"snapshots": 16})) < 0.4 * distance(json!({"times": even})));
}

#[test]
fn only_too_few_runs_bring_a_warning() {
    let warnings = |runs: usize| fit(&drifting(8, [runs, 1, 4]), json!({})).report().warnings.clone();
    assert!(matches!(&warnings(3)[..], [only] if only.contains("cannot be trusted")));
    assert_eq!(warnings(10), [""; 0]);
}

#[test]
fn an_observation_follows_the_runs_own_trajectories() {
    // Runs swap sides, which no plan would guess.
    let set = profiles(9, [300, 1, 3], |random, level, _, time| {
        [100.0 + 10.0 * level * (1.0 - time) + 0.3 * normal(random), 10.0 + normal(random)]
    });
    let model = fit(&set, json!({}));
    let given = |values: Value| predict(&model, json!({"time": 2, "given": {"time": 0, "values": values}}));
    let (plain, high) = (predict(&model, json!({"time": 2})), given(json!({"a": 110})));
    assert_close(high.mean[0], 90.0, 1.5);
    assert!(high.std[0] < plain.std[0] / 2.0 && (5.0..150.0).contains(&high.given.unwrap().effective_runs));

    assert!(high.given.unwrap().weight > 0.4 && high.support.warning.is_none());
    let strange = given(json!({"a": 150}));
    // No slope is trusted beyond the runs, the highest of which started near 130.
    assert_close(strange.mean[0], 70.0, 6.0);
    assert!(strange.support.warning.is_some() && given(json!({"a": 1e300})).mean[0].is_finite());
    assert!(given(json!({"b": 11})).given.unwrap().weight < 0.2);
    assert_close(given(json!({"b": 11})).std[0], plain.std[0], 1.5);
}
