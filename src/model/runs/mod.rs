//! Weighted whole runs: where they come from, how they move to a context and fit a live run, and what each measures.

mod clock;
mod completion;
mod condition;
mod context;
mod ends;
mod ensemble;
mod figures;
mod live;
mod measure;
mod passage;
mod section;
mod series;
mod source;
mod tail_priors;
mod whole;
mod window;

use clock::Clock;
pub use condition::Conditioning;
pub(super) use condition::{Observation, Smoothing};
pub(super) use context::{Blend, ContextModel, Tuning};
pub(super) use ends::RunEnds;
pub(super) use ensemble::Ensemble;
use ensemble::Member;
use figures::Figures;
pub(super) use live::Live;
pub(super) use measure::{Crossing, States};
pub(super) use passage::Passage;
pub(super) use section::Section;
pub(super) use series::{Counts, GAP, Series};
pub(super) use source::{Selection, Source};
pub(super) use tail_priors::TailPriors;
pub(super) use whole::{Run, RunInfo, Runs, Schema};
pub use window::Statistic;
pub(super) use window::WHOLE_RUN;
