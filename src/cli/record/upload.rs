//! Sends recorded runs to a service.

use std::fs::File;
use std::io::Seek;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, ensure};
use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::Value;

/// Creates the set, or adds to it if it exists. Returns what to tell the user.
pub(super) fn upload(url: &str, name: &str, key: Option<&str>, files: &[PathBuf]) -> anyhow::Result<String> {
    let base = if url.contains("://") { url.to_owned() } else { format!("http://{url}") };
    let base = format!("{}/profile-sets", base.trim_end_matches('/').trim_end_matches("/profile-sets"));
    let encoded = form_urlencoded::byte_serialize(name.as_bytes()).collect::<String>().replace('+', "%20");
    let mut archive = pack(files)?;
    let config = ureq::Agent::config_builder()
        .http_status_as_error(false)
        .timeout_connect(Some(Duration::from_secs(10)));
    let agent: ureq::Agent = config.build().into();
    let mut post = |url: String| {
        let request = key
            .iter()
            .fold(agent.post(&url), |request, key| request.header("Authorization", format!("Bearer {key}")));
        archive.rewind()?;
        let mut response = request.send(&archive).with_context(|| format!("cannot reach {base}"))?;
        let answer: Value = serde_json::from_str(&response.body_mut().read_to_string()?).unwrap_or_default();
        anyhow::Ok((response.status(), answer))
    };
    let (mut status, mut answer) = post(format!("{base}?name={encoded}"))?;
    if status == 409 {
        (status, answer) = post(format!("{base}/{encoded}/runs"))?;
    }
    let hint = if status == 401 { " (set MSBP_API_KEY)" } else { "" };
    ensure!(
        status.is_success() && answer["runs"].is_u64(),
        "{status}: {}{hint}",
        answer["detail"].as_str().unwrap_or("this is not an msbp service")
    );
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
