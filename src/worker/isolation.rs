//! Runs a fit in a child process.
//!
//! Nothing shows whether a dead worker was killed from outside or brought down by its fit. So a fit that has lost a
//! worker runs apart from the next one. If the child dies while the worker lives, the fit is the cause.
//!
//! The child reads a [`Request`] and the packed profiles, and writes [`Reply`]s. Each message follows its length.

use std::io::{self, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::Stdio;
use std::sync::Arc;
use std::time::Duration;

use rustix::process::{Resource, Rlimit, Signal, getrlimit, setrlimit};
use serde::{Deserialize, Serialize};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::process::Command;

use super::numerics::Numerics;
use crate::store::{FitOutcome, FitProgress, read_packed_set};

/// The hidden subcommand that the child is started with.
pub const ISOLATED_COMMAND: &str = "isolated-fit";
/// One crash may come from another program's use of memory.
const MOST_CRASHES: usize = 3;
const PAUSE: Duration = Duration::from_secs(1);
/// For the program itself and its threads' stacks.
const OVERHEAD_BYTES: usize = 512 << 20;

#[derive(Serialize, Deserialize)]
struct Request {
    settings: String,
    fit_memory: usize,
    profile_bytes: usize,
}

#[derive(Serialize, Deserialize)]
enum Reply {
    Progress(FitProgress),
    Outcome(FitOutcome),
}

fn framed(message: &impl Serialize) -> io::Result<Vec<u8>> {
    let mut bytes = postcard::to_extend(message, vec![0; 8]).map_err(io::Error::other)?;
    let length = bytes.len() as u64 - 8;
    bytes[..8].copy_from_slice(&length.to_le_bytes());
    Ok(bytes)
}

/// `profiles` are packed, and `settings` are in their stored form.
pub(super) async fn fit(
    profiles: &[u8],
    settings: &str,
    fit_memory: usize,
    on_progress: impl Fn(FitProgress),
) -> FitOutcome {
    let request = Request { settings: settings.to_owned(), fit_memory, profile_bytes: profiles.len() };
    let mut crashes = 0;
    loop {
        match run_child(&request, profiles, &on_progress).await {
            Ok(Ok(outcome)) => return outcome,
            Ok(Err(crash)) if crashes + 1 == MOST_CRASHES => {
                return FitOutcome::failed(format!(
                    "this fit crashed {MOST_CRASHES} times in a process of its own ({crash}), perhaps for lack of memory; give the \
                     workers more, or reduce snapshots, cores or runs"
                ));
            }
            Ok(Err(crash)) => {
                crashes += 1;
                tracing::warn!(crash, "the fit's process crashed");
            }
            Err(error) => tracing::warn!(%error, "the fit's process could not run; trying again"),
        }
        tokio::time::sleep(PAUSE).await;
    }
}

/// The inner error describes a crash. The outer one is not the fit's fault.
async fn run_child(
    request: &Request,
    profiles: &[u8],
    on_progress: impl Fn(FitProgress),
) -> io::Result<Result<FitOutcome, String>> {
    // On Linux this is the running program, even after an upgrade has replaced its file.
    let program =
        if cfg!(target_os = "linux") { PathBuf::from("/proc/self/exe") } else { std::env::current_exe()? };
    let mut command = Command::new(program);
    command.arg0("msbp").arg(ISOLATED_COMMAND).env("RUST_BACKTRACE", "0").process_group(0).kill_on_drop(true);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let (mut input, mut output) =
        child.stdin.take().zip(child.stdout.take()).ok_or(io::ErrorKind::BrokenPipe)?;
    let converse = async {
        input.write_all(&framed(request)?).await?;
        input.write_all(profiles).await?;
        loop {
            let mut bytes = vec![0; output.read_u64_le().await? as usize];
            output.read_exact(&mut bytes).await?;
            match postcard::from_bytes(&bytes).map_err(io::Error::other)? {
                Reply::Progress(progress) => on_progress(progress),
                Reply::Outcome(outcome) => return io::Result::Ok(outcome),
            }
        }
    };
    if let Ok(outcome) = converse.await {
        return Ok(Ok(outcome));
    }
    drop(input);
    let ended = child.wait_with_output().await?;
    let was_asked_to_stop = [Signal::TERM, Signal::INT, Signal::HUP]
        .iter()
        .any(|signal| ended.status.signal() == Some(signal.as_raw()));
    if was_asked_to_stop {
        return Err(io::Error::other(ended.status.to_string()));
    }
    let last_words = String::from_utf8_lossy(&ended.stderr);
    Ok(Err(last_words.lines().next().map_or_else(|| ended.status.to_string(), str::to_owned)))
}

/// The child's side.
pub fn serve_isolated_fit() -> anyhow::Result<()> {
    let mut input = io::stdin();
    let mut length = [0; 8];
    input.read_exact(&mut length)?;
    let mut bytes = Vec::new();
    input.by_ref().take(u64::from_le_bytes(length)).read_to_end(&mut bytes)?;
    let Request { settings, fit_memory, profile_bytes } = postcard::from_bytes(&bytes)?;
    be_first_to_die(fit_memory.saturating_add(2 * profile_bytes + OVERHEAD_BYTES));
    let profiles = Arc::new(read_packed_set(&mut input.by_ref().take(profile_bytes as u64))?);
    // The pipe closes when the worker ends, however it ends.
    std::thread::spawn(move || {
        _ = io::copy(&mut input, &mut io::sink());
        std::process::exit(1);
    });
    let reply = |reply: Reply| io::stdout().write_all(&framed(&reply)?).and_then(|()| io::stdout().flush());
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build()?;
    let numerics = Numerics::new(fit_memory);
    let outcome = runtime
        .block_on(numerics.fit(profiles, &settings, (), |progress| _ = reply(Reply::Progress(progress))));
    Ok(reply(Reply::Outcome(outcome))?)
}

/// Ends this process, and no other, if memory runs out. Some containers are killed whole when they exceed their
/// limit, so it has a lower limit of its own.
fn be_first_to_die(bytes: usize) {
    let Rlimit { current, maximum } = getrlimit(Resource::Data);
    _ = setrlimit(
        Resource::Data,
        Rlimit { current: Some(current.unwrap_or(u64::MAX).min(bytes as u64)), maximum },
    );
    _ = std::fs::write("/proc/self/oom_score_adj", "1000");
}
