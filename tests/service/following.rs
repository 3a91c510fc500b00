//! Models that get a new version whenever their set changes.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::harness::*;

/// Each version's number and status, from the oldest.
fn versions(service: &Service, name: &str) -> Vec<String> {
    let models = service.get(&format!("/models?name={name}")).expect(200);
    let version = |model: &Value| format!("{} {}", model["version"], model["status"].as_str().unwrap());
    models["items"].as_array().unwrap().iter().rev().map(version).collect()
}

fn quantiles(service: &Service, model: &str, context: &str) -> Vec<f64> {
    let answer = service
        .get(&format!("/predict/window?model={model}&features=memory&quantiles=0.5,0.9&{context}"))
        .expect(200);
    answer["quantiles"]
        .as_array()
        .unwrap()
        .iter()
        .map(|quantile| quantile["value"][0].as_f64().unwrap())
        .collect()
}

/// A kind answers exactly as in a fresh fit. The pool of all kinds is a sample of 2,000 jobs that is drawn anew only
/// once 2% of the jobs have changed, so its quantiles are held to 10%, about three of their standard errors.
#[test]
fn a_followed_model_answers_as_a_fresh_fit_does() {
    let database = Database::new();
    let (service, replica) = (database.serve(&[]), database.serve(&["--workers", "0"]));
    for (seed, first, kinds) in [(0, 20, 4), (1, 2_600, 12), (2, 6_000, 6_000)] {
        let (mut random, set, mut next) = (ChaCha8Rng::seed_from_u64(seed), format!("s{seed}"), first);
        service.upload(&format!("{set}&follow=true"), jobs(0..first, kinds));
        for step in 0..14 {
            let wait = if step % 3 == 0 { "wait=100" } else { "" };
            let remove = |filter: String| {
                service.send("DELETE", &format!("/profile-sets/{set}/runs?{filter}&{wait}"), "").expect(200)
            };
            let earlier = random.random_range(0..next);
            match random.random_range(0..6) {
                0 => remove(format!("job=k{}", random.random_range(1..4))),
                1 => remove(format!("run={earlier}")),
                // The same ids under other names.
                2 => service.report(&format!("{set}?{wait}"), jobs(earlier..next.min(earlier + 3), 5)),
                _ => {
                    next += 4;
                    service.report(&format!("{set}?{wait}"), jobs(next - 4..next, 7))
                }
            };
        }
        assert_eq!(replica.report(&format!("{set}?wait=100"), "")["models"][0]["status"], "ready");
        let fresh = service.fit(json!({"profile_set": set, "name": "fresh"}));
        let followed = replica.get(&format!("/models/{set}")).expect(200);
        for field in ["runs", "contexts", "warnings", "cut_short"] {
            assert_eq!(followed[field], fresh[field]);
        }
        let listed = |model: &str| {
            service.get(&format!("/models/{model}/contexts?by=job")).expect(200)["items"].take()
        };
        assert_eq!(listed(&set), listed("fresh"));
        for kind in listed("fresh").as_array().unwrap().iter().take(12) {
            let context = format!("context.size=20&context.job={}", kind["context"]["job"].as_str().unwrap());
            assert_eq!(
                quantiles(&replica, &set, &context),
                quantiles(&service, "fresh", &context),
                "{context}"
            );
        }
        for (own, theirs) in quantiles(&replica, &set, "").into_iter().zip(quantiles(&service, "fresh", "")) {
            assert!(
                (own / theirs - 1.0).abs() <= if first < 2_000 { 0.0 } else { 0.1 },
                "{own} and {theirs}"
            );
        }
    }
}

#[test]
fn a_refit_stores_only_the_kinds_that_changed_and_old_versions_make_way() {
    let database = Database::new();
    let service = database.serve(&["--worker-timeout", "1s"]);
    service.upload("s", jobs(0..3_000, 30));
    let model = service.fit(json!({"profile_set": "s", "follow": true, "keep": 2}));
    assert_eq!((&model["follow"], &model["keep"]), (&json!(true), &json!(2)));
    let before = quantiles(&service, "s@1", "context.job=k0");
    for id in [3_000, 3_030, 3_060, 3_090] {
        service.report("s?wait=60", jobs([id], 30));
    }
    assert_eq!(database.sql("SELECT name FROM model_kinds WHERE added_in = 5"), ["k0"]);
    assert_eq!(versions(&service, "s"), ["1 ready", "4 ready", "5 ready"]);
    let kept = || database.sql("SELECT added_in::text FROM model_kinds WHERE name = 'k0' ORDER BY added_in");
    eventually("the kinds that no version has are gone", || kept() == ["1", "4", "5"]);
    let replica = database.serve(&["--workers", "0"]);
    assert_ne!(quantiles(&replica, "s", "context.job=k0"), before);
    assert_eq!(quantiles(&replica, "s@1", "context.job=k0"), before);

    // A new feature changes every kind.
    service.report("s?wait=60", json!({"job_id": "x", "job": "k3", "elapsed": 5, "disk": 1}).to_string());
    assert_eq!(database.sql("SELECT count(name)::text FROM model_kinds WHERE added_in = 6"), ["30"]);
}

#[test]
fn changes_share_one_refit_which_waits_in_turn_with_other_fits() {
    let database = Database::new();
    let service = database.serve(&["--workers", "0", "--max-queued-fits", "1"]);
    service.upload("s&follow=true", profiles(3, 1, 4));
    (0..5).for_each(|_| drop(service.report("s", profiles(2, 1, 4))));
    service.post("/models", &json!({"profile_set": "s", "name": "own"})).expect(202);
    assert_eq!(service.report("s?wait=0.1", profiles(1, 1, 4))["models"][0]["status"], "queued");
    assert_eq!(versions(&service, "s"), ["1 queued"]);
    assert_eq!(service.metric(r#"msbp_follow_lag_changes{model="s"}"#), 7.0);
    assert!(service.metric(r#"msbp_follow_lag_seconds{model="s"}"#) >= 0.1);
    let _worker = database.worker();
    assert_eq!(
        ["s", "own"].map(|name| service.get(&format!("/models/{name}?wait=100")).json()["runs"].take()),
        [14, 13]
    );
    assert!(service.get("/metrics").text.contains("msbp_follow_lag_seconds{model=\"s\"} 0\n"));
}

#[test]
fn a_failed_refit_says_why_and_leaves_the_last_version_answering() {
    let service = Service::start(&[]);
    service.upload("s&follow=true&wait=60", jobs(0..6, 2));
    let before = quantiles(&service, "s", "context.job=k1");
    let set = service.send("DELETE", "/profile-sets/s/runs?before=2030-01-01&wait=60", "").expect(200);
    assert!(set["models"][0]["error"].as_str().unwrap().contains("no jobs"), "{set}");
    assert_eq!(quantiles(&service, "s", "context.job=k1"), before);
    assert_eq!(service.metric(r#"msbp_follow_lag_changes{model="s"}"#), 1.0);
    service.report("s?wait=60", jobs([6], 2));
    assert_eq!(versions(&service, "s"), ["1 ready", "3 ready"]);
    service.get("/predict/duration?model=s&context.job=k1").expect_problem(422, "no job was named");
}

#[test]
fn following_ends_with_a_plain_fit_or_a_deletion() {
    let service = Service::start(&[]);
    service.upload("s", jobs(0..6, 2));
    service.upload("other", jobs(0..6, 2));
    service.post("/models", &json!({"profile_set": "s", "keep": 2})).expect_problem(422, "follow");
    service
        .post("/models", &json!({"profile_set": "s", "follow": true, "keep": 0}))
        .expect_problem(422, "from 1");
    service.fit(json!({"profile_set": "other", "name": "s", "follow": true}));
    service
        .send("POST", "/profile-sets/s/runs?follow=true", jobs([6], 2))
        .expect_problem(409, "another profile set");
    assert_eq!(service.fit(json!({"profile_set": "s", "tails": "measured"}))["follow"], false);
    for set in ["s", "other"] {
        assert_eq!(service.report(&format!("{set}?wait=60"), jobs([7], 2))["models"], json!([]));
    }

    // It goes on with the settings that the name had.
    assert_eq!(service.report("s?follow=true&wait=60", "")["models"][0]["version"], 3);
    assert_eq!(service.get("/models/s").expect(200)["settings"]["tails"], "measured");
    service.send("DELETE", "/models/s@2", "").expect(204);
    assert_eq!(service.report("s?wait=60", jobs([8], 2))["models"][0]["version"], 4);
    service.send("DELETE", "/models/s", "").expect(204);
    assert_eq!(service.report("s?wait=60", jobs([9], 2))["models"], json!([]));
    assert!(!service.get("/metrics").text.contains("model=\"s\""));

    // The version that is left is no longer the last of its lineage, so it cannot be extended.
    service.report("s?follow=true&wait=60", "");
    service.fit(json!({"profile_set": "s", "name": "fresh", "tails": "measured"}));
    assert_eq!(quantiles(&service, "s", "context.job=k0"), quantiles(&service, "fresh", "context.job=k0"));
}

#[test]
fn a_kind_that_is_not_loaded_is_refused_in_an_outage_and_the_others_answer() {
    let database = Database::new();
    database.serve(&[]).upload("s&follow=true&wait=100", jobs(0..15_000, 5_000));
    let relay = Relay::to(&database);
    let replica = Service::spawn(&mut msbp(&["serve", "--database-url", &relay.url]));
    let before = quantiles(&replica, "s", "context.job=k1");
    relay.cut();
    replica.get("/predict/duration?model=s&context.job=k2").expect_problem(503, "cannot be reached");
    assert_eq!(quantiles(&replica, "s", "context.job=k1"), before);
    relay.mend();
    eventually("it answers again", || replica.get("/predict/duration?model=s&context.job=k2").status == 200);
}
