//! Holds a history's rows until its end, when the decimal mark, the order in its dates and the features are known.

use indexmap::IndexMap;

use super::clock::Clock;
use super::numbers::{self, Marks, Numbers};
use super::stamps::Stamps;
use super::{Cell, Dialect, Field, Role, is_missing};
use crate::profiles::contents::Budget;
use crate::profiles::feature::{Feature, matching};
use crate::profiles::history::{Identity, JobList, KindPool, MaybeNumber, set_at};
use crate::profiles::limits::within;
use crate::profiles::names::check_name;
use crate::profiles::warnings::Notes;
use crate::profiles::{
    DateOrder, DecimalMark, Job, Limits, Outcome, ProfileError, ReadOptions, Schema, Warning, excerpt,
};

/// Where a column's numbers go. The index is among the table's columns of that sort.
#[derive(Clone, Copy, PartialEq)]
pub enum Slot {
    Value(usize),
    Limit(usize),
}

pub struct JobRows {
    /// Its features are filled in at the end.
    pub schema: Schema,
    pub kinds: KindPool,
    pub decimal: Option<DecimalMark>,
    /// That of a row which states none.
    pub usual_outcome: Outcome,
    /// Whether anyone may have written the table, rather than a tool.
    pub is_plain: bool,
    /// Those of the set that the jobs are added to.
    known_features: Vec<String>,
    limits: Limits,
    has_core: bool,
    clock: Clock,
    pub stamps: Stamps,
    date_order: Option<DateOrder>,
    /// By the feature that they hold, or that they limit.
    value_columns: IndexMap<String, Numbers>,
    limit_columns: IndexMap<String, Numbers>,
    jobs: Vec<Job>,
    /// The lines of those that state no time. Their stamps may still give one.
    untimed_lines: Vec<u64>,
    /// The numbers whose mark may be decimal or may group digits, each with its job's index.
    doubts: Vec<(usize, Slot, DecimalMark)>,
}

impl JobRows {
    pub fn new(options: &ReadOptions, dialect: Dialect) -> Result<Self, ProfileError> {
        Ok(Self {
            schema: Schema::default(),
            kinds: KindPool::default(),
            decimal: options.decimal,
            usual_outcome: options.outcome.as_deref().map(Outcome::read).transpose()?.unwrap_or_default(),
            is_plain: dialect == Dialect::Plain,
            known_features: options.remembered.features.clone(),
            limits: options.limits,
            has_core: false,
            clock: Clock::new(),
            stamps: Stamps::default(),
            date_order: options.dates,
            value_columns: IndexMap::new(),
            limit_columns: IndexMap::new(),
            jobs: Vec::new(),
            untimed_lines: Vec::new(),
            doubts: Vec::new(),
        })
    }

    pub fn name_time(&mut self, name: &str) {
        self.clock.name_column(name);
    }

    /// A history that was exported has a column with its one core.
    pub fn name_core(&mut self, name: &str) -> Result<(), ProfileError> {
        if std::mem::replace(&mut self.has_core, true) && self.schema.core != name {
            return Err(ProfileError::invalid(format!(
                "the rows so far were jobs on the core {}, but this one is on {}; add layout=series or core_column=none",
                excerpt(&self.schema.core),
                excerpt(name)
            )));
        }
        check_name("core", name)?;
        name.clone_into(&mut self.schema.core);
        Ok(())
    }

    /// Makes a column of values or of limits known.
    pub fn slot(&mut self, column: &str, role: &Role) -> Result<Slot, ProfileError> {
        let (columns, name, feature, slot): (_, _, _, fn(usize) -> Slot) = match role {
            Role::Feature(field) => (
                &mut self.value_columns,
                &field.name,
                Feature::level(&field.name, field.unit.as_deref()),
                Slot::Value,
            ),
            Role::Limit(name) => (
                &mut self.limit_columns,
                name,
                Feature::level(column, Field::named(column).unit.as_deref()),
                Slot::Limit,
            ),
            _ => return Err(ProfileError::invalid("this column holds neither values nor limits")),
        };
        check_name("feature", name)?;
        let entry = columns.entry(name.clone());
        let index = entry.index();
        entry.or_insert_with(|| Numbers::new(feature));
        within(columns.len(), self.limits.features, "features")?;
        Ok(slot(index))
    }

    /// The index of the job that is added next.
    pub fn next_index(&self) -> usize {
        self.jobs.len()
    }

    /// `time` and each of the `numbers` come with their line.
    pub fn add<'a>(
        &mut self,
        mut job: Job,
        (time, line): (Cell, u64),
        numbers: impl Iterator<Item = (Slot, Cell<'a>, u64)>,
        budget: &mut Budget,
    ) -> Result<(), ProfileError> {
        if is_missing(time) {
            job.time = f64::NAN;
            self.untimed_lines.push(line);
        } else {
            self.read_time(time, line).map_err(|error| error.at_line(line))?;
        }
        job.values.reserve_exact(self.value_columns.len());
        for (slot, cell, line) in numbers {
            let (value, doubt) = match slot {
                Slot::Value(index) => self.value_columns[index].read_amount(cell, line)?,
                Slot::Limit(_) if is_absent(cell) => continue,
                Slot::Limit(index) => self.limit_columns[index].read(cell, line, None)?,
            };
            put(&mut job, slot, value.into());
            self.doubts.extend(doubt.map(|mark| (self.jobs.len(), slot, mark)));
        }
        budget.take(job.weight()).map_err(|_| self.limits.too_many_job_values())?;
        self.jobs.push(job);
        self.limits.check_jobs(self.jobs.len())
    }

    fn read_time(&mut self, time: Cell, line: u64) -> Result<(), ProfileError> {
        let stamp = self.clock.read(time, None, line)?;
        self.clock.push(stamp)?;
        if self.clock.has_instants() && !self.clock.is_dateless() || self.clock.times.last() < Some(&0.0) {
            return Err(ProfileError::invalid(format!(
                "expected how long the job ran in column {}, but found {}; `time_column` names another",
                excerpt(&self.clock.numbers.feature.name),
                numbers::describe(time)
            )));
        }
        Ok(())
    }

    pub fn finish(mut self, trusts_points: bool, notes: &mut Notes) -> Result<JobList, ProfileError> {
        self.settle_marks(trusts_points)?;
        self.settle_times(notes)?;
        if self.clock.was_converted {
            notes.add(Warning::TimesConverted, "");
        }
        self.keep_features(notes)?;
        number_attempts(&mut self.jobs);
        Ok(JobList { schema: self.schema, jobs: self.jobs })
    }

    /// Leaves out the jobs that have no time.
    fn settle_times(&mut self, notes: &mut Notes) -> Result<(), ProfileError> {
        let (timed, untimed): (Vec<usize>, Vec<usize>) =
            (0..self.jobs.len()).partition(|&job| !self.jobs[job].time.is_nan());
        timed.into_iter().zip(&self.clock.times).for_each(|(job, time)| self.jobs[job].time = *time);
        std::mem::take(&mut self.stamps).settle(self.date_order, &mut self.jobs)?;
        for (job, line) in untimed.into_iter().zip(&self.untimed_lines) {
            if self.jobs[job].time.is_nan() {
                notes.add(Warning::NoTime, &format!("line {line}"));
            }
        }
        self.jobs.retain(|job| !job.time.is_nan());
        Ok(())
    }

    fn settle_marks(&mut self, trusts_points: bool) -> Result<(), ProfileError> {
        let columns = self.value_columns.values().chain(self.limit_columns.values());
        let marks = Marks::new(columns.chain([&self.clock.numbers]), self.decimal, trusts_points);
        self.clock.settle(&marks)?;
        for (job, slot, doubt) in std::mem::take(&mut self.doubts) {
            let job = &mut self.jobs[job];
            let (column, number) = match slot {
                Slot::Value(index) => (&self.value_columns[index], job.value(index)),
                Slot::Limit(index) => (&self.limit_columns[index], job.limit(index)),
            };
            let decimal = marks.of(column)?;
            put(job, slot, number.map(|number| numbers::settled((number, Some(doubt)), decimal)).into());
        }
        Ok(())
    }

    /// Leaves out the columns that hold no numbers, and puts each limit beside its feature.
    fn keep_features(&mut self, notes: &mut Notes) -> Result<(), ProfileError> {
        let features = &mut self.schema.features;
        let has_completed = self.jobs.iter().any(|job| job.outcome == Outcome::Completed);
        let mut value_places = Vec::new();
        for column in self.value_columns.values() {
            value_places.push(column.is_feature().then_some(features.len()));
            match column.is_feature() {
                true => features.push(column.feature.clone()),
                // A job that is still going, or was killed, often has no reading.
                false
                    if column.first_text.is_none()
                        && (!has_completed || self.known_features.contains(&column.feature.name)) => {}
                false => notes.add(Warning::NoNumbers, &column.feature.name),
            }
        }
        let mut limit_places = Vec::new();
        for (name, column) in &self.limit_columns {
            let unread = self.value_columns.get(name).map(|column| column.feature.clone());
            let mut place =
                matching(&[Feature::level(name, None)], features)[0].filter(|_| column.is_feature());
            if place.is_none()
                && column.is_feature()
                && (!has_completed || self.known_features.contains(name))
            {
                place = Some(features.len());
                features.push(unread.unwrap_or_else(|| Feature::level(name, column.feature.unit.as_deref())));
            } else if place.is_none()
                && self.is_plain
                && (column.has_numbers && unread.is_none() || column.first_text.is_some())
            {
                notes.add(Warning::UnusableLimits, &column.feature.name);
            }
            let convert =
                place.map(|place| features[place].converter_from(&column.feature)).transpose()?.flatten();
            limit_places.push(place.map(|place| (place, convert)));
        }
        for job in &mut self.jobs {
            let values = std::mem::replace(&mut job.values, Vec::with_capacity(features.len()));
            for (value, place) in values.into_iter().zip(&value_places) {
                place.iter().for_each(|&place| set_at(&mut job.values, place, value));
            }
            for (limit, place) in std::mem::take(&mut job.limits).into_iter().zip(&limit_places) {
                let Some((place, convert)) = place else { continue };
                // Zero asks a scheduler for no limit.
                let limit = limit.get().filter(|limit| *limit > 0.0);
                set_at(
                    &mut job.limits,
                    *place,
                    limit.map(|limit| convert.as_ref().map_or(limit, |convert| convert(limit))).into(),
                );
            }
            job.limits.shrink_to_fit();
        }
        Ok(())
    }
}

fn put(job: &mut Job, slot: Slot, number: MaybeNumber) {
    match slot {
        Slot::Value(index) => set_at(&mut job.values, index, number),
        Slot::Limit(index) => set_at(&mut job.limits, index, number),
    }
}

/// A scheduler lists the attempts at one job in their order.
fn number_attempts(jobs: &mut [Job]) {
    let mut order: Vec<usize> =
        (0..jobs.len()).filter(|&index| matches!(jobs[index].identity, Identity::Attempt(_))).collect();
    order.sort_by_key(|&index| &*jobs[index].run);
    let groups: Vec<&[usize]> = order
        .chunk_by(|&one, &other| jobs[one].run == jobs[other].run)
        .filter(|group| group.len() > 1)
        .collect();
    for group in groups {
        for (number, &index) in group.iter().enumerate() {
            if let Identity::Attempt(attempt) = &mut jobs[index].identity {
                attempt.number = number as u32;
                attempt.is_superseded |= number + 1 < group.len();
            }
        }
    }
}

/// What a scheduler writes for a limit or a stamp that a job does not have.
const ABSENT: [&str; 4] = ["unlimited", "partition_limit", "infinite", "unknown"];

pub fn is_absent(cell: Cell) -> bool {
    is_missing(cell)
        || matches!(cell, Cell::Text(text) if ABSENT.iter().any(|word| word.eq_ignore_ascii_case(text)))
}
