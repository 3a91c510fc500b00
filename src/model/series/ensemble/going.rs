//! Which members are still going at a time.

use super::{Ensemble, Member};
use crate::model::series::lifetimes::Lifetimes;

/// A smaller share of a member is taken as none. It lies beyond the highest quantile that can be asked for.
const LEAST_SHARE: f64 = 1e-14;

/// The members, each split into the share that is going at a time and the share that has finished.
pub struct Going<'e> {
    ensemble: &'e Ensemble<'e>,
    /// The members that are going, at least in part, each with the weight of that part.
    pub members: Vec<(usize, f64)>,
    /// The same for the parts that have finished.
    pub finished: Vec<(usize, f64)>,
    /// Copies of the members that go on past their own end, slowed down to do so.
    prolonged: Vec<(usize, Member)>,
}

impl<'e> Going<'e> {
    /// Without `lifetimes`, each member ends when it does.
    pub fn at(ensemble: &'e Ensemble<'e>, time: f64, lifetimes: Option<&Lifetimes>) -> Self {
        let members = Vec::with_capacity(ensemble.members.len());
        let mut going = Self { ensemble, members, finished: Vec::new(), prolonged: Vec::new() };
        for (index, member) in ensemble.members.iter().enumerate() {
            let end = member.end(ensemble.runs);
            let share = lifetimes.map_or(f64::from(time <= end), |all| all.share_going(index, end, time));
            if share < 1.0 - LEAST_SHARE {
                going.finished.push((index, member.weight * (1.0 - share)));
            }
            if share < LEAST_SHARE {
                continue;
            }
            going.members.push((index, member.weight * share));
            if let Some(lifetimes) = lifetimes.filter(|_| time > end) {
                let mut copy = member.clone();
                copy.end_at(ensemble.runs.clock.origin, lifetimes.duration_of_going(index, share).max(time));
                going.prolonged.push((index, copy));
            }
        }
        going
    }

    /// The one in row number `row` of `members`.
    pub fn member(&self, row: usize) -> &Member {
        let index = self.members[row].0;
        let prolonged = self.prolonged.iter().find(|(prolonged_index, _)| *prolonged_index == index);
        prolonged.map_or(&self.ensemble.members[index], |(_, member)| member)
    }

    pub fn weights(&self) -> Vec<f64> {
        self.members.iter().map(|(_, weight)| *weight).collect()
    }

    /// The share of all the weight that is going.
    pub fn share(&self) -> f64 {
        let going = self.members.iter().fold(0.0, |sum, (_, weight)| sum + weight);
        going / (going + self.finished.iter().map(|(_, weight)| weight).sum::<f64>())
    }

    /// All the parts in the members' order: each one's row among those that are going, if it is, and its weight.
    pub fn parts(&self) -> (Vec<Option<usize>>, Vec<f64>) {
        let going = self.members.iter().zip(0..).map(|(&(index, weight), row)| (index, Some(row), weight));
        let mut parts: Vec<_> =
            going.chain(self.finished.iter().map(|&(index, weight)| (index, None, weight))).collect();
        parts.sort_by_key(|(index, ..)| *index);
        parts.into_iter().map(|(_, row, weight)| (row, weight)).unzip()
    }
}
