//! The runs that a model knows: the data alone.

mod core_samples;
mod ends;
mod event_groups;
mod figures;
mod run;
mod source;
mod whole;
mod window;

pub use core_samples::{CoreSamples, Counts, GAP};
pub use figures::Figures;
pub use run::{Clock, Run, RunInfo};
pub use source::SelectedSeries;
pub use whole::{RunSchema, Runs, SharedTimes, padded, rows};
pub use window::WHOLE_RUN;
