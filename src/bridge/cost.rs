//! Step 2: an edge costs the squared Euclidean distance between its two points, as the matrices C in (39) have it, once
//! each feature is multiplied by its scale.
//!
//! The paper picks the scales and ε by hand. Here they follow from the snapshots, so that neither depends on the data's units.

use ndarray::{Array1, aview1};

use super::snapshots::{Snapshot, Snapshots};

/// Epsilon's share of the mean cost per feature: a plan then keeps each feature's order in the
/// large, and blurs it over about a third of a standard deviation.
const SHARE_OF_MEAN_COST: f64 = 0.1;
/// Keeps the widest edge from being so sharp that it is slow to solve.
const SHARE_OF_LARGEST_COST: f64 = 0.002;

/// One over each feature's standard deviation within a snapshot, pooled over the cores. A feature
/// that never varies within a snapshot changes no plan, and takes its size instead.
pub fn automatic_scale(snapshots: &Snapshots) -> Vec<f64> {
    let tracks = &snapshots.tracks.items()[..snapshots.tracks.cores()];
    let clouds: Vec<_> = tracks.iter().flatten().map(|snapshot| &snapshot.cloud).collect();
    let (mut variances, mut squares) =
        (Array1::<f64>::zeros(clouds[0].dimension()), Array1::<f64>::zeros(clouds[0].dimension()));
    for cloud in &clouds {
        variances += &(cloud.variances() / clouds.len() as f64);
        squares += &(cloud.mean().pow2() / clouds.len() as f64);
    }
    let unit = |(variance, square): (f64, f64)| {
        [variance, square].into_iter().find(|size| size.is_normal()).unwrap_or(1.0)
    };
    variances.into_iter().zip(squares).map(|sizes| unit(sizes).sqrt().recip()).collect()
}

pub fn automatic_epsilon(snapshots: &Snapshots, scale: &[f64]) -> f64 {
    let (tracks, cores) = (snapshots.tracks.items(), snapshots.tracks.cores());
    let (mut costs, mut varying) = (Vec::new(), vec![false; scale.len()]);
    for track in tracks {
        let spreads: Vec<Array1<f64>> =
            track.iter().map(|snapshot| snapshot.cloud.variances() * aview1(scale) * aview1(scale)).collect();
        // Between centred clouds, the mean cost is the sum of their variances.
        costs.extend(spreads.windows(2).map(|ends| ends[0].sum() + ends[1].sum()));
        for spread in &spreads {
            varying.iter_mut().zip(spread).for_each(|(varies, variance)| *varies |= *variance > 0.0);
        }
    }
    let of_cores = &costs[..(snapshots.times.len() - 1) * cores];
    let mean = of_cores.iter().sum::<f64>() / of_cores.len() as f64;
    let largest = costs.iter().copied().fold(0.0, f64::max);
    let epsilon = (SHARE_OF_MEAN_COST * mean).max(SHARE_OF_LARGEST_COST * largest)
        / varying.iter().filter(|varies| **varies).count() as f64;
    if epsilon.is_normal() { epsilon } else { 1.0 }
}

/// False for a scale under which squared distances would overflow.
pub fn is_computable(snapshots: &Snapshots, scale: &[f64]) -> bool {
    let fits = |snapshot: &Snapshot| {
        snapshot
            .cloud
            .points()
            .iter()
            .zip(scale.iter().cycle())
            .all(|(value, factor)| (value * factor).abs() < 1e150)
    };
    snapshots.tracks.items().iter().flatten().all(fits)
}
