//! Contexts, from the upload to the answer.

use crate::harness::*;

/// Five runs that do `2 × ways` of 240 units of work in each step.
fn runs_at(ways: u32) -> String {
    let rows = (0..5).flat_map(|run| {
        (1..=120 / ways + run % 2).map(move |time| {
            format!("{run},{time},{}\n", f64::from(2 * ways) * (1.0 + 0.01 * f64::from(run)))
        })
    });
    "run,time,work\n".to_owned() + &rows.collect::<String>()
}

#[test]
fn contexts_are_stored_listed_and_answered_on_every_route() {
    let database = Database::new();
    let service = database.serve(&[]);
    service.upload("s&context.ways=2&context.machine=m5", runs_at(2));
    for ways in [3, 6, 12] {
        service
            .send(
                "POST",
                &format!("/profile-sets/s/runs?context.machine=m5&context.ways={ways}"),
                runs_at(ways),
            )
            .expect(200);
    }
    service.send("POST", "/profile-sets/s/runs", runs_at(4)).expect_problem(422, "context.ways=VALUE");
    let contexts = json!({"ways": {"range": [2.0, 12.0]}, "machine": {"labels": ["m5"]}});
    assert_eq!(service.get("/profile-sets/s").expect(200)["contexts"], contexts);
    assert!(
        service
            .get("/profile-sets/s/samples")
            .text
            .starts_with("run,core,time,work,context.ways,context.machine\n0,0,1,4,2,m5\n")
    );
    let model = service.fit(json!({"profile_set": "s"}));
    assert_eq!(model["contexts"], contexts);
    assert!(model["context_calibration"]["held_out"]["loss"].as_f64().unwrap() < 0.5, "{model}");

    let context = "context.ways=4&context.machine=m5";
    let got = service.get(&format!("/predict?model=s&time=10&{context}&limits=work:9&samples=2")).expect(200);
    assert!((got["mean"][0].as_f64().unwrap() - 8.16).abs() < 0.2, "{got}");
    let asked = json!({"model": "s", "time": 10, "context": {"machine": "m5", "ways": 4}, "limits": {"work": 9}, "samples": 2});
    assert_eq!(service.post("/predict", &asked).expect(200), got);
    assert_eq!(service.post("/predict/batch", &json!({"queries": [asked]})).expect(200)["results"][0], got);
    let rows = service.get(&format!("/models/s/timeline?from=10&to=50&steps=2&{context}")).expect(200);
    assert!(rows[0]["mean"] == got["mean"][0] && rows[1]["mean"].as_f64() < Some(1e-6), "{rows}");
    assert_eq!(
        service.get("/models/s/contexts").expect(200)["items"][0],
        json!({"context": {"ways": 2.0, "machine": "m5"}, "runs": 5, "duration": 60.0})
    );
    assert_eq!(service.get("/models/s/gaps?count=3").expect(200)["items"].as_array().unwrap().len(), 3);

    for (query, words) in [
        ("context.ways=40&context.machine=m5", "extrapolate=true"),
        ("context.ways=NaN&context.machine=m5", "must be a number"),
        ("context.ways=4", "no value for \"machine\""),
        ("context.ways=4&context.ways=5", "twice"),
    ] {
        service.get(&format!("/predict?model=s&time=10&{query}")).expect_problem(422, words);
    }
    drop(service);
    assert_eq!(database.serve(&[]).post("/predict", &asked).expect(200), got);
}
