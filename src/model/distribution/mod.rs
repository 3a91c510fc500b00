//! One joint distribution, and all that is read from it. It knows no time and no core.

mod interpolation;
mod plan;
mod stretch;

pub(super) use interpolation::{Endpoints, Interpolation, PlanTables, blend_atoms, bridge_atoms};
pub(super) use plan::Plan;
pub(super) use stretch::Stretch;
