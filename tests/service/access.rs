use crate::harness::*;

#[test]
fn keys_decide_who_reads_and_who_writes_and_are_never_logged() {
    let database = Database::new();
    let mut command =
        msbp(&["serve", "--log", "trace", "--log-format", "json", "--database-url", &database.url]);
    let service = Service::spawn(
        command.env("MSBP_API_KEYS", "secret-one, secret-two,").env("MSBP_READ_KEYS", "secret-read"),
    );
    let [writer, reader, stranger, blank] = ["secret-two", "secret-read", "secret-on", ""]
        .map(|key| service.with("Authorization", &format!("Bearer {key}")));
    writer.upload("s", profiles(5, 1, 3));
    writer.fit(json!({"profile_set": "s"}));

    let document: Value = yaml_serde::from_str(&service.get("/openapi.yaml").text).unwrap();
    for (route, methods) in document["paths"].as_object().unwrap() {
        for method in methods.as_object().unwrap().keys().map(|method| method.to_uppercase()) {
            let path = route.replace("{set}", "s").replace("{model}", "s");
            let statuses =
                [&*service, &stranger, &blank, &reader].map(|client| client.send(&method, &path, "").status);
            let is_question = ["predict", "recommend", "evaluate"].iter().any(|word| route.contains(word));
            let writes = method != "GET" && !is_question;
            match route.as_str() {
                "/healthz" | "/readyz" => assert_eq!(statuses, [200; 4]),
                _ => assert!(
                    statuses[..3] == [401; 3] && (statuses[3] == 403) == writes,
                    "{method} {route}: {statuses:?}"
                ),
            }
        }
    }
    ["/", "/docs", "/assets/app.js", "/docs/swagger-ui.css"]
        .iter()
        .for_each(|path| assert_eq!(service.get(path).status, 200, "{path}"));

    let id = reader.with("X-Request-Id", "mine-1").get("/models/none").header("x-request-id").to_owned();
    let log = service.process.log();
    assert!(
        !log.contains("secret-")
            && !String::from_utf8_lossy(&command.arg("--help").output().unwrap().stdout).contains("secret-")
    );
    let lines: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(
        lines.iter().any(|line| line["span"]["request_id"] == id && line["status"] == 404 && id == "mine-1")
    );
}

#[test]
fn a_public_address_needs_keys_or_a_flag() {
    // Refused before anything is bound.
    Process::assert_fails(&mut msbp(&["serve", "--listen", "0.0.0.0:0"]), "--allow-unauthenticated");
    Process::assert_fails(msbp(&["serve", "--listen", "0.0.0.0:0"]).env("MSBP_API_KEYS", " , "), "no keys");
}

#[test]
fn without_keys_other_web_pages_are_kept_out() {
    let service =
        Service::start(&["--cors-origins", "https://grafana.example", "--allowed-hosts", "msbp.internal"]);
    for (name, value) in [
        ("Origin", "https://other.example"),
        ("Origin", "null"),
        ("Origin", "http://127.0.0.1:1"),
        ("Host", "other.example:8080"),
        ("Sec-Fetch-Site", "cross-site"),
    ] {
        let client = service.with(name, value);
        let replies = [client.get("/models"), client.send("POST", "/profile-sets?name=s", "time,x\n0,1")];
        assert!(
            replies
                .iter()
                .all(|reply| reply.status == 403 && reply.header("access-control-allow-origin").is_empty()),
            "{value}"
        );
    }
    for (name, value) in [
        ("Origin", &*format!("http://{}", service.address)),
        ("Host", "localhost:1"),
        ("Host", "[::1]"),
        ("Host", "msbp.internal:80"),
    ] {
        assert_eq!(service.with(name, value).get("/profile-sets").expect(200)["items"], json!([]));
    }
    let named = service.with("Origin", "https://grafana.example");
    for reply in [
        named.get("/models"),
        named.with("Access-Control-Request-Method", "POST").send("OPTIONS", "/models", ""),
    ] {
        assert_eq!(
            (reply.status, reply.header("access-control-allow-origin")),
            (200, "https://grafana.example")
        );
    }
}

#[test]
fn names_stay_text_and_metrics_count_the_work() {
    let service = Service::start(&[]);
    let name = "x'); DROP TABLE models;-- <b>\"é/%";
    let encoded = form_urlencoded::byte_serialize(name.as_bytes()).collect::<String>().replace('+', "%20");
    assert_eq!(service.upload(&encoded, "core,time,=1+1\n@c,0,1\n@c,1,2\n")["name"], name);
    assert_eq!(service.fit(json!({"profile_set": name}))["name"], name);
    assert!(service.get(&format!("/models/{encoded}/timeline?format=csv")).text.contains("\n0,'@c,'=1+1,1,"));
    service.get("/models/a%0Ab%00").expect_problem(404, "\"a\\nb\\0\"");

    eventually("the fit is counted", || {
        service.get("/metrics").text.contains("msbp_fits_total{status=\"ready\"} 1")
    });
    let metrics = service.get("/metrics").text;
    for line in [
        "msbp_queue_depth 0",
        "msbp_queue_wait_seconds_count 1",
        "msbp_solve_seconds_count 1",
        "msbp_cache_models 1",
        "route=\"/models/{model}\",status=\"404\"",
    ] {
        assert!(metrics.contains(line), "{line} is not in {metrics}");
    }
    assert!(!metrics.contains("DROP") && !service.process.log().contains("DROP"));
}
