//! Joins the contents of files into one series.

use std::collections::{BTreeMap, HashMap};

use indexmap::{IndexMap, IndexSet};

use super::contexts::{ContextNames, Stated};
use super::pattern::Labels;
use crate::profiles::contents::{Contents, FileStream, RunKey};
use crate::profiles::context::check_placeholders;
use crate::profiles::feature::{Feature, Rearrangement};
use crate::profiles::limits::within;
use crate::profiles::names::{check_name, natural_order, unused};
use crate::profiles::series::{Run, Series, SeriesHead, Stream, context_ranges, typical_gap};
use crate::profiles::warnings::Notes;
use crate::profiles::{
    BARYCENTER, CYCLES, Layout, Limits, Outcome, ProfileError, ReadOptions, Shape, TOTAL, Warning, Warnings,
    excerpt,
};

/// A file that has been read.
pub(super) struct File {
    pub path: String,
    pub format: String,
    pub labels: Labels,
    pub contents: Contents,
}

/// One run so far.
#[derive(Default)]
struct Gathered {
    /// By core.
    streams: BTreeMap<usize, Stream>,
    outcome: Outcome,
}

#[derive(Default)]
pub(super) struct Collector {
    limits: Limits,
    /// Those of any file so far. A stream has those that were known when its file came.
    features: Vec<Feature>,
    cores: IndexSet<String>,
    contexts: ContextNames,
    /// By name and context.
    runs: IndexMap<(String, Stated), Gathered>,
    files: usize,
    values: usize,
    starts_at_zero: bool,
    counts_cycles: bool,
    threads: bool,
    has_outcomes: bool,
    notes: Notes,
}

impl Collector {
    pub fn new(limits: Limits, contexts: ContextNames, notes: Notes) -> Self {
        Self { limits, contexts, notes, ..Self::default() }
    }

    pub fn add(&mut self, File { path, labels, contents, .. }: File) -> Result<(), ProfileError> {
        self.add_contents(&path, labels, contents).map_err(|error| error.in_file(&path))
    }

    fn add_contents(
        &mut self,
        path: &str,
        labels: Labels,
        mut contents: Contents,
    ) -> Result<(), ProfileError> {
        contents.unlist_jobs()?;
        let rearrangement = Rearrangement::joining(&mut self.features, &contents.features, &mut self.notes)?;
        within(self.features.len(), self.limits.features, "features")?;
        if std::mem::replace(&mut self.counts_cycles, contents.counts_cycles) != contents.counts_cycles
            && self.files > 0
        {
            return Err(ProfileError::invalid("either all files count their time in cycles, or none does"));
        }
        self.files += 1;
        self.starts_at_zero |= contents.starts_at_zero;
        self.threads |= contents.threads;
        self.notes.add_all(contents.notes, path);
        let several = contents.streams.iter().any(|stream| stream.run != contents.streams[0].run);
        let mut runs = IndexMap::<(RunKey, Stated), Gathered>::new();
        for FileStream { run, context, core, outcome, times, mut values } in contents.streams {
            let core = self.core(labels.core.as_deref(), core.as_deref())?;
            self.values += times.len() * (self.features.len() + 1);
            within(self.values, self.limits.values, "values")?;
            rearrangement.apply(&mut values);
            let end = times[times.len() - 1] + typical_gap(&times).map_or(f64::NAN, |gap| gap / 2.0);
            let context = self.contexts.join(&[&labels.context, &context])?;
            let run = runs.entry((run, context)).or_default();
            run.streams.insert(core, Stream::new(core, end, times, values));
            run.outcome = outcome.filter(|outcome| outcome.is_cut_short()).unwrap_or(run.outcome);
            self.has_outcomes |= outcome.is_some();
            if outcome == Some(Outcome::Running) {
                self.notes.add(Warning::StillGoing, "");
            }
        }
        for ((key, context), run) in runs {
            let key_name = match &key {
                RunKey::Named(name) => name.clone(),
                RunKey::Ordinal(index) => (index + 1).to_string(),
            };
            let name = match (&labels.run, key) {
                (Some(run), _) if several => format!("{run}#{key_name}"),
                (Some(run), _) => run.clone(),
                (None, RunKey::Ordinal(_)) if labels.core.is_none() && !path.is_empty() => {
                    let path = if several { format!("{path}#{key_name}") } else { path.to_owned() };
                    self.unused_name(&path, &context)
                }
                (None, _) => key_name,
            };
            self.add_run((name, context), run, labels.run.is_some())?;
        }
        Ok(())
    }

    fn unused_name(&self, name: &str, context: &Stated) -> String {
        unused(name, self.files, |name| self.runs.contains_key(&(name.to_owned(), context.clone())))
    }

    /// Files that name one run add their cores to it. If a core is there already, it is another run.
    fn add_run(
        &mut self,
        mut key: (String, Stated),
        new: Gathered,
        from_path: bool,
    ) -> Result<(), ProfileError> {
        check_name("run", &key.0)?;
        if self
            .runs
            .get(&key)
            .is_some_and(|run| new.streams.keys().any(|core| run.streams.contains_key(core)))
        {
            if from_path {
                let message = format!(
                    "by the pattern, an earlier file already holds this core of run {}",
                    excerpt(&key.0)
                );
                return Err(ProfileError::invalid(message));
            }
            self.notes.add(Warning::RunNamesShared, &key.0);
            key.0 = self.unused_name(&key.0, &key.1);
        }
        let run = self.runs.entry(key).or_default();
        run.streams.extend(new.streams);
        if new.outcome.is_cut_short() {
            run.outcome = new.outcome;
        }
        within(self.runs.len(), self.limits.runs, "runs")
    }

    fn core(&mut self, from_path: Option<&str>, from_file: Option<&str>) -> Result<usize, ProfileError> {
        let name = core_of(from_path, from_file)?;

        let index = self.cores.insert_full(name).0;
        // Threads are counted once they have been matched across runs.
        within(
            self.cores.len(),
            if self.threads { 64 * self.limits.cores } else { self.limits.cores },
            "cores",
        )?;
        Ok(index)
    }

    pub fn finish(mut self, options: &ReadOptions) -> Result<Series, ProfileError> {
        if self.threads {
            self.match_threads();
        }
        within(self.cores.len(), self.limits.cores, "cores")?;
        let mut cores: Vec<String> = self.cores.iter().cloned().collect();
        cores.sort_by(|left, right| natural_order(left, right));
        self.runs.sort_by(|left, _, right, _| natural_order(&left.0, &right.0));
        let mut runs = Vec::new();
        // Each name that is in use, and the number that its next namesake tries first.
        let mut names: HashMap<String, usize> = self.runs.keys().map(|(name, _)| (name.clone(), 1)).collect();
        for ((mut name, stated), Gathered { streams, outcome }) in self.runs {
            let context = self.contexts.complete(&name, stated)?;
            let number = names.insert(name.clone(), names[&name] + 1).unwrap_or(1);
            if number > 1 {
                name = unused(&name, number, |name| names.contains_key(name));
                names.insert(name.clone(), 2);
            }
            let rank =
                |old: usize| cores.partition_point(|core| natural_order(core, &self.cores[old]).is_lt());
            let mut streams: Vec<Stream> =
                streams.into_iter().map(|(old, stream)| Stream { core: rank(old), ..stream }).collect();
            streams.sort_by_key(|stream| stream.core);
            runs.push(Run { name, context, outcome, streams });
        }
        let (mut from, mut to, mut samples) = (if self.starts_at_zero { 0.0 } else { f64::MAX }, f64::MIN, 0);
        // A lone sample borrows another stream's interval.
        let gap = runs.iter().flat_map(|run| &run.streams).find_map(|stream| typical_gap(&stream.times));
        for stream in runs.iter_mut().flat_map(|run| &mut run.streams) {
            let (first, last) = (stream.times[0], stream.times[stream.times.len() - 1]);
            if stream.end.is_nan() {
                stream.end = last + gap.unwrap_or(if self.starts_at_zero { first } else { 0.0 }) / 2.0;
            }
            (from, to, samples) = (from.min(first), to.max(last), samples + stream.times.len());
        }
        within(samples * (self.features.len() + 1), self.limits.values, "values")?;
        runs.iter_mut().flat_map(|run| &mut run.streams).for_each(|stream| stream.widen(self.features.len()));
        // Runs of one sample become jobs, which may have gaps.
        for (index, name) in self.contexts.names.iter().enumerate().filter(|_| samples > runs.len()) {
            if check_placeholders(name, runs.iter().map(|run| (&*run.name, &run.context[index])))? {
                self.notes.add(Warning::PlaceholderInContext, name);
            }
        }
        let cut_short = runs.iter().filter(|run| run.outcome.is_cut_short()).count();
        let contexts = context_ranges(self.contexts.names.into_iter(), &runs);
        let features: Vec<String> = self.features.iter().map(|feature| feature.name.clone()).collect();
        let units = self
            .features
            .iter()
            .filter_map(|feature| Some((feature.name.clone(), feature.unit.clone()?)))
            .collect();
        let shape = Shape {
            runs: runs.len(),
            cores,
            layout: Layout::Series,
            memory_feature: None,
            features,
            time_range: [from, to],
            time_unit: self.counts_cycles.then(|| CYCLES.to_owned()),
            snapshot_times: 0,
            samples,
            contexts,
            label_counts: IndexMap::new(),
            units,
            cut_short,
        };
        let kinds = self.features.iter().map(|feature| feature.kind).collect();
        let head = SeriesHead { kinds, starts_at_zero: self.starts_at_zero, cycle_column: None };
        let mut set =
            Series { shape, head, runs, warnings: Warnings::default(), has_outcomes: self.has_outcomes };
        set.take_differences(&options.cumulative, &mut self.notes)?;
        if let Some(column) = &options.cycle_column {
            set.count_time_in_cycles(column)?;
        }
        set.note_running_totals(&mut self.notes);
        set.fill_gaps();
        set.warnings = self.notes.warnings();
        set.warn_of_runs(set.has_outcomes);
        Ok(set)
    }

    /// Each run's threads have new ids, so they are matched by command and order of creation.
    fn match_threads(&mut self) {
        let streams: usize = self.runs.values().map(|run| run.streams.len()).sum();
        if self.runs.len() < 2 || streams > self.cores.len() {
            return;
        }
        let old = std::mem::take(&mut self.cores);
        for Gathered { streams: run, .. } in self.runs.values_mut() {
            let mut threads: Vec<_> = std::mem::take(run).into_iter().collect();
            threads.sort_by(|left, right| natural_order(&old[left.0], &old[right.0]));
            let mut seen = IndexMap::<&str, usize>::new();
            for (thread, stream) in threads {
                let command = old[thread].rsplit_once('-').map_or(&*old[thread], |(command, _)| command);
                let count = seen.entry(command).and_modify(|count| *count += 1).or_insert(1);
                run.insert(self.cores.insert_full(format!("{command}#{count}")).0, stream);
            }
        }
        self.notes.add(Warning::ThreadsMatched, "");
    }
}

pub(super) fn core_of(from_path: Option<&str>, from_file: Option<&str>) -> Result<String, ProfileError> {
    let name = match (from_path, from_file) {
        (Some(outer), Some(inner)) if outer != inner => format!("{outer}/{inner}"),
        _ => from_path.or(from_file).unwrap_or("0").to_owned(),
    };
    check_name("core", &name)?;
    if name == TOTAL || name == BARYCENTER {
        return Err(ProfileError::invalid(format!(
            "the core name {} is reserved; rename it or remove its rows",
            excerpt(&name)
        )));
    }
    Ok(name)
}
