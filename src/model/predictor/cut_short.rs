//! How far an answer rests on runs that were cut short.

use ndarray::{Array2, Axis};

use super::{Conditions, Outcome, Predictor};
use crate::model::runs::Ensemble;

#[derive(Default)]
pub(in crate::model) struct CutShort {
    pub runs: usize,
    /// By feature: the largest value that any run was seen to have. None if all of them were seen.
    pub largest_seen: Option<Vec<f64>>,
}

impl Predictor<'_> {
    /// Adds to the `outcome` of a question that looks at runs up to the time `until`, and makes a row of each by `measure`.
    pub fn noting_cut_runs(
        &self,
        mut outcome: Outcome,
        conditions: &Conditions,
        until: f64,
        measure: impl Fn(&Ensemble) -> Array2<f64>,
    ) -> Outcome {
        let runs = &self.fitted.runs;
        if runs.cut_short == 0 {
            return outcome;
        }
        let labelled = self.fitted.contexts.as_ref().zip(conditions.context.as_ref());
        let alike = labelled
            .map_or_else(|| (0..runs.len()).collect(), |(contexts, input)| contexts.runs_labelled(input));
        let cut_at = |run: &usize| runs.all[*run].info.cut_at;
        outcome.cut_short.runs = alike.iter().filter_map(cut_at).count();
        let seen = Ensemble::of_some(
            runs,
            alike.iter().copied().filter(|run| cut_at(run).is_none_or(|cut| cut >= until)),
        );
        if seen.members.len() < alike.len() {
            outcome.evidence = (outcome.evidence * seen.members.len() as f64 / alike.len() as f64).max(1.0);
            outcome.cut_short.largest_seen = Some(
                measure(&seen).fold_axis(Axis(0), f64::MIN, |largest, value| largest.max(*value)).to_vec(),
            );
        }
        outcome
    }
}
