//! What every question has: a plan, from which both its work and its answer come.

use super::Work;
use crate::model::error::{ModelError, Unanswered};
use crate::model::fitted::Answerer;
use crate::transport::Monitor;

/// A question to one model. A plan is only ever used with the model that it was made for.
pub(crate) trait Question {
    type Plan;
    type Answer;

    /// Checks the question, and decides how it will be answered. It is quick enough for any thread.
    fn plan(&self, answerer: Answerer) -> Result<Self::Plan, ModelError>;

    fn work(&self, plan: &Self::Plan, answerer: Answerer) -> Work;

    fn answer(
        &self,
        plan: &Self::Plan,
        answerer: Answerer,
        monitor: &dyn Monitor,
    ) -> Result<Self::Answer, Unanswered>;
}
