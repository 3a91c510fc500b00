use crate::harness::*;

#[test]
fn a_model_goes_from_queued_to_ready() {
    let database = Database::new();
    let service = database.serve(&["--workers", "0"]);
    service.upload("s", profiles(30, 2, 5));
    let accepted = service.post("/models?wait=0.05", &json!({"profile_set": "s", "snapshots": 3}));
    assert_eq!(accepted.expect(202)["status"], "queued");
    let place = accepted.header("location");
    service.get("/predict?model=s&core=0&time=1").expect_problem(409, "its status is queued");
    let unchanged = service.with("If-None-Match", service.get(place).header("etag"));
    assert_eq!(unchanged.get(place).status, 304);

    let _worker = database.worker();
    let model = unchanged.get(&format!("{place}?wait=60")).expect(200);
    assert_eq!(
        json!([model["status"], model["progress"], model["error"], model["runs"]]),
        json!(["ready", 1.0, null, 30])
    );
    assert!(
        model["settings"].as_object().unwrap().values().all(|value| !value.is_null() && value != "auto"),
        "{model}"
    );
    let convergence = &model["convergence"];
    assert_eq!(convergence["history"].as_array().unwrap().last(), Some(&convergence["residual"]));
    assert!(
        convergence["residual"].as_f64().unwrap() <= 1e-9
            && model["timing"]["solve_seconds"].as_f64().unwrap() > 0.0
    );
    assert_eq!(service.fit(model["settings"].clone())["settings"], model["settings"]);
}

#[test]
fn a_name_means_the_newest_ready_version_when_predicting() {
    let service = Service::start(&[]);
    service.upload("s", profiles(30, 1, 4));
    let answering = |reference: &str| {
        service.get(&format!("/predict?model={reference}&time=1")).expect(200)["model"].clone()
    };
    let first = service.fit(json!({"profile_set": "s"}));
    assert_eq!(answering("s"), first["id"]);
    let second = service.fit(json!({"profile_set": "s"}));
    assert_eq!([answering("s"), answering("s@1")], [second["id"].clone(), first["id"].clone()]);

    let failed = service
        .post("/models?wait=60", &json!({"profile_set": "s", "epsilon": 1e-3, "max_iterations": 2}))
        .expect(201);
    assert_eq!(json!([failed["status"], failed["convergence"]["converged"]]), json!(["failed", false]));
    service.get("/predict?model=s@3&time=1").expect_problem(409, "raise epsilon");
    assert_eq!((answering("s"), service.get("/models/s").json()), (second["id"].clone(), failed));
    assert_eq!(service.get("/models?name=s&status=ready").json()["items"].as_array().unwrap().len(), 2);

    ["s", "s@2"]
        .iter()
        .for_each(|model| drop(service.send("DELETE", &format!("/models/{model}"), "").expect(204)));
    assert_eq!(answering("s"), first["id"]);
    assert_eq!(service.fit(json!({"profile_set": "s"}))["version"], 4);
}

#[test]
fn cancelling_or_deleting_frees_the_worker() {
    let service = Service::start(&["--workers", "1"]);
    service.upload("s", profiles(200, 1, 4));
    for (method, path, status) in
        [("POST", "/models/endless/cancel", 200), ("DELETE", "/models/endless", 204)]
    {
        service.post("/models", &endless("s")).expect(202);
        eventually("convergence shows", || {
            service.get("/models/endless").json()["convergence"]["history"][1].is_number()
        });
        service.send(method, path, "").expect(status);
        service.fit(json!({"profile_set": "s"}));
    }
    assert_eq!(service.get("/models/endless").json()["status"], "cancelled");
    service.send("POST", "/models/s/cancel", "").expect_problem(409, "already ended");
}

#[test]
fn wrong_requests_are_refused_before_queueing() {
    let service = Service::start(&["--max-fit-memory", "20MB"]);
    service.upload("s", profiles(600, 2, 4));
    for (body, status, words) in [
        (r#"{"profile_set": "s""#, 400, "line 1 column 19"),
        ("[]", 422, "JSON object"),
        (r#"{"profile": "s"}"#, 422, "profile_set is required; the other fields are [\"profile\"]"),
        (r#"{"profile_set": "t"}"#, 404, "\"t\""),
        (r#"{"profile_set": "s", "epsilom": 1}"#, 422, "unknown field `epsilom`"),
        (
            r#"{"profile_set": "s", "epsilon": "big"}"#,
            422,
            "epsilon: invalid value: string \"big\", expected \"auto\" or a positive number",
        ),
        (r#"{"profile_set": "s", "times": [0, "1"]}"#, 422, "times[1]: invalid type"),
        (r#"{"profile_set": "s", "graph": "tree"}"#, 422, "`series_parallel`"),
        (r#"{"profile_set": "s", "graph": "series_parallel"}"#, 422, "MiB of memory"),
    ] {
        service.send("POST", "/models", body).expect_problem(status, words);
    }
    assert_eq!(service.get("/models").json()["items"], json!([]));
    service.get("/models/s?wait=-1").expect_problem(422, "wait must be");
    service.get("/model").expect_problem(404, "no such route");
    service.send("DELETE", "/models", "").expect_problem(405, "Allow");
}
