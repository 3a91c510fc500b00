//! What a decision needs from a model.

use ndarray::Array2;

use crate::model::error::Unanswered;
use crate::model::forecast::Forecast;
use crate::profiles::{Context, ContextValue};

/// The figure that is a run's duration. The peak of feature `k` is figure `k + 1`.
pub const TIME: usize = 0;

/// Something that a run gets a limit on. All amounts here are in the model's own units.
#[derive(Clone)]
pub struct Resource {
    pub figure: usize,
    /// The highest limit that can be had.
    pub most: f64,
    /// Of one unit for one unit of time.
    pub price: f64,
}

/// What earlier runs and their limits say of one figure.
#[derive(Clone, Copy, Default)]
pub struct PastLimits {
    /// The most that a run is known to have needed.
    pub most_needed: Option<f64>,
    /// The highest limit that a run had, if none needed more.
    pub sufficient: Option<f64>,
    /// The highest that stopped a run.
    pub exceeded: Option<f64>,
    /// Whether every run was cut short before it showed what it needed.
    pub has_only_bounds: bool,
}

/// Whole runs, for limits that follow their course.
pub struct RunSample {
    /// The time at which the first cell starts, and the length of each.
    pub origin: f64,
    pub cell_length: f64,
    /// The number of independent runs behind it.
    pub runs: f64,
    /// By figure other than the time: what a run under way has reached already.
    pub observed: Vec<f64>,
    pub courses: Vec<Course>,
    /// Equally likely: each has the index of a course, and a draw of the figures that were asked for.
    pub draws: Vec<(usize, Vec<f64>)>,
}

pub struct Course {
    pub duration: f64,
    /// By figure other than the time, and by cell: its peak there.
    pub peaks: Array2<f64>,
}

/// The feature that measures how far a run has come.
pub struct Progress {
    /// Its usual total over a whole run.
    pub total: f64,
    /// The total so far of a run under way.
    pub done: f64,
}

/// How quickly runs get on under one choice.
pub struct Paces {
    /// By run, and by rising share of the progress: the time from now until it gets there.
    pub times: Array2<f64>,
    pub weights: Vec<f64>,
}

/// A model, together with what a question says of the run. A `choice` has the contexts that the scheduler picks.
pub trait RunForecaster: Sync {
    /// The joint distribution of distinct `figures`, in their order.
    fn forecast(&self, choice: &Context, figures: &[usize]) -> Result<Forecast, Unanswered>;

    /// The combinations of these contexts that runs of this kind have had, each with its number of runs.
    fn tried(&self, names: &[&str]) -> Result<Vec<(Vec<ContextValue>, usize)>, Unanswered>;

    fn past_limits(&self, figure: usize) -> Result<PastLimits, Unanswered>;

    /// So many `draws` of the `figures`, the first of which is the time, with courses of at most so many `cells`.
    fn sample(
        &self,
        choice: &Context,
        figures: &[usize],
        draws: usize,
        cells: usize,
    ) -> Result<RunSample, Unanswered>;

    fn progress(&self) -> Result<Progress, Unanswered>;

    /// `shares` of the whole progress rise from where the run is now to one.
    fn paces(&self, choice: &Context, shares: &[f64]) -> Result<Paces, Unanswered>;
}
