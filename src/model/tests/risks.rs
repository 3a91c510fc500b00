//! A stated risk holds on data as it really comes, and answers are monotone.

use proptest::prelude::*;
use rand::RngExt;
use serde_json::json;

use super::jobs::Jobs;
use super::*;
use crate::model::Verdict;

/// Standard normal values, each of which has this correlation with the one before.
fn in_a_row(seed: u64, count: usize, correlation: f64) -> Vec<f64> {
    let mut random = random(seed);
    let mut state = normal(&mut random);
    let next = |_| {
        state = correlation * state + (1.0 - correlation * correlation).sqrt() * normal(&mut random);
        state
    };
    (0..count).map(next).collect()
}

/// Each run stays at its own level of memory, which is lognormal with this `spread`.
fn at_levels(scores: &[f64], spread: f64) -> ProfileSet {
    let rows = |(run, score): (usize, &f64)| {
        let memory = 1_000.0 * (spread * score).exp();
        (1..=4).map(move |time| format!("{run},{time},{memory}\n"))
    };
    let rows: String = scores.iter().enumerate().flat_map(rows).collect();
    ProfileSet::read(format!("run,time,memory\n{rows}").as_bytes()).unwrap()
}

/// Over many recordings of so many runs: the share of the next 60 that a limit at a risk of 1% kills, and the mean `support.runs`.
fn next_runs(known: usize, spread: f64, correlation: f64) -> [f64; 2] {
    let of_recording = |seed| {
        let scores = in_a_row(seed, known + 60, correlation);
        let model = fit(&at_levels(&scores[..known], spread), json!({}));
        let found = recommend(&model, json!({"resources": ["memory"]}));
        let is_killed = |score: &&f64| 1_000.0 * (spread * **score).exp() > found.limits["memory"];
        [scores[known..].iter().filter(is_killed).count() as f64 / 60.0, found.support.runs]
    };
    let all: Vec<[f64; 2]> = (0..200).map(of_recording).collect();
    [0, 1].map(|figure| all.iter().map(|each| each[figure]).sum::<f64>() / 200.0)
}

#[test]
fn runs_in_a_row_count_for_what_they_are_worth() {
    let [killed, worth] = next_runs(30, 0.2, 0.9);
    assert!(killed < 0.03 && worth < 8.0, "{killed} and {worth}");
    let [killed, worth] = next_runs(30, 0.2, 0.0);
    assert!((0.002..0.015).contains(&killed) && worth > 29.0, "{killed} and {worth}");
}

#[test]
fn ten_runs_with_a_heavy_tail_keep_their_risk_within_a_point() {
    let [killed, _] = next_runs(10, 0.8, 0.0);
    assert!((0.005..0.02).contains(&killed), "{killed}");
}

#[test]
fn runs_in_a_row_have_drifted_only_if_their_limits_no_longer_hold() {
    let alarms = |shift: f64| {
        let has_drifted = |&seed: &u64| {
            let scores = in_a_row(seed, 100, 0.9);
            let later: Vec<f64> = scores[50..].iter().map(|score| score + shift).collect();
            let model = fit(&at_levels(&scores[..50], 0.05), json!({}));
            model.drift(&at_levels(&later, 0.05)).unwrap().verdict == Verdict::Drifted
        };
        (0..40).filter(has_drifted).count()
    };
    assert!(alarms(0.0) <= 3 && alarms(6.0) == 40, "{} and {}", alarms(0.0), alarms(6.0));
}

#[test]
fn the_zeros_of_a_sparse_counter_are_no_sign_of_drift() {
    let bursts = |seed: u64, runs: usize, size: u32| {
        let mut random = random(seed);
        let mut text = "run,time,faults\n".to_owned();
        for run in 0..runs {
            let (when, faults) = (random.random_range(1..=40), random.random_range(0..size));
            text.extend(
                (1..=40).map(|time| format!("{run},{time},{}\n", if time == when { faults } else { 0 })),
            );
        }
        ProfileSet::read(text.as_bytes()).unwrap()
    };
    for seed in 0..5 {
        let model = fit(&bursts(seed, 75, 60), json!({}));
        assert_eq!(model.drift(&bursts(seed + 100, 25, 60)).unwrap().verdict, Verdict::Holds);
    }
}

#[test]
fn a_run_ends_after_its_last_periodic_sample_and_at_a_stamped_exit() {
    let of_stamps = |stamps: &dyn Fn(f64) -> Vec<String>| {
        let rows = |run: u32| {
            stamps(5.4 + f64::from(run * 5 % 12) / 60.0)
                .into_iter()
                .map(move |time| format!("{run},{time},1\n"))
        };
        let table = format!("run,time,load\n{}", (0..12).flat_map(rows).collect::<String>());
        let model = fit(&ProfileSet::read(table.as_bytes()).unwrap(), json!({}));
        let median = duration(&model, json!({"quantiles": [0.5]})).duration.quantiles[0].value;
        assert_close(median, 5.5, 0.06);
        assert_eq!(predict(&model, json!({"time": 4})).active, 1.0);
        assert_close(predict(&model, json!({"time": median})).active, 0.5, 0.01);
        recommend(&model, json!({})).limits["time"]
    };
    let elapsed = |_| Vec::from_iter((1..=5).map(|second| second.to_string()));
    let on_a_clock = |_| Vec::from_iter((1..=5).map(|second| format!("10:00:0{second}")));
    let with_exit = |end: f64| [elapsed(end), vec![end.to_string()]].concat();
    assert!((6.0..7.0).contains(&of_stamps(&elapsed)) && (6.0..7.0).contains(&of_stamps(&on_a_clock)));
    assert!((5.58..5.9).contains(&of_stamps(&with_exit)));
}

#[test]
fn the_time_left_allows_for_a_context_that_was_not_profiled() {
    // Only a part of the work speeds up with the clock, so the time is no straight line in the rate.
    let run = |random: &mut ChaCha8Rng, [clock]: [f64; 1]| {
        let length = 20.0 + 4_000.0 / clock.powi(2);
        let sample = |_| [100.0 / length, clock].map(|level| level * (0.002 * normal(random)).exp());
        (0..length as usize).map(sample).collect::<Vec<_>>()
    };
    let model = fit(&runs_in(1, ["clock"], &[[8.0], [16.0]], 3, run), json!({}));
    let band = |clock: f64| {
        let samples = run(&mut random(2), [clock]);
        let given = json!({"time": 10, "values": {"a": samples[9][0], "b": samples[9][1]}});
        let quantiles =
            duration(&model, json!({"given": given, "quantiles": [0.05, 0.95]})).duration.quantiles;
        let [low, high] = [0, 1].map(|level| quantiles[level].value / (samples.len() as f64 + 0.5));
        assert!(low < 1.0 && high > 1.0, "{low} to {high} at {clock}");
        high - low
    };
    assert!(band(16.0) < 0.2 * band(12.0));
}

#[test]
fn a_limit_is_no_higher_than_one_that_was_always_enough() {
    let limit = |more: &str| {
        let jobs = [100, 900, 300, 700]
            .iter()
            .fold(Jobs::new(0), |jobs, used| jobs.row(1, &format!("a,1,100,completed,{used},1000")));
        recommend(&jobs.row(1, more).model(), json!({"resources": ["memory"]}))
    };
    let capped = limit("a,1,100,completed,500,1000");
    assert!(capped.limits["memory"] == 1_000.0 && capped.risk > 0.05 && !capped.feasible, "{capped:?}");
    assert!(capped.retries[0].limits["memory"] >= 2_000.0 && !capped.support.extrapolated);
    assert_eq!(limit("a,1,100,completed,500,1200").limits["memory"], 1_200.0);
    assert!(limit("a,1,100,out_of_memory,500,1000").limits["memory"] > 1_500.0);
}

#[test]
fn a_second_job_states_the_risk_that_other_kinds_showed() {
    let risk = |noise: f64| {
        let kinds =
            (0..200).fold(Jobs::new(1), |jobs, kind| jobs.add(&format!("{kind}th"), 5, noise, |_| 100.0));
        let model = kinds.row(1, "once,5,100,completed,100,").model();
        recommend(&model, json!({"context": {"job": "once"}, "resources": ["time"]})).risk
    };
    // Two jobs that scatter by e² lie sixteen times apart, in one direction, 16% of the time.
    assert!(risk(0.1) < 0.06 && (0.11..0.2).contains(&risk(2.0)), "{} and {}", risk(0.1), risk(2.0));
}

/// Memory rises with the input, with noise, odd jobs and zeros. Some jobs are killed.
fn odd_history(seed: u64, count: usize) -> Model {
    let mut random = random(seed);
    let noise = random.random_range(0.01..0.4);
    let row = |jobs: Jobs, job: usize| {
        let size = 10.0 * 100_f64.powf(random.random());
        let odd = if random.random_bool(0.05) { 4.0 } else { 1.0 };
        let [time, memory] =
            [0; 2].map(|_| (size * odd * (noise * normal(&mut random)).exp() - 10.0).max(0.0).round());
        let outcome = if job % 17 == 9 { "out_of_memory" } else { "completed" };
        jobs.row(1, &format!("a,{size},{time},{outcome},{memory},"))
    };
    (0..count).fold(Jobs::new(seed), row).model()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_lower_risk_never_gives_a_lower_limit(seed: u64, count in 1..80_usize, is_series: bool, ceiling in prop::option::of(20.0..2_000.0)) {
        let model = if is_series { fit(&climbing(seed, &[0.5], count), json!({})) } else { odd_history(seed, count) };
        let feature = if is_series { "a" } else { "memory" };
        for resources in [vec![feature], vec!["time", feature]] {
            let max = ceiling.map(|most| json!({feature: most}));
            let limits = |risk: f64| recommend(&model, json!({"risk": risk, "resources": resources, "max": max})).limits;
            let all = [1.0, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 1e-3, 1e-4, 1e-6].map(limits);
            for name in &resources {
                prop_assert!(all[0][*name] > 0.0 && all.is_sorted_by_key(|limits| limits[*name]), "{all:?}");
            }
        }
    }

    #[test]
    fn a_larger_input_never_gets_less(seed: u64, count in 12..120_usize) {
        let model = odd_history(seed, count);
        let sizes = || (0..60).map(|step| 2.0 * 1.14_f64.powi(step));
        let levels = [0.05, 0.5, 0.95, 0.99];
        let quantiles = |size| window(&model, json!({"context": {"size": size}, "quantiles": levels, "extrapolate": true})).summary.quantiles;
        let all: Vec<_> = sizes().map(quantiles).collect();
        for level in 0..levels.len() {
            prop_assert!(all.is_sorted_by(|one, other| one[level].value[0] <= other[level].value[0] * (1.0 + 1e-9)), "{level}");
        }
        let all: Vec<_> = sizes().map(|size| recommend(&model, json!({"context": {"size": size}})).limits).collect();
        for name in ["time", "memory"] {
            prop_assert!(all.is_sorted_by_key(|limits| limits[name]), "{:?}", Vec::from_iter(all.iter().map(|limits| limits[name])));
        }
    }
}

#[test]
fn a_feature_that_was_always_zero_still_gets_a_limit_above_zero() {
    let model = Jobs::new(0).row(20, "a,1,0,completed,0,").model();
    assert!(recommend(&model, json!({})).limits.values().all(|limit| *limit > 0.0));
}
