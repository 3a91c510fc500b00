//! Reads profiles as a stream, recognising each layer and format from its content.

mod archive;
mod collector;
mod compression;
mod contexts;
mod job_collector;
mod pattern;
mod rule_names;
mod side_files;
mod snapshot_collector;
mod workbook;

use std::io::Read;
use std::sync::Arc;

use indexmap::IndexSet;

use super::contents::{Budget, STREAM_OVERHEAD};
use super::history::{JobList, KindNamer};
use super::limits::within;
use super::memory::memory_feature;
use super::options::Target;
use super::table::Request;
use super::text::Text;
use super::{
    ColumnRoles, History, Job, Layout, Outcome, ProfileError, ProfileSet, ReadOptions, Series, column_role,
    formats,
};
use crate::profiles::Warning;
use crate::profiles::warnings::Notes;
use archive::{Entry, Unpacker};
use collector::{Collector, File};
use contexts::ContextNames;
use job_collector::JobCollector;
use pattern::{Labels, Pattern};

/// Gathers files into one [`ProfileSet`].
pub struct Reader {
    unpacker: Unpacker,
    intake: Intake,
}

/// A set, and how it was read.
pub(crate) struct Reading {
    pub runs: ProfileSet,
    /// The formats that were recognised, with commas between them.
    pub format: String,
    pub columns: ColumnRoles,
}

/// The files so far. They are joined at the end, when it is known which only stand beside the profiles.
struct Intake {
    options: ReadOptions,
    pattern: Option<Pattern>,
    namer: Option<KindNamer>,
    outcome: Option<Outcome>,
    contexts: ContextNames,
    budget: Budget,
    files: Vec<File>,
    skipped: Notes,
    first_skipped: Option<ProfileError>,
    has_only_empty_files: bool,
}

impl ProfileSet {
    /// Reads one file or archive in any supported format. [`Reader`] takes several, and options.
    pub fn read(input: impl Read) -> Result<Self, ProfileError> {
        let mut reader = Reader::new(ReadOptions::default())?;
        reader.add("", input)?;
        reader.finish()
    }
}

impl Reader {
    /// Fails if the options' pattern, context, outcome or interval is malformed.
    pub fn new(mut options: ReadOptions) -> Result<Self, ProfileError> {
        options.decimal = options.decimal.or(options.remembered.decimal());
        options.dates = options.dates.or(options.remembered.dates);
        options.cycle_column = options.cycle_column.or(options.remembered.cycle_column.clone());
        let pattern = options.pattern.as_deref().map(Pattern::new).transpose()?;
        if pattern.as_ref().is_some_and(Pattern::has_time) || options.remembered.target == Target::Snapshots {
            options.layout.get_or_insert(Layout::Snapshots);
        }
        if options.cycle_column.is_some() {
            options.layout.get_or_insert(Layout::Series);
        }
        let job_pattern = options.job_pattern.as_ref().or(options.remembered.job_pattern.as_ref());
        if let Some(interval) = options.interval.filter(|interval| !(1e-9..=1e9).contains(interval)) {
            return Err(ProfileError::invalid(format!(
                "interval must be from 1e-9 to 1e9 seconds, but is {interval}"
            )));
        }
        let outcome = options.outcome.as_deref().map(Outcome::read).transpose()?;
        let unpacker = Unpacker::new(options.limits);
        let intake = Intake {
            pattern,
            namer: job_pattern.map(|pattern| KindNamer::new(pattern)).transpose()?,
            contexts: ContextNames::new(&options.context)?,
            budget: Budget::new(options.limits),
            files: Vec::new(),
            skipped: Notes::default(),
            first_skipped: None,
            has_only_empty_files: true,
            options,
            outcome,
        };
        Ok(Self { unpacker, intake })
    }

    /// Reads a file, a workbook or an archive, any of them compressed. `name` may be empty.
    pub fn add(&mut self, name: &str, mut input: impl Read) -> Result<(), ProfileError> {
        self.unpacker.unpack(name, &mut input, &mut |path, entry| self.intake.add(path, entry))
    }

    /// Fails if no file held a sample, or the files do not fit together.
    pub fn finish(self) -> Result<ProfileSet, ProfileError> {
        let Reading { runs, .. } = self.finish_reading()?;
        runs.check_has_runs()?;
        Ok(runs)
    }

    /// Also says how the set was read. A scheduler's export may list no job, and is no error here.
    pub(crate) fn finish_reading(self) -> Result<Reading, ProfileError> {
        let Intake {
            mut options,
            namer,
            contexts,
            files,
            mut skipped,
            first_skipped,
            has_only_empty_files,
            ..
        } = self.intake;
        let mut files = side_files::leave_out(files, &mut skipped);
        if !options.states_job_names()
            && options.job_column.is_none()
            && options.layout != Some(Layout::Series)
        {
            rule_names::infer(&mut files, &mut skipped);
        }
        // A scheduler that polls may have nothing to report.
        if files.is_empty() && options.remembered.is_for_history() && has_only_empty_files {
            let runs = History::new(JobList::default(), Notes::default(), &options.limits)?.into();
            return Ok(Reading { runs, format: "nothing".to_owned(), columns: ColumnRoles::new() });
        }
        if files.is_empty() {
            return Err(first_skipped
                .unwrap_or_else(|| ProfileError::unrecognised("the upload is empty: it holds no files")));
        }
        let formats: IndexSet<&str> = files.iter().map(|file| &*file.format).collect();
        let format = Vec::from_iter(formats).join(", ");
        options.memory_feature = options.memory_feature.or_else(|| files[0].contents.memory_feature.clone());
        let mut columns = ColumnRoles::new();
        for alike in files.chunk_by(|one, other| Arc::ptr_eq(&one.contents.columns, &other.contents.columns))
        {
            column_role::merge(&mut columns, &alike[0].contents.columns);
        }
        let core_of = |file: &File| Some(file.contents.jobs.as_ref()?.schema.core.clone());
        let lists_jobs = |file: &File| {
            core_of(file).is_some() && core_of(file) == core_of(&files[0]) && file.labels.core.is_none()
        };
        let holds_points =
            options.layout == Some(Layout::Snapshots) || files.iter().any(|file| file.contents.holds_points);
        let set: ProfileSet = if holds_points {
            snapshot_collector::collect(files, &options, skipped)?.into()
        } else if options.layout != Some(Layout::Series) && files.iter().all(lists_jobs) {
            let mut collector = JobCollector::new(&options, skipped);
            files.into_iter().try_for_each(|file| collector.add(file))?;
            collector.finish(namer.as_ref())?.into()
        } else {
            side_files::check_one_tool(&files)?;
            let mut collector = Collector::new(options.limits, contexts, skipped);
            files.into_iter().try_for_each(|file| collector.add(file))?;
            in_its_layout(collector.finish(&options)?, &options)?
        };
        Ok(Reading { runs: set, format, columns })
    }
}

/// Runs that were read as samples over time are jobs if each has one sample.
fn in_its_layout(mut series: Series, options: &ReadOptions) -> Result<ProfileSet, ProfileError> {
    let shape = &mut series.shape;
    shape.layout =
        options.layout.unwrap_or(if shape.has_lone_samples() { Layout::History } else { Layout::Series });
    if shape.layout == Layout::History && (shape.samples > shape.runs || shape.cores.len() > 1) {
        return Err(ProfileError::invalid(format!(
            "layout=history needs one row for each job, but these {} runs have {} samples on {} cores",
            shape.runs,
            shape.samples,
            shape.cores.len()
        )));
    }
    if options.has_job_options() {
        return Err(ProfileError::invalid(
            "job_column, job_pattern and end_column are for a table with one row for each job, and this is none",
        ));
    }
    shape.memory_feature = memory_feature(&shape.levels(), shape.layout, options.memory_feature.as_deref())?;
    Ok(series.into())
}

impl Intake {
    fn add(&mut self, path: &str, entry: Entry) -> Result<(), ProfileError> {
        let labels = match self.pattern.as_ref().map(|pattern| pattern.labels(path)).transpose() {
            Ok(labels) => labels.unwrap_or_default(),
            Err(error) => {
                self.skipped.add(Warning::UnmatchedFiles, path);
                self.first_skipped.get_or_insert(error.in_file(path));
                self.has_only_empty_files = false;
                return Ok(());
            }
        };
        let outcome = match entry {
            Entry::File(input) => self.read(path, labels, input, ""),
            Entry::Sheet(input) => self.read(path, labels, input, " in an Excel workbook"),
            Entry::Link => {
                self.skipped.add(Warning::Links, path);
                self.first_skipped
                    .get_or_insert_with(|| ProfileError::unrecognised("this is only a link").in_file(path));
                Ok(())
            }
        };
        self.has_only_empty_files &= outcome.as_ref().is_err_and(ProfileError::is_of_empty_file);
        match outcome.map_err(|error| error.in_file(path)) {
            Err(error) if error.is_of_side_file() => {
                self.skipped.add(Warning::NoProfile, path);
                // A file that came near to being read says more than a script does.
                if self.first_skipped.as_ref().is_none_or(|first| error.has_line() && !first.has_line()) {
                    self.first_skipped = Some(error);
                }
                Ok(())
            }
            outcome => outcome,
        }
    }

    fn read(
        &mut self,
        path: &str,
        labels: Labels,
        input: &mut dyn Read,
        container: &str,
    ) -> Result<(), ProfileError> {
        let (format, mut contents) = formats::read(
            Text::open(input)?,
            Request { options: &self.options, budget: self.budget, time: labels.time },
        )?;
        contents.streams.iter_mut().for_each(|stream| stream.outcome = stream.outcome.or(self.outcome));
        let sizes =
            contents.streams.iter().map(|stream| stream.times.len() + stream.values.len() + STREAM_OVERHEAD);
        let names: usize = contents.features.iter().map(|feature| 4 + feature.name.len() / 8).sum();
        let of_jobs: usize = contents.jobs.iter().flat_map(|list| &list.jobs).map(Job::weight).sum();
        self.budget.take(sizes.sum::<usize>() + names + of_jobs)?;
        if let Some(last) = self.files.last().filter(|last| last.contents.columns == contents.columns) {
            contents.columns = last.contents.columns.clone();
        }
        self.files.push(File {
            path: path.to_owned(),
            format: format!("{format}{container}"),
            labels,
            contents,
        });
        within(self.files.len(), self.options.limits.files, "files")
    }
}
