use serde_json::json;

use super::*;
use crate::model::Scope;

const OWN: Scope = Scope { times: None, cores: None, own_profiles: true };

#[test]
fn distances_are_exact_for_a_shifting_cloud() {
    let set = profiles(1, [12, 1, 3], |_, level, _, time| [100.0 * time + level, 1.0]);
    let model =
        fit(&set, json!({"times": [0, 2], "spread": "bridge", "epsilon": 1e-7, "scale": {"a": 0.5, "b": 1}}));
    let evaluation = model.evaluate(&set, &OWN).unwrap();
    let [row] = &evaluation.rows[..] else { panic!("{evaluation:?}") };
    assert_eq!((row.time, evaluation.summary.left_out), (1.0, false));
    assert_close(row.accuracy.w2, 0.0, 1e-3);
    assert_close(row.accuracy.baselines.nearest, 50.0, 1e-9);
    assert!(
        (0.05..0.5).contains(&row.accuracy.baselines.independent) && row.accuracy.baselines.mixture > 49.0
    );
}

#[test]
fn snapshots_are_left_out_in_turn() {
    // Only a fit that has seen time 2 could know of its spike.
    let set = profiles(2, [20, 2, 5], |random, _, _, time| {
        [if time == 2.0 { 90.0 } else { 10.0 } + normal(random), 1.0]
    });
    for graph in ["path", "barycentric", "series_parallel"] {
        let evaluation = fit(&set, json!({"graph": graph})).evaluate(&set, &OWN).unwrap();
        assert!(evaluation.summary.left_out && evaluation.rows.len() == 2 * 3);
        assert_eq!((evaluation.rows[1].time, evaluation.rows[1].accuracy.above_p99), (2.0, 0.5));
    }
}

#[test]
fn work_is_bounded_and_other_profiles_must_match() {
    let set = drifting(3, [200, 1, 3]);
    let model = fit(&set, json!({}));
    let error = model.evaluate(&set, &Scope { times: Some(vec![0.5; 251]), ..OWN }).unwrap_err().to_string();
    assert!(error.contains("at most 250 rows"), "{error}");
    let other = ProfileSet::read("time,a\n0,1\n2,1\n".as_bytes()).unwrap();
    assert!(model.evaluate(&other, &Scope::default()).unwrap_err().to_string().contains("no feature \"b\""));
}
