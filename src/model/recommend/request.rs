//! What is asked for, and what is decided.

use super::candidates::Candidates;
use super::outlook::Outlook;
use super::source::Resource;
use super::steps::Step;
use crate::model::forecast::Forecast;

pub struct Request<'a> {
    /// At least one, with distinct figures.
    pub resources: &'a [Resource],
    pub candidates: &'a Candidates,
    pub risk: f64,
    pub deadline: Option<f64>,
    /// The time that a run under way has had; otherwise zero.
    pub now: f64,
    /// The share of the seeds that try a less known choice, and this one's.
    pub explore: (f64, u64),
    /// At most one of these is above one.
    pub steps: usize,
    pub phases: usize,
    /// Takes a resource's place and a limit, and gives the limit that will be stated, which is no lower.
    pub round: &'a dyn Fn(usize, f64) -> f64,
}

pub struct Decision {
    /// With phases, that of the first.
    pub candidate: usize,
    /// The first, and then the retries.
    pub attempts: Vec<Attempt>,
    /// Of the first attempt, where its limits rise. They are by resource.
    pub steps: Vec<Step>,
    /// Each phase's candidate, and the progress at which it starts.
    pub phases: Vec<(usize, f64)>,
    pub is_feasible: bool,
    pub is_trial: bool,
    pub on_time: Option<f64>,
    /// With something to choose: the expected cost, and the candidates that no other beats.
    pub cost: Option<f64>,
    pub choices: Vec<Outlook>,
    /// That of the resources, which the limits rest on.
    pub forecast: Forecast,
}

pub struct Attempt {
    /// By resource.
    pub limits: Vec<f64>,
    /// The chance of exceeding any, if the attempts before it were killed.
    pub risk: f64,
}
