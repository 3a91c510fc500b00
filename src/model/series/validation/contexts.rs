//! Cross-validation over contexts: each held-out run is predicted from the runs of other contexts alone.

use indexmap::IndexSet;
use rayon::prelude::*;

use crate::bridge::Track;
use crate::model::error::ModelError;
use crate::model::names::Names;
use crate::model::report::{ContextCalibration, Scores};
use crate::model::series::context::{Blend, ContextModel, Tuning};
use crate::model::series::ensemble::{Ensemble, baselines, moved_to};
use crate::model::series::predictor::ConditionedRuns;
use crate::model::series::runs::Runs;
use crate::stats::{
    Input, SCORED_LEVELS, Scorecard, fold_of, is_clearly_better, mean_and_variance, scattered, thinned,
};
use crate::transport::Monitor;

/// Each fold tunes the regression again. With five, each still has most of the contexts.
const FOLDS: usize = 5;
/// Bounds on the work, so that it does not grow with the data: the contexts that are fitted, the runs of all of
/// them, the contexts that are scored in each fold, and the runs of each.
const FITTED_CONTEXTS: usize = 80;
const FITTED_RUNS: usize = 240;
const SCORED_CONTEXTS: usize = 8;
const SCORED_RUNS: usize = 10;
/// When runs are scored, as shares of how long the nearest context's runs took.
const SCORED_SHARES: [f64; 7] = [0.06, 0.22, 0.38, 0.54, 0.7, 0.86, 1.02];
/// The blends that are tried beside the default: from all contexts alike to the nearest alone, and from a few unmoved runs
/// to nearly all.
const BANDWIDTHS: [f64; 3] = [10.0, 0.3, 0.1];
const UNMOVED_SHARES: [f64; 3] = [0.3, 0.6, 0.9];

/// A model of some of the contexts, and the runs of others that lie between those.
struct Fold {
    kept: Runs,
    model: ContextModel,
    held_out: Vec<(Input, Runs)>,
}

/// Tunes the regression, and chooses the blend on held-out contexts.
pub fn fit_contexts(runs: &Runs) -> Result<ContextModel, ModelError> {
    let mut model = ContextModel::new(runs, None)?;
    model.blend = choose_blend(&model, runs);
    Ok(model)
}

fn choose_blend(model: &ContextModel, runs: &Runs) -> Blend {
    let usual = Blend::default();
    // The two outermost contexts cannot be held out, and one other cannot show that anything is better.
    if model.inputs().len() < 4 {
        return usual;
    }
    let others = BANDWIDTHS.map(|bandwidth| Blend { bandwidth, ..usual }).into_iter();
    let blends: Vec<Blend> = [usual]
        .into_iter()
        .chain(others)
        .chain(UNMOVED_SHARES.map(|unmoved| Blend { unmoved, ..usual }))
        .collect();
    let tuning = Tuning { blend: usual, ..model.tuning() };
    let folds = folds(model, runs, |kept| ContextModel::new(kept, Some(&tuning)).ok());
    let score = |(fold, (input, actual)): (&Fold, &(Input, Runs))| {
        let ensembles = blends.iter().map(|&blend| moved_to(&fold.model, &fold.kept, input, blend));
        fold.score(input, actual, ensembles.map(|ensemble| ConditionedRuns::of_ensemble(ensemble, true)))
    };
    let trials: Vec<_> =
        folds.iter().flat_map(|fold| fold.held_out.iter().map(move |held| (fold, held))).collect();
    // By context and blend.
    let cards: Vec<Vec<Scorecard>> = trials.into_par_iter().map(score).collect();
    let total = sum(&cards, 0);
    let saving = |blend: usize| {
        let savings = cards.iter().map(|cards| cards[0].loss_over(&total) - cards[blend].loss_over(&total));
        is_clearly_better(savings.clone()).then(|| (savings.sum::<f64>(), blends[blend]))
    };
    (1..blends.len())
        .filter_map(saving)
        .max_by(|one, other| one.0.total_cmp(&other.0))
        .map_or(usual, |(_, blend)| blend)
}

/// The regression and the blend are chosen again without each fold's contexts.
pub fn score_contexts(
    model: &ContextModel,
    runs: &Runs,
    names: &Names,
    extends: bool,
    monitor: &dyn Monitor,
) -> Result<ContextCalibration, ModelError> {
    let refit = |kept: &Runs| {
        monitor.advanced(1.0 / FOLDS as f64);
        (!monitor.cancelled()).then(|| fit_contexts(kept).ok()).flatten()
    };
    let mut cards = Vec::new();
    for fold in folds(model, runs, refit) {
        for (input, actual) in &fold.held_out {
            let conditioned = ConditionedRuns::of_ensemble(
                moved_to(&fold.model, &fold.kept, input, fold.model.blend),
                extends,
            );
            let baselines = baselines(&fold.model, &fold.kept, input)
                .map(|ensemble| ConditionedRuns::of_ensemble(ensemble, false));
            cards.push(fold.score(input, actual, [conditioned].into_iter().chain(baselines)));
        }
    }
    if monitor.cancelled() {
        return Err(ModelError::Cancelled);
    }
    let scores = |way: usize| Scores::of(&sum(&cards, way), &sum(&cards, 1));
    let baselines = ["nearest", "kernel_mixture"].into_iter().zip(1..);
    Ok(ContextCalibration {
        profiled: runs.all.iter().map(|run| &run.info.context).collect::<IndexSet<_>>().len(),
        aligned_by: model.progress_feature().map(|feature| names.features[feature].clone()),
        bandwidth: Some(model.blend.bandwidth),
        unmoved: model.blend.unmoved,
        held_out_contexts: cards.len(),
        held_out: scores(0),
        baselines: baselines.filter_map(|(name, way)| Some((name.to_owned(), scores(way)?))).collect(),
    })
}

fn sum(cards: &[Vec<Scorecard>], way: usize) -> Scorecard {
    let mut total = Scorecard::default();
    cards.iter().for_each(|cards| total.join(&cards[way]));
    total
}

/// A context is held out only if the others still span it, since no answer beyond them is given unasked.
fn folds(model: &ContextModel, runs: &Runs, fit: impl Fn(&Runs) -> Option<ContextModel> + Sync) -> Vec<Fold> {
    let groups = scattered(&(0..model.inputs().len()).collect::<Vec<_>>(), FITTED_CONTEXTS);
    let input = |position: usize| &model.inputs()[groups[position]];
    let runs_of = |position: usize, count: usize| scattered(&model.grouped_runs()[groups[position]], count);
    let fold = |(mut kept, scored): (Vec<usize>, Vec<usize>)| {
        let is_spanned = |&position: &usize| {
            let left_out = input(position);
            let around = |axis: usize| {
                kept.iter().map(move |&other| input(other).numbers[axis] - left_out.numbers[axis])
            };
            let has_label =
                |axis: usize| kept.iter().any(|&other| input(other).labels[axis] == left_out.labels[axis]);
            (0..left_out.numbers.len())
                .all(|axis| around(axis).any(|step| step <= 0.0) && around(axis).any(|step| step >= 0.0))
                && (0..left_out.labels.len()).all(has_label)
        };
        let (scored, outside): (Vec<usize>, Vec<usize>) = scored.into_iter().partition(is_spanned);
        kept.extend(outside);
        scored.first()?;
        let each = FITTED_RUNS / kept.len();
        let kept =
            runs.subset(&kept.iter().flat_map(|&position| runs_of(position, each)).collect::<Vec<_>>());
        let model = fit(&kept)?;
        let held_out = thinned(&scored, SCORED_CONTEXTS).into_iter().filter_map(|position| {
            let mut left_out_runs = runs_of(position, SCORED_RUNS);
            let context = &runs.all[left_out_runs[0]].info.context;
            left_out_runs.retain(|&run| runs.all[run].info.context == *context);
            Some((model.space.input(context.iter(), true).ok()?, runs.subset(&left_out_runs)))
        });
        Some(Fold { held_out: held_out.collect(), kept, model })
    };
    // Neighbours in the list are often neighbours in context, so each fold takes its own from all over it.
    let count = FOLDS.min(groups.len());
    let split = |fold: usize| (0..groups.len()).partition(|&group| fold_of(group, count) != fold);
    let splits: Vec<(Vec<usize>, Vec<usize>)> = (0..count).map(split).collect();
    splits.into_par_iter().filter_map(fold).collect()
}

impl Fold {
    /// A scorecard for each way of predicting, on the total over cores at several times, or on a job's figures.
    fn score<'a>(
        &self,
        input: &Input,
        actual: &Runs,
        ways: impl Iterator<Item = ConditionedRuns<'a>>,
    ) -> Vec<Scorecard> {
        let [nearest, _] = baselines(&self.model, &self.kept, input);
        let (usual, _) =
            mean_and_variance(nearest.members.iter().map(|member| (member.duration(), member.weight)));
        let origin = self.kept.clock.origin;
        let measured = Ensemble::of_runs(actual);
        let score = |conditioned: ConditionedRuns| {
            let mut card = Scorecard::default();
            for time in SCORED_SHARES.map(|share| origin + share * (usual - origin)) {
                let Ok(forecast) = conditioned.at(time) else { continue };
                let Ok(quantiles) = forecast.distribution.quantiles(&SCORED_LEVELS) else { continue };
                let states = measured.states(Track::Total, time);
                actual
                    .present_at(time)
                    .into_iter()
                    .for_each(|run| card.add(&quantiles, &states.row(run).to_vec()));
            }
            card
        };
        ways.map(score).collect()
    }
}
