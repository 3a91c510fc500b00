//! When a history's jobs were submitted, started and ended. The order of day and month is decided once for the whole table.

use super::Moment;
use super::numbers::Witness;
use super::time::{EARLIEST_JOB, SERIAL_DAYS, unix_times};
use crate::profiles::history::{Identity, MaybeNumber};
use crate::profiles::{DateOrder, Job, Outcome, ProfileError, excerpt};

const SERIAL_DAY_OF_1970: f64 = 25_569.0;

#[derive(Default)]
pub struct Stamps {
    /// By job, and then by [`Moment`].
    times: Vec<[MaybeNumber; 3]>,
    /// The first date that only one order can read, for each order.
    shows_month_first: Witness,
    shows_day_first: Witness,
    /// The first date that the two orders read differently.
    first_doubt: Witness,
    /// All of those: the job's index, and the Unix time with the day first.
    doubts: Vec<(usize, Moment, f64)>,
}

impl Stamps {
    /// The Unix time of a `moment` of the job with that index. A doubtful one has the month first until [`Self::settle`].
    pub fn read(&mut self, text: &str, line: u64, job: usize, moment: Moment) -> Option<f64> {
        let [month_first, day_first] = unix_times(text);
        let witness = match (month_first, day_first) {
            (Some(_), None) => &mut self.shows_month_first,
            (None, Some(_)) => &mut self.shows_day_first,
            (Some(one), Some(other)) if one != other => {
                self.doubts.push((job, moment, other));
                &mut self.first_doubt
            }
            _ => return month_first,
        };
        witness.get_or_insert_with(|| (line, excerpt(text)));
        month_first.or(day_first)
    }

    pub fn set(&mut self, job: usize, moment: Moment, time: f64) {
        if self.times.len() <= job {
            self.times.resize(job + 1, Default::default());
        }
        self.times[job][moment as usize] = time.into();
    }

    /// Gives the `jobs` their stamps. The table's own dates decide their order, and failing those the one that was `chosen`.
    pub fn settle(mut self, chosen: Option<DateOrder>, jobs: &mut [Job]) -> Result<(), ProfileError> {
        if self.order(chosen)? == Some(DateOrder::DayFirst) {
            for (job, moment, time) in std::mem::take(&mut self.doubts) {
                self.set(job, moment, time);
            }
        }
        let times = || self.times.iter().flatten().filter_map(|time| time.get());
        if times().all(|time| SERIAL_DAYS.contains(&time)) && times().any(|time| time.fract() > 0.0) {
            let to_unix = |days: f64| ((days - SERIAL_DAY_OF_1970) * 86_400.0).round();
            self.times.iter_mut().flatten().for_each(|time| *time = time.map(to_unix));
        }
        let now = chrono::Utc::now().timestamp_micros() as f64 / 1e6;
        jobs.iter_mut().zip(self.times).for_each(|(job, times)| stamp(job, times.map(MaybeNumber::get), now));
        Ok(())
    }

    fn order(&self, chosen: Option<DateOrder>) -> Result<Option<DateOrder>, ProfileError> {
        match (&self.shows_month_first, &self.shows_day_first, &self.first_doubt) {
            (Some((line, month_first)), Some((other_line, day_first)), _) => {
                let message = format!(
                    "{month_first} has the month first, but {day_first} on line {other_line} has the day first"
                );
                Err(ProfileError::invalid(message).at_line(*line))
            }
            (Some(_), None, _) => Ok(Some(DateOrder::MonthFirst)),
            (None, Some(_), _) => Ok(Some(DateOrder::DayFirst)),
            (None, None, Some((line, text))) if chosen.is_none() => {
                let message = format!(
                    "the date {text} is ambiguous, and no other shows whether the day comes first; add dates=day_first or dates=month_first"
                );
                Err(ProfileError::invalid(message).at_line(*line))
            }
            _ => Ok(chosen),
        }
    }
}

/// Any two of a start, a length and an end give the third. The job's time is NaN while it has none.
fn stamp(job: &mut Job, [submit, start, end]: [Option<f64>; 3], now: f64) {
    if let Identity::Attempt(attempt) = &mut job.identity {
        (attempt.submit, attempt.start) = (submit.into(), start.into());
    }
    // For a running job, sacct gives the latest end that it can have.
    if job.outcome == Outcome::Running {
        return;
    }
    if let Some((start, end)) = start.zip(end).filter(|_| job.time.is_nan()) {
        job.time =
            Some(end - start).filter(|length| (0.0..EARLIEST_JOB).contains(length)).unwrap_or(f64::NAN);
    }
    // A job with no end counts as ending when it is uploaded, and so does one whose end has not come yet.
    job.end =
        end.or(start.map(|start| start + job.time)).filter(|end| (EARLIEST_JOB..=now).contains(end)).into();
}
