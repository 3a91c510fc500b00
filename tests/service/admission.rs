//! One client's heavy requests must not get in another's way.

use std::io::Read;

use crate::harness::*;

#[test]
fn downloads_that_are_not_read_hold_up_nothing_else() {
    let service = Service::start(&["--max-heavy-requests", "12", "--client-timeout", "10m"]);
    // Far more than the sockets' buffers hold.
    let data = profiles(4, 2, 60_000);
    service.upload("long", &data);
    service.upload("s", profiles(5, 1, 3));
    service.fit(json!({"profile_set": "s"}));
    let stall = |_| {
        let mut stream = service.begin("GET", "/profile-sets/long/samples", "");
        let mut start = [0; 12];
        stream.read_exact(&mut start).unwrap();
        assert_eq!(&start, b"HTTP/1.1 200");
        stream
    };
    let mut stalled: Vec<_> = (0..11).map(stall).collect();
    assert!(service.get("/profile-sets/long/samples").text == data);
    eventually("that download has left", || service.get("/profile-sets/s/samples").status == 200);
    stalled.push(stall(0));
    service.get("/profile-sets/s/samples").expect_problem(429, "12 downloads");
    service.post("/predict/batch", &json!({"queries": [{"model": "s", "time": 1}]})).expect(200);
    service.send("POST", "/models/s/evaluate", "").expect(200);
    for path in ["/models/s/timeline", "/models/s/coupling?interval=0", "/profile-sets/s/snapshot?time=1"] {
        service.get(path).expect(200);
    }
}

#[test]
fn a_batch_is_bounded_by_its_work() {
    let service = Service::start(&["--max-batch-work", "100ms"]);
    service.upload("s", profiles(500, 1, 2));
    service.fit(json!({"profile_set": "s", "spread": "bridge"}));
    let batch =
        |query: &Value, count: usize| service.post("/predict/batch", &json!({"queries": vec![query; count]}));
    // Its answer is hardly larger, but every pair of the plan has to be compared with the limits.
    let heavy = json!({"model": "s", "time": 0.5, "limits": {"x": 8, "y": 3}});
    batch(&json!({"model": "s", "time": 0.5}), 1_000).expect(200);
    let refusal = batch(&heavy, 1_000);
    refusal.expect_problem(422, "send at most");
    let advised: usize =
        refusal.text.split("at most ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    assert_eq!(batch(&heavy, advised).expect(200)["results"].as_array().unwrap().len(), advised);
    batch(&heavy, advised + 1).expect_problem(422, "the limit is 100ms");
}

#[cfg(target_os = "linux")]
#[test]
fn abandoned_work_stops_and_until_then_holds_up_only_its_like() {
    let service = Service::start(&["--max-heavy-requests", "2", "--max-batch-work", "1000m"]);
    service.upload("s", profiles(2_400, 1, 20));
    service.fit(json!({"profile_set": "s", "spread": "bridge", "times": [0, 19]}));
    let heavy =
        json!({"model": "s", "time": 0.5, "limits": {"x": 8, "y": 3}, "mode": true, "confidence": 0.9});
    let batch = json!({"queries": vec![heavy; 1_000]});
    let times = json!({"times": (1..19).collect::<Vec<_>>()});
    for (threads, path, body) in
        [("long-", "/predict/batch", batch), ("evaluate-", "/models/s/evaluate", times)]
    {
        let ticks = || service.process.threads(threads).iter().map(|[ticks, _]| ticks).sum::<i64>();
        let clients = [0; 2].map(|_| service.begin("POST", path, &body.to_string()));
        eventually("the work is under way", || ticks() > 50);
        let refusal = service.post(path, &body);
        refusal.expect_problem(429, "no room");
        assert!(refusal.header("retry-after").parse::<u32>().unwrap() >= 1);
        service.get("/predict?model=s&time=0&bins=5").expect(200);
        service.get("/models/s/timeline?steps=2").expect(200);

        let before = ticks();
        drop(clients);
        eventually("the threads are idle", || {
            let busy = ticks();
            std::thread::sleep(std::time::Duration::from_millis(500));
            ticks() == busy
        });
        // In hundredths of a second on a core. To finish would take minutes.
        assert!(ticks() - before < 500, "{path}: {}", ticks() - before);
    }
}

#[test]
fn an_evaluation_that_would_not_fit_in_memory_is_refused() {
    let service = Service::start(&["--max-evaluation-memory", "2MiB"]);
    service.upload("s", profiles(800, 1, 3));
    service.upload("few", profiles(20, 1, 3));
    service.fit(json!({"profile_set": "s", "spread": "bridge"}));
    service.send("POST", "/models/s/evaluate", "").expect_problem(422, "the limit is 2 MiB");
    service.post("/models/s/evaluate", &json!({"profile_set": "few", "times": [1]})).expect(200);
}

#[test]
fn a_model_larger_than_the_cache_is_loaded_once_and_pushes_out_no_other() {
    let database = Database::new();
    let fitter = database.serve(&[]);
    for (name, runs) in [("small", 5), ("large", 400)] {
        fitter.upload(name, profiles(runs, 1, 30));
        fitter.fit(json!({"profile_set": name}));
    }
    let service = database.serve(&["--workers", "0", "--cache-size", "200kB"]);
    std::thread::scope(|scope| {
        for model in ["small", "large"].repeat(4) {
            let service = &service;
            scope.spawn(move || {
                (0..5).for_each(|time| {
                    drop(service.get(&format!("/predict?model={model}&time={time}")).expect(200))
                })
            });
        }
    });
    assert!(service.metric("msbp_cache_bytes{cache=\"models\"}") > 200e3);
    assert_eq!(service.metric("msbp_cache_misses_total{cache=\"models\"}"), 2.0);
}
