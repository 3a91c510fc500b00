use crate::harness::*;

fn fitted(graph: &str) -> Service {
    let service = Service::start(&[]);
    service.upload("s", profiles(40, 2, 5));
    service.fit(json!({"profile_set": "s", "times": [0, 2, 4], "graph": graph}));
    service
}

#[test]
fn get_post_and_batch_agree() {
    let service = fitted("path");
    let query = json!({
        "model": "s", "core": 1, "time": 2.5, "quantiles": [0.9, 0.1], "samples": 2, "seed": 7, "confidence": 0.9, "bins": 3, "mode": true,
        "limits": {"x": 28}, "given": {"time": 2, "values": {"y": 5}},
    });
    let posted = service.post("/predict", &query).expect(200);
    let given: String = form_urlencoded::byte_serialize(query["given"].to_string().as_bytes()).collect();
    assert_eq!(service.get(&format!("/predict?model=s&core=1&time=2.5&quantiles=0.9,0.1&samples=2&seed=7&confidence=0.9&bins=3&mode=true&limits=x:28&given={given}")).json(), posted);
    assert!(
        (posted["mean"][0].as_f64().unwrap() - 28.0).abs() < 1.0 && posted["quantiles"][0]["p"] == 0.9,
        "{posted}"
    );
    // At this time x is about evenly spread from 26 to 30, and y from 3.5 to 7.5.
    let figure = |pointer: &str| posted.pointer(pointer).unwrap().as_f64().unwrap();
    assert!(
        (0.3..0.7).contains(&figure("/exceedance/features/x")) && (3.5..7.5).contains(&figure("/mode/1")),
        "{posted}"
    );
    assert!(figure("/histograms/1/edges/0") < 3.5 && figure("/histograms/1/edges/3") > 7.5, "{posted}");
    assert!(
        figure("/quantiles/0/low/0") < figure("/quantiles/0/value/0") && figure("/support/runs") <= 40.0,
        "{posted}"
    );

    let queries = json!({"queries": [query, {"model": "t", "time": 1}, {"model": "s", "core": 0, "time": 9}, 5, {"model": "s", "core": 0, "time": 1, "samples": 1_000_000_000}]});
    let results = service.post("/predict/batch", &queries).expect(200)["results"].take();
    assert_eq!(results[0], posted);
    assert_eq!([1, 2, 3, 4].map(|index| results[index]["status"].clone()), [404, 422, 422, 422]);
}

#[test]
fn wrong_queries_name_their_fault() {
    let service = fitted("path");
    for (query, words) in [
        ("time=1", "core is required; choose from \"0\", \"1\""),
        ("core=0", "time is required"),
        ("core=0&time=4.5", "from 0 to 4"),
        ("core=0&time=NaN", "time must be a number"),
        ("core=0&time=1&time=2", "given twice"),
        ("core=0&time=1&quantiles=0.5,99", "each of quantiles must be from 0 to 1"),
        ("core=0&time=1&quantile=0.5", "unknown parameter \"quantile\""),
        ("core=0&time=1&confidence=95", "confidence must be between 0 and 1"),
        ("core=0&time=1&limits=x:1,x:9", "limits: \"x\" is given twice"),
        ("core=0&time=1&limits=%7B%22x%22:1,%22x%22:9%7D", "\"x\" is given twice"),
        ("core=0&time=1&bins=0", "bins"),
        ("core=0&time=1&limits=z:1", "limits: there is no feature \"z\""),
    ] {
        service.get(&format!("/predict?model=s&{query}")).expect_problem(422, words);
    }
    service
        .post(
            "/predict",
            &json!({"model": "s", "core": 0, "time": 1, "given": {"time": 2, "values": {"x": 1}}}),
        )
        .expect_problem(422, "given.time");
    let repeated = r#"{"model": "s", "core": 0, "time": 1, "limits": {"x": 1, "x": 9}}"#;
    service.send("POST", "/predict", repeated).expect_problem(422, "\"x\" is given twice at line 1");
}

#[test]
fn timeline_coupling_and_evaluation_are_served() {
    let service = fitted("barycentric");
    let path = "/models/s/timeline?core=total&from=1&to=3&steps=3&quantiles=0.5";
    let (rows, csv) = (service.get(path).expect(200), service.with("Accept", "text/csv").get(path));
    assert_eq!(csv.text, service.get(&format!("{path}&format=csv")).text);
    assert!(
        csv.text
            .starts_with(&format!("time,core,feature,mean,std,active,p50\n1,total,x,{},", rows[0]["mean"]))
            && csv.text.lines().count() == 7
    );

    let coupling = service.get("/models/s/coupling?core=barycenter&interval=1").expect(200);
    let first_row: f64 = coupling["plan"][0].as_array().unwrap().iter().filter_map(Value::as_f64).sum();
    assert!(
        (first_row - coupling["from"]["weights"][0].as_f64().unwrap()).abs() < 1e-12
            && coupling["to"]["time"] == 4.0
    );
    service.get("/models/s/coupling?core=0&interval=2").expect_problem(422, "interval must be from 0 to 1");

    service.upload("unseen", profiles(41, 2, 5));
    for body in ["", r#"{"profile_set": "unseen", "times": [1, 3]}"#] {
        let summary = service.send("POST", "/models/s/evaluate", body).expect(200)["summary"].take();
        assert!(
            summary["rows"] == 4
                && 4.0 * summary["w2"].as_f64().unwrap() < summary["baselines"]["mixture"].as_f64().unwrap(),
            "{summary}"
        );
    }
}

#[test]
fn a_cache_too_small_for_anything_changes_no_answer() {
    let database = Database::new();
    let (roomy, cramped) = (database.serve(&[]), database.serve(&["--cache-size", "1kB", "--workers", "0"]));
    roomy.upload("s", profiles(150, 1, 3));
    roomy.fit(json!({"profile_set": "s", "spread": "bridge"}));
    for _ in 0..2 {
        assert_eq!(
            roomy.get("/predict?model=s&time=0.3").expect(200),
            cramped.get("/predict?model=s&time=0.3").expect(200)
        );
    }
    // Only one of the tables that the answer needs can be kept, so each answer builds some again.
    let built = |service: &Service| service.metric("msbp_cache_misses_total{cache=\"tables\"}");
    let before = built(&cramped);
    cramped.get("/predict?model=s&time=0.3").expect(200);
    assert!(built(&cramped) > before);
}
