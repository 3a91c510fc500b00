//! From bytes to a [`ProfileSet`], and from a set to snapshots.

mod context;
mod error;
mod export;
mod limits;
mod names;
mod read;
mod sampling;
mod set;
mod stored;
mod timing;

pub(crate) use context::CONTEXT_PREFIX;
pub use context::{Context, ContextRange, ContextValue};
pub(crate) use error::excerpt;
pub use error::{ProfileError, ProfileErrorKind};
pub(crate) use export::spreadsheet_text;
pub use limits::Limits;
pub(crate) use names::{BARYCENTER, RESIDENT_MEMORY, TOTAL, core_name, listed};
pub use read::{DecimalMark, ReadOptions, Reader};
pub(crate) use sampling::{nearest_sample, rounding};
pub(crate) use set::typical_gap;
pub use set::{ProfileSet, Shape};
pub(crate) use stored::RangeRecord;
