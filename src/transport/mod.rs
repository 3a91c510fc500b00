//! Numerics on point clouds. The cost between two points is their squared Euclidean distance.
//!
//! Work is spread over the ambient rayon pool, and is split by the problem's size alone, so results
//! do not depend on the number of threads.

mod anderson;
mod barycenter;
mod cloud;
mod edge;
mod exact;
#[cfg(test)]
pub(crate) mod full_tensor;
mod pair;
mod series_parallel;
mod solve;
#[cfg(test)]
pub(crate) mod synthetic;

pub use barycenter::barycenter;
pub use cloud::Cloud;
pub use exact::bracketed_wasserstein;
#[cfg(any(test, feature = "internals"))]
pub use exact::wasserstein;
pub use pair::{PairPlan, Potentials, pair_memory, solve_pairs};
pub use series_parallel::{SeriesParallel, SeriesPotentials, series_parallel_memory};
pub use solve::{Convergence, Monitor, Portion, SolveError, Stopping, Unwatched};
