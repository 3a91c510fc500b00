//! Histories with several kinds of job.

use serde_json::json;

use super::jobs::Jobs;
use super::*;
use crate::model::{Aspect, Progress, Verdict};

const Z95: f64 = 1.644_853_626_951_472;

fn memory(model: &Model, context: Value, level: f64) -> f64 {
    let question = json!({"context": context, "quantiles": [level], "extrapolate": true});
    window(model, question).summary.quantiles[0].value[0]
}

fn warning(model: &Model, context: Value) -> String {
    window(model, json!({"context": context, "extrapolate": true}))
        .summary
        .support
        .warning
        .unwrap_or_default()
}

#[test]
fn each_kind_follows_its_own_trend_and_spread() {
    let model = Jobs::new(1)
        .add("flat", 60, 0.003, |_| 8_000.0)
        .add("power", 60, 0.05, |size| 10.0 * size.sqrt())
        .add("line", 60, 0.02, |size| 500.0 + 20.0 * size)
        .add("wild", 60, 1.0, |_| 3.0)
        .model();
    assert_close(memory(&model, json!({"job": "flat", "size": 5}), 0.99) / 8_000.0, 1.01, 0.02);
    for size in [2.0_f64, 20.0, 80.0] {
        assert_close(
            memory(&model, json!({"job": "power", "size": size}), 0.5) / (10.0 * size.sqrt()),
            1.0,
            0.05,
        );
        assert_close(
            memory(&model, json!({"job": "line", "size": size}), 0.5) / (500.0 + 20.0 * size),
            1.0,
            0.03,
        );
    }
    // Without its size, a job may be of any.
    assert_close(memory(&model, json!({"job": "power"}), 0.5) / 10.0_f64.powf(1.5), 1.0, 0.3);
    let scores = &model.report().kind_calibration;
    assert!(scores["power"].loss < 0.3 && scores["line"].loss < 0.3, "{scores:?}");
}

#[test]
fn memory_that_levels_off_is_not_taken_to_go_on_rising() {
    let model = Jobs::new(1).add("sort", 24, 0.01, |size| 500.0 * size.min(10.0)).model();
    for (size, expected) in [(3.0, 1_500.0), (12.0, 5_000.0), (90.0, 5_000.0)] {
        assert_close(memory(&model, json!({"job": "sort", "size": size}), 0.99) / expected, 1.04, 0.04);
    }
    let stored = Model::from_bytes(&model.to_bytes()).unwrap();
    let context = json!({"job": "sort", "size": 40});
    assert_eq!(memory(&stored, context.clone(), 0.99), memory(&model, context, 0.99));
}

#[test]
fn scatter_on_the_rise_does_not_widen_a_steady_plateau() {
    let small = ["sort,0.01,5,completed,3,", "sort,0.15,5,completed,1500,", "sort,0.45,5,completed,4600,"];
    let jobs = small
        .into_iter()
        .fold(Jobs::new(1).add("sort", 60, 0.003, |_| 5_000.0), |jobs, row| jobs.row(1, row));
    assert_close(memory(&jobs.model(), json!({"job": "sort", "size": 2}), 0.99) / 5_000.0, 1.1, 0.1);
}

#[test]
fn a_plateau_does_not_hide_a_small_job_that_needed_more() {
    let jobs = Jobs::new(1).add("sort", 30, 0.003, |size| 500.0 * size.min(10.0));
    let model = jobs.row(1, "sort,5,2500,completed,9000,").model();
    assert!(memory(&model, json!({"job": "sort", "size": 5}), 0.995) > 8_000.0);
}

#[test]
fn a_steady_rise_is_not_taken_to_level_off() {
    let add = |jobs: Jobs, kind: usize| jobs.add(&format!("k{kind}"), 10, 0.3, |size| 100.0 * size);
    let model = (0..100).fold(Jobs::new(2), add).model();
    let is_short =
        |kind: &usize| memory(&model, json!({"job": format!("k{kind}"), "size": 300}), 0.5) < 10_000.0;
    assert!((0..100).filter(is_short).count() <= 2);
}

#[test]
fn other_kinds_do_not_move_a_kinds_median() {
    let alone = Jobs::new(2).add("a", 9, 0.2, |_| 4_000.0);
    let median = memory(&alone.model(), json!({"job": "a"}), 0.5);
    let beside = alone.add("tiny", 200, 3.0, |_| 1.0).model();
    assert_close(memory(&beside, json!({"job": "a"}), 0.5) / median, 1.0, 0.01);
    assert!(memory(&beside, json!({"job": "a"}), 0.95) < 2.0 * median);
}

#[test]
fn a_95th_percentile_is_exceeded_about_one_time_in_twenty() {
    for count in [3, 10, 100] {
        let kinds = 0..200;
        let model = kinds
            .clone()
            .fold(Jobs::new(3), |jobs, kind| jobs.add(&format!("k{kind}"), count, 0.3, |_| 100.0))
            .model();
        let over = |kind| {
            let limit = memory(&model, json!({"job": format!("k{kind}"), "size": 10}), 0.95);
            crate::stats::normal_cdf(-(limit / 100.0).ln() / 0.3)
        };
        let share = kinds.map(over).sum::<f64>() / 200.0;
        assert!((0.025..0.085).contains(&share), "{share} with {count} jobs");
    }
}

#[test]
fn a_kind_that_changed_is_followed_both_ways() {
    for factor in [2.0, 0.5] {
        let model =
            Jobs::new(4).add("a", 500, 0.05, |_| 1_000.0).add("a", 40, 0.05, |_| 1_000.0 * factor).model();
        assert_close(memory(&model, json!({"job": "a"}), 0.5) / (1_000.0 * factor), 1.0, 0.06);
    }
}

#[test]
fn a_kill_for_memory_counts_from_its_limit_and_a_timeout_as_measured() {
    let completed = || Jobs::new(5).add("a", 40, 0.1, |_| 6_000.0);
    let killed = completed().row(20, "a,10,100,out_of_memory,900,8000").model();
    assert!(memory(&killed, json!({"job": "a"}), 0.9) > 8_000.0);
    let unread = completed().row(20, "a,10,100,out_of_memory,,8000").model();
    assert!(memory(&unread, json!({"job": "a"}), 0.9) > 8_000.0);
    let timed_out = completed().row(20, "a,10,9000,timeout,6000,8000").model();
    assert_close(memory(&timed_out, json!({"job": "a"}), 0.95) / (6_000.0 * (0.1 * Z95).exp()), 1.0, 0.12);
    assert!(duration(&timed_out, json!({"quantiles": [0.9]})).duration.quantiles[0].value > 9_000.0);
}

#[test]
fn support_describes_the_kind_that_was_asked_about() {
    let model = Jobs::new(6)
        .add("usual", 50, 0.1, |size| size)
        .row(1, "lone,4,70,completed,700,")
        .row(5, "doomed,4,70,out_of_memory,,4000")
        .row(6, "unmeasured,4,70,completed,,30")
        .row(6, "cached,4,70,completed,3990,4000")
        .row(6, "unbounded,4,70,completed,50,")
        .row(1, "unbounded,4,70,out_of_memory,,")
        .model();
    let support = |context| window(&model, json!({"context": context, "extrapolate": true})).summary.support;
    assert_eq!(warning(&model, json!({"job": "usual", "size": 4})), "");
    assert_eq!(support(json!({"job": "lone"})).runs, 1.0);
    assert_eq!(support(json!({"job": "new"})).runs, 0.0);
    assert_eq!(support(json!({"job": "doomed"})).cut_short, 5);
    assert_eq!(support(json!({"job": "usual", "size": 50})).outside.unwrap(), [""; 0]);
    assert_eq!(support(json!({"job": "cached", "size": 50})).outside.unwrap(), ["size"]);
    for (name, words) in [
        ("lone", "three runs or fewer"),
        ("new", "no job had this name"),
        ("doomed", "has completed"),
        ("unmeasured", "measured"),
        ("cached", "page cache"),
        ("unbounded", "no limit"),
    ] {
        assert!(warning(&model, json!({"job": name})).contains(words), "{name}");
    }
    assert!(memory(&model, json!({"job": "doomed"}), 0.01) > 4_000.0);
    assert!(memory(&model, json!({"job": "unmeasured"}), 0.99) <= 30.0);
    assert!(memory(&model, json!({"job": "lone"}), 0.99) > 1.2 * 700.0);
}

#[test]
fn a_name_may_be_short_but_not_doubtful() {
    let named = |jobs: Jobs, (name, level): (&str, f64)| jobs.add(name, 10, 0.01, |_| level);
    let names =
        [("RNA:ALIGN:STAR", 100.0), ("RNA:QC:FASTQC", 200.0), ("RNA:TRIM:FASTQC", 300.0), ("007", 400.0)];
    let model = names.into_iter().fold(Jobs::new(7), named).model();
    for (name, level) in
        [(json!("STAR"), 100.0), (json!("TRIM:FASTQC"), 300.0), (json!("007"), 400.0), (json!(7), 400.0)]
    {
        assert_close(memory(&model, json!({"job": name}), 0.5), level, 0.02 * level);
    }
    let ask = |context| model.duration(&query(json!({"context": context})));
    assert_refused(ask(json!({"job": "FASTQC"})), "RNA:QC:FASTQC");
    assert_refused(ask(json!({"job": "stra"})), "closest names are \"RNA:ALIGN:STAR\"");
    assert_refused(ask(json!({"size": 500})), "extrapolate=true");
    assert_refused(ask(json!({"sise": 5})), "no context \"sise\"");
}

#[test]
fn a_label_picks_its_own_jobs() {
    let row = |id: usize| format!("{id},{},{}\n", ["slow", "fast"][id % 2], [300, 100][id % 2] + id % 5);
    let table = "job_id,context.node,elapsed\n".to_owned() + &(0..40).map(row).collect::<String>();
    let model = fit(&ProfileSet::read(table.as_bytes()).unwrap(), json!({}));
    let answer =
        |node| duration(&model, json!({"context": {"node": node}, "quantiles": [0.95], "extrapolate": true}));
    // Among twenty jobs, the prior and the tail still add a percent or two.
    assert_close(answer("fast").duration.quantiles[0].value / 104.0, 1.01, 0.02);
    assert_close(answer("slow").duration.quantiles[0].value / 304.0, 1.01, 0.02);
    assert_eq!(answer("other").support.outside.unwrap(), ["node"]);
    assert_refused(model.window(&query(json!({}))), "no feature besides their time");
}

#[test]
fn time_and_memory_stay_correlated_and_every_figure_agrees() {
    let mut random = random(8);
    let row = |id| {
        let level = (0.5 * normal(&mut random)).exp();
        format!(
            "{id},{},{},{}\n",
            100.0 * level,
            10.0 * level * (0.1 * normal(&mut random)).exp(),
            7.0 * level
        )
    };
    let table = "job_id,elapsed,memory,disk\n".to_owned() + &(0..300).map(row).collect::<String>();
    let model = fit(&ProfileSet::read(table.as_bytes()).unwrap(), json!({}));
    let limits = window(&model, json!({"quantiles": [0.8]})).summary.quantiles[0].value.clone();
    let all = window(&model, json!({"samples": 20_000, "limits": {"memory": limits[0], "disk": limits[1]}}))
        .summary;
    let (samples, exceedance) = (all.samples.unwrap(), all.exceedance.unwrap());
    let over = samples.iter().filter(|draw| draw[0] > limits[0] || draw[1] > limits[1]).count();
    assert_close(exceedance.features["memory"], 0.2, 1e-9);
    assert_close(over as f64 / 20_000.0, exceedance.any, 0.01);
    assert!(exceedance.any < 0.26 && all.covariance[0][1] / all.std[0] / all.std[1] > 0.8);
    assert_close(samples.iter().map(|draw| draw[1]).sum::<f64>() / 20_000.0 / all.mean[1], 1.0, 0.02);
    let alone = window(&model, json!({"features": ["disk"], "quantiles": [0.8]})).summary;
    assert_eq!(
        (&alone.features[..], &alone.quantiles[0].value[..]),
        (&["disk".to_owned()][..], &limits[1..])
    );
    // A job that has run for long is a large one.
    let late = window(&model, json!({"given": {"time": 180}, "quantiles": [0.5]})).summary;
    assert!(late.quantiles[0].value[0] > 17.0);
}

#[test]
fn drift_names_the_kind_that_moved_and_passes_over_a_new_one() {
    let history = |seed, count, factor: f64| {
        let add = |jobs: Jobs, kind: i32| {
            jobs.add(&format!("k{kind}"), count, 0.1, |size| size * if kind == 3 { factor } else { 1.0 })
        };
        (0..20).fold(Jobs::new(seed), add)
    };
    let model = history(9, 100, 1.0).model();
    let same = model.drift(&history(10, 20, 1.0).add("new", 20, 0.1, |_| 5.0).set()).unwrap();
    assert_eq!((same.verdict, &same.new_jobs[..]), (Verdict::Holds, &["new".to_owned()][..]));
    let moved = model.drift(&history(11, 20, 1.5).set()).unwrap();
    assert!(moved.drift.iter().all(|drift| drift.job.as_deref() == Some("k3")), "{moved:?}");
    let level = moved.drift.iter().find(|drift| drift.what == Aspect::Level).unwrap();
    assert_close(level.change.unwrap(), 0.5, 0.15);
    assert_eq!(model.drift(&history(12, 2, 1.5).set()).unwrap().verdict, Verdict::TooFewRuns);
}

#[test]
fn gaps_stay_within_each_kinds_own_range() {
    let jobs = Jobs::new(13).row(3, "small,1,5,completed,5,").row(3, "small,4,9,completed,9,");
    let gaps =
        jobs.row(3, "large,1000,5,completed,5,").row(3, "large,9000,9,completed,9,").model().gaps(6).unwrap();
    assert_eq!(gaps.len(), 6);
    for gap in gaps {
        let range = if gap.context["job"] == "small".into() { 2.0..=3.0 } else { 1_001.0..=8_999.0 };
        assert!(range.contains(&gap.context["size"].number().unwrap()), "{gap:?}");
    }
}

#[test]
fn a_stored_model_answers_alike_and_the_settings_of_a_series_change_nothing() {
    let jobs =
        Jobs::new(14).add("a", 50, 0.2, |size| size).add("b", 5, 0.2, |_| 9.0).row(4, "a,10,20,timeout,8,");
    let (model, progress) = (jobs.model(), Progress::default());
    let odd =
        Model::fit_watched(&jobs.set(), &settings(json!({"snapshots": 5})), usize::MAX, &progress).unwrap();
    assert!(odd.report().warnings[0].contains("ignores them: snapshots") && progress.read().0 > 0.99);
    assert_eq!(
        Model::fit(&jobs.set(), &model.report().settings).unwrap().report().warnings,
        model.report().warnings
    );
    for other in [odd, Model::from_bytes(&model.to_bytes()).unwrap()] {
        for context in
            [json!({}), json!({"job": "a"}), json!({"job": "a", "size": 30}), json!({"job": "b", "size": 2})]
        {
            let question = json!({"context": context, "samples": 3, "bins": 4});
            assert_eq!(window(&other, question.clone()), window(&model, question));
        }
    }
    let measured = fit(&jobs.set(), json!({"tails": "measured"}));
    assert!(memory(&measured, json!({"job": "b"}), 1.0) < 9.0 * (3.0 * 0.2_f64).exp());
}

#[test]
fn any_history_gives_finite_rising_quantiles() {
    use rand::RngExt;
    let mut random = random(15);
    let numbers = ["", "0", "1", "1", "2.5", "1e-9", "7e4", "1e99", "-3"];
    for _ in 0..300 {
        let mut pick = |items: &[&'static str]| items[random.random_range(0..items.len())];
        let rows = (0..pick(&["1", "2", "5", "30"]).parse().unwrap()).map(|_| {
            let outcome = pick(&["completed", "completed", "timeout", "oom", "failed", "running"]);
            [
                pick(&["a", "b"]),
                pick(&numbers),
                pick(&numbers[1..7]),
                outcome,
                pick(&numbers[..8]),
                pick(&numbers),
            ]
            .join(",")
        });
        let jobs = Jobs { rows: rows.collect(), ..Jobs::new(0) };
        let model = Model::from_bytes(&jobs.model().to_bytes()).unwrap();
        let size = pick(&numbers[1..]);
        for context in [json!({}), json!({"job": "a"}), json!({"job": "b", "size": size})] {
            for given in [Value::Null, json!({"time": 2})] {
                let question = json!({"context": context, "given": given, "extrapolate": true, "bins": 3, "confidence": 0.9});
                let answers = [
                    model.duration(&query(question.clone())).map(|answer| json!(answer)),
                    model.window(&query(question)).map(|answer| json!(answer)),
                ];
                for answer in answers.into_iter().flatten() {
                    assert!(!has_nan(&answer.to_string()), "{answer} from {:?}", jobs.rows);
                    let values =
                        answer["quantiles"].as_array().unwrap().iter().map(|quantile| &quantile["value"]);
                    assert!(values.map(|value| value.get(0).unwrap_or(value).as_f64().unwrap()).is_sorted());
                }
            }
        }
        assert!(!json!(model.report()).to_string().contains("loss\":null"));
    }
}

#[test]
fn runs_of_one_sample_on_several_cores_are_a_series() {
    let row = |run: usize| {
        let outcome = if run == 7 { "killed" } else { "completed" };
        let on =
            |core: usize| format!("{run},{core},{},{},{},{outcome}\n", 10 + run, run % 3, 5 + core + run);
        on(0) + &on(1)
    };
    let table = "run,core,time,context.ways,x,outcome\n".to_owned() + &(0..12).map(row).collect::<String>();
    let model = fit(&ProfileSet::read(table.as_bytes()).unwrap(), json!({}));
    for context in [Value::Null, json!({"ways": 1})] {
        assert_close(duration(&model, json!({"context": context})).duration.mean, 16.0, 3.0);
        assert_close(window(&model, json!({"context": context, "core": 1})).summary.mean[0], 12.0, 4.0);
    }
}

#[test]
fn a_failure_is_a_kill_only_by_the_evidence() {
    let killed = |completed: u32, failure: &str| {
        let jobs = Jobs::new(0)
            .row(5, &format!("a,1,100,completed,{completed},1000"))
            .row(1, &format!("a,1,50,{failure},1000"));
        let page = jobs.model().ask(&crate::model::KindsQuery { limit: 1, ..Default::default() }).unwrap();
        page.items[0].killed
    };
    assert_eq!([killed(900, "failed,"), killed(200, "failed,"), killed(200, "failed,950")], [1, 0, 1]);
    assert_eq!([killed(900, "failed,100"), killed(900, "preempted,"), killed(900, "cancelled,")], [0; 3]);
}
