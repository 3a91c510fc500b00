//! Runs that were killed, and job histories.

use serde_json::json;

use super::*;
use crate::model::Verdict;

/// The 95th percentile of the standard normal distribution.
const Z95: f64 = 1.645;

fn outcome(is_killed: bool) -> &'static str {
    if is_killed { "killed" } else { "completed" }
}

/// Jobs of many sizes, each of which takes `pace` times its size, or is killed at `limit`.
fn jobs(seed: u64, count: usize, pace: f64, limit: f64) -> ProfileSet {
    let mut random = random(seed);
    let job = |run: usize| {
        let size = (3.0 * ((run * 7_919) % count) as f64 / (count - 1) as f64).exp();
        let time = pace * size * (0.2 * normal(&mut random)).exp();
        let memory = 50.0 * size.sqrt() * (0.05 * normal(&mut random)).exp();
        format!("{run},{},{},{size},{memory}\n", time.min(limit), outcome(time > limit))
    };
    ProfileSet::read(
        ("run,time,outcome,context.size,memory\n".to_owned() + &(0..count).map(job).collect::<String>())
            .as_bytes(),
    )
    .unwrap()
}

/// Memory climbs for 20 seconds to a top of about 1,000, and the run is killed where it exceeds `limit`.
fn climbing(seed: u64, limit: f64) -> ProfileSet {
    let mut random = random(seed);
    let mut text = "run,time,status,memory,load\n".to_owned();
    for run in 0..400 {
        let top = 1e3 * (0.15 * normal(&mut random)).exp();
        let last = (20.0 * limit / top).ceil().min(20.0) as u32;
        for time in 1..=last {
            text += &format!(
                "{run},{time},{},{},7\n",
                outcome(top > limit),
                (top * f64::from(time) / 20.0).min(limit)
            );
        }
    }
    ProfileSet::read(text.as_bytes()).unwrap()
}

#[test]
fn a_peak_beyond_the_limit_is_estimated_and_marked() {
    for seed in 0..3 {
        let set = climbing(seed, 1_050.0);
        let model = Model::from_bytes(&fit(&set, json!({})).to_bytes()).unwrap();
        let answer = window(&model, json!({"quantiles": [0.5, 0.95], "limits": {"memory": 1_050}})).summary;
        assert_close(answer.quantiles[0].value[0], 1e3, 30.0);
        assert_close(answer.quantiles[1].value[0] / (1e3 * (0.15 * Z95).exp()), 1.0, 0.07);
        assert_close(answer.exceedance.unwrap().any, set.shape().cut_short as f64 / 400.0, 0.02);
        assert!(answer.support.extrapolated && answer.support.cut_short == set.shape().cut_short);
        assert!(!window(&model, json!({"quantiles": [0.4]})).summary.support.extrapolated);

        // A killed run has not finished: it is still going, at its old load.
        let late = predict(&model, json!({"time": 19, "quantiles": [0.01]}));
        assert_eq!((late.active, late.quantiles[0].value[1]), (1.0, 7.0));
        let next = window(
            &model,
            json!({"given": {"time": 17, "values": {"memory": 1_050}}, "quantiles": [0.01, 0.5]}),
        );
        assert!(
            next.summary.quantiles[0].value[0] >= 1_050.0 && next.summary.quantiles[1].value[0] > 1_150.0,
            "{next:?}"
        );
    }
}

#[test]
fn killed_jobs_are_lower_bounds_under_a_context() {
    let models: Vec<Model> = (0..6).map(|seed| fit(&jobs(seed, 300, 100.0, 1e3), json!({}))).collect();
    // At these sizes a half and nearly all of the jobs were killed.
    for size in [10.0, 16.0] {
        let answers: Vec<_> = models
            .iter()
            .map(|model| duration(model, json!({"context": {"size": size}, "quantiles": [0.5, 0.95]})))
            .collect();
        let mean = |level: usize| {
            answers.iter().map(|answer| answer.duration.quantiles[level].value).sum::<f64>() / 6.0
        };
        // One history's median is off by 4% by chance, and its 95th percentile by 6%, so a bias shows only in their mean.
        assert_close(mean(0) / (100.0 * size), 1.0, 0.05);
        assert_close(mean(1) / (100.0 * size * (0.2 * Z95).exp()), 1.0, 0.1);
        assert!(answers.iter().all(|answer| answer.support.extrapolated));
    }
}

#[test]
fn a_steady_job_does_not_shorten_the_tail_of_a_varied_one() {
    let mut random = random(1);
    let job = |run: usize| {
        let (name, spread) = if run.is_multiple_of(4) { ("varied", 0.3) } else { ("steady", 0.02) };
        let memory = 100.0 * (spread * normal(&mut random)).exp();
        format!("{run},60,{},{name},{}\n", outcome(memory > 115.0), memory.min(115.0))
    };
    let table = "run,time,outcome,context.job,memory\n".to_owned() + &(0..1_200).map(job).collect::<String>();
    let model = fit(&ProfileSet::read(table.as_bytes()).unwrap(), json!({}));
    let peak = window(&model, json!({"context": {"job": "varied"}, "quantiles": [0.95]})).summary;
    assert_close(peak.quantiles[0].value[0] / (100.0 * (0.3 * Z95).exp()), 1.0, 0.1);
    assert_eq!(window(&model, json!({"context": {"job": "steady"}})).summary.support.cut_short, 0);
}

#[test]
fn a_history_answers_for_whole_runs_and_says_what_else_it_cannot() {
    let model = fit(&jobs(1, 60, 100.0, f64::MAX), json!({}));
    let peak = window(&model, json!({"context": {"size": 4}, "quantiles": [0.5]})).summary;
    assert_close(peak.quantiles[0].value[0], 100.0, 4.0);
    let killed =
        window(&model, json!({"context": {"size": 4}, "given": {"time": 300, "values": {"memory": 150}}}))
            .summary;
    assert!(killed.quantiles[0].value[0] > 150.0 && killed.support.extrapolated);
    assert_refused(model.predict(&query(json!({"time": 500}))), "/predict/duration");
    assert_refused(model.window(&query(json!({"to": 500}))), "/predict/window");

    let report = model.report();
    assert!(
        report.layout == crate::profiles::Layout::History
            && report.calibration.as_ref().unwrap().baselines.contains_key("lookup")
    );
    assert!(report.context_calibration.as_ref().unwrap().held_out.unwrap().loss < 0.9);
    assert_eq!(
        Model::fit(&jobs(1, 60, 100.0, f64::MAX), &report.settings).unwrap().gaps(2).unwrap(),
        model.gaps(2).unwrap()
    );
    // A limit that kills some of the new jobs is no drift, but slower jobs are, even if they are killed.
    assert_eq!(model.drift(&jobs(2, 40, 100.0, 700.0)).unwrap().verdict, Verdict::Holds);
    assert_eq!(model.drift(&jobs(2, 40, 160.0, 700.0)).unwrap().verdict, Verdict::Drifted);
}

#[test]
fn odd_histories_get_an_answer_or_a_reason() {
    let read = |rows: &str| ProfileSet::read(format!("run,time,outcome,memory\n{rows}").as_bytes()).unwrap();
    let unfinished = fit(&read("a,5,killed,1\nb,6,timeout,2\n"), json!({}));
    let answer = duration(&unfinished, json!({"quantiles": [0.05]}));
    assert!(
        answer.duration.quantiles[0].value > 6.0 && answer.support.warning.unwrap().contains("completed")
    );
    assert!(unfinished.report().warnings[0].contains("none completed"));
    for rows in [
        "a,5,ok,1\n",
        "a,5,ok,1\nb,5,ok,1\n",
        "a,0,ok,0\nb,9,killed,\n",
        "a,5,ok,3\nb,1e9,killed,1e12\nc,0,failed,0\n",
    ] {
        let model = fit(&read(rows), json!({}));
        let longest = duration(&model, json!({"quantiles": [0.999]})).duration;
        let peak = window(&model, json!({})).summary;
        assert!(
            [longest.mean, longest.std, peak.mean[0], peak.std[0]].iter().all(|figure| figure.is_finite()),
            "{rows}"
        );
        assert!(longest.quantiles[0].value >= read(rows).shape().time_range[1], "{rows}");
    }
}

#[test]
fn a_limit_that_no_outcome_explains_is_warned_of() {
    let mut table = Vec::new();
    climbing(1, 1_050.0).write_csv(&mut table).unwrap();
    let table = String::from_utf8(table).unwrap();
    let has = |set: &ProfileSet, words: &str| set.warnings().iter().any(|warning| warning.contains(words));
    let unexplained = ProfileSet::read(table.replace("outcome", "note").as_bytes()).unwrap();
    assert!(has(&unexplained, r#"peak at the same value of "memory""#), "{:?}", unexplained.warnings());
    assert!(
        fit(&unexplained, json!({}))
            .report()
            .warnings
            .iter()
            .any(|warning| warning.contains("hiding the demand"))
    );
    assert!(
        !has(&ProfileSet::read(table.as_bytes()).unwrap(), "hiding")
            && !has(&drifting(1, [200, 1, 10]), "hiding")
    );

    let mut table = Vec::new();
    jobs(1, 200, 100.0, 1e3).write_csv(&mut table).unwrap();
    assert!(has(
        &ProfileSet::read(String::from_utf8(table).unwrap().replace("outcome", "note").as_bytes()).unwrap(),
        "end at the same time, 1000"
    ));
    let throttled = profiles(1, [20, 1, 30], |random, _, _, _| {
        [(190.0 + 40.0 * normal(random)).min(200.0), 100.0 + 20.0 * normal(random)]
    });
    assert!(has(&throttled, r#"samples of "a" sit at a ceiling"#));
}
