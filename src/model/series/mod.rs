//! The model of runs in time: a sample of each feature, on each core, at each of many times.

// A module imports only from the groups above its own.

pub mod lifetimes;

pub mod runs;

pub mod context;
pub mod states;
pub mod tail_priors;

pub mod completion;
pub mod ensemble;

pub mod condition;

pub mod predictor;

pub mod validation;

pub mod fit;
