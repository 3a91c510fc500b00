//! Measured runs, sorted by the conditions that they are predicted under.

use indexmap::IndexMap;

use crate::model::error::{ModelError, invalid};
use crate::model::series::predictor::{Conditions, SeriesModel};
use crate::model::series::runs::Runs;
use crate::profiles::listed;
use crate::stats::scattered;

/// The runs of further contexts are left out, since each context moves the model's runs anew.
const MOST_CONTEXTS: usize = 64;

/// Runs that share a context.
pub struct Batch {
    pub conditions: Conditions,
    pub runs: Runs,
}

/// All in one batch, if they or the model have no contexts. Runs with a label that the model has not
/// seen are refused, unless `lenient`, when they are predicted as a run of any context.
pub fn batches(fitted: &SeriesModel, runs: &Runs, lenient: bool) -> Result<Vec<Batch>, ModelError> {
    let Some(contexts) = fitted.contexts.as_ref().filter(|_| !runs.context_names.is_empty()) else {
        return Ok(vec![Batch { conditions: Conditions::default(), runs: runs.clone() }]);
    };
    let names = &fitted.runs.context_names;
    let order: Option<Vec<usize>> =
        names.iter().map(|name| runs.context_names.iter().position(|other| other == name)).collect();
    let order = order.ok_or_else(|| {
        invalid(format!(
            "the profiles do not match the model: their contexts are {}, and the model's are {}",
            listed(runs.context_names.iter()),
            listed(names.iter())
        ))
    })?;
    let mut groups = IndexMap::<Vec<_>, Vec<usize>>::new();
    for (index, run) in runs.all.iter().enumerate() {
        groups.entry(order.iter().map(|&axis| &run.info.context[axis]).collect()).or_default().push(index);
    }
    let batch = |(values, members): (&Vec<_>, &Vec<usize>)| {
        let context = match contexts.space.input(values.iter().copied(), true) {
            Err(error) if !lenient => {
                return Err(invalid(format!("the profiles do not match the model: {error}")));
            }
            found => found.ok(),
        };
        Ok(Batch {
            conditions: Conditions { context, extrapolate: true, ..Conditions::default() },
            runs: runs.subset(members),
        })
    };
    scattered(&groups.iter().collect::<Vec<_>>(), MOST_CONTEXTS).into_iter().map(batch).collect()
}
