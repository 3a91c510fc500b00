//! What to know before trusting a model's predictions.

use std::collections::HashSet;

use crate::model::bridged;
use crate::model::report::{ContextCalibration, Report};
use crate::model::series::context::ContextModel;
use crate::model::series::predictor::SeriesModel;
use crate::model::series::runs::SelectedSeries;
use crate::profiles::{ContextRange, excerpt, listed};
use crate::stats::correlation;

/// Scores on fewer held-out contexts say little.
const TRUSTED_CONTEXTS: usize = 3;
const NAMED_PAIRS: usize = 8;
/// A 90% band that holds less than this is too narrow beyond doubt, even on a few contexts.
const LEAST_COVERAGE: f64 = 0.7;
/// The correlation at which two contexts cannot be told apart.
const ALWAYS_TOGETHER: f64 = 0.98;

pub(super) fn warnings(fitted: &SeriesModel, report: &Report) -> Vec<String> {
    let mut warnings = bridged::warnings(report, fitted.runs.count_at(fitted.time_range()[1]));
    if report.cut_short > 0 {
        warnings.push(format!(
            "{} of the {} runs were cut short, so what they would have needed is estimated from the others, in the held-out \
             scores too; record some with higher limits to measure it",
            report.cut_short, report.runs
        ));
    }
    if let Some((contexts, calibration)) = fitted.contexts.as_ref().zip(report.context_calibration.as_ref()) {
        warnings.extend(of_context_values(contexts, report));
        // With one label and no number, nothing that was not profiled can be asked for.
        let is_one_label = matches!(Vec::from_iter(report.contexts.values())[..], [ContextRange::Labels(_)]);
        warnings.extend(of_context_scores(calibration).filter(|_| !is_one_label));
    }
    warnings
}

pub(super) fn of_groups(source: &SelectedSeries) -> Option<String> {
    let pairs = source.never_together();
    let shown: Vec<String> =
        pairs.iter().take(NAMED_PAIRS).map(|pair| pair.map(excerpt).join(" and ")).collect();
    let more = if pairs.len() > NAMED_PAIRS {
        format!("; and {} more pairs", pairs.len() - NAMED_PAIRS)
    } else {
        String::new()
    };
    (!pairs.is_empty()).then(|| format!(
        "these features were never measured together, so how they vary together is inferred from the features that their \
         runs share; record them in one run to measure it: {}{more}", shown.join("; ")))
}

fn of_context_values(contexts: &ContextModel, report: &Report) -> Vec<String> {
    let inputs = contexts.inputs();
    let names = report.contexts.iter().filter(|(_, range)| matches!(range, ContextRange::Range(_)));
    let columns: Vec<(&String, Vec<f64>)> = names
        .enumerate()
        .map(|(axis, (name, _))| (name, inputs.iter().map(|input| input.numbers[axis]).collect()))
        .collect();
    let with_values = |count: usize| {
        let distinct =
            |column: &[f64]| column.iter().map(|number| number.to_bits()).collect::<HashSet<_>>().len();
        Some(listed(columns.iter().filter(|(_, column)| distinct(column) == count).map(|(name, _)| name)))
            .filter(|names| !names.is_empty())
    };
    let mut warnings = Vec::new();
    warnings.extend(with_values(1).map(|names| {
        format!("every run had the same value of {names}, so the model cannot say what another would do; profile at least three")
    }));
    warnings.extend(with_values(2).map(|names| {
        format!(
            "only two values of {names} were profiled, which is too few to show whether the response bends; the spread \
             between them is an assumption, so profile a value in the middle"
        )
    }));
    let pairs = columns
        .iter()
        .enumerate()
        .flat_map(|(index, one)| columns[..index].iter().map(move |other| (other, one)));
    let weights = vec![1.0; inputs.len()];
    let together = pairs.filter(|(one, other)| {
        correlation(&one.1, &other.1, &weights).is_some_and(|found| found.abs() > ALWAYS_TOGETHER)
    });
    warnings.extend(together.take(3).map(|((one, _), (other, _))| {
        format!(
            "the contexts {} and {} always move together, so the model cannot tell their effects apart; answers where \
             they differ are a guess, so profile one without changing the other",
            excerpt(one),
            excerpt(other)
        )
    }));
    warnings
}

fn of_context_scores(calibration: &ContextCalibration) -> Option<String> {
    let count = calibration.held_out_contexts;
    match calibration.held_out {
        _ if calibration.profiled == 1 => None,
        _ if count < TRUSTED_CONTEXTS => Some(format!(
            "there are too few contexts to trust an answer for one that was not profiled: {count} of the {} lie between \
             others and could be held out and scored; profile more, as /models/{{model}}/gaps suggests",
            calibration.profiled
        )),
        Some(scores) if scores.coverage_90 < LEAST_COVERAGE => Some(format!(
            "on held-out contexts the 90% band held only {:.0}% of the values, so leave a margin, or profile more contexts",
            100.0 * scores.coverage_90
        )),
        Some(scores) if scores.loss > 1.1 => Some(format!(
            "on held-out contexts the loss was {:.2} times that of the nearest profiled context, so the response may jump \
             between contexts; profile the one that you mean to use",
            scores.loss
        )),
        _ => None,
    }
}
