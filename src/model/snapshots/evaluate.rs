//! Scores a model of snapshots against measured ones.

use rayon::prelude::*;

use super::courses::{Course, SelectedSnapshots};
use super::fit::fit;
use super::model::SnapshotPredictor;
use crate::bridge::{TimeGrid, Track};
use crate::model::bridged::{Accuracy, accuracy, for_scoring};
use crate::model::error::{ModelError, invalid};
use crate::model::settings::Settings;
use crate::table_cache::CacheOwner;
use crate::transport::Monitor;

/// A core and a time, with the number of measured points and the scores on them.
pub type ScoredPlace = (Track, f64, usize, Accuracy);

/// Scores up to `most_points` at each place where the core was measured or idle. With the model's resolved `settings`, each
/// time is scored by a new fit that has not seen it.
pub fn score(
    predictor: SnapshotPredictor,
    source: &SelectedSnapshots,
    places: &[(Track, f64)],
    most_points: usize,
    settings: Option<&Settings>,
    monitor: &dyn Monitor,
) -> Result<Vec<ScoredPlace>, ModelError> {
    let courses = source.courses();
    let score_at = |predictor: SnapshotPredictor, &(track, time): &(Track, f64)| {
        let course: &Course = &courses[track.position(courses.len())];
        let place = course.times.locate(source.nearest_time(time));
        if !place.is_on_grid() {
            return Ok(None);
        }
        let actual = course.some_rows(place.nearest(), most_points);
        let (points, predicted) = (actual.nrows(), predictor.at(track, time)?.distribution);
        let scores = accuracy(&predictor.model.bridged, track, time, &[(predicted, actual)], monitor)?;
        Ok(Some((track, time, points, scores)))
    };
    let score_all = |predictor: SnapshotPredictor, places: &[(Track, f64)]| {
        let scored =
            places.par_iter().with_max_len(1).filter_map(|place| score_at(predictor, place).transpose());
        scored.collect::<Result<Vec<ScoredPlace>, ModelError>>()
    };
    let Some(settings) = settings else { return score_all(predictor, places) };

    let times = &predictor.model.bridged.snapshots().times;
    let mut scored = Vec::new();
    // Two folds take turns through the set's times, so a time that is left out keeps both its neighbours.
    for fold in 0..2 {
        let in_fold = |&(_, time): &(Track, f64)| source.times.locate(time).nearest() % 2 == fold;
        let places: Vec<(Track, f64)> = places.iter().copied().filter(in_fold).collect();
        let left_out: Vec<f64> = places.iter().map(|&(_, time)| source.nearest_time(time)).collect();
        let is_kept = |time: &f64| !left_out.contains(&source.nearest_time(*time));
        if !times.range().iter().all(is_kept) {
            return Err(invalid(
                "the model's first and last snapshots cannot be left out; choose times between them",
            ));
        }
        if places.is_empty() {
            continue;
        }
        let kept: Vec<f64> = times.iter().copied().filter(is_kept).collect();
        let settings = Settings {
            times: Some(kept.clone()),
            ..for_scoring(settings, courses.len(), kept.len(), usize::MAX)
        };
        let mut rest = SelectedSnapshots::new(source.set, &settings)?;
        rest.times = TimeGrid(source.times.iter().copied().filter(is_kept).collect());
        let (model, owner) = (fit(&rest, &settings, monitor)?.0, CacheOwner::new());
        scored.extend(score_all(SnapshotPredictor { model: &model, cache: owner.cache() }, &places)?);
    }
    scored.sort_by(|one, other| one.0.cmp(&other.0).then(one.1.total_cmp(&other.1)));
    Ok(scored)
}
