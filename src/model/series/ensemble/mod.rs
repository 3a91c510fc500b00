//! The weighted runs behind one answer, each perhaps moved to a context and fitted to a live run.

mod going;
mod measure;
mod member;
mod neighbours;

use std::sync::Arc;

pub use going::Going;
pub use measure::{PEAK_READINGS, SUM_READINGS};
pub use member::{Member, Rescaling, Retiming};
use ndarray::Array2;
pub use neighbours::{baselines, moved_to, usual_moved_runs};

use super::context::{Motion, Move};
use super::runs::Runs;
use crate::bridge::Track;
use crate::model::distribution::Empirical;
use crate::model::forecast::Statistic;
use crate::stats::{Input, effective_size, lerp, scattered};

/// A sample's median is as precise as the mean of 2/π as many values.
const MEDIAN_VARIANCE: f64 = std::f64::consts::FRAC_PI_2;

/// At least one member.
pub struct Ensemble<'a> {
    pub runs: &'a Runs,
    pub members: Vec<Member>,
    pub motion: Option<Motion<'a>>,
    /// Unless they are moved: all the runs at some times, on the one track that is measured. Reading those saves
    /// searching each run.
    pub known: Vec<(f64, Arc<Empirical>)>,
}

impl<'a> Ensemble<'a> {
    /// The runs as they were measured, equally weighted.
    pub fn of_runs(runs: &'a Runs) -> Self {
        Self::of_some(runs, 0..runs.len())
    }

    /// Some of those; perhaps none.
    pub fn of_some(runs: &'a Runs, chosen: impl Iterator<Item = usize>) -> Self {
        Self {
            runs,
            members: chosen.map(|run| Member::unmoved(runs, run, 1.0)).collect(),
            motion: None,
            known: Vec::new(),
        }
    }

    /// At most `count` of those, from all over the set.
    pub fn of_sample(runs: &'a Runs, count: usize) -> Self {
        if runs.len() <= count {
            return Self::of_runs(runs);
        }
        Self::of_some(runs, scattered(&(0..runs.len()).collect::<Vec<_>>(), count).into_iter())
    }

    /// The same members with the same weights, moved to another context instead. None unless all were moved.
    pub fn moved_instead_to(&self, input: &Input) -> Option<Self> {
        let motion = self.motion.as_ref()?.towards(input.clone());
        let restart = |member: &Member| {
            Some(Member::moved(member.run, member.weight, &motion, motion.restart(member.moved.as_ref()?)))
        };
        let members = self.members.iter().map(restart).collect::<Option<_>>()?;
        Some(Self { runs: self.runs, members, motion: Some(motion), known: Vec::new() })
    }

    /// Keeps the members in these rising `rows`.
    pub fn keep(&mut self, rows: &[usize]) {
        rows.iter().enumerate().for_each(|(place, &row)| self.members.swap(place, row));
        self.members.truncate(rows.len());
    }

    pub fn weights(&self) -> Vec<f64> {
        self.members.iter().map(|member| member.weight).collect()
    }

    pub fn effective_runs(&self) -> f64 {
        effective_size(self.members.iter().map(|member| member.weight))
    }

    /// How many runs made in the context itself would place a quantile as precisely as `runs` of these do.
    pub fn evidence(&self, runs: f64) -> f64 {
        self.motion
            .as_ref()
            .map_or(runs, |motion| runs / (1.0 + runs * motion.uncertain_share(None) / MEDIAN_VARIANCE))
    }

    pub fn is_extrapolated(&self) -> bool {
        self.motion.as_ref().is_some_and(Motion::is_extrapolated)
    }

    pub fn is_going(&self, member: &Member, time: f64) -> bool {
        time <= member.end(self.runs)
    }

    /// By member: the time by which its total of the progress `feature` has reached `total`. One that ends with less
    /// is taken to go on at its mean pace. An unmoved member has no course of progress, and gives its duration.
    pub fn times_at_progress(&self, feature: usize, total: f64) -> Vec<f64> {
        let time = |member: &Member| {
            self.motion_of(member).map_or(member.original_duration, |(motion, moved)| {
                let whole = motion.figure(moved, Track::Total, Statistic::Total, feature);
                motion.time_at_progress(moved, (total / whole.max(f64::MIN_POSITIVE)).min(1e6))
            })
        };
        self.members.iter().map(time).collect()
    }

    /// By member and rising share of its progress: the time at which it gets there, before any retiming.
    pub fn times_at_shares(&self, shares: &[f64]) -> Array2<f64> {
        let origin = self.runs.clock.origin;
        Array2::from_shape_fn((self.members.len(), shares.len()), |(row, column)| {
            let (member, share) = (&self.members[row], shares[column]);
            let evenly = lerp(origin, member.original_duration, share);
            self.motion_of(member).map_or(evenly, |(motion, moved)| motion.time_at_progress(moved, share))
        })
    }

    fn motion_of<'m>(&'m self, member: &'m Member) -> Option<(&'m Motion<'a>, &'m Move)> {
        self.motion.as_ref().zip(member.moved.as_deref())
    }
}
