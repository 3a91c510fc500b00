//! Finds PostgreSQL's server programs.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, bail};

use super::account::Account;
use super::{PrivateOptions, download};

/// The oldest release that the job queue supports.
const OLDEST_MAJOR: u32 = 12;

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
    for folder in candidates {
        match major_version(&folder, account) {
            Some(major) if suits(major) => return Ok(folder),
            other => others.extend(other),
        }
    }
    others.sort_unstable();
    others.dedup();
    if may_download && suits(download::MAJOR) {
        download::fetch(&options.mirror, data_dir).with_context(|| {
            format!("PostgreSQL is not installed and could not be downloaded; {INSTALL_ADVICE}")
        })?;
        major_version(&downloaded, account).with_context(|| {
            format!("the downloaded PostgreSQL does not run on this machine; {INSTALL_ADVICE}")
        })?;
        return Ok(downloaded);
    }
    match needed {
        Some(needed) => bail!(
            "the data folder {} was made by PostgreSQL {needed}, but the major versions found are {others:?}; install PostgreSQL {needed} \
             beside them (--postgres-bin names its folder). To change version, pg_dump with {needed} and restore into a new data folder",
            data_dir.display()
        ),
        None => bail!(
            "--postgres-bin must be a folder with initdb and postgres, version {OLDEST_MAJOR} or later; or {INSTALL_ADVICE}"
        ),
    }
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

/// None unless the folder holds a server that the account can run.
fn major_version(folder: &Path, account: &Account) -> Option<u32> {
    folder.join("initdb").is_file().then_some(())?;
    let output = account.command(folder.join("postgres")).arg("--version").output().ok()?;
    let text = String::from_utf8_lossy(&output.stdout);
    text.split(|mark: char| !mark.is_ascii_digit()).find(|digits| !digits.is_empty())?.parse().ok()
}
