use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use rand::{RngExt, SeedableRng};

use crate::harness::*;
use crate::private_database::postmaster;

fn attempts(database: &Database) -> String {
    database.sql("SELECT attempts::text FROM models WHERE name = 'endless'").concat()
}

#[test]
fn a_fit_outlasts_any_number_of_killed_workers() {
    let database = Database::new();
    let service = database.serve(&["--workers", "0"]);
    service.upload("s", profiles(100, 1, 2));
    service.post("/models", &endless("s")).expect(202);
    for attempt in 1..=6 {
        let mut worker = database.worker();
        eventually("the worker has started the fit", || attempts(&database) == attempt.to_string());
        worker.stop(Signal::KILL);
    }
    database.sql("UPDATE models SET settings = replace(settings, '1e-300', '1e-9')");
    let _worker = database.worker();
    assert_eq!(service.get("/models/endless?wait=60").expect(200)["status"], "ready");
    service.get("/predict?model=endless&time=0.5").expect(200);
}

#[cfg(target_os = "linux")]
#[test]
fn a_fit_that_brings_its_worker_down_fails_and_spares_the_next() {
    let database = Database::new();
    let service = database.serve(&["--workers", "0"]);
    service.upload("small", profiles(5, 1, 3));
    service.upload("large", profiles(2_500, 2, 3));
    let capped_worker = || {
        let worker = database.worker();
        // A first fit starts the threads.
        service.fit(json!({"profile_set": "small"}));
        worker.cap_memory(100 << 20);
        worker
    };
    let mut first = capped_worker();
    service
        .post("/models", &json!({"profile_set": "large", "graph": "series_parallel", "spread": "bridge"}))
        .expect(202);
    assert!(!first.wait().success());
    // The lost fit must not come back before the next worker has its cap.
    database.sql("UPDATE msbp_queue._private_workers SET last_heartbeat_at = 'infinity'");
    let _second = capped_worker();
    database.sql("UPDATE msbp_queue._private_workers SET last_heartbeat_at = '-infinity'");
    let model = service.get("/models/large?wait=100").expect(200);
    assert!(
        model["error"]
            .as_str()
            .is_some_and(|error| error.contains("crashed 3 times") && error.contains("memory allocation")),
        "{model}"
    );
    service.fit(json!({"profile_set": "small"}));
}

#[test]
fn a_worker_presumed_dead_cannot_overwrite_a_newer_result() {
    let database = Database::new();
    let service = database.serve(&["--workers", "0"]);
    service.upload("s", profiles(100, 1, 2));
    let mut sleeper = database.worker();
    service.post("/models", &endless("s")).expect(202);
    service.await_status("endless", "running");
    signal(sleeper.id(), Signal::STOP);
    // The next worker can finish what the first never would.
    database.sql("UPDATE models SET settings = replace(settings, '1e-300', '1e-9')");
    let successor = database.worker();
    service.await_status("endless", "ready");
    drop(successor);
    let result = service.get("/models/endless").json();
    signal(sleeper.id(), Signal::CONT);
    sleeper.await_log("another worker has taken it");
    assert_eq!(service.get("/models/endless").json(), result);
}

#[test]
fn sigterm_answers_waiting_requests_and_hands_fits_back() {
    let database = Database::new();
    let mut service = database.serve(&[]);
    service.upload("s", profiles(100, 1, 2));
    let client = service.clone();
    let waiting = std::thread::spawn(move || client.post("/models?wait=600", &endless("s")));
    service.await_status("endless", "running");
    assert!(service.process.stop(Signal::TERM).success());
    waiting.join().unwrap().expect(202);
    assert_eq!(database.sql("SELECT status || attempts FROM models"), ["queued0"]);
    let _worker = database.worker();
    eventually("another worker has the fit", || attempts(&database) == "1");
}

#[test]
fn a_replica_goes_on_answering_while_it_drains() {
    let mut service = Service::start(&["--drain-delay", "3s"]);
    service.upload("s", profiles(5, 1, 3));
    service.fit(json!({"profile_set": "s"}));
    signal(service.process.id(), Signal::TERM);
    eventually("/readyz says so", || service.get("/readyz").text.contains("stopping"));
    service.get("/predict?model=s&time=1").expect(200);
    assert!(service.process.wait().success());
}

#[test]
fn predictions_go_on_while_the_database_is_down() {
    let folder = scratch();
    let service = Service::private(folder.path(), &[]);
    service.upload("s", profiles(20, 1, 3));
    let id = service.fit(json!({"profile_set": "s"}))["id"].take();
    let before = service.get("/predict?model=s&time=1.5").expect(200);

    // With its version file gone, the server cannot come back.
    let (version, aside) = (folder.path().join("postgres/PG_VERSION"), folder.path().join("aside"));
    std::fs::rename(&version, &aside).unwrap();
    signal(postmaster(folder.path()), Signal::KILL);
    eventually("/readyz says so", || service.get("/readyz").status == 503);
    for model in ["s", "s@1", id.as_str().unwrap()] {
        assert_eq!(service.get(&format!("/predict?model={model}&time=1.5")).expect(200), before);
    }
    service.get("/healthz").expect(200);
    service.get("/models").expect_problem(503, "cannot be reached");

    std::fs::rename(&aside, &version).unwrap();
    eventually("the service has recovered", || service.get("/readyz").status == 200);
    service.fit(json!({"profile_set": "s"}));
}

/// MSBP_TEST_KILLS sets the number of kills.
#[test]
fn random_kills_lose_nothing_that_was_acknowledged() {
    let kills: usize = std::env::var("MSBP_TEST_KILLS").map_or(9, |count| count.parse().unwrap());
    let folder = scratch();
    let url = format!(
        "postgres://msbp@localhost:5432/postgres?host={}/socket",
        folder.path().canonicalize().unwrap().display()
    );
    let start_worker =
        || Process::spawn(&mut msbp(&["worker", "--worker-timeout", "3s", "--database-url", &url]));
    let (mut service, mut worker) = (Service::private(folder.path(), &[]), start_worker());
    let (current, done, data) = (Mutex::new(service.clone()), AtomicBool::new(false), profiles(250, 2, 12));
    let keep_writing = || {
        let mut acknowledged = Vec::new();
        for name in (0..).take_while(|_| !done.load(Relaxed)) {
            let client = current.lock().unwrap().clone();
            let accepted = |path: &str, body: &str| {
                client.try_send("POST", path, body.as_bytes()).is_ok_and(|reply| reply.status < 300)
            };
            if accepted(&format!("/profile-sets?name={name}"), &data) {
                acknowledged.push(format!("/profile-sets/{name}"));
                acknowledged.extend(
                    accepted("/models", &format!(r#"{{"profile_set": "{name}"}}"#))
                        .then(|| format!("/models/{name}")),
                );
            }
            std::thread::sleep(Duration::from_millis(150));
        }
        acknowledged
    };
    // Each job is sent until it is acknowledged, as a scheduler's hook would do.
    let keep_reporting = || {
        let mut reported = 0;
        while !done.load(Relaxed) {
            let client = current.lock().unwrap().clone();
            let reply = client.try_send(
                "POST",
                "/profile-sets/jobs/runs?create=true&follow=true",
                jobs([reported], 5).as_bytes(),
            );
            reported += usize::from(reply.is_ok_and(|reply| reply.status == 200));
            std::thread::sleep(Duration::from_millis(20));
        }
        reported
    };
    let (acknowledged, reported) = std::thread::scope(|scope| {
        let reporter = scope.spawn(keep_reporting);
        let (writer, mut random) = (scope.spawn(keep_writing), rand_chacha::ChaCha8Rng::seed_from_u64(1));
        let killing = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            for _ in 0..kills {
                eventually("the database is up", || service.get("/readyz").status == 200);
                std::thread::sleep(Duration::from_millis(random.random_range(50..900)));
                match random.random_range(0..3) {
                    0 => signal(postmaster(folder.path()), Signal::KILL),
                    1 => {
                        worker.stop(Signal::KILL);
                        worker = start_worker();
                    }
                    _ => {
                        service.process.stop(Signal::KILL);
                        service = Service::private(folder.path(), &[]);
                        *current.lock().unwrap() = service.clone();
                    }
                }
            }
        }));
        done.store(true, Relaxed);
        killing.map(|()| (writer.join().unwrap(), reporter.join().unwrap())).unwrap()
    });

    // The last kill may not have been noticed yet.
    std::thread::sleep(Duration::from_millis(500));
    eventually("the database is up", || service.get("/readyz").status == 200);
    let count =
        |statuses| run_sql(&url, &format!("SELECT name FROM models WHERE status IN ({statuses})")).len();
    // The backlog may be long, so only a standstill is a fault.
    while let left @ 1.. = count("'queued', 'running'") {
        eventually(&format!("one of {left} fits has ended"), || count("'queued', 'running'") < left);
    }
    assert_eq!(run_sql(&url, "SELECT error FROM models WHERE status = 'failed'"), [""; 0]);
    assert!(acknowledged.iter().any(|path| path.starts_with("/models")));
    acknowledged.iter().for_each(|path| drop(service.get(path).expect(200)));
    // Whatever is there, acknowledged or not, is whole.
    for set in run_sql(&url, "SELECT name FROM profile_sets WHERE name <> 'jobs'") {
        assert!(service.get(&format!("/profile-sets/{set}/samples")).text == data);
    }
    let mut answers = run_sql(&url, "SELECT name FROM models WHERE status = 'ready' AND name <> 'jobs'")
        .into_iter()
        .map(|model| {
            service.get(&format!("/predict?model={model}&core=1&time=2.5")).expect(200)["quantiles"].take()
        });
    let first = answers.next().unwrap();
    assert!(answers.all(|answer| answer == first));
    // The last job may or may not have been stored.
    assert_eq!(service.report("jobs?wait=100", jobs([reported], 5))["models"][0]["status"], "ready");
    service.upload("at-once&follow=true&wait=100", jobs(0..=reported, 5));
    assert_eq!(service.contents("jobs"), service.contents("at-once"));
    for kind in 0..5 {
        let ask = |model| {
            service.get(&format!("/predict/duration?model={model}&context.job=k{kind}")).expect(200)["quantiles"].take()
        };
        assert_eq!(ask("jobs"), ask("at-once"));
    }
    let retried = run_sql(&url, "SELECT name FROM models WHERE attempts > 1").len();
    println!(
        "{kills} kills, {} acknowledged writes and {reported} reports, {retried} fits that lost a worker",
        acknowledged.len()
    );
}
