//! Who may do what.

use std::net::IpAddr;

use axum::extract::Request;
use axum::http::header::{
    AUTHORIZATION, CONTENT_ENCODING, CONTENT_TYPE, ETAG, HOST, IF_NONE_MATCH, LOCATION, ORIGIN,
};
use axum::http::{HeaderName, HeaderValue, Method};
use sha2::{Digest, Sha256};
use subtle::{Choice, ConstantTimeEq};
use tower_http::cors::CorsLayer;

use super::{Problem, ProblemType};
use crate::profiles::excerpt;

const OPEN_ROUTES: [&str; 8] =
    ["/healthz", "/readyz", "/openapi.yaml", "/docs", "/docs/", "/docs/{file}", "/", "/assets/{*file}"];
/// POST only because they have a body.
fn is_reading_post(route: &str) -> bool {
    matches!(route, "/predict" | "/recommend")
        || route.starts_with("/predict/")
        || route == "/models/{model}/evaluate"
}

/// Whether a route needs no key.
pub fn is_open(route: &str) -> bool {
    OPEN_ROUTES.contains(&route)
}

/// Digests are kept rather than keys: they compare in constant time whatever a key's length.
pub struct Access {
    write_keys: Vec<[u8; 32]>,
    read_keys: Vec<[u8; 32]>,
    origins: Vec<HeaderValue>,
    hosts: Vec<String>,
}

impl Access {
    /// `origins` are web pages that may call the API. `hosts` are names that it may be reached by without keys.
    pub fn new(
        write_keys: &[String],
        read_keys: &[String],
        origins: &[String],
        hosts: &[String],
    ) -> anyhow::Result<Self> {
        fn entries(list: &[String]) -> impl Iterator<Item = &str> {
            list.iter().map(|entry| entry.trim()).filter(|entry| !entry.is_empty())
        }
        let digests = |keys| entries(keys).map(|key| Sha256::digest(key).into()).collect();
        let origin = |origin: &str| {
            let origin = origin.trim_end_matches('/').to_lowercase();
            let site = origin.strip_prefix("https://").or(origin.strip_prefix("http://"));
            anyhow::ensure!(
                site.is_some_and(|site| !site.contains(['/', '*'])),
                "--cors-origins takes origins such as https://grafana.example, not {origin:?}"
            );
            Ok(origin.parse()?)
        };
        Ok(Self {
            write_keys: digests(write_keys),
            read_keys: digests(read_keys),
            origins: entries(origins).map(origin).collect::<anyhow::Result<_>>()?,
            hosts: entries(hosts).map(str::to_lowercase).collect(),
        })
    }

    pub fn has_keys(&self) -> bool {
        !self.write_keys.is_empty() || !self.read_keys.is_empty()
    }

    pub(in crate::api) fn cors(&self) -> Option<CorsLayer> {
        let layer = CorsLayer::new()
            .allow_origin(self.origins.clone())
            .allow_methods([Method::GET, Method::POST, Method::PATCH, Method::DELETE])
            .allow_headers([
                AUTHORIZATION,
                CONTENT_TYPE,
                CONTENT_ENCODING,
                IF_NONE_MATCH,
                HeaderName::from_static("idempotency-key"),
            ])
            .expose_headers([ETAG, LOCATION, HeaderName::from_static("x-request-id")]);
        (!self.origins.is_empty()).then_some(layer)
    }

    pub(in crate::api) fn check(&self, request: &Request, route: &str) -> Result<(), Problem> {
        if is_open(route) {
            return Ok(());
        }
        if !self.has_keys() {
            return self.check_browser(request);
        }
        let credentials = header(request, AUTHORIZATION).and_then(|value| value.split_once(' '));
        let Some((_, key)) = credentials.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")) else {
            return Err(Problem::new(
                ProblemType::Unauthenticated,
                "send a key as `Authorization: Bearer KEY`",
            ));
        };
        let digest = Sha256::digest(key.trim());
        let among = |keys: &[[u8; 32]]| {
            bool::from(keys.iter().fold(Choice::from(0), |found, key| found | key[..].ct_eq(&digest)))
        };
        let reads = matches!(*request.method(), Method::GET | Method::HEAD) || is_reading_post(route);
        match (among(&self.write_keys), among(&self.read_keys)) {
            (false, false) => {
                Err(Problem::new(ProblemType::Unauthenticated, "the key is not one of this service's"))
            }
            (false, true) if !reads => Err(Problem::new(
                ProblemType::Forbidden,
                "this key may only read and predict; use a write key",
            )),
            _ => Ok(()),
        }
    }

    /// With no keys, any web page could have the user's browser call us: from its own origin, or
    /// by pointing its own name at our address.
    fn check_browser(&self, request: &Request) -> Result<(), Problem> {
        let host = request.headers().get(HOST).map(|host| String::from_utf8_lossy(host.as_bytes()));
        if let Some(host) = host.as_deref().filter(|host| !self.is_own_host(host)) {
            let detail = format!(
                "without keys, the host {} is refused; set keys, or list it in --allowed-hosts",
                excerpt(host)
            );
            return Err(Problem::new(ProblemType::Forbidden, detail));
        }
        let trusted = match request.headers().get(ORIGIN) {
            Some(origin) => {
                let site = origin.to_str().ok().and_then(|origin| origin.split_once("://"));
                self.origins.contains(origin) || site.is_some_and(|(_, site)| Some(site) == host.as_deref())
            }
            // Images and links carry no origin.
            None => matches!(
                header(request, HeaderName::from_static("sec-fetch-site")),
                None | Some("same-origin" | "none")
            ),
        };
        let refusal = || {
            Problem::new(
                ProblemType::Forbidden,
                "requests from other origins are refused; list the page's in --cors-origins",
            )
        };
        trusted.then_some(()).ok_or_else(refusal)
    }

    /// No outsider can make an address or `localhost` their own.
    fn is_own_host(&self, host: &str) -> bool {
        let name = host
            .rsplit_once(':')
            .filter(|(_, port)| port.bytes().all(|byte| byte.is_ascii_digit()))
            .map_or(host, |(name, _)| name);
        name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
            || name.eq_ignore_ascii_case("localhost")
            || self
                .hosts
                .iter()
                .any(|allowed| allowed.eq_ignore_ascii_case(name) || allowed.eq_ignore_ascii_case(host))
    }
}

fn header(request: &Request, name: HeaderName) -> Option<&str> {
    request.headers().get(name)?.to_str().ok()
}
