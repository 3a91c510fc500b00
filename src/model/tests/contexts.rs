//! Predictions under contexts that were not profiled.

use proptest::prelude::*;
use serde_json::json;

use super::*;
use crate::model::Scope;
use crate::profiles::ContextValue;

fn by_ways(seed: u64, ways: &[f64], count: usize) -> ProfileSet {
    let contexts: Vec<[f64; 1]> = ways.iter().map(|&ways| [ways]).collect();
    runs_in(seed, ["ways"], &contexts, count, |random, [ways]| two_phases(random, 2.0 * ways.sqrt()))
}

fn median_duration(model: &Model, context: Value) -> f64 {
    duration(model, json!({"context": context, "quantiles": [0.5]})).duration.quantiles[0].value
}

#[track_caller]
fn assert_warns(model: &Model, words: &str) {
    let warnings = &model.report().warnings;
    assert!(warnings.iter().any(|warning| warning.contains(words)), "{warnings:?}");
}

#[test]
fn phases_move_with_the_context_and_stay_sharp() {
    let model = fit(&by_ways(1, &[1.0, 2.0, 4.0, 25.0, 36.0], 6), json!({}));
    // At 9 ways a run does 6 a step for 40 steps.
    let at =
        |time: f64| predict(&model, json!({"time": time, "context": {"ways": 9}, "quantiles": [0.05, 0.95]}));
    for (time, b) in [(16.0, 10.0), (25.0, 100.0)] {
        for quantile in at(time).quantiles {
            assert_close(quantile.value[0], 6.0, 0.5);
            assert_close(quantile.value[1], b, 0.06 * b);
        }
    }
    assert_eq!((at(60.0).active, at(60.0).mean), (0.0, vec![0.0; 2]));
    assert_close(median_duration(&model, json!({"ways": 9})), 40.0, 1.0);

    let calibration = model.report().context_calibration.clone().unwrap();
    assert_eq!((calibration.aligned_by.as_deref(), calibration.held_out_contexts), (Some("a"), 3));
    assert!(calibration.held_out.unwrap().loss < 0.3 * calibration.baselines["kernel_mixture"].loss);
}

#[test]
fn the_tail_at_one_time_stays_under_that_of_the_peak_while_runs_end() {
    let uneven = |random: &mut ChaCha8Rng, [ways]: [f64; 1]| {
        let steps = (20.0 * (0.2 * normal(random)).exp()) as usize;
        vec![[ways * (100.0 + normal(random)), 1.0]; steps]
    };
    let model = fit(&runs_in(5, ["ways"], &[[1.0], [2.0], [4.0], [8.0]], 6, uneven), json!({}));
    let peak =
        window(&model, json!({"context": {"ways": 3}, "quantiles": [0.99]})).summary.quantiles[0].value[0];
    for time in 10..26 {
        let at = predict(&model, json!({"time": time, "context": {"ways": 3}, "quantiles": [0.99]}));
        assert!(at.quantiles[0].value[0] < 1.03 * peak, "{:?} at {time}, over {peak}", at.quantiles[0].value);
    }
}

#[test]
fn a_well_profiled_context_is_answered_as_by_its_own_runs() {
    let skewed = |random: &mut ChaCha8Rng, [ways]: [f64; 1]| {
        let level = if ways == 2.0 { 5.0 + normal(random).exp() } else { 9.0 * ways + normal(random) };
        vec![[level, 1.0]; 4]
    };
    let all = fit(&runs_in(2, ["ways"], &[[2.0], [1.0], [4.0]], 200, skewed), json!({}));
    let predicted = predict(&all, json!({"time": 2, "context": {"ways": 2}, "quantiles": [0.1, 0.5, 0.9]}));
    for (quantile, score) in predicted.quantiles.iter().zip([-1.2816_f64, 0.0, 1.2816]) {
        assert_close(quantile.value[0], 5.0 + score.exp(), 0.25 * score.exp());
    }
    assert!(predicted.support.runs > 190.0);
}

#[test]
fn a_context_that_changes_nothing_costs_nothing() {
    let contexts: Vec<[f64; 1]> = (1..=20).map(|ways| [f64::from(ways)]).collect();
    let set = runs_in(3, ["ways"], &contexts, 3, |random, _| vec![[100.0 + 5.0 * normal(random), 1.0]; 4]);
    let model = fit(&set, json!({}));
    let [pooled, under] = [json!({}), json!({"ways": 7.5})]
        .map(|context| predict(&model, json!({"time": 2, "context": context})));
    assert_close(under.mean[0], pooled.mean[0], 0.3 * pooled.std[0]);
    assert_close(under.std[0] / pooled.std[0], 1.0, 0.15);
}

#[test]
fn cores_and_features_keep_their_correlation() {
    let (mut random, mut text) = (random(4), "run,core,time,context.size,a,b\n".to_owned());
    for run in 0..120 {
        let size = [1.0, 2.0, 8.0][run % 3];
        let share = 0.5 + 0.05 * normal(&mut random);
        for (time, core) in (1..4).flat_map(|time| [(time, 0), (time, 1)]) {
            let a = 100.0 * size * if core == 0 { share } else { 1.0 - share };
            text += &format!("{run},{core},{time},{size},{a:e},{:e}\n", 2.0 * a);
        }
    }
    let model = fit(&ProfileSet::read(text.as_bytes()).unwrap(), json!({}));
    let [one, total] =
        ["0", "total"].map(|core| predict(&model, json!({"core": core, "time": 2, "context": {"size": 4}})));
    assert_close(one.covariance[0][1] / (one.std[0] * one.std[1]), 1.0, 0.02);
    assert_close(total.mean[0], 400.0, 8.0);
    assert!(total.std[0] < 0.3 * one.std[0], "{} beside {}", total.std[0], one.std[0]);
}

#[test]
fn a_stray_run_and_copies_of_a_run_do_not_spoil_the_fit() {
    let contexts = [1.0, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 16.0].map(|ways| [ways]);
    let stray = |random: &mut ChaCha8Rng, [ways]: [f64; 1]| {
        two_phases(random, if ways == 6.0 { 0.6 } else { 2.0 * ways.sqrt() })
    };
    let model = fit(&runs_in(5, ["ways"], &contexts, 1, stray), json!({}));
    assert_close(median_duration(&model, json!({"ways": 7})), 45.4, 4.0);

    let noisy = || {
        runs_in(6, ["ways"], &contexts, 1, |random, [ways]| {
            vec![[ways * (0.2 * normal(random)).exp(), 1.0]; 3]
        })
    };
    let mut copied = noisy();
    (0..4).for_each(|_| copied.append(noisy(), &Default::default()).unwrap());
    let [once, often] = [noisy(), copied]
        .map(|set| predict(&fit(&set, json!({})), json!({"time": 2, "context": {"ways": 4}})).std[0]);
    assert_close(often / once, 1.0, 0.35);
}

#[test]
fn a_response_that_is_flat_and_then_breaks_is_followed() {
    let contexts: Vec<[f64; 1]> = (1..=16).map(|size| [f64::from(2 * size)]).collect();
    let set = runs_in(7, ["size"], &contexts, 2, |random, [size]| {
        two_phases(random, if size < 17.0 { 12.0 } else { 3.0 })
    });
    let model = fit(&set, json!({}));
    assert_close(median_duration(&model, json!({"size": 9})), 20.0, 1.5);
    assert_close(median_duration(&model, json!({"size": 25})), 80.0, 6.0);
}

#[test]
fn labels_zero_and_negative_numbers_are_contexts() {
    let (mut random, mut text) =
        (random(8), "run,time,context.machine,context.nice,context.load,a\n".to_owned());
    for run in 0..54 {
        let (machine, factor) = [("m5", 1.0), ("c7", 3.0)][run % 2];
        let nice = [-10.0, 0.0, 10.0][run / 2 % 3];
        let load = [0.0, 1.0, 4.0][run / 6 % 3];
        let a = factor * f64::exp(0.03 * nice + 0.01 * normal(&mut random)) * (1.0 + load);
        (1..4).for_each(|time| text += &format!("{run},{time},{machine},{nice},{load},{a:e}\n"));
    }
    let model = fit(&ProfileSet::read(text.as_bytes()).unwrap(), json!({}));
    let ask =
        |context: Value| model.predict(&query(json!({"time": 2, "context": context, "extrapolate": true})));
    let expected = 3.0 * f64::exp(-0.15) * 3.0;
    assert_close(
        ask(json!({"machine": "c7", "nice": -5, "load": 2})).unwrap().mean[0],
        expected,
        0.04 * expected,
    );
    assert_refused(ask(json!({"machine": "x9", "nice": 0, "load": 0})), r#"the labels are "c7", "m5""#);
    assert_refused(ask(json!({"machine": "c7", "nice": "high", "load": 0})), "must be a number");
    assert_refused(ask(json!({"machine": "c7", "nice": 0})), r#"no value for "load""#);
    assert_refused(ask(json!({"machine": "c7", "nice": 0, "laod": 0})), r#"no context "laod""#);
    assert_refused(ask(json!({"machine": "c7", "nice": 0, "load": -3})), "cannot extrapolate");
}

#[test]
fn beyond_the_profiled_range_the_answer_must_be_asked_for_and_is_wider() {
    let model = fit(&by_ways(9, &[2.0, 4.0, 8.0, 16.0], 5), json!({}));
    assert_refused(model.duration(&query(json!({"context": {"ways": 1}}))), "extrapolate=true");
    let [inside, outside] =
        [5.0, 1.0].map(|ways| duration(&model, json!({"context": {"ways": ways}, "extrapolate": true})));
    assert_close(outside.duration.mean, 120.0, 10.0);
    assert!(outside.duration.std / outside.duration.mean > 2.0 * inside.duration.std / inside.duration.mean);
    assert!(outside.support.extrapolated && outside.support.warning.is_some());
    assert!(predict(&model, json!({"time": 100, "context": {"ways": 1}, "extrapolate": true})).active > 0.9);

    let mut not_a_number = crate::model::DurationQuery { extrapolate: true, ..Default::default() };
    not_a_number.context = Some([("ways".to_owned(), ContextValue::Number(f64::NAN))].into());
    assert_refused(model.duration(&not_a_number), "must be a finite number");
}

#[test]
fn too_few_or_tied_contexts_are_warned_of() {
    let lone = fit(&by_ways(10, &[4.0], 5), json!({}));
    assert_warns(&lone, "the same value of \"ways\"");
    assert_close(median_duration(&lone, json!({"ways": 4})), 60.0, 2.0);
    assert_refused(
        lone.duration(&query(json!({"context": {"ways": 5}, "extrapolate": true}))),
        "every run had 4",
    );
    assert_warns(&fit(&by_ways(10, &[4.0, 8.0], 5), json!({})), "only two values");

    let tied =
        runs_in(11, ["x", "y"], &[[1.0, 2.0], [2.0, 4.0], [4.0, 8.0], [8.0, 16.0]], 5, |random, [x, _]| {
            two_phases(random, 3.0 * x)
        });
    let model = fit(&tied, json!({}));
    assert_warns(&model, "always move together");
    let [along, across] =
        [[3, 6], [2, 16]].map(|[x, y]| duration(&model, json!({"context": {"x": x, "y": y}})));
    assert!(across.duration.std / across.duration.mean > 3.0 * along.duration.std / along.duration.mean);
}

#[test]
fn fifty_context_names_are_fitted() {
    let mut random = random(12);
    let contexts: Vec<[f64; 50]> =
        (0..150).map(|_| std::array::from_fn(|_| (0.3 * normal(&mut random)).exp())).collect();
    let names: [String; 50] = std::array::from_fn(|index| format!("c{index}"));
    let set = runs_in(12, names.each_ref().map(String::as_str), &contexts, 1, |random, context| {
        two_phases(random, 12.0 * context[0])
    });
    let mut context: serde_json::Map<_, _> = names.iter().map(|name| (name.clone(), json!(1.0))).collect();
    context["c0"] = json!(0.75);
    assert_close(median_duration(&fit(&set, json!({})), context.into()), 26.7, 2.5);
}

#[test]
fn gaps_lie_in_the_unprofiled_stretch_and_spread_out() {
    let model = fit(&by_ways(13, &[1.0, 2.0, 3.0, 4.0, 30.0, 33.0, 36.0], 3), json!({}));
    let gaps = model.gaps(100).unwrap();
    let ways: Vec<f64> = gaps.iter().map(|gap| gap.context["ways"].number().unwrap()).collect();
    assert!((7.0..=18.0).contains(&ways[0]), "{ways:?}");
    assert!(
        ways.len() == 29 && ways.iter().all(|ways| ways.fract() == 0.0 && (5.0..36.0).contains(ways)),
        "{ways:?}"
    );
    assert!(gaps.is_sorted_by(|one, other| one.uncertainty >= other.uncertainty));
    assert_refused(fit(&drifting(1, [5, 1, 3]), json!({})).gaps(1), "no contexts");
}

#[test]
fn evaluation_scores_each_run_under_its_own_context() {
    let model = fit(&by_ways(14, &[1.0, 4.0, 16.0, 36.0], 10), json!({}));
    let scope = Scope { times: Some(vec![5.0, 12.0]), ..Scope::default() };
    let summary = model.evaluate(&by_ways(15, &[2.0, 9.0], 15), &scope, &Unwatched).unwrap().summary;
    let summary = serde_json::to_value(summary).unwrap();
    assert!(
        summary["w2"].as_f64().unwrap() < 0.3 * summary["baselines"]["nearest"].as_f64().unwrap(),
        "{summary}"
    );
    assert_eq!(summary["verdict"], "holds");
}

#[test]
fn a_stored_model_answers_alike_under_a_context() {
    for settings in [json!({}), json!({"snapshots": 12})] {
        let model = fit(&by_ways(16, &[1.0, 2.0, 4.0, 9.0], 4), settings);
        let stored = Model::from_bytes(&model.to_bytes()).unwrap();
        let asked = json!({"time": 20, "context": {"ways": 3}, "samples": 5, "confidence": 0.9, "given": {"time": 10, "values": {"a": 3.4}}});
        assert_eq!(
            (predict(&stored, asked.clone()), stored.report()),
            (predict(&model, asked), model.report())
        );
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_contexts_give_finite_answers(
        contexts in prop::collection::vec(prop::array::uniform2(prop::sample::select(vec![-1e90, -2.0, 0.0, 1e-200, 1.0, 3.0, 1e99])), 1..6),
        count in 1..4_usize,
        unit in prop::sample::select(vec![0.0, -1.0, 1e-90, 1.0, 1e90]),
        asked in -10.0..10.0_f64,
    ) {
        let run = |random: &mut ChaCha8Rng, _| (0..2 + (3.0 * normal(random).abs()) as usize).map(|_| [unit * normal(random).exp(), normal(random)]).collect();
        let model = fit(&runs_in(17, ["x", "y"], &contexts, count, run), json!({}));
        for [x, y] in [contexts[0], [asked, contexts[0][1]]] {
            let mut common = json!({"context": {"x": x, "y": y}, "extrapolate": true, "confidence": 0.9, "given": {"time": 1, "totals": {"b": asked}}});
            let Ok(length) = model.duration(&query(common.clone())) else {
                prop_assert!(x == asked);
                continue;
            };
            let peak = window(&model, common.clone());
            common["time"] = json!(2);
            let answers = json!([length, peak, predict(&model, common), model.gaps(2).unwrap()]).to_string();
            prop_assert!(!has_nan(&answers), "{answers}");
        }
    }
}
