//! Finds PostgreSQL's server programs.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, bail};

use super::account::Account;
use super::{PrivateOptions, download};
use crate::store::start::OLDEST_MAJOR;

/// Folders whose entries with the prefix are installations: Debian, Red Hat, SUSE and Alpine, then Homebrew and Postgres.app.
const INSTALLATIONS: [(&str, &str); 9] = [
    ("/usr/lib/postgresql", ""),
    ("/usr", "pgsql-"),
    ("/usr/lib", "postgresql"),
    ("/usr/libexec", "postgresql"),
    ("/usr/local", "pgsql"),
    ("/opt/homebrew/opt", "postgresql"),
    ("/usr/local/opt", "postgresql"),
    ("/home/linuxbrew/.linuxbrew/opt", "postgresql"),
    ("/Applications/Postgres.app/Contents/Versions", ""),
];

const INSTALL_ADVICE: &str = "install its server (Debian, Ubuntu: `apt install postgresql`; Fedora, Red Hat: \
    `dnf install postgresql-server`; macOS: `brew install postgresql@17`), or give --database-url";

/// The folder of the programs to use. `needed` is the major version of an existing cluster.
pub(super) fn choose(
    options: &PrivateOptions,
    data_dir: &Path,
    account: &Account,
    needed: Option<&str>,
) -> anyhow::Result<PathBuf> {
    let downloaded = download::folder(data_dir).join("bin");
    let (candidates, may_download) = match &options.binaries {
        Some(choice) if choice.as_os_str() == "download" => (vec![downloaded.clone()], true),
        Some(folder) => (vec![std::path::absolute(folder)?], false),
        None => (installed().into_iter().chain([downloaded.clone()]).collect(), true),
    };
    let suits = |major: u32| needed.map_or(major >= OLDEST_MAJOR, |needed| needed == major.to_string());
    let mut others = Vec::new();
    let mut fault = None;
    for folder in candidates.into_iter().filter(|folder| folder.join("initdb").is_file()) {
        match major_version(&folder, account) {
            Ok(major) if suits(major) => return Ok(folder),
            Ok(major) => others.push(major),
            // Another download would be no different.
            Err(error) if folder == downloaded && suits(download::MAJOR) => return Err(error),
            Err(error) => fault = Some(error),
        }
    }
    others.sort_unstable();
    others.dedup();
    if may_download && suits(download::MAJOR) {
        let fetched = download::fetch(&options.mirror, data_dir);
        fetched.with_context(|| match needed {
            Some(needed) => other_version(data_dir, needed, &others),
            None => format!("PostgreSQL is not installed and could not be downloaded; {INSTALL_ADVICE}"),
        })?;
        return major_version(&downloaded, account).map(|_| downloaded);
    }
    match (needed, fault) {
        (_, Some(fault)) if others.is_empty() => Err(fault),
        (Some(needed), _) => bail!(other_version(data_dir, needed, &others)),
        (None, _) => bail!(
            "--postgres-bin must be a folder with initdb and postgres, version {OLDEST_MAJOR} or later; or {INSTALL_ADVICE}"
        ),
    }
}

fn other_version(data_dir: &Path, needed: &str, found: &[u32]) -> String {
    let folder = data_dir.display();
    format!(
        "the data folder {folder} was made by PostgreSQL {needed}, but the major versions found are {found:?}. Its data has not been touched.
To go on as before, install PostgreSQL {needed} and name the folder of its programs with --postgres-bin.
To move to another version:
  1. Start msbp with PostgreSQL {needed} in that way, and run:
     pg_dump --host {folder}/socket --username msbp --format custom postgres > msbp.dump
  2. Stop it, start `msbp serve --workers 0 --data-dir NEW_DIR` with the other version, and run:
     pg_restore --host NEW_DIR/socket --username msbp --dbname postgres --clean --if-exists --single-transaction msbp.dump
  3. Restart msbp with --data-dir NEW_DIR"
    )
}

/// What one of PostgreSQL's programs said as it failed, and the way out where that is known.
pub(super) fn explained(output: &str) -> String {
    let has = |words: &[&str]| words.iter().any(|word| output.contains(word));
    let lack = if has(&["libxml2.so.2"]) {
        "This machine's libxml2 is missing or too new. On Arch, install libxml2-legacy"
    } else if has(&[
        "error while loading shared libraries",
        "Library not loaded",
        "Error loading shared library",
    ]) {
        "Install the package that has this library"
    } else if has(&["zoneinfo", "time zone", "TimeZone", "timezone"]) {
        "The time zone data is missing. Install the package tzdata"
    } else {
        return output.trim().to_owned();
    };
    format!("{}\n{lack}. Or use the system's own PostgreSQL: {INSTALL_ADVICE}", output.trim())
}

/// PATH first, then pg_config's folder, then the usual places, newest first.
fn installed() -> Vec<PathBuf> {
    let mut folders: Vec<PathBuf> = std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())
        .filter(|folder| folder.is_absolute())
        .collect();
    if let Ok(output) = Command::new("pg_config").arg("--bindir").output() {
        folders.push(String::from_utf8_lossy(&output.stdout).trim().into());
    }
    for (parent, prefix) in INSTALLATIONS {
        let entries = std::fs::read_dir(parent).into_iter().flatten().flatten();
        let mut found: Vec<PathBuf> = entries
            .filter(|entry| entry.file_name().to_string_lossy().starts_with(prefix))
            .map(|entry| entry.path())
            .collect();
        found.sort();
        folders.extend(found.into_iter().rev().flat_map(|root| [root.join("bin"), root]));
    }
    folders
}

/// Fails unless the account can run the folder's server.
fn major_version(folder: &Path, account: &Account) -> anyhow::Result<u32> {
    let program = folder.join("postgres");
    let refusal = || format!("{} does not run on this machine", program.display());
    let output = account.command(&program).arg("--version").output();
    let output = output.with_context(|| format!("{}; {INSTALL_ADVICE}", refusal()))?;
    let text = String::from_utf8_lossy(&output.stdout);
    let major = text.split(|mark: char| !mark.is_ascii_digit()).find_map(|digits| digits.parse().ok());
    major.with_context(|| {
        format!("{} ({}): {}", refusal(), output.status, explained(&String::from_utf8_lossy(&output.stderr)))
    })
}
