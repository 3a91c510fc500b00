//! Tries a rule on runs that it has not seen.

use anyhow::Result;
use indexmap::IndexMap;

use crate::rules::{Request, Rule, Scheduler};
use crate::runs::Run;

/// Each job arrives with this many deadlines: from what its best allocation needs, to twice its worst's.
const DEADLINES: u32 = 40;
const SLACK: [f64; 2] = [1.0, 2.0];

#[derive(Default)]
pub struct Tally {
    declined: f64,
    accepted: f64,
    missed: f64,
    /// Of the allocation, or where there is none to choose, of the time.
    spare: f64,
    overruns: f64,
    memory_unused: f64,
}

impl Tally {
    /// The share of jobs declined. Then means over the others: missed deadlines, the spare share, memory overruns,
    /// and the share of memory unused.
    pub fn shares(&self) -> [f64; 5] {
        let mean = |sum: f64| sum / self.accepted.max(1.0);
        let declined = self.declined / (self.declined + self.accepted);
        [declined, mean(self.missed), mean(self.spare), mean(self.overruns), mean(self.memory_unused)]
    }

    fn add(&mut self, (run, request): &Offer, deadline: f64, spare: f64) {
        self.accepted += 1.0;
        self.missed += f64::from(run.duration > deadline);
        self.spare += spare.max(0.0);
        self.overruns += f64::from(run.peak > request.memory);
        self.memory_unused += (1.0 - run.peak / request.memory).max(0.0);
    }
}

/// What a job really did under one allocation, and what the rule asked for.
type Offer<'a> = (&'a Run, Request);

/// A job is an input with one run under each allocation. An input with several repeats makes several jobs.
fn jobs<'a>(arrivals: &'a [Run], chosen: &[String]) -> Vec<Vec<&'a Run>> {
    let mut jobs = IndexMap::<_, Vec<&Run>>::new();
    for (index, run) in arrivals.iter().enumerate() {
        let input = run.context.iter().filter(|(name, _)| !chosen.contains(name));
        let input: Vec<u64> = input.map(|(_, value)| value.to_bits()).collect();
        let repeat = arrivals[..index].iter().filter(|earlier| earlier.context == run.context).count();
        jobs.entry((input, repeat)).or_default().push(run);
    }
    jobs.into_values().collect()
}

pub fn replay(scheduler: &Scheduler, rule: Rule, arrivals: &[Run]) -> Result<Tally> {
    let mut tally = Tally::default();
    let cost = |(run, _): &Offer| scheduler.cost(&run.context);
    for job in jobs(arrivals, scheduler.chosen) {
        let offers = job.into_iter().map(|run| Ok((run, scheduler.request(rule, &run.context)?)));
        let mut offers: Vec<Offer> = offers.collect::<Result<_>>()?;
        if let [only @ (run, request)] = &offers[..] {
            // With nothing to choose, the rule's own time is the deadline.
            tally.add(only, request.time, 1.0 - run.duration / request.time);
            continue;
        }
        offers.sort_by(|one, other| cost(one).total_cmp(&cost(other)));
        let durations = || offers.iter().map(|(run, _)| run.duration);
        let tightest = SLACK[0] * durations().fold(f64::MAX, f64::min);
        let loosest = SLACK[1] * durations().fold(0.0, f64::max);
        for step in 0..DEADLINES {
            let deadline = tightest * (loosest / tightest).powf(f64::from(step) / f64::from(DEADLINES - 1));
            let Some(picked) = offers.iter().find(|(_, request)| request.time <= deadline) else {
                tally.declined += 1.0;
                continue;
            };
            let needed = offers.iter().find(|(run, _)| run.duration <= deadline).unwrap_or(picked);
            tally.add(picked, deadline, 1.0 - cost(needed) / cost(picked));
        }
    }
    Ok(tally)
}
