//! Two ways to fit the runs to one that is under way.

mod kernel;
mod regression;

pub use kernel::Smoothing;
pub use regression::Live;
