//! Downloads a pinned PostgreSQL into the data folder.

use std::fs::{self, File};
use std::io::{self, Read, Seek};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, bail, ensure};
use flate2::read::GzDecoder;
use sha2::{Digest, Sha256};

pub(super) const MAJOR: u32 = 17;
const VERSION: &str = "17.5.0";
const LARGEST_ARCHIVE: u64 = 256 << 20;

pub(super) fn folder(data_dir: &Path) -> PathBuf {
    data_dir.join(format!("postgresql-{VERSION}"))
}

/// Fetches `VERSION/postgresql-VERSION-TARGET.tar.gz` under `mirror`, and checks it against the
/// `.sha256` beside it. Nothing is left behind on a failure.
pub(super) fn fetch(mirror: &str, data_dir: &Path) -> anyhow::Result<()> {
    let system = match std::env::consts::OS {
        "linux" if cfg!(target_env = "musl") => "unknown-linux-musl",
        "linux" => "unknown-linux-gnu",
        "macos" => "apple-darwin",
        other => bail!("there is no download for {other}"),
    };
    let name = format!("postgresql-{VERSION}-{}-{system}", std::env::consts::ARCH);
    let url = format!("{}/{VERSION}/{name}.tar.gz", mirror.trim_end_matches('/'));
    tracing::info!(%url, "downloading PostgreSQL");
    let config = ureq::Agent::config_builder()
        .timeout_connect(Some(Duration::from_secs(10)))
        .timeout_global(Some(Duration::from_secs(900)));
    let agent: ureq::Agent = config.build().into();
    let get = |url: &str| {
        agent
            .get(url)
            .call()
            .map(ureq::http::Response::into_body)
            .with_context(|| format!("cannot get {url}"))
    };

    let published = get(&format!("{url}.sha256"))?.read_to_string()?;
    let mut archive = tempfile::tempfile_in(data_dir)?;
    io::copy(&mut get(&url)?.into_reader().take(LARGEST_ARCHIVE), &mut archive)?;
    let found = sha256(&mut archive)?;
    ensure!(
        published.split_whitespace().any(|word| word.eq_ignore_ascii_case(&found)),
        "{url} does not match its published checksum"
    );

    let draft = tempfile::tempdir_in(data_dir)?;
    archive.rewind()?;
    tar::Archive::new(GzDecoder::new(archive)).unpack(draft.path()).context("cannot unpack the download")?;
    let root = draft.path().join(name);
    fs::set_permissions(&root, fs::Permissions::from_mode(0o755))
        .context("the download does not hold the expected folder")?;
    _ = fs::remove_dir_all(folder(data_dir));
    Ok(fs::rename(root, folder(data_dir))?)
}

fn sha256(file: &mut File) -> io::Result<String> {
    file.rewind()?;
    let (mut digest, mut block) = (Sha256::new(), vec![0; 1 << 16]);
    while let length @ 1.. = file.read(&mut block)? {
        digest.update(&block[..length]);
    }
    Ok(super::hex(&digest.finalize()))
}
