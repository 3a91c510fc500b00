//! The model of a job history. Each kind of job has a small model of its own, and the kinds share only a prior for
//! their tails. A job's time and each of its features are its *figures*.

// A module imports only from the groups above its own.

pub mod columns;

pub mod jobs;
pub mod tail_rule;

mod readings;
pub mod space;

pub mod trend;
pub mod weighting;

mod completion;

pub mod regression;

pub mod kind;
mod marginal;

pub mod entry;

pub mod directory;

pub mod model;

mod conditions;

mod placed;

pub mod forecast;

pub mod drift;
pub mod gaps;
pub mod recent_change;
mod validation;

pub mod fit;

pub use conditions::{Conditions, user_name};
pub use model::HistoryModel;
