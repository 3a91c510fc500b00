//! Tables whose rows are the points of snapshots: many at each time, and of no run.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Dialect;
use super::roles::FEWEST_POINTS;
use super::samples::Samples;
use crate::profiles::contents::{FileStream, RunKey, STREAM_OVERHEAD};
use crate::profiles::feature::Feature;
use crate::profiles::{Layout, ProfileError, excerpt};

impl Samples {
    /// Whether these `rows`, whose runs have been numbered, are points.
    pub(super) fn are_points(&self, rows: &[usize], width: usize) -> bool {
        if let Some(layout) = self.layout {
            return layout == Layout::Snapshots;
        }
        let is_bare = self.dialect == Dialect::Plain
            && self.outcomes.is_empty()
            && self.contexts.named().iter().all(|context| context.is_empty())
            && !self.clock.is_absolute()
            // Such a column may name the runs.
            && !self.columns.values().any(|column| column.has_several_texts);
        let runs = || rows.iter().map(|&row| self.keys[row].run);
        let is_one_run = self.runs.is_empty() && runs().all(|run| run == 0);
        let has_no_runs = || is_one_run || runs().max().is_some_and(|last| last as usize + 1 == rows.len());
        if !is_bare || !has_no_runs() {
            return false;
        }
        let mut sizes = FxHashMap::<_, usize>::default();
        rows.iter().for_each(|&row| *sizes.entry(self.snapshot_of(row)).or_default() += 1);
        let mut sizes = Vec::from_iter(sizes.into_values());
        sizes.sort_unstable();
        // Rows that each have a run may be jobs whose durations tie, but never all of those.
        let size = sizes[if is_one_run { sizes.len() / 2 } else { 0 }];
        size >= FEWEST_POINTS
            && (sizes.len() == 1
                || !(0..width).any(|feature| self.names_rows(rows, feature, sizes[sizes.len() - 1])))
    }

    fn snapshot_of(&self, row: usize) -> (u32, u64) {
        (self.keys[row].core, self.clock.times[row].to_bits())
    }

    /// Whether a feature has the same few values at every time, once each, as a column of runs or cores does.
    fn names_rows(&self, rows: &[usize], feature: usize, most_values: usize) -> bool {
        let (mut values, mut places) = (FxHashSet::default(), FxHashSet::default());
        rows.iter().all(|&row| {
            let value = self.row(row).find(|(found, _)| *found == feature).map(|(_, value)| value.to_bits());
            values.insert(value);
            values.len() <= most_values && places.insert((self.snapshot_of(row), value))
        })
    }

    /// A stream for each core, by time and then in the order of the file.
    pub(super) fn points(
        &mut self,
        mut rows: Vec<usize>,
        features: &[Feature],
    ) -> Result<Vec<FileStream>, ProfileError> {
        rows.sort_unstable();
        if self.clock.is_absolute() {
            self.clock.count_from_starts([&rows[..]].into_iter(), &self.keys)?;
        }
        let (keys, times) = (&self.keys, &self.clock.times);
        rows.sort_by(|&one, &other| {
            keys[one].core.cmp(&keys[other].core).then(times[one].total_cmp(&times[other]))
        });
        let mut streams = Vec::new();
        for rows in rows.chunk_by(|&one, &other| keys[one].core == keys[other].core) {
            self.budget.take(STREAM_OVERHEAD)?;
            let mut values = vec![f64::NAN; rows.len() * features.len()];
            for (&row, point) in rows.iter().zip(values.chunks_mut(features.len())) {
                self.row(row).for_each(|(feature, value)| point[feature] = value);
                if let Some(gap) = point.iter().position(|value| value.is_nan()) {
                    let name = excerpt(&features[gap].name);
                    let message = format!(
                        "a point of a snapshot needs every feature, and this one has no {name}; fill it in, or leave the row out"
                    );
                    return Err(ProfileError::invalid(message).at_line(keys[row].line));
                }
            }
            let key = keys[rows[0]];
            streams.push(FileStream {
                run: RunKey::Ordinal(0),
                context: self.contexts.named()[key.context as usize].clone(),
                core: Some(self.cores[key.core as usize].clone()).filter(|core| !core.is_empty()),
                outcome: None,
                times: rows.iter().map(|&row| times[row]).collect(),
                values,
            });
        }
        Ok(streams)
    }
}
