//! Two clouds, prepared so that any mixture of them can be read off.

use std::sync::Arc;

use ndarray::Array2;

use super::{Ladder, between};
use crate::model::cache::Cached;
use crate::transport::Cloud;

#[derive(Clone)]
pub(super) struct End {
    pub cloud: Arc<Cloud>,
    pub mean: Vec<f64>,
    pub covariance: Array2<f64>,
    /// By feature: the smallest and the largest value.
    pub ranges: Vec<[f64; 2]>,
}

pub(in crate::model) struct Mixture {
    pub(super) ends: [End; 2],
    /// By feature.
    pub(super) ladders: Vec<Ladder>,
}

impl End {
    fn new(cloud: Arc<Cloud>) -> Self {
        let ranges = (0..cloud.dimension()).map(|axis| cloud.range(axis)).collect();
        Self { mean: cloud.mean().to_vec(), covariance: cloud.covariance(), ranges, cloud }
    }
}

impl Mixture {
    pub fn new(clouds: [Arc<Cloud>; 2]) -> Self {
        Self::of_ends(clouds.map(End::new))
    }

    pub(super) fn single(cloud: Cloud) -> Self {
        let end = End::new(Arc::new(cloud));
        Self::of_ends([end.clone(), end])
    }

    fn of_ends(ends: [End; 2]) -> Self {
        let ladders = (0..ends[0].mean.len())
            .map(|feature| Ladder::new([&ends[0].cloud, &ends[1].cloud], feature))
            .collect();
        Self { ends, ladders }
    }

    pub fn clouds(&self) -> [&Cloud; 2] {
        self.ends.each_ref().map(|end| &*end.cloud)
    }

    pub(super) fn mean(&self, feature: usize, share: f64) -> f64 {
        let [from, to] = self.ends.each_ref().map(|end| end.mean[feature]);
        if share == 1.0 { to } else { between(from, to, share) }
    }
}

impl Cached for Mixture {
    fn bytes(&self) -> usize {
        self.ladders.iter().map(Ladder::bytes).sum::<usize>() + 16 * self.ends[0].covariance.len()
    }
}
