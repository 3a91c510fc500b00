//! Limits, retries and choices for the jobs of a history, and their backtest.

use proptest::prelude::*;
use serde_json::json;

use super::jobs::Jobs;
use super::*;
use crate::model::{Backtest, KindsQuery, Recommendation};

fn attempts(found: &Recommendation, resource: &str) -> Vec<f64> {
    [&found.limits]
        .into_iter()
        .chain(found.retries.iter().map(|retry| &retry.limits))
        .map(|limits| limits[resource])
        .collect()
}

fn lognormal(seed: u64, count: usize, noise: f64) -> Vec<[f64; 2]> {
    let mut random = random(seed);
    (0..count).map(|_| [0; 2].map(|_| 1_000.0 * (noise * normal(&mut random)).exp())).collect()
}

#[test]
fn the_risk_is_that_of_exceeding_any_limit() {
    let model = Jobs::new(1).add("a", 1_500, 0.3, |_| 1_000.0).model();
    let unseen = lognormal(2, 50_000, 0.3);
    for risk in [0.01, 0.05] {
        let found = recommend(&model, json!({"risk": risk}));
        let exceeds =
            |[time, memory]: &&[f64; 2]| *time > found.limits["time"] || *memory > found.limits["memory"];
        // The tail is made for real jobs, whose own is heavier than a lognormal one.
        let killed = unseen.iter().filter(exceeds).count() as f64 / 50_000.0;
        assert!((0.4 * risk..1.2 * risk).contains(&killed), "{killed}");
        assert!(found.feasible && (0.9 * risk..=risk).contains(&found.risk), "{found:?}");
    }
}

#[test]
fn no_other_first_limit_and_retry_waste_much_less() {
    let model = Jobs::new(3).add("a", 1_500, 0.6, |_| 1_000.0).model();
    let unseen = lognormal(4, 5_000, 0.6);
    let reserved = |limits: &[f64]| {
        let of_job = |[need, _]: &[f64; 2]| {
            let doubled =
                std::iter::successors(Some(2.0 * limits[limits.len() - 1]), |limit| Some(2.0 * limit));
            let all: Vec<f64> = limits.iter().copied().chain(doubled.take(8)).collect();
            all[..=all.iter().position(|limit| limit >= need).unwrap()].iter().sum::<f64>()
        };
        unseen.iter().map(of_job).sum::<f64>()
    };
    let grid = || (8..60).map(|step| 100.0 * f64::from(step));
    let best = grid()
        .flat_map(|first| grid().step_by(2).map(move |more| [first, first + more]))
        .map(|pair| reserved(&pair));
    let ours = reserved(&attempts(&recommend(&model, json!({"resources": ["memory"], "risk": 1})), "memory"));
    assert_close(ours / best.fold(f64::MAX, f64::min), 1.0, 0.02);
}

#[test]
fn a_kill_counts_for_more_where_the_large_jobs_are_the_long_ones() {
    // One job in seven needs three times the memory.
    let first_limit = |time_of_large: f64| {
        let row = |index: usize| if index % 7 == 3 { (time_of_large, 3_000) } else { (100.0, 1_000) };
        let jobs = (0..210).fold(Jobs::new(0), |jobs, index| {
            jobs.row(
                1,
                &format!(
                    "a,1,{},completed,{},",
                    row(index).0 + index as f64 / 100.0,
                    row(index).1 + index % 11
                ),
            )
        });
        recommend(&jobs.model(), json!({"resources": ["memory"], "risk": 1})).limits["memory"]
    };
    assert!(first_limit(100.0) < 1_500.0 && first_limit(5_000.0) >= 3_000.0);
}

#[test]
fn kinds_with_little_to_go_by_get_usable_limits_and_say_so() {
    let model = Jobs::new(5)
        .add("usual", 40, 0.1, |_| 500.0)
        .row(1, "once,5,100,completed,300,400")
        .row(6, "killed,5,20,out_of_memory,7000,8000")
        .add("stuck", 4, 0.5, |_| 100.0)
        .row(60, "stuck,5,300,out_of_memory,,1000")
        .model();
    let of = |job: &str| recommend(&model, json!({"context": {"job": job}}));
    let (new, once, killed, stuck) = (of("new"), of("once"), of("killed"), of("stuck"));
    assert!(new.support.runs == 0.0 && new.limits["memory"] > 500.0);
    assert!(!once.feasible && once.risk > 0.05 && once.support.runs == 1.0, "{once:?}");
    assert_eq!(attempts(&once, "memory")[..2], [400.0, 800.0]);
    assert_eq!(attempts(&killed, "memory")[..2], [16_000.0, 32_000.0]);
    assert!((1_500.0..=4_000.0).contains(&stuck.limits["memory"]) && !killed.feasible, "{stuck:?}");
    assert!([new, once, killed].iter().all(|found| found.support.warning.is_some()));
    let at_any_risk = recommend(&model, json!({"context": {"job": "killed"}, "risk": 1}));
    assert!(at_any_risk.limits["memory"] > 8_000.0);
}

#[test]
fn a_few_scattered_jobs_do_not_ask_for_a_hundred_times_their_largest() {
    let row = |jobs: Jobs, memory: u32| jobs.row(1, &format!("a,1,100,completed,{memory},"));
    let model = [3, 900, 5_000, 12].into_iter().fold(Jobs::new(0), row).model();
    let found = recommend(&model, json!({"resources": ["memory"]}));
    assert_eq!(attempts(&found, "memory")[0], 20_000.0);
    assert!(!found.feasible && found.risk > 0.01, "{found:?}");
    assert!(found.support.warning.unwrap().contains("is held"));
}

#[test]
fn contexts_that_are_new_together_may_need_far_more_than_any_job() {
    let row =
        |(id, (size, cpus)): (usize, (f64, f64))| format!("{id},{size},{cpus},{}\n", 100.0 * size / cpus);
    // Larger inputs always had more CPUs, and no job took over 200 seconds.
    let pairs =
        [1.0, 2.0, 4.0, 8.0, 16.0, 32.0].into_iter().flat_map(|cpus| [(cpus, cpus), (2.0 * cpus, cpus)]);
    let rows: String = pairs.cycle().take(36).enumerate().map(row).collect();
    let table = format!("job_id,context.size,context.cpus,elapsed\n{rows}");
    let model = fit(&ProfileSet::read(table.as_bytes()).unwrap(), json!({}));
    let found = recommend(&model, json!({"context": {"size": 64, "cpus": 1}}));
    assert!(found.limits["time"] >= 6_000.0, "{found:?}");
}

#[test]
fn a_short_history_is_covered_unless_the_kind_has_really_changed() {
    let limit = |times: &mut dyn Iterator<Item = f64>| {
        let jobs = times.fold(Jobs::new(0), |jobs, time| jobs.row(1, &format!("a,1,{time},completed,100,")));
        recommend(&jobs.model(), json!({"resources": ["time"]})).limits["time"]
    };
    let noise = |job: u32| f64::from(job * 7 % 10);
    // A workflow that starts its largest samples first.
    let falling = |job: u32| if job == 0 { 1_500.0 } else { 1_250.0 - 7.0 * f64::from(job) - noise(job) };
    assert!((1_500.0..1_600.0).contains(&limit(&mut (0..40).map(falling))));
    assert!(limit(&mut (0..400).map(|job| if job < 10 { 9_000.0 } else { 1_000.0 } + noise(job))) < 9_000.0);
}

#[test]
fn a_ceiling_holds_even_where_the_risk_cannot() {
    let model = Jobs::new(6).add("a", 500, 0.3, |_| 1_000.0).model();
    let under = |most: f64, risk: f64| recommend(&model, json!({"max": {"memory": most}, "risk": risk}));
    let tight = under(1_200.0, 0.01);
    assert!(!tight.feasible && tight.limits["memory"] == 1_200.0 && tight.retries.is_empty(), "{tight:?}");
    assert_close(tight.risk, 0.27, 0.05);
    let hopeless = under(1.0, 1.0);
    assert_eq!((hopeless.feasible, hopeless.risk, hopeless.limits["memory"]), (false, 1.0, 1.0));
    let roomy = under(2_600.0, 0.01);
    assert!(roomy.feasible && attempts(&roomy, "memory").iter().all(|limit| *limit <= 2_600.0));
}

/// Each row is a number of CPUs and the job's time.
fn with_cpus(rows: &[(f64, f64)]) -> Model {
    let row = |(id, (cpus, time)): (usize, &(f64, f64))| {
        format!("{id},{cpus},{},{time},400\n", ["old", "new"][id % 2])
    };
    let rows: String = rows.iter().enumerate().map(row).collect();
    fit(
        &ProfileSet::read(format!("job_id,context.cpus,context.queue,elapsed,memory\n{rows}").as_bytes())
            .unwrap(),
        json!({}),
    )
}

fn cpus(found: &Recommendation) -> f64 {
    found.context["cpus"].to_string().parse().unwrap()
}

#[test]
fn the_choice_is_the_cheapest_that_is_on_time() {
    let mut random = random(7);
    let rows = [1.0, 2.0, 4.0, 8.0]
        .repeat(20)
        .into_iter()
        .map(|cpus: f64| (cpus, 1e3 * cpus.powf(-0.7) * (0.03 * normal(&mut random)).exp()));
    let model = with_cpus(&rows.collect::<Vec<_>>());
    let ask = |more: Value| recommend(&model, with(&json!({"choose": {"cpus": [8, 1, 4, 2, 2]}}), more));
    for (deadline, expected, feasible) in [
        (2_000.0, 1.0, true),
        (700.0, 2.0, true),
        (450.0, 4.0, true),
        (100.0, 8.0, false),
        (-5.0, 8.0, false),
    ] {
        let found = ask(json!({"deadline": deadline}));
        assert_eq!(
            (cpus(&found), found.feasible, found.on_time > Some(0.99)),
            (expected, feasible, feasible),
            "{deadline}"
        );
        let choices = found.choices.unwrap();
        assert!(choices.is_sorted_by(|one, other| one.cost < other.cost && one.on_time < other.on_time));
    }
    assert_close(ask(json!({"prices": {"cpus": 3}})).cost.unwrap(), 3_000.0, 100.0);
    assert_eq!(cpus(&ask(json!({"prices": {"cpus": 1, "memory": 1}}))), 8.0);
    assert_eq!(cpus(&ask(json!({"max": {"time": 700}}))), 2.0);
    let by_label = json!({"context": {"cpus": 2}, "choose": {"queue": ["old", "new"]}, "prices": {"queue": {"old": 2, "new": 1}}});
    assert_eq!(recommend(&model, by_label).context["queue"].to_string(), "new");
}

#[test]
fn exploring_finds_what_was_never_tried_and_kills_nothing_on_the_way() {
    let wide = (|cpus: f64| 4_000.0 / cpus + 20.0) as fn(f64) -> f64;
    for (time_with, deadline, best) in [(wide, 700.0, 8.0), (wide, 1_500.0, 4.0), (|_| 1_000.0, 1_500.0, 1.0)]
    {
        let mut random = random(8);
        let mut run = |cpus: f64| (cpus, time_with(cpus) * (0.05 * normal(&mut random)).exp());
        let mut rows: Vec<_> = (0..10).map(|_| run(4.0)).collect();
        let asked = json!({"choose": {"cpus": [1, 2, 4, 8, 16]}, "deadline": deadline, "risk": 0.05});
        assert_eq!(cpus(&recommend(&with_cpus(&rows), asked.clone())), 4.0);
        let mut trials = 0;
        for _ in 0..15 {
            let model = with_cpus(&rows);
            for _ in 0..10 {
                let found = recommend(&model, with(&asked, json!({"explore": 0.2, "seed": rows.len()})));
                rows.push(run(cpus(&found)));
                trials += usize::from(found.exploring);
                assert!(!found.exploring || found.limits["time"] > time_with(cpus(&found)), "{found:?}");
            }
        }
        assert_eq!(cpus(&recommend(&with_cpus(&rows), asked)), best);
        assert!((1..=30).contains(&trials), "{trials}");
    }
}

#[test]
fn a_wrong_request_is_told_what_to_change() {
    let model = with_cpus(&[(1.0, 10.0), (2.0, 6.0)]);
    let choose = json!({"choose": {"cpus": [1, 2]}});
    for (asked, words) in [
        (json!({"risk": 0}), "such as 0.001"),
        (json!({"choose": {}}), "choose is empty"),
        (json!({"choose": {"cpus": []}}), "at least one"),
        (json!({"choose": {"cpus": Vec::from_iter(0..5_000)}}), "list fewer"),
        (json!({"choose": {"cores": [1]}}), "there is no context \"cores\""),
        (json!({"choose": {"cpus": ["many"]}}), "must be a number"),
        (with(&choose, json!({"context": {"cpus": 1}})), "both choose and context"),
        (with(&choose, json!({"prices": {"cpus": -1}})), "must be from 0"),
        (with(&choose, json!({"prices": {"gpus": 1}})), "neither in choose"),
        (with(&choose, json!({"given": {"time": 3}})), "leave out given or choose"),
        (with(&choose, json!({"phases": 2})), "record the program"),
        (with(&choose, json!({"explore": 2})), "explore"),
        (json!({"choose": {"queue": ["old"]}, "prices": {"queue": 1}}), "give each its price"),
        (json!({"explore": 0.1}), "add choose"),
        (json!({"resources": []}), "number of resources"),
        (json!({"resources": ["time", "time"]}), "name it once"),
        (json!({"resources": ["time"], "max": {"memory": 5}}), "not among the resources"),
        (json!({"max": {"time": 0}}), "above 0"),
    ] {
        assert_refused(model.recommend(&query(asked)), words);
    }
}

fn backtest(model: &Model) -> Backtest {
    let query = KindsQuery { limit: 1, has_backtest: true, ..KindsQuery::default() };
    model.ask(&query).unwrap().backtest.unwrap()
}

#[test]
fn the_backtest_knows_no_job_before_its_end() {
    // The last 100 jobs need ten times as much. Each starts after the one before has ended, or all start at once.
    let replay = |time_of_last: &dyn Fn(usize) -> usize| {
        let mut random = random(9);
        let row = |id: usize| {
            let (time, level) = if id < 300 { (50, 100.0) } else { (time_of_last(id), 1_000.0) };
            format!(
                "{id},{time},{},{},2000\n",
                1_700_000_000 + 100 * id,
                level * (0.05 * normal(&mut random)).exp()
            )
        };
        let table =
            format!("job_id,elapsed,end,memory,limit.memory\n{}", (0..400).map(row).collect::<String>());
        let options = crate::profiles::ReadOptions { end_column: Some("end".into()), ..Default::default() };
        let mut reader = crate::profiles::Reader::new(options).unwrap();
        reader.add("jobs.csv", table.as_bytes()).unwrap();
        backtest(&fit(&reader.finish().unwrap(), json!({})))
    };
    let (in_turn, at_once) = (replay(&|_| 50), replay(&|id| 100 * (id - 299) - 50));
    assert_eq!((in_turn.jobs, at_once.jobs), (399, 399));
    assert!(in_turn.killed < 0.12 && at_once.killed >= 0.25, "{in_turn:?} {at_once:?}");
    assert!(
        (0.15..0.5).contains(&in_turn.reserved["memory"]) && !in_turn.reserved.contains_key("time"),
        "{in_turn:?}"
    );
}

#[test]
fn the_backtest_of_many_kinds_is_a_sample_with_the_asked_risk() {
    let jobs = (0..150).fold(Jobs::new(10), |jobs, kind| {
        jobs.add(&format!("kind-{kind}"), 60, 0.2, |_| 50.0 + f64::from(kind))
    });
    let found = backtest(&jobs.model());
    assert!(found.jobs == 2_000 && (0.002..0.025).contains(&found.killed), "{found:?}");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_history_gets_rising_limits_within_the_risk_and_the_ceiling(
        rows in prop::collection::vec((0..6_usize, 0..6_usize, 0..6_usize, prop::sample::select(vec!["completed", "completed", "timeout", "out_of_memory", "failed"])), 1..12),
        risk in prop::sample::select(vec![1e-6, 0.01, 0.3, 1.0]), most in prop::option::of(0.5..1e4), chooses: bool,
    ) {
        let palette = [0.0, 1e-9, 1.0, 7.0, 900.0, 1e30];
        let jobs = rows.iter().fold(Jobs::new(0), |jobs, &(size, time, memory, outcome)| {
            jobs.row(1, &format!("a,{},{},{outcome},{},", palette[size], palette[time], palette[memory]))
        });
        let choice = if chooses { json!({"choose": {"size": [0, 1, 1e6]}, "deadline": 10, "explore": 0.5, "seed": rows.len()}) } else { json!({}) };
        let found = recommend(&jobs.model(), with(&choice, json!({"risk": risk, "max": most.map(|most| json!({"time": most}))})));
        prop_assert!(!json!(found).to_string().contains("null"), "{found:?}");
        prop_assert!(found.limits.keys().all(|name| attempts(&found, name).is_sorted() && found.limits[name] >= 0.0), "{found:?}");
        prop_assert!(attempts(&found, "time").iter().all(|limit| *limit <= most.unwrap_or(f64::MAX)), "{found:?}");
        prop_assert!(!found.feasible || found.risk <= risk, "{found:?}");
        prop_assert!(found.retries.iter().all(|retry| (0.0..=1.0).contains(&retry.risk)), "{found:?}");
    }
}
