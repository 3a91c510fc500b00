//! Runs under way, above all those that go wrong.

use serde_json::json;

use super::*;
use crate::model::{DurationQuery, Question, TimelineQuery};

fn median(model: &Model, asked: Value) -> Prediction {
    predict(model, with(&asked, json!({"quantiles": [0.5]})))
}

#[test]
fn a_run_far_above_all_others_stays_there_with_a_warning() {
    for (runs, settings) in [(100, json!({})), (3, json!({})), (100, json!({"snapshots": 30}))] {
        let model = fit(&climbing(1, &[1.0], runs), settings);
        for level in [200.0, 5_000.0] {
            let [now, soon] = [5.0, 5.25].map(|time| {
                median(&model, json!({"time": time, "given": {"time": 5, "values": {"a": level}}}))
            });
            assert_eq!(now.quantiles[0].value[0], level);
            assert_close(soon.quantiles[0].value[0] / level, 1.05, 0.12);
            assert!(
                [now, soon].iter().all(|found| found.support.extrapolated && found.support.warning.is_some())
            );
        }
    }
}

#[test]
fn a_burst_of_noise_does_not_last() {
    let model = fit(&profiles(2, [100, 1, 9], |random, _, _, _| [10.0 + normal(random), 1.0]), json!({}));
    let soon = median(&model, json!({"time": 5, "given": {"time": 4, "values": {"a": 40}}}));
    assert!(soon.quantiles[0].value[0] < 16.0 && soon.support.warning.is_some(), "{soon:?}");
}

#[test]
fn runs_that_outlast_all_others_still_use_memory() {
    for (sizes, context) in [(&[1.0][..], json!(null)), (&[1.0, 2.0, 4.0, 8.0], json!({"size": 3}))] {
        let model = fit(&climbing(3, sizes, 20 / sizes.len()), json!({}));
        let time =
            duration(&model, json!({"context": context, "quantiles": [0.98]})).duration.quantiles[0].value;
        let found = predict(&model, json!({"context": context, "time": time, "quantiles": [0.9, 0.995]}));
        assert_close(found.active, 0.02, 0.005);
        assert!(found.quantiles[0].value[0] == 0.0 && found.quantiles[1].value[0] > 50.0, "{found:?}");
        let later = window(&model, json!({"context": context, "from": time, "quantiles": [0.995]}));
        assert!(later.summary.quantiles[0].value[0] > 50.0);
        assert_refused(model.predict(&query(json!({"context": context, "time": 1e4}))), "the model's times");
    }
}

#[test]
fn a_stragglers_leak_follows_its_duration() {
    let model = fit(&climbing(4, &[1.0], 100), json!({}));
    for (now, level) in [10.0, 14.0, 17.0, 20.0, 60.0].into_iter().flat_map(|now| [(now, 0.5), (now, 0.9)]) {
        let asked = json!({"given": {"time": now, "values": {"b": 10.0 * now}}, "quantiles": [level]});
        let peak = window(&model, asked.clone()).summary.quantiles[0].value[1];
        assert_close(peak / 10.0 / duration(&model, asked).duration.quantiles[0].value, 1.0, 0.08);
    }
}

/// The first half of the work goes at the `rate`, and the second at 4 whatever that is. `b` is the rate's cost.
fn half_bound() -> Model {
    let run = |random: &mut ChaCha8Rng, [rate]: [f64; 1]| {
        let pace = (0.02 * normal(random)).exp();
        let phase = |speed: f64| {
            let samples = (240.0 / (speed * pace)).round();
            vec![[240.0 / samples, 10.0 * rate * pace]; samples as usize]
        };
        [phase(rate), phase(4.0)].concat()
    };
    fit(&runs_in(5, ["rate"], &[[1.0], [2.0], [4.0], [8.0]], 6, run), json!({}))
}

#[test]
fn the_rest_of_a_run_goes_at_the_pace_of_its_new_context() {
    let model = half_bound();
    for (before, after, done) in [(1.0, 8.0, 120.0), (8.0, 1.0, 120.0), (2.0, 8.0, 360.0), (8.0, 3.0, 0.0)] {
        let now: f64 = f64::min(done, 240.0) / before + f64::max(done - 240.0, 0.0) / 4.0;
        let asked = json!({"context": {"rate": after}, "given": {"time": now, "totals": {"a": done}, "context": {"rate": before}}});
        let left = f64::max(240.0 - done, 0.0) / after + f64::min(480.0 - done, 240.0) / 4.0;
        assert_close(duration(&model, asked.clone()).remaining.unwrap().mean / left, 1.0, 0.1);
        assert_close(
            median(&model, with(&asked, json!({"time": now + 5.0}))).quantiles[0].value[1] / after,
            10.0,
            1.5,
        );
        assert_close(window(&model, with(&asked, json!({"of": "total"}))).summary.mean[0], 480.0, 40.0);
    }
}

#[test]
fn a_change_of_context_needs_the_progress() {
    let model = half_bound();
    let ask = |model: &Model, context: Value, given: Value| {
        model.duration(&query(json!({"context": context, "given": with(&json!({"time": 30}), given)})))
    };
    let same = ask(&model, json!({"rate": 2}), json!({})).unwrap();
    assert_eq!(ask(&model, json!(null), json!({"context": {"rate": 2}})).unwrap(), same);
    assert_eq!(ask(&model, json!({"rate": 2}), json!({"context": {"rate": 2}})).unwrap(), same);
    assert_refused(ask(&model, json!({"rate": 2}), json!({"context": {"rate": 4}})), "its total of \"a\"");
    assert_refused(ask(&model, json!({"rate": 2}), json!({"context": {"rate": 40}})), "given.context");
    let beyond =
        ask(&model, json!({"rate": 2}), json!({"context": {"rate": 4}, "totals": {"a": 5_000}})).unwrap();
    assert!(beyond.remaining.unwrap().mean > 10.0 && beyond.support.warning.is_some());
    let sized = fit(&climbing(6, &[1.0, 2.0, 4.0], 3), json!({}));
    assert_refused(
        ask(&sized, json!({"size": 2}), json!({"context": {"size": 4}})),
        "record a count of work",
    );
}

#[test]
fn a_timeline_under_a_context_ends_where_its_runs_do() {
    let model = fit(&climbing(7, &[1.0, 2.0, 4.0, 8.0], 5), json!({}));
    for (size, outside) in [(1.5, vec![]), (12.0, vec!["size".to_owned()])] {
        let asked = json!({"context": {"size": size}, "extrapolate": true});
        let rows = json!(model.ask(&query::<TimelineQuery>(asked.clone())).unwrap().rows);
        let last = rows.as_array().unwrap().last().unwrap();
        assert_close(last["time"].as_f64().unwrap() / size, 17.0, 6.0);
        assert_close(last["active"].as_f64().unwrap(), 0.01, 0.005);
        assert_eq!(duration(&model, asked).support.outside, Some(outside));
    }
    assert_eq!(duration(&model, json!({})).support.outside, None);
}

#[test]
fn the_cost_of_totals_under_a_context_grows_with_the_cores() {
    let cost = |cores: usize| {
        let mut text = "run,core,time,work,context.c\n".to_owned();
        for (run, core) in (0..6).flat_map(|run| (0..cores).map(move |core| (run, core))) {
            (1..200).for_each(|time| {
                text += &format!("{run},{core},{time},{},{}\n", 9 + (run + time) % 5, 1 + run % 3)
            });
        }
        let model = fit(&ProfileSet::read(text.as_bytes()).unwrap(), json!({}));
        let asked =
            json!({"core": "total", "context": {"c": 2.5}, "given": {"time": 150, "totals": {"work": 1e4}}});
        let question: DurationQuery = query(asked);
        question.work(&question.plan(model.answerer()).unwrap(), model.answerer()).time().as_secs_f64()
    };
    // Six runs, read at 128 times on each core, take a millisecond.
    assert!(cost(16) > 5e-4 && cost(16) > 8.0 * cost(1), "{} {}", cost(16), cost(1));
}
