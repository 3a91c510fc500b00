//! Numerics on point clouds. The cost between two points is their squared Euclidean distance.

mod cloud;

// barycenter

// pair

// series_parallel

mod solve;

// wasserstein

pub use cloud::Cloud;
pub use solve::{Convergence, Monitor, SolveError, Stopping, Unwatched};
