//! Behind a real PgBouncer. These skip where there is none, unless MSBP_TEST_NEEDS_PGBOUNCER is set.

use std::net::TcpListener;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

use sqlx::ConnectOptions;
use sqlx::postgres::PgConnectOptions;

use crate::harness::*;

struct Pooler {
    url: String,
    _process: Process,
    _relay: Relay,
    _folder: tempfile::TempDir,
}

/// The program, and whether it keeps prepared statements across transactions.
fn pgbouncer() -> Option<(PathBuf, bool)> {
    let folders: Vec<PathBuf> =
        std::env::split_paths(&std::env::var_os("PATH")?).chain(["/usr/sbin".into()]).collect();
    let found = folders.iter().map(|folder| folder.join("pgbouncer")).find(|program| program.exists());
    assert!(
        found.is_some() || std::env::var_os("MSBP_TEST_NEEDS_PGBOUNCER").is_none(),
        "there is no pgbouncer"
    );
    let version =
        String::from_utf8(Command::new(found.as_ref()?).arg("--version").output().unwrap().stdout).unwrap();
    let numbers: Vec<u32> = version.split([' ', '.']).filter_map(|part| part.parse().ok()).take(2).collect();
    Some((found?, numbers >= vec![1, 21]))
}

impl Pooler {
    /// With PgBouncer's defaults, but for `settings`.
    fn start(program: PathBuf, database: &Database, settings: &str) -> Self {
        // The private server's socket is closed to other accounts.
        let relay = Relay::to(database);
        let server: PgConnectOptions = relay.url.parse().unwrap();
        let password =
            server.to_url_lossy().password().map_or(String::new(), |password| format!("password={password}"));
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let folder = scratch();
        let file = folder.path().join("pgbouncer.ini");
        let text = format!(
            "[databases]\nmsbp = host=127.0.0.1 port={} dbname={} user={} {password}\n\
             [pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n{settings}\n",
            server.get_port(),
            server.get_database().unwrap(),
            server.get_username(),
        );
        std::fs::write(&file, text).unwrap();
        let mut command = Command::new(program);
        if nix::unistd::Uid::effective().is_root() {
            command.uid(nix::unistd::User::from_name("nobody").unwrap().unwrap().uid.as_raw());
        }
        let mut process = Process::spawn(command.arg(file));
        process.await_log("process up");
        Self {
            url: format!("postgres://msbp@127.0.0.1:{port}/msbp"),
            _process: process,
            _relay: relay,
            _folder: folder,
        }
    }

    fn serve(&self) -> Command {
        msbp(&[
            "serve",
            "--listen",
            "127.0.0.1:0",
            "--database-connections",
            "4",
            "--database-url",
            &self.url,
        ])
    }

    fn assert_replicas_work(&self) {
        let replicas = [0; 2].map(|_| Service::spawn(&mut self.serve()));
        let data = profiles(20, 1, 3);
        replicas[0].upload("s", &data);
        assert_eq!(replicas[1].get("/profile-sets/s/samples").text, data);
        for _ in 0..2 {
            let id = replicas[0].fit(json!({"profile_set": "s"}))["id"].take();
            eventually("the other replica has the new version", || {
                replicas[1].get("/predict?model=s&time=1").json()["model"] == id
            });
        }
    }
}

#[test]
fn session_pooling_works_with_the_defaults() {
    let Some((program, _)) = pgbouncer() else { return };
    let database = Database::new();
    Pooler::start(program, &database, "").assert_replicas_work();
}

#[test]
fn transaction_pooling_works_or_says_what_it_needs() {
    let Some((program, keeps_statements)) = pgbouncer() else { return };
    let database = Database::new();
    if keeps_statements {
        Pooler::start(program, &database, "pool_mode = transaction\nmax_prepared_statements = 200")
            .assert_replicas_work();
    } else {
        let pooler = Pooler::start(program, &database, "pool_mode = transaction");
        Process::assert_fails(&mut pooler.serve(), "max_prepared_statements");
    }
}

#[test]
fn a_process_that_waits_for_its_turn_to_migrate_holds_no_connection() {
    let Some((program, _)) = pgbouncer() else { return };
    let database = Database::new();
    let pooler = Pooler::start(
        program,
        &database,
        "default_pool_size = 1\nignore_startup_parameters = extra_float_digits",
    );
    let lock = "SELECT pg_advisory_lock(1836278384); SELECT pg_sleep(600)";
    let mut holder = Process::spawn(Command::new("psql").args([&database.url, "--command", lock]));
    eventually("the lock is held", || {
        !database.sql("SELECT 'held' FROM pg_locks WHERE locktype = 'advisory'").is_empty()
    });
    let _waiting = [0; 2].map(|_| Process::spawn(&mut pooler.serve()));
    let tries = "SELECT 'tried' FROM pg_stat_activity WHERE application_name = 'msbp' AND datname = current_database()";
    eventually("they have tried", || !database.sql(tries).is_empty());
    // The pool's one connection is still to be had.
    assert_eq!(run_sql(&pooler.url, "SELECT 'free'"), ["free"]);
    holder.stop(Signal::INT);
}
