//! Cross-validation over runs: all that a fit chooses is chosen again without the runs that are scored.

use rayon::prelude::*;

use crate::bridge::{Crossing, Interpolation, Track};
use crate::model::distribution::Distribution;
use crate::model::error::ModelError;
use crate::model::report::{Calibration, Scores};
use crate::model::series::predictor::{Conditions, Predictor, Samples, SeriesModel};
use crate::model::series::runs::Runs;
use crate::stats::{SCORED_LEVELS, Scorecard, blocks, can_show_spread, thinned};
use crate::table_cache::CacheOwner;
use crate::transport::{Cloud, Monitor, Portion};

/// Each fold is a whole fit. With five, each still has most of the runs.
const FOLDS: usize = 5;
/// Folds are fitted until this many runs have been scored, each on at most so many others.
const SCORED_RUNS: usize = 100;
const FITTED_RUNS: usize = 400;
/// With those runs, these give some thousands of values, and so a share above p99 to within a few tenths of a point.
const SCORED_TIMES: usize = 24;
const SCORED_CORES: usize = 8;
/// After the model itself.
const BASELINES: [&str; 4] = ["lookup", "nearest", "mixture", "widened_bridge"];

/// `refit` makes the predictor that some of the runs alone would give.
pub fn cross_validate(
    fitted: &SeriesModel,
    samples: &Samples,
    refit: impl Fn(&[usize], &dyn Monitor) -> Result<SeriesModel, ModelError>,
    monitor: &dyn Monitor,
) -> Result<Calibration, ModelError> {
    let runs = &samples.runs;
    let times = thinned(&scored_times(fitted, samples), SCORED_TIMES);
    let tracks = thinned(&fitted.names.core_tracks(), SCORED_CORES);
    let places: Vec<(Track, f64)> =
        tracks.iter().flat_map(|&track| times.iter().map(move |&time| (track, time))).collect();
    let folds = if can_show_spread(runs.len() as f64) { FOLDS.min(runs.len()) } else { 0 };
    let used = folds.min((SCORED_RUNS * folds).div_ceil(runs.len()));
    let mut cards: [Scorecard; 5] = Default::default();
    for (kept, scored) in blocks(runs.len(), folds).take(used) {
        let kept = thinned(&kept, FITTED_RUNS);
        let fold = match refit(&kept, &Portion { whole: monitor, share: 1.0 / used as f64 }) {
            Err(ModelError::Cancelled) => return Err(ModelError::Cancelled),
            // The model itself was fitted, and must not fail for want of a score.
            Err(_) => continue,
            Ok(fold) => fold,
        };
        let owner = CacheOwner::new();
        let predictor = Predictor { fitted: &fold, cache: owner.cache() };
        let [kept, scored] = [kept, thinned(&scored, 2 * SCORED_RUNS)].map(|chosen| runs.subset(&chosen));
        let score = |&(track, time): &(Track, f64)| score(predictor, &kept, &scored, track, time);
        for found in places.par_iter().filter_map(score).collect::<Vec<_>>() {
            cards.iter_mut().zip(&found).for_each(|(card, more)| card.join(more));
        }
    }
    let scores = |card: &Scorecard| Scores::of(card, &cards[3]);
    let baselines = BASELINES.into_iter().zip(&cards[1..]);
    Ok(Calibration {
        bridge_weights: fitted.named_bridge_weights(),
        held_out_snapshots: Some(if cards[0].values > 0 { places.len() } else { 0 }),
        held_out: scores(&cards[0]),
        baselines: baselines.filter_map(|(name, card)| Some((name.to_owned(), scores(card)?))).collect(),
    })
}

/// The measured times in the model's range; for a model of snapshots, those between them, if there are any.
pub fn scored_times(fitted: &SeriesModel, samples: &Samples) -> Vec<f64> {
    let answered = |&time: &f64| fitted.check_time("time", time).is_ok() && samples.runs.count_at(time) > 0;
    let intervals = fitted.snapshots().times.windows(2).filter(|_| fitted.predicts_from_snapshots());
    let between = intervals.flat_map(|ends| samples.times.strictly_between(ends[0], ends[1]));
    let between: Vec<f64> = between.copied().filter(answered).collect();
    if between.is_empty() { samples.times.iter().copied().filter(answered).collect() } else { between }
}

/// The model's scores, and then the baselines'. None where the fitted runs have all finished.
fn score(
    predictor: Predictor,
    kept: &Runs,
    scored: &Runs,
    track: Track,
    time: f64,
) -> Option<[Scorecard; 5]> {
    let Predictor { fitted, cache } = predictor;
    let place = fitted.snapshots().times.locate(time);
    let interpolated =
        |place, moving| fitted.bridge.predict(cache, track, place, Crossing { moving, widened: true }).ok();
    let lookup = Cloud::uniform(kept.values(&kept.some_present_at(time).ok()?, track, time));
    let baselines = [
        Interpolation::of_cloud(lookup),
        interpolated(place.rounded(), 0.0)?,
        interpolated(place, 0.0)?,
        interpolated(place, 1.0)?,
    ];
    let predicted = predictor.at(track, time, &Conditions::default()).ok()?.distribution;
    let actual = scored.values(&scored.present_at(time), track, time);
    let mut cards: [Scorecard; 5] = Default::default();
    for (card, distribution) in
        cards.iter_mut().zip([predicted].into_iter().chain(baselines.map(Distribution::from)))
    {
        let quantiles = distribution.quantiles(&SCORED_LEVELS).ok()?;
        actual.outer_iter().for_each(|outcome| card.add(&quantiles, &outcome.to_vec()));
    }
    Some(cards)
}
