use serde_json::json;

use super::*;
use crate::model::Scope;

const TRAINING: Scope = Scope { times: None, cores: None, is_training_set: true };

#[test]
fn distances_are_exact_for_a_shifting_cloud() {
    let set = profiles(1, [12, 1, 3], |_, level, _, time| [100.0 * time + level, 1.0]);
    let model =
        fit(&set, json!({"times": [0, 2], "spread": "bridge", "epsilon": 1e-7, "scale": {"a": 0.5, "b": 1}}));
    let evaluation = model.evaluate(&set, &Scope { times: Some(vec![1.0]), ..TRAINING }, &Unwatched).unwrap();
    let [row] = &evaluation.rows[..] else { panic!("{evaluation:?}") };
    assert_eq!((row.time, json!(evaluation.summary.held_out)), (1.0, json!("times")));
    assert_close(row.accuracy.w2, 0.0, 1e-3);
    assert_close(row.accuracy.baselines.nearest, 50.0, 1e-9);
    assert!(
        (0.05..0.5).contains(&row.accuracy.baselines.independent) && row.accuracy.baselines.mixture > 49.0
    );
}

#[test]
fn no_run_is_scored_by_a_model_that_saw_it() {
    let rows = (0..10).flat_map(|run| {
        (0..5).flat_map(move |time| [0, 1].map(|core| format!("{run},{core},{time},{run}\n")))
    });
    let set = ProfileSet::read(format!("run,core,time,x\n{}", rows.collect::<String>()).as_bytes()).unwrap();
    let graphs = ["path", "barycentric", "series_parallel"]
        .map(|graph| json!({"graph": graph, "snapshots": 3, "tails": "measured"}));
    for settings in graphs.into_iter().chain([json!({"tails": "measured"}), json!({"spread": "bridge"})]) {
        for times in [None, Some(vec![2.0])] {
            let evaluation =
                fit(&set, settings.clone()).evaluate(&set, &Scope { times, ..TRAINING }, &Unwatched).unwrap();
            let summary = json!(evaluation.summary);
            assert_eq!([&summary["held_out"], &summary["left_out"]], [&json!("runs"), &json!(true)]);
            // The smallest and the largest run lie outside all the others.
            assert!(evaluation.rows.iter().all(|row| row.runs == 10 && row.accuracy.w2 > 0.3));
            assert!(
                evaluation.summary.accuracy.as_ref().unwrap().coverage_90 <= 0.8 + 1e-9,
                "{settings}: {summary}"
            );
        }
    }
    let lone = ProfileSet::read("time,x\n0,1\n1,2\n".as_bytes()).unwrap();
    assert!(
        fit(&lone, json!({}))
            .evaluate(&lone, &TRAINING, &Unwatched)
            .unwrap_err()
            .to_string()
            .contains("no run to hold out")
    );
}

#[test]
fn the_refits_keep_what_the_served_model_knows() {
    // Only a model that knows time 2 can know of its spike.
    let set = profiles(2, [20, 1, 5], |random, _, _, time| {
        [if time == 2.0 { 90.0 } else { 10.0 } + normal(random), 1.0]
    });
    let above = |settings| {
        let evaluation = fit(&set, settings)
            .evaluate(&set, &Scope { times: Some(vec![2.0]), ..TRAINING }, &Unwatched)
            .unwrap();
        evaluation.summary.accuracy.as_ref().unwrap().above_p99
    };
    assert_eq!(
        [above(json!({})), above(json!({"snapshots": 5})), above(json!({"times": [0, 1, 3, 4]}))],
        [0.0, 0.0, 0.5]
    );
}

#[test]
fn work_is_bounded_and_other_profiles_must_match() {
    let set = drifting(3, [200, 1, 3]);
    let model = fit(&set, json!({}));
    let error = model
        .evaluate(&set, &Scope { times: Some(vec![0.5; 251]), ..TRAINING }, &Unwatched)
        .unwrap_err()
        .to_string();
    assert!(error.contains("at most 250 rows"), "{error}");
    let other = ProfileSet::read("time,a\n0,1\n2,1\n".as_bytes()).unwrap();
    assert!(
        model
            .evaluate(&other, &Scope::default(), &Unwatched)
            .unwrap_err()
            .to_string()
            .contains("no feature \"b\"")
    );
}
