//! From bytes to a [`ProfileSet`]: runs that are sampled over time, snapshots with no runs, or a history with a row for each job.

mod column_name;
mod column_role;
mod contents;
mod context;
mod csv_text;
mod description;
mod error;
mod feature;
mod formats;
mod history;
mod limits;
mod memory;
mod names;
mod options;
mod outcome;
mod piles;
mod read;
mod series;
mod set;
mod shape;
mod snapshots;
mod table;
mod text;
mod warnings;

pub(crate) use column_role::{ColumnRole, ColumnRoles, with_memory};
pub(crate) use context::{CONTEXT_PREFIX, JOB};
pub use context::{Context, ContextRange, ContextValue};
pub(crate) use csv_text::{SampleRow, spreadsheet_text};
pub(crate) use error::excerpt;
pub use error::{ProfileError, ProfileErrorKind};
pub(crate) use feature::{FeatureKind, without_user_modifier};
#[cfg(feature = "internals")]
pub use formats::format_of;
pub(crate) use history::{
    History, HistoryHead, Identity, Job, JobCsv, JobSurvey, KindKeys, KindPool, LabelList, MOST_COMPARED,
    MOST_JOBS_OF_A_NUMBER, MaybeNumber, Place, Schema, Tally, are_many_at_limit, is_at_limit, keep_each_once,
    kind_key, numbered_form, order_of_ending, split_key, time_of_ending, user_context, withdraw_warnings,
};
pub use limits::Limits;
pub(crate) use names::{
    BARYCENTER, CYCLES, RESIDENT_MEMORY, TOTAL, core_name, fill_placeholders, listed, natural_key,
    natural_order, with_plain_spaces,
};
pub(crate) use options::Remembered;
pub use options::{DateOrder, DecimalMark, ReadOptions};
pub(crate) use outcome::Outcome;
pub use read::Reader;
pub(crate) use read::Reading;
pub(crate) use series::{Run, Series, SeriesHead, Stream, nearest_sample, rounding, typical_gap};
pub use set::ProfileSet;
pub(crate) use set::{CsvPosition, Runs};
pub use shape::{Layout, Shape};
pub(crate) use snapshots::{Points, SnapshotSet};
pub(crate) use table::{elapsed_seconds, unix_time};
pub(crate) use warnings::{Warning, Warnings};
