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

#[test]
fn a_set_is_deleted_after_the_fit_that_is_being_stored_and_with_no_deadlock() {
    let database = Database::new();
    let (fitting, deleting) = (database.serve(&[]), database.serve(&["--workers", "0"]));
    // This holds a fit up between its two writes to the model's row. Others see the sequence move at once.
    database.sql(
        "CREATE SEQUENCE stored;
         CREATE FUNCTION linger() RETURNS trigger LANGUAGE plpgsql AS
             'BEGIN PERFORM nextval(''stored''), pg_sleep(1); RETURN NEW; END';
         CREATE TRIGGER linger BEFORE INSERT ON model_lineages FOR EACH ROW EXECUTE FUNCTION linger()",
    );
    fitting.report("s?create=true&follow=true", jobs(0..5, 1));
    eventually("the fit is being stored", || database.sql("SELECT is_called::text FROM stored") == ["true"]);
    deleting.send("DELETE", "/profile-sets/s?cascade=true", "").expect(204);
    assert_eq!(database.sql("SELECT count(*)::text FROM models"), ["0"]);
    drop((fitting, deleting));
    let of_this_database = "WHERE datname = current_database()";
    // A connection hands in its statistics when it closes.
    eventually("the replicas' connections have closed", || {
        database.sql(&format!(
            "SELECT count(*)::text FROM pg_stat_activity {of_this_database} AND application_name = 'msbp'"
        )) == ["0"]
    });
    assert_eq!(
        database.sql(&format!("SELECT deadlocks::text FROM pg_stat_database {of_this_database}")),
        ["0"]
    );
}

#[test]
fn a_deletion_that_loses_a_deadlock_is_tried_again() {
    let database = Database::new();
    let service = database.serve(&[]);
    service.upload("s", jobs(0..5, 1));
    service.fit(json!({"profile_set": "s"}));
    // Another client locks the model, waits until the deletion waits for it, and then wants the set.
    let out_of_order = "BEGIN; SET LOCAL deadlock_timeout = '1min'; SELECT FROM models FOR UPDATE;
        DO 'BEGIN
            WHILE NOT EXISTS (SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))) LOOP
                PERFORM pg_sleep(0.01);
            END LOOP;
        END';
        SELECT FROM profile_sets FOR UPDATE; COMMIT";
    std::thread::scope(|scope| {
        scope.spawn(|| database.sql(out_of_order));
        eventually("the other client has the model", || {
            database.sql("SELECT id::text FROM models FOR UPDATE SKIP LOCKED").is_empty()
        });
        service.send("DELETE", "/profile-sets/s?cascade=true", "").expect(204);
    });
}
