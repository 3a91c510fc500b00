//! The `msbp` command, through real processes, real HTTP and a real PostgreSQL, on loopback only.
//! Profiles made here are synthetic.

mod access;
mod admission;
mod command_line;
mod compatibility;
mod contexts;
mod decisions;
mod documents;
mod faults;
mod following;
mod full_disks;
mod harness;
mod limits;
mod models;
mod pooler;
mod predictions;
mod private_database;
mod profile_sets;
mod questions;
mod queue;
mod record;
mod replicas;
mod reports;
mod retention;
mod roles;
mod snapshots;
