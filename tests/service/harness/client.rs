use std::io::Write;
use std::net::TcpStream;

use ureq::http::{HeaderMap, Request};

use super::{Value, eventually};

#[derive(Clone)]
pub struct Client {
    pub address: String,
    headers: Vec<(&'static str, String)>,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    headers: HeaderMap,
    pub text: String,
}

impl Client {
    pub fn new(address: String) -> Self {
        Self { address, headers: Vec::new() }
    }

    pub fn with(&self, name: &'static str, value: &str) -> Self {
        Self {
            address: self.address.clone(),
            headers: [&self.headers[..], &[(name, value.to_owned())]].concat(),
        }
    }

    pub fn try_send(&self, method: &str, path: &str, body: &[u8]) -> Result<Reply, ureq::Error> {
        let config = ureq::Agent::config_builder().http_status_as_error(false).proxy(None);
        let agent: ureq::Agent =
            config.timeout_global(Some(std::time::Duration::from_secs(120))).build().into();
        let request = Request::builder().method(method).uri(format!("http://{}{path}", self.address));
        let request =
            self.headers.iter().fold(request, |request, (name, value)| request.header(*name, value));
        let reply = if matches!(method, "POST" | "PATCH") {
            agent.run(request.body(body)?)
        } else {
            agent.run(request.body(())?)
        };
        let (head, mut body) = reply?.into_parts();
        Ok(Reply {
            status: head.status.as_u16(),
            headers: head.headers,
            text: body.with_config().limit(1 << 30).read_to_string()?,
        })
    }

    #[track_caller]
    pub fn send(&self, method: &str, path: &str, body: impl AsRef<[u8]>) -> Reply {
        self.try_send(method, path, body.as_ref()).unwrap()
    }

    #[track_caller]
    pub fn get(&self, path: &str) -> Reply {
        self.send("GET", path, "")
    }

    #[track_caller]
    pub fn post(&self, path: &str, body: &Value) -> Reply {
        self.send("POST", path, body.to_string())
    }

    #[track_caller]
    pub fn upload(&self, name: &str, body: impl AsRef<[u8]>) -> Value {
        self.send("POST", &format!("/profile-sets?name={name}"), body).expect(201)
    }

    /// Adds runs to a set. `target` is its name, and any query.
    #[track_caller]
    pub fn report(&self, target: &str, body: impl AsRef<[u8]>) -> Value {
        let (set, query) = target.split_once('?').unwrap_or((target, ""));
        self.send("POST", &format!("/profile-sets/{set}/runs?{query}"), body).expect(200)
    }

    /// What a set says it holds, and its exported rows in the order of their text.
    #[track_caller]
    pub fn contents(&self, set: &str) -> (Value, Vec<String>) {
        let mut shape = self.get(&format!("/profile-sets/{set}")).expect(200);
        let is_of_runs = |field: &str| {
            !["id", "name", "warnings", "keep_days", "keep_runs", "created_at"].contains(&field)
        };
        shape.as_object_mut().unwrap().retain(|field, _| is_of_runs(field));
        let export = self.get(&format!("/profile-sets/{set}/samples?full=true")).text;
        let mut rows: Vec<String> = export.lines().map(str::to_owned).collect();
        rows.sort();
        (shape, rows)
    }

    #[track_caller]
    pub fn fit(&self, settings: Value) -> Value {
        let model = self.post("/models?wait=100", &settings).expect(201);
        assert_eq!(model["status"], "ready", "{model}");
        model
    }

    /// Sends a request, and leaves its answer unread.
    pub fn begin(&self, method: &str, path: &str, body: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        write!(
            stream,
            "{method} {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        )
        .unwrap();
        stream
    }

    /// Zero if there is no such series yet.
    pub fn metric(&self, series: &str) -> f64 {
        self.get("/metrics")
            .text
            .lines()
            .find_map(|line| line.strip_prefix(series)?.trim().parse().ok())
            .unwrap_or(0.0)
    }

    #[track_caller]
    pub fn await_status(&self, model: &str, status: &str) {
        eventually(&format!("{model} is {status}"), || {
            self.get(&format!("/models/{model}")).json()["status"] == status
        });
    }
}

impl Reply {
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.text).unwrap_or_default()
    }

    #[track_caller]
    pub fn expect(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.text);
        self.json()
    }

    #[track_caller]
    pub fn expect_problem(&self, status: u16, words: &str) {
        let problem = self.expect(status);
        assert_eq!(
            (self.header("content-type"), &problem["status"]),
            ("application/problem+json", &status.into())
        );
        assert!(
            problem["type"].as_str().unwrap().starts_with("urn:msbp:")
                && problem["detail"].as_str().unwrap().contains(words),
            "{problem}"
        );
    }
}
