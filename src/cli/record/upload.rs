//! Sends recorded runs to a service.

use std::fs::File;
use std::io::Seek;
use std::path::PathBuf;

use anyhow::ensure;
use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::Value;

use crate::cli::client::{Client, NOT_OURS, percent_encoded};

/// Creates the set, or adds to it if it exists. Returns what to tell the user.
pub(super) fn upload(
    url: &str,
    name: &str,
    key: Option<String>,
    files: &[PathBuf],
) -> anyhow::Result<String> {
    let client = Client::new(url.trim_end_matches('/').trim_end_matches("/profile-sets"), key);
    let (encoded, mut archive) = (percent_encoded(name), pack(files)?);
    let mut post = |path: String| {
        archive.rewind()?;
        client.post(&path, &archive)
    };
    let mut reply = post(format!("/profile-sets?name={encoded}"))?;
    if reply.status == 409 {
        reply = post(format!("/profile-sets/{encoded}/runs"))?;
    }
    let answer = reply.json()?;
    ensure!(answer["runs"].is_u64(), NOT_OURS);
    let warnings = answer["warnings"].as_array().into_iter().flatten().filter_map(Value::as_str);
    Ok(warnings.map(|warning| format!("warning: {warning}\n")).collect::<String>()
        + &format!("the profile set {name:?} now has {} runs", answer["runs"]))
}

fn pack(files: &[PathBuf]) -> anyhow::Result<File> {
    let mut archive = tar::Builder::new(GzEncoder::new(tempfile::tempfile()?, Compression::fast()));
    for file in files {
        archive.append_path_with_name(file, file.file_name().unwrap_or_default())?;
    }
    Ok(archive.into_inner()?.finish()?)
}
