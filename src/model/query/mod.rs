//! A file per question, each with its request, its answer and its work.

mod contexts;
mod coupling;
mod drift;
mod duration;
mod evaluate;
mod fields;
mod given;
mod kinds;
mod point;
mod prediction;
mod question;
mod recommend;
mod snapshot;
mod summary;
mod timeline;
mod together;
mod window;
mod work;

pub use contexts::Gap;
pub(crate) use contexts::{ContextCursor, ContextPage, ProfiledContext};
pub(super) use contexts::{gaps, profiled_contexts};
pub(crate) use coupling::{Coupling, CouplingQuery};
pub(super) use drift::drift_report;
pub use duration::{DurationPrediction, DurationQuery, TimeQuantile, TimeSummary};
pub(super) use evaluate::evaluate;
pub(crate) use evaluate::{Evaluation, Scope};
pub use given::Given;
pub(crate) use kinds::{
    Backtest, INPUT_SIZE, InputFormula, KINDS_AT_A_TIME, KindRecommendation, KindsPage, KindsQuery, PastJobs,
    PastJobsQuery, Sizing,
};
pub use point::Query;
pub use prediction::{Exceedance, Histogram, Prediction, Quantile, Support};
pub(crate) use question::Question;
pub use recommend::{Choice, Phase, Price, RecommendQuery, Recommendation, Retry, Step};
pub(crate) use recommend::{MEMORY_NAME, TIME_NAME};
pub(crate) use snapshot::SnapshotQuery;
pub use summary::Summary;
pub(crate) use timeline::{TimelineQuery, TimelineRow};
pub(crate) use together::TogetherPlan;
pub use together::{Job, TogetherPrediction, TogetherQuery};
pub use window::{WindowPrediction, WindowQuery};
pub(crate) use work::Work;
