//! Requests to a running service.

use std::fs::File;
use std::time::Duration;

use anyhow::{Context, bail};
use serde_json::Value;
use ureq::http::{Response, StatusCode};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

pub struct Client {
    agent: ureq::Agent,
    base: String,
    key: Option<String>,
}

pub struct Reply {
    pub status: StatusCode,
    pub text: String,
    /// The query string of the next page, where a `Link` header gives one.
    pub next_page: Option<String>,
}

impl Client {
    /// The `url` may leave out `http://`.
    pub fn new(url: &str, key: Option<String>) -> Self {
        let base = if url.contains("://") { url.to_owned() } else { format!("http://{url}") };
        let config =
            ureq::Agent::config_builder().http_status_as_error(false).timeout_connect(Some(CONNECT_TIMEOUT));
        Self { agent: config.build().into(), base: base.trim_end_matches('/').to_owned(), key }
    }

    pub fn get(&self, path: &str) -> anyhow::Result<Reply> {
        self.reply(self.with_key(self.agent.get(format!("{}{path}", self.base))).call())
    }

    pub fn post(&self, path: &str, body: &File) -> anyhow::Result<Reply> {
        self.reply(self.with_key(self.agent.post(format!("{}{path}", self.base))).send(body))
    }

    fn with_key<Body>(&self, request: ureq::RequestBuilder<Body>) -> ureq::RequestBuilder<Body> {
        match &self.key {
            Some(key) => request.header("Authorization", format!("Bearer {key}")),
            None => request,
        }
    }

    fn reply(&self, outcome: Result<Response<ureq::Body>, ureq::Error>) -> anyhow::Result<Reply> {
        let mut response = outcome.with_context(|| format!("cannot reach {}", self.base))?;
        let link = response.headers().get("link").and_then(|link| link.to_str().ok());
        let next_page = link.and_then(|link| Some(link.strip_prefix("<?")?.split_once('>')?.0.to_owned()));
        let text = response.body_mut().with_config().read_to_string();
        let text = text.with_context(|| format!("the answer from {} was cut short", self.base))?;
        Ok(Reply { status: response.status(), text, next_page })
    }
}

impl Reply {
    /// Fails with the service's own words if it refused.
    pub fn accepted(self) -> anyhow::Result<Self> {
        if self.status.is_success() {
            return Ok(self);
        }
        let problem: Value = serde_json::from_str(&self.text).unwrap_or_default();
        let hint = if self.status == StatusCode::UNAUTHORIZED { " (set MSBP_API_KEY)" } else { "" };
        bail!("{}: {}{hint}", self.status, problem["detail"].as_str().unwrap_or(NOT_OURS))
    }

    pub fn json(self) -> anyhow::Result<Value> {
        let answer = serde_json::from_str::<Value>(&self.accepted()?.text);
        answer.ok().filter(Value::is_object).context(NOT_OURS)
    }
}

pub const NOT_OURS: &str = "this is not an msbp service";

/// A name as one part of a path or of a query string.
pub fn percent_encoded(name: &str) -> String {
    form_urlencoded::byte_serialize(name.as_bytes()).collect::<String>().replace('+', "%20")
}
