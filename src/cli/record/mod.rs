//! `msbp record`: a command's profiles, a file for each run.

mod event_groups;
mod orphans;
mod perf;
mod process_tree;
mod procfs;
mod profiler;
mod resources;
mod shell;
mod sweep;
mod upload;

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, anyhow};
use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use tokio_util::sync::CancellationToken;

use super::amounts::duration;
use profiler::Profiler;
use sweep::{Factor, Grid};

/// A shell's statuses for a command that cannot be run.
const NOT_RUN: [i32; 2] = [126, 127];
/// The statuses of a command that ran until something stopped it: that of `timeout`, and 128 plus the signals that limits
/// send, which are KILL, USR2, ALRM, TERM, XCPU and XFSZ. Any other may be a program's own, as 129 is git's for wrong usage.
const STOPPED: [i32; 7] = [124, 137, 140, 142, 143, 152, 153];
/// A command that ends in an error this many times from the start, and in every context, is taken to be wrong.
const PATIENCE: usize = 3;

#[derive(Args)]
#[command(
    after_help = "Examples:\n  msbp record --runs 100 --upload localhost:8080 --name sort -- sort big.txt\n  msbp record --runs 5 --sweep threads=1,2,4,8 -- xz -kf -T{threads} big.txt"
)]
pub struct Record {
    /// How many times to run the command, in each context of a sweep
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    runs: u32,
    /// What every run is given, such as `ways=4`. May be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = sweep::fixed)]
    context: Vec<Factor>,
    /// Go through these values of a context, with `{NAME}` in the command replaced by each. Several make a grid
    #[arg(long, value_name = "NAME=A,B,…", value_parser = sweep::swept)]
    sweep: Vec<Factor>,
    /// The time between samples
    #[arg(long, default_value = "10ms", value_parser = duration, value_name = "TIME")]
    interval: Duration,
    /// perf's events, with commas between them [default: instructions and last-level cache loads, stores and
    /// misses; software events where there are no hardware counters]. More than the processor can count at once
    /// are recorded in groups, a run for each in turn
    #[arg(long)]
    events: Option<String>,
    /// Also record the CPU time, resident memory and I/O of the command and its children
    #[arg(long)]
    resources: bool,
    /// Record only those, as happens anyway where perf is missing or not permitted
    #[arg(long, conflicts_with = "events")]
    no_perf: bool,
    /// Pin the command to these CPUs, such as `2,3`, `0-3` or `all`, and count all that runs on each
    #[arg(long, value_name = "CPUS")]
    cores: Option<String>,
    /// The folder for the files. Runs already there are kept
    #[arg(long, default_value = "profiles", value_name = "DIR")]
    out: PathBuf,
    /// Send the new runs to this service
    #[arg(long, requires = "name", value_name = "URL")]
    upload: Option<String>,
    /// The profile set to create, or to add the runs to
    #[arg(long, requires = "upload", value_name = "SET")]
    name: Option<String>,
    /// A write key for the upload
    #[arg(long, env = "MSBP_API_KEY", hide_env_values = true)]
    key: Option<String>,
    /// The command and its arguments. Its output goes to `.output` in the folder
    #[arg(required = true, last = true)]
    command: Vec<OsString>,
}

#[derive(Debug, thiserror::Error)]
#[error("interrupted; every finished run was kept")]
pub struct Interrupted;

impl Record {
    pub fn run(self) -> anyhow::Result<()> {
        if let Some(name) = &self.name {
            crate::store::check_name(name).map_err(anyhow::Error::msg)?;
        }
        let grid = Grid::new([&self.sweep[..], &self.context].concat(), self.runs as usize)?;
        for name in grid.unused(&self.command) {
            eprintln!("warning: the command has no {{{name}}}, so it is the same for every value of {name}");
        }
        let profiler = Profiler::prepare(&self)?;
        fs::create_dir_all(&self.out).with_context(|| format!("cannot create {}", self.out.display()))?;
        let mut files = Vec::new();
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let outcome = runtime
            .block_on(async { self.record(&profiler, &grid, &mut files, super::stop_signal()?).await });
        if files.is_empty() {
            return outcome;
        }
        eprintln!(
            "recorded {} of {} runs in {}",
            files.len(),
            self.runs as usize * grid.size(),
            self.out.display()
        );
        match (self.upload.zip(self.name), self.out.display()) {
            (Some((url, name)), out) => {
                let (key, by_hand) = (self.key, format!("the upload failed, but the runs are kept in {out}"));
                let upload = runtime.spawn_blocking(move || upload::upload(&url, &name, key, &files));
                let uploaded = runtime.block_on(async {
                    super::stop_signal()?.run_until_cancelled(upload).await.ok_or(Interrupted)??
                });
                runtime.shutdown_background();
                eprintln!("{}", uploaded.context(by_hand)?);
            }
            (None, out) => eprintln!(
                "to upload them: tar -cz -C '{out}' . | curl --data-binary @- 'localhost:8080/profile-sets?name=NAME'"
            ),
        }
        outcome
    }

    /// Adds each finished run's file to `files`.
    async fn record(
        &self,
        profiler: &Profiler,
        grid: &Grid,
        files: &mut Vec<PathBuf>,
        stop: CancellationToken,
    ) -> anyhow::Result<()> {
        let style = ProgressStyle::with_template("run {pos}/{len}{msg} {wide_bar} {eta} left")?;
        let total = u64::from(self.runs) * grid.size() as u64;
        let bar = ProgressBar::new(total).with_style(style).with_finish(indicatif::ProgressFinish::AndClear);
        bar.tick();
        // Hidden, so that an upload of the folder passes over what a kill leaves behind.
        let drafts = tempfile::Builder::new().prefix(".recording-").tempdir_in(&self.out)?;
        let (draft, output) = (drafts.path().join("run"), self.out.join(".output"));
        let first = last_run(&self.out)? + 1;
        let mut has_worked = false;
        // Runs that ended in an error wait here until one has worked, since the command may simply be wrong.
        let mut waiting = Vec::new();
        for (done, setting) in (0..).zip(grid.rounds(self.runs as usize)) {
            let name = format!("run {}{}", first + done, setting.label());
            bar.set_message(setting.label());
            if bar.is_hidden() && grid.size() > 1 {
                eprintln!("run {}/{total}{}", done + 1, setting.label());
            }
            let outcome = profiler
                .run(&setting.fill(&self.command), done as usize / grid.size(), drafts.path(), &output, &stop)
                .await?;
            let (profile, status) = outcome.map_err(|failure| not_kept(&name, &failure, &output))?;
            let failure = format!("the command exited with status {status}");
            has_worked |= status == 0 || STOPPED.contains(&status);
            if NOT_RUN.contains(&status)
                || !has_worked && done + 1 >= total.min(grid.size().max(PATIENCE) as u64)
            {
                return Err(not_kept(&name, &failure, &output));
            }
            let caveats = if done == 0 { perf::caveats(&profile) } else { Vec::new() };
            for warning in caveats
                .into_iter()
                .chain((status != 0).then(|| format!("{name} counts as cut short: {failure}")))
            {
                bar.suspend(|| eprintln!("warning: {warning}"));
            }
            let outcome = match status {
                0 => "completed",
                _ if STOPPED.contains(&status) => "killed",
                _ => "failed",
            };
            waiting.push((first + done, format!("{}# outcome={outcome}\n{profile}", setting.comments())));
            for (number, text) in waiting.extract_if(.., |_| has_worked) {
                let file = self.out.join(format!("run-{number:04}.csv"));
                fs::write(&draft, text)?;
                fs::rename(&draft, &file)?;
                files.push(file);
            }
            bar.inc(1);
        }
        Ok(())
    }
}

/// With the end of the command's own `output`.
fn not_kept(run: &str, failure: &str, output: &Path) -> anyhow::Error {
    let output = fs::read(output).unwrap_or_default();
    let tail = String::from_utf8_lossy(&output[output.len().saturating_sub(1_000)..]);
    anyhow!("{run} was not kept: {failure}\n{}", tail.trim_end())
}

fn last_run(folder: &Path) -> std::io::Result<u64> {
    let number =
        |name: OsString| name.to_str()?.strip_prefix("run-")?.strip_suffix(".csv")?.parse::<u32>().ok();
    Ok(fs::read_dir(folder)?
        .flatten()
        .filter_map(|entry| number(entry.file_name()))
        .max()
        .unwrap_or(0)
        .into())
}
