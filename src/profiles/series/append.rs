//! Adds runs to a series.

use rustc_hash::FxHashSet;

use super::{Run, Series};
use crate::profiles::feature::{
    Feature, FeatureKind, convert_columns, keep_columns, matching, note_renaming,
};
use crate::profiles::limits::within;
use crate::profiles::names::{natural_order, unused};
use crate::profiles::warnings::Notes;
use crate::profiles::{CONTEXT_PREFIX, Limits, ProfileError, excerpt, listed};

impl Series {
    /// Adds the runs of `more`, which must have this set's features. On an error nothing changes.
    pub fn append(&mut self, mut more: Self, limits: &Limits) -> Result<(), ProfileError> {
        more.reopen_gaps();
        let [ours, theirs] = [&*self, &more].map(Self::described_features);
        let columns = self.columns_in(&more, &ours, &theirs)?;
        let mut notes = Notes::default();
        let converter = |(ours, &column): (&Feature, &usize)| {
            note_renaming(ours, &theirs[column], &mut notes);
            ours.converter_from(&theirs[column])
        };
        let converters: Vec<_> = ours.iter().zip(&columns).map(converter).collect::<Result<_, _>>()?;
        let context_order = self.order_of_contexts(&more)?;
        let mut cores = [&self.shape.cores[..], &more.shape.cores].concat();
        cores.sort_by(|left, right| natural_order(left, right));
        cores.dedup();
        let samples = self.shape.samples + more.shape.samples;
        within(cores.len(), limits.cores, "cores")?;
        within(self.runs.len() + more.runs.len(), limits.runs, "runs")?;
        within(samples * (columns.len() + 1), limits.values, "values")?;

        self.reopen_gaps();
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
            for stream in &mut run.streams {
                keep_columns(&mut stream.values, theirs.len(), &columns);
                convert_columns(&mut stream.values, &converters);
            }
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
        self.head.dropped.extend(more.head.dropped);
        self.head.dropped.sort();
        self.head.dropped.dedup();
        Ok(())
    }

    fn described_features(&self) -> Vec<Feature> {
        let describe = |(column, name): (usize, &String)| {
            let unit = self.shape.units.get(name).map(String::as_str);
            Feature { kind: self.head.kinds[column], ..Feature::level(name, unit) }
        };
        self.shape.features.iter().enumerate().map(describe).collect()
    }

    /// Where each of this set's features stands in `more`, which may have no others but those that this set dropped.
    fn columns_in(
        &self,
        more: &Self,
        ours: &[Feature],
        theirs: &[Feature],
    ) -> Result<Vec<usize>, ProfileError> {
        let found = matching(ours, theirs);
        let missing =
            ours.iter().zip(&found).filter(|(_, found)| found.is_none()).map(|(feature, _)| &feature.name);
        let unmatched = theirs.iter().enumerate().filter(|(column, _)| !found.contains(&Some(*column)));
        let [missing, extra] = [
            listed(missing),
            listed(
                unmatched.map(|(_, feature)| &feature.name).filter(|name| !self.head.dropped.contains(name)),
            ),
        ];
        if !missing.is_empty() || !extra.is_empty() {
            return Err(ProfileError::invalid(format!(
                "the new runs must have the set's features; missing: [{missing}]; not in the set: [{extra}]"
            )));
        }
        let columns: Vec<usize> = found.into_iter().flatten().collect();
        let is_still_total = |(ours, column): &(&Feature, &usize)| {
            ours.kind == FeatureKind::Difference && more.looks_like_running_total(**column)
        };
        match ours.iter().zip(&columns).find(is_still_total) {
            Some((feature, _)) => Err(ProfileError::invalid(format!(
                "the set holds the differences of {}, but the new runs have its running total; add it to `cumulative`",
                excerpt(&feature.name)
            ))),
            None => Ok(columns),
        }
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
