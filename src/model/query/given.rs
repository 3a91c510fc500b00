//! What a question may say of a run that is under way.

use indexmap::IndexMap;
use serde::Deserialize;

use crate::model::error::{ModelError, invalid};
use crate::model::forecast::Observation;
use crate::model::history::{self, HistoryModel};
use crate::model::names::Names;
use crate::model::series::predictor::{Conditions, SeriesModel};
use crate::model::snapshots::needs_runs;
use crate::profiles::{Context, excerpt};

/// As large as a stored value may be.
const LARGEST: f64 = 1e100;

/// What one core of a running program has shown.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Given {
    /// The run was still going at this time.
    pub time: f64,
    /// Its sample at that time, for any of the model's features.
    #[serde(default)]
    pub values: IndexMap<String, f64>,
    /// The sums of its samples up to that time, for any of the model's features.
    #[serde(default)]
    pub totals: IndexMap<String, f64>,
    /// What the run has had so far, where the question's `context` is what it gets from now on. If they differ,
    /// `totals` needs the feature that the model measures progress by.
    #[serde(default)]
    #[cfg_attr(feature = "server", schema(value_type = Option<std::collections::HashMap<String, crate::profiles::ContextValue>>))]
    pub context: Option<Context>,
}

impl Given {
    /// An observation of `values`, by feature, at `time`.
    pub fn new(time: f64, values: impl IntoIterator<Item = (String, f64)>) -> Self {
        Self { time, values: values.into_iter().collect(), totals: IndexMap::new(), context: None }
    }

    /// `floor` gives the least that each feature's total can be.
    fn observation(&self, names: &Names, floor: impl Fn(usize) -> f64) -> Result<Observation, ModelError> {
        let by_index = |field: &str, named: &IndexMap<String, f64>| {
            let mut values = if named.is_empty() { Vec::new() } else { names.by_index(field, named)? };
            values.sort_by_key(|(feature, _)| *feature);
            Ok::<_, ModelError>(values)
        };
        let clamped = |values: Vec<(usize, f64)>| {
            values.into_iter().map(|(feature, value)| (feature, value.clamp(-LARGEST, LARGEST))).collect()
        };
        let totals = by_index("given.totals", &self.totals)?;
        if let Some((feature, total)) = totals.iter().find(|(feature, total)| *total < floor(*feature)) {
            let name = excerpt(&names.features[*feature]);
            return Err(invalid(format!(
                "given.totals: {name} is {total}, but none of its samples was ever negative"
            )));
        }
        Ok(Observation {
            time: self.time,
            values: clamped(by_index("given.values", &self.values)?),
            totals: clamped(totals),
        })
    }
}

/// The three fields that every question has.
#[derive(Clone, Copy)]
pub(super) struct Circumstances<'a> {
    pub context: Option<&'a Context>,
    pub extrapolate: bool,
    pub given: Option<&'a Given>,
}

impl Circumstances<'_> {
    pub fn in_series(self, fitted: &SeriesModel) -> Result<Conditions, ModelError> {
        let given =
            self.given.map(|given| given.observation(&fitted.names, |feature| fitted.runs.floor(feature)));
        Conditions::new(fitted, [self.context, self.earlier_context()], self.extrapolate, given.transpose()?)
    }

    /// Snapshots have neither runs nor contexts.
    pub fn check_are_none(self) -> Result<(), ModelError> {
        if self.given.is_some() {
            return Err(needs_runs("given"));
        }
        if self.context.is_some_and(|context| !context.is_empty()) {
            return Err(needs_runs("a context"));
        }
        Ok(())
    }

    pub fn in_history(self, model: &HistoryModel) -> Result<history::Conditions, ModelError> {
        let given = self.given.map(|given| given.observation(&model.columns.names, |_| f64::MIN));
        let Some(earlier) = self.earlier_context() else {
            return history::Conditions::new(model, self.context, self.extrapolate, given.transpose()?);
        };
        let mut context = earlier.clone();
        for (name, value) in self.context.into_iter().flatten() {
            if context.insert(name.clone(), value.clone()).is_some_and(|before| before != *value) {
                return Err(invalid(format!(
                    "given.context has another {} than context, but a job history does not know how far a job has come; \
                     ask about the job as it is, or as a new one without given",
                    excerpt(name)
                )));
            }
        }
        history::Conditions::new(model, Some(&context), self.extrapolate, given.transpose()?)
    }

    fn earlier_context(&self) -> Option<&Context> {
        self.given?.context.as_ref()
    }
}
