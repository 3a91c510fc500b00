//! Adds runs to a series.

use rustc_hash::FxHashSet;

use super::{Run, Series};
use crate::profiles::feature::{Feature, FeatureKind, Rearrangement};
use crate::profiles::limits::within;
use crate::profiles::names::{natural_order, unused};
use crate::profiles::warnings::Notes;
use crate::profiles::{CONTEXT_PREFIX, Limits, ProfileError, excerpt};

impl Series {
    /// Adds the runs of `more`, with any features that are new. On an error nothing changes.
    pub fn append(&mut self, mut more: Self, limits: &Limits) -> Result<(), ProfileError> {
        if self.shape.time_unit != more.shape.time_unit {
            return Err(ProfileError::invalid(
                "either all runs of a set count their time in cycles (`cycle_column`), or none does",
            ));
        }
        more.reopen_gaps();
        let mut features = self.described_features();
        let mut notes = Notes::default();
        let rearrangement = Rearrangement::joining(&mut features, &more.described_features(), &mut notes)?;
        self.check_differences(&more, &rearrangement.columns)?;
        let context_order = self.order_of_contexts(&more)?;
        let mut cores = [&self.shape.cores[..], &more.shape.cores].concat();
        cores.sort_by(|left, right| natural_order(left, right));
        cores.dedup();
        let samples = self.shape.samples + more.shape.samples;
        within(cores.len(), limits.cores, "cores")?;
        within(self.runs.len() + more.runs.len(), limits.runs, "runs")?;
        within(features.len(), limits.features, "features")?;
        within(samples * (features.len() + 1), limits.values, "values")?;

        self.reopen_gaps();
        for Feature { name, unit, kind } in features.split_off(self.shape.features.len()) {
            self.shape.units.extend(unit.map(|unit| (name.clone(), unit)));
            self.shape.features.push(name);
            self.head.kinds.push(kind);
        }
        self.runs
            .iter_mut()
            .flat_map(|run| &mut run.streams)
            .for_each(|stream| stream.widen(self.head.kinds.len()));
        let renumber = |run: &mut Run, old: &[String]| {
            for stream in &mut run.streams {
                stream.core = cores.partition_point(|core| natural_order(core, &old[stream.core]).is_lt());
            }
        };
        self.runs.iter_mut().for_each(|run| renumber(run, &self.shape.cores));
        let mut names: FxHashSet<String> = self.runs.iter().map(|run| run.name.clone()).collect();
        for mut run in more.runs {
            renumber(&mut run, &more.shape.cores);
            run.context = context_order.iter().map(|&theirs| run.context[theirs].clone()).collect();
            run.streams.iter_mut().for_each(|stream| rearrangement.apply(&mut stream.values));
            if names.contains(&run.name) {
                run.name = unused(&(self.runs.len() + 1).to_string(), 2, |name| names.contains(name));
            }
            names.insert(run.name.clone());
            self.runs.push(run);
        }
        let ([from, to], [more_from, more_to]) = (self.shape.time_range, more.shape.time_range);
        self.shape.time_range = [from.min(more_from), to.max(more_to)];
        self.shape.cores = cores;
        self.head.starts_at_zero |= more.head.starts_at_zero;
        self.count_runs();
        self.fill_gaps();
        self.warnings.add_all(more.warnings);
        self.warnings.add_all(notes.warnings());
        self.warn_of_runs(more.has_outcomes || self.shape.cut_short > 0);
        Ok(())
    }

    pub(in crate::profiles) fn described_features(&self) -> Vec<Feature> {
        let levels = self.shape.levels().into_iter();
        levels.zip(&self.head.kinds).map(|(level, &kind)| Feature { kind, ..level }).collect()
    }

    /// `columns` says where each of this set's features stands in `more`.
    fn check_differences(&self, more: &Self, columns: &[Option<usize>]) -> Result<(), ProfileError> {
        let shared = (0..self.head.kinds.len()).filter_map(|feature| Some((feature, columns[feature]?)));
        for (feature, column) in shared {
            let name = excerpt(&self.shape.features[feature]);
            if self.head.kinds[feature] == FeatureKind::Difference && more.looks_like_running_total(column) {
                return Err(ProfileError::invalid(format!(
                    "the set holds the differences of {name}, but the new runs have its running total; add it to `cumulative`"
                )));
            }
            if more.head.kinds[column] == FeatureKind::Difference && self.looks_like_running_total(feature) {
                return Err(ProfileError::invalid(format!(
                    "the set holds the running total of {name}, but the new runs have its differences; upload the set's \
                     samples as a new set, with that name in `cumulative`"
                )));
            }
        }
        Ok(())
    }

    /// Where each of this set's context names stands in `more`, which must have the same ones.
    fn order_of_contexts(&self, more: &Self) -> Result<Vec<usize>, ProfileError> {
        let ours = &self.shape.contexts;
        let theirs = &more.shape.contexts;
        let lacks = |run: &Run, name: &str, advice: &str| {
            ProfileError::invalid(format!(
                "run {} has no value for the context {}; {advice}",
                excerpt(&run.name),
                excerpt(name)
            ))
        };
        if let Some(name) = theirs.keys().find(|name| !ours.contains_key(*name)) {
            let advice = "it is in the set already, so leave that context out of the new runs, or upload them all as a new set";
            return Err(lacks(&self.runs[0], name, advice));
        }
        let position = |name: &String| {
            let advice =
                format!("the set's runs have one, so add {CONTEXT_PREFIX}{name}=VALUE to the request");
            theirs.get_index_of(name).ok_or_else(|| lacks(&more.runs[0], name, &advice))
        };
        ours.keys().map(position).collect()
    }
}
