//! A history's dates, whose order of day and month is decided once for the whole table.

use super::Moment;
use super::numbers::Witness;
use super::time::unix_times;
use crate::profiles::history::Identity;
use crate::profiles::{DateOrder, Job, Outcome, ProfileError, excerpt};

#[derive(Default)]
pub struct Dates {
    /// The first date that only one order can read, for each order.
    shows_month_first: Witness,
    shows_day_first: Witness,
    /// The first date that the two orders read differently.
    first_doubt: Witness,
    /// All of those: the job's index, and the Unix time with the day first.
    doubts: Vec<(usize, Moment, f64)>,
}

impl Dates {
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

    /// The table's own dates decide, and failing those the order that was `chosen`.
    pub fn settle(&self, chosen: Option<DateOrder>, jobs: &mut [Job]) -> Result<(), ProfileError> {
        let order = match (&self.shows_month_first, &self.shows_day_first) {
            (Some((line, month_first)), Some((other_line, day_first))) => {
                let message = format!(
                    "{month_first} has the month first, but {day_first} on line {other_line} has the day first"
                );
                return Err(ProfileError::invalid(message).at_line(*line));
            }
            (Some(_), None) => Some(DateOrder::MonthFirst),
            (None, Some(_)) => Some(DateOrder::DayFirst),
            (None, None) => chosen,
        };
        if let (None, Some((line, text))) = (order, &self.first_doubt) {
            let message = format!(
                "the date {text} is ambiguous, and no other shows whether the day comes first; add dates=day_first or dates=month_first"
            );
            return Err(ProfileError::invalid(message).at_line(*line));
        }
        if order == Some(DateOrder::DayFirst) {
            for &(job, moment, time) in &self.doubts {
                set_stamp(&mut jobs[job], moment, Some(time));
            }
        }
        Ok(())
    }
}

/// The job's outcome and identity are known already.
pub fn set_stamp(job: &mut Job, moment: Moment, time: Option<f64>) {
    match (moment, &mut job.identity) {
        // For a running job, sacct gives the latest end that it can have.
        (Moment::End, _) if job.outcome != Outcome::Running => job.end = time.into(),
        (Moment::Start, Identity::Attempt(attempt)) => attempt.start = time.into(),
        (Moment::Submit, Identity::Attempt(attempt)) => attempt.submit = time.into(),
        _ => {}
    }
}
