//! Removing runs, on request and by age or number.

use crate::harness::*;

#[track_caller]
fn remove(service: &Service, set: &str, filter: &str) -> Value {
    service.send("DELETE", &format!("/profile-sets/{set}/runs?{filter}"), "").expect(200)
}

#[track_caller]
fn retain(service: &Service, set: &str, retention: Value) -> Value {
    service.send("PATCH", &format!("/profile-sets/{set}"), retention.to_string()).expect(200)
}

#[test]
fn a_history_without_some_jobs_is_one_that_never_had_them() {
    let service = Service::start(&["--workers", "0"]);
    service.upload("s", jobs(0..300, 3));
    remove(&service, "s", "before=2025-01-01T01:00:00");
    remove(&service, "s", "run=100");
    remove(&service, "s", "job=k2");
    remove(&service, "s", "job=k0&before=1735696800");
    assert_eq!(remove(&service, "s", "job=k0&run=199")["runs"], 139);
    let is_left = |id: &usize| *id != 100 && (id % 3 == 1 || id.is_multiple_of(3) && *id >= 120);
    service.upload("fresh", jobs((60..300).filter(is_left), 3));
    assert_eq!(service.contents("s"), service.contents("fresh"));

    service.send("DELETE", "/profile-sets/s/runs", "").expect_problem(422, "before, run or job");
    service.send("DELETE", "/profile-sets/s/runs?before=spring", "").expect_problem(422, "must be a date");
    assert_eq!(remove(&service, "s", "run=%00")["runs"], 139);
    assert_eq!(remove(&service, "s", "before=2025-01-02")["runs"], 0);
    assert_eq!(service.report("s", profiles(2, 2, 3))["layout"], "series");
}

#[test]
fn a_series_without_some_runs_is_one_that_never_had_them() {
    let database = Database::new();
    let service = database.serve(&["--workers", "0"]);
    let kept = "run,core,time,x\n1,b,1,5\n1,b,2,\n1,b,3,7\n2,b,1,6\n2,b,2,8\n";
    service.upload("fresh", kept);
    service.upload("s", "run,core,time,x\nold,b,1,1\nold,b,2,1\n");
    service.report("s", kept);
    service.report("s", "run,core,time,x\nodd,a,0,1\nodd,a,9,2\n");
    remove(&service, "s", "run=odd");
    assert_eq!(retain(&service, "s", json!({"keep_runs": 2}))["runs"], 2);
    for replica in [&service, &database.serve(&["--workers", "0"])] {
        assert_eq!(replica.contents("s"), replica.contents("fresh"));
    }
    assert_eq!(remove(&service, "s", "before=2000-01-01")["runs"], 2);
    assert_eq!(remove(&service, "s", "before=2999-01-01")["runs"], 0);
    service.get("/profile-sets/s/snapshot?time=1").expect_problem(422, "no runs");
    assert_eq!(service.report("s", jobs(0..3, 1))["layout"], "history");
}

#[test]
fn ranges_and_labels_stay_exact_while_old_jobs_make_way() {
    let service = Service::start(&["--workers", "0"]);
    // The day only rises, so its smallest values go one after another. One job has a word for it.
    let table = |ids: std::ops::Range<usize>| {
        let row = |id| {
            format!(
                "{id},k{},{},{}\n",
                id / 20,
                1 + id % 7,
                if id == 70 { "late".to_owned() } else { format!("{id}") }
            )
        };
        "job_id,job,elapsed,context.day\n".to_owned() + &String::from_iter(ids.map(row))
    };
    service.upload("s", table(0..50));
    retain(&service, "s", json!({"keep_runs": 50}));
    for end in (55..200).step_by(5) {
        service.report("s", table(end - 5..end));
        service.upload(&end.to_string(), table(end - 50..end));
        assert_eq!(service.contents("s"), service.contents(&end.to_string()), "{end}");
    }
}

#[test]
fn runs_expire_with_no_request() {
    let service = Service::start(&["--worker-timeout", "2s"]);
    service.upload("s", jobs(0..5, 1));
    service.report("s", json!({"job_id": "undated", "job": "k0", "elapsed": 1}).to_string());
    assert_eq!(retain(&service, "s", json!({"keep_days": 30, "keep_runs": 9}))["runs"], 1);
    assert_eq!(service.report("s", jobs(0..5, 1))["runs"], 1);
    let set = retain(&service, "s", json!({"keep_days": 2.0 / 86_400.0}));
    assert_eq!(set["keep_runs"], 9);
    eventually("the last job has expired", || service.get("/profile-sets/s").json()["runs"] == 0);
    assert!(retain(&service, "s", json!({"keep_days": null}))["keep_days"].is_null());
    assert_eq!(service.report("s", jobs(0..5, 1))["runs"], 5);
    for (wrong, words) in [(json!({"keep_runs": 0}), "above 0"), (json!({"keep": 1}), "keep_days")] {
        service.send("PATCH", "/profile-sets/s", wrong.to_string()).expect_problem(422, words);
    }
}

#[test]
fn a_fit_sees_the_jobs_that_were_removed_or_replaced_after_it_was_accepted() {
    let database = Database::new();
    let service = database.serve(&["--workers", "0"]);
    // More jobs of a kind than a model keeps.
    service.upload("s", jobs(0..4_200, 2));
    service.upload("same", jobs(0..4_200, 2));
    for set in ["s", "same"] {
        service.post("/models", &json!({"profile_set": set})).expect(202);
    }
    remove(&service, "s", "job=k1");
    service.report("s", jobs(4_100..4_300, 3));
    let _worker = database.worker();
    let answers = ["s", "same"].map(|model| {
        assert_eq!(service.get(&format!("/models/{model}?wait=100")).expect(200)["runs"], 4_200);
        let mut answer = service.get(&format!("/predict/duration?model={model}&context.job=k1")).expect(200);
        (answer["quantiles"].take(), service.get(&format!("/models/{model}/contexts?by=job")).expect(200))
    });
    assert_eq!(answers[0], answers[1]);
    assert_eq!(answers[0].1["items"][0]["runs"], 2_100);
    let leftovers =
        "SELECT '' FROM superseded_heads UNION ALL SELECT '' FROM runs WHERE removed_in IS NOT NULL";
    eventually("the earlier revision is gone", || database.sql(leftovers).is_empty());

    for set in ["s", "same"] {
        service.send("DELETE", &format!("/profile-sets/{set}?cascade=true"), "").expect(204);
    }
    assert!(
        database
            .sql("SELECT '' FROM runs UNION ALL SELECT '' FROM labels UNION ALL SELECT '' FROM model_kinds")
            .is_empty()
    );
}

#[test]
fn an_id_comes_before_the_number_of_a_row() {
    let service = Service::start(&["--workers", "0"]);
    service.report("s?create=true&layout=history", "job,elapsed,memory_mb\na,50,1\na,30,2\na,40,3\n");
    assert_eq!(service.report("s", r#"{"job_id": 2, "job": "a", "elapsed": 99, "memory_mb": 4}"#)["runs"], 4);
    let left = remove(&service, "s", "run=2");
    assert_eq!((&left["runs"], &left["time_range"]), (&json!(3), &json!([30.0, 50.0])));
    assert_eq!(remove(&service, "s", "run=2")["time_range"], json!([40.0, 50.0]));
}
