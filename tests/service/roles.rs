//! A set keeps its columns' roles and units, and its kinds are what their owners would call one.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::harness::*;

fn kinds(service: &Service, model: &str) -> Vec<Value> {
    let mut page = service.get(&format!("/models/{model}/recommendations?backtest=false")).expect(200);
    std::mem::take(page["items"].as_array_mut().unwrap())
}

#[test]
fn a_later_upload_is_read_as_the_first_was() {
    let service = Service::start(&[]);
    let first =
        "tool,state,runtime_ms,mem_req,peak_mem,note\nfold,ok,1500,4000,900,a\nfold,ok,700,4000,950,b\n";
    let roles = json!({"tool": "job", "state": "outcome", "runtime_ms": "time", "mem_req": "limit", "peak_mem": "memory", "note": "ignored"});
    assert_eq!(service.send("POST", "/profile-sets?dry_run=true", first).expect(200)["columns"], roles);
    assert_eq!(service.upload("s", first)["columns"], roles);

    // On its own, this report would have another name and another memory, and its request no use to go by.
    let later =
        json!({"job": "x", "tool": "cut", "state": "oom", "runtime_ms": 250, "mem_req": 512, "max_rss": 7});
    let set = service.report("s", later.to_string());
    assert_eq!(
        (&set["memory_feature"], &set["contexts"]["job"]["labels"]),
        (&json!("peak_mem"), &json!(["cut", "fold"]))
    );
    let export = service.get("/profile-sets/s/samples?full=true").text;
    assert!(export.contains(",0,0.25,,7,cut,out_of_memory,512,"), "{export}");

    for (memory, words) in [(json!("4 GB"), "have no unit"), (json!(-5), "is negative")] {
        let report = json!({"tool": "fold", "runtime_ms": 9, "peak_mem": memory});
        service.send("POST", "/profile-sets/s/runs", report.to_string()).expect_problem(422, words);
    }

    // Alone, the second run's `cpu` would be a core.
    service.upload("series", "time,cpu\n0,87\n1,62\n2,70\n");
    assert_eq!(service.report("series", "time,cpu\n0,99\n1,99\n")["cores"], json!(["0"]));
}

#[test]
fn removing_a_job_undoes_all_that_it_did() {
    let service = Service::start(&[]);
    let plain = |id: u32| json!({"job_id": id, "elapsed": 10 + id, "files": id});
    service.report("s?create=true", plain(1).to_string());
    service.report("like?create=true", plain(1).to_string());
    let odd =
        json!({"job_id": "odd", "job": "a", "elapsed": 9, "memory": "4 GB", "context": {"gpu": "a100"}});
    assert_eq!(service.report("s", odd.to_string())["memory_feature"], "memory");
    // Its column comes after the odd job's, whose place it must not take.
    let later = json!({"job_id": 2, "elapsed": 5, "disk": 3});
    service.report("s", later.to_string());
    service.report("like", later.to_string());
    service.send("DELETE", "/profile-sets/s/runs?run=odd", "").expect(200);
    assert_eq!(service.contents("s"), service.contents("like"));

    let bare = json!({"job_id": 3, "elapsed": 5, "disk": 4, "memory": 4_000});
    service.report("s", bare.to_string());
    service.report("like", bare.to_string());
    assert_eq!(service.contents("s"), service.contents("like"));
}

#[test]
fn a_full_export_makes_the_same_set_again() {
    let service = Service::start(&[]);
    let fixture =
        |name: &str| std::fs::read(format!("{}/tests/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let uploads = [
        ("", fixture("field/perf_three_decimals.csv")),
        ("", fixture("histories/nextflow_trace.txt")),
        ("&memory_feature=MaxRSS", fixture("advice/sacct_concurrent_steps.txt")),
        ("&cycle_column=cycle", b"time,cycle,power\n0,0,5 W\n1,0,6 W\n2,1,7 W\n3,1,8 W\n".to_vec()),
    ];
    for (number, (options, file)) in uploads.into_iter().enumerate() {
        let set = service.upload(&format!("s{number}{options}"), file);
        let export = service.get(&format!("/profile-sets/s{number}/samples?full=true")).text;
        let again = service.upload(&format!("again{number}"), &export);
        for field in ["features", "units", "memory_feature", "time_range", "time_unit", "contexts"] {
            assert_eq!(again[field], set[field], "{field} of {export}");
        }
        assert_eq!(service.get(&format!("/profile-sets/again{number}/samples?full=true")).text, export);
    }
}

#[test]
fn one_users_jobs_never_hide_anothers_and_the_most_used_covers_all() {
    let service = Service::start(&[]);
    let row = |id: u32, user: &str, seconds: u32| format!("{id},run.sh,{user},{seconds}\n");
    let rare = (0..20).map(|id| row(id, "u2", 60_000 + id));
    let busy = (20..2_400).map(|id| row(id, "u1", if id == 25 { 8_000 } else { 600 + id * 37 % 90 }));
    let table = "job_id,job,User,elapsed\n".to_owned() + &String::from_iter(rare.chain(busy));
    service.upload("s&follow=true&wait=100", table);
    let row = |kind: &Value| json!([kind["context"]["User"], kind["jobs"], kind["used"]["time"]]);
    assert_eq!(
        json!(Vec::from_iter(kinds(&service, "s").iter().map(row))),
        json!([["u1", 2_380, 8_000.0], ["u2", 20, 60_019.0]])
    );

    let ask = |user: &str| service.get(&format!("/recommend?model=s&context.job=run.sh{user}")).expect(200);
    assert!(ask("&context.User=u1")["limits"]["time"].as_f64() < Some(1_000.0));
    assert!(ask("&context.User=u2")["limits"]["time"].as_f64() > Some(60_000.0));
    assert!(ask("")["support"]["warning"].as_str().unwrap().contains("several users"));
    assert!(ask("&context.User=u3")["support"]["warning"].as_str().unwrap().contains("none of this user's"));
    assert_eq!(service.get("/models/s/recommendations?format=nextflow").text.matches("withName").count(), 1);
    assert_eq!(service.send("DELETE", "/profile-sets/s/runs?job=run.sh", "").expect(200)["runs"], 0);
}

#[test]
fn numbered_names_join_and_leave_their_kind_as_in_a_fresh_fit() {
    let service = Service::start(&[]);
    let mut random = ChaCha8Rng::seed_from_u64(3);
    service.report("s?create=true&follow=true", r#"{"job_id": "first", "job": "other", "elapsed": 5}"#);
    let mut has_joined = false;
    for id in 0..40 {
        if id % 5 == 4 {
            let gone = random.random_range(0..id);
            service.send("DELETE", &format!("/profile-sets/s/runs?run={gone}&wait=60"), "").expect(200);
        } else {
            let name = format!("sim_{}", random.random_range(0..12));
            service.report("s?wait=60", json!({"job_id": id, "job": name, "elapsed": 100 + id}).to_string());
        }
        service.fit(json!({"profile_set": "s", "name": "fresh"}));
        let followed = kinds(&service, "s");
        assert_eq!(followed, kinds(&service, "fresh"), "after job {id}");
        if let Some(joined) = followed.iter().find(|kind| kind["context"]["job"] == "sim_*") {
            has_joined = true;
            assert_eq!(
                service.get("/recommend?model=s&context.job=sim_99").expect(200)["limits"],
                joined["limits"]
            );
        }
    }
    assert!(has_joined && kinds(&service, "s").len() > 2);
}
