//! A model that is fitted to files, in memory.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Context;
use indexmap::IndexMap;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::{Value, json};
use walkdir::{DirEntry, WalkDir};

use super::answers::KindWarnings;
use super::{Adviser, warn};
use crate::api::{ListFormat, ListQuery, UploadParams, read_query};
use crate::model::{INPUT_SIZE, KindsPage, Model, Progress, RecommendQuery, Settings};
use crate::profiles::{
    ColumnRoles, Layout, Limits, ProfileSet, Reader, Reading, Remembered, listed, with_memory,
};

/// How often the sign of progress moves. It shows only on a terminal.
const TICK: Duration = Duration::from_millis(150);

pub struct FittedFiles {
    model: Model,
    layout: Layout,
}

impl FittedFiles {
    /// With `wants_input_size`, Snakemake's `input_size_mb` is a context where the files have it.
    pub fn new(paths: &[PathBuf], reading: UploadParams, wants_input_size: bool) -> anyhow::Result<Self> {
        let usual = if wants_input_size { Remembered::of_context(INPUT_SIZE) } else { Remembered::default() };
        // The limits on an upload protect a shared service. Here the files and the memory are the user's own.
        let limits =
            Limits { bytes: u64::MAX, files: usize::MAX, values: usize::MAX / 2, ..Limits::default() };
        let Reading { runs: profiles, columns, .. } =
            read(paths, Reader::new(reading.into_options(limits, usual))?)?;
        profiles.check_has_runs()?;
        tell_roles(with_memory(columns, profiles.shape().memory_feature.as_ref()));
        profiles.warnings().iter().for_each(|warning| warn(warning));
        let model = fit(&profiles)?;
        model.report().warnings.iter().for_each(|warning| warn(warning));
        Ok(Self { model, layout: profiles.shape().layout })
    }

    fn pages(
        &self,
        format: ListFormat,
        query: &str,
        mut visit: impl FnMut(KindsPage) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let progress = spinner("sizing each kind of job");
        let query = ListQuery::read(query).map_err(anyhow::Error::msg)?.for_all_kinds(format);
        for page in query.pages(|query| self.model.ask(query)) {
            progress.suspend(|| visit(page?))?;
        }
        Ok(())
    }
}

impl Adviser for FittedFiles {
    fn layout(&self) -> Layout {
        self.layout
    }

    fn decision(&self, query: &str) -> anyhow::Result<Value> {
        let _progress = spinner("deciding");
        let query: RecommendQuery = read_query(query).map_err(anyhow::Error::msg)?;
        Ok(json!(self.model.recommend(&query)?))
    }

    fn list(&self, query: &str, visit: &mut dyn FnMut(Value) -> anyhow::Result<()>) -> anyhow::Result<()> {
        self.pages(ListFormat::Json, query, |page| {
            visit(json!({"items": page.items, "backtest": page.backtest}))
        })
    }

    fn write_list(&self, format: ListFormat, query: &str, output: &mut dyn Write) -> anyhow::Result<()> {
        let mut warnings = KindWarnings::default();
        self.pages(format, query, |page| {
            warnings.note(&serde_json::from_value(json!({"items": page.items}))?);
            Ok(output.write_all(format.write(&page)?.as_bytes())?)
        })?;
        warnings.lines().iter().for_each(|warning| warn(warning));
        Ok(())
    }
}

/// On the standard error, so that a configuration can still be piped.
fn tell_roles(columns: ColumnRoles) {
    let mut by_role = IndexMap::<String, Vec<String>>::new();
    for (name, role) in columns {
        by_role.entry(json!(role).as_str().unwrap_or_default().to_owned()).or_default().push(name);
    }
    let roles: Vec<String> =
        by_role.iter().map(|(role, names)| format!("{role} {}", listed(names))).collect();
    if !roles.is_empty() {
        _ = writeln!(io::stderr(), "columns: {}", roles.join("; "));
    }
}

fn spinner(work: &'static str) -> ProgressBar {
    let bar = ProgressBar::new_spinner().with_message(work).with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(TICK);
    bar
}

fn read(paths: &[PathBuf], mut reader: Reader) -> anyhow::Result<Reading> {
    let bar = spinner("reading").with_style(ProgressStyle::with_template("{spinner} {msg}: {bytes}")?);
    let mut add = |name: &str, input: &mut dyn Read| reader.add(name, bar.wrap_read(input));
    for path in paths {
        if path == Path::new("-") {
            add("", &mut io::stdin().lock())?;
            continue;
        }
        for file in files_under(path)? {
            let mut input = File::open(&file).with_context(|| format!("cannot read {}", file.display()))?;
            // The reader passes over a hidden file, but this one may have been asked for by name.
            let name = file.to_string_lossy().replace("/.", "/");
            add(name.trim_start_matches(['.', '/']), &mut input)?;
        }
    }
    Ok(reader.finish_reading()?)
}

/// The path itself, unless it is a folder. So a named pipe works too.
fn files_under(path: &Path) -> anyhow::Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let is_visible =
        |entry: &DirEntry| entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.');
    let mut files = Vec::new();
    for entry in WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(is_visible) {
        let file = entry.with_context(|| format!("cannot read {}", path.display()))?.into_path();
        files.extend(file.is_file().then_some(file));
    }
    Ok(files)
}

fn fit(profiles: &ProfileSet) -> anyhow::Result<Model> {
    let (bar, progress) = (spinner("fitting"), Progress::default());
    let (finished, has_finished) = std::sync::mpsc::channel::<()>();
    std::thread::scope(|scope| {
        let (bar, progress) = (&bar, &progress);
        scope.spawn(move || {
            while has_finished.recv_timeout(TICK) == Err(std::sync::mpsc::RecvTimeoutError::Timeout) {
                bar.set_message(format!("fitting: {:.0}%", 100.0 * progress.read().0));
            }
        });
        let model = Model::fit_watched(profiles, &Settings::default(), usize::MAX, progress);
        drop(finished);
        Ok(model?)
    })
}
