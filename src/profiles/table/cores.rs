//! Turns the labels of a table's rows into cores.
//!
//! A row about the whole machine is no core. What the cores have too, it only sums up. The rest of it goes to
//! the first core, so that the total over cores is right.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Dialect;
use super::samples::{Names, Samples};
use super::totals::is_summary;
use crate::profiles::Warning;
use crate::profiles::names::natural_order;

/// Each part of a row's label starts with one of these.
const CORE_MARK: &str = "\u{1e}";
pub const TAG_MARK: &str = "\u{1f}";

/// Series follow one another if on average at most so many are going at once. Two that are side by side make it 2.
const MOST_AT_ONCE: f64 = 1.5;

pub fn push_part(label: &mut String, part: &str, is_tag: bool) {
    label.extend([if is_tag { TAG_MARK } else { CORE_MARK }, part]);
}

/// Each part, and whether it is a tag.
fn parts(label: &str) -> impl Iterator<Item = (bool, &str)> {
    let is_mark = |mark| matches!(mark, '\u{1e}' | '\u{1f}');
    label.matches(is_mark).map(|mark| mark == TAG_MARK).zip(label.split(is_mark).skip(1))
}

impl Samples {
    /// Leaves each core's final name in `cores`, which is empty for a file's only core. Returns the rows that remain.
    pub(super) fn name_cores(&mut self) -> Vec<usize> {
        let used: BTreeSet<u32> = self.keys.iter().map(|key| key.core).collect();
        let labels = std::mem::take(&mut self.cores);
        let sums_up = |label: &str| {
            parts(label).any(|(_, part)| is_summary(part)) || parts(label).all(|(_, part)| part.is_empty())
        };
        let mut named: Vec<&str> =
            used.iter().map(|&core| &*labels[core as usize]).filter(|label| !sums_up(label)).collect();
        let has_cores = !named.is_empty();
        if !has_cores && self.dialect == Dialect::Plain {
            named = labels.iter().map(String::as_str).collect();
        }
        let first: Vec<_> = named.first().into_iter().flat_map(|label| parts(label)).collect();
        let is_shared: Vec<bool> = first
            .iter()
            .enumerate()
            .map(|(index, part)| named.iter().all(|label| parts(label).nth(index) == Some(*part)))
            .collect();
        let name = |label: &str| {
            let telling = parts(label).enumerate().filter(|(index, (is_tag, part))| {
                !(part.is_empty() || *is_tag && is_shared.get(*index) == Some(&true))
            });
            telling.map(|(_, (_, part))| part).collect::<Vec<_>>().join("/")
        };
        let first_core = named
            .iter()
            .map(|label| name(label))
            .min_by(|one, other| natural_order(one, other))
            .unwrap_or_default();
        let is_machine: Vec<bool> =
            labels.iter().map(|label| sums_up(label) && (has_cores || named.is_empty())).collect();
        let mut cores = Names::default();
        let final_name = |(label, &is_machine): (&String, &bool)| {
            if is_machine { first_core.clone() } else { name(label) }
        };
        let renumbered: Vec<u32> =
            labels.iter().zip(&is_machine).map(|each| cores.insert_full(final_name(each)).0 as u32).collect();
        if has_cores && is_machine.contains(&true) {
            self.leave_out_sums(&is_machine);
        }
        self.keys.iter_mut().for_each(|key| key.core = renumbered[key.core as usize]);
        self.cores = cores;
        (0..self.keys.len()).filter(|&row| self.row(row).next().is_some()).collect()
    }

    fn leave_out_sums(&mut self, is_machine: &[bool]) {
        let mut on_cores = BTreeSet::new();
        for row in (0..self.keys.len()).filter(|&row| !is_machine[self.keys[row].core as usize]) {
            on_cores.extend(self.row(row).filter(|(_, value)| !value.is_nan()).map(|(feature, _)| feature));
        }
        let mut narrowed = FxHashMap::default();
        for key in self.keys.iter_mut().filter(|key| is_machine[key.core as usize]) {
            key.layout = *narrowed.entry(key.layout).or_insert_with(|| {
                let of_row = self.layouts[key.layout as usize]
                    .iter()
                    .map(|feature| feature.filter(|feature| !on_cores.contains(feature)));
                self.layouts.insert_full(of_row.collect()).0 as u32
            });
        }
        if self.dialect == Dialect::Plain {
            self.notes.add(Warning::SummaryRows, "");
        }
    }

    /// Series that follow one another, as the pods of repeated jobs do, are runs rather than cores.
    pub(super) fn runs_from_cores(&mut self, rows: &[usize]) {
        let mut spans = vec![[f64::MAX, f64::MIN]; self.cores.len()];
        for &row in rows {
            let [from, to] = &mut spans[self.keys[row].core as usize];
            *from = from.min(self.clock.times[row]);
            *to = to.max(self.clock.times[row]);
        }
        spans.retain(|[from, to]| from <= to);
        spans.sort_by(|one, other| one[0].total_cmp(&other[0]));
        let (mut covered, mut reached) = (0.0, f64::MIN);
        for &[from, to] in &spans {
            covered += (to - from.max(reached)).max(0.0);
            reached = reached.max(to);
        }
        let total: f64 = spans.iter().map(|[from, to]| to - from).sum();
        let overlaps = |pair: &&[[f64; 2]]| pair[1][0] < pair[0][1] || pair[1][0] == pair[0][0];
        let overlapping = spans.windows(2).filter(overlaps).count();
        if spans.len() < 2 || 2 * overlapping >= spans.len() - 1 || total > MOST_AT_ONCE * covered {
            return;
        }
        self.runs = std::mem::replace(&mut self.cores, Names::from_iter([String::new()]));
        self.keys.iter_mut().for_each(|key| key.run = std::mem::take(&mut key.core));
        self.notes.add(Warning::SeriesAsRuns, "");
    }
}
