//! Flags and wiring.

mod amounts;
mod client;
mod demo;
mod flags;
mod recommend;
mod record;
mod serve;

use std::io::{IsTerminal, Write};
use std::process::ExitCode;

use anyhow::Context;
use clap::{Parser, Subcommand};
use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

use flags::LogFormat;

/// Learns how a program's use of the hardware varies from run to run and over time.
#[derive(Parser)]
#[command(version, after_help = "Try it: msbp recommend trace.txt, or msbp serve --demo")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Runs the API, the dashboard and fit workers in one process
    Serve(Box<flags::Serve>),
    /// Runs fit workers alone
    Worker(flags::Worker),
    /// Says what limits to ask for, from a job history or from profiles. It needs no server
    Recommend(Box<recommend::Recommend>),
    /// Profiles a command many times with `perf stat`
    Record(record::Record),
    /// Prints the OpenAPI document
    Openapi,
    /// Runs one fit for a worker
    #[command(name = crate::worker::ISOLATED_COMMAND, hide = true)]
    IsolatedFit,
}

/// Runs the command line.
pub fn main() -> ExitCode {
    // It fails only if a provider is there already.
    #[allow(deprecated, reason = "sqlx brings ring, and a second provider would need more to build")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let outcome = match Cli::parse().command {
        Command::Serve(flags) => serve::serve(*flags),
        Command::Worker(flags) => serve::worker(flags),
        Command::Recommend(flags) => flags.run(),
        Command::Record(flags) => flags.run(),
        Command::IsolatedFit => crate::worker::serve_isolated_fit(),
        Command::Openapi => {
            std::io::stdout().write_all(crate::api::openapi_yaml().as_bytes()).map_err(Into::into)
        }
    };
    outcome.map_or_else(
        |error| {
            _ = writeln!(std::io::stderr(), "error: {error:#}");
            if error.is::<record::Interrupted>() { ExitCode::from(130) } else { ExitCode::FAILURE }
        },
        |()| ExitCode::SUCCESS,
    )
}

fn start_logging(format: LogFormat, filter: &str) -> anyhow::Result<()> {
    // The libraries' own notes matter only when they go wrong.
    let filter = if filter.contains(['=', ',']) { filter.to_owned() } else { format!("error,msbp={filter}") };
    let filter: Targets =
        filter.parse().context("--log must be a level, or a list such as warn,msbp=debug")?;
    let logs = tracing_subscriber::fmt()
        .with_max_level(LevelFilter::TRACE)
        .with_writer(std::io::stderr)
        .log_internal_errors(false);
    match format {
        LogFormat::Text => {
            logs.with_ansi(std::io::stderr().is_terminal()).with_target(false).finish().with(filter).init()
        }
        LogFormat::Json => logs.json().flatten_event(true).with_span_list(false).finish().with(filter).init(),
    }
    Ok(())
}

/// A token that Ctrl-C or SIGTERM cancels. Needs a runtime.
fn stop_signal() -> anyhow::Result<CancellationToken> {
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    let token = CancellationToken::new();
    let guard = token.clone().drop_guard();
    tokio::spawn(async move {
        tokio::select! {
            _ = interrupt.recv() => drop(guard),
            _ = terminate.recv() => drop(guard),
        }
    });
    Ok(token)
}
