//! The OpenAPI document, generated from the handlers.

use std::sync::LazyLock;

use serde_json::{Value, json};

use super::http::is_open;

/// A real answer to each operation's example, on the bundled profiles, with long arrays cut short.
const EXAMPLES: &str = include_str!("examples.json");

const DESCRIPTION: &str = "Learns how a program's use of the hardware varies from run to run and over time.\n\n\
    Upload repeated profiles, fit a model, and ask it for the joint distribution of the counters on a core at a time. \
    The examples work on `msbp serve --demo`.\n\n\
    JSON bodies are read whatever their `Content-Type`. Unknown fields and parameters are refused by name. \
    Errors are RFC 9457 problems. Keys are needed only if the operator has set some.";

const ERRORS: [(&str, &str, &str); 12] = [
    ("400", "Unreadable", "The request cannot be read."),
    ("401", "Unauthenticated", "The key is missing or unknown."),
    ("403", "Forbidden", "The key may only read, or the host or origin is refused."),
    ("404", "NotFound", "There is no such profile set or model."),
    ("408", "TooSlow", "The body came too slowly."),
    ("409", "Conflict", "Not ready, name taken, in use, or already ended."),
    ("413", "TooLarge", "The request exceeds a limit."),
    ("422", "Invalid", "The request is readable but wrong."),
    ("429", "Busy", "Too much is under way; see `Retry-After`."),
    ("500", "Internal", "The service failed."),
    ("503", "Unavailable", "The database cannot be reached, or the service is stopping."),
    ("507", "DiskFull", "The database's disk or the temporary folder is full."),
];

/// How a query string writes the fields that are not plain values.
const QUERY_FORMS: [(&str, &str); 4] = [
    ("quantiles", "Put commas between them."),
    ("limits", "Write `feature:value,feature:value`, or a JSON object."),
    ("context", "Write a JSON object, or a parameter `context.NAME=VALUE` for each name."),
    ("given", "Write the JSON object that POST takes."),
];

/// Each kind of query in a batch, with the schemas of its route's request and answer. The first is the default.
const KINDS: [(&str, &str, &str); 5] = [
    ("point", "Request_Query", "Answered_Prediction"),
    ("duration", "Request_DurationQuery", "Answered_DurationPrediction"),
    ("window", "Request_WindowQuery", "Answered_WindowPrediction"),
    ("together", "TogetherRequest", "TogetherAnswer"),
    ("recommend", "Request_RecommendQuery", "Answered_Recommendation"),
];

pub fn openapi_yaml() -> &'static str {
    static YAML: LazyLock<String> = LazyLock::new(|| yaml_serde::to_string(&document()).unwrap_or_default());
    &YAML
}

fn document() -> Value {
    let mut document = json!(super::routes().into_openapi());
    document["info"] = json!({
        "title": "msbp",
        "version": env!("CARGO_PKG_VERSION"),
        "description": DESCRIPTION,
        "license": {"name": env!("CARGO_PKG_LICENSE"), "identifier": env!("CARGO_PKG_LICENSE")},
    });
    document["tags"] = ["Profile sets", "Models", "Decisions", "Predictions", "Operations"]
        .iter()
        .map(|name| json!({"name": name}))
        .collect();
    document["components"]["securitySchemes"] = json!({"key": {"type": "http", "scheme": "bearer"}});
    for (_, name, description) in ERRORS {
        let content =
            json!({"application/problem+json": {"schema": {"$ref": "#/components/schemas/Problem"}}});
        document["components"]["responses"][name] = json!({"description": description, "content": content});
    }
    merge_flattened(&mut document);
    tell_kinds_apart(&mut document["components"]["schemas"]);
    let examples: Value = serde_json::from_str(EXAMPLES).unwrap_or_default();
    for (route, item) in document["paths"].as_object_mut().into_iter().flatten() {
        for operation in item.as_object_mut().into_iter().flat_map(|methods| methods.values_mut()) {
            complete(route, operation, &examples);
        }
    }
    document
}

/// Adds an operation's example, its errors and its need for a key.
fn complete(route: &str, operation: &mut Value, examples: &Value) {
    if let Some(example) = examples.get(operation["operationId"].as_str().unwrap_or("")) {
        let usual = if operation["responses"].get("201").is_some() {
            "/responses/201/content"
        } else {
            "/responses/200/content"
        };
        let content =
            operation.pointer_mut(usual).and_then(|content| content.as_object_mut()?.values_mut().next());
        content.into_iter().for_each(|content| content["example"] = example.clone());
    }
    for parameter in operation.get_mut("parameters").and_then(Value::as_array_mut).into_iter().flatten() {
        if let Some((_, form)) = QUERY_FORMS.iter().find(|(name, _)| parameter["name"] == *name) {
            parameter["description"] =
                format!("{} {form}", parameter["description"].as_str().unwrap_or("")).into();
        }
    }
    let has_body = operation.get("requestBody").is_some();
    let applies = |status: &str| match route {
        "/healthz" => false,
        "/readyz" => matches!(status, "503" | "507"),
        "/metrics" => matches!(status, "401" | "403"),
        _ => has_body || !matches!(status, "408" | "413"),
    };
    for (status, name, _) in ERRORS.into_iter().filter(|(status, ..)| applies(status)) {
        operation["responses"][status] = json!({"$ref": format!("#/components/responses/{name}")});
    }
    if !is_open(route) {
        operation["security"] = json!([{"key": []}, {}]);
    }
}

/// Gives a batch's queries and results their types. A generated client takes the first schema of a `oneOf` that an
/// object fits, so each has a `kind` that no other allows.
fn tell_kinds_apart(schemas: &mut Value) {
    let (mut queries, mut results) = (Vec::new(), Vec::new());
    for (kind, request, answer) in KINDS {
        let query = format!("Batch{}{}Query", kind[..1].to_uppercase(), &kind[1..]);
        schemas[&query] = with_kind(&schemas[request], kind, kind != KINDS[0].0);
        schemas[answer] = with_kind(&schemas[answer], kind, true);
        queries.push((kind, query));
        results.push((kind, answer.to_owned()));
    }
    schemas["BatchProblem"] = with_kind(&schemas["Problem"], "problem", true);
    results.push(("problem", "BatchProblem".to_owned()));
    for (name, variants, holder, field) in [
        ("BatchQuery", queries, "BatchRequest", "queries"),
        ("BatchResult", results, "BatchResults", "results"),
    ] {
        let path = |name: &str| format!("#/components/schemas/{name}");
        let mapping: Value = variants.iter().map(|(kind, schema)| (*kind, path(schema))).collect();
        let options: Value = variants.iter().map(|(_, schema)| json!({"$ref": path(schema)})).collect();
        schemas[name] =
            json!({"oneOf": options, "discriminator": {"propertyName": "kind", "mapping": mapping}});
        schemas[holder]["properties"][field]["items"] = json!({"$ref": path(name)});
    }
}

fn with_kind(schema: &Value, kind: &str, is_required: bool) -> Value {
    let mut schema = schema.clone();
    schema["properties"]["kind"] = json!({"type": "string", "const": kind, "default": kind});
    if let Some(required) = schema["required"].as_array_mut().filter(|_| is_required) {
        required.push("kind".into());
    }
    schema
}

/// Writes each flattened struct as one object. As an `allOf`, a part that forbids unknown fields
/// would forbid the other part's.
fn merge_flattened(document: &mut Value) {
    let originals = document["components"]["schemas"].clone();
    merge_within(document, &originals);
    // Some schemas were only ever parts.
    let text = document.to_string();
    if let Some(schemas) = document["components"]["schemas"].as_object_mut() {
        schemas.retain(|name, _| text.contains(&format!("\"#/components/schemas/{name}\"")));
    }
}

fn merge_within(value: &mut Value, originals: &Value) {
    if let Some(Value::Array(parts)) = value.as_object_mut().and_then(|schema| schema.shift_remove("allOf")) {
        value["type"] = "object".into();
        value["required"] = json!([]);
        value["properties"] = json!({});
        parts.iter().rev().for_each(|part| add_part(value, part, originals, true));
    }
    match value {
        Value::Object(fields) => fields.values_mut().for_each(|inner| merge_within(inner, originals)),
        Value::Array(items) => items.iter_mut().for_each(|inner| merge_within(inner, originals)),
        _ => {}
    }
}

/// The fields of an optional part are optional.
fn add_part(schema: &mut Value, part: &Value, originals: &Value, is_required: bool) {
    let name = part["$ref"].as_str().and_then(|path| path.rsplit('/').next());
    let part = name.map_or(part, |name| &originals[name]);
    let list = |field: &str| part[field].as_array().into_iter().flatten();
    list("allOf").rev().for_each(|inner| add_part(schema, inner, originals, is_required));
    list("oneOf").for_each(|inner| add_part(schema, inner, originals, false));
    for (name, property) in part["properties"].as_object().into_iter().flatten() {
        schema["properties"][name] = property.clone();
    }
    if let Some(required) = schema["required"].as_array_mut().filter(|_| is_required) {
        required.extend(list("required").cloned());
    }
    if let Some(others) = part.get("additionalProperties") {
        schema["additionalProperties"] = others.clone();
    }
}
