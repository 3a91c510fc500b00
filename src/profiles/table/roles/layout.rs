//! Whether a table's rows are samples, points or jobs.
//!
//! The times of samples go on like a clock within each run. Points crowd at a few times, and nothing ties them into runs. Jobs
//! have lengths in no order, and columns such as a name or an owner.

use std::collections::HashMap;

use super::draft::{Draft, FEWEST_ROWS, are_about_even};
use super::role::Role;
use crate::profiles::column_name::{AS_PART, Meaning};
use crate::profiles::options::Target;
use crate::profiles::table::{EXAMINED_ROWS, Row};
use crate::profiles::{Layout, memory, typical_gap};

/// With fewer rows at a time, a column of cores or of features has more likely been missed. Fewer points show no distribution.
pub const FEWEST_POINTS: usize = 10;
/// Of lengths in random order half fall, and of a series' times none but where a run starts.
const LEAST_FALLING_SHARE: f64 = 0.2;
/// A monitor's first sample comes within so many of its steps from the start, which allows for a slow start.
const STEPS_TO_FIRST_SAMPLE: f64 = 3.0;

impl Draft<'_> {
    /// `lists_jobs` is what an earlier header of the file has settled.
    pub(super) fn layout(&self, lists_jobs: Option<bool>) -> Layout {
        let lists_jobs =
            lists_jobs.or(self.options.lists_jobs()).or(self.continues_history().then_some(true));
        if self
            .options
            .layout
            .map_or(lists_jobs.is_none() && self.has_points(), |stated| stated == Layout::Snapshots)
        {
            Layout::Snapshots
        } else if !self.has_several_rows_at_a_time() && lists_jobs.unwrap_or_else(|| self.has_jobs()) {
            Layout::History
        } else {
            Layout::Series
        }
    }

    /// What is added to a history lists jobs, even if it is too short to show that by itself.
    fn continues_history(&self) -> bool {
        let remembered = &self.options.remembered;
        let is_too_short = self.rows.len() <= 1;
        match remembered.target {
            Target::Other | Target::Snapshots => false,
            _ if is_too_short || remembered.was_told_of_jobs() => true,
            Target::LoneSamples => false,
            Target::Jobs => {
                let has = |meaning| self.parsed.iter().any(|name| name.means(meaning));
                has(Meaning::Duration) && !has(Meaning::Run)
            }
        }
    }

    fn has_points(&self) -> bool {
        let Some(time) = self.clock().filter(|&time| !self.parsed[time].means(Meaning::Duration)) else {
            return false;
        };
        let mut sizes = HashMap::<_, usize>::new();
        self.rows.iter().for_each(|row| *sizes.entry(row.cell(time).text()).or_default() += 1);
        // The first rows may end within a snapshot.
        let small = sizes.values().filter(|size| **size < FEWEST_POINTS).count();
        let has_contexts = self.roles.iter().any(|role| matches!(role, Role::Context(_)));
        small <= 1 && sizes.len() > 1 + small && !has_contexts && self.signs_of_jobs() == 0
    }

    /// A long table has a row for each feature, and one of several cores a row for each of those.
    fn has_several_rows_at_a_time(&self) -> bool {
        let core =
            self.find(&Role::Core, Meaning::Core, |column| self.parsed[column].plain.starts_with("core"));
        let is_metric =
            |column: usize| !self.parsed[column].means(Meaning::Kind) && self.first_text(column).is_some();
        let is_long = self.find(&Role::Metric, Meaning::Metric, is_metric).is_some_and(|metric| {
            self.roles[metric] == Role::Metric
                || self.distinct(&[metric]) > 1 && !self.named(Meaning::Value).is_empty()
        });
        is_long || core.is_some_and(|core| self.distinct(&[core]) > 1)
    }

    /// How many columns it has that samples seldom do.
    fn signs_of_jobs(&self) -> usize {
        use Meaning::{ExitStatus, JobId, Kind, Scheduling, Submit, TaskId, TimeRequest, User};
        let is_sign = |&column: &usize| {
            let meanings = [JobId, TaskId, Kind, User, ExitStatus, Submit, TimeRequest, Scheduling];
            meanings.into_iter().any(|meaning| self.parsed[column].means(meaning))
                || self.roles[column] == Role::kind()
                || memory::request_rank(&self.names[column]).is_some()
        };
        // A series says how each of its runs ended.
        let has_outcomes = self.outcome_of_jobs().is_some() && self.run().is_none();
        (0..self.names.len()).filter(is_sign).count() + usize::from(has_outcomes)
    }

    fn has_jobs(&self) -> bool {
        let is_of_job = |column: usize| {
            [Meaning::Submit, Meaning::Start, Meaning::End]
                .iter()
                .any(|&stamp| self.parsed[column].means(stamp))
        };
        let clock = self.clock().filter(|&clock| self.roles[clock] == Role::Time || !is_of_job(clock));
        let signs = self.signs_of_jobs();
        let is_sure =
            |&column: &usize| clock.is_none() || self.parsed[column].rank(Meaning::Duration) != Some(AS_PART);
        let duration =
            self.column_of(&Role::Time).or(self.named(Meaning::Duration).into_iter().find(is_sure));
        let Some(time) = duration.or(clock.filter(|&clock| self.lengths(clock).is_some())) else {
            let has_span = [Meaning::Start, Meaning::End].into_iter().all(|end| !self.named(end).is_empty());
            let is_monitored = clock.is_some_and(|clock| self.ticks_evenly(clock));
            // Jobs that do not say how long they ran must not pass for samples.
            return has_span && !is_monitored && self.options.interval.is_none()
                || signs >= 2 && clock.or(self.run()).is_none();
        };
        let (name, run) = (&self.parsed[time], self.run());
        let is_whole = name.means(Meaning::Duration) && !name.means(Meaning::Clock);
        let Some(lengths) = self.lengths(time).or(is_whole.then(Vec::new)) else { return false };
        if self.names_each_row(clock.filter(|&clock| clock != time), &lengths) {
            return true;
        }
        // A series may have a duration among its features, and then another clock or an interval.
        let has_other_clock = match clock.filter(|&clock| clock != time) {
            Some(clock) if self.lengths(clock).is_some() => self.goes_on(clock),
            Some(dates) => run.is_some() || signs == 0 && self.ticks_evenly(dates),
            None => self.options.interval.is_some() && signs == 0,
        };
        if has_other_clock || self.goes_on(time) {
            return false;
        }
        let falls = lengths.windows(2).filter(|pair| pair[1] < pair[0]).count();
        let is_unordered =
            lengths.len() >= FEWEST_ROWS && falls as f64 >= LEAST_FALLING_SHARE * lengths.len() as f64;
        match (name.means(Meaning::Duration), signs > 0) {
            _ if is_whole => true,
            (true, true) => !self.may_be_sorted_by_time(&lengths),
            (false, false) => false,
            _ => is_unordered && run.is_none(),
        }
    }

    /// Whether no two rows are of one run. A series with `another_clock` may number its rows, and call that its `iteration`.
    fn names_each_row(&self, another_clock: Option<usize>, lengths: &[f64]) -> bool {
        let id =
            self.find(&Role::Key, Meaning::JobId, |_| true).or(self.named(Meaning::TaskId).first().copied());
        let run = self.run().filter(|&run| another_clock.is_none() || self.parsed[run].plain != "iteration");
        let has_own_names =
            run.is_some_and(|run| self.differs_in_each_row(run) && !self.may_be_sorted_by_time(lengths));
        has_own_names || id.is_some_and(|id| self.distinct(&[id]) == self.rows.len())
    }

    /// A series that is sorted by time starts with one row of each run, all at zero, or in a long one at any one time.
    fn may_be_sorted_by_time(&self, lengths: &[f64]) -> bool {
        let is_start = |first: f64| first == 0.0 || lengths.len() >= EXAMINED_ROWS / 4;
        lengths.first().is_some_and(|&first| is_start(first) && lengths.iter().all(|length| *length == first))
    }

    /// Whether at least half of the rows are in groups whose times come at even steps, or rise from about zero.
    fn goes_on(&self, time: usize) -> bool {
        let meanings = [Meaning::Run, Meaning::JobId, Meaning::Kind];
        let is_key = |&column: &usize| {
            matches!(self.roles[column], Role::Run | Role::Key | Role::Context(_))
                || meanings.into_iter().any(|meaning| self.parsed[column].means(meaning))
        };
        let keys: Vec<usize> = (0..self.names.len()).filter(is_key).chain(self.core()).collect();
        let mut groups = HashMap::<_, Vec<f64>>::new();
        for row in self.rows {
            groups.entry(Self::key(row, &keys)).or_default().extend(self.length(row, time));
        }
        let rises_from_zero = |times: &[f64]| {
            let start = times.chunk_by(|one, other| one < other).next().unwrap_or_default();
            let is_lasting =
                start.len() >= times.len().min(FEWEST_ROWS) || times.get(start.len()) == times.first();
            is_lasting && typical_gap(start).is_some_and(|gap| start[0] <= STEPS_TO_FIRST_SAMPLE * gap)
        };
        // A name such as `runtime` outweighs a rise that may be chance.
        let is_clock = self.parsed[time].means(Meaning::Clock) || !self.parsed[time].means(Meaning::Duration);
        let going_on =
            groups.values().filter(|times| is_on_grid(times) || is_clock && rises_from_zero(times));
        2 * going_on.map(Vec::len).sum::<usize>() >= self.rows.len()
    }
}

/// Lengths in whole seconds fill a grid too once there are enough of them, but unevenly. A clock has each time equally often,
/// apart from the ends of its runs.
fn is_on_grid(times: &[f64]) -> bool {
    let mut sorted = times.to_vec();
    sorted.sort_by(f64::total_cmp);
    let counts = sorted.chunk_by(|one, other| one == other).map(<[_]>::len);
    are_about_even(times) && counts.rev().is_sorted()
}
