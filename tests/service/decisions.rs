//! Recommendations, over HTTP.

use crate::harness::*;

fn with_sacct() -> Service {
    let service = Service::start(&[]);
    service.upload("jobs", include_str!("../../demo/sacct.txt"));
    service.fit(json!({"profile_set": "jobs"}));
    service
}

#[test]
fn a_recommendation_is_the_same_by_get_post_batch_and_list() {
    let service = with_sacct();
    let asked =
        json!({"model": "jobs", "context": {"job": "assemble"}, "risk": 0.05, "max": {"memory": 20_000}});
    let posted = service.post("/recommend", &asked).expect(200);
    assert_eq!(posted["units"], json!({"time": "s", "memory": "MiB"}));
    // The generator's 95th percentile is 10 GiB.
    assert!((9_500.0..13_000.0).contains(&posted["limits"]["memory"].as_f64().unwrap()), "{posted}");
    assert_eq!(
        service.get("/recommend?model=jobs&context.job=assemble&risk=0.05&max=memory:20000").expect(200),
        posted
    );
    let mut query = asked;
    query["kind"] = "recommend".into();
    assert_eq!(
        service.post("/predict/batch", &json!({"queries": [query]})).expect(200)["results"][0],
        posted
    );
    let listed = service.get("/models/jobs/recommendations?risk=0.05&max=memory:20000&job=ASSEM").expect(200);
    let [item] = &listed["items"].as_array().unwrap()[..] else { panic!("{listed}") };
    assert_eq!([&item["limits"], &item["retries"]], [&posted["limits"], &posted["retries"]]);
    assert_eq!(
        json!([item["jobs"], item["killed"], item["asked"], listed["backtest"]["jobs"]]),
        json!([80, 21, {"memory": 8_192.0}, 158])
    );
    service.get("/recommend?model=jobs&risk=0").expect_problem(422, "risk");
    service.get("/models/jobs/recommendations?max=cpus:4").expect_problem(422, "not among the resources");
}

#[test]
fn candidates_and_prices_have_short_forms_in_a_query_string() {
    let service = Service::start(&[]);
    service.upload("sweep", &include_bytes!("../../demo/compress.tar.gz")[..]);
    service.fit(json!({"profile_set": "sweep"}));
    let asked = json!({"model": "sweep", "context": {"megabytes": "11"}, "choose": {"threads": [1, 2, 4]}, "prices": {"threads": 2}, "deadline": 2.2, "risk": 0.05});
    let short = "/recommend?model=sweep&context.megabytes=11&choose.threads=1,2,4&prices=threads:2&deadline=2.2&risk=0.05";
    let found = service.get(short).expect(200);
    assert_eq!(found, service.post("/recommend", &asked).expect(200));
    assert_eq!(found["context"], json!({"megabytes": 11.0, "threads": 2.0}));
    service.get(&format!("{short}&choose=%7B%7D")).expect_problem(422, "not both");
    service.get("/models/sweep/recommendations").expect_problem(422, "ask /recommend");
}

#[test]
fn the_kinds_come_in_pages_and_as_csv() {
    let service = Service::start(&[]);
    service.upload("many", jobs(0..600, 30));
    service.fit(json!({"profile_set": "many"}));
    let (mut names, mut cursor) = (Vec::new(), String::new());
    loop {
        let page =
            service.get(&format!("/models/many/recommendations?limit=7&backtest=false{cursor}")).expect(200);
        assert!(page.get("backtest").is_none());
        names.extend(
            page["items"]
                .as_array()
                .unwrap()
                .iter()
                .map(|item| item["context"]["job"].as_str().unwrap().to_owned()),
        );
        let Some(next) = page["next"].as_str() else { break };
        cursor = format!("&cursor={next}");
    }
    let csv = service.with("Accept", "text/csv").get("/models/many/recommendations").text;
    let rows: Vec<&str> = csv.lines().map(|line| line.split(',').next().unwrap()).collect();
    assert!(names.len() == 30 && rows[0] == "job" && rows[1..] == names, "{csv}");
    let first = service.get("/models/many/recommendations?format=csv&limit=7");
    assert!(first.header("link").contains("limit=7&cursor="), "{first:?}");
}

#[test]
fn a_read_key_may_ask_for_a_recommendation() {
    let (write, read) = ("w".repeat(32), "r".repeat(32));
    let service = Service::start(&["--api-keys", &write, "--read-keys", &read]);
    let reader = service.with("Authorization", &format!("Bearer {read}"));
    reader.post("/recommend", &json!({"model": "none"})).expect_problem(404, "none");
}

#[test]
fn a_kind_lists_its_jobs_and_says_if_the_latest_have_changed() {
    let service = Service::start(&[]);
    // Both kinds get larger inputs with time, but only one needs more for the same input.
    let row = |id: usize| {
        let (kind, size, noise) =
            (["steady", "grown"][id % 2], 10 + id / 4 + id * 7 % 30, 1.0 + (id * 13 % 11) as f64 / 100.0);
        let memory = noise * size as f64 * if kind == "grown" && id >= 160 { 20.0 } else { 10.0 };
        format!(
            "{id},{kind},{},{memory},{size},{},{}\n",
            60.0 * noise,
            if id == 0 { memory } else { 1e4 },
            if id == 0 { "failed" } else { "ok" }
        )
    };
    let header = "job_id,job,elapsed,memory_mb,context.size,limit.memory_mb,outcome\n".to_owned();
    service.upload("jobs", header + &String::from_iter((0..200).map(row)));
    service.fit(json!({"profile_set": "jobs"}));
    let kinds = service.get("/models/jobs/recommendations").expect(200)["items"].take();
    let change = kinds[0]["drift"]["memory"].as_f64();
    assert!(
        change > Some(0.2) && kinds[0]["drift"]["time"].is_null() && kinds[1]["drift"] == json!({}),
        "{kinds}"
    );

    let jobs = service.get("/models/jobs/jobs?job=steady").expect(200);
    let first = json!({"end": null, "outcome": "out_of_memory", "context": {"size": 10.0}, "used": {"time": 60.0, "memory": 100.0}, "asked": {"memory": 100.0}, "other_features": {}});
    assert_eq!(
        (jobs["items"].as_array().unwrap().len(), &jobs["items"][0], &jobs["units"]["memory"]),
        (100, &first, &json!("MiB"))
    );
    service.get("/models/jobs/jobs?job=stedy").expect_problem(422, "steady");
    service.get("/models/jobs/jobs").expect_problem(422, "job is required");
}
