use sqlx::{AssertSqlSafe, Connection, PgConnection, Row};
use tempfile::TempDir;

use super::{Process, Service, msbp, scratch};

/// An empty database: on DATABASE_URL's server if that is set, and otherwise on a throwaway one.
pub struct Database {
    pub url: String,
    server_url: String,
    name: String,
    host: Option<(Service, TempDir)>,
}

/// Returns the first column of each row, which must be text.
pub fn run_sql(url: &str, sql: &str) -> Vec<String> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    runtime.block_on(async {
        let mut connection = PgConnection::connect(url).await.unwrap();
        let rows = sqlx::raw_sql(AssertSqlSafe(sql)).fetch_all(&mut connection).await.unwrap();
        rows.iter().map(|row| row.try_get(0).unwrap_or_default()).collect()
    })
}

impl Database {
    pub fn new() -> Self {
        let (server_url, host) = match std::env::var("DATABASE_URL") {
            Ok(url) if !url.is_empty() => (url, None),
            _ => {
                let folder = scratch();
                let host = Service::private(folder.path(), &["--workers", "0"]);
                (
                    format!(
                        "postgres://msbp@localhost:5432/postgres?host={}/socket",
                        folder.path().canonicalize().unwrap().display()
                    ),
                    Some((host, folder)),
                )
            }
        };
        let name = format!("msbp_test_{}", uuid::Uuid::now_v7().simple());
        run_sql(&server_url, &format!("CREATE DATABASE {name}"));
        let url = format!("{server_url}{}dbname={name}", if server_url.contains('?') { '&' } else { '?' });
        Self { url, server_url, name, host }
    }

    pub fn sql(&self, sql: &str) -> Vec<String> {
        run_sql(&self.url, sql)
    }

    pub fn serve(&self, flags: &[&str]) -> Service {
        Service::spawn(
            msbp(&["serve", "--database-url", &self.url, "--database-connections", "6"]).args(flags),
        )
    }

    /// It is presumed dead after two seconds of silence.
    pub fn worker(&self) -> Process {
        let mut worker = Process::spawn(
            msbp(&["worker", "--workers", "1", "--worker-timeout", "2s"]).env("DATABASE_URL", &self.url),
        );
        worker.await_log("waiting for fits");
        worker
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        if self.host.is_none() {
            // PostgreSQL 12 has no `WITH (FORCE)`.
            let Self { server_url, name, .. } = self;
            run_sql(server_url, &format!("ALTER DATABASE {name} ALLOW_CONNECTIONS false"));
            run_sql(
                server_url,
                &format!("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '{name}'"),
            );
            run_sql(server_url, &format!("DROP DATABASE {name}"));
        }
    }
}
