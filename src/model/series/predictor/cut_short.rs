//! How far an answer rests on runs that were cut short.

use ndarray::{Axis, concatenate};

use super::{Conditions, Measure, Predictor};
use crate::model::forecast::{Forecast, Statistic};
use crate::model::series::ensemble::Ensemble;
use crate::model::series::runs::WHOLE_RUN;
use crate::model::track::Track;

impl Predictor<'_> {
    pub(super) fn noting_cut_runs(
        &self,
        mut forecast: Forecast,
        track: Track,
        measure: Measure,
        conditions: &Conditions,
    ) -> Forecast {
        let runs = &self.fitted.runs;
        if runs.cut_short == 0 {
            return forecast;
        }
        let until = match measure {
            Measure::At(time) | Measure::Window(_, [_, time]) => time,
            Measure::Duration | Measure::WholeRun => f64::INFINITY,
        };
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
            let values = match measure {
                Measure::At(time) => seen.states(track, time),
                Measure::Duration => seen.durations(),
                Measure::WholeRun => {
                    concatenate![
                        Axis(1),
                        seen.durations(),
                        seen.statistics(track, Statistic::Peak, WHOLE_RUN)
                    ]
                }
                Measure::Window(statistic, window) => seen.statistics(track, statistic, window),
            };
            forecast.cut_short.largest_seen =
                Some(values.fold_axis(Axis(0), f64::MIN, |largest, value| largest.max(*value)).to_vec());
        }
        forecast
    }
}
