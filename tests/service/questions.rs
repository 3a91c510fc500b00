//! A scheduler's questions, over HTTP.

use crate::harness::*;

#[test]
fn each_question_is_answered_alike_by_get_post_and_batch() {
    let service = Service::start(&[]);
    service.upload("s", profiles(30, 2, 6));
    let id = service.fit(json!({"profile_set": "s"}))["id"].clone();
    let length = service.get("/predict/duration?model=s&deadline=6.5&quantiles=0.5").expect(200);
    assert_eq!(json!([length["model"], length["quantiles"]]), json!([id, [{"p": 0.5, "value": 6.5}]]));
    assert!((length["on_time"].as_f64().unwrap() - 0.5).abs() < 1e-9, "{length}");
    let total =
        service.get("/predict/window?model=s&core=total&of=total&from=1&to=3&limits=x:112").expect(200);
    assert!((total["mean"][0].as_f64().unwrap() - 112.0).abs() < 2.0, "{total}");

    let job = json!({"model": "s", "core": 0, "time": 2});
    let queries = [
        ("duration", json!({"model": "s", "deadline": 6.5, "quantiles": [0.5]})),
        (
            "window",
            json!({"model": "s", "core": "total", "of": "total", "from": 1, "to": 3, "limits": {"x": 112}}),
        ),
        ("together", json!({"jobs": [job, job], "samples": 3})),
    ];
    let posted =
        queries.clone().map(|(kind, query)| service.post(&format!("/predict/{kind}"), &query).expect(200));
    assert_eq!([&posted[0], &posted[1], &posted[2]["models"]], [&length, &total, &json!([id, id])]);
    let mut batch = queries
        .map(|(kind, mut query)| {
            query["kind"] = kind.into();
            query
        })
        .to_vec();
    batch.push(json!({"kind": "peak", "model": "s"}));
    let results = service.post("/predict/batch", &json!({"queries": batch})).expect(200)["results"].clone();
    assert_eq!(results.as_array().unwrap()[..3], posted);
    assert_eq!(results[3]["status"], 422);

    service.get("/predict/window?model=s&core=0&from=3&to=1").expect_problem(422, "reversed");
    service.get("/predict/window?model=s&core=0&of=median").expect_problem(422, "peak");
    service.get("/predict/duration?model=s&time=1").expect_problem(422, "time");
    service
        .post("/predict/together", &json!({"jobs": [job, {"model": "none", "time": 1}]}))
        .expect_problem(404, "jobs[1]");
    service.post("/predict/together", &json!({"jobs": vec![&job; 1_000]})).expect(200);
    service
        .post("/predict/together", &json!({"jobs": vec![&job; 1_001]}))
        .expect_problem(422, "at most 1000");
}

#[test]
fn another_set_gets_a_verdict() {
    let service = Service::start(&[]);
    service.upload("s", profiles(60, 1, 6));
    service.upload("alike", profiles(25, 1, 6));
    service.upload("swapped", profiles(25, 1, 6).replacen("x,y", "y,x", 1));
    service.fit(json!({"profile_set": "s"}));
    let summary = |body: Value| service.post("/models/s/evaluate", &body).expect(200)["summary"].clone();
    assert_eq!(summary(json!({"profile_set": "alike"}))["verdict"], "holds");
    let swapped = summary(json!({"profile_set": "swapped"}));
    assert_eq!((&swapped["verdict"], swapped["drift"].as_array().unwrap().len()), (&json!("drifted"), 2));
    assert!(summary(json!({})).get("verdict").is_none());
}

#[test]
fn a_job_history_keeps_its_outcomes_and_answers_for_whole_runs() {
    let service = Service::start(&[]);
    let history = include_str!("../fixtures/histories/sacct_steps.txt");
    let set = service.upload("jobs", history);
    assert_eq!((&set["format"], &set["runs"]), (&json!("sacct"), &json!(8)));
    let again = service.send("POST", "/profile-sets/jobs/runs", history).expect(200);
    assert_eq!([&again["runs"], &again["cut_short"]], [&set["runs"], &set["cut_short"]]);
    assert!(service.get("/profile-sets/jobs/samples").text.contains(",killed\n"));

    let model = service.fit(json!({"profile_set": "jobs"}));
    assert_eq!((&model["layout"], &model["convergence"]), (&json!("history"), &Value::Null));
    let settings: Vec<&String> = model["settings"].as_object().unwrap().keys().collect();
    assert_eq!(settings, ["profile_set", "name", "cores", "features", "tails"]);
    assert!(
        model["calibration"].get("bridge_weights").is_none()
            && model["context_calibration"].get("bandwidth").is_none()
    );
    assert_eq!(
        service.get("/predict/duration?model=jobs").expect(200)["support"]["cut_short"],
        set["cut_short"]
    );
    for path in ["/predict?model=jobs&time=2000", "/models/jobs/timeline", "/models/jobs/coupling?interval=0"]
    {
        assert!(
            service.get(path).expect(422)["detail"].as_str().unwrap().contains("/predict/duration"),
            "{path}"
        );
    }
    service.upload("later", include_str!("../fixtures/histories/sacct_batch.txt"));
    let verdict = service.send("POST", "/models/jobs/evaluate", r#"{"profile_set": "later"}"#).expect(200);
    assert!(verdict["summary"]["verdict"].is_string() && verdict["rows"] == json!([]));
}
