use proptest::prelude::*;
use rand::RngExt;
use serde_json::json;

use super::*;
use crate::model::{Detail, Tails};

/// Skewed, with a level that lasts through each run.
fn skewed(seed: u64, runs: usize) -> ProfileSet {
    profiles(seed, [runs, 1, 12], |random, level, _, time| {
        [(0.3 * level + 0.4 * normal(random)).exp() * (5.0 + time.sin()), 20.0 - level + normal(random)]
    })
}

#[test]
fn the_defaults_follow_the_other_settings() {
    let resolved = |json: Value| {
        let settings = fit(&skewed(1, 5), json).report().settings.clone();
        (settings.detail.unwrap(), settings.tails.unwrap())
    };
    assert_eq!(resolved(json!({})), (Detail::Samples, Tails::Extended));
    assert_eq!(resolved(json!({"snapshots": 4})), (Detail::Snapshots, Tails::Extended));
    assert_eq!(resolved(json!({"spread": "bridge"})), (Detail::Snapshots, Tails::Measured));
    assert_eq!(
        resolved(json!({"times": [0, 5], "detail": "samples", "tails": "measured"})),
        (Detail::Samples, Tails::Measured)
    );
}

#[test]
fn a_new_run_exceeds_the_99th_percentile_of_ten_about_once_in_a_hundred() {
    let unseen = skewed(0, 300);
    let exceeded = |json: &Value| {
        let mut exceeded = 0;
        for seed in 1..=20 {
            let model = fit(&skewed(seed, 10), json.clone());
            for time in [0.0, 4.0, 11.0] {
                let high = &predict(&model, json!({"time": time, "quantiles": [0.99]})).quantiles[0].value;
                exceeded += (0..300)
                    .flat_map(|run| sample_of(&unseen, run, time).iter().zip(high))
                    .filter(|(a, b)| a > b)
                    .count();
            }
        }
        exceeded as f64 / (20.0 * 3.0 * 600.0)
    };
    assert_close(exceeded(&json!({"tails": "measured"})), 1.0 / 11.0, 0.025);
    assert_close(exceeded(&json!({})), 0.01, 0.008);
    assert_close(exceeded(&json!({"times": [0, 4, 11]})), 0.01, 0.008);
}

#[test]
fn quantiles_exceedance_histograms_and_draws_are_one_distribution() {
    let set = profiles(2, [12, 2, 7], |random, level, _, time| match level < -1.0 {
        true => [0.0; 2],
        false => [
            5.0 + 9.0 * time + level + 0.3 * normal(random),
            (9.0 + 9.0 * time - 2.0 * level + normal(random)).round(),
        ],
    });
    let graphs = ["path", "barycentric", "series_parallel"]
        .map(|graph| json!({"graph": graph, "times": [0, 2, 4, 6]}));
    for settings in graphs.into_iter().chain([json!({}), json!({"spread": "bridge", "tails": "extended"})]) {
        let model = fit(&set, settings.clone());
        for (core, time, given) in [
            ("1", 2.0, json!(null)),
            ("total", 2.7, json!(null)),
            ("0", 3.4, json!({"time": 1, "values": {"a": 14}})),
        ] {
            let query = |mut more: Value| {
                more.as_object_mut()
                    .unwrap()
                    .extend(json!({"core": core, "time": time, "given": given}).as_object().unwrap().clone());
                predict(&model, more)
            };
            let bounds = query(json!({"quantiles": [0.6, 0.99]})).quantiles;
            let limits = [bounds[1].value[0], bounds[0].value[1]];
            let found =
                query(json!({"limits": {"a": limits[0], "b": limits[1]}, "bins": 5, "samples": 60_000}));
            let samples = found.samples.as_ref().unwrap();
            let mean =
                |of: &dyn Fn(&[f64]) -> f64| samples.iter().map(|sample| of(sample)).sum::<f64>() / 60_000.0;
            let exceedance = found.exceedance.as_ref().unwrap();
            assert_close(exceedance.features["a"], 0.01, 1e-6);
            assert_close(mean(&|draw| f64::from(draw[0] > limits[0])), 0.01, 0.002);
            assert_close(
                mean(&|draw| f64::from(draw[0] > limits[0] || draw[1] > limits[1])),
                exceedance.any,
                0.008,
            );
            assert_close(mean(&|draw| draw[0]), found.mean[0], found.std[0] / 60.0);
            for (row, column) in [(0, 0), (0, 1)] {
                let product =
                    mean(&|draw| (draw[row] - found.mean[row]) * (draw[column] - found.mean[column]));
                assert_close(
                    product,
                    found.covariance[row][column],
                    found.std[row] * found.std[column] / 20.0,
                );
            }
            let histogram = &found.histograms.as_ref().unwrap()[0];
            assert_close(
                mean(&|draw| f64::from(draw[0] < histogram.edges[2])),
                histogram.mass[..2].iter().sum(),
                0.008,
            );
            assert!(samples.iter().flatten().all(|&value| value >= 0.0), "{settings}");
        }
    }
}

#[test]
fn tails_keep_correlations_atoms_and_the_gap_between_modes() {
    let mirrored = profiles(3, [10, 1, 3], |_, level, _, _| [level, -level]);
    let found = predict(&fit(&mirrored, json!({})), json!({"time": 1}));
    assert!(found.covariance[0][1] / found.std[0] / found.std[1] < -0.99);

    let groups = profiles(4, [30, 1, 3], |random, level, _, _| match level {
        ..-0.5 => [0.0; 2],
        ..0.5 => [100.0 + normal(random), 1.0],
        _ => [200.0 + normal(random), 1.0],
    });
    let idle = (0..30).filter(|&run| sample_of(&groups, run, 1.0)[0] == 0.0).count();
    let model = fit(&groups, json!({}));
    let over =
        |limit: f64| predict(&model, json!({"time": 1, "limits": {"a": limit}})).exceedance.unwrap().any;
    assert_close(over(0.0), 1.0 - idle as f64 / 30.0, 1e-12);
    assert_eq!((over(0.0), over(110.0)), (over(90.0), over(190.0)));
}

#[test]
fn intervals_hold_the_true_quantile_and_shrink_with_more_runs() {
    let truths = [0.0, 1.281_551_6, 2.326_347_9].map(|z| 50.0 + z);
    let mut widths = Vec::new();
    for (runs, tails) in [(10, "extended"), (10, "measured"), (100, "extended")] {
        let mut held = [0; 3];
        let mut width = 0.0;
        for seed in 0..50 {
            let set = profiles(seed, [runs, 1, 2], |random, _, _, _| [50.0 + normal(random), 1.0]);
            let found = predict(
                &fit(&set, json!({"tails": tails})),
                json!({"time": 0, "quantiles": [0.5, 0.9, 0.99], "confidence": 0.95}),
            );
            for ((quantile, truth), held) in found.quantiles.iter().zip(truths).zip(&mut held) {
                let range = quantile.low.as_ref().unwrap()[0]..=quantile.high.as_ref().unwrap()[0];
                assert!(range.contains(&quantile.value[0]));
                *held += usize::from(range.contains(&truth));
                width += range.end() - range.start();
            }
        }
        assert!(held.iter().all(|&held| held >= 44), "{runs} runs, {tails}: {held:?} of 50");
        widths.push(width);
    }
    assert!(widths[2] < widths[0] / 2.0, "{widths:?}");
}

#[test]
fn an_answer_says_how_far_it_can_be_trusted() {
    let support = |runs, level: f64| {
        predict(&fit(&skewed(5, runs), json!({})), json!({"time": 3, "quantiles": [level]})).support
    };
    let found = [support(10, 0.9), support(10, 0.99), support(120, 0.99)];
    assert_eq!(
        found.map(|found| (found.runs, found.extrapolated, found.warning)),
        [(10.0, false, None), (10.0, true, None), (120.0, false, None)]
    );
    assert!((1..=3).all(|runs| support(runs, 0.5).warning.unwrap().contains("cannot be trusted")));
}

#[test]
fn every_burst_of_one_sample_is_kept() {
    let set = profiles(6, [8, 1, 500], |random, _, _, time| {
        [if time % 5.0 == 3.0 { 100.0 } else { 10.0 } + normal(random), 1.0]
    });
    let kept = |model: &Model| {
        (0..100)
            .filter(|burst| {
                predict(model, json!({"time": 5 * burst + 3, "quantiles": [0.5]})).quantiles[0].value[0]
                    > 90.0
            })
            .count()
    };
    assert_eq!(kept(&Model::from_bytes(&fit(&set, json!({})).to_bytes()).unwrap()), 100);
    assert!(kept(&fit(&set, json!({"detail": "snapshots"}))) < 40);
}

#[test]
fn a_gap_is_crossed_by_moving_or_by_mixing_as_the_runs_suggest() {
    let with_gap = |jump: f64, slope: f64| {
        let mut random = random(7);
        let mut text = "run,time,x\n".to_owned();
        for (run, time) in
            (0..60).flat_map(|run| (0..=20).chain(40..=60).map(move |time| (run, f64::from(time))))
        {
            text += &format!(
                "{run},{time},{}\n",
                50.0 + slope * time + jump * f64::from(time > 30.0) + normal(&mut random)
            );
        }
        let found =
            predict(&fit(&ProfileSet::read(text.as_bytes()).unwrap(), json!({})), json!({"time": 30}));
        (found.mean[0], found.std[0])
    };
    let (mean, std) = with_gap(0.0, 0.5);
    assert_close(mean, 65.0, 0.5);
    assert_close(std, 1.1, 0.4);
    assert_close(with_gap(20.0, 0.0).1, 10.0, 0.5);
}

#[test]
fn counts_are_put_on_the_nominal_interval_and_table_columns_are_not() {
    // 100,000 a second, counted over uneven intervals.
    let stamps =
        [(0.01, 1_000), (0.02, 1_000), (0.038, 1_800), (0.048, 1_000), (0.058, 1_000), (0.0605, 250)];
    let perf: String =
        stamps.iter().map(|(time, count)| format!("{time:.9},{count},,instructions,1,100.00,,\n")).collect();
    let table: String = stamps.iter().map(|(time, count)| format!("{time},{count}\n")).collect();
    let means = |text: String, json: Value| {
        let model =
            Model::from_bytes(&fit(&ProfileSet::read(text.as_bytes()).unwrap(), json).to_bytes()).unwrap();
        let nominal = model.report().nominal_interval.clone();
        let stated = nominal.map(|nominal| ((1e3 * nominal.length).round(), nominal.features));
        ([0.038, 0.0605].map(|time| predict(&model, json!({"time": time})).mean[0].round()), stated)
    };
    assert_eq!(means(perf.clone(), json!({})), ([1_000.0; 2], Some((10.0, vec!["instructions".into()]))));
    assert_eq!(means(perf, json!({"spread": "bridge"})), ([1_800.0, 250.0], None));
    assert_eq!(means(format!("time,instructions\n{table}"), json!({})), ([1_800.0, 250.0], None));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: prop::test_runner::RngSeed::Fixed(2), failure_persistence: None, ..Default::default() })]

    #[test]
    fn quantiles_rise_and_invert_the_exceedance(seed: u64, runs in 1..14_usize, time in 0.0..=3.0, ties: bool, given: bool) {
        let set = profiles(seed, [runs, 1, 4], |random, level, _, time| {
            let value = (level + time + random.random::<f64>()).max(0.0);
            [if ties { value.round() } else { value }, level]
        });
        let model = fit(&set, json!({}));
        let given = given.then(|| json!({"time": time / 2.0, "values": {"b": 0.3}}));
        let levels = [0.0, 0.001, 0.05, 0.3, 0.5, 0.7, 0.95, 0.999, 1.0];
        let found = predict(&model, json!({"time": time, "quantiles": levels, "given": given}));
        prop_assert!(found.quantiles.iter().map(|quantile| quantile.value[0]).is_sorted() && found.quantiles[0].value[0] >= 0.0);
        for quantile in &found.quantiles {
            let over = |limit: f64| predict(&model, json!({"time": time, "limits": {"a": limit}, "given": given})).exceedance.unwrap().any;
            prop_assert!(over(quantile.value[0] + 1e-9) <= 1.0 - quantile.p + 1e-6, "{quantile:?}");
            prop_assert!(over(quantile.value[0] - 1e-9) >= 1.0 - quantile.p - 1e-6, "{quantile:?}");
        }
    }
}
