//! Which runs stand for a context, and with what weight.

use super::{Ensemble, Member};
use crate::model::series::context::{Blend, ContextModel, Motion};
use crate::model::series::runs::Runs;
use crate::stats::{Input, thinned};

/// About this many runs are moved at most. They place a 99th percentile within a third of a point, and each question moves
/// them anew.
const MOST_MOVED_RUNS: f64 = 1_024.0;
/// Weights fall off within half the distance that holds this many runs. So a context with that many has its own alone.
const ENOUGH_RUNS: usize = 60;
/// Sixteen strata of the standard normal distribution, scaled to a mean square of one, and ordered so that any start is nearly balanced.
const NORMAL_SCORES: [f64; 16] = [
    1.05, -1.05, 0.419, -0.419, 1.937, -1.937, 0.082, -0.082, 0.807, -0.807, 0.602, -0.602, 1.371, -1.371,
    0.247, -0.247,
];
/// From this many runs of a group on, each takes its own multiple of the group's residual.
const SPREAD_RUNS: usize = 4;

/// About how many members [`moved_to`] makes: the runs within twice the distance that holds enough, and one of every other group.
pub fn usual_moved_runs(model: &ContextModel, runs: usize) -> f64 {
    let groups = model.inputs().len() as f64;
    let dimensions = model.inputs().first().map_or(0, |input| input.numbers.len()) as f64;
    let near = (ENOUGH_RUNS as f64).max(runs as f64 / groups) * dimensions.exp2();
    near.min(MOST_MOVED_RUNS) + groups
}

/// The groups by rising squared distance from a context.
struct Neighbours(Vec<(f64, usize)>);

impl Neighbours {
    /// Each group's Gaussian weight, the nearest's being one.
    fn weights(&self, bandwidth: f64) -> impl Iterator<Item = (usize, f64)> + Clone {
        let weight = move |excess: f64| {
            if excess > 1e-12 { (-0.5 * excess / (bandwidth * bandwidth)).exp() } else { 1.0 }
        };
        self.0.iter().map(move |&(distance, group)| (group, weight(distance - self.0[0].0)))
    }
}

fn neighbours(model: &ContextModel, input: &Input) -> Neighbours {
    let mut distances: Vec<(f64, usize)> =
        model.inputs().iter().map(|known| known.squared_distance(input)).zip(0..).collect();
    distances.sort_unstable_by(|one, other| one.0.total_cmp(&other.0).then(one.1.cmp(&other.1)));
    Neighbours(distances)
}

/// The model's runs, carried to a context.
pub fn moved_to<'a>(model: &'a ContextModel, runs: &'a Runs, input: &Input, blend: Blend) -> Ensemble<'a> {
    let motion = Motion::new(model, runs, input.clone());
    let neighbours = neighbours(model, input);
    let mut counted = 0;
    let enough = neighbours.0.iter().find(|(_, group)| {
        counted += model.grouped_runs()[*group].len();
        counted >= ENOUGH_RUNS
    });
    let bandwidth =
        enough.map_or(blend.bandwidth, |(distance, _)| blend.bandwidth.min(distance.sqrt() / 2.0));
    // All the far runs together weigh as much as one near one, so that a rare kind of run is never ruled out.
    let least = (runs.len() as f64).recip();
    let is_alike = |group: usize| model.inputs()[group].has_labels_of(input);
    let alike: usize = (0..model.grouped_runs().len())
        .filter(|&group| is_alike(group))
        .map(|group| model.grouped_runs()[group].len())
        .sum();
    let weights = neighbours.weights(bandwidth).filter(|&(group, _)| alike < ENOUGH_RUNS || is_alike(group));
    let unmoved = if motion.excess > 0.0 || alike == 0 { 0.0 } else { blend.unmoved };

    let mut members = Vec::with_capacity(runs.len().min(2 * MOST_MOVED_RUNS as usize));
    draw(
        model,
        weights.map(|(group, weight)| (group, weight + least)),
        1.0 - unmoved,
        |group, chosen, weight| {
            for (position, &run) in chosen.iter().enumerate() {
                let residual = residual_multiple(position, chosen.len());
                let noise = extrapolation_noise(members.len());
                members.push(Member::moved(run, weight, &motion, motion.start(run, group, residual, noise)));
            }
        },
    );
    if unmoved > 0.0 {
        let adjacent =
            neighbours.0.iter().filter(|(_, group)| is_alike(*group)).take(2 * input.numbers.len().max(1));
        let weights = adjacent.map(|&(distance, group)| {
            (group, (distance.sqrt() + 1e-6).recip() / model.grouped_runs()[group].len() as f64)
        });
        draw(model, weights, unmoved, |_, chosen, weight| {
            members.extend(chosen.iter().map(|&run| Member::unmoved(runs, run, weight)))
        });
    }
    Ensemble { runs, members, motion: Some(motion), known: Vec::new() }
}

/// The baselines: the runs as they were measured, of the nearest contexts alone, or of all with Gaussian
/// weights whose bandwidth is the distance to those.
pub fn baselines<'a>(model: &ContextModel, runs: &'a Runs, input: &Input) -> [Ensemble<'a>; 2] {
    let neighbours = neighbours(model, input);
    [0.0, neighbours.0[0].0.sqrt()].map(|bandwidth| {
        let mut members = Vec::new();
        draw(
            model,
            neighbours.weights(bandwidth).filter(|(_, weight)| *weight > 1e-6),
            1.0,
            |_, chosen, weight| {
                members.extend(chosen.iter().map(|&run| Member::unmoved(runs, run, weight)));
            },
        );
        Ensemble { runs, members, motion: None, known: Vec::new() }
    })
}

/// Shares `mass` out by the weight of each group's runs. `take` is told a group, the runs that stand for it, and the mass of each.
fn draw(
    model: &ContextModel,
    weights: impl Iterator<Item = (usize, f64)> + Clone,
    mass: f64,
    mut take: impl FnMut(usize, &[usize], f64),
) {
    let of_group = |(group, weight): (usize, f64)| weight * model.grouped_runs()[group].len() as f64;
    let total: f64 = weights.clone().map(of_group).sum();
    for (group, weight) in weights {
        let share = of_group((group, weight)) / total;
        let all = &model.grouped_runs()[group];
        match (share * MOST_MOVED_RUNS).ceil() as usize {
            count if count >= all.len() => take(group, all, mass * share / all.len() as f64),
            count => take(group, &thinned(all, count), mass * share / count as f64),
        }
    }
}

/// The multiple of its group's residual that a run takes, by its position among the group's `count`.
fn residual_multiple(position: usize, count: usize) -> f64 {
    if count < SPREAD_RUNS { 1.0 } else { NORMAL_SCORES[position % NORMAL_SCORES.len()] }
}

/// A member's normal score for the noise of extrapolating. It steps through the scores three at a time, and starts
/// one further on each round, so that it is not correlated with [`residual_multiple`].
fn extrapolation_noise(member: usize) -> f64 {
    let round = member / NORMAL_SCORES.len();
    NORMAL_SCORES[(3 * member + round) % NORMAL_SCORES.len()]
}
