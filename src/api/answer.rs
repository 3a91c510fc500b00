//! Reads any kind of question, finds its models, and answers it.

use std::sync::Arc;

use axum::response::Response;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use utoipa::ToSchema;
use uuid::Uuid;

use super::Service;
use super::http::{JsonBody, Problem, ProblemType, json};
use super::registry::{Loaded, Registry};
use crate::model::{
    DurationPrediction, DurationQuery, Job, MAX_JOBS, Model, Prediction, Query, TogetherPrediction,
    TogetherQuery, WindowPrediction, WindowQuery,
};

/// Which route's question a query in a batch is.
#[derive(Clone, Copy, Default, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    #[default]
    Point,
    Duration,
    Window,
    Together,
}

pub enum Question {
    Point(Arc<Loaded>, Query),
    Duration(Arc<Loaded>, DurationQuery),
    Window(Arc<Loaded>, WindowQuery),
    Together(Vec<(Arc<Loaded>, Job)>, TogetherQuery),
}

/// A question, and the model that it is put to.
#[derive(ToSchema)]
#[expect(dead_code, reason = "documents what `Question::read` reads")]
pub struct Request<Query> {
    /// An id, `name@version`, or a name for its newest ready version.
    model: String,
    #[serde(flatten)]
    query: Query,
}

/// An answer, and the model that gave it.
#[derive(Serialize, ToSchema)]
pub struct Answered<Answer> {
    model: Uuid,
    #[serde(flatten)]
    answer: Answer,
}

/// A sum over jobs, and the model of each.
#[derive(Serialize, ToSchema)]
pub struct TogetherAnswer {
    models: Vec<Uuid>,
    #[serde(flatten)]
    answer: TogetherPrediction,
}

#[derive(Serialize, ToSchema)]
#[serde(untagged)]
pub enum Answer {
    Point(Answered<Prediction>),
    Duration(Answered<DurationPrediction>),
    Window(Answered<WindowPrediction>),
    Together(TogetherAnswer),
}

/// Finds models. A name means one version throughout a request.
pub struct Models<'a> {
    registry: &'a Registry,
    found: IndexMap<String, Result<Arc<Loaded>, Problem>>,
}

impl<'a> Models<'a> {
    pub fn new(registry: &'a Registry) -> Self {
        Self { registry, found: IndexMap::new() }
    }

    async fn get(&mut self, reference: String) -> Result<Arc<Loaded>, Problem> {
        if let Some(found) = self.found.get(&reference) {
            return found.clone();
        }
        let found = self.registry.get(&reference).await.map_err(Problem::from);
        self.found.entry(reference).or_insert(found).clone()
    }
}

impl Question {
    pub async fn read(kind: Kind, mut body: JsonBody, models: &mut Models<'_>) -> Result<Self, Problem> {
        /// A wrong query is refused before its model is looked up.
        async fn with_model<T: serde::de::DeserializeOwned>(
            mut body: JsonBody,
            models: &mut Models<'_>,
        ) -> Result<(Arc<Loaded>, T), Problem> {
            let model = body.require("model")?;
            let query = body.rest()?;
            Ok((models.get(model).await?, query))
        }
        match kind {
            Kind::Point => with_model(body, models).await.map(|(model, query)| Self::Point(model, query)),
            Kind::Duration => {
                with_model(body, models).await.map(|(model, query)| Self::Duration(model, query))
            }
            Kind::Window => with_model(body, models).await.map(|(model, query)| Self::Window(model, query)),
            Kind::Together => {
                let listed: Vec<Map<String, Value>> = body.require("jobs")?;
                if listed.len() > MAX_JOBS {
                    let detail = format!("a sum takes at most {MAX_JOBS} jobs, but has {}", listed.len());
                    return Err(Problem::new(ProblemType::TooMuchWork, detail));
                }
                let shared = ["context", "extrapolate", "given"].map(|name| body.0.shift_remove_entry(name));
                let query = body.rest()?;
                let mut jobs = Vec::new();
                for (index, mut job) in listed.into_iter().enumerate() {
                    shared
                        .iter()
                        .flatten()
                        .for_each(|(name, value)| _ = job.entry(name).or_insert_with(|| value.clone()));
                    let job = with_model(JsonBody(job), models).await;
                    jobs.push(job.map_err(|problem| problem.within(&format!("jobs[{index}]")))?);
                }
                Ok(Self::Together(jobs, query))
            }
        }
    }

    /// About how many numbers the answer holds; none if the query is past its own limits.
    pub fn answer_size(&self) -> Option<usize> {
        match self {
            Self::Point(loaded, query) => query.answer_size(loaded.model.feature_count()),
            Self::Duration(_, query) => Some(
                6 * query.quantiles.as_ref().map_or(4, Vec::len) + 2 * query.bins.unwrap_or(0).min(1_000),
            ),
            Self::Window(loaded, query) => query.answer_size(loaded.model.feature_count()),
            Self::Together(jobs, query) => query.answer_size(jobs.first()?.0.model.feature_count()),
        }
    }

    pub fn answer(&self) -> Result<Answer, Problem> {
        Ok(match self {
            Self::Point(loaded, query) => {
                Answer::Point(Answered { model: loaded.id, answer: loaded.model.predict(query)? })
            }
            Self::Duration(loaded, query) => {
                Answer::Duration(Answered { model: loaded.id, answer: loaded.model.duration(query)? })
            }
            Self::Window(loaded, query) => {
                Answer::Window(Answered { model: loaded.id, answer: loaded.model.window(query)? })
            }
            Self::Together(jobs, query) => Answer::Together(TogetherAnswer {
                models: jobs.iter().map(|(loaded, _)| loaded.id).collect(),
                answer: Model::together(
                    &jobs.iter().map(|(loaded, job)| (&loaded.model, job)).collect::<Vec<_>>(),
                    query,
                )?,
            }),
        })
    }

    /// The same answer if it takes only microseconds, and otherwise none.
    fn answer_if_quick(&self) -> Result<Option<Answer>, Problem> {
        let Self::Point(loaded, query) = self else { return Ok(None) };
        Ok(loaded
            .model
            .predict_if_quick(query)?
            .map(|answer| Answer::Point(Answered { model: loaded.id, answer })))
    }
}

impl Service {
    pub(super) async fn answer(&self, kind: Kind, body: JsonBody) -> Result<Response, Problem> {
        let question = Question::read(kind, body, &mut Models::new(&self.registry)).await?;
        // A table lookup costs less than a change of thread.
        if let Some(answer) = question.answer_if_quick()? {
            return json(&answer);
        }
        Box::pin(async move { self.predictions.enter().await?.run(move || json(&question.answer()?)).await })
            .await
    }
}
