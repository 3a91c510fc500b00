//! Reads any kind of question, finds its models, and answers it.

use std::sync::Arc;
use std::time::{Duration, Instant};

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
    DurationPrediction, DurationQuery, Given, Job, MAX_JOBS, Model, ModelError, PlannedSum, Prediction,
    Progress, Query, Question, RecommendQuery, Recommendation, TogetherPrediction, TogetherQuery, Unanswered,
    WindowPrediction, WindowQuery, Work,
};
use crate::profiles::ContextValue;
use crate::transport::Unwatched;

/// A quicker question is answered where it was read, since changing threads would add much to it.
const INLINE_TIME: Duration = Duration::from_micros(250);

/// Which route's question a query in a batch is.
#[derive(Clone, Copy, Default, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum QuestionKind {
    #[default]
    Point,
    Duration,
    Window,
    Together,
    Recommend,
}

/// A question of any kind, planned for its models.
pub enum Asked {
    Point(Planned<Query>),
    Duration(Planned<DurationQuery>),
    Window(Planned<WindowQuery>),
    Together(Vec<(Arc<Loaded>, Job)>, PlannedSum),
    Recommend(Box<Planned<RecommendQuery>>),
}

/// A question with its plan, and the model that the plan is for.
pub struct Planned<Q: Question> {
    loaded: Arc<Loaded>,
    pub question: Q,
    plan: Q::Plan,
    pub work: Work,
}

impl<Q: Question> Planned<Q> {
    pub fn new(loaded: Arc<Loaded>, question: Q) -> Result<Self, Problem> {
        let plan = question.plan(loaded.model.answerer())?;
        Ok(Self { work: question.work(&plan, loaded.model.answerer()), loaded, question, plan })
    }

    /// With no `progress` to watch it, this is a thread that must not do long work.
    fn try_answer(&self, progress: Option<&Progress>) -> Result<Answered<Q::Answer>, Unanswered> {
        let model = &self.loaded.model;
        let answer = match progress {
            Some(progress) => self.question.answer(&self.plan, model.answerer(), progress),
            None => self.question.answer(&self.plan, model.quick_answerer(), &Unwatched),
        };
        Ok(Answered { model: self.loaded.id, answer: answer? })
    }

    /// Another `question` that has the same plan, such as that for a later page.
    pub fn ask(&self, question: &Q, progress: &Progress) -> Result<Q::Answer, ModelError> {
        Ok(question.answer(&self.plan, self.loaded.model.answerer(), progress)?)
    }

    pub fn answer(&self, progress: &Progress) -> Result<Q::Answer, ModelError> {
        self.ask(&self.question, progress)
    }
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

    async fn plan(body: JsonBody, models: &mut Models<'_>) -> Result<Planned<Query>, Problem>
    where
        Query: Question,
    {
        let (loaded, query) = Self::read(body, models).await?;
        Planned::new(loaded, query)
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
    async fn read(mut body: JsonBody, models: &mut Models<'_>) -> Result<Asked, Problem> {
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
        let planned = PlannedSum::new(request.query, &with_models(&jobs))?;
        Ok(Asked::Together(jobs, planned))
    }
}

/// An answer, and the model that gave it.
#[derive(Serialize, ToSchema)]
pub struct Answered<Answer> {
    pub model: Uuid,
    #[serde(flatten)]
    pub answer: Answer,
}

/// A sum over jobs, and the model of each.
#[derive(Serialize, ToSchema)]
pub struct TogetherAnswer {
    models: Vec<Uuid>,
    #[serde(flatten)]
    answer: TogetherPrediction,
}

/// Its `kind` tells a generated client which it is.
#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Answer {
    Point(Answered<Prediction>),
    Duration(Answered<DurationPrediction>),
    Window(Answered<WindowPrediction>),
    Together(TogetherAnswer),
    Recommend(Answered<Recommendation>),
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

impl Asked {
    pub async fn read(kind: QuestionKind, body: JsonBody, models: &mut Models<'_>) -> Result<Self, Problem> {
        match kind {
            QuestionKind::Point => Request::plan(body, models).await.map(Self::Point),
            QuestionKind::Duration => Request::plan(body, models).await.map(Self::Duration),
            QuestionKind::Window => Request::plan(body, models).await.map(Self::Window),
            QuestionKind::Recommend => {
                Request::plan(body, models).await.map(|planned| Self::Recommend(Box::new(planned)))
            }
            QuestionKind::Together => TogetherRequest::read(body, models).await,
        }
    }

    pub fn work(&self) -> Work {
        match self {
            Self::Point(planned) => planned.work,
            Self::Duration(planned) => planned.work,
            Self::Window(planned) => planned.work,
            Self::Recommend(planned) => planned.work,
            Self::Together(_, planned) => planned.work,
        }
    }

    /// About how many numbers the answer holds.
    pub fn answer_size(&self) -> usize {
        match self {
            Self::Point(planned) => planned.question.answer_size(planned.loaded.model.feature_count()),
            Self::Duration(planned) => {
                let query = &planned.question;
                6 * query.quantiles.as_ref().map_or(4, Vec::len)
                    + 2 * query.bins.or(query.edges.as_ref().map(Vec::len)).unwrap_or(0)
            }
            Self::Recommend(planned) => planned.question.answer_size(),
            Self::Window(planned) => planned.question.answer_size(planned.loaded.model.feature_count()),
            Self::Together(jobs, planned) => planned
                .question
                .answer_size(jobs.iter().map(|(loaded, _)| loaded.model.feature_count()).min().unwrap_or(0)),
        }
    }

    /// With no `progress` to watch it, this is a thread that must not do long work.
    fn try_answer(&self, progress: Option<&Progress>) -> Result<Answer, Unanswered> {
        Ok(match self {
            Self::Point(planned) => Answer::Point(planned.try_answer(progress)?),
            Self::Duration(planned) => Answer::Duration(planned.try_answer(progress)?),
            Self::Window(planned) => Answer::Window(planned.try_answer(progress)?),
            Self::Recommend(planned) => Answer::Recommend(planned.try_answer(progress)?),
            Self::Together(jobs, planned) => Answer::Together(TogetherAnswer {
                models: jobs.iter().map(|(loaded, _)| loaded.id).collect(),
                answer: planned.answer(&with_models(jobs), progress.ok_or(Unanswered::NotCached)?)?,
            }),
        })
    }

    pub fn answer(&self, progress: &Progress) -> Result<Answer, Problem> {
        Ok(self.try_answer(Some(progress)).map_err(ModelError::from)?)
    }
}

fn with_models(jobs: &[(Arc<Loaded>, Job)]) -> Vec<(&Model, &Job)> {
    jobs.iter().map(|(loaded, job)| (&loaded.model, job)).collect()
}

/// Logs how long the work took beside its estimate, which the benchmark of costs reads.
pub fn timed<T>(estimate: Duration, work: impl FnOnce() -> T) -> T {
    if !tracing::enabled!(tracing::Level::DEBUG) {
        return work();
    }
    let started = Instant::now();
    let outcome = work();
    tracing::debug!(
        estimate_ns = estimate.as_nanos(),
        took_ns = started.elapsed().as_nanos(),
        "answered a question"
    );
    outcome
}

impl Service {
    pub(super) async fn answer_body(&self, kind: QuestionKind, body: JsonBody) -> Result<Response, Problem> {
        self.answer(Asked::read(kind, body, &mut Models::new(&self.registry)).await?).await
    }

    pub(super) async fn answer(&self, asked: Asked) -> Result<Response, Problem> {
        let time = asked.work().time();
        if time <= INLINE_TIME {
            match timed(time, || asked.try_answer(None).map(|answer| json(&answer))) {
                Ok(response) => return response,
                Err(Unanswered::Refused(error)) => return Err(error.into()),
                Err(Unanswered::NotCached) => {}
            }
        }
        // Boxed, so that the usual case has a small future.
        Box::pin(self.admission.run(time, move |progress| timed(time, || json(&asked.answer(progress)?))))
            .await
    }
}
