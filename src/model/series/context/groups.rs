//! Runs, grouped by their context. Repeats are not contexts, so the regression is on the groups' means.

use std::hash::{Hash, Hasher};

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHasher};

use super::Space;
use crate::model::series::runs::{Run, Runs};
use crate::stats::{Input, select_quantile};

/// With more distinct contexts, neighbours share a group. A process takes the cube of this to fit, which is then tens of
/// milliseconds.
const MOST_GROUPS: usize = 400;
/// Different labels never do, so there may be this many of their combinations.
pub const MOST_LABELS: usize = 1_024;
/// A run is an outlier if it took this many times as long as all of so many groups around it, or as short. A smooth
/// response stays well within that between neighbours, and a run that hung does not.
const OUTLIER_RATIO: f64 = 3.0;
const NEIGHBOURS: usize = 4;
/// An outlier all but leaves the regression. It is still moved, so the answer keeps the chance of another.
const OUTLIER_WEIGHT: f64 = 1e-4;

pub struct Groups {
    pub inputs: Vec<Input>,
    pub runs: Vec<Vec<usize>>,
    /// By run: its weight in its group's mean. Copies of one run share a weight of one.
    pub weights: Vec<f64>,
    /// By group: the sum of those.
    pub sizes: Vec<f64>,
}

impl Groups {
    /// `lengths` has the positive time that each run took. None if there are too many labels.
    pub fn new(runs: &Runs, space: &Space, lengths: &[f64]) -> Option<Self> {
        let mut distinct = IndexMap::<_, Vec<usize>, FxBuildHasher>::default();
        runs.all
            .iter()
            .enumerate()
            .for_each(|(index, run)| distinct.entry(&run.info.context).or_default().push(index));
        let inputs =
            distinct.keys().map(|context| space.input(context.iter(), false).ok()).collect::<Option<_>>()?;
        let mut groups = Self {
            inputs,
            runs: distinct.into_values().collect(),
            weights: shares_of_copies(runs),
            sizes: Vec::new(),
        };
        if groups.inputs.len() > MOST_GROUPS {
            groups.cluster()?;
        }
        groups.outliers(lengths).into_iter().for_each(|run| groups.weights[run] = OUTLIER_WEIGHT);
        groups.sizes =
            groups.runs.iter().map(|runs| runs.iter().map(|&run| groups.weights[run]).sum()).collect();
        Some(groups)
    }

    /// Farthest-point clustering (Gonzalez 1985), with each cluster at its runs' mean.
    fn cluster(&mut self) -> Option<()> {
        let mut nearest = vec![(f64::INFINITY, 0); self.inputs.len()];
        let mut centres = Vec::new();
        let mut next = 0;
        loop {
            for (input, nearest) in self.inputs.iter().zip(&mut nearest) {
                let distance = input.squared_distance(&self.inputs[next]);
                if distance < nearest.0 {
                    *nearest = (distance, centres.len());
                }
            }
            centres.push(next);
            let is_stray =
                |index: usize| self.inputs[index].labels != self.inputs[centres[nearest[index].1]].labels;
            let is_full = centres.len() >= MOST_GROUPS;
            let candidates =
                (0..nearest.len()).filter(|&index| nearest[index].0 > 0.0 && (!is_full || is_stray(index)));
            match candidates.max_by(|&one, &other| nearest[one].0.total_cmp(&nearest[other].0)) {
                Some(_) if centres.len() == MOST_LABELS => return None,
                Some(farthest) => next = farthest,
                None => break,
            }
        }
        let mut inputs: Vec<Input> = centres.iter().map(|&centre| self.inputs[centre].clone()).collect();
        let mut runs = vec![Vec::new(); centres.len()];
        for ((input, group_runs), (_, cluster)) in self.inputs.iter().zip(&self.runs).zip(nearest) {
            runs[cluster].extend(group_runs);
            let share = group_runs.len() as f64 / runs[cluster].len() as f64;
            inputs[cluster]
                .numbers
                .iter_mut()
                .zip(&input.numbers)
                .for_each(|(mean, number)| *mean += share * (number - *mean));
        }
        self.inputs = inputs;
        self.runs = runs;
        Some(())
    }

    /// Runs whose length is a spike among their own group and its neighbours. A step in the response is not
    /// one, since the neighbours beyond it agree. A lone run at the edge of the range is not judged.
    fn outliers(&self, lengths: &[f64]) -> Vec<usize> {
        let median = |runs: &[usize]| {
            select_quantile(&mut runs.iter().map(|&run| lengths[run]).collect::<Vec<_>>(), 0.5)
        };
        let medians: Vec<f64> = self.runs.iter().filter_map(|runs| median(runs)).collect();
        let mut outliers = Vec::new();
        for (group, (input, runs)) in self.inputs.iter().zip(&self.runs).enumerate() {
            let mut others: Vec<(f64, usize)> = (0..medians.len())
                .filter(|&other| other != group && self.inputs[other].labels == input.labels)
                .map(|other| (input.squared_distance(&self.inputs[other]), other))
                .collect();
            others.sort_unstable_by(|one, other| one.0.total_cmp(&other.0));
            others.truncate(NEIGHBOURS);
            let is_between = |(axis, &target): (usize, &f64)| {
                let around = || others.iter().map(|&(_, other)| self.inputs[other].numbers[axis]);
                around().any(|number| number <= target) && around().any(|number| number >= target)
            };
            if others.is_empty() && runs.len() < 3
                || runs.len() == 1 && !input.numbers.iter().enumerate().all(is_between)
            {
                continue;
            }
            for (position, &run) in runs.iter().enumerate() {
                let of_group = if runs.len() > 2 {
                    Some(medians[group])
                } else {
                    runs.get(1 - position).map(|&other| lengths[other])
                };
                let ratios = || {
                    others
                        .iter()
                        .map(|&(_, other)| medians[other])
                        .chain(of_group)
                        .map(|usual| lengths[run] / usual)
                };
                if ratios().all(|ratio| ratio > OUTLIER_RATIO)
                    || ratios().all(|ratio| ratio < OUTLIER_RATIO.recip())
                {
                    outliers.push(run);
                }
            }
        }
        // In a large group, rare runs are part of the distribution, and cannot spoil its mean.
        let mut is_large = vec![false; lengths.len()];
        self.runs.iter().filter(|runs| runs.len() >= 20).flatten().for_each(|&run| is_large[run] = true);
        outliers.retain(|&run| !is_large[run]);
        outliers
    }
}

/// A file that was uploaded twice must not pass for two runs that agree exactly.
fn shares_of_copies(runs: &Runs) -> Vec<f64> {
    let digest = |run: &std::sync::Arc<Run>| {
        let mut hasher = FxHasher::default();
        (&run.info.context, run.info.duration.to_bits()).hash(&mut hasher);
        run.cores
            .iter()
            .flat_map(|series| series.measured())
            .for_each(|value| hasher.write_u64(value.to_bits().swap_bytes()));
        hasher.finish()
    };
    let digests: Vec<u64> = runs.all.iter().map(digest).collect();
    let mut copies = FxHashMap::<u64, f64>::default();
    digests.iter().for_each(|&digest| *copies.entry(digest).or_default() += 1.0);
    digests.iter().map(|digest| copies[digest].recip()).collect()
}
