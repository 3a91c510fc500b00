//! The names of a history's jobs, as a context.

use indexmap::{IndexMap, IndexSet};

use crate::profiles::ContextValue;
use crate::profiles::contents::Notes;
use crate::profiles::outcome::JOB;
use crate::profiles::set::Run;

/// A model can tell only so many labels apart.
const MOST_NAMES: usize = 1_000;

/// One name for all jobs tells nothing, so it is taken out of the contexts and returned. The rarest of very many become one.
pub(super) fn settle(
    contexts: &mut IndexSet<String>,
    runs: &mut [Run],
    notes: &mut Notes,
) -> Option<ContextValue> {
    let index = contexts.get_index_of(JOB)?;
    let mut counts = IndexMap::<ContextValue, usize>::new();
    runs.iter().for_each(|run| *counts.entry(run.context[index].clone()).or_default() += 1);
    if counts.len() == 1 {
        contexts.shift_remove_index(index);
        runs.iter_mut().for_each(|run| drop(run.context.remove(index)));
        return counts.into_keys().next();
    }
    if counts.len() > MOST_NAMES {
        counts.sort_by(|_, one, _, other| other.cmp(one));
        counts.truncate(MOST_NAMES - 1);
        let rare =
            runs.iter_mut().map(|run| &mut run.context[index]).filter(|name| !counts.contains_key(*name));
        rare.for_each(|name| *name = "other".into());
        notes.add("the jobs have over 1,000 names, so those with the rarest are named \"other\"", "");
    }
    None
}
