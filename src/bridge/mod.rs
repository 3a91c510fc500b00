//! The paper's method, whole. Numbers in brackets are its equations.
//!
//! G. A. Bondar, R. Gifford, L. T. X. Phan and A. Halder, *Stochastic Learning of Computational Resource Usage as Graph
//! Structured Multimarginal Schrödinger Bridge*. Its section "Overall Algorithm" has three steps:
//!
//! | step | in the paper | file |
//! | --- | --- | --- |
//! | 1. Take a snapshot of each core at each of some times | (6), (9) | `times`, `snapshots` |
//! | 2. Link the snapshots by a graph, with a cost on each edge | (39), (43), (49) | `graph`, `cost` |
//! | Find the barycenters, and run Sinkhorn's iteration | Proposition 3, (36), (37) | `solve` |
//! | 3. Project the solution on two neighbouring snapshots of a core | Propositions 4 to 6 | `plan` |
//! | Move that plan's mass part of the way | Remark 3, (38) | `prediction`, `displacement` |
//!
//! `widening` is our one addition to the method. The other files read (38) exactly, without listing its n² atoms.

mod times;
mod track;
mod widening;

mod cumulative_table;
mod endpoints;
mod snapshots;

mod cost;
mod graph;

mod solve;

mod plan;

mod displacement;

mod prediction;

mod draws;
mod quantiles;

pub use cost::{automatic_epsilon, automatic_scale, is_computable};
pub use displacement::PlanTables;
pub use graph::{Graph, Problem};
pub use plan::{BRIDGE_POINTS, CorePlan};
pub use prediction::{Crossing, Interpolation};
pub use snapshots::{Snapshot, Snapshots};
pub use solve::{Bridge, ProblemSize, Solution};
pub use times::{Place, TimeGrid};
pub use track::{ByTrack, Track};
pub use widening::{Pairs, Stretch};
