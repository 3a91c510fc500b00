//! Sums over jobs.

use rand::RngExt;
use serde_json::json;

use super::*;
use crate::model::{Job, TogetherPrediction};

fn together(jobs: &[(&Model, f64)], json: Value) -> Result<TogetherPrediction, ModelError> {
    let times: Vec<Job> = jobs.iter().map(|(_, time)| Job::at(*time)).collect();
    Model::together(&jobs.iter().map(|(model, _)| *model).zip(&times).collect::<Vec<_>>(), &query(json))
}

#[test]
fn jobs_add_up_as_independent() {
    let coin = measured("run,time,x,y\n1,0,0,1\n1,1,0,1\n2,0,10,1\n2,1,10,1\n");
    let other = measured("run,time,z,x\n1,0,7,1\n1,1,7,1\n2,0,7,3\n2,1,7,3\n");
    let sum =
        together(&[(&coin, 0.0), (&coin, 1.0), (&other, 0.0)], json!({"limits": {"x": 12}})).unwrap().summary;
    assert_eq!(&*sum.features, ["x"]);
    assert_close(sum.mean[0], 12.0, 1e-6);
    assert_close(sum.covariance[0][0], 51.0, 0.3);
    assert_close(sum.exceedance.unwrap().any, 0.5, 0.005);

    let many = together(&vec![(&coin, 0.0); 1_000], json!({"quantiles": [0.99]})).unwrap().summary;
    assert_close(many.quantiles[0].value[0], 5_000.0 + 2.326 * 5.0 * 1_000_f64.sqrt(), 30.0);
    assert_refused(together(&vec![(&coin, 0.0); 1_001], json!({})), "number of jobs");
    assert_refused(together(&[], json!({})), "number of jobs");
    assert_refused(together(&[(&coin, 0.0), (&coin, 9.0)], json!({})), "jobs[1]");
    let foreign = measured("run,time,w\n1,0,1\n1,1,1\n");
    assert_refused(together(&[(&coin, 0.0), (&foreign, 0.0)], json!({})), "no feature in common");
}

#[test]
fn counts_over_different_intervals_are_not_added() {
    let perf = |step: f64| {
        measured(
            &(1..=4).map(|index| format!("{:.9},5,,cycles\n", step * f64::from(index))).collect::<String>(),
        )
    };
    assert_refused(together(&[(&perf(0.01), 0.02), (&perf(0.1), 0.2)], json!({})), "same sampling interval");
    let table = |step: u32| measured(&format!("time,memory\n0,1\n{step},1\n{},1\n", 2 * step));
    let sum = together(&[(&table(1), 1.0), (&table(5), 1.0)], json!({})).unwrap().summary;
    assert!(sum.mean == [2.0] && sum.support.warning.unwrap().contains("levels such as memory"));
}

#[test]
fn jobs_of_one_model_share_its_error() {
    let level = |random: &mut ChaCha8Rng| 100.0 * (0.2 * normal(random)).exp();
    let mut source = random(1);
    let sums: Vec<f64> = (0..2_000).map(|_| (0..100).map(|_| level(&mut source)).sum()).collect();
    let exceeded = |seed| {
        let model = fit(&profiles(seed, [10, 1, 2], |random, _, _, _| [level(random), 1.0]), json!({}));
        let sum = together(&[(&model, 1.0); 100], json!({"quantiles": [0.99]})).unwrap().summary;
        assert_eq!(sum.quantiles[0].value[1], 100.0);
        sums.iter().filter(|&&drawn| drawn > sum.quantiles[0].value[0]).count() as f64 / sums.len() as f64
    };
    // As independent jobs they exceeded it a fifth of the time.
    assert!((0..40).map(exceeded).sum::<f64>() / 40.0 < 0.03);
}

#[test]
fn peaks_add_up_only_where_they_coincide() {
    let bursty = |random: &mut ChaCha8Rng, _, _, time| {
        [if (10.0..15.0).contains(&time) { 100.0 } else { 10.0 } + random.random::<f64>(), 1.0]
    };
    let model = fit(&profiles(2, [40, 1, 30], bursty), json!({}));
    let median = |times: &[f64], of: &str| {
        let jobs: Vec<_> = times.iter().map(|&time| (&model, time)).collect();
        together(&jobs, json!({"of": of, "quantiles": [0.5]})).unwrap().summary.quantiles[0].value.clone()
    };
    for (times, peak) in [
        (&[0.0, 0.0][..], 201.5),
        (&[0.0, 4.0], 201.0),
        (&[0.0, 5.0], 111.5),
        (&[15.0, 14.0], 111.0),
        (&[20.0; 3], 32.0),
    ] {
        assert_close(median(times, "peak")[0], peak, 1.0);
    }
    assert_eq!(median(&[0.0, 29.0], "peak")[1], 2.0);
    assert_eq!(median(&[0.0, 25.0], "total")[1], 35.0);
    assert_eq!(
        median(&[3.0], "peak"),
        window(&model, json!({"from": 2.5, "quantiles": [0.5]})).summary.quantiles[0].value
    );
    assert_refused(together(&[(&model, 0.0)], json!({"of": "mean"})), "no one mean");
    assert_refused(together(&[(&model, 0.0), (&model, -3.0)], json!({"of": "peak"})), "jobs[1]");
}

#[test]
fn the_peak_of_a_sum_lies_between_its_value_now_and_the_sum_of_the_peaks() {
    let model = fit(&climbing(3, &[1.0], 30), json!({}));
    let jobs = [(&model, 1.0), (&model, 6.0), (&model, 11.0)];
    let [now, peak] =
        [json!(null), json!("peak")].map(|of| together(&jobs, json!({"of": of})).unwrap().summary.mean[0]);
    let separate_peaks: f64 =
        jobs.iter().map(|(_, time)| window(&model, json!({"from": time - 0.125})).summary.mean[0]).sum();
    assert!(1.05 * now < peak && peak < 0.95 * separate_peaks, "{now} {peak} {separate_peaks}");
}
