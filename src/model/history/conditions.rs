//! What a question says of the job that it is about.

use std::sync::Arc;

use super::directory::Found;
use super::entry::Entry;
use super::jobs::JobTable;
use super::model::HistoryModel;
use crate::model::error::{ModelError, invalid};
use crate::model::forecast::Observation;
use crate::profiles::{Context, ContextValue, JOB, excerpt, listed};

/// As large as a stored number may be.
const LARGEST: f64 = 1e100;
const ADVICE: &str = "add extrapolate=true for an answer with a wider spread";

pub struct Conditions {
    /// The kind that was named, or else the pool of all.
    pub entry: Arc<Entry>,
    /// Whether no job had the name, or none of this user's did.
    pub is_new: bool,
    pub context: JobContext,
    pub given: Option<Observation>,
}

/// A job's contexts besides its name.
pub struct JobContext {
    /// By the model's numeric context.
    pub numbers: Vec<Option<f64>>,
    /// By its label context.
    pub labels: Vec<Option<String>>,
}

impl JobContext {
    /// That of a job in a table with the model's columns.
    pub fn of_job(jobs: &JobTable, job: usize) -> Self {
        Self {
            numbers: jobs.numbers.iter().map(|column| column.get(job)).collect(),
            labels: jobs.labels.iter().map(|column| column[job].as_deref().map(str::to_owned)).collect(),
        }
    }
}

impl Conditions {
    /// A `context` may give any of the model's names. Without `extrapolate`, each value must be one that some job came near.
    pub fn new(
        model: &HistoryModel,
        context: Option<&Context>,
        extrapolate: bool,
        given: Option<Observation>,
    ) -> Result<Self, ModelError> {
        let columns = &model.columns;
        if let Some(time) =
            given.as_ref().map(|given| given.time).filter(|time| !(0.0..=LARGEST).contains(time))
        {
            return Err(invalid(format!(
                "given.time is how long the job has run, from 0 to {LARGEST:e}, but is {time}"
            )));
        }
        let mut conditions = Self {
            entry: model.any_kind().clone(),
            is_new: false,
            context: JobContext {
                numbers: vec![None; columns.numbers.len()],
                labels: vec![None; columns.labels.len()],
            },
            given,
        };
        for (name, value) in context.into_iter().flatten() {
            if let Some((index, _, range)) = columns.numbers.get_full(name) {
                conditions.context.numbers[index] = Some(number_in(name, value, *range, extrapolate)?);
            } else if let Some((index, _, labels)) = columns.labels.get_full(name) {
                conditions.context.labels[index] =
                    Some(label_in(name, value, labels.as_deref(), extrapolate)?);
            } else if name != JOB || !columns.has_names {
                let names = listed(columns.context_names());
                let known = if names.is_empty() {
                    "this model's runs have no contexts".to_owned()
                } else {
                    format!("the model's are {names}")
                };
                return Err(invalid(format!("there is no context {}; {known}", excerpt(name))));
            }
        }
        let user = columns.user.as_ref().and_then(|user| context?.get(user)).map(user_name);
        match context.and_then(|context| context.get(JOB)) {
            Some(name) => {
                conditions.choose_kind(model, name.to_string().trim(), user.as_deref(), extrapolate)?
            }
            None if user.is_some() && !columns.has_names => {
                conditions.choose_kind(model, "", user.as_deref(), extrapolate)?
            }
            None => {}
        }
        Ok(conditions)
    }

    fn choose_kind(
        &mut self,
        model: &HistoryModel,
        name: &str,
        user: Option<&str>,
        extrapolate: bool,
    ) -> Result<(), ModelError> {
        match model.directory.look_up(name, user, !extrapolate) {
            Found::Kind(entry) => self.entry = entry,
            Found::OfOthers(entry) => (self.entry, self.is_new) = (entry, true),
            Found::Unknown(_) if extrapolate => self.is_new = true,
            Found::Unknown(reason) => {
                return Err(invalid(format!(
                    "context: {reason}; add extrapolate=true for an answer from all kinds of job"
                )));
            }
            Found::Ambiguous(reason) => return Err(invalid(format!("context: {reason}"))),
        }
        Ok(())
    }
}

/// As a key has it.
pub fn user_name(value: &ContextValue) -> String {
    ContextValue::parse(&value.to_string()).to_string()
}

fn number_in(
    name: &str,
    value: &ContextValue,
    [low, high]: [f64; 2],
    extrapolate: bool,
) -> Result<f64, ModelError> {
    let Some(number) = value.number().filter(|number| number.abs() <= LARGEST) else {
        let [name, found] = [excerpt(name), excerpt(&value.to_string())];
        return Err(invalid(format!("context: {name} must be a number within ±{LARGEST:e}, but is {found}")));
    };
    if extrapolate || (low..=high).contains(&number) {
        return Ok(number);
    }
    Err(invalid(format!(
        "context: {} is {number}, which is outside its profiled range, {low} to {high}; {ADVICE}",
        excerpt(name)
    )))
}

fn label_in(
    name: &str,
    value: &ContextValue,
    labels: Option<&[String]>,
    extrapolate: bool,
) -> Result<String, ModelError> {
    // A label that the kind never had still shows in the answer's `support`.
    let Some(labels) = labels else { return Ok(ContextValue::parse(&value.to_string()).to_string()) };
    match value.position_in(labels) {
        Some(index) => Ok(labels[index].clone()),
        None if extrapolate => Ok(value.to_string()),
        None => Err(invalid(format!(
            "context: no run had {} as its {}; the labels are {}; {ADVICE}",
            excerpt(&value.to_string()),
            excerpt(name),
            listed(labels)
        ))),
    }
}
