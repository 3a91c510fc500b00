//! Learns how a program's use of the hardware varies from run to run and over time.
//!
//! Read repeated profiles into a [`ProfileSet`](profiles::ProfileSet), fit a
//! [`Model`](model::Model), and ask it for the distribution of the counters at any time:
//!
//! ```
//! use msbp::model::{Model, Query, Settings};
//! use msbp::profiles::ProfileSet;
//!
//! let csv = "run,time,instructions\n1,0,10\n1,1,30\n2,0,20\n2,1,40\n3,0,12\n3,1,33\n4,0,17\n4,1,36\n";
//! let profiles = ProfileSet::read(csv.as_bytes())?;
//! let model = Model::fit(&profiles, &Settings::default())?;
//!
//! let mut query = Query::at(1.0);
//! query.quantiles = Some(vec![0.99]);
//! let prediction = model.predict(&query)?;
//! // A fifth run may well exceed the largest of four.
//! assert!(prediction.quantiles[0].value[0] > 40.0 && prediction.support.extrapolated);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The default `server` feature adds the `msbp` command. Turn it off to link the models alone.

#![deny(unsafe_code)]
#![cfg_attr(not(feature = "internals"), warn(missing_docs))]
#![cfg_attr(not(feature = "server"), allow(dead_code, unused_imports))]

// A module imports only from those above it.

mod sized_cache;
mod units;

mod table_cache;

#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod linalg;
#[cfg(not(feature = "internals"))]
mod linalg;

#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod transport;
#[cfg(not(feature = "internals"))]
mod transport;

mod stats;

mod bridge;

pub mod profiles;

pub mod model;

mod format;

#[cfg(feature = "server")]
mod schedulers;

#[cfg(feature = "server")]
mod store;

#[cfg(feature = "server")]
mod worker;

#[cfg(feature = "server")]
mod api;

#[cfg(feature = "server")]
mod cli;

/// The `msbp` command. It is here for the binary, and is not part of the library's interface.
#[cfg(feature = "server")]
#[doc(hidden)]
pub use cli::main as run_command;
