//! A scheduler's questions, over HTTP.

use crate::harness::*;

#[test]
fn each_question_is_answered_alike_by_get_post_and_batch() {
    let service = Service::start(&[]);
    service.upload("s", profiles(30, 2, 6));
    let id = service.fit(json!({"profile_set": "s"}))["id"].clone();
    let length = service.get("/predict/duration?model=s&deadline=5&quantiles=0.5").expect(200);
    assert_eq!(
        json!([length["model"], length["quantiles"], length["on_time"]]),
        json!([id, [{"p": 0.5, "value": 5.0}], 1.0])
    );
    let total =
        service.get("/predict/window?model=s&core=total&of=total&from=1&to=3&limits=x:112").expect(200);
    assert!((total["mean"][0].as_f64().unwrap() - 112.0).abs() < 2.0, "{total}");

    let job = json!({"model": "s", "core": 0, "time": 2});
    let queries = [
        ("duration", json!({"model": "s", "deadline": 5, "quantiles": [0.5]})),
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
