//! All runs between two stamps that they share. Only the share that is on its way then changes with the time.

use std::sync::Arc;

use super::States;
use crate::bridge::{Crossing, Pairs, Track};
use crate::model::distribution::{Empirical, Extension, Mixture};
use crate::model::series::runs::{CoreSamples, Runs};
use crate::profiles::rounding;
use crate::stats::{TailPrior, lerp};
use crate::table_cache::Cached;
use crate::transport::Cloud;

pub struct SortedPairs {
    pairs: Pairs,
    /// The distributions at the two stamps.
    ends: [Arc<Empirical>; 2],
    priors: Option<Vec<TailPrior>>,
}

impl SortedPairs {
    /// None unless every core either crosses from `start` to `end` or is idle throughout. With `priors`, the
    /// distributions are extended.
    pub fn new(
        runs: &Runs,
        track: Track,
        [start, end]: [f64; 2],
        crossing: Crossing,
        priors: Option<&[TailPrior]>,
    ) -> Option<Self> {
        // Before half way, each pair starts at the earlier stamp.
        let time = lerp(start, end, 0.25);
        let keeps_step = |series: &CoreSamples| match series.bracket(time, crossing.moving > 0.0) {
            Some(bracket) => [series.times[bracket.from], series.times[bracket.to]] == [start, end],
            None => series.times.is_empty() || series.end + rounding(end) < start,
        };
        if runs.ends.any_within(start, end) || !runs.all.iter().flat_map(|run| run.on(track)).all(keeps_step)
        {
            return None;
        }
        let pairs = States::at(runs, track, time, crossing).filter(States::any_is_crossing)?.pairs;
        let ends = [&pairs.from, &pairs.to].map(|points| component(Cloud::uniform(points.clone()), priors));
        Some(Self { pairs, ends, priors: priors.map(Vec::from) })
    }

    /// What [`States::clouds`] gives, a `fraction` of the way.
    pub fn mixture(&self, fraction: f64, Crossing { moving, widened }: Crossing) -> Mixture {
        let mut mixture = Mixture::default();
        if Mixture::matters(moving) {
            mixture
                .push(component(self.pairs.displaced_by(fraction, widened), self.priors.as_deref()), moving);
        }
        for (end, share) in self.ends.iter().zip([1.0 - fraction, fraction]) {
            if Mixture::matters((1.0 - moving) * share) {
                mixture.push(end.clone(), (1.0 - moving) * share);
            }
        }
        mixture
    }
}

fn component(cloud: Cloud, priors: Option<&[TailPrior]>) -> Arc<Empirical> {
    let runs = cloud.size() as f64;
    Arc::new(Empirical::new(cloud, priors.map(|priors| Extension { runs, priors })))
}

impl Cached for Option<SortedPairs> {
    fn bytes(&self) -> usize {
        self.as_ref().map_or(0, |sorted| sorted.pairs.bytes() + 2 * sorted.ends[0].bytes())
    }
}
