//! A scheduler's questions.

use serde_json::json;

use super::*;

/// Runs whose rates lie between about 3 and 12, so that their progress tells how long they take.
fn uneven_model() -> Model {
    let run = |random: &mut ChaCha8Rng, []: [f64; 0]| {
        let rate = 6.0 * (0.3 * normal(random)).exp();
        two_phases(random, rate)
    };
    fit(&runs_in(1, [], &[[]], 120, run), json!({}))
}

#[test]
fn windows_and_durations_are_those_of_the_runs() {
    let model = measured("run,time,x\n1,1,5\n1,2,9\n1,3,1\n1,4,3\n2,1,2\n2,2,4\n");
    let both = |mut asked: Value| {
        asked["quantiles"] = json!([0.25, 0.75]);
        window(&model, asked).summary.quantiles.iter().map(|quantile| quantile.value[0]).collect::<Vec<_>>()
    };
    assert_eq!(both(json!({})), [4.0, 9.0]);
    assert_eq!(both(json!({"of": "total"})), [6.0, 18.0]);
    assert_eq!(both(json!({"of": "mean", "from": 1, "to": 3})), [4.0, 5.0]);
    assert_eq!(both(json!({"of": "total", "from": 2})), [0.0, 4.0]);
    assert_eq!(both(json!({"from": 1.2, "to": 1.8})), [0.0, 0.0]);
    assert_refused(model.window(&query(json!({"from": 2, "to": 2}))), "empty");
    assert_refused(model.window(&query(json!({"from": 3, "to": 2}))), "reversed");

    let on_time = |deadline: f64| duration(&model, json!({"deadline": deadline})).on_time.unwrap();
    assert_eq!([-1.0, 2.0, 3.9, 4.0].map(on_time), [0.0, 0.5, 0.5, 1.0]);
    assert_eq!(duration(&model, json!({})).duration.mean, 3.0);
}

#[test]
fn progress_tells_the_time_left() {
    let model = uneven_model();
    let alive = duration(&model, json!({"given": {"time": 15}}));
    let seen = duration(&model, json!({"given": {"time": 15, "totals": {"a": 60}}, "deadline": 10}));
    let left = seen.remaining.unwrap();
    assert_close(left.mean, 45.0, 2.5);
    assert_close(seen.duration.mean - left.mean, 15.0, 1e-9);
    assert!(left.std < 0.25 * alive.duration.std, "{} beside {}", left.std, alive.duration.std);
    assert_eq!(seen.on_time, Some(0.0));
}

#[test]
fn a_run_that_outlived_all_others_still_has_time_left() {
    let model = uneven_model();
    for time in [150.0, 1e4] {
        let answer = duration(&model, json!({"given": {"time": time}, "quantiles": [0.01, 0.5, 0.99]}));
        let left = answer.remaining.unwrap().quantiles;
        assert!(
            left[0].value >= 0.0 && left[1].value > 1.0 && left[2].value > 2.0 * left[1].value,
            "{left:?}"
        );
        assert!(answer.support.extrapolated && answer.support.warning.is_some());
    }
}

#[test]
fn what_a_run_has_shown_counts_in_its_window() {
    let model = uneven_model();
    let lowest = |mut asked: Value| {
        asked["quantiles"] = json!([0.0]);
        let summary = window(&model, asked).summary;
        (summary.quantiles[0].value[1], summary.support.extrapolated)
    };
    assert!(lowest(json!({"of": "total", "given": {"time": 15, "totals": {"b": 150}}})).0 >= 150.0);
    let (total, is_flagged) = lowest(json!({"of": "total", "given": {"time": 15, "totals": {"b": 1e9}}}));
    assert!(total >= 1e9 && is_flagged);
    assert!(lowest(json!({"given": {"time": 15, "values": {"b": 400}}})).0 >= 400.0);
    let past =
        window(&model, json!({"of": "total", "to": 15, "given": {"time": 15, "totals": {"a": 77}}})).summary;
    assert_close(past.mean[0], 77.0, 1e-9);
    assert_refused(
        model.window(&query(json!({"given": {"time": 15, "totals": {"b": -1}}}))),
        "ever negative",
    );
}

#[test]
fn a_model_of_snapshots_asks_for_a_refit_where_it_must() {
    let model = fit(&drifting(1, [8, 1, 5]), json!({"snapshots": 3}));
    assert_close(duration(&model, json!({})).duration.mean, 5.5, 0.05);
    assert_refused(model.window(&query(json!({}))), "refit");
    assert_refused(model.duration(&query(json!({"given": {"time": 1, "totals": {"a": 9}}}))), "refit");
}
