use crate::harness::*;

#[test]
fn two_replicas_and_two_workers_share_one_database() {
    let database = Database::new();
    // All four migrate the empty database at once.
    let (replicas, workers) = std::thread::scope(|scope| {
        let (replicas, workers) = (
            [0; 2].map(|_| scope.spawn(|| database.serve(&["--workers", "0"]))),
            [0; 2].map(|_| scope.spawn(|| database.worker())),
        );
        (replicas.map(|thread| thread.join().unwrap()), workers.map(|thread| thread.join().unwrap()))
    });
    replicas[0].upload("s", profiles(60, 1, 6));
    (0..12).for_each(|index| {
        drop(replicas[index % 2].post("/models", &json!({"profile_set": "s"})).expect(202))
    });
    (1..=12).for_each(|version| replicas[0].await_status(&format!("s@{version}"), "ready"));
    let results =
        || workers.iter().map(|worker| worker.log().matches("the model is ready").count()).sum::<usize>();
    eventually("the workers have said so", || results() >= 12);
    assert_eq!(
        (results(), database.sql("SELECT count(*)::text FROM model_chunks")),
        (12, vec!["12".to_owned()])
    );

    let answering = || replicas[1].get("/predict?model=s&time=1").json()["model"].clone();
    for loses_connection in [false, true] {
        let before = answering();
        let new = replicas[0].fit(json!({"profile_set": "s"}))["id"].take();
        eventually("the other replica has the new version", || answering() == new);
        // Deleted in the transaction that cuts every connection, so the notification is lost.
        let cut = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid();";
        database.sql(&format!(
            "{} DELETE FROM models WHERE id = '{}'",
            if loses_connection { cut } else { "" },
            new.as_str().unwrap()
        ));
        eventually("the other replica has seen the deletion", || answering() == before);
    }
    replicas[1].fit(json!({"profile_set": "s"}));
}

#[test]
fn a_worker_serves_its_own_metrics() {
    let database = Database::new();
    let service = database.serve(&["--workers", "0"]);
    let worker = Service::spawn(&mut msbp(&[
        "worker",
        "--metrics-listen",
        "127.0.0.1:0",
        "--database-url",
        &database.url,
    ]));
    service.upload("s", profiles(5, 1, 3));
    service.fit(json!({"profile_set": "s"}));
    eventually("the fit is counted", || worker.get("/metrics").text.contains("msbp_solve_seconds_count 1"));
    Process::assert_fails(&mut msbp(&["worker"]), "--database-url");
}
