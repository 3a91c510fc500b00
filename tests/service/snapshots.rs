//! Snapshots with no runs, groups of events and cycles, as they are stored and followed.

use serde_json::json;

use crate::harness::{Database, Service};

/// Twelve points at each time, which move by 100 in each unit of it.
fn clouds(times: &[usize], first: usize) -> String {
    let rows = times
        .iter()
        .flat_map(|time| (first..first + 12).map(move |point| format!("{time},{}\n", 100 * time + point)));
    format!("time,x (MiB)\n{}", rows.collect::<String>())
}

#[test]
fn snapshots_grow_are_followed_and_keep_their_latest_points() {
    let database = Database::new();
    let service = database.serve(&[]);
    assert_eq!(service.upload("s", clouds(&[1, 2], 0))["layout"], "snapshots");
    service.fit(json!({"profile_set": "s", "follow": true}));
    let grown = service.send("POST", "/profile-sets/s/runs?wait=30", clouds(&[2, 3], 12)).expect(200);
    assert_eq!(
        (&grown["runs"], &grown["samples"], &grown["time_range"]),
        (&json!(24), &json!(48), &json!([1.0, 3.0]))
    );
    let answer = service.get("/predict?model=s&time=2.5").expect(200);
    assert_eq!(
        (&answer["support"]["method"], &answer["units"]),
        (&json!("bridge"), &json!({"x (MiB)": "MiB"}))
    );
    assert!((answer["mean"][0].as_f64().unwrap() - 264.5).abs() < 1.0, "{answer}");
    for path in [
        "/models/s/timeline?steps=3",
        "/models/s/coupling?interval=1",
        "/profile-sets/s/snapshot?time=2&edges=0,205,300",
    ] {
        service.get(path).expect(200);
    }
    for path in [
        "/predict/duration?model=s",
        "/predict/window?model=s",
        "/recommend?model=s",
        "/predict?model=s&time=2&given=%7B%22time%22:1%7D",
    ] {
        service.get(path).expect_problem(422, "needs whole runs");
    }
    service.send("POST", "/profile-sets/s/runs", "time,y\n1,2\n").expect_problem(422, "the same features");
    service.send("DELETE", "/profile-sets/s/runs?run=1", "").expect_problem(422, "no runs");

    assert_eq!(service.send("PATCH", "/profile-sets/s", r#"{"keep_runs": 2}"#).expect(200)["runs"], 2);
    let expected = "core,time,x (MiB)\n0,1,110\n0,1,111\n0,2,222\n0,2,223\n0,3,322\n0,3,323\n";
    for replica in [&service, &database.serve(&[])] {
        assert_eq!(replica.get("/profile-sets/s/samples").text, expected);
    }
    assert_eq!(service.send("DELETE", "/profile-sets/s/runs?before=2200-01-01", "").expect(200)["runs"], 0);
}

#[test]
fn a_snapshot_of_100000_points_is_stored_and_too_large_a_fit_is_refused() {
    let service = Service::start(&[]);
    let rows: String =
        (0..300_000).map(|row| format!("{},{},{}\n", row % 2, row / 100_000, row * 7 % 100_003)).collect();
    let two_cores = format!("core,time,x\n{rows}");
    assert_eq!(service.upload("s", two_cores.replace("\n1,", "\n0,"))["runs"], 100_000);
    service.send("POST", "/profile-sets/s/runs", "time,x\n0,1\n").expect_problem(413, "100000 points");
    service.upload("two", two_cores);
    service
        .post("/models", &json!({"profile_set": "two", "graph": "series_parallel"}))
        .expect_problem(422, "points in a snapshot");
}

#[test]
fn a_later_group_of_events_is_stored_and_a_set_remembers_its_cycles() {
    let database = Database::new();
    let service = database.serve(&[]);
    let runs = |event: &str, first: usize| {
        let rows = (first..first + 5).flat_map(|run| {
            (0..8).map(move |time| format!("{run},{time},{},{run},{}\n", time / 4, 10 * run))
        });
        format!("run,time,cycle,i,{event}\n{}", rows.collect::<String>())
    };
    service.send("POST", "/profile-sets?name=s&cycle_column=cycle", runs("a", 1)).expect(201);
    let set = service.send("POST", "/profile-sets/s/runs", runs("b", 6)).expect(200);
    assert_eq!(
        (&set["features"], &set["time_range"], &set["time_unit"]),
        (&json!(["i", "a", "b"]), &json!([0.0, 1.75]), &json!("cycles"))
    );
    assert_eq!(database.serve(&[]).contents("s"), service.contents("s"));
    service.fit(json!({"profile_set": "s", "tails": "measured"}));
    let answer = service.get("/predict?model=s&time=1.25&quantiles=0,1").expect(200);
    assert_eq!(
        (&answer["quantiles"][1]["value"], &answer["support"]["runs"]),
        (&json!([10.0, 50.0, 100.0]), &json!(5.0))
    );

    // A feature that has lost all of its runs is not predicted as zero.
    (6..11).for_each(|run| {
        _ = service.send("DELETE", &format!("/profile-sets/s/runs?run={run}"), "").expect(200)
    });
    assert_eq!(service.fit(json!({"profile_set": "s"}))["settings"]["features"], json!(["i", "a"]));
}
