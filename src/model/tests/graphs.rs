use ndarray::Array2;
use rand::RngExt;
use serde_json::json;

use super::*;
use crate::linalg::largest_gap;
use crate::model::{Model, ModelError};
use crate::transport::Cloud;
use crate::transport::full_tensor::FullTensor;

/// Three runs on two cores, with repeated points, so that clouds differ in size and weights.
fn small(seed: u64, times: usize) -> ProfileSet {
    profiles(seed, [3, 2, times], |random, _, core, time| match (core, time as usize) {
        (1, 1) => [0.0, 0.0],
        (0, 2) => [f64::from(random.random_range(0..2)), 0.5],
        _ => random.random(),
    })
}

#[test]
fn every_graph_matches_the_full_tensor() {
    for (graph, times) in [("path", 4), ("barycentric", 3), ("series_parallel", 5), ("series_parallel", 3)] {
        let model = fit(
            &small(4, times),
            json!({"graph": graph, "terminal_core": 1, "barycenter_size": 4, "epsilon": 0.2, "scale": {"a": 1, "b": 2}, "tolerance": 1e-12}),
        );
        let tracks: &[usize] = if graph == "barycentric" { &[0, 1, 3] } else { &[0, 1] };
        let clouds: Vec<Cloud> = tracks
            .iter()
            .flat_map(|&track| &model.series().snapshots().tracks.items()[track])
            .map(|snapshot| snapshot.cloud.scaled(&[1.0, 2.0]))
            .collect();
        let chain = |track: usize| (track * times..(track + 1) * times - 1).map(|node| (node, node + 1));
        let edges: Vec<(usize, usize)> = match graph {
            "path" => chain(0).chain(chain(1)).collect(),
            "barycentric" => {
                chain(2).chain((0..2 * times).map(|node| (node, 2 * times + node % times))).collect()
            }
            _ => chain(0).chain(chain(1)).chain([(times, 1), (times - 2, 2 * times - 1)]).collect(),
        };
        let tensor = FullTensor::solve(&clouds.iter().collect::<Vec<_>>(), &edges, 0.2);
        for (from, to) in chain(0).chain(chain(1)) {
            let plan = model
                .ask(&query::<crate::model::CouplingQuery>(
                    json!({"core": from / times, "interval": from % times}),
                ))
                .unwrap()
                .plan;
            let plan = Array2::from_shape_vec((plan.len(), plan[0].len()), plan.concat()).unwrap();
            assert!(largest_gap(&plan, &tensor.plan(from, to)) < 1e-10, "{graph}, node {from}");
        }
    }
}

#[test]
fn with_one_core_every_graph_is_the_path() {
    let set = drifting(1, [20, 1, 4]);
    let on = |graph| {
        predict(&fit(&set, json!({"graph": graph, "spread": "bridge"})), json!({"time": 1.3, "samples": 5}))
    };
    assert_eq!(on("barycentric"), on("path"));
    assert_eq!(on("series_parallel"), on("path"));
}

#[test]
fn the_total_keeps_the_correlation_between_cores() {
    let opposed = profiles(2, [50, 2, 3], |_, level, core, _| [10.0 + [level, -level][core], 10.0 + level]);
    let model = fit(&opposed, json!({"tails": "measured"}));
    let (one, total) = (
        predict(&model, json!({"core": 0, "time": 0.5})),
        predict(&model, json!({"core": "total", "time": 0.5})),
    );
    assert_close(total.mean[0], 20.0, 1e-9);
    assert_close(total.std[0], 0.0, 1e-9);
    assert_close(total.std[1], 2.0 * one.std[1], 1e-9);
}

#[test]
fn an_idle_core_predicts_exactly_zero() {
    let set = profiles(3, [30, 3, 5], |random, _, core, time| {
        if core == 1 && time < 3.0 { [0.0; 2] } else { [1e9 * random.random::<f64>(), random.random()] }
    });
    for (graph, spread) in ["path", "barycentric", "series_parallel"]
        .into_iter()
        .flat_map(|graph| [(graph, "bridge"), (graph, "calibrated")])
    {
        let found = predict(
            &fit(&set, json!({"graph": graph, "spread": spread})),
            json!({"core": 1, "time": 1.4, "samples": 9, "mode": true}),
        );
        let quantiles = found.quantiles.into_iter().map(|quantile| quantile.value);
        let vectors = [found.mean, found.std, found.mode.unwrap()]
            .into_iter()
            .chain(quantiles)
            .chain(found.samples.unwrap());
        assert!(vectors.flatten().all(|value| value == 0.0), "{graph}, {spread}");
    }
}

#[test]
fn finished_runs_are_idle_or_dropped() {
    let set = ProfileSet::read("run,time,x\n1,0,4\n1,1,4\n2,0,8\n2,1,8\n2,2,8\n2,3,8\n".as_bytes()).unwrap();
    let at = |finished_runs, time: f64| {
        predict(
            &fit(&set, json!({"finished_runs": finished_runs, "tails": "measured"})),
            json!({"time": time}),
        )
    };
    assert_eq!((at("idle", 2.5).mean[0], at("drop", 2.5).mean[0]), (4.0, 8.0));
    assert_eq!((at("idle", 1.5).active, at("drop", 1.6).active), (1.0, 0.5));
}

#[test]
fn features_can_be_chosen_and_summed() {
    let set = drifting(5, [10, 3, 3]);
    let whole = predict(&fit(&set, json!({"tails": "measured"})), json!({"core": 2, "time": 1}));
    let chosen = predict(
        &fit(
            &set,
            json!({"tails": "measured", "cores": [2], "features": ["b", {"name": "both", "sum": ["a", "b"]}]}),
        ),
        json!({"time": 1}),
    );
    assert_eq!(*chosen.features, ["b", "both"]);
    assert_close(chosen.mean[1], whole.mean[0] + whole.mean[1], 1e-9);
}

#[test]
fn a_stored_model_predicts_the_same_and_damage_is_caught() {
    for graph in ["path", "barycentric", "series_parallel"] {
        let model = fit(&drifting(6, [25, 2, 5]), json!({"graph": graph, "barycenter_size": 30}));
        let (mut bytes, query) = (
            model.to_bytes(),
            json!({"core": 1, "time": 1.7, "samples": 4, "bins": 3, "given": {"time": 1, "values": {"a": 54}}}),
        );
        assert_eq!(predict(&Model::from_bytes(&bytes).unwrap(), query.clone()), predict(&model, query));
        assert!(matches!(Model::from_bytes(&bytes[..bytes.len() / 2]), Err(ModelError::Corrupt(_))));
        bytes[0] = 5;
        assert!(Model::from_bytes(&bytes).err().unwrap().to_string().contains("format version is 5"));
    }
}

#[test]
fn resolved_settings_give_the_same_model() {
    let set = drifting(7, [30, 2, 12]);
    for settings in [json!({"graph": "barycentric", "snapshots": 5}), json!({})] {
        let model = fit(&set, settings);
        let again = Model::fit(&set, &model.report().settings).unwrap();
        let query = json!({"core": 0, "time": 4.4, "samples": 3});
        assert_eq!(predict(&again, query.clone()), predict(&model, query));
    }
}

#[test]
fn wrong_settings_are_refused_by_name() {
    let set = drifting(8, [5, 2, 4]);
    for (json, words) in [
        (json!({"times": [0, 9]}), "9.0 is outside the profiles' times, which run from 0 to 3"),
        (json!({"times": [1, 1]}), "times lists 1 twice"),
        (json!({"times": [0, 1], "snapshots": 3}), "not both"),
        (json!({"graph": "series_parallel", "snapshots": 2}), "snapshots in series_parallel must be from 3"),
        (json!({"cores": ["7"]}), "no core \"7\""),
        (json!({"cores": []}), "cores must list at least one"),
        (json!({"terminal_core": "total"}), "terminal_core"),
        (json!({"features": ["a", "a"]}), "features lists \"a\" twice"),
        (json!({"features": [{"name": "s", "sum": ["a", "z"]}]}), "no feature \"z\""),
        (json!({"scale": {"a": 1}}), "none for \"b\""),
        (json!({"scale": {"a": 1, "b": 1e300}}), "too large"),
        (json!({"epsilon": 0}), "epsilon must be a positive number"),
        (json!({"epsilon": 1e-18}), "raise epsilon"),
        (json!({"epsilon": 1e-3, "max_iterations": 2}), "did not converge"),
    ] {
        let error = Model::fit(&set, &settings(json)).err().unwrap().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn an_oversized_fit_is_refused_with_what_to_reduce() {
    let mut shape = drifting(9, [2, 4, 30]).shape().clone();
    shape.runs = 20_000;
    assert!(Model::estimate(&shape, &settings(json!({"snapshots": 26})), 2 << 30).is_ok());
    let error = Model::estimate(
        &shape,
        &settings(json!({"graph": "series_parallel", "detail": "snapshots"})),
        4 << 30,
    )
    .unwrap_err()
    .to_string();
    assert!(error.contains("runs (20000)") && error.contains("path graph"), "{error}");
}

#[test]
fn a_solve_ends_when_rounding_stops_the_residual_and_says_so() {
    let set = drifting(7, [60, 2, 4]);
    for graph in ["path", "barycentric", "series_parallel"] {
        let model = fit(&set, json!({"graph": graph, "spread": "bridge", "tolerance": 1e-17}));
        let report = model.report();
        assert!(
            report.convergence.as_ref().unwrap().residual < 1e-12
                && report.convergence.as_ref().unwrap().iterations < 300,
            "{:?}",
            report.convergence
        );
        assert!(report.warnings.iter().any(|warning| warning.contains("rounding stopped")), "{graph}");
    }
}
