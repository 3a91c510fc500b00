//! What a release stored must open in every later one. The fixtures are never regenerated.

use crate::harness::*;

/// What names a set or a model, and what it holds. Its other fields describe how it was read or fitted.
const KEPT_FIELDS: [&str; 18] = [
    "id",
    "name",
    "version",
    "status",
    "profile_set",
    "runs",
    "cores",
    "features",
    "samples",
    "time_range",
    "contexts",
    "units",
    "cut_short",
    "layout",
    "memory_feature",
    "follow",
    "keep_runs",
    "created_at",
];

/// A later release may add fields. Numbers may differ by the `share` of their size.
#[track_caller]
fn assert_near(found: &Value, expected: &Value, share: f64) {
    match expected {
        Value::Number(number) => {
            let (found, expected) = (found.as_f64().unwrap(), number.as_f64().unwrap());
            assert!((found - expected).abs() <= share * expected.abs() + 1e-15, "{found} is not {expected}");
        }
        Value::Array(items) => {
            assert_eq!(found.as_array().unwrap().len(), items.len());
            items.iter().enumerate().for_each(|(index, item)| assert_near(&found[index], item, share));
        }
        Value::Object(fields) => {
            fields.iter().for_each(|(name, value)| assert_near(&found[name], value, share))
        }
        _ => assert_eq!(found, expected),
    }
}

fn restored(dump: &str) -> Database {
    let database = Database::new();
    database.sql(dump);
    database
}

/// It has models on every graph, a fit that is still queued, and idempotency keys.
fn in_use() -> Database {
    restored(include_str!("../fixtures/format-1/in-use/dump.sql"))
}

/// `answers` holds what the release said, by path. Measurements and plans stay as they were, apart from rounding. A later
/// release may correct what is estimated from them, but a prediction's centre stays within a tenth.
fn assert_answers(service: &Service, answers: &str) {
    let answers: Value = serde_json::from_str(answers).unwrap();
    for (path, released) in answers.as_object().unwrap() {
        println!("{path}");
        let reply = service.get(path);
        let found = reply.expect(200);
        if path.contains("/samples") && !path.contains("full") {
            assert_eq!(reply.text, *released);
        } else if path.contains("/coupling") {
            assert_near(&found, released, 1e-9);
        } else if path.contains("/snapshot?") {
            ["mean", "covariance", "quantiles"]
                .iter()
                .for_each(|field| assert_near(&found[field], &released[field], 1e-9));
        } else if path.starts_with("/predict") {
            let levels = released["quantiles"].as_array().unwrap();
            match levels.iter().position(|quantile| quantile["p"] == 0.5) {
                // Those releases took a run to end at its last sample. The fixtures are sampled once a second.
                Some(median) if path.starts_with("/predict/duration") && !path.contains("context.job") => {
                    let [found, released] = [&found["quantiles"], &released["quantiles"]]
                        .map(|all| all[median]["value"].as_f64().unwrap());
                    assert!(
                        (0.9 * released..1.1 * released + 1.0).contains(&found),
                        "{found} is not {released}"
                    );
                }
                Some(median) => {
                    assert_near(&found["quantiles"][median]["value"], &levels[median]["value"], 0.1)
                }
                None => assert_near(&found["mean"], &released["mean"], 0.1),
            }
        } else {
            for field in KEPT_FIELDS.iter().filter(|field| released.get(field).is_some()) {
                assert_near(&found[field], &released[field], 0.0);
            }
        }
    }
}

#[test]
fn format_version_1_opens_whole() {
    let database = restored(include_str!("../fixtures/format-1/dump.sql"));
    let service = database.serve(&[]);
    assert_answers(&service, include_str!("../fixtures/format-1/answers.json"));
    assert_eq!(service.fit(json!({"profile_set": "stored", "name": "path"}))["version"], 2);
}

#[test]
fn format_version_1_keeps_its_plans_on_every_graph() {
    let database = in_use();
    assert_answers(&database.serve(&[]), include_str!("../fixtures/format-1/in-use/answers.json"));
}

#[test]
fn a_model_of_format_version_1_answers_the_new_questions_or_asks_for_a_refit() {
    let database = in_use();
    let service = database.serve(&[]);
    assert!(service.get("/predict/duration?model=counted").expect(200)["mean"].as_f64().unwrap() > 0.0);
    service.get("/predict/window?model=counted&core=total").expect_problem(422, "refit");
    service.get("/predict/duration?model=counted&context.ways=2").expect_problem(422, "no contexts");
}

#[test]
fn a_fit_queued_in_format_version_1_is_done_as_it_was_asked() {
    let database = in_use();
    let service = database.serve(&[]);
    let model = service.get("/models/queued?wait=100").expect(200);
    assert_eq!((&model["status"], &model["runs"]), (&json!("ready"), &json!(72)));
    for model in [model, service.get("/models/counted").expect(200)] {
        assert_eq!([&model["settings"]["detail"], &model["settings"]["tails"]], ["snapshots", "measured"]);
    }
    let largest = "core=a&time=2&quantiles=1";
    assert_eq!(
        service.get(&format!("/predict?model=queued&{largest}")).expect(200)["quantiles"],
        service.get(&format!("/profile-sets/moving/snapshot?{largest}")).expect(200)["quantiles"]
    );
}

/// It has series with gaps, contexts and killed runs, three histories, queued fits and idempotency keys.
fn format_2() -> Database {
    restored(include_str!("../fixtures/format-2/dump.sql"))
}

#[test]
fn format_version_2_opens_whole() {
    let database = format_2();
    assert_answers(&database.serve(&["--workers", "0"]), include_str!("../fixtures/format-2/answers.json"));
}

#[test]
fn fits_queued_in_format_version_2_see_the_runs_that_they_were_accepted_with() {
    let database = format_2();
    let service = database.serve(&[]);
    for (name, set, accepted, stored) in
        [("queued-history", "cluster", 40, 43), ("queued-series", "series", 18, 20)]
    {
        let model = service.get(&format!("/models/{name}?wait=100")).expect(200);
        assert_eq!((&model["status"], &model["runs"]), (&json!("ready"), &json!(accepted)), "{model}");
        assert_eq!(service.fit(json!({"profile_set": set}))["runs"], stored);
    }
    assert_eq!(service.get("/models/queued-series").expect(200)["settings"]["tails"], "measured");
}

#[test]
fn a_retry_from_before_the_upgrade_is_refused_and_not_stored_again() {
    let database = format_3();
    let service = database.serve(&["--workers", "0"]);
    let fit = json!({"profile_set": "series", "name": "queued-series", "tails": "measured"});
    service
        .with("Idempotency-Key", "queued-fit")
        .post("/models", &fit)
        .expect_problem(422, "Idempotency-Key");
    assert_eq!(service.get("/models/queued-series").expect(200)["version"], 1);
}

#[test]
fn format_version_1_gets_its_exact_durations_and_loses_its_flattering_scores() {
    let database = in_use();
    let service = database.serve(&[]);
    let model = service.get("/models/counted").expect(200);
    assert!(
        model["calibration"]["held_out"].is_null() && !model["warnings"].to_string().contains("durations"),
        "{model}"
    );
    service
        .fit(json!({"profile_set": "counted", "name": "again", "detail": "snapshots", "tails": "measured"}));
    let [old, new] =
        ["counted", "again"].map(|name| service.get(&format!("/predict/duration?model={name}")).expect(200));
    assert_eq!(old["quantiles"], new["quantiles"]);
}

#[test]
fn a_history_whose_one_name_was_never_stored_takes_named_jobs_and_is_followed() {
    let database = format_2();
    let service = database.serve(&[]);
    service.fit(json!({"profile_set": "one-name", "follow": true}));
    // The set has job 501 already, without its name.
    let export = "JobID|JobName|State|Elapsed|MaxRSS\n501|old|COMPLETED|00:01:15|1175270K\n900|new|COMPLETED|01:00:00|7000000K\n";
    let set = service.report("one-name?wait=100", export);
    assert_eq!((&set["runs"], &set["contexts"]["job"]["labels"]), (&json!(12), &json!(["new", "old"])));
    let median = |context: &str| {
        let answer =
            service.get(&format!("/predict/duration?model=one-name&quantiles=0.5&{context}")).expect(200);
        answer["quantiles"][0]["value"].as_f64().unwrap()
    };
    assert!((median("context.job=new") / 3_600.0 - 1.0).abs() < 0.01 && median("") < 150.0);
}

/// It has series, a followed history with retention and several versions, queued fits and idempotency keys.
fn format_3() -> Database {
    restored(include_str!("../fixtures/format-3/dump.sql"))
}

#[test]
fn format_version_3_opens_whole() {
    let database = format_3();
    assert_answers(&database.serve(&["--workers", "0"]), include_str!("../fixtures/format-3/answers.json"));
}

#[test]
fn format_version_3_keeps_its_queued_fits_its_ids_its_retention_and_its_follower() {
    let database = format_3();
    let service = database.serve(&[]);
    for (name, accepted) in [("queued-series", 14), ("queued-history", 12), ("live", 40)] {
        let model = service.get(&format!("/models/{name}?wait=100")).expect(200);
        assert_eq!((&model["status"], &model["runs"]), (&json!("ready"), &json!(accepted)), "{model}");
    }
    for job_id in [45, 46] {
        let job = json!({"job_id": job_id, "job": "align", "elapsed": 9000, "memory_mb": 500, "end": "2025-02-01T00:00:00Z"});
        assert_eq!(service.report("live?wait=100", job.to_string())["runs"], 40);
    }
    assert_eq!(
        service.get("/models/live/recommendations?context.job=align").expect(200)["items"][0]["used"]["time"],
        9000.0
    );
    // The set still knows which columns it was told of.
    let set = service.report("table", "ticket,what,elapsed,heap,resident\n20,c,31,55,80\n");
    assert_eq!(
        (&set["contexts"]["job"]["labels"], &set["memory_feature"]),
        (&json!(["a", "b", "c"]), &json!("resident"))
    );
}

#[test]
fn an_upgraded_history_reports_no_bridge() {
    for (database, name) in [(format_2(), "cluster"), (format_3(), "table")] {
        let model =
            database.serve(&["--workers", "0"]).get(&format!("/models/{name}")).expect(200).to_string();
        for invented in ["graph", "epsilon", "converged", "bandwidth", "bridge_weights"] {
            assert!(!model.contains(invented), "{invented} in {model}");
        }
    }
}

/// What restores a fixture, and what its release answered.
type Fixture = (fn() -> Database, &'static str);

fn all_formats() -> [Fixture; 3] {
    [
        (in_use, include_str!("../fixtures/format-1/in-use/answers.json")),
        (format_2, include_str!("../fixtures/format-2/answers.json")),
        (format_3, include_str!("../fixtures/format-3/answers.json")),
    ]
}

#[test]
fn an_upgrade_that_is_killed_in_any_transaction_goes_on_at_the_next_start() {
    for (restore, answers) in all_formats() {
        let database = restore();
        // Every transaction of the upgrade writes to one of these tables. The first to get there commits, and the second
        // is held there with its work half done.
        database.sql(
            "CREATE TABLE first_write (transaction_id bigint);
             CREATE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
                 IF EXISTS (SELECT FROM first_write WHERE transaction_id <> txid_current()) THEN PERFORM pg_sleep(600); END IF;
                 INSERT INTO first_write VALUES (txid_current());
                 RETURN NULL;
             END $$;
             DO $$ DECLARE name text; BEGIN
                 FOR name IN SELECT tablename FROM pg_tables WHERE tablename IN ('profile_sets', 'models', 'model_kinds') LOOP
                     EXECUTE format('CREATE TRIGGER hold AFTER UPDATE ON %I EXECUTE FUNCTION hold()', name);
                 END LOOP;
             END $$",
        );
        let held = "FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'";
        let mut kills = 0;
        loop {
            let mut process = Process::spawn(&mut msbp(&[
                "serve",
                "--workers",
                "0",
                "--listen",
                "127.0.0.1:0",
                "--database-url",
                &database.url,
            ]));
            let is_up = |process: &Process| process.log().contains("listening on");
            eventually("the upgrade is held, or done", || {
                is_up(&process) || !database.sql(&format!("SELECT '' {held}")).is_empty()
            });
            if is_up(&process) {
                assert!(process.log().contains("upgraded all"), "{}", process.log());
                break;
            }
            process.stop(Signal::KILL);
            kills += 1;
            database.sql(&format!("SELECT pg_terminate_backend(pid) {held}"));
            eventually("the held transaction is gone", || {
                database.sql(&format!("SELECT '' {held}")).is_empty()
            });
            database.sql("DELETE FROM first_write");
        }
        assert!(kills >= 12, "{kills}");
        assert_answers(&database.serve(&["--workers", "0"]), answers);
    }
}

#[test]
fn replicas_that_start_together_upgrade_once() {
    for (restore, answers) in all_formats() {
        let database = restore();
        let replicas = std::thread::scope(|scope| {
            [0; 3]
                .map(|_| scope.spawn(|| database.serve(&["--workers", "0"])))
                .map(|start| start.join().unwrap())
        });
        assert_eq!(replicas.iter().filter(|replica| replica.process.log().contains("upgrading")).count(), 1);
        replicas.iter().for_each(|replica| assert_answers(replica, answers));
    }
}

#[test]
fn a_damaged_model_fails_and_the_rest_is_upgraded() {
    let database = format_3();
    database.sql(
        "UPDATE model_chunks SET bytes = substr(bytes, 1, 100) WHERE owner = (SELECT id FROM models WHERE name = 'swept');
         UPDATE model_kinds SET record = 'x' WHERE name = 'a'",
    );
    let service = database.serve(&["--workers", "0"]);
    for name in ["swept", "table"] {
        service.get(&format!("/predict/duration?model={name}")).expect_problem(409, "fit it again");
    }
    service.get("/predict/duration?model=series").expect(200);
}

#[test]
fn a_database_from_a_newer_release_is_refused() {
    let database = Database::new();
    drop(database.serve(&[]));
    database.sql("INSERT INTO _sqlx_migrations (version, description, success, checksum, execution_time) VALUES (9999, 'later', true, '', 0)");
    Process::assert_fails(&mut msbp(&["worker", "--database-url", &database.url]), "newer release");
}

#[test]
fn a_role_that_may_not_migrate_is_told_what_it_needs() {
    let database = Database::new();
    database.sql("REVOKE CREATE ON SCHEMA public FROM PUBLIC");
    // Every server has this role, and it may only read.
    let url = format!("{}&options=-c%20role%3Dpg_monitor", database.url);
    Process::assert_fails(&mut msbp(&["worker", "--database-url", &url]), "needs CREATE on its database");
}
