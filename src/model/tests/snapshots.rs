//! Models of snapshots that have no runs, and of runs that counted different events.

use std::fmt::Write;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::json;

use super::{assert_close, assert_refused, fit, predict, query};
use crate::model::{Method, Model, Scope};
use crate::profiles::{Layout, ProfileSet, ReadOptions, Reader};
use crate::stats::correlation;
use crate::transport::Unwatched;

/// For each core and time, so many points within 5 of a level.
fn snapshots(clouds: &[(&str, f64, usize, f64)]) -> ProfileSet {
    let (mut random, mut table) = (ChaCha8Rng::seed_from_u64(1), "core,time,x,y\n".to_owned());
    for &(core, time, count, level) in clouds {
        for _ in 0..count {
            let [x, y] = [level, 10.0].map(|level| level + random.random_range(-5.0..5.0));
            writeln!(table, "{core},{time},{x},{y}").unwrap();
        }
    }
    let mut reader =
        Reader::new(ReadOptions { layout: Some(Layout::Snapshots), ..ReadOptions::default() }).unwrap();
    reader.add("", table.as_bytes()).unwrap();
    reader.finish().unwrap()
}

fn course(levels: &[f64]) -> ProfileSet {
    snapshots(&Vec::from_iter(
        levels.iter().enumerate().map(|(time, &level)| ("0", time as f64, 150 + time, level)),
    ))
}

#[test]
fn the_bridge_is_kept_unless_held_out_snapshots_show_a_jump() {
    let middle = |levels: &[f64], time: f64| {
        predict(&fit(&course(levels), json!({})), json!({"time": time, "quantiles": [0.1, 0.9]}))
    };
    for (levels, time) in [(&[100.0, 200.0][..], 0.5), (&[0.0, 100.0, 200.0, 300.0], 1.5)] {
        let moving = middle(levels, time);
        assert_eq!(moving.support.method, Some(Method::Bridge));
        moving.quantiles.iter().for_each(|quantile| assert!((quantile.value[0] - 150.0).abs() < 6.0));
    }
    let jumping = middle(&[100.0, 100.0, 200.0, 200.0], 1.5);
    assert!(jumping.quantiles[0].value[0] < 106.0 && jumping.quantiles[1].value[0] > 194.0);
    assert_eq!(middle(&[100.0, 200.0], 1.0).support.method, Some(Method::Runs));
}

#[test]
fn every_graph_takes_a_late_core_a_lone_point_and_a_clock_of_its_own() {
    let set = snapshots(&[
        ("a", 0.0, 1, 100.0),
        ("a", 2.0, 40, 200.0),
        ("a", 4.0, 30, 300.0),
        ("a", 6.0, 30, 400.0),
        ("late", 4.0, 20, 50.0),
        ("late", 6.0, 20, 70.0),
        ("offset", 1.0, 25, 10.0),
        ("offset", 3.0, 25, 30.0),
        ("offset", 5.0, 25, 50.0),
    ]);
    for graph in ["path", "barycentric", "series_parallel"] {
        let model = fit(&set, json!({"graph": graph}));
        let stored = Model::from_bytes(&model.to_bytes()).unwrap();
        for (core, time, level) in [
            ("a", 2.5, 225.0),
            ("a", 3.0, 250.0),
            ("late", 1.5, 0.0),
            ("late", 5.5, 65.0),
            ("offset", 2.0, 20.0),
        ] {
            let asked = json!({"core": core, "time": time});
            let found = predict(&model, asked.clone());
            assert!(
                (found.mean[0] - level).abs() < 2.0 && found.std[0] < 5.0,
                "{graph}, {core} at {time}: {found:?}"
            );
            assert_eq!(predict(&stored, asked), found);
        }
        let nodes = &model.report().convergence.as_ref().unwrap().nodes;
        assert_eq!(nodes.len(), 7 * if graph == "barycentric" { 4 } else { 3 });
        assert!(nodes.iter().all(|node| node.residual <= 1e-9 && node.iterations > 0));
        assert_refused(model.predict(&query(json!({"core": "total", "time": 1}))), "needs whole runs");
    }
}

#[test]
fn some_features_and_given_edges_are_read_from_the_same_distribution() {
    for spread in ["bridge", "calibrated"] {
        let model = fit(&course(&[100.0, 200.0]), json!({"spread": spread}));
        let all = predict(&model, json!({"time": 0.3, "limits": {"y": 11}}));
        let one = predict(&model, json!({"time": 0.3, "features": ["y"], "edges": [0, 11, 20]}));
        assert_eq!((one.mean, one.covariance), (vec![all.mean[1]], vec![vec![all.covariance[1][1]]]));
        assert_close(one.histograms.unwrap()[0].mass[1], all.exceedance.unwrap().any, 1e-5);
        assert_refused(model.predict(&query(json!({"time": 0.3, "edges": [2, 1]}))), "edges must");
    }
}

#[test]
fn a_snapshot_is_scored_by_a_fit_that_has_not_seen_it() {
    let set = course(&[100.0, 200.0, 900.0, 400.0, 500.0]);
    let model = fit(&set, json!({"spread": "bridge"}));
    let scope = |times| Scope { times, cores: None, is_training_set: true };
    let scores = model.evaluate(&set, &scope(None), &Unwatched).unwrap();
    assert_eq!((json!(scores.summary.held_out), scores.rows.len()), (json!("snapshots"), 3));
    assert!(scores.rows.iter().all(|row| row.accuracy.coverage_90 < 0.5));
    assert_refused(model.evaluate(&set, &scope(Some(vec![0.0])), &Unwatched), "cannot be left out");
}

/// Each run has a hidden size, which every event follows. `a` and `b` are a thousand times larger under `ways` 2.
fn in_groups(groups: &[(usize, [bool; 3])]) -> ProfileSet {
    let (mut random, mut run) = (ChaCha8Rng::seed_from_u64(2), 0);
    let mut table = "run,core,time,context.ways,i,a,b\n".to_owned();
    for &(runs, counted) in groups {
        for _ in 0..runs {
            run += 1;
            let (size, ways): (f64, usize) = (random.random_range(1.0..2.0), 1 + run % 2);
            for (core, time) in [0, 1].into_iter().flat_map(|core| (1..=4).map(move |time| (core, time))) {
                let cells = [0, 1, 2].map(|event| {
                    let value = size
                        * random.random_range(0.98..1.02)
                        * if event > 0 && ways == 2 { 1e3 } else { 1.0 };
                    if counted[event] { value.to_string() } else { String::new() }
                });
                writeln!(table, "{run},{core},{time},{ways},{}", cells.join(",")).unwrap();
            }
        }
    }
    ProfileSet::read(table.as_bytes()).unwrap()
}

#[test]
fn groups_of_events_are_paired_within_their_contexts_on_what_they_share() {
    let draws = |set: &ProfileSet| {
        let model = fit(set, json!({"tails": "measured"}));
        assert!(model.report().warnings.iter().any(
            |warning| warning.contains("never measured together") && warning.ends_with("\"a\" and \"b\"")
        ));
        let all = predict(&model, json!({"core": 1, "time": 2, "samples": 4000})).samples.unwrap();
        assert!(all.iter().all(|draw| (draw[1] > 500.0) == (draw[2] > 500.0)));
        let [a, b] = [1, 2]
            .map(|event| Vec::from_iter(all.iter().map(|draw| draw[event]).filter(|value| *value < 500.0)));
        (correlation(&a, &b, &vec![1.0; a.len()]).unwrap(), model)
    };
    let (shared, model) = draws(&in_groups(&[(140, [true, true, false]), (60, [true, false, true])]));
    assert!(shared > 0.9, "{shared}");
    for (features, runs) in [(json!(["i"]), 200.0), (json!(["i", "a"]), 140.0), (json!(null), 60.0)] {
        assert_close(
            predict(&model, json!({"core": 0, "time": 2, "features": features})).support.runs,
            runs,
            1e-9,
        );
    }
    let (apart, _) = draws(&in_groups(&[(200, [true, true, false]), (200, [false, false, true])]));
    assert!(apart.abs() < 0.25, "{apart}");
}

#[test]
fn a_setting_that_can_change_nothing_is_named() {
    let set = in_groups(&[(12, [true; 3])]);
    let idle = |settings| {
        fit(&set, settings).report().warnings.iter().find(|warning| warning.contains("change none")).cloned()
    };
    assert!(idle(json!({"graph": "barycentric", "epsilon": 100})).unwrap().contains("graph, epsilon change"));
    assert_eq!(idle(json!({"graph": "barycentric", "epsilon": 100, "detail": "snapshots"})), None);
    assert_eq!(idle(json!(fit(&set, json!({})).report().settings)), None);
}
