//! Learns how a program's use of the hardware varies from run to run and over time.

// Each module imports only from those listed above it.

#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod transport;
#[cfg(not(feature = "internals"))]
mod transport;

// profiles

// model

// store

// jobs

// api

// cli
