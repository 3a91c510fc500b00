//! Where a question stands among a kind's jobs, and each figure's distribution there.

use std::sync::Arc;

use ndarray::Array2;

use super::columns::{Columns, TIME};
use super::conditions::JobContext;
use super::kind::{KindModel, Subset};
use super::marginal::Rise;
use super::regression::{FigureModel, Regression};
use super::tail_rule::TailRule;
use crate::model::error::Unanswered;
use crate::stats::{self, QuantileCurve};
use crate::transport::Cloud;

/// A label that the kind never had, or a number that it has no value of, counts as this far from its jobs, in logarithms.
/// That is about how much types of machine differ.
const UNSEEN_DISTANCE: f64 = 1.0;

/// One figure of a new job.
pub struct Predicted {
    pub curve: QuantileCurve,
    /// That of the jobs, once they are moved to the new one's context.
    pub measured_range: [f64; 2],
    /// The number of equally weighted jobs that would say as much.
    pub runs: f64,
    /// The most that lying beyond the jobs' contexts may multiply the figure by. It is at least one.
    pub growth: f64,
}

/// A kind's regression for one question.
pub struct Placed<'a> {
    kind: &'a KindModel,
    pub regression: Arc<Regression>,
    pub point: Vec<f64>,
    /// The nearest point within the jobs' ranges.
    nearest: Vec<f64>,
    /// How far the question lies above and below the numbers that the jobs never varied. A new label counts as both.
    above_unvaried: f64,
    below_unvaried: f64,
    /// The names of the contexts in which it lies outside the jobs'.
    pub outside: Vec<String>,
    /// For a new kind among a pool of others: their number. The pool's jobs count as no more than that.
    pub kinds: Option<usize>,
    may_build: bool,
}

impl<'a> Placed<'a> {
    pub fn new(
        kind: &'a KindModel,
        asked_about: &JobContext,
        columns: &Columns,
        may_build: bool,
    ) -> Result<Self, Unanswered> {
        let mut outside = Vec::new();
        let asked = || {
            asked_about.numbers.iter().enumerate().filter_map(|(context, number)| Some((context, (*number)?)))
        };
        let mut subset = Subset {
            contexts: kind.usable_contexts(asked().map(|(context, _)| context)),
            labels: Vec::new(),
        };
        for ((context, label), name) in asked_about.labels.iter().enumerate().zip(columns.labels.keys()) {
            // A kind's jobs all have its user, so that needs no regression of its own.
            let is_shared =
                |label: &&str| kind.jobs.labels[context].iter().all(|known| known.as_deref() == Some(label));
            let Some(label) = label.as_deref().filter(|label| !is_shared(label)) else { continue };
            subset.labels.push((context, label));
            if !kind.has_labels(&subset.labels) {
                subset.labels.pop();
                outside.push(name.clone());
            }
        }
        let regression = kind.regression_on(&subset, may_build)?;

        let [mut above_unvaried, mut below_unvaried] = [UNSEEN_DISTANCE * outside.len() as f64; 2];
        let (mut point, mut nearest) = (Vec::new(), Vec::new());
        for (context, number) in asked() {
            let is_outside = match regression.space.axes.iter().find(|axis| axis.context == context) {
                Some(axis) => {
                    point.push(axis.place(number));
                    nearest.push(axis.nearest_place(number));
                    point.last() != nearest.last()
                }
                None => {
                    let seen =
                        regression.rows.iter().filter_map(|&row| kind.jobs.numbers[context].get(row.into()));
                    let distance = stats::Axis::new(seen)
                        .map_or(UNSEEN_DISTANCE, |axis| axis.place(number) - axis.nearest_place(number));
                    above_unvaried += distance.max(0.0);
                    below_unvaried -= distance.min(0.0);
                    distance != 0.0
                }
            };
            if is_outside {
                outside.extend(columns.numbers.get_index(context).map(|(name, _)| name.clone()));
            }
        }
        Ok(Self {
            kind,
            regression,
            point,
            nearest,
            above_unvaried,
            below_unvaried,
            outside,
            kinds: None,
            may_build,
        })
    }

    /// None if no job has an exact value.
    pub fn predicted(&self, figure: usize, rule: TailRule) -> Result<Option<Predicted>, Unanswered> {
        let Regression { space, figures, cache, .. } = &*self.regression;
        let Some(model) = &figures[figure] else { return Ok(None) };
        let prior = rule.prior(self.kinds.unwrap_or(model.exact));
        let most_runs = self.kinds.unwrap_or(model.rows.len()) as f64;
        let at = |point: &[f64]| model.quantiles(space, point, prior, most_runs);
        let level = model.level(&self.nearest, &self.nearest);
        let mut quantiles = match model.rising_axis() {
            None => at(&self.nearest),
            Some(axis) => {
                let mut elsewhere = self.nearest.clone();
                let place = elsewhere.remove(axis);
                let key = format!("{figure} {} {most_runs} {elsewhere:?}", prior.scale);
                let cache = if self.may_build { *cache } else { cache.lookups_only() };
                cache.fetch(key, || Rise::new(model, space, axis, &self.nearest, at))?.at(place, level)
            }
        };
        let usual = model.level(&self.point, &self.nearest) - level;
        let [shrinking, growing] =
            self.distances(model, figure).map(|distance| rule.steepest_growth * distance);
        let highest = usual.max(growing);
        quantiles.shift([usual.min(-shrinking), usual, highest]);
        let (curve, measured_range) = quantiles.off_scale(model.scale);
        Ok(Some(Predicted { curve, measured_range, runs: quantiles.runs, growth: highest.exp() }))
    }

    /// How far the question lies beyond the jobs in ways that may shrink a figure, and in ways that may grow it.
    ///
    /// More of anything may take more, unless the jobs clearly show otherwise. Less of something, such as CPUs, may take more
    /// time, unless the jobs' times rose with it.
    fn distances(&self, model: &FigureModel, figure: usize) -> [f64; 2] {
        let unvaried = self.above_unvaried + self.below_unvaried;
        let mut distances =
            if figure == TIME { [unvaried; 2] } else { [self.below_unvaried, self.above_unvaried] };
        for (axis, (place, nearest)) in self.point.iter().zip(&self.nearest).enumerate() {
            let falls = model.clearly_falls_with(axis);
            let may_grow = if place > nearest {
                !falls
            } else {
                falls || figure == TIME && model.correlations[axis] <= 0.0
            };
            distances[usize::from(may_grow)] += (place - nearest).abs();
        }
        distances
    }

    /// The jobs that have all of the `figures` and outlast `time`, each moved along the main trends. None if no job does.
    pub fn moved_jobs(&self, figures: &[usize], time: f64) -> Option<Cloud> {
        let Regression { rows, space, figures: models, .. } = &*self.regression;
        let moved = |row: usize, figure: usize| {
            let (model, value) =
                (models[figure].as_ref()?, self.kind.completed[figure].values.get(rows[row].into())?);
            let trend = &model.components[0].trend;
            let step = trend.extrapolated(&self.point, &self.nearest) - trend.at(space.point(row));
            let logarithm = (model.scale.apply(value) + step).min(trend.ceiling().unwrap_or(f64::INFINITY));
            Some(if step == 0.0 { value } else { model.scale.invert(logarithm) })
        };
        let lasting = (0..rows.len()).filter(|&row| moved(row, TIME).is_none_or(|duration| duration >= time));
        let jobs = lasting
            .filter_map(|row| figures.iter().map(|&figure| moved(row, figure)).collect::<Option<Vec<f64>>>());
        let values: Vec<f64> = jobs.flatten().collect();
        let points = Array2::from_shape_vec((values.len() / figures.len(), figures.len()), values).ok()?;
        (!points.is_empty()).then(|| Cloud::merged(points.view()).0)
    }
}
