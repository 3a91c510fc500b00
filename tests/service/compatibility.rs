//! What a release stored must open in every later one. The fixtures are never regenerated.

use crate::harness::*;

#[track_caller]
fn assert_same(found: &Value, expected: &Value) {
    match expected {
        // Instruction sets round differently.
        Value::Number(number) => {
            let (found, expected) = (found.as_f64().unwrap(), number.as_f64().unwrap());
            assert!((found - expected).abs() <= 1e-9 * (1.0 + expected.abs()), "{found} is not {expected}");
        }
        Value::Array(items) => {
            assert_eq!(found.as_array().unwrap().len(), items.len());
            items.iter().enumerate().for_each(|(index, item)| assert_same(&found[index], item));
        }
        // A later release may add fields.
        Value::Object(fields) => fields.iter().for_each(|(name, value)| assert_same(&found[name], value)),
        _ => assert_eq!(found, expected),
    }
}

#[test]
fn format_version_1_opens_and_predicts_the_same() {
    let database = Database::new();
    database.sql(include_str!("../fixtures/format-1/dump.sql"));
    let service = database.serve(&[]);
    let answers: Value = serde_json::from_str(include_str!("../fixtures/format-1/answers.json")).unwrap();
    for (path, expected) in answers.as_object().unwrap() {
        let reply = service.get(path);
        assert_same(&if expected.is_string() { reply.text.into() } else { reply.expect(200) }, expected);
    }
    assert_eq!(service.fit(json!({"profile_set": "stored", "name": "path"}))["version"], 2);
}

#[test]
fn a_database_from_a_newer_release_is_refused() {
    let database = Database::new();
    drop(database.serve(&[]));
    database.sql("INSERT INTO _sqlx_migrations (version, description, success, checksum, execution_time) VALUES (9999, 'later', true, '', 0)");
    Process::assert_fails(&mut msbp(&["worker", "--database-url", &database.url]), "newer release");
}
