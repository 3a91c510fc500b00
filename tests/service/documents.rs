//! What the documents tell users to run does run.

use std::process::Command;

use crate::harness::*;

const OPENAPI: &str = include_str!("../../openapi.yaml");

fn demo() -> Service {
    let mut service = Service::start(&["--demo"]);
    service.process.await_log("The example is ready");
    service
}

#[track_caller]
fn run_curl(line: &str) -> Value {
    let mut shell = Command::new("sh");
    let output = shell
        .args(["-c", &line.replace("curl ", "curl --noproxy '*' -sS --fail ")])
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .output()
        .unwrap();
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap_or_default()
}

#[test]
fn the_openapi_file_is_current() {
    let generated = msbp(&["openapi"]).output().unwrap().stdout;
    assert!(
        generated == OPENAPI.as_bytes(),
        "openapi.yaml is stale; run: cargo run -- openapi > openapi.yaml"
    );
}

#[test]
fn the_curl_lines_of_the_demo_the_readme_and_the_guides_work() {
    let mut service = demo();
    assert_eq!(
        run_curl(&format!("curl {}", service.process.await_log("  curl ")))["quantiles"][1]["p"],
        0.99
    );
    for page in [
        include_str!("../../README.md"),
        include_str!("../../docs/decisions.md"),
        include_str!("../../docs/api.md"),
        include_str!("../../docs/contexts.md"),
        include_str!("../../docs/histories.md"),
        // The experiments need the authors' files.
        include_str!("../../docs/paper.md").split_once("## The single-core experiment").unwrap().0,
    ] {
        let page = page.replace("\\\n", "").replace("localhost:8080", &service.address);
        let answers: Vec<Value> =
            page.lines().filter(|line| line.starts_with("curl ")).map(run_curl).collect();
        assert!(answers.len() >= 3 && answers.iter().any(|answer| answer["support"].is_object()));
    }
}

#[test]
fn the_examples_in_the_reference_work_and_have_the_fields_shown() {
    let (service, document): (Service, Value) = (demo(), yaml_serde::from_str(OPENAPI).unwrap());
    service.upload("toy-runs", "time,instructions\n0,1");
    let series = &document["paths"]["/profile-sets/{set}/runs"]["post"]["requestBody"]["content"]["application/octet-stream"];
    assert_eq!(service.report("toy-runs", series["example"].as_str().unwrap())["runs"], 2);
    service.report("toy-jobs?create=true", "");
    for (route, methods) in document["paths"].as_object().unwrap() {
        for (method, operation) in
            methods.as_object().unwrap().iter().filter(|(method, _)| *method != "delete")
        {
            let examples = operation["parameters"]
                .as_array()
                .into_iter()
                .flatten()
                .filter(|parameter| parameter["in"] == "query" && !parameter["example"].is_null());
            let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
            let query: Vec<String> = examples
                .map(|parameter| format!("{}={}", text(&parameter["name"]), text(&parameter["example"])))
                .collect();
            let example = |part: &Value| {
                part["content"]
                    .as_object()
                    .into_iter()
                    .flatten()
                    .find_map(|(_, content)| content.get("example").cloned())
            };
            let path = route
                .replace("{set}/runs", "toy-jobs/runs")
                .replace("{set}", "demo")
                .replace("{model}/gaps", "compress/gaps")
                .replace("{model}/contexts", "compress/contexts")
                .replace("{model}/recommendations", "accounting/recommendations")
                .replace("{model}/jobs", "accounting/jobs")
                .replace("{model}/cancel", "endless/cancel")
                .replace("{model}", "demo")
                + "?"
                + &query.join("&");
            if route.ends_with("cancel") {
                service.post("/models", &endless("demo")).expect(202);
            }
            let reply = service.send(
                &method.to_uppercase(),
                &path,
                example(&operation["requestBody"]).as_ref().map(text).unwrap_or_default(),
            );
            let shown = example(&operation["responses"][reply.status.to_string()])
                .unwrap_or_else(|| panic!("{method} {path}: {reply:?}"));
            let fields = |value: &Value| {
                value
                    .get(0)
                    .unwrap_or(value)
                    .as_object()
                    .map(|fields| fields.keys().cloned().collect::<Vec<_>>())
            };
            assert_eq!(fields(&reply.json()), fields(&shown), "{method} {path}");
        }
    }
}

#[test]
fn the_grafana_queries_find_their_columns() {
    let (service, dashboard): (Service, Value) =
        (demo(), serde_json::from_str(include_str!("../../deploy/grafana/timeline.json")).unwrap());
    let variables = dashboard["templating"]["list"]
        .as_array()
        .unwrap()
        .iter()
        .map(|variable| &variable["query"]["infinityQuery"]);
    let targets =
        dashboard["panels"].as_array().unwrap().iter().flat_map(|panel| panel["targets"].as_array().unwrap());
    let queries: Vec<&Value> = variables.chain(targets).filter(|query| query.is_object()).collect();
    assert!(queries.len() >= 5);
    for query in queries {
        let path = query["url"]
            .as_str()
            .unwrap()
            .replace("${model:percentencode}", "demo")
            .replace("${core:percentencode}", "1");
        let answer = service.get(&path).expect(200);
        let root = query["root_selector"]
            .as_str()
            .unwrap()
            .split_terminator('.')
            .fold(&answer, |value, field| &value[field]);
        for column in query["columns"].as_array().unwrap() {
            let value = &root[0][column["selector"].as_str().unwrap()];
            assert!(
                if column["type"] == "number" { value.is_number() } else { value.is_string() },
                "{path}: {column}"
            );
        }
        assert!(!root[0].is_null(), "{path}");
    }
}
