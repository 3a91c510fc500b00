//! Reads any kind of question, finds its models, and answers it.

use std::sync::Arc;
use std::time::Duration;

use axum::response::Response;
use indexmap::IndexMap;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use utoipa::ToSchema;
use uuid::Uuid;

use super::Service;
use super::http::{JsonBody, Problem, ProblemType, json};
use super::registry::{Loaded, Registry};
use crate::model::{
    Cost, Costed, DurationPrediction, DurationQuery, Given, Job, MAX_JOBS, Model, Prediction, Progress,
    Query, Quick, TogetherPrediction, TogetherQuery, WindowPrediction, WindowQuery,
};
use crate::profiles::ContextValue;

/// A cheaper question is answered where it was read, since changing threads would add much to it.
const INLINE_COST: Duration = Duration::from_micros(250);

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
pub struct Request<Query> {
    /// An id, `name@version`, or a name for its newest ready version.
    model: String,
    #[serde(flatten)]
    query: Query,
}

impl<Query: DeserializeOwned> Request<Query> {
    /// A wrong query is refused before its model is looked up.
    async fn read(mut body: JsonBody, models: &mut Models<'_>) -> Result<(Arc<Loaded>, Query), Problem> {
        let Self { model, query } = Self { model: body.require("model")?, query: body.rest()? };
        Ok((models.get(model).await?, query))
    }
}

/// `context`, `extrapolate` and `given` hold for each job that does not have its own.
#[derive(ToSchema)]
pub struct TogetherRequest {
    #[schema(min_items = 1, max_items = 1_000, value_type = Vec<Request<Job>>)]
    jobs: Vec<Map<String, Value>>,
    #[schema(value_type = Option<std::collections::HashMap<String, ContextValue>>)]
    context: Option<Value>,
    #[schema(value_type = Option<bool>)]
    extrapolate: Option<Value>,
    #[schema(value_type = Option<Given>)]
    given: Option<Value>,
    #[serde(flatten)]
    query: TogetherQuery,
}

impl TogetherRequest {
    async fn read(mut body: JsonBody, models: &mut Models<'_>) -> Result<Question, Problem> {
        let request = Self {
            jobs: body.require("jobs")?,
            context: body.take("context")?,
            extrapolate: body.take("extrapolate")?,
            given: body.take("given")?,
            query: body.rest()?,
        };
        if request.jobs.len() > MAX_JOBS {
            let detail = format!("a sum takes at most {MAX_JOBS} jobs, but has {}", request.jobs.len());
            return Err(Problem::new(ProblemType::TooMuchWork, detail));
        }
        let shared =
            [("context", request.context), ("extrapolate", request.extrapolate), ("given", request.given)];
        let mut jobs = Vec::new();
        for (index, mut job) in request.jobs.into_iter().enumerate() {
            shared
                .iter()
                .for_each(|(name, value)| _ = job.entry(*name).or_insert_with(|| value.clone().into()));
            let job = Request::read(JsonBody(job), models).await;
            jobs.push(job.map_err(|problem| problem.within(&format!("jobs[{index}]")))?);
        }
        Ok(Question::Together(jobs, request.query))
    }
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
    registry: &'a Arc<Registry>,
    found: IndexMap<String, Result<Arc<Loaded>, Problem>>,
}

impl<'a> Models<'a> {
    pub fn new(registry: &'a Arc<Registry>) -> Self {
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
    pub async fn read(kind: Kind, body: JsonBody, models: &mut Models<'_>) -> Result<Self, Problem> {
        match kind {
            Kind::Point => Request::read(body, models).await.map(|(model, query)| Self::Point(model, query)),
            Kind::Duration => {
                Request::read(body, models).await.map(|(model, query)| Self::Duration(model, query))
            }
            Kind::Window => {
                Request::read(body, models).await.map(|(model, query)| Self::Window(model, query))
            }
            Kind::Together => TogetherRequest::read(body, models).await,
        }
    }

    pub fn cost(&self) -> Cost {
        match self {
            Self::Point(loaded, query) => query.cost_on(&loaded.model),
            Self::Duration(loaded, query) => query.cost_on(&loaded.model),
            Self::Window(loaded, query) => query.cost_on(&loaded.model),
            Self::Together(jobs, query) => Model::cost_together(&with_models(jobs), query),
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

    pub fn answer(&self, progress: &Progress) -> Result<Answer, Problem> {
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
                answer: Model::together_watched(&with_models(jobs), query, progress)?,
            }),
        })
    }

    /// The same answer if its tables are cached, and otherwise none.
    fn answer_if_cached(&self) -> Result<Option<Answer>, Problem> {
        fn cached<Q: Quick>(loaded: &Loaded, query: &Q) -> Result<Option<Answered<Q::Answer>>, Problem> {
            Ok(query.answer_if_cached(&loaded.model)?.map(|answer| Answered { model: loaded.id, answer }))
        }
        Ok(match self {
            Self::Point(loaded, query) => cached(loaded, query)?.map(Answer::Point),
            Self::Duration(loaded, query) => cached(loaded, query)?.map(Answer::Duration),
            Self::Window(loaded, query) => cached(loaded, query)?.map(Answer::Window),
            Self::Together(..) => None,
        })
    }
}

fn with_models(jobs: &[(Arc<Loaded>, Job)]) -> Vec<(&Model, &Job)> {
    jobs.iter().map(|(loaded, job)| (&loaded.model, job)).collect()
}

impl Service {
    pub(super) async fn answer_body(&self, kind: Kind, body: JsonBody) -> Result<Response, Problem> {
        self.answer(Question::read(kind, body, &mut Models::new(&self.registry)).await?).await
    }

    pub(super) async fn answer(&self, question: Question) -> Result<Response, Problem> {
        let cost = question.cost().total();
        if cost <= INLINE_COST
            && let Some(answer) = question.answer_if_cached()?
        {
            return json(&answer);
        }
        // Boxed, so that the usual case has a small future.
        Box::pin(self.admission.run(cost, move |progress| json(&question.answer(progress)?))).await
    }
}
