//! The roles that names propose in a table with a job in each row.

use super::draft::{Draft, amount_in};
use super::role::{Field, Moment, Role};
use crate::profiles::column_name::{AS_PART, Meaning};
use crate::profiles::feature::Feature;
use crate::profiles::history::LIMIT_PREFIX;
use crate::profiles::options::Target;
use crate::profiles::table::time::{EARLIEST_JOB, SERIAL_DAYS, unix_time};
use crate::profiles::table::{Cell, Row, numbers};
use crate::profiles::{ColumnRole, JOB, Layout, ProfileError, Warning, listed, memory};

/// A request in no stated unit is in that of the use if the largest use is this share of it. A limit that is not enforced may be
/// exceeded a few times over, and the next unit of size or of time is at least 60 times away.
const SHARES_OF_A_REQUEST: std::ops::Range<f64> = 0.02..10.0;

impl Draft<'_> {
    pub(super) fn name_roles_of_jobs(&mut self) -> Result<(), ProfileError> {
        for (role, name) in self.roles.iter_mut().zip(self.names) {
            if let (Role::Open, Some(figure)) = (&*role, name.strip_prefix(LIMIT_PREFIX)) {
                *role = Role::Limit(figure.to_owned());
            }
        }
        self.name_stamps();
        self.give(self.duration()?, Role::Time);
        let holds_statuses = |column| self.cells(column).all(|cell| cell.text().parse::<i64>().is_ok());
        let outcome =
            self.outcome_of_jobs().or(self.find(&Role::Outcome, Meaning::ExitStatus, holds_statuses));
        self.give(outcome, Role::Outcome);
        self.give(
            self.find(&Role::Core, Meaning::Core, |column| self.parsed[column].plain == "core"),
            Role::Core,
        );
        self.name_ids();
        self.give_and_tell(self.kind()?, Role::kind(), JOB, Warning::ReadAsJob);
        self.name_contexts();
        self.name_requests();
        // None of these is something that a job used.
        for meaning in [Meaning::JobId, Meaning::TaskId, Meaning::ExitStatus] {
            self.named(meaning).into_iter().for_each(|column| self.roles[column] = Role::Ignored);
        }
        Ok(())
    }

    fn name_stamps(&mut self) {
        let is_date = |cell: Cell| unix_time(&cell.text()).is_some_and(|time| time >= EARLIEST_JOB);
        let is_serial = |cell: Cell| unix_time(&cell.text()).is_some_and(|days| SERIAL_DAYS.contains(&days));
        let stamps =
            [(Meaning::Submit, Moment::Submit), (Meaning::Start, Moment::Start), (Meaning::End, Moment::End)];
        for (meaning, moment) in stamps {
            // Zero stands for none.
            let holds_dates = |column| {
                self.cells(column).find(|cell| amount_in(*cell) != Some(0.0)).is_none_or(is_date)
                    || self.cells(column).all(is_serial)
            };
            // A trace may count from its own start, which still gives a job's length.
            let is_needed = self.named(Meaning::Duration).is_empty() && self.column_of(&Role::Time).is_none();
            let holds_stamps = |column| holds_dates(column) || is_needed && self.numbers(column).is_some();
            self.give(self.find(&Role::Stamp(moment), meaning, holds_stamps), Role::Stamp(moment));
            self.named(meaning).into_iter().for_each(|column| self.roles[column] = Role::Ignored);
        }
        for column in self.named(Meaning::Clock) {
            if self.cells(column).next().is_some_and(is_date) && !self.named(Meaning::Duration).is_empty() {
                self.roles[column] = Role::Ignored;
            }
        }
    }

    /// None where a start and an end give it, or nothing does.
    fn duration(&self) -> Result<Option<usize>, ProfileError> {
        let has_span =
            [Moment::Start, Moment::End].iter().all(|end| self.column_of(&Role::Stamp(*end)).is_some());
        let clock = self.named(Meaning::Clock).first().copied().filter(|_| !has_span);
        let mut named = self.named(Meaning::Duration);
        let rank = |column: usize| self.parsed[column].rank(Meaning::Duration);
        let best = named.first().map(|&first| rank(first));
        named.retain(|&column| Some(rank(column)) == best);
        // A longer name, such as `gc_duration`, may be that of a part.
        let is_sure = best != Some(Some(AS_PART));
        let clock_of_lengths = clock.filter(|&clock| self.lengths(clock).is_some());
        match (self.column_of(&Role::Time), &named[..]) {
            (Some(stated), _) => Ok(Some(stated)),
            (_, []) => Ok(clock),
            (_, [first, ..]) if is_sure => Ok(Some(*first)),
            _ if has_span || clock_of_lengths.is_some() => Ok(clock_of_lengths),
            (_, [only]) => Ok(Some(*only)),
            (_, several) => Err(self.doubt(several, "how long a job ran", "time_column")),
        }
    }

    fn doubt(&self, columns: &[usize], what: &str, option: &str) -> ProfileError {
        let names = listed(columns.iter().map(|&column| &self.names[column]));
        ProfileError::invalid(format!(
            "each of the columns {names} may be {what}; name the one with `{option}`"
        ))
    }

    pub(super) fn outcome_of_jobs(&self) -> Option<usize> {
        self.find(&Role::Outcome, Meaning::Outcome, |column| {
            self.outcomes(column).iter().any(Option::is_some)
        })
    }

    fn name_ids(&mut self) {
        let stated = self.column_of(&Role::Run).filter(|_| self.stated.contains(&Role::Run));
        let id = match stated {
            Some(run) => Some(run).filter(|&run| self.parsed[run].means(Meaning::JobId)),
            None => self.find(&Role::Key, Meaning::JobId, |_| !self.stated.contains(&Role::Run)),
        };
        let run = self.find(&Role::Run, Meaning::Run, |_| true);
        if id.is_some() {
            self.give(run, Role::Ignored);
            return self.give(id, Role::Key);
        }
        // Without an id, a number under `job` that no two rows share names the row, and no kind.
        let names_rows = |column: usize| self.differs_in_each_row(column);
        let is_numbered =
            |column: usize| self.parsed[column].plain == JOB && self.first_text(column).is_none();
        let other = self.find(&Role::Run, Meaning::TaskId, names_rows);
        let other = other
            .or(self.find(&Role::Run, Meaning::Kind, |column| is_numbered(column) && names_rows(column)));
        self.give(run.or(other), Role::Run);
    }

    /// Of several columns of names, that of the finest kinds: a tool rather than its category.
    fn kind(&self) -> Result<Option<usize>, ProfileError> {
        if self.stated.contains(&Role::kind()) || self.column_of(&Role::kind()).is_some() {
            return Ok(None);
        }
        // Beside an id, a number is a name too.
        let may_be_number =
            self.column_of(&Role::Key).is_some() || self.options.remembered.target == Target::Jobs;
        let mut named = self.named(Meaning::Kind);
        named.retain(|&column| may_be_number || self.first_text(column).is_some());
        let first = named.first().copied();
        if first.is_some_and(|first| self.parsed[first].plain.starts_with(JOB)) {
            return Ok(first);
        }
        // A name that few rows share is that of a task, such as its process with its sample.
        named.retain(|&column| 2 * self.distinct(&[column]) <= self.rows.len());
        let Some(&finest) = named.iter().rev().max_by_key(|&&column| self.distinct(&[column])) else {
            return Ok(first);
        };
        if self.distinct(&named) > self.distinct(&[finest]) {
            return Err(self.doubt(&named, "the name of a job's kind", "job_column"));
        }
        Ok(Some(finest))
    }

    /// Whose a job is, and how many CPUs or nodes it had.
    fn name_contexts(&mut self) {
        // `user` may also be the seconds that a job spent outside the kernel.
        let holds_users =
            |&column: &usize| self.first_text(column).is_some() || self.parsed[column].plain.ends_with("id");
        let user = self.named(Meaning::User).into_iter().find(holds_users);
        let holds_counts = |&column: &usize| {
            self.cells(column)
                .all(|cell| numbers::plain_value(cell).is_some_and(|(count, _)| count.fract() == 0.0))
        };
        let counts: Vec<usize> = self.named(Meaning::Allocation).into_iter().filter(holds_counts).collect();
        for column in user.into_iter().chain(counts) {
            self.roles[column] = Role::Context(self.names[column].clone());
        }
    }

    /// What a job asked for is a limit, and never a feature.
    fn name_requests(&mut self) {
        let requests = self.named(Meaning::TimeRequest);
        self.make_limit(requests, "time", self.column_of(&Role::Time));

        let mut requests = self.open_columns();
        requests.retain(|&column| memory::request_rank(&self.names[column]).is_some());
        requests.sort_by_key(|&column| std::cmp::Reverse(memory::request_rank(&self.names[column])));
        let is_feature = |&column: &usize| matches!(self.roles[column], Role::Open | Role::Feature(_));
        let feature = |column: usize| {
            Feature::level(&self.names[column], Field::named(&self.names[column]).unit.as_deref())
        };
        let features: Vec<Feature> = (0..self.names.len()).filter(is_feature).map(feature).collect();
        let known = self.options.memory_feature.as_ref().or(self.options.remembered.memory_feature.as_ref());
        match known.or(memory::likeliest(&features, Layout::History).first().copied()) {
            Some(memory) => {
                self.make_limit(requests, memory, self.names.iter().position(|name| name == memory))
            }
            None => requests.into_iter().for_each(|column| self.roles[column] = Role::Ignored),
        }
    }

    /// Makes the first of the `requests` that is in a known unit the limit on a `figure`, whose column is `used`.
    fn make_limit(&mut self, requests: Vec<usize>, figure: &str, used: Option<usize>) {
        let role = Role::Limit(figure.to_owned());
        for request in requests {
            let is_known = self.options.remembered.role_of(&self.names[request]) == Some(ColumnRole::Limit)
                || used.is_some_and(|used| self.are_comparable(used, request));
            let is_first = self.column_of(&role).is_none();
            if is_first && !is_known {
                self.notes.add(Warning::UnusableLimits, &self.names[request]);
            }
            self.roles[request] = if is_first && is_known { role.clone() } else { Role::Ignored };
        }
    }

    fn are_comparable(&self, used: usize, request: usize) -> bool {
        let states_unit = |column: usize| {
            let in_cells =
                self.cells(column).any(|cell| numbers::plain_value(cell).is_none_or(|(_, unit)| unit));
            in_cells
                || Field::named(&self.names[column]).unit.is_some()
                || self.parsed[column].per_second.is_some()
        };
        // The time of a job is in seconds unless it says otherwise.
        if states_unit(request) {
            return states_unit(used) || self.roles[used] == Role::Time;
        }
        let shares = self
            .rows
            .iter()
            .filter_map(|row| Some(amount_in(row.cell(used))? / amount_in(row.cell(request))?));
        let largest = shares.filter(|share| share.is_finite()).reduce(f64::max);
        largest.is_some_and(|share| SHARES_OF_A_REQUEST.contains(&share))
    }
}
