//! The figures of one answer agree with each other, and with those of other routes.

use serde_json::json;

use super::*;
use crate::model::{Scope, TimelineQuery};

const ONE_ENDS_EARLY: &str = "run,time,x\n1,0,4\n1,1,4\n2,0,8\n2,1,8\n2,2,8\n2,3,8\n";

fn every_kind(mut more: Value) -> Vec<Value> {
    let kinds = ["samples", "snapshots"]
        .into_iter()
        .flat_map(|detail| ["measured", "extended"].map(|tails| (detail, tails)));
    let with = |(detail, tails): (&str, &str)| {
        more["detail"] = detail.into();
        more["tails"] = tails.into();
        more.clone()
    };
    kinds.map(with).collect()
}

#[test]
fn finished_runs_agree_with_active() {
    let set = ProfileSet::read(ONE_ENDS_EARLY.as_bytes()).unwrap();
    for settings in every_kind(json!({"finished_runs": "drop"}))
        .into_iter()
        .filter(|settings| settings["tails"] == "measured")
    {
        let found = predict(&fit(&set, settings.clone()), json!({"time": 1.6, "quantiles": [0.5]}));
        assert_eq!((found.active, found.mean[0], found.support.runs), (0.5, 8.0, 1.0), "{settings}");
    }
    for settings in every_kind(json!({})) {
        // With extended tails, the short run may have lasted for two intervals more.
        let (ended, slack) = if settings["tails"] == "measured" { (1.6, 0.0) } else { (3.0, 0.25) };
        for (time, active) in [(1.4, 1.0), (ended, 0.5)] {
            let found = predict(&fit(&set, settings.clone()), json!({"time": time, "limits": {"x": 0}}));
            assert_close(found.exceedance.unwrap().any, found.active, 1e-12);
            assert_close(found.active, active, slack);
        }
    }
}

#[test]
fn an_observed_run_is_not_taken_for_one_that_had_finished() {
    let set = ProfileSet::read(ONE_ENDS_EARLY.as_bytes()).unwrap();
    for settings in every_kind(json!({})).into_iter().chain([json!({"spread": "bridge"})]) {
        for time in [2.0, 2.5] {
            let found = predict(
                &fit(&set, settings.clone()),
                json!({"time": time, "given": {"time": 2, "values": {"x": 8}}}),
            );
            assert_eq!((found.active, found.mean[0]), (1.0, 8.0), "{settings}");
        }
    }
}

#[test]
fn an_idle_run_does_not_turn_the_widening_off() {
    let moving = |idle_level: f64| {
        profiles(1, [200, 1, 5], |random, level, _, time| {
            [if level < -2.2 { idle_level } else { 100.0 + 40.0 * time + 10.0 * normal(random) }, 1.0]
        })
    };
    for settings in every_kind(json!({"times": [0, 2, 4], "epsilon": 100})) {
        let time = if settings["detail"] == "samples" { 1.5 } else { 1.0 };
        let found = predict(
            &fit(&moving(0.0), settings.clone()),
            json!({"time": time, "quantiles": [0.0, 0.17, 0.84]}),
        );
        let deviation = (found.quantiles[2].value[0] - found.quantiles[1].value[0]) / 2.0;
        // Without widening it would be 7.
        assert!(
            (8.7..14.0).contains(&deviation) && found.quantiles[0].value[0] == 0.0,
            "{settings}: {found:?}"
        );
    }
}

#[test]
fn a_timeline_says_what_predict_says() {
    let set = drifting(2, [150, 1, 5]);
    for settings in every_kind(json!({"times": [0, 2, 4]})).into_iter().chain([json!({"spread": "bridge"})]) {
        let model = fit(&set, settings);
        let query = TimelineQuery {
            core: Some("total".into()),
            steps: Some(8),
            confidence: Some(0.9),
            ..Default::default()
        };
        for row in json!(model.ask(&query).unwrap().rows).as_array().unwrap().iter().step_by(2) {
            let found = predict(&model, json!({"core": "total", "time": row["time"], "confidence": 0.9}));
            let high = &found.quantiles[2];
            let expected = [found.mean[0], high.value[0], high.high.as_ref().unwrap()[0], found.support.runs];
            assert_eq!(
                ["mean", "p95", "p95_high", "runs"].map(|column| row[column].as_f64().unwrap()),
                expected
            );
            assert_eq!([row["core"].as_str().unwrap(), &found.core], ["total"; 2]);
        }
        let scope =
            Scope { cores: Some(vec!["total".into()]), times: Some(vec![1.0]), is_training_set: false };
        assert_eq!(model.evaluate(&set, &scope, &Unwatched).unwrap().rows[0].core, "total");
    }
}

#[test]
fn the_mode_is_the_heavier_of_two_nearly_equal_peaks_in_any_order_of_the_runs() {
    for shift in 0..20 {
        let rows = (0..101).flat_map(|run| {
            [0, 1].map(|time| format!("{run},{time},{}\n", if (run + 5 * shift) % 101 < 51 { 3 } else { 9 }))
        });
        let set = ProfileSet::read(format!("run,time,x\n{}", rows.collect::<String>()).as_bytes()).unwrap();
        for settings in [json!({}), json!({"spread": "bridge"})] {
            assert_eq!(predict(&fit(&set, settings), json!({"time": 0, "mode": true})).mode.unwrap(), [3.0]);
        }
    }
}

#[test]
fn held_out_scores_do_not_flatter_a_choice_made_on_noise() {
    // With 6 runs the 90% band cannot reach past the data, so unseen runs fall in it at most 5 times in 7.
    let coverage = |seed| {
        let set = profiles(seed, [7, 1, 9], |_, level, _, _| [level, -level]);
        let calibration = fit(&set, json!({"tails": "measured"})).report().calibration.clone().unwrap();
        assert_eq!(calibration.held_out.unwrap(), calibration.baselines["lookup"]);
        calibration.held_out.unwrap().coverage_90
    };
    assert!((0..5).all(|seed| coverage(seed) <= 5.0 / 7.0));
}

#[test]
fn the_report_scores_the_predictor_that_is_served() {
    let set = drifting(3, [12, 1, 9]);
    let above = |tails| {
        fit(&set, json!({"tails": tails})).report().calibration.as_ref().unwrap().held_out.unwrap().above_p99
    };
    assert!(above("measured") > 0.06 && above("extended") < 0.03);
}
