//! A disk that has no room is named as the cause.

use crate::harness::*;

/// Makes each insert into the table fail as on a full disk.
fn fill_disk_under(database: &Database, table: &str) {
    database.sql(&format!(
        "CREATE OR REPLACE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS
             $$ BEGIN RAISE disk_full USING MESSAGE = 'could not extend file: No space left on device'; END $$;
         CREATE TRIGGER no_room BEFORE INSERT ON {table} EXECUTE FUNCTION no_room()"
    ));
}

#[test]
fn a_write_and_a_fit_say_that_the_databases_disk_is_full() {
    let database = Database::new();
    let service = database.serve(&[]);
    service.upload("jobs", jobs(0..20, 2));
    fill_disk_under(&database, "runs");
    fill_disk_under(&database, "model_kinds");
    service.send("POST", "/profile-sets/jobs/runs", jobs(20..30, 2)).expect_problem(507, "disk is full");
    let model = service.post("/models?wait=60", &json!({"profile_set": "jobs"})).expect(201);
    assert!(
        model["status"] == "failed" && model["error"].as_str().unwrap().contains("disk is full"),
        "{model}"
    );

    database.sql("DROP FUNCTION no_room CASCADE");
    assert_eq!(service.report("jobs", jobs(20..30, 2))["runs"], 30);
    service.fit(json!({"profile_set": "jobs"}));
}

#[test]
fn a_zip_that_cannot_be_spooled_is_not_called_damaged() {
    let (database, folder) = (Database::new(), scratch());
    let mut command = msbp(&["serve", "--database-url", &database.url]);
    let service = Service::spawn(command.env("TMPDIR", folder.path().join("gone")));
    let workbook = include_bytes!("../fixtures/inputs/table.xlsx");
    service.send("POST", "/profile-sets?name=s", workbook).expect_problem(507, "TMPDIR");
}
