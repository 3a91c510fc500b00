//! What to know before trusting a model's predictions.

use super::calibration::FEWEST_RUNS;
use crate::model::predictor::Fitted;
use crate::model::report::Report;
use crate::model::settings::Tails;

/// With fewer runs, the 99th percentile lies beyond them all.
const RUNS_FOR_P99: usize = 100;

pub(super) fn warnings(fitted: &Fitted, report: &Report) -> Vec<String> {
    let mut warnings = Vec::new();
    let fewest = fitted.runs.count_at(fitted.time_range()[1]);
    let passed = 100.0 / (fewest + 1) as f64;
    if report.runs < FEWEST_RUNS {
        warnings.push(format!(
            "predictions cannot be trusted: {} runs or fewer cannot show how runs vary; record at least 10",
            FEWEST_RUNS - 1
        ));
    }
    if fewest < RUNS_FOR_P99 {
        warnings.push(match fitted.tails {
            Tails::Measured => format!(
                "too few runs to support a 99th percentile: with {fewest}, a new run exceeds even the largest value seen \
                 about {passed:.1}% of the time; record at least {RUNS_FOR_P99}"
            ),
            Tails::Extended => format!(
                "with {fewest} runs the 99th percentile lies beyond every one of them, so it is an estimate from the shape of \
                 the tail; ask with confidence=0.95 to see its range, or record {RUNS_FOR_P99} runs to measure it"
            ),
        });
    }
    if report.calibration.as_ref().is_some_and(|calibration| calibration.held_out.is_none()) {
        let warning = "there are too few runs to hold any out, so the model is not scored, and it crosses a gap between \
            two times with their plain mixture";
        warnings.push(warning.to_owned());
    }
    warnings
}
