//! A kind's figures as functions of some of its contexts: a blend of trends and of weightings, by how well each predicts.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::completion::Completed;
use super::jobs::JobTable;
use super::space::Space;
use super::trend::{FittedTrend, Sample, Trend, logarithms_of};
use super::weighting::{ByWeighting, Losses, Residual, by_job, losses};
use crate::model::distribution::RankColumn;
use crate::stats::{LogScale, correlation, is_clear_correlation, mean_and_variance, rising_order};
use crate::table_cache::{Cache, Cached};

/// An expert's weight is (best loss ÷ own loss) to the power of this times the root of the number of jobs scored. So
/// the choice is soft among few jobs, and sharpens as a standard error shrinks.
const SHARPNESS: f64 = 2.0;
/// A trend or a weighting with a smaller share changes no answer much, and is dropped to save its work.
const LEAST_TREND_SHARE: f64 = 0.04;
const LEAST_WEIGHTING_SHARE: f64 = 0.03;
/// The latest jobs show how the figures move together. So many place a correlation within 0.1, and each joint chance takes
/// a pass over them.
const COPULA_JOBS: usize = 128;

pub struct Regression {
    /// The jobs of its kind that it rests on.
    pub rows: Vec<u16>,
    pub space: Space,
    /// None where no job has an exact value.
    pub figures: Vec<Option<FigureModel>>,
    /// By figure: the ranks of the latest jobs' residuals.
    pub ranks: Vec<Arc<RankColumn>>,
    /// Holds what is derived from it for a question.
    pub cache: Cache,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct FigureModel {
    pub scale: LogScale,
    /// Those of the regression's rows that have the figure, and how many of them were measured.
    pub rows: Vec<u16>,
    pub exact: usize,
    /// At least one, the largest share first.
    pub components: Vec<Component>,
    /// By axis: the correlation of its places with the figure's logarithms.
    pub correlations: Vec<f64>,
}

/// One trend's part in a figure's answers.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Component {
    pub share: f64,
    pub trend: Trend,
    /// Their shares, which sum to one.
    pub weightings: ByWeighting,
    /// Rising.
    pub residuals: Vec<Residual>,
}

impl Regression {
    /// Fits the `rows` of a table on some of its numeric `contexts`. With `is_ordered`, later rows may count for more.
    pub fn fit(
        jobs: &JobTable,
        completed: &[Completed],
        rows: Vec<u16>,
        contexts: &[usize],
        is_ordered: bool,
    ) -> Self {
        let space = Space::new(jobs, &rows, contexts);
        let figures =
            completed.iter().map(|figure| FigureModel::fit(figure, &rows, &space, is_ordered)).collect();
        Self::new(rows, space, figures)
    }

    pub fn new(rows: Vec<u16>, space: Space, figures: Vec<Option<FigureModel>>) -> Self {
        let first = rows.len().saturating_sub(COPULA_JOBS);
        let ranks = |figure: &Option<FigureModel>| {
            let mut residuals = vec![None; rows.len() - first];
            if let Some(figure) = figure {
                let of_jobs = figure.rows.iter().zip(by_job(&figure.components[0].residuals));
                for (row, residual) in of_jobs
                    .filter_map(|(&row, residual)| Some((usize::from(row).checked_sub(first)?, residual)))
                {
                    residuals[row] = Some(residual.into());
                }
            }
            Arc::new(RankColumn::new(&residuals))
        };
        Self { ranks: figures.iter().map(ranks).collect(), rows, space, figures, cache: Cache::unowned() }
    }
}

impl Cached for Regression {
    fn bytes(&self) -> usize {
        let of_figure = |figure: &FigureModel| {
            2 * figure.rows.len()
                + figure.components.len() * (size_of::<Component>() + 64 + 8 * figure.rows.len())
        };
        let ranks = self.ranks.len() * (128 + 4 * self.rows.len().min(COPULA_JOBS));
        2 * self.rows.len()
            + self.space.heap_bytes()
            + self.figures.iter().flatten().map(of_figure).sum::<usize>()
            + ranks
    }
}

impl FigureModel {
    fn fit(completed: &Completed, jobs: &[u16], space: &Space, is_ordered: bool) -> Option<Self> {
        let exact = jobs.iter().filter(|&&job| completed.is_exact[usize::from(job)]).count();
        let known =
            jobs.iter().zip(0_u16..).filter_map(|(&job, row)| Some((row, completed.values.get(job.into())?)));
        let (rows, values): (Vec<u16>, Vec<f64>) = Some(known).filter(|_| exact > 0)?.unzip();
        let (scale, logarithms) = logarithms_of(&values);
        let (trends, residuals): (Vec<Trend>, Vec<Vec<Residual>>) =
            Sample { space, rows: &rows, logarithms: &logarithms }
                .trends()
                .into_iter()
                .map(|FittedTrend { trend, residuals }| (trend, sorted(&residuals)))
                .unzip();
        let shares = expert_shares(losses(space, &rows, &residuals, is_ordered));
        let component = |((trend, residuals), mut weightings): ((Trend, Vec<Residual>), ByWeighting)| {
            let share = weightings.iter().sum();
            keep_larger(&mut weightings, LEAST_WEIGHTING_SHARE);
            Component { share, trend, weightings, residuals }
        };
        let mut components: Vec<Component> =
            trends.into_iter().zip(residuals).zip(shares).map(component).collect();
        let mut shares: Vec<f64> = components.iter().map(|component| component.share).collect();
        keep_larger(&mut shares, LEAST_TREND_SHARE);
        components.iter_mut().zip(shares).for_each(|(component, share)| component.share = share);
        components.retain(|component| component.share > 0.0);
        components.sort_by(|one, other| other.share.total_cmp(&one.share));
        let with_axis = |axis: usize| {
            let places: Vec<f64> = rows.iter().map(|&row| space.point(row.into())[axis]).collect();
            correlation(&places, &logarithms, &vec![1.0; rows.len()]).unwrap_or(0.0)
        };
        let correlations = (0..space.axes.len()).map(with_axis).collect();
        Some(Self { scale, rows, exact, components, correlations })
    }

    /// The axis that it rises with the most, if it clearly does.
    pub fn rising_axis(&self) -> Option<usize> {
        let (axis, highest) =
            self.correlations.iter().enumerate().max_by(|one, other| one.1.total_cmp(other.1))?;
        is_clear_correlation(*highest, self.rows.len() as f64).then_some(axis)
    }

    pub fn clearly_falls_with(&self, axis: usize) -> bool {
        is_clear_correlation(-self.correlations[axis], self.rows.len() as f64)
    }

    /// The standard deviation of its main trend's residuals.
    pub fn spread(&self) -> f64 {
        let residuals = self.components[0].residuals.iter();
        mean_and_variance(residuals.map(|residual| (f64::from(residual.value), 1.0))).1.sqrt()
    }
}

fn sorted(residuals: &[f64]) -> Vec<Residual> {
    rising_order(residuals)
        .into_iter()
        .map(|job| Residual { value: residuals[job as usize] as f32, job: job as u16 })
        .collect()
}

/// By trend, at any scale.
fn expert_shares(Losses { by_trend, scored }: Losses) -> Vec<ByWeighting> {
    // Jobs that agree exactly have no loss at all.
    const NO_LOSS: f64 = 1e-6;
    let best = by_trend.iter().flatten().fold(f64::MAX, |best, loss| best.min(*loss));
    let share = |loss: f64| ((best + NO_LOSS) / (loss + NO_LOSS)).powf(SHARPNESS * (scored as f64).sqrt());
    by_trend.into_iter().map(|losses| losses.map(share)).collect()
}

/// Sets the shares under `least` of their sum to zero, and makes the rest sum to one.
fn keep_larger(shares: &mut [f64], least: f64) {
    let smallest = least * shares.iter().sum::<f64>();
    shares.iter_mut().filter(|share| **share < smallest).for_each(|share| *share = 0.0);
    let total = shares.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    shares.iter_mut().for_each(|share| *share /= total);
}
