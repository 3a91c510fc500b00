//! The parts of requests that several routes share.

use axum::extract::{FromRequestParts, Path};
use axum::http::request::Parts;
use serde::Deserialize;
use utoipa::IntoParams;
use uuid::Uuid;

use super::{Problem, ProblemType};
use crate::profiles::excerpt;
use crate::store::Page;

const DEFAULT_PAGE: u64 = 100;
const LARGEST_PAGE: u64 = 1_000;

/// The one variable in a path.
pub struct PathName(pub String);

#[derive(IntoParams)]
#[into_params(parameter_in = Path)]
pub struct SetPath {
    /// An id or a name.
    #[param(example = "demo")]
    pub set: String,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Path)]
pub struct ModelPath {
    /// An id, `name@version`, or a name, which means its newest ready version unless the route says otherwise.
    #[param(example = "demo")]
    pub model: String,
}

macro_rules! from_path {
    ($($extractor:ident: $field:tt),+) => {
        $(impl<S: Send + Sync> FromRequestParts<S> for $extractor {
            type Rejection = Problem;

            async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Problem> {
                let found = Path::from_request_parts(parts, state).await;
                let Path(name) = found.map_err(|_| Problem::new(ProblemType::Unreadable, "the name in the path is not UTF-8"))?;
                Ok(Self { $field: name })
            }
        })+
    };
}

from_path!(PathName: 0, SetPath: set, ModelPath: model);

#[derive(IntoParams)]
#[into_params(parameter_in = Header)]
pub struct IdempotencyKey {
    /// A request that is sent again with its key makes nothing new, and gets what the first made. A key lasts a week.
    #[param(rename = "Idempotency-Key", nullable = false, min_length = 1, max_length = 255)]
    pub key: Option<String>,
}

impl<S: Send + Sync> FromRequestParts<S> for IdempotencyKey {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Problem> {
        let Some(value) = parts.headers.get("idempotency-key") else { return Ok(Self { key: None }) };
        let key = value.to_str().ok().filter(|key| (1..=255).contains(&key.len()));
        let key =
            key.ok_or_else(|| Problem::invalid("Idempotency-Key must have from 1 to 255 ASCII characters"))?;
        Ok(Self { key: Some(key.to_owned()) })
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct PageParams {
    /// The `next` of the page before.
    cursor: Option<String>,
    /// Items in the page; by default 100.
    #[param(minimum = 1, maximum = 1_000)]
    limit: Option<u64>,
}

impl PageParams {
    /// It is one longer, to tell whether another follows.
    pub fn page(&self) -> Result<Page, Problem> {
        let limit = self.limit.unwrap_or(DEFAULT_PAGE);
        if !(1..=LARGEST_PAGE).contains(&limit) {
            return Err(Problem::invalid(format!("limit must be from 1 to {LARGEST_PAGE}, but is {limit}")));
        }
        let id = |text: &str| {
            text.parse().map_err(|_| {
                Problem::invalid(format!(
                    "cursor must be the `next` of an earlier page, but is {}",
                    excerpt(text)
                ))
            })
        };
        Ok(Page { after: self.cursor.as_deref().map(id).transpose()?, limit: limit as u32 + 1 })
    }
}

/// Cuts the extra item off a page, and returns the cursor of the next.
pub fn next_cursor<T>(items: &mut Vec<T>, page: &Page, id: impl Fn(&T) -> Uuid) -> Option<String> {
    (items.len() == page.limit as usize).then(|| items.pop())?;
    items.last().map(|last| id(last).to_string())
}
