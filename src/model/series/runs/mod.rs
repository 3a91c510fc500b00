//! The runs that a model knows: the data alone.

mod clock;
mod core_samples;
mod ends;
mod figures;
mod source;
mod whole;
mod window;

pub use clock::Clock;
pub use core_samples::{CoreSamples, Counts, GAP};
pub use ends::RunEnds;
pub use figures::Figures;
pub use source::Source;
pub use whole::{Run, RunInfo, Runs, Schema, SharedTimes, padded, rows};
pub use window::WHOLE_RUN;
