//! Two clouds, prepared so that any mixture of them can be read off.

use std::sync::Arc;

use ndarray::Array2;

use crate::stats::{PairedCdf, lerp};
use crate::table_cache::Cached;
use crate::transport::Cloud;

#[derive(Clone)]
pub(super) struct Endpoint {
    pub cloud: Arc<Cloud>,
    pub mean: Vec<f64>,
    pub covariance: Array2<f64>,
    /// By feature: the smallest and the largest value.
    pub ranges: Vec<[f64; 2]>,
}

pub struct Endpoints {
    pub(super) ends: [Endpoint; 2],
    /// By feature.
    pub(super) cdfs: Vec<PairedCdf>,
}

impl Endpoint {
    fn new(cloud: Arc<Cloud>) -> Self {
        let ranges = (0..cloud.dimension()).map(|axis| cloud.range(axis)).collect();
        Self { mean: cloud.mean().to_vec(), covariance: cloud.covariance(), ranges, cloud }
    }
}

impl Endpoints {
    pub fn new(clouds: [Arc<Cloud>; 2]) -> Self {
        Self::of_ends(clouds.map(Endpoint::new))
    }

    pub(super) fn single(cloud: Cloud) -> Self {
        let end = Endpoint::new(Arc::new(cloud));
        Self::of_ends([end.clone(), end])
    }

    fn of_ends(ends: [Endpoint; 2]) -> Self {
        let cdfs = (0..ends[0].mean.len())
            .map(|feature| PairedCdf::new([&ends[0].cloud, &ends[1].cloud], feature))
            .collect();
        Self { ends, cdfs }
    }

    pub fn clouds(&self) -> [&Cloud; 2] {
        self.ends.each_ref().map(|end| &*end.cloud)
    }

    pub(super) fn mean(&self, feature: usize, fraction: f64) -> f64 {
        let [from, to] = self.ends.each_ref().map(|end| end.mean[feature]);
        if fraction == 1.0 { to } else { lerp(from, to, fraction) }
    }
}

impl Cached for Endpoints {
    fn bytes(&self) -> usize {
        self.cdfs.iter().map(PairedCdf::bytes).sum::<usize>() + 16 * self.ends[0].covariance.len()
    }
}
