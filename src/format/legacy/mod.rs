//! Reads format versions 1 to 3. Only the database's upgrade and `Model::from_bytes` call it.
//!
//! Those versions left out whatever a heuristic of their time implied. The heuristics are frozen here, so that the live
//! ones are free to change. Where an old record has the layout of today's, today's type reads it, and the fixtures of each
//! version fail if that ceases to be so.

mod json;

mod models;
mod sets;

pub use json::{upgrade_head, upgrade_report, upgrade_settings, upgrade_shape};
pub use models::{lacks_durations, upgrade_kind, upgrade_model};
pub use sets::{state_clocks, upgrade_set, upgrade_warnings};
