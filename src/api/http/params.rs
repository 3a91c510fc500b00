//! Query strings and path segments, with errors that name the parameter.

use std::borrow::Cow;
use std::str::FromStr;

use axum::extract::{FromRequestParts, Path};
use axum::http::Uri;
use axum::http::request::Parts;
use serde::de::{DeserializeOwned, IntoDeserializer};

use super::{Problem, ProblemType};
use crate::profiles::{CONTEXT_PREFIX, Context, excerpt};
use crate::store::Page;

pub const ANY_CONTEXT: &str = "context.NAME";
const MOST_PARAMS: usize = 100;
const DEFAULT_PAGE: u32 = 100;
const LARGEST_PAGE: u32 = 1_000;

pub struct Params<'a>(Vec<(Cow<'a, str>, Cow<'a, str>)>);

impl<'a> Params<'a> {
    /// Refuses a parameter that is repeated, or is in none of the `known` lists. The name [`ANY_CONTEXT`] stands for all with its prefix.
    pub fn new(uri: &'a Uri, known: &[&[&str]]) -> Result<Self, Problem> {
        let mut params = Self(Vec::new());
        for (name, value) in form_urlencoded::parse(uri.query().unwrap_or("").as_bytes()) {
            let listed_as = if name.starts_with(CONTEXT_PREFIX) { ANY_CONTEXT } else { &name };
            if !known.iter().any(|names| names.contains(&listed_as)) {
                let expected = if known.is_empty() { "none".to_owned() } else { known.concat().join(", ") };
                return Err(Problem::invalid(format!(
                    "unknown parameter {}; this route takes {expected}",
                    excerpt(&name)
                )));
            }
            if params.0.len() == MOST_PARAMS {
                return Err(Problem::invalid(format!("a request takes at most {MOST_PARAMS} parameters")));
            }
            if params.text(&name).is_some() {
                return Err(Problem::invalid(format!(
                    "the parameter {} is given twice",
                    name.escape_debug()
                )));
            }
            params.0.push((name, value));
        }
        Ok(params)
    }

    /// For a route that takes no parameters.
    pub fn none(uri: &Uri) -> Result<(), Problem> {
        Params::new(uri, &[]).map(drop)
    }

    /// The names of those that are there.
    pub fn given(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(name, _)| &**name)
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(found, _)| found == name).map(|(_, value)| &**value)
    }

    /// What the parameters `context.NAME` say.
    pub fn context(&self) -> Context {
        self.0
            .iter()
            .filter_map(|(name, value)| {
                Some((name.strip_prefix(CONTEXT_PREFIX)?.to_owned(), value.trim().into()))
            })
            .collect()
    }

    /// `expected` completes "must be".
    pub fn read<T>(
        &self,
        name: &str,
        expected: &str,
        read: impl FnOnce(&str) -> Option<T>,
    ) -> Result<Option<T>, Problem> {
        let refusal = |text| Problem::invalid(format!("{name} must be {expected}, but is {}", excerpt(text)));
        self.text(name).map(|text| read(text).ok_or_else(|| refusal(text))).transpose()
    }

    pub fn count<T: FromStr>(&self, name: &str) -> Result<Option<T>, Problem> {
        self.read(name, "a whole number from 0", |text| text.parse().ok())
    }

    pub fn number(&self, name: &str) -> Result<Option<f64>, Problem> {
        self.read(name, "a number", finite)
    }

    pub fn numbers(&self, name: &str) -> Result<Option<Vec<f64>>, Problem> {
        self.read(name, "numbers with commas between them", |text| {
            text.split_terminator(',').map(finite).collect()
        })
    }

    /// A list with commas between its items.
    pub fn names(&self, name: &str) -> Vec<String> {
        let items = self.text(name).into_iter().flat_map(|text| text.split(','));
        items.map(str::trim).filter(|item| !item.is_empty()).map(str::to_owned).collect()
    }

    pub fn flag(&self, name: &str) -> Result<bool, Problem> {
        let truth = |text: &str| match text {
            "true" | "True" | "1" | "" => Some(true),
            "false" | "False" | "0" => Some(false),
            _ => None,
        };
        Ok(self.read(name, "true or false", truth)?.unwrap_or(false))
    }

    /// One of an enum's variants.
    pub fn choice<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>, Problem> {
        let variant = |text: &str| T::deserialize(text.into_deserializer());
        self.text(name)
            .map(variant)
            .transpose()
            .map_err(|error: serde::de::value::Error| Problem::invalid(format!("{name}: {error}")))
    }

    /// Reads `cursor` and `limit`. The page is one longer, to tell whether another follows.
    pub fn page(&self) -> Result<Page, Problem> {
        let in_range = |text: &str| text.parse().ok().filter(|limit| (1..=LARGEST_PAGE).contains(limit));
        let limit =
            self.read("limit", &format!("from 1 to {LARGEST_PAGE}"), in_range)?.unwrap_or(DEFAULT_PAGE);
        Ok(Page {
            after: self.read("cursor", "the `next` of an earlier page", |text| text.parse().ok())?,
            limit: limit + 1,
        })
    }

    pub fn required<T>(name: &str, value: Option<T>) -> Result<T, Problem> {
        value.ok_or_else(|| Problem::invalid(format!("the parameter {name} is required")))
    }
}

pub fn finite(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

/// Cuts the extra item off a page, and returns the cursor of the next.
pub fn next_cursor<T>(items: &mut Vec<T>, page: &Page, id: impl Fn(&T) -> uuid::Uuid) -> Option<String> {
    (items.len() == page.limit as usize).then(|| items.pop())?;
    items.last().map(|last| id(last).to_string())
}

/// The `{set}` or `{model}` in a path.
pub struct PathName(pub String);

impl<S: Send + Sync> FromRequestParts<S> for PathName {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Problem> {
        let found = Path::from_request_parts(parts, state).await;
        found
            .map(|Path(name)| Self(name))
            .map_err(|_| Problem::new(ProblemType::Unreadable, "the name in the path is not UTF-8"))
    }
}
