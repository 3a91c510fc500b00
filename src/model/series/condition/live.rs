//! What the members showed when the live run was observed, beside what it did.

use ndarray::Array2;

use super::likeness::{is_unlike, neighbours};
use super::persistence::{persistence, rescaling};
use super::regression::Regression;
use super::survival::{align, keep_survivors};
use crate::bridge::Track;
use crate::model::forecast::{Observation, Statistic};
use crate::model::series::ensemble::{Ensemble, Going};
use crate::model::series::runs::WHOLE_RUN;
use crate::profiles::ContextValue;
use crate::stats::{Covariate, Input, LogScale, mean_deviation};

/// The regression takes no more of the observed figures. Its work grows with their square, and the neighbours are only a
/// few times as many.
pub const MOST_COVARIATES: usize = 32;

/// The time left follows the progress in proportion, so a regression on totals goes this many times the members' range
/// beyond it. One on values stops at the range: what a far higher level does to the rest of a run, no slope can say.
const REACH_OF_TOTALS: f64 = 3.0;

/// The context that a live run had until it was observed, where that is not the one that it has from then on.
pub struct EarlierContext {
    pub input: Input,
    pub progress_feature: usize,
    /// The run's total of that feature so far.
    pub progress: f64,
}

pub struct Live<'a> {
    pub given: &'a Observation,
    /// By member, as are the rest.
    covariates: Vec<Covariate>,
    /// Of all the members. None if they are too few, or nothing but the time was observed.
    regression: Option<Regression>,
    /// Empty if they all stand for one context.
    contexts: Vec<&'a [ContextValue]>,
    plain_weights: Vec<f64>,
    /// If too few runs lasted this long to go by them: how many did.
    pub outlived: Option<f64>,
    /// Whether no member came near what the live run showed.
    pub is_unlike: bool,
    /// The share of the spread of the time left that the observed figures remove.
    pub time_saving: f64,
}

impl<'a> Live<'a> {
    /// Leaves the members that stand for the live run, each with the time that it has left.
    pub fn new(
        ensemble: &mut Ensemble<'a>,
        track: Track,
        given: &'a Observation,
        earlier: Option<&EarlierContext>,
    ) -> Self {
        if let Some(earlier) = earlier {
            align(
                ensemble,
                given.time,
                &ensemble.times_at_progress(earlier.progress_feature, earlier.progress),
            );
        }
        let outlived = keep_survivors(ensemble, given.time);
        let mut covariates = Vec::new();
        // What the run has shown is compared with the members as they would have been in its earlier context.
        let earlier = earlier.filter(|_| outlived.is_none());
        let mut past = earlier.and_then(|earlier| ensemble.moved_instead_to(&earlier.input));
        if let Some((past, earlier)) = past.as_mut().zip(earlier) {
            covariates.push(time_taken(past, given.time, earlier));
        }
        let shown = past.as_ref().unwrap_or(ensemble);
        if outlived.is_none() {
            covariates.extend(totals(shown, track, given, earlier.map(|earlier| earlier.progress_feature)));
        }
        let first_value = covariates.len();
        covariates.extend(values(shown, track, given));

        let weights = ensemble.weights();
        let is_unlike = covariates.iter().any(|covariate| is_unlike(covariate, &weights));
        let mut live = Self {
            given,
            covariates,
            regression: None,
            contexts: Vec::new(),
            plain_weights: weights,
            outlived,
            is_unlike,
            time_saving: 0.0,
        };
        if outlived.is_none() && !live.covariates.is_empty() {
            let rows = live.keep_neighbours(ensemble);
            past.iter_mut().for_each(|past| past.keep(&rows));
            if ensemble.motion.is_none() && !ensemble.runs.share_one_context {
                live.contexts =
                    ensemble.members.iter().map(|member| &*member.info(ensemble.runs).context).collect();
            }
            live.regression = Regression::new(live.regressors(), &ensemble.weights(), live.contexts.iter());
        }
        live.carry_levels(ensemble, past.as_ref(), track, first_value);
        live.adjust_time_left(ensemble);
        live
    }

    /// Totals come first, since they show how far the run has come.
    fn regressors(&self) -> &[Covariate] {
        &self.covariates[..self.covariates.len().min(MOST_COVARIATES)]
    }

    /// Returns the rows that are kept.
    fn keep_neighbours(&mut self, ensemble: &mut Ensemble) -> Vec<usize> {
        let kept = neighbours(self.regressors(), &self.plain_weights);
        let rows: Vec<usize> = kept.iter().map(|neighbour| neighbour.row).collect();
        ensemble.keep(&rows);
        ensemble.members.iter_mut().zip(&kept).for_each(|(member, kept)| member.weight = kept.weight);
        self.plain_weights = kept.iter().map(|neighbour| neighbour.plain_weight).collect();
        self.covariates.iter_mut().for_each(|covariate| *covariate = covariate.of_rows(&rows));
        rows
    }

    /// Rescales the members for each observed value that the regression does not reach.
    fn carry_levels(
        &self,
        ensemble: &mut Ensemble,
        past: Option<&Ensemble>,
        track: Track,
        first_value: usize,
    ) {
        let now = self.given.time;
        let reached = |index: usize| {
            let is_regressor = self.regression.is_some() && index < MOST_COVARIATES;
            is_regressor.then(|| self.covariates[index].reached())
        };
        let observed = self.given.values.iter().zip(first_value..);
        let beyond: Vec<_> = observed.filter(|&(&(_, value), index)| reached(index) != Some(value)).collect();
        if beyond.is_empty() {
            return;
        }
        let shown = past.unwrap_or(ensemble);
        let adjacent = shown.adjacent_states(track, now);
        let with_persistence = |(observed, index): (&(usize, f64), usize)| {
            let levels = &self.covariates[index].values;
            let lasting = persistence(levels, &adjacent.column(observed.0).to_vec(), &self.plain_weights);
            (lasting != Some(0.0)).then_some((*observed, index, lasting))
        };
        let lasting: Vec<_> = beyond.into_iter().filter_map(with_persistence).collect();
        if lasting.is_empty() {
            return;
        }
        let peaks = shown.statistics(track, Statistic::Peak, WHOLE_RUN);
        for ((feature, value), index, lasting) in lasting {
            let levels = &self.covariates[index].values;
            let reached = reached(index);
            for (row, member) in ensemble.members.iter_mut().enumerate() {
                member.end_at(now, member.duration());
                let of_run = reached.unwrap_or(levels[row]);
                member.rescalings.push(rescaling(feature, of_run, peaks[[row, feature]], value, lasting));
            }
        }
    }

    /// The regression is of its logarithm, since a slower run is slower by a factor.
    fn adjust_time_left(&mut self, ensemble: &mut Ensemble) {
        let Some(regression) = &self.regression else { return };
        let now = self.given.time;
        let scale = LogScale::Offset(ensemble.runs.clock.interval);
        let left: Vec<f64> =
            ensemble.members.iter().map(|member| (member.duration() - now).max(0.0)).collect();
        if left.iter().all(|time_left| *time_left == left[0]) {
            return;
        }
        let logarithms: Vec<f64> = left.iter().map(|&left| scale.apply(left)).collect();
        if let Some(steps) = regression.steps(&logarithms) {
            for ((member, &left), step) in ensemble.members.iter_mut().zip(&left).zip(steps) {
                member.end_at(now, now + scale.shifted(left, step));
            }
        }
        let before = mean_deviation(left.iter().copied().zip(self.plain_weights.iter().copied()));
        let after =
            mean_deviation(ensemble.members.iter().map(|member| (member.duration() - now, member.weight)));
        self.time_saving = saving(before, after);
    }

    /// Carries `values`, which has a row for each member that is `going`, to the live run. Returns the
    /// mean share of the features' spreads that this removes.
    pub fn adjust(&self, values: &mut Array2<f64>, going: &Going, floors: &[f64]) -> f64 {
        let Some(of_all) = &self.regression else { return 0.0 };
        let weights = going.weights();
        let rows: Vec<usize> = going.members.iter().map(|(row, _)| *row).collect();
        let of_some = (!going.finished.is_empty()).then(|| {
            let covariates: Vec<_> =
                self.regressors().iter().map(|covariate| covariate.of_rows(&rows)).collect();
            Regression::new(&covariates, &weights, rows.iter().filter_map(|&row| self.contexts.get(row)))
        });
        let Some(regression) = of_some.as_ref().map_or(Some(of_all), Option::as_ref) else { return 0.0 };
        let mut savings = 0.0;
        for (mut column, &floor) in values.columns_mut().into_iter().zip(floors) {
            let mut outputs: Vec<f64> = column.to_vec();
            let before = mean_deviation(
                outputs.iter().zip(&rows).map(|(&value, &row)| (value, self.plain_weights[row])),
            );
            if let Some(steps) = regression.steps(&outputs) {
                outputs
                    .iter_mut()
                    .zip(steps)
                    .for_each(|(output, step)| *output = (*output + step).max(floor));
                column.iter_mut().zip(&outputs).for_each(|(value, output)| *value = *output);
            }
            savings += saving(before, mean_deviation(outputs.iter().copied().zip(weights.iter().copied())));
        }
        savings / floors.len() as f64
    }
}

fn saving(before: f64, after: f64) -> f64 {
    if before > 0.0 { (1.0 - after / before).clamp(0.0, 1.0) } else { 0.0 }
}

/// How long each member takes to make the live run's progress, in logarithms. It also aligns them at that progress.
fn time_taken(past: &mut Ensemble, now: f64, earlier: &EarlierContext) -> Covariate {
    let clock = past.runs.clock;
    let reached = past.times_at_progress(earlier.progress_feature, earlier.progress);
    align(past, now, &reached);
    let on_scale = |time: f64| LogScale::Offset(clock.interval).apply(time - clock.origin);
    Covariate::new(reached.into_iter().map(on_scale).collect(), on_scale(now), REACH_OF_TOTALS)
}

/// In logarithms, since a total is a rate times a time. Members that are `aligned_by` a feature all have the same of it.
fn totals(
    ensemble: &Ensemble,
    track: Track,
    given: &Observation,
    aligned_by: Option<usize>,
) -> Vec<Covariate> {
    let shown: Vec<_> = given.totals.iter().filter(|(feature, _)| Some(*feature) != aligned_by).collect();
    if shown.is_empty() {
        return Vec::new();
    }
    let all = ensemble.statistics(track, Statistic::Total, [f64::NEG_INFINITY, given.time]);
    let covariate = |&(feature, total): &(usize, f64)| {
        let column = all.column(feature);
        let scale = LogScale::of(column.iter().copied());
        Covariate::new(
            column.iter().map(|&reading| scale.apply(reading)).collect(),
            scale.apply(total),
            REACH_OF_TOTALS,
        )
    };
    shown.into_iter().map(covariate).collect()
}

fn values(ensemble: &Ensemble, track: Track, given: &Observation) -> Vec<Covariate> {
    if given.values.is_empty() {
        return Vec::new();
    }
    let columns = ensemble.values(track, given.time, given.values.iter().map(|(feature, _)| *feature));
    columns
        .into_iter()
        .zip(&given.values)
        .map(|(column, &(_, value))| Covariate::new(column, value, 0.0))
        .collect()
}
