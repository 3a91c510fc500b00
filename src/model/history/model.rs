//! All that the fit of a history keeps for its predictions.

use std::sync::Arc;

use super::columns::Columns;
use super::directory::Directory;
use super::jobs::{JobTable, KEPT_JOBS};
use super::kind::Kind;
use crate::model::settings::Tails;
use crate::profiles::{Context, JOB};
use crate::stats::scattered;

/// A kind lends its spread once it has this many measured jobs.
const FEWEST_TO_LEND: usize = 3;
/// The prior starts as if two kinds had a spread of 0.5, about the median among the kinds of real workflows. No kind
/// counts with more than 2, so that one erratic kind does not decide it.
const IMAGINED_KINDS: f64 = 2.0;
const USUAL_SPREAD: f64 = 0.5;
const WIDEST_LENT_SPREAD: f64 = 2.0;

pub struct HistoryModel {
    pub columns: Columns,
    pub tails: Tails,
    pub directory: Directory,
    /// In the order of the directory; at least one.
    pub kinds: Vec<Arc<Kind>>,
    pub shared: Shared,
}

/// What the kinds have in common.
#[derive(Clone)]
pub struct Shared {
    /// By figure: the standard deviation, in logarithms, to expect of a kind whose jobs are too few to show theirs.
    pub spreads: Vec<f64>,
    /// A sample of all jobs, for a question that names no kind or a new one. None if there is one kind.
    pub pool: Option<Arc<Kind>>,
}

impl HistoryModel {
    pub fn new(columns: Columns, tails: Tails, kinds: Vec<(Arc<str>, Arc<Kind>)>, shared: Shared) -> Self {
        let mut directory = Directory::default();
        let (names, kinds): (Vec<_>, Vec<_>) = kinds.into_iter().unzip();
        names.into_iter().for_each(|name| directory.push(name));
        Self { columns, tails, directory, kinds, shared }
    }

    /// A job of any kind.
    pub fn pool(&self) -> &Kind {
        self.shared.pool.as_ref().unwrap_or(&self.kinds[0])
    }

    /// How many jobs an answer in this context weighs. None if its name is unknown.
    pub fn jobs_behind(&self, context: Option<&Context>) -> Option<usize> {
        let Some(name) = context.and_then(|context| context.get(JOB)) else {
            return Some(self.pool().jobs.len());
        };
        Some(self.kinds[self.directory.find(&name.to_string())?].jobs.len())
    }

    pub fn named_kinds(&self) -> impl Iterator<Item = (&Arc<str>, &Kind)> {
        self.directory.names().iter().zip(self.kinds.iter().map(|kind| &**kind))
    }

    pub fn heap_bytes(&self) -> usize {
        self.kinds.iter().chain(&self.shared.pool).map(|kind| kind.heap_bytes()).sum::<usize>()
            + self.directory.heap_bytes()
    }
}

impl Shared {
    pub fn of(kinds: &[&Kind], columns: &Columns) -> Self {
        let spread = |figure: usize| {
            let lenders = kinds.iter().filter_map(|kind| kind.regression.figures[figure].as_ref());
            let spreads = lenders
                .filter(|own| own.exact >= FEWEST_TO_LEND)
                .map(|own| own.spread().min(WIDEST_LENT_SPREAD));
            let start = (IMAGINED_KINDS, IMAGINED_KINDS * USUAL_SPREAD.powi(2));
            let (count, squares) =
                spreads.fold(start, |(count, squares), spread| (count + 1.0, squares + spread * spread));
            (squares / count).sqrt()
        };
        let pool = (kinds.len() > 1).then(|| Arc::new(pool_of(kinds, columns)));
        Self { spreads: (0..columns.figures()).map(spread).collect(), pool }
    }
}

/// Each kind has about its share of the jobs that are kept.
fn pool_of(kinds: &[&Kind], columns: &Columns) -> Kind {
    let starts: Vec<usize> = kinds
        .iter()
        .scan(0, |start, kind| Some(std::mem::replace(start, *start + kind.jobs.len())))
        .collect();
    let kept: usize = kinds.iter().map(|kind| kind.jobs.len()).sum();
    let row = |index: u32| {
        let kind = starts.partition_point(|start| *start <= index as usize) - 1;
        (&kinds[kind].jobs, index as usize - starts[kind])
    };
    let rows: Vec<_> = scattered(&Vec::from_iter(0..kept as u32), KEPT_JOBS).into_iter().map(row).collect();
    Kind::fit(JobTable::of_rows(&rows), kinds.iter().map(|kind| kind.count).sum(), columns, false)
}
