//! A table's times, which become seconds from each run's start where they were read off a clock.

use rustc_hash::FxHashMap;

use super::numbers::{self, Marks, Numbers, Reading, describe};
use super::time::{self, DAY, Instant, UNIX_TIMES};
use super::{Cell, is_number};
use crate::profiles::column_name::ColumnName;
use crate::profiles::feature::Feature;
use crate::profiles::{DecimalMark, ProfileError, excerpt};

/// Where one row's values belong. Each field but the last two is an index.
#[derive(Clone, Copy)]
pub struct Key {
    pub run: u32,
    pub context: u32,
    pub core: u32,
    pub layout: u32,
    pub line: u64,
    /// Of its values.
    pub start: usize,
}

/// No number beyond this is a Unix time: it is 2039, in seconds.
const LATEST_UNIX_TIME: f64 = 2.2e9;

/// One row's time.
#[derive(Clone, Copy)]
pub enum Stamp {
    /// With how many of its unit make a second, if it has one.
    Number(Reading, Option<f64>),
    Instant(Instant),
}

pub struct Clock {
    pub numbers: Numbers,
    /// By row. They are final after [`Self::settle`] and [`Self::count_from_starts`].
    pub times: Vec<f64>,
    doubts: Vec<Option<DecimalMark>>,
    /// By row if times are on a clock; otherwise empty.
    instants: Vec<Instant>,
    /// How the first time other than zero was written: whether with a unit, and if on a clock, whether with a date.
    style: Option<(bool, Option<bool>)>,
    has_bare_zero: bool,
    /// How many of the unit in the column's name make a second.
    per_second: Option<f64>,
    pub was_converted: bool,
}

impl Clock {
    pub fn new() -> Self {
        let (times, doubts, instants) = Default::default();
        let numbers = Numbers::new(Feature::level("time", None));
        Self {
            numbers,
            times,
            doubts,
            instants,
            style: None,
            has_bare_zero: false,
            per_second: None,
            was_converted: false,
        }
    }

    pub fn name_column(&mut self, name: &str) {
        name.clone_into(&mut self.numbers.feature.name);
        self.per_second = ColumnName::new(name).per_second;
    }

    pub fn read(&mut self, written: Cell, date: Option<Cell>, line: u64) -> Result<Stamp, ProfileError> {
        let stamp = match (written, date) {
            (Cell::Number(_), _) => {
                Some(Stamp::Number(self.numbers.read(written, line, None)?, self.per_second))
            }
            (Cell::Text(text), _) if is_number(text) => {
                Some(Stamp::Number(self.numbers.read(written, line, None)?, self.per_second))
            }
            (Cell::Text(text), _) => match time::with_unit(text).filter(|(number, _)| is_number(number)) {
                Some((number, per_second)) => {
                    Some(Stamp::Number(self.numbers.read(Cell::Text(number), line, None)?, Some(per_second)))
                }
                None => {
                    let alone = time::instant(text);
                    let dated = date.filter(|_| alone.is_some_and(|alone| !alone.has_date));
                    dated
                        .map_or(alone, |date| {
                            time::instant(&format!("{} {text}", time::day_of(&date.text())))
                        })
                        .map(Stamp::Instant)
                }
            },
        };
        let style = match stamp {
            // Zero needs no unit.
            Some(Stamp::Number((0.0, _), None)) => {
                self.has_bare_zero = true;
                None
            }
            Some(Stamp::Number(_, unit)) => Some((unit.is_some(), None)),
            Some(Stamp::Instant(instant)) => Some((false, Some(instant.has_date))),
            None => None,
        };
        self.style = self.style.or(style);
        let is_uniform = style.is_none_or(|style| self.style == Some(style))
            && !(self.has_bare_zero && self.style.is_some_and(|(_, on_clock)| on_clock.is_some()));
        let expected = if stamp.is_none() {
            "a time such as 1.5, 10ms or 14:03:27.250"
        } else {
            "a time written like those above it"
        };
        stamp.filter(|_| is_uniform).ok_or_else(|| {
            let day = date.map_or(String::new(), |date| format!(" on the date {}", describe(date)));
            let name = excerpt(&self.numbers.feature.name);
            let error = ProfileError::invalid(format!(
                "expected {expected} in column {name}, but found {}{day}",
                describe(written)
            ));
            if self.is_unread() { error.holding_no_profile() } else { error }
        })
    }

    pub fn push(&mut self, stamp: Stamp) -> Result<(), ProfileError> {
        match stamp {
            Stamp::Number((time, doubt), per_second) => {
                self.was_converted |= per_second.is_some_and(|per_second| per_second != 1.0);
                self.times.push(time / per_second.unwrap_or(1.0));
                self.doubts.push(doubt);
            }
            Stamp::Instant(instant) => {
                self.times
                    .push(instant.reading(0).or(instant.reading(1)).map_or(0.0, |nanos| nanos as f64 / 1e9));
                self.instants.push(instant);
            }
        }
        if self.instants.is_empty() || self.doubts.is_empty() {
            return Ok(());
        }
        Err(ProfileError::invalid("some rows have a time on a clock, and others have none"))
    }

    pub fn settle(&mut self, marks: &Marks) -> Result<(), ProfileError> {
        let decimal = marks.of(&self.numbers)?;
        for (time, doubt) in self.times.iter_mut().zip(std::mem::take(&mut self.doubts)) {
            *time = numbers::settled((*time, doubt), decimal);
        }
        Ok(())
    }

    /// Whether the times are like a stopwatch's, with no date.
    pub fn is_dateless(&self) -> bool {
        self.instants.first().is_some_and(|instant| !instant.has_date)
    }

    pub fn is_unread(&self) -> bool {
        self.style.is_none() && !self.has_bare_zero
    }

    pub fn has_instants(&self) -> bool {
        !self.instants.is_empty()
    }

    /// Whether the times go on from one run to the next.
    pub fn is_absolute(&self) -> bool {
        let [low, high] = self.range();
        self.has_instants() || low * self.per_second.unwrap_or(1.0) >= UNIX_TIMES && high <= 1.25 * low
    }

    fn range(&self) -> [f64; 2] {
        self.times.iter().fold([f64::MAX, f64::MIN], |[low, high], &time| [low.min(time), high.max(time)])
    }

    /// How many of the numbers' unit make a second, if they are Unix times. Any other large count keeps its unit.
    fn unix_unit(&self) -> Option<f64> {
        let [low, high] = self.range();
        let fits = |unit: &f64| low >= UNIX_TIMES * unit && high <= LATEST_UNIX_TIME * unit;
        [1e3, 1e6, 1e9].into_iter().find(fits).filter(|_| self.per_second.is_none())
    }

    /// Makes absolute times count from the start of each run, whose rows are given in the file's order.
    pub fn count_from_starts<'a>(
        &mut self,
        runs: impl Iterator<Item = &'a [usize]>,
        keys: &[Key],
    ) -> Result<(), ProfileError> {
        let per_second = self.unix_unit().unwrap_or(1.0);
        for rows in runs {
            if !self.has_instants() {
                let start = rows.iter().map(|&row| self.times[row]).fold(f64::MAX, f64::min);
                // A Unix time in f64 resolves no more than microseconds.
                rows.iter().for_each(|&row| {
                    self.times[row] = ((self.times[row] - start) / per_second * 1e6).round() / 1e6
                });
                continue;
            }
            // Where both readings of the dates hold, the wrong one turns a night into a month.
            let readings = [0, 1].into_iter().filter_map(|reading| self.elapsed(rows, keys, reading));
            let Some(elapsed) = readings.min_by_key(|elapsed| elapsed.iter().max().copied()) else {
                let message = "this run's dates mix day-first and month-first order";
                return Err(ProfileError::invalid(message).at_line(keys[rows[0]].line));
            };
            rows.iter().zip(elapsed).for_each(|(&row, nanos)| self.times[row] = nanos as f64 / 1e9);
        }
        self.instants = Vec::new();
        Ok(())
    }

    fn elapsed(&self, rows: &[usize], keys: &[Key], reading: usize) -> Option<Vec<i128>> {
        let mut nanos: Vec<i128> =
            rows.iter().map(|&row| self.instants[row].reading(reading)).collect::<Option<_>>()?;
        if !self.instants[0].has_date && nanos.iter().all(|&nanos| nanos < DAY) {
            let series = rows.iter().map(|&row| (keys[row].core, keys[row].layout));
            nanos = days_by_order(&nanos, series).unwrap_or_else(|| days_by_silence(nanos));
        }
        let start = *nanos.iter().min()?;
        Some(nanos.into_iter().map(|nanos| nanos - start).collect())
    }
}

/// With no dates, a clock that falls back by over half a day has passed midnight. None if it never does so, or
/// the rows are out of order.
fn days_by_order(clock: &[i128], series: impl Iterator<Item = (u32, u32)>) -> Option<Vec<i128>> {
    let mut latest = FxHashMap::default();
    let mut has_wrapped = false;
    let dated = |(&time, series): (&i128, _)| {
        let before = latest.get(&series).copied();
        let earlier = before.unwrap_or(clock[0]);
        let same_day = time + earlier.div_euclid(DAY) * DAY;
        let wraps = earlier - same_day > DAY / 2;
        has_wrapped |= wraps;
        let now = same_day + i128::from(wraps) * DAY;
        latest.insert(series, now);
        before.is_none_or(|before| before <= now).then_some(now)
    };
    let dated: Vec<i128> = clock.iter().zip(series).map(dated).collect::<Option<_>>()?;
    has_wrapped.then_some(dated)
}

/// A silence of over half a day is the rest of the day.
fn days_by_silence(mut clock: Vec<i128>) -> Vec<i128> {
    let mut sorted = clock.clone();
    sorted.sort_unstable();
    if let Some(silence) = sorted.windows(2).find(|pair| pair[1] - pair[0] > DAY / 2) {
        clock.iter_mut().filter(|time| **time <= silence[0]).for_each(|time| *time += DAY);
    }
    clock
}
