//! The jobs that one kind's answers rest on.

use std::sync::Arc;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::{entry_named, refuse_series};
use crate::model::error::{ModelError, Unanswered, invalid};
use crate::model::fitted::Answerer;
use crate::model::history::entry::Entry;
use crate::model::history::jobs::Column;
use crate::model::query::recommend::{Named, resources};
use crate::model::query::{Question, Work};
use crate::profiles::Context;
use crate::transport::Monitor;

#[derive(Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::IntoParams), into_params(parameter_in = Query))]
pub(crate) struct PastJobsQuery {
    /// The kind's name. It is left out only where the jobs have none.
    #[cfg_attr(feature = "server", param(example = "assemble"))]
    job: Option<String>,
    /// Whose jobs. By default they are a sample of all users'.
    user: Option<String>,
}

#[derive(Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct PastJobs {
    /// Of the resources whose unit is known, as in a recommendation.
    units: IndexMap<String, String>,
    /// Up to the latest 2,000, in the order in which they ended.
    items: Vec<PastJob>,
}

/// Amounts are by resource.
#[derive(Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
struct PastJob {
    /// A Unix time.
    #[cfg_attr(feature = "server", schema(required))]
    end: Option<f64>,
    /// With the cause of a kill, where its limits show that.
    outcome: &'static str,
    /// Apart from its name.
    #[cfg_attr(feature = "server", schema(value_type = std::collections::HashMap<String, crate::profiles::ContextValue>))]
    context: Context,
    /// What was measured.
    used: IndexMap<String, f64>,
    /// Its limits.
    asked: IndexMap<String, f64>,
    /// What else was measured, by feature and in the model's units.
    other_features: IndexMap<String, f64>,
}

impl Question for PastJobsQuery {
    type Plan = (Arc<Entry>, Vec<Named>);
    type Answer = PastJobs;

    fn plan(&self, answerer: Answerer) -> Result<Self::Plan, ModelError> {
        refuse_series(answerer)?;
        let model = answerer.history()?.model;
        let entry = match (&self.job, model.columns.has_names) {
            (Some(name), true) => entry_named(model, name, self.user.as_deref())?,
            (None, false) if self.user.is_some() => entry_named(model, "", self.user.as_deref())?,
            (None, false) => model.any_kind().clone(),
            (None, true) => {
                return Err(invalid("the parameter job is required; /recommendations lists the kinds"));
            }
            (Some(_), false) => return Err(invalid("this model's jobs have no names, so leave out job")),
        };
        Ok((entry, resources(None, None, answerer)?))
    }

    fn work(&self, (entry, _): &Self::Plan, answerer: Answerer) -> Work {
        // Each figure is written with its name, its limit and what was drawn for it.
        let figures = 1 + answerer.names().features.len();
        Work::of((4 * figures * entry.summary.kept) as f64)
    }

    fn answer(
        &self,
        (entry, resources): &Self::Plan,
        answerer: Answerer,
        _: &dyn Monitor,
    ) -> Result<PastJobs, Unanswered> {
        let model = answerer.history()?.model;
        let kind = model.kind(entry, true)?;
        let (jobs, columns) = (&kind.jobs, &model.columns);
        let amounts = |by_figure: &[Column], job: usize| {
            let amount = |named: &Named| {
                Some((named.name.clone(), named.stated(by_figure[named.resource.figure].get(job)?)))
            };
            resources.iter().filter_map(amount).collect()
        };
        let other_features = |job: usize| {
            let figures = (1..).zip(columns.names.features.iter());
            let others = figures.filter(|(figure, _)| Some(*figure) != columns.memory);
            others.filter_map(|(figure, name)| Some((name.clone(), jobs.values[figure].get(job)?))).collect()
        };
        let item = |job: usize| PastJob {
            end: jobs.ends.get(job),
            outcome: kind.evidence.outcomes[job].name(),
            context: jobs.context(job, columns),
            used: amounts(&jobs.values, job),
            asked: amounts(&jobs.limits, job),
            other_features: other_features(job),
        };
        Ok(PastJobs {
            units: resources
                .iter()
                .filter_map(|named| Some((named.name.clone(), named.unit.clone()?)))
                .collect(),
            items: (0..jobs.len()).map(item).collect(),
        })
    }
}
