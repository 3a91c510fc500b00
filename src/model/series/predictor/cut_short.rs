//! How far an answer rests on runs that were cut short.

use ndarray::{Array2, Axis};

use super::{Conditions, Predictor};
use crate::model::forecast::Forecast;
use crate::model::series::ensemble::Ensemble;

impl Predictor<'_> {
    /// Adds to the `forecast` of a question that looks at runs up to the time `until`, and makes a row of each by `measure`.
    pub fn noting_cut_runs(
        &self,
        mut forecast: Forecast,
        conditions: &Conditions,
        until: f64,
        measure: impl Fn(&Ensemble) -> Array2<f64>,
    ) -> Forecast {
        let runs = &self.fitted.runs;
        if runs.cut_short == 0 {
            return forecast;
        }
        let labelled = self.fitted.contexts.as_ref().zip(conditions.context.as_ref());
        let alike = labelled
            .map_or_else(|| (0..runs.len()).collect(), |(contexts, input)| contexts.runs_labelled(input));
        let cut_at = |run: &usize| runs.all[*run].info.cut_at;
        forecast.cut_short.runs = alike.iter().filter_map(cut_at).count();
        let seen = Ensemble::of_some(
            runs,
            alike.iter().copied().filter(|run| cut_at(run).is_none_or(|cut| cut >= until)),
        );
        if seen.members.len() < alike.len() {
            forecast.evidence = (forecast.evidence * seen.members.len() as f64 / alike.len() as f64).max(1.0);
            forecast.cut_short.largest_seen = Some(
                measure(&seen).fold_axis(Axis(0), f64::MIN, |largest, value| largest.max(*value)).to_vec(),
            );
        }
        forecast
    }
}
