//! The most likely joint state.

use crate::stats::{Categorical, effective_size};
use crate::transport::Cloud;

/// The density is compared at this many points, spread evenly over the mass.
pub const CANDIDATES: usize = 400;
/// A larger sample does not narrow the kernel further, since the candidates are no closer for it.
const LARGEST_SAMPLE: f64 = 1_000.0;

/// The point at which a Gaussian kernel estimate of the cloud's density is highest. Every point
/// counts with its weight, so no chance is involved. The bandwidth is three quarters of Scott's rule.
pub(super) fn densest_point(cloud: &Cloud) -> Vec<f64> {
    let deviations = cloud.variances().sqrt();
    let varying = deviations.iter().filter(|deviation| deviation.is_normal()).count() as f64;
    let size = effective_size(cloud.weights().iter().copied()).min(LARGEST_SAMPLE);
    let bandwidth = 0.75 * size.powf(-1.0 / (varying + 4.0));
    let units = deviations
        .mapv(|deviation| if deviation.is_normal() { (deviation * bandwidth).recip() } else { 0.0 });
    let scaled: Vec<f64> = (cloud.centred() * units).iter().copied().collect();
    let rows = || scaled.chunks(cloud.dimension());
    let density = |point: usize| -> f64 {
        let centre = &scaled[point * cloud.dimension()..];
        let distance = |other: &[f64]| other.iter().zip(centre).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
        rows().zip(cloud.weights()).map(|(other, weight)| weight * (-0.5 * distance(other)).exp()).sum()
    };
    let by_mass = Categorical::new(cloud.weights().iter().copied());
    let mut candidates: Vec<usize> =
        (0..CANDIDATES).map(|step| by_mass.pick((step as f64 + 0.5) / CANDIDATES as f64)).collect();
    candidates.dedup();
    let densest =
        candidates.into_iter().map(|point| (point, density(point))).max_by(|a, b| a.1.total_cmp(&b.1));
    cloud.points().row(densest.map_or(0, |(point, _)| point)).to_vec()
}
