//! What to know before trusting a model that has a bridge.

use super::solve::resolve;
use crate::bridge::{Graph, Snapshots};
use crate::model::error::ModelError;
use crate::model::forecast::Caveat;
use crate::model::report::Report;
use crate::model::selection::Selection;
use crate::model::settings::{Epsilon, Settings, Tails};
use crate::stats::can_show_spread;

/// With fewer runs, the 99th percentile lies beyond them all.
const RUNS_FOR_P99: usize = 100;

/// `fewest` are the runs behind its least known time.
pub fn warnings(report: &Report, fewest: usize) -> Vec<String> {
    let mut warnings = Vec::new();
    let exceeded = 100.0 / (fewest + 1) as f64;
    if !can_show_spread(report.runs as f64) {
        warnings.push(Caveat::FewRuns.warning().to_owned());
    }
    if fewest < RUNS_FOR_P99 && report.settings.resolved_tails() == Tails::Measured {
        warnings.push(format!(
"too few runs to support a 99th percentile: with {fewest}, a new run exceeds even the largest value seen \
             about {exceeded:.1}% of the time; record at least {RUNS_FOR_P99}, or leave tails out"));
    }
    if let Some(convergence) = &report.convergence
        && convergence.residual > report.settings.tolerance
    {
        warnings.push(format!(
            "rounding stopped the residual from falling at {:.1e}, short of the tolerance of {:.1e}, so the solve ended \
             there; more iterations would change no plan, so raise the tolerance",
            convergence.residual, report.settings.tolerance
        ));
    }
    warnings
}

/// Names those of the `settings` that differ from their defaults, but cannot change a prediction.
pub fn idle_settings(
    settings: &Settings,
    selection: &Selection,
    rows: usize,
    snapshots: &Snapshots,
) -> Result<Option<String>, ModelError> {
    let usual =
        Settings { detail: Some(settings.resolved_detail()), spread: settings.spread, ..Settings::default() };
    let (given, usual) =
        (resolve(settings, selection, rows, snapshots)?, resolve(&usual, selection, rows, snapshots)?);
    let is_unread = settings.predicts_from_samples();
    let has_one_core = selection.cores.len() == 1;
    let is_unused = |graph| is_unread || has_one_core || given.graph != graph;
    let idle = [
        ("graph", given.graph != usual.graph && (is_unread || has_one_core)),
        ("scale", given.scale != usual.scale && is_unread),
        ("epsilon", settings.epsilon != Epsilon::Auto && given.epsilon != usual.epsilon && is_unread),
        ("tolerance", given.tolerance != usual.tolerance && is_unread),
        ("barycenter_size", given.barycenter_size != usual.barycenter_size && is_unused(Graph::Barycentric)),
        ("seed", given.seed != usual.seed && is_unused(Graph::Barycentric)),
        ("terminal_core", given.terminal_core != usual.terminal_core && is_unused(Graph::SeriesParallel)),
    ];
    let names: Vec<&str> = idle.into_iter().filter_map(|(name, is_idle)| is_idle.then_some(name)).collect();
    let reason = match is_unread {
        true => {
            "it knows every sample of its runs and reads no plan; set detail to \"snapshots\" to predict through the bridge"
        }
        false => "its graph has no use for them",
    };
    Ok((!names.is_empty()).then(|| {
        format!("the settings {} change none of this model's predictions, since {reason}", names.join(", "))
    }))
}
