//! From bytes to a [`ProfileSet`], and from a set to snapshots.

mod append;
mod ceilings;
mod contents;
mod context;
mod error;
mod export;
mod feature;
mod formats;
mod gaps;
mod limits;
mod names;
mod options;
mod outcome;
mod read;
mod running_totals;
mod sampling;
mod set;
mod stored;
mod table;
mod text;
mod timing;
mod units;

pub(crate) use context::CONTEXT_PREFIX;
pub use context::{Context, ContextRange, ContextValue};
pub(crate) use error::excerpt;
pub use error::{ProfileError, ProfileErrorKind};
pub(crate) use export::{CsvPosition, SampleRow, spreadsheet_text};
pub(crate) use feature::without_user_modifier;
#[cfg(feature = "internals")]
pub use formats::format_of;
pub use limits::Limits;
pub(crate) use names::{BARYCENTER, RESIDENT_MEMORY, TOTAL, core_name, listed};
pub use options::{DecimalMark, ReadOptions};
pub use read::Reader;
pub(crate) use sampling::{nearest_sample, rounding};
pub(crate) use set::typical_gap;
pub use set::{ProfileSet, Shape};
pub(crate) use stored::RangeRecord;
pub(crate) use units::converter;
