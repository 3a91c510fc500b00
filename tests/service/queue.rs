//! The queue of fits, under a backlog and through outages.

use std::time::Duration;

use crate::harness::*;

fn worker(url: &str, flags: &[&str]) -> Process {
    let mut worker = Process::spawn(msbp(&["worker", "--database-url", url]).args(flags));
    worker.await_log("waiting for fits");
    worker
}

#[test]
fn a_backlog_is_drained_without_waiting_to_poll() {
    let database = Database::new();
    let service = database.serve(&["--workers", "0"]);
    service.upload("s", profiles(3, 1, 2));
    (0..30).for_each(|_| drop(service.post("/models", &json!({"profile_set": "s"})).expect(202)));
    service.send("POST", "/models/s@7/cancel", "").expect(200);
    let _worker = worker(&database.url, &["--workers", "1"]);
    assert_eq!(service.get("/models/s@30?wait=100").expect(200)["status"], "ready");
    // A worker that polled would leave a second between most fits.
    let pauses = database.sql(
        "SELECT '' FROM (SELECT started_at - lag(finished_at) OVER (ORDER BY started_at) AS pause FROM models WHERE status = 'ready') AS fits
         WHERE pause > '0.5 s'",
    );
    assert!(pauses.len() < 10, "{} pauses", pauses.len());
    assert_eq!(database.sql("SELECT count(*)::text FROM msbp_queue._private_jobs"), ["0"]);
}

#[test]
fn a_fit_uses_the_runs_that_it_was_accepted_with() {
    let database = Database::new();
    let service = database.serve(&["--workers", "0"]);
    service.upload("s", profiles(4, 1, 3));
    for (version, more) in [(1, profiles(5, 1, 3)), (2, profiles(6, 1, 5))] {
        assert_eq!(service.post("/models", &json!({"profile_set": "s"})).expect(202)["version"], version);
        service.send("POST", "/profile-sets/s/runs", more).expect(200);
    }
    service.post("/models", &json!({"profile_set": "s"})).expect(202);
    let _worker = database.worker();
    let runs = [1, 2, 3]
        .map(|version| service.get(&format!("/models/s@{version}?wait=100")).expect(200)["runs"].take());
    assert_eq!(runs, [4, 9, 15]);
    assert_eq!(service.get("/models/s@2").expect(200)["settings"]["times"], json!([0.0, 1.0, 2.0]));
    eventually("the earlier revisions are gone", || {
        database.sql("SELECT '' FROM superseded_heads").is_empty()
    });
}

#[test]
fn an_outage_longer_than_the_timeout_neither_restarts_a_fit_nor_deafens_a_replica() {
    let database = Database::new();
    let relay = Relay::to(&database);
    let service = database.serve(&["--workers", "0"]);
    service.upload("s", profiles(100, 1, 2));
    let flags = ["--worker-timeout", "3s", "--database-url", &relay.url];
    let replicas = [0; 2].map(|_| Service::spawn(msbp(&["serve"]).args(flags)));
    service.post("/models", &endless("s")).expect(202);
    service.await_status("endless", "running");
    let attempt = || database.sql("SELECT lease::text || attempts FROM models WHERE name = 'endless'");
    let before = attempt();
    relay.cut();
    std::thread::sleep(Duration::from_secs(4));
    relay.mend();
    for replica in &replicas {
        eventually("the replica is back", || replica.get("/readyz").status == 200);
        // Only a notification ends this wait.
        replica.fit(json!({"profile_set": "s"}));
    }
    std::thread::sleep(Duration::from_secs(4));
    assert_eq!(attempt(), before);
}

#[test]
fn a_worker_that_lost_its_lease_takes_other_fits() {
    let database = Database::new();
    let relay = Relay::to(&database);
    let service = database.serve(&["--workers", "0"]);
    service.upload("s", profiles(100, 1, 2));
    let _cut_off = worker(&relay.url, &["--workers", "1", "--worker-timeout", "2s"]);
    service.post("/models", &endless("s")).expect(202);
    service.await_status("endless", "running");
    relay.cut();
    let _successor = database.worker();
    eventually("the successor has the fit", || database.sql("SELECT attempts::text FROM models") == ["2"]);
    relay.mend();
    service.fit(json!({"profile_set": "s"}));
    assert_eq!(service.get("/models/endless").expect(200)["status"], "running");
}

#[test]
fn an_error_of_the_database_fails_no_fit_but_damaged_samples_do() {
    let database = Database::new();
    let service = database.serve(&["--workers", "0"]);
    service.upload("s", profiles(5, 1, 3));
    service.upload("damaged", profiles(5, 1, 3));
    database.sql(
        "UPDATE runs SET record = substr(record, 1, 40) WHERE owner = (SELECT id FROM profile_sets WHERE name = 'damaged');
         ALTER TABLE runs RENAME TO away",
    );
    let mut worker = database.worker();
    service.post("/models", &json!({"profile_set": "s"})).expect(202);
    worker.await_log("waiting for the database");
    database.sql("ALTER TABLE away RENAME TO runs");
    assert_eq!(service.get("/models/s?wait=100").expect(200)["status"], "ready");
    let model = service.post("/models?wait=100", &json!({"profile_set": "damaged"})).expect(201);
    assert!(model["error"].as_str().unwrap().contains("cannot be read"), "{model}");
}

#[cfg(target_os = "linux")]
#[test]
fn fits_give_way_to_requests_but_do_not_starve() {
    let service = Service::start(&[]);
    service.upload("s", profiles(5, 1, 3));
    service.fit(json!({"profile_set": "s"}));
    let usual = service.process.threads("msbp")[0][1];
    eventually("the fit's threads have their priority", || {
        let threads = service.process.threads("fit-");
        !threads.is_empty() && threads.iter().all(|[_, niceness]| *niceness == (usual + 3).min(19))
    });
}
