//! Whether new jobs still look like those of their kinds.
//!
//! Each new job's figure has a level in the distribution that the model gives for its context. While the model holds,
//! those levels are uniform. A rank-sum test, for each kind and figure, asks whether they lie high, low or far out.

use rayon::prelude::*;

use super::columns::TIME;
use super::conditions::JobContext;
use super::directory::Found;
use super::jobs::JobTable;
use super::kind::KindModel;
use super::model::HistoryModel;
use super::placed::Placed;
use super::readings::{Reading, readings};
use crate::model::drift::{Aspect, Drift, DriftReport, FALSE_ALARMS, Verdict};
use crate::model::error::{ModelError, check_cancelled};
use crate::profiles::split_key;
use crate::stats::RankTest;
use crate::transport::Monitor;

/// The latest jobs of each kind are tested: this many over all kinds, but within these bounds for one.
const TESTED_JOBS: usize = 50_000;
const TESTED_OF_A_KIND: [usize; 2] = [30, 500];
/// The report lists this many new names, and this many things that moved.
const MOST_LISTED: usize = 100;

/// What the new jobs of one kind show of one figure.
#[derive(Default)]
struct Evidence {
    levels: Vec<f64>,
    /// Of the jobs that were measured to their end: how far from the middle each lies, from 0 to 1.
    distances: Vec<f64>,
    /// The sum over the jobs of the number of the model's that each was compared with.
    reference: f64,
    /// Sums over the jobs: what the model expects, and what they show.
    means: [f64; 2],
    deviations: [f64; 2],
}

/// `batches` has the key and the new jobs of each kind.
pub fn drift(
    model: &HistoryModel,
    batches: &[(String, JobTable)],
    monitor: &dyn Monitor,
) -> Result<DriftReport, ModelError> {
    let most = (TESTED_JOBS / batches.len().max(1)).clamp(TESTED_OF_A_KIND[0], TESTED_OF_A_KIND[1]);
    // Jobs without names, on either side, are compared with all.
    let kind_of = |key: &str| match split_key(key) {
        (name, _) if name.is_empty() || !model.columns.has_names => Some(model.any_kind().clone()),
        (name, user) => match model.directory.look_up(name, user, false) {
            Found::Kind(entry) => Some(entry),
            _ => None,
        },
    };
    let gather = |(key, jobs): &(String, JobTable)| {
        check_cancelled(monitor)?;
        let kind = kind_of(key).map(|entry| model.read(&entry)).transpose()?;
        Ok(kind.map(|kind| gather(model, &kind, jobs, most)))
    };
    let evidence: Vec<Option<Vec<Evidence>>> =
        batches.par_iter().map(gather).collect::<Result<_, ModelError>>()?;
    let tested =
        || evidence.iter().flatten().flatten().filter(|figure_evidence| !figure_evidence.levels.is_empty());
    let tests = 2.0 * tested().count() as f64;
    let mut drift = Vec::new();
    let mut new_jobs = Vec::new();
    for ((key, jobs), figures) in batches.iter().zip(&evidence) {
        let (name, _) = split_key(key);
        let Some(figures) = figures else {
            new_jobs.push(name.to_owned());
            continue;
        };
        let mean_time = (0..jobs.len()).map(|job| jobs.time(job)).sum::<f64>() / jobs.len() as f64;
        for (figure, figure_evidence) in figures.iter().enumerate() {
            let Some((what, [expected, observed], p_value)) = figure_evidence.movement(tests) else {
                continue;
            };
            let is_time = figure == TIME;
            drift.push(Drift {
                what: if is_time && what == Aspect::Level { Aspect::Duration } else { what },
                job: Some(name.to_owned()).filter(|name| !name.is_empty()),
                core: (!is_time).then(|| model.columns.names.cores[0].clone()),
                feature: model.columns.feature_name(figure).cloned(),
                from: if is_time { 0.0 } else { mean_time },
                to: mean_time,
                expected,
                observed,
                change: Some((observed - expected) / expected.abs()).filter(|change| change.is_finite()),
                p_value,
            });
        }
    }
    drift.sort_by(|one, other| one.p_value.total_cmp(&other.p_value));
    drift.truncate(MOST_LISTED);
    new_jobs.truncate(MOST_LISTED);
    let could_show_change = tested().any(|figure_evidence| {
        figure_evidence.test(&figure_evidence.levels).clear_p_value() * tests <= FALSE_ALARMS
    });
    Ok(DriftReport { verdict: Verdict::of(&drift, could_show_change), drift, new_jobs })
}

/// By figure.
fn gather(model: &HistoryModel, kind: &KindModel, jobs: &JobTable, most: usize) -> Vec<Evidence> {
    let columns = &model.columns;
    let readings: Vec<_> = (0..columns.figures()).map(|figure| readings(jobs, figure, columns)).collect();
    let mut figures: Vec<Evidence> = readings.iter().map(|_| Evidence::default()).collect();
    for job in jobs.len().saturating_sub(most)..jobs.len() {
        let Ok(placed) = Placed::new(kind, &JobContext::of_job(jobs, job), columns, true) else {
            continue;
        };
        for (figure, (evidence, readings)) in figures.iter_mut().zip(&readings).enumerate() {
            let reading = readings[job];
            let Some(value) = reading.seen() else { continue };
            let Ok(Some(marginal)) = placed.predicted(figure, model.tail_rule(figure)) else { continue };
            let curve = &marginal.curve;
            // Equal values share the middle of their mass.
            let level = (curve.cdf(value) + curve.cdf(value.next_down())) / 2.0;
            evidence.reference += marginal.runs;
            let (level, value) = match reading {
                Reading::Exact(_) => {
                    evidence.distances.push((2.0 * level - 1.0).abs());
                    (level, value)
                }
                // It may be the whole of the figure or a part, so it is no evidence.
                Reading::AtTimeout(_) => (0.5, curve.quantile(0.5)),
                // The mean level of a value that lies somewhere above.
                _ => ((level + 1.0) / 2.0, curve.quantile((level + 1.0) / 2.0).max(value)),
            };
            evidence.levels.push(level);
            let halves = curve.slice_means(2);
            let mean = (halves[0] + halves[1]) / 2.0;
            evidence.means = [evidence.means[0] + mean, evidence.means[1] + value];
            let deviation = (value - curve.quantile(0.5)).abs();
            evidence.deviations =
                [evidence.deviations[0] + (halves[1] - halves[0]) / 2.0, evidence.deviations[1] + deviation];
        }
    }
    figures
}

impl Evidence {
    fn test(&self, ranks: &[f64]) -> RankTest {
        let mut test = RankTest::default();
        test.add_batch(ranks.iter().copied(), (self.reference / self.levels.len().max(1) as f64).max(1.0));
        test
    }

    /// What moved, its expected and observed mean, and the p-value among so many `tests`. Answers are widened on
    /// purpose, so a spread that looks narrower is no sign of a change.
    fn movement(&self, tests: f64) -> Option<(Aspect, [f64; 2], f64)> {
        let [level, spread] = [&self.levels, &self.distances].map(|ranks| self.test(ranks));
        let (what, sums, test) = if level.p_value() * tests <= FALSE_ALARMS {
            (Aspect::Level, self.means, level)
        } else if spread.score() > 0.0 && spread.p_value() * tests <= FALSE_ALARMS {
            (Aspect::Spread, self.deviations, spread)
        } else {
            return None;
        };
        Some((what, sums.map(|sum| sum / self.levels.len().max(1) as f64), test.p_value() * tests))
    }
}
