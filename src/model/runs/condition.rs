//! Conditions a distribution on what a running program showed.
//!
//! A plan pairs points that are close, not points of one run, so this works from the fitted runs'
//! own trajectories. Each run gets a Gaussian weight by how close it was to the observed state, and
//! the plain prediction counts as a few more runs. The bandwidth and that number are chosen by
//! leaving each run out in turn.

use ndarray::{Array2, ArrayView1};
use serde::Serialize;

use super::RunEnds;
use crate::model::bridge::{Place, Snapshots};
use crate::model::cache::{Cache, Cached, Kind, Unanswered};
use crate::model::distribution::Interpolation;
use crate::model::error::invalid;
use crate::model::track::Track;
use crate::stats::{lerp, thinned};
use crate::transport::Cloud;

/// In standard deviations of the observed features.
const BANDWIDTHS: [f64; 9] = [2.0, 1.2, 0.7, 0.4, 0.25, 0.15, 0.08, 0.04, 0.02];
const PRIOR_RUNS: [f64; 4] = [9.0, 3.0, 1.0, 0.3];
/// Bounds on the work of choosing among them.
const POOL: usize = 500;
const SCORED_VALUES: usize = 750;

/// How runs are weighted, from one snapshot to another.
struct Smoothing {
    /// For each observed feature: one over the bandwidth in its units. Empty if observing does not help.
    sharpness: Vec<f64>,
    prior_runs: f64,
}

impl Cached for Smoothing {
    fn bytes(&self) -> usize {
        16 * self.sharpness.len()
    }
}

/// How much an observation told.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Conditioning {
    /// The number of equally weighted runs that would say as much as the answer's weighted ones.
    pub effective_runs: f64,
    /// The share of the answer that comes from runs like the observed one. The rest is the plain
    /// prediction, so this falls to zero for a state unlike any seen.
    pub weight: f64,
}

/// What a running program showed.
pub struct Observation {
    pub time: f64,
    /// By rising feature.
    pub values: Vec<(usize, f64)>,
}

/// The runs on one track, as its snapshots know them.
pub(in crate::model) struct Trajectories<'a> {
    pub snapshots: &'a Snapshots,
    pub track: Track,
    pub ends: &'a RunEnds,
    /// By interval.
    pub bridge_weights: &'a [f64],
    pub scale: &'a [f64],
}

impl Trajectories<'_> {
    /// Also returns the share of runs still going at `time`.
    pub fn condition(
        &self,
        cache: Cache,
        distribution: &mut Interpolation,
        time: f64,
        given: &Observation,
    ) -> Result<(Conditioning, f64), Unanswered> {
        let seen = self.snapshots.locate("given.time", given.time)?;
        let ahead = self.snapshots.locate("time", time)?;
        if given.time > time {
            let message = format!("given.time ({}) must not be later than time ({time})", given.time);
            return Err(invalid(message).into());
        }
        let observed = &given.values;
        let (from, to) = match (seen.nearest_snapshot(), ahead.nearest_snapshot()) {
            (from, to) if from == to && given.time < time => {
                (seen.interval, ahead.interval + usize::from(ahead.fraction > 0.0))
            }
            ends => ends,
        };
        let features: Vec<usize> = observed.iter().map(|(feature, _)| *feature).collect();
        let kind = Kind::Smoothing { to, observed: features.clone() };
        let smoothing =
            cache.slot(self.track, from).fetch(kind, || self.choose_smoothing(from, to, &features))?;

        let likeness = self.likeness(seen, observed, &smoothing.sharpness);
        let (similar, masses) = self.trajectories(distribution, ahead, &likeness);
        let total: f64 = masses.iter().sum();
        let weight = total / (total + smoothing.prior_runs);
        similar.into_iter().for_each(|cloud| distribution.mix_in(cloud, weight));

        let (plain, ends) = (&self.snapshots.runs[ahead.nearest_snapshot()], self.ends);
        let mut shares: Vec<f64> = masses.iter().map(|mass| mass / (total + smoothing.prior_runs)).collect();
        plain.iter().for_each(|&run| shares[run] += (1.0 - weight) / plain.len() as f64);
        let going: f64 = likeness
            .iter()
            .zip(&ends.by_run)
            .filter(|(_, end)| **end >= time)
            .map(|(likeness, _)| likeness)
            .sum();
        let active = (going + smoothing.prior_runs * ends.active(time))
            / (likeness.iter().sum::<f64>() + smoothing.prior_runs);
        let effective_runs = shares.iter().map(|share| share * share).sum::<f64>().recip();
        Ok((Conditioning { effective_runs, weight }, active.clamp(0.0, 1.0)))
    }

    /// For each run, from 0 to 1: how like the observed state it was. Between snapshots, a run is
    /// at either of its own two states or on its way, as the model's blend has it.
    fn likeness(
        &self,
        Place { interval, fraction: share }: Place,
        observed: &[(usize, f64)],
        sharpness: &[f64],
    ) -> Vec<f64> {
        let moving = self.bridge_weights[interval];
        let kernel = |state: &dyn Fn(usize) -> f64| {
            let offsets = observed
                .iter()
                .zip(sharpness)
                .map(|(&(feature, value), sharpness)| (state(feature) - value) * sharpness);
            Some((-0.5 * offsets.map(|offset| offset * offset).sum::<f64>()).exp())
                .filter(|likeness| *likeness > 1e-30)
                .unwrap_or(0.0)
        };
        let of_run = |run: usize| {
            let [from, to] = [interval, interval + 1].map(|time| self.snapshots.state(self.track, time, run));
            let at =
                |state: Option<ArrayView1<f64>>| state.map_or(0.0, |state| kernel(&|feature| state[feature]));
            let still = (1.0 - share) * at(from) + share * at(to);
            match (from, to) {
                (Some(from), Some(to)) if moving > 0.0 => {
                    lerp(still, kernel(&|feature| lerp(from[feature], to[feature], share)), moving)
                }
                _ => still,
            }
        };
        (0..self.ends.by_run.len()).map(|run| if sharpness.is_empty() { 0.0 } else { of_run(run) }).collect()
    }

    /// Where the runs are at the time asked for, weighted by `likeness`; and each run's mass there.
    fn trajectories(
        &self,
        distribution: &Interpolation,
        Place { interval, fraction: share }: Place,
        likeness: &[f64],
    ) -> (Option<Cloud>, Vec<f64>) {
        let (path, dimension) = (distribution.bridge_path(), distribution.dimension());
        let (mut points, mut weights, mut masses) = (Vec::new(), Vec::new(), vec![0.0; likeness.len()]);
        for (run, &likeness) in likeness.iter().enumerate().filter(|(_, likeness)| **likeness > 0.0) {
            let mut add = |point: &mut dyn Iterator<Item = f64>, mass: f64| {
                if mass > 1e-40 {
                    points.extend(point);
                    weights.push(mass);
                    masses[run] += mass;
                }
            };
            let [from, to] = [interval, interval + 1].map(|time| self.snapshots.state(self.track, time, run));
            let mut still = likeness;
            if let (Some((moving, place)), Some(from), Some(to)) = (&path, from, to) {
                add(
                    &mut (0..dimension).map(|feature| place(feature, from[feature], to[feature])),
                    likeness * moving,
                );
                still *= 1.0 - moving;
            }
            for (state, share) in [(from, 1.0 - share), (to, share)] {
                state.into_iter().for_each(|state| add(&mut state.iter().copied(), still * share));
            }
        }
        let points = Array2::from_shape_vec((weights.len(), dimension), points)
            .ok()
            .filter(|points| !points.is_empty());
        (points.map(|points| Cloud::new(points, weights)), masses)
    }

    fn choose_smoothing(&self, from: usize, to: usize, observed: &[usize]) -> Smoothing {
        let both = |&run: &usize| {
            Some((self.snapshots.state(self.track, from, run)?, self.snapshots.state(self.track, to, run)?))
        };
        let pool = thinned(&self.snapshots.runs[to].iter().filter_map(both).collect::<Vec<_>>(), POOL);
        // A feature on which all runs agree can still show that a state is unlike any seen.
        let variances = self.snapshots.tracks[self.track][from].cloud.variances();
        let units: Vec<f64> =
            observed
                .iter()
                .map(|&axis| {
                    if variances[axis].is_normal() {
                        variances[axis].sqrt().recip()
                    } else {
                        self.scale[axis]
                    }
                })
                .collect();
        let outcomes: Vec<Outcomes> = (0..self.scale.len())
            .map(|feature| Outcomes::new(pool.iter().map(|(_, after)| after[feature])))
            .collect();

        // By feature: the plain prediction's loss, and that of each candidate.
        let mut losses = vec![(0.0, [[0.0; PRIOR_RUNS.len()]; BANDWIDTHS.len()]); outcomes.len()];
        let scored = thinned(&(0..pool.len()).collect::<Vec<_>>(), (SCORED_VALUES / outcomes.len()).max(50));
        for left_out in scored.into_iter().filter(|_| pool.len() > 2) {
            let distance = |state: &ArrayView1<f64>| -> f64 {
                observed
                    .iter()
                    .zip(&units)
                    .map(|(&axis, unit)| ((state[axis] - pool[left_out].0[axis]) * unit).powi(2))
                    .sum()
            };
            let distances: Vec<f64> = pool.iter().map(|(before, _)| distance(before)).collect();
            for (candidate, bandwidth) in BANDWIDTHS.into_iter().enumerate() {
                let mut weights: Vec<f64> = distances
                    .iter()
                    .map(|distance| (-0.5 * distance / (bandwidth * bandwidth)).max(-69.0).exp())
                    .collect();
                weights[left_out] = 0.0;
                let total: f64 = weights.iter().sum();
                for (outcomes, (plain_loss, losses)) in outcomes.iter().zip(&mut losses) {
                    let [similar, cross, plain] = outcomes.integrals(left_out, &weights, total);
                    *plain_loss += plain / BANDWIDTHS.len() as f64;
                    for (loss, prior_runs) in losses[candidate].iter_mut().zip(PRIOR_RUNS) {
                        let weight = total / (total + prior_runs);
                        *loss += weight * weight * similar
                            + 2.0 * weight * (1.0 - weight) * cross
                            + (1.0 - weight).powi(2) * plain;
                    }
                }
            }
        }
        losses.retain(|(plain, _)| plain.is_normal());
        let (mut least, mut best) =
            (losses.len() as f64 * (1.0 - 1e-9), Smoothing { sharpness: Vec::new(), prior_runs: 1.0 });
        for (candidate, bandwidth) in BANDWIDTHS.into_iter().enumerate() {
            for (prior, prior_runs) in PRIOR_RUNS.into_iter().enumerate() {
                let loss: f64 = losses.iter().map(|(plain, losses)| losses[candidate][prior] / plain).sum();
                if loss < least {
                    (least, best) = (
                        loss * (1.0 - 1e-9),
                        Smoothing {
                            sharpness: units.iter().map(|unit| unit / bandwidth).collect(),
                            prior_runs,
                        },
                    );
                }
            }
        }
        best
    }
}

/// One feature's later values: each with its run, rising.
struct Outcomes(Vec<(f64, usize)>);

impl Outcomes {
    fn new(values: impl Iterator<Item = f64>) -> Self {
        let mut sorted: Vec<(f64, usize)> = values.zip(0..).collect();
        sorted.sort_by(|left, right| left.0.total_cmp(&right.0));
        Self(sorted)
    }

    /// ∫S², ∫SP and ∫P², where S and P are the weighted and the plain distribution function of the
    /// other runs, each less the step at the left-out run's value.
    fn integrals(&self, left_out: usize, weights: &[f64], total: f64) -> [f64; 3] {
        let (per_weight, per_run) = (total.recip(), ((self.0.len() - 1) as f64).recip());
        let (mut similar, mut plain, mut sums) = (0.0, 0.0, [0.0; 3]);
        for pair in self.0.windows(2) {
            let (run, width) = (pair[0].1, pair[1].0 - pair[0].0);
            similar += if run == left_out { -1.0 } else { weights[run] * per_weight };
            plain += if run == left_out { -1.0 } else { per_run };
            for (sum, product) in sums.iter_mut().zip([similar * similar, similar * plain, plain * plain]) {
                *sum += width * product;
            }
        }
        sums
    }
}
