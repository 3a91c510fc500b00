//! How the description of a run responds to its context.

use std::ops::Range;

use ndarray::{Array1, Array2, Axis};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Space;
use super::alignment::{Alignment, spans};
use super::groups::{Groups, MOST_LABELS};
use crate::bridge::Track;
use crate::model::error::{ModelError, invalid};
use crate::model::forecast::Statistic;
use crate::model::series::runs::{Figures, Runs};
use crate::stats::{GaussianProcess, Kernel, LogScale, Observed, scattered, thinned};

/// Further features share the processes of these. Each process is tuned by itself, which would take most of the fit of a
/// wide set.
const SEPARATE_PROCESSES: usize = 6;
/// A kernel is tuned on at most so many groups and outputs. It has only a few parameters, and each trial of them inverts a
/// matrix.
const TUNING_GROUPS: usize = 80;
const TUNING_OUTPUTS: usize = 32;
/// How many independent outputs a curve counts as in tuning, and how many a single figure. Neighbouring places rise and
/// fall together, so counting each would let the data overrule the kernel's priors on two or three contexts.
const EFFECTIVE_OUTPUTS_OF_CURVE: f64 = 6.0;
const EFFECTIVE_OUTPUTS_OF_FIGURE: f64 = 2.0;

pub(super) const ROW_MAJOR: &str = "the means and the residuals are made row by row";

/// How runs are weighted. Held-out contexts choose it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Blend {
    /// Of the Gaussian weights by distance, where each context's range has a width of two.
    pub bandwidth: f64,
    /// The share of the answer that is the adjacent contexts' runs as they were measured. They win where a response is flat and then breaks.
    pub unmoved: f64,
}

impl Default for Blend {
    fn default() -> Self {
        Self { bandwidth: 0.7, unmoved: 0.0 }
    }
}

/// All that was chosen from the data. The rest follows from the runs.
#[derive(Clone, Serialize, Deserialize)]
pub struct Tuning {
    pub kernels: Vec<Kernel>,
    pub blend: Blend,
}

/// One part of a run's description.
#[derive(Clone, Copy)]
pub(super) enum Part {
    /// The logarithm of the run's length.
    Duration,
    /// The logarithm of the share of it that each place takes.
    Pace,
    /// A feature's peak on each track.
    Peaks(usize),
    Totals(usize),
    Levels {
        feature: usize,
        core: usize,
    },
}

/// Where the parts stand in a description, and which process each has.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    features: usize,
    cores: usize,
    places: usize,
    has_pace: bool,
}

impl Layout {
    /// In the order of their indices.
    fn parts(self) -> impl Iterator<Item = Part> + Clone {
        let features = || 0..self.features;
        let levels = features()
            .flat_map(move |feature| (0..self.cores).map(move |core| Part::Levels { feature, core }));
        let figures = features().map(Part::Peaks).chain(features().map(Part::Totals));
        [Part::Duration].into_iter().chain(figures).chain(levels).chain(self.has_pace.then_some(Part::Pace))
    }

    fn figure_parts(self) -> usize {
        1 + 2 * self.features
    }

    pub fn part_count(self) -> usize {
        self.index(Part::Pace) + usize::from(self.has_pace)
    }

    #[inline]
    pub fn index(self, part: Part) -> usize {
        match part {
            Part::Duration => 0,
            Part::Peaks(feature) => 1 + feature,
            Part::Totals(feature) => 1 + self.features + feature,
            Part::Levels { feature, core } => self.figure_parts() + feature * self.cores + core,
            Part::Pace => self.figure_parts() + self.features * self.cores,
        }
    }

    /// The first column of the part with this index.
    #[inline]
    fn start(self, index: usize) -> usize {
        let figures = index.min(self.figure_parts());
        figures.min(1)
            + figures.saturating_sub(1) * Track::count(self.cores)
            + (index - figures) * self.places
    }

    #[inline]
    pub fn columns(self, part: Part) -> Range<usize> {
        self.start(self.index(part))..self.start(self.index(part) + 1)
    }

    #[inline]
    pub fn process(self, part: Part) -> usize {
        let separate = self.features.min(SEPARATE_PROCESSES);
        match part {
            Part::Duration => 0,
            Part::Peaks(feature) => 1 + feature % separate,
            Part::Totals(feature) => 1 + separate + feature % separate,
            Part::Levels { feature, .. } => 1 + 2 * separate + feature % separate,
            Part::Pace => 1 + 3 * separate,
        }
    }

    fn process_count(self) -> usize {
        self.process(Part::Pace) + usize::from(self.has_pace)
    }
}

/// How runs are described.
pub(super) struct Describer {
    pub alignment: Alignment,
    pub layout: Layout,
    /// By run; empty where the places are even in time.
    pub knots: Vec<Vec<f64>>,
    /// By feature: the scales of its peaks and of its totals.
    pub figure_scales: Vec<[LogScale; 2]>,
}

impl Describer {
    fn new(runs: &Runs, figures: &Figures) -> Self {
        let alignment = Alignment::new(runs);
        let has_pace = alignment.progress.is_some();
        let scales = |feature| {
            [Statistic::Peak, Statistic::Total]
                .map(|statistic| LogScale::of(figures.column(statistic, feature)))
        };
        Self {
            layout: Layout { features: runs.width, cores: runs.cores(), places: alignment.places, has_pace },
            knots: runs.all.par_iter().filter(|_| has_pace).map(|run| alignment.knots(run)).collect(),
            figure_scales: (0..runs.width).map(scales).collect(),
            alignment,
        }
    }

    fn describe(&self, runs: &Runs, index: usize, description: &mut [f64]) {
        let run = &runs.all[index];
        let knots = self.knots.get(index).cloned().unwrap_or_else(|| self.alignment.knots(run));
        for part in self.layout.parts() {
            let of_part = &mut description[self.layout.columns(part)];
            let mut write_figures = |statistic, feature: usize, scale: LogScale| {
                for (slot, track) in of_part.iter_mut().zip(Track::measured(runs.cores())) {
                    *slot = scale.apply(runs.figures().of(index, track, statistic)[feature]);
                }
            };
            match part {
                Part::Peaks(feature) => {
                    write_figures(Statistic::Peak, feature, self.figure_scales[feature][0])
                }
                Part::Totals(feature) => {
                    write_figures(Statistic::Total, feature, self.figure_scales[feature][1])
                }
                Part::Duration => of_part[0] = self.alignment.length(run).ln(),
                Part::Pace => {
                    of_part.iter_mut().zip(spans(&knots)).for_each(|(slot, span)| *slot = span.ln())
                }
                Part::Levels { feature, core } => {
                    self.alignment.write_levels(run, &run.cores[core], feature, &knots, of_part)
                }
            }
        }
    }

    /// By group and column: the mean description, less the first group's, and the sum of squares about it.
    fn summarise(&self, runs: &Runs, groups: &Groups) -> [Array2<f64>; 2] {
        let width = self.layout.start(self.layout.part_count());
        let of_group = |members: &Vec<usize>| {
            let [mut mean, mut scatter, mut description] = [(); 3].map(|()| vec![0.0; width]);
            let mut total = 0.0;
            for &run in members {
                self.describe(runs, run, &mut description);
                let weight = groups.weights[run];
                total += weight;
                // West's update (1979).
                for ((mean, scatter), value) in mean.iter_mut().zip(&mut scatter).zip(&description) {
                    let offset = value - *mean;
                    *mean += weight / total * offset;
                    *scatter += weight * offset * (value - *mean);
                }
            }
            [mean, scatter]
        };
        let rows: Vec<[Vec<f64>; 2]> = groups.runs.par_iter().map(of_group).collect();
        let shape = (rows.len(), width);
        [
            Array2::from_shape_fn(shape, |(group, column)| rows[group][0][column] - rows[0][0][column]),
            Array2::from_shape_fn(shape, |(group, column)| rows[group][1][column].max(0.0)),
        ]
    }
}

/// What is needed to carry any of a model's runs to any context.
pub struct ContextModel {
    pub space: Space,
    pub blend: Blend,
    pub(super) groups: Groups,
    pub(super) describer: Describer,
    pub(super) processes: Vec<GaussianProcess>,
    /// By group and column.
    pub(super) means: Array2<f64>,
    /// Each mean, less what the other groups predict for it.
    pub(super) residuals: Array2<f64>,
}

impl ContextModel {
    /// With no `tuning`, the kernels are tuned and the blend is the default. The runs must have contexts.
    pub fn new(runs: &Runs, tuning: Option<&Tuning>) -> Result<Self, ModelError> {
        let space = Space::new(runs);
        let describer = Describer::new(runs, runs.figures());
        let layout = describer.layout;
        let lengths: Vec<f64> = runs.all.iter().map(|run| describer.alignment.length(run)).collect();
        let groups = Groups::new(runs, &space, &lengths).ok_or_else(|| {
            ModelError::TooLarge(format!(
                "the contexts have more than {MOST_LABELS} combinations of labels; upload the runs without the \
                 contexts that name single runs, or as several sets"
            ))
        })?;
        let [means, scatter] = describer.summarise(runs, &groups);
        let fit = |process: usize| {
            let parts = layout.parts().filter(|&part| layout.process(part) == process);
            let columns: Vec<usize> = parts.clone().flat_map(|part| layout.columns(part)).collect();
            let is_curve = layout.places > 1
                && parts.into_iter().any(|part| matches!(part, Part::Levels { .. } | Part::Pace));
            let known = tuning.and_then(|tuning| tuning.kernels.get(process).cloned());
            let kernel = known.unwrap_or_else(|| tune(&groups, [&means, &scatter], &columns, is_curve));
            let process = GaussianProcess::new(kernel, &groups.inputs, &groups.sizes)?;
            let residuals = process.left_out_residuals(means.select(Axis(1), &columns).view());
            Some((process, columns, residuals))
        };
        let fits: Option<Vec<_>> = (0..layout.process_count()).into_par_iter().map(fit).collect();
        let mut residuals = Array2::zeros(means.dim());
        let mut processes = Vec::new();
        for (process, columns, of_column) in
            fits.ok_or_else(|| invalid("the contexts' regression is singular; leave out some contexts"))?
        {
            columns
                .into_iter()
                .zip(of_column.columns())
                .for_each(|(column, of_column)| residuals.column_mut(column).assign(&of_column));
            processes.push(process);
        }
        let blend = tuning.map_or_else(Blend::default, |tuning| tuning.blend);
        Ok(Self { space, blend, groups, describer, processes, means, residuals })
    }

    pub fn tuning(&self) -> Tuning {
        Tuning {
            kernels: self.processes.iter().map(|process| process.kernel.clone()).collect(),
            blend: self.blend,
        }
    }

    /// The runs of each distinct context, or of each cluster of them.
    pub fn grouped_runs(&self) -> &[Vec<usize>] {
        &self.groups.runs
    }

    /// The runs that have a context's labels.
    pub fn runs_labelled(&self, input: &crate::stats::Input) -> Vec<usize> {
        let alike = self
            .groups
            .inputs
            .iter()
            .zip(&self.groups.runs)
            .filter(|(group_input, _)| group_input.has_labels_of(input));
        alike.flat_map(|(_, runs)| runs).copied().collect()
    }

    pub fn inputs(&self) -> &[crate::stats::Input] {
        &self.groups.inputs
    }

    /// The number of equal parts of a run's progress.
    pub fn places(&self) -> usize {
        self.describer.layout.places
    }

    /// The feature that runs are aligned by, if it is not time.
    pub fn progress_feature(&self) -> Option<usize> {
        self.describer.alignment.progress
    }

    /// The mean of a part, for the groups' `weights`.
    pub(super) fn weighted_mean(&self, part: Part, weights: &Array1<f64>) -> Vec<f64> {
        let columns = self.describer.layout.columns(part);
        let mut sum = vec![0.0; columns.len()];
        for (row, weight) in self.means.as_slice().expect(ROW_MAJOR).chunks(self.means.ncols()).zip(weights) {
            sum.iter_mut().zip(&row[columns.clone()]).for_each(|(sum, mean)| *sum += weight * mean);
        }
        sum
    }

    pub fn heap_bytes(&self) -> usize {
        let knots = self.describer.knots.len() * self.describer.layout.places;
        8 * (2 * self.means.len() + knots + 2 * self.groups.weights.len())
            + self.processes.iter().map(GaussianProcess::heap_bytes).sum::<usize>()
    }
}

pub(super) fn tune(
    groups: &Groups,
    [means, scatter]: [&Array2<f64>; 2],
    columns: &[usize],
    is_curve: bool,
) -> Kernel {
    let trusted: Vec<usize> = (0..groups.sizes.len()).filter(|&group| groups.sizes[group] > 0.5).collect();
    let chosen = scattered(&trusted, TUNING_GROUPS);
    let varies = |&column: &usize| {
        means.column(column).iter().chain(scatter.column(column)).any(|&value| value.abs() > 1e-20)
    };
    let columns = thinned(&columns.iter().copied().filter(varies).collect::<Vec<_>>(), TUNING_OUTPUTS);
    if columns.is_empty() || chosen.len() < 2 {
        return Kernel::typical();
    }
    let part = |all: &Array2<f64>| all.select(Axis(1), &columns).select(Axis(0), &chosen);
    Kernel::tune(&Observed {
        inputs: &chosen.iter().map(|&group| groups.inputs[group].clone()).collect::<Vec<_>>(),
        sizes: &chosen.iter().map(|&group| groups.sizes[group]).collect::<Vec<_>>(),
        means: part(means).view(),
        scatter: &part(scatter).sum_axis(Axis(0)).to_vec(),
        effective_outputs: if is_curve { EFFECTIVE_OUTPUTS_OF_CURVE } else { EFFECTIVE_OUTPUTS_OF_FIGURE },
    })
}
