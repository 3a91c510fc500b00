//! Decisions that follow a run's course: steps in time, and phases of progress.

use serde_json::json;

use super::*;
use crate::model::{Phase, Recommendation};

/// `a` is about 10 for the first 60% of a run, and then about 100.
fn late_burst(random: &mut ChaCha8Rng, []: [f64; 0]) -> Vec<[f64; 2]> {
    let [length, start, level] = [0.1, 0.08, 0.1].map(|spread| (spread * normal(random)).exp());
    let samples = (100.0 * length) as usize;
    (0..samples)
        .map(|sample| [level * if (sample as f64) < 60.0 * length * start { 10.0 } else { 100.0 }, 1.0])
        .collect()
}

/// Whether the run is killed, and the area under its limit.
fn outcome(found: &Recommendation, run: &[[f64; 2]]) -> (bool, f64) {
    let steps = found.steps.as_ref().unwrap();
    let limit =
        |sample: usize| steps.iter().rfind(|step| step.from < (sample + 1) as f64).unwrap().limits["a"];
    let is_late = found.limits.get("time").is_some_and(|limit| run.len() as f64 > *limit);
    (is_late || (0..run.len()).any(|sample| run[sample][0] > limit(sample)), (0..run.len()).map(limit).sum())
}

#[test]
fn steps_reserve_less_at_an_honest_risk_for_the_whole_run() {
    let mut source = random(99);
    let unseen: Vec<_> = (0..300).map(|_| late_burst(&mut source, [])).collect();
    for (resources, risk) in [(json!(["a"]), 0.05), (json!(["time", "a", "b"]), 0.05), (json!(["a"]), 0.01)] {
        let (mut killed, mut said, mut areas) = (0.0, 0.0, [0.0; 2]);
        for seed in 0..12 {
            let model = fit(&runs_in(seed, [], &[[]], 30, late_burst), json!({}));
            let [flat, found] = [1, 4].map(|steps| {
                recommend(&model, json!({"resources": resources, "risk": risk, "steps": steps}))
            });
            let steps = found.steps.as_ref().unwrap();
            assert!(
                steps.len() <= 4
                    && steps[0].from == 0.0
                    && steps[steps.len() - 1].limits == found.limits
                    && found.risk <= risk
            );
            assert!(
                steps
                    .is_sorted_by(|one, other| one.from < other.from && one.limits["a"] <= other.limits["a"])
            );
            assert!(found.retries[0].limits["a"] > found.limits["a"]);
            said += found.risk / 12.0;
            for run in &unseen {
                killed += f64::from(outcome(&found, run).0) / 3_600.0;
                areas = [areas[0] + outcome(&flat, run).1, areas[1] + outcome(&found, run).1];
            }
        }
        assert!(
            killed < 1.5 * risk && killed < said + 0.01 && areas[1] < 0.7 * areas[0],
            "{killed} {said} {areas:?}"
        );
    }
}

#[test]
fn steps_start_from_what_a_live_run_has_reached() {
    let model = fit(&runs_in(1, [], &[[]], 40, late_burst), json!({}));
    let found = recommend(
        &model,
        json!({"resources": ["a"], "steps": 3, "risk": 0.05, "given": {"time": 20, "values": {"a": 14}}}),
    );
    let steps = found.steps.unwrap();
    assert!((14.0..30.0).contains(&steps[0].limits["a"]) && steps[1].from > 20.0, "{steps:?}");
    let capped = recommend(&model, json!({"resources": ["a"], "steps": 3, "max": {"a": 90}}));
    assert!(!capped.feasible && capped.steps.unwrap().len() == 1);
}

/// 480 of work. The first half goes at the `rate` that it is given, and the second at 2 whatever that is.
fn time_for(rate: f64, [from, to]: [f64; 2]) -> f64 {
    (to.min(240.0) - from).max(0.0) / rate + (to - from.max(240.0)).max(0.0) / 2.0
}

fn half_bound() -> Model {
    let run = |random: &mut ChaCha8Rng, [rate]: [f64; 1]| {
        let pace = (0.01 * normal(random)).exp();
        let phase = |time: f64| {
            vec![[240.0 / (time * pace).round(), 10.0 * rate * pace]; (time * pace).round() as usize]
        };
        [phase(time_for(rate, [0.0, 240.0])), phase(120.0)].concat()
    };
    fit(&runs_in(5, ["rate"], &[[1.0], [2.0], [4.0], [8.0]], 6, run), json!({}))
}

/// The true time from `done` on, and its cost.
fn follow(phases: &[Phase], done: f64) -> (f64, f64) {
    let ends = phases.iter().skip(1).map(|phase| phase.progress).chain([480.0]);
    phases.iter().zip(ends).fold((0.0, 0.0), |(time, cost), (phase, end)| {
        let rate: f64 = phase.context["rate"].to_string().parse().unwrap();
        let taken = time_for(rate, [phase.progress.max(done), end]);
        (time + taken, cost + rate / 8.0 * taken)
    })
}

#[test]
fn each_phase_gets_what_it_can_use() {
    let model = half_bound();
    let asked =
        json!({"choose": {"rate": [1, 2, 4, 8]}, "deadline": 200, "risk": 0.05, "resources": ["time", "b"]});
    let [one, two] = [1, 3].map(|phases| recommend(&model, with(&asked, json!({"phases": phases}))));
    let [(_, single_cost), (time, cost)] =
        [&one, &two].map(|found| follow(found.phases.as_ref().unwrap(), 0.0));
    assert!(time <= 200.0 && cost < 0.6 * single_cost, "{time} {cost} {single_cost} {two:?}");
    assert_close(two.cost.unwrap() / cost, 1.0, 0.08);
    assert!(
        two.feasible && two.on_time >= Some(0.95) && two.limits["time"] > time && two.limits["b"] > 40.0,
        "{two:?}"
    );
    assert_eq!(
        (two.progress_feature.as_deref(), &two.context),
        (Some("a"), &two.phases.as_ref().unwrap()[0].context)
    );

    let hopeless = recommend(&model, with(&asked, json!({"phases": 3, "deadline": 100})));
    assert!(!hopeless.feasible && follow(&hopeless.phases.unwrap(), 0.0).0 < 155.0);
}

#[test]
fn a_run_that_has_fallen_behind_gets_more_for_the_rest() {
    let model = half_bound();
    let given = json!({"time": 120, "totals": {"a": 120}, "context": {"rate": 1}});
    let asked = json!({"choose": {"rate": [1, 2, 4, 8]}, "deadline": 290, "risk": 0.05, "resources": ["time"], "given": given});
    for phases in [1, 2] {
        let found = recommend(&model, with(&asked, json!({"phases": phases})));
        let plan = found.phases.as_ref().unwrap();
        assert!(
            found.feasible && plan.len() == phases && 120.0 + follow(plan, 120.0).0 <= 290.0,
            "{found:?}"
        );
    }
    assert_refused(
        model.recommend(&query(with(&asked, json!({"given": {"time": 120}})))),
        "say in given.context",
    );
    assert_refused(
        model.recommend(&query(with(&asked, json!({"phases": 2, "steps": 2})))),
        "ask for one of them",
    );
}

#[test]
fn a_series_answers_outside_its_range_and_says_what_it_lacks() {
    let model = fit(&climbing(6, &[1.0, 2.0, 4.0], 4), json!({}));
    for size in [0.0, 9.0] {
        let found = recommend(&model, json!({"context": {"size": size}, "resources": ["time", "a"]}));
        assert!(
            found.support.outside == Some(vec!["size".into()])
                && found.support.warning.is_some()
                && found.limits["a"] > 100.0 * size
        );
    }
    assert_refused(
        model.recommend(&query(json!({"choose": {"size": [1, 2]}, "phases": 2}))),
        "record a count of work",
    );
    assert_refused(model.recommend(&query(json!({"resources": ["memory"]}))), "upload with memory_feature");
    assert_refused(model.recommend(&query(json!({"steps": 2}))), "add one");
}
