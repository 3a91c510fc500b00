//! Sections and passages only save time, so answers must be those from reading every run anew.

use std::collections::HashSet;

use serde_json::json;

use super::*;
use crate::model::distribution::{Distribution, Empirical, Extension, Mixture};
use crate::model::forecast::Observation;
use crate::model::series::condition::Smoothing;
use crate::model::series::states::{Crossing, SortedRuns, States};
use crate::model::track::Track;

/// Runs that `drift` so much a step, with a gap from time 4 to 10. Every fifth ends at time 2, and `jitter` moves the stamps of others.
fn with_gap(drift: f64, jitter: f64) -> ProfileSet {
    let (mut random, mut text) = (random(3), "run,time,a,b\n".to_owned());
    for run in 0..60 {
        let level = normal(&mut random);
        for time in (0..5).chain(10..15).take(if run % 5 == 0 { 3 } else { 10 }).map(f64::from) {
            let (a, b) = (50.0 + 4.0 * drift * time + level, 20.0 + drift * time + normal(&mut random));
            text += &format!("{run},{},{a},{b}\n", time + jitter * f64::from(run % 3));
        }
    }
    ProfileSet::read(text.as_bytes()).unwrap()
}

#[test]
fn answers_are_those_of_the_runs_read_anew() {
    let sets = [with_gap(1.0, 0.0), with_gap(1.0, 0.01), with_gap(0.0, 0.0), with_gap(0.02, 0.0)];
    let cases = [json!({}), json!({"finished_runs": "drop"})];
    let mut kinds = HashSet::new();
    for (set, settings) in sets.iter().flat_map(|set| cases.iter().map(move |settings| (set, settings))) {
        let model = fit(set, settings.clone());
        let (fitted, track, levels) = (model.series(), Track::Core(0), [0.01, 0.3, 0.9]);
        for time in (1..110).map(|step| f64::from(step) / 8.0) {
            let states =
                States::at(&fitted.runs, track, time, fitted.crossing(track, time), |_| 1.0).unwrap();
            let extension =
                Extension { runs: states.effective_runs(), priors: &fitted.tail_priors.at(track, time) };
            let (mut mixture, clouds) = (Mixture::default(), states.clouds());
            kinds.insert((fitted.crossing(track, time).moving > 0.0, clouds.len()));
            for (cloud, mass) in clouds {
                mixture.push(Empirical::new(cloud, Some(extension)).into(), mass);
            }
            let anew = Distribution::Mixture(mixture);
            let answer = predict(&model, json!({"time": time, "quantiles": levels}));
            let expected = [anew.moments().1, anew.quantiles(&levels).unwrap()].concat().concat();
            let quantiles = answer.quantiles.iter().map(|quantile| &quantile.value);
            for (found, expected) in answer.covariance.iter().chain(quantiles).flatten().zip(expected) {
                assert_close(*found, expected, 1e-5 * (1.0 + expected.abs()));
            }
        }
    }
    // At a sample, at either end of a gap, and on their way.
    assert!(kinds.is_superset(&[(false, 1), (false, 2), (true, 1)].into()), "{kinds:?}");
}

#[test]
fn likeness_is_that_of_the_runs_read_anew() {
    let model = fit(&with_gap(1.0, 0.0), json!({}));
    let (runs, track, time) = (&model.series().runs, Track::Core(0), 3.0);
    let given = Observation { time, values: vec![(0, 62.5), (1, 23.0)], totals: Vec::new() };
    let smoothing = Smoothing::choose(runs, track, [time, 4.0], &[0, 1], &[1.0; 2]);
    let going = |run: usize| runs.ends.by_run[run] >= time;
    let states =
        States::at(runs, track, time, Crossing { moving: 0.0, widened: false }, |run| going(run).into());
    let anew = smoothing.likeness(runs.len(), states, &given);
    let found =
        smoothing.likeness_in(runs.len(), &SortedRuns::new(runs, track, time, None).unwrap(), going, &given);
    assert!(anew.contains(&0.0) && anew.iter().any(|likeness| (0.1..0.9).contains(likeness)));
    found.iter().zip(anew).for_each(|(found, anew)| assert_close(*found, anew, 1e-12 * anew));
}
