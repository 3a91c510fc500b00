//! Format version 4: how sets and models are stored.
//!
//! A record states all that it means, and leaves nothing to a heuristic or to a missing field. Plain data is stored as
//! the live type itself: a shape, a set's head, settings and a report as JSON, and the rest in postcard. postcard has no
//! field names, so a change to any type that is stored needs a new version, and a decoder of the old one in `legacy`.

mod sealed;

mod runs;

mod history_model;
mod series_model;

mod parts;

mod legacy;
mod spool;

mod model;

pub use legacy::{
    lacks_durations, state_clocks, upgrade_head, upgrade_kind, upgrade_model, upgrade_report, upgrade_set,
    upgrade_settings, upgrade_shape, upgrade_warnings,
};
pub use parts::{
    KindIndex, KindParts, Outline, PartChanges, RecordReader, read_kind, write_head, write_kind,
    write_summary,
};
pub use runs::{JobDecoder, SetDecoder, job_record, points_record, read_points, run_record};
pub use sealed::to_json;
pub use spool::{KindSpool, NewParts};
