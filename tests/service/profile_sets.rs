use std::io::Write;

use crate::harness::*;

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_set_is_stored_extended_exported_and_deleted() {
    let service = Service::start(&[]);
    let mut set = service.upload("s", profiles(4, 2, 3));
    assert_eq!(set.as_object_mut().unwrap().remove("format").unwrap(), "table");
    assert_eq!(
        json!([set["runs"], set["cores"], set["features"], set["time_range"]]),
        json!([4, ["0", "1"], ["x", "y"], [0.0, 2.0]])
    );
    assert_eq!(service.get(&format!("/profile-sets/{}", set["id"].as_str().unwrap())).expect(200), set);
    assert_eq!(service.get("/profile-sets/s/samples").text, profiles(4, 2, 3));
    let refused = service.send("POST", "/profile-sets?name=s", "time,x\n0,1");
    refused.expect_problem(409, "already named \"s\"");
    assert_eq!(refused.header("connection"), "close", "its body was not read");

    let model = service.fit(json!({"profile_set": "s"}));
    let before = service.get("/predict?model=s&core=1&time=1.5").expect(200);
    assert_eq!(
        service.send("POST", "/profile-sets/s/runs", "core,time,y,x\n1,0,1,900\n1,1,1,900\n").expect(200)["runs"],
        5
    );
    service
        .send("POST", "/profile-sets/s/runs", "time,x,context.ways\n0,1,4")
        .expect_problem(422, "the context \"ways\"");
    assert_eq!(service.get("/predict?model=s&core=1&time=1.5").expect(200), before);
    let snapshot =
        service.get("/profile-sets/s/snapshot?core=CPU1&time=1&quantiles=1&limits=x:800").expect(200);
    assert_eq!([&snapshot["quantiles"][0]["value"][0], &snapshot["exceedance"]["any"]], [900.0, 0.2]);
    assert_eq!(service.get("/profile-sets/s/snapshot?core=total&time=2").expect(200)["active"], 0.8);

    service.send("DELETE", "/profile-sets/s", "").expect_problem(409, "\"s@1\"");
    service.send("DELETE", "/profile-sets/s?cascade=true", "").expect(204);
    service.get("/profile-sets/s").expect_problem(404, "no profile set \"s\"");
    service
        .get(&format!("/predict?model={}&core=1&time=1", model["id"].as_str().unwrap()))
        .expect_problem(404, "no model");
}

#[test]
fn forms_and_compressed_bodies_are_read() {
    let service = Service::start(&[]);
    let part = |name: &str, text: &str| {
        format!("--edge\r\nContent-Disposition: form-data; name=\"f\"; filename=\"{name}\"\r\n\r\n{text}\r\n")
    };
    let long: String = (1..200_000).map(|second| format!("{second}.000000000,{second},,a\n")).collect();
    let form = part("1/nat.csv", &long) + &part("2/nat.csv", "1.000000000,7,,a") + "--edge--\r\n";
    let client = service.with("Content-Type", "multipart/form-data; boundary=edge");
    let set = client.upload("form&pattern=%7Brun%7D/%7Bcore%7D.csv", &form);
    assert_eq!(json!([set["runs"], set["cores"], set["samples"]]), json!([2, ["nat"], 200_000]));
    assert_eq!(
        client.with("Content-Encoding", "gzip").upload("both", gzip(form.as_bytes()))["samples"],
        200_000
    );
    assert_eq!(
        service.with("Content-Encoding", "gzip").upload("body", gzip(long.as_bytes()))["samples"],
        199_999
    );
    client.send("POST", "/profile-sets?name=cut", &form[..form.len() - 30]).expect_problem(400, "cut short");
    client
        .send("POST", "/profile-sets?name=endless", vec![b'x'; 3 << 20])
        .expect_problem(400, "does not end");
    service
        .with("Content-Encoding", "br")
        .send("POST", "/profile-sets?name=br", "x")
        .expect_problem(400, "\"br\"");
}

#[test]
fn a_refused_or_broken_upload_stores_nothing() {
    let service = Service::start(&[]);
    let good = profiles(3_000, 2, 20);
    service
        .send("POST", "/profile-sets?name=a", good.clone() + "1,0,99,oops,1\n")
        .expect_problem(422, "line 120002");
    service
        .send("POST", "/profile-sets?name=a", "time,x\n0,1\n1,?\n".to_owned() + &good)
        .expect_problem(422, "line 3");
    for (query, words) in [
        ("", "name is required"),
        ("name=a@2", "names a version"),
        ("name=a%0Ab", "control"),
        ("name=a&patern=x", "\"patern\""),
    ] {
        service.send("POST", &format!("/profile-sets?{query}"), "time,x\n0,1").expect_problem(422, words);
    }
    let mut stream = std::net::TcpStream::connect(&service.address).unwrap();
    write!(
        stream,
        "POST /profile-sets?name=a HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\ntime,x\n0,1\n"
    )
    .unwrap();
    stream.shutdown(std::net::Shutdown::Write).unwrap();
    std::io::copy(&mut stream, &mut std::io::sink()).unwrap();
    assert_eq!(service.get("/profile-sets").expect(200), json!({"items": [], "next": null}));
}

#[test]
fn lists_come_in_pages() {
    let service = Service::start(&[]);
    ["a", "b", "c", "d"].iter().for_each(|name| drop(service.upload(name, "time,x\n0,1")));
    let names = |page: &Value| {
        page["items"]
            .as_array()
            .unwrap()
            .iter()
            .map(|set| set["name"].as_str().unwrap().to_owned())
            .collect::<String>()
    };
    let first = service.get("/profile-sets?limit=2").expect(200);
    let second =
        service.get(&format!("/profile-sets?limit=2&cursor={}", first["next"].as_str().unwrap())).expect(200);
    assert_eq!((&*names(&first), &*names(&second), &second["next"]), ("dc", "ba", &Value::Null));
}

#[test]
fn a_retry_with_its_key_makes_no_duplicate() {
    let service = Service::start(&[]);
    let client = service.with("Idempotency-Key", "k");
    let at_once = |path: &str, body: &str| {
        let replies: Vec<Reply> = std::thread::scope(|scope| {
            [0; 4]
                .map(|_| scope.spawn(|| client.send("POST", path, body)))
                .map(|thread| thread.join().unwrap())
                .into()
        });
        assert!(
            replies.iter().all(|reply| reply.status < 300 && reply.json()["id"] == replies[0].json()["id"]),
            "{replies:?}"
        );
    };
    at_once("/profile-sets?name=s", &profiles(3, 1, 3));
    at_once("/profile-sets/s/runs", &profiles(2, 1, 3));
    at_once("/models", r#"{"profile_set": "s"}"#);
    assert_eq!(
        [&service.get("/profile-sets/s").json()["runs"], &service.get("/models/s").json()["version"]],
        [5, 1]
    );
    client.post("/models", &json!({"profile_set": "s", "seed": 1})).expect_problem(422, "different request");
}

#[test]
fn a_key_is_for_one_request_whatever_it_holds() {
    let service = Service::start(&[]);
    service.upload("s", "run,time,x\n1,1,5\n1,2,6\n");
    let client = service.with("Idempotency-Key", "k");
    let add = |query: &str, body: &str| client.send("POST", &format!("/profile-sets/s/runs?{query}"), body);
    let run = "run,time,x\n2,1,7\n2,2,8\n";
    for query in ["outcome=completed&decimal=point", "decimal=point&wait=1&outcome=completed"] {
        assert_eq!(add(query, run).expect(200)["runs"], 2);
    }
    add("outcome=killed&decimal=point", run).expect_problem(422, "different request");
    // It ends when the stored runs do.
    add("outcome=completed&decimal=point", "run,time,x\n3,2,900\n").expect_problem(422, "different request");
}

#[test]
fn a_form_is_the_same_request_under_another_boundary() {
    let service = Service::start(&[]);
    let send = |boundary: &str, file: &str| {
        let header = format!("Content-Disposition: form-data; name=\"f\"; filename=\"{file}\"");
        let form = format!("--{boundary}\r\n{header}\r\n\r\n{}\r\n--{boundary}--\r\n", profiles(3, 1, 3));
        let client = service.with("Content-Type", &format!("multipart/form-data; boundary={boundary}"));
        client.with("Idempotency-Key", "k").send("POST", "/profile-sets?name=s", form)
    };
    assert_eq!(send("one", "a.csv").expect(201)["id"], send("other", "a.csv").expect(201)["id"]);
    send("one", "b.csv").expect_problem(422, "different request");
}

#[test]
fn a_key_expires_after_a_week() {
    let database = Database::new();
    let service = database.serve(&["--worker-timeout", "300ms"]);
    for key in ["old", "recent"] {
        service.with("Idempotency-Key", key).report("s?create=true", profiles(2, 1, 3));
    }
    database.sql("UPDATE idempotency_keys SET created_at = now() - interval '1 hour' * CASE key WHEN 'old' THEN 169 ELSE 167 END");
    eventually("the old key is gone", || database.sql("SELECT key FROM idempotency_keys") == ["recent"]);
}

#[test]
fn a_dry_run_answers_as_an_upload_does_and_stores_nothing() {
    let service = Service::start(&[]);
    let log = "timestamp, power.draw [W]\n2024/05/01 12:00:00.1, 10.5 W\n2024/05/01 12:00:01.1, [N/A]\n";
    let preview = service.send("POST", "/profile-sets?dry_run=true", log).expect(200);
    assert_eq!(
        preview["rows"],
        json!([{"run": "1", "core": "0", "time": 0.0, "values": [10.5]}, {"run": "1", "core": "0", "time": 1.0, "values": [null]}])
    );
    assert_eq!(service.get("/profile-sets").expect(200)["items"], json!([]));

    let stored = service.upload("s", log);
    for field in ["format", "runs", "features", "units", "warnings", "time_range"] {
        assert_eq!(preview[field], stored[field], "{field}");
    }
    assert_eq!(
        [&stored["format"], &stored["units"]],
        [&json!("nvidia-smi"), &json!({"power.draw [W]": "W"})]
    );
    assert_eq!(service.send("POST", "/profile-sets/s/runs?dry_run=true", log).expect(200)["runs"], 2);
    service.send("POST", "/profile-sets/s/runs?dry_run=true", "time,x,context.ways\n0,1,4").expect(422);
    assert_eq!(service.get("/profile-sets/s").expect(200)["runs"], 1);

    // Adding runs reads the stored bytes again.
    service.send("POST", "/profile-sets/s/runs", log).expect(200);
    assert!(service.get("/profile-sets/s/samples").text.contains("\n1,0,1,\n"));
    assert_eq!(service.get("/profile-sets/s/snapshot?time=1").expect(200)["mean"], json!([10.5]));
    assert_eq!(service.fit(json!({"profile_set": "s"}))["units"], stored["units"]);
}
