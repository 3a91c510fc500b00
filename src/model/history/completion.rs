//! Gives each job that was cut short the figures that it would have had.
//!
//! A bound is replaced by a draw from the kind's residuals above it. The trend under those residuals is fitted with the
//! bounds in turn replaced by their means (Buckley and James 1979). The draws are spread evenly and not at random, so
//! the same jobs always give the same model.

use super::columns::{Columns, TIME, Traits};
use super::jobs::{Column, JobTable};
use super::readings::{Reading, readings};
use super::space::Space;
use super::trend::{FittedTrend, Sample, Trend};
use super::warp::{Warp, range_of};
use crate::stats::{Censored, Survival, mean_and_variance, select_quantile, stratified_chances};

const MOST_ITERATIONS: usize = 10;
/// The trend has settled when no logarithm moves by more than this.
const SETTLED: f64 = 0.005;
/// A job that failed below this quantile of the completed ones is left out. A draw for it would only add noise.
const UNINFORMATIVE: f64 = 0.2;
/// Beyond all that was seen, the chance of a draw halves at least each time that it is 1.6 times as large. A tail that
/// is fitted to a few jobs may otherwise reach terabytes.
const LONGEST_TAIL: f64 = std::f64::consts::LN_2;
/// A figure grows with time if its slope is this many standard errors from zero, among at least so many jobs.
const CLEAR_GROWTH: f64 = 3.0;
const FEWEST_FOR_GROWTH: usize = 8;

/// One figure of every job, as far as it is known.
#[derive(Clone, PartialEq)]
pub struct Completed {
    /// As measured, or drawn above a bound. All are gaps if no job has an exact value.
    pub values: Column,
    /// Whether each was measured.
    pub is_exact: Vec<bool>,
}

/// By figure. `space` has all of the jobs.
pub fn complete(jobs: &JobTable, space: &Space, columns: &Columns) -> Vec<Completed> {
    let times = impute(&readings(jobs, TIME, columns), space);
    let mut figures = Vec::with_capacity(columns.figures());
    for figure in 1..columns.figures() {
        let mut censored = readings(jobs, figure, columns);
        carry_to_full_time(&mut censored, jobs, &times.values, space, columns.traits(figure));
        figures.push(impute(&censored, space));
    }
    figures.insert(TIME, times);
    figures
}

/// A job that timed out counts with what it had used, grown as the figure grows with time in its kind.
fn carry_to_full_time(
    readings: &mut [Reading],
    jobs: &JobTable,
    times: &Column,
    space: &Space,
    traits: Traits,
) {
    if !readings.iter().any(|reading| matches!(reading, Reading::AtTimeout(_))) {
        return;
    }
    let power = growth_with_time(readings, jobs, space).unwrap_or(f64::from(traits.accumulates));
    for (job, reading) in readings.iter_mut().enumerate() {
        let Reading::AtTimeout(value) = *reading else { continue };
        let stretch = times.get(job).map(|time| time / jobs.time(job)).filter(|stretch| stretch.is_finite());
        *reading = match stretch {
            Some(stretch) => Reading::Exact(value * stretch.powf(power)),
            None if traits.accumulates => Reading::Exceeded(value),
            None => Reading::Exact(value),
        };
    }
}

/// The power of its time that a completed job's figure follows, beyond what the contexts explain. None if it shows none.
fn growth_with_time(readings: &[Reading], jobs: &JobTable, space: &Space) -> Option<f64> {
    let is_usable = |&job: &usize| readings[job].exact() > Some(0.0) && jobs.time(job) > 0.0;
    let rows: Vec<u16> = (0..readings.len()).filter(is_usable).map(|job| job as u16).collect();
    let residuals = |value: &dyn Fn(usize) -> Option<f64>| {
        let logarithms: Vec<f64> = rows.iter().filter_map(|&row| Some(value(row.into())?.ln())).collect();
        best_trend(Sample { space, rows: &rows, logarithms: &logarithms }).map(|fitted| fitted.residuals)
    };
    let times = residuals(&|job| Some(jobs.time(job))).filter(|_| rows.len() >= FEWEST_FOR_GROWTH)?;
    let values = residuals(&|job| readings[job].exact())?;
    let [(time_mean, time_variance), (mean, variance)] =
        [&times, &values].map(|sample| mean_and_variance(sample.iter().map(|value| (*value, 1.0))));
    let products = times.iter().zip(&values).map(|(time, value)| (time - time_mean) * (value - mean));
    let slope = products.sum::<f64>() / rows.len() as f64 / time_variance;
    let error = ((variance / time_variance - slope * slope).max(0.0) / (rows.len() - 2) as f64).sqrt();
    (slope > CLEAR_GROWTH * error).then_some(slope.min(1.0))
}

/// The power law if it predicts the jobs better than a constant does.
fn best_trend(sample: Sample) -> Option<FittedTrend> {
    let error = |fitted: &FittedTrend| fitted.residuals.iter().map(|residual| residual.abs()).sum::<f64>();
    [sample.constant(), sample.power_law()]
        .into_iter()
        .flatten()
        .min_by(|one, other| error(one).total_cmp(&error(other)))
}

fn impute(readings: &[Reading], space: &Space) -> Completed {
    let is_exact: Vec<bool> = readings.iter().map(|reading| reading.exact().is_some()).collect();
    let mut values: Vec<Option<f64>> = readings.iter().map(|reading| reading.exact()).collect();
    let has_bounds = readings.iter().any(|reading| reading.seen() != reading.exact());
    if let Some(bounded) = has_bounds.then(|| Bounded::new(readings, space)).flatten() {
        bounded.draws().into_iter().for_each(|(job, value)| values[job] = Some(value));
    }
    Completed { values: values.into_iter().collect(), is_exact }
}

/// The jobs that say something of a figure, of which some give only a bound.
struct Bounded<'a> {
    space: &'a Space,
    warp: Warp,
    rows: Vec<u16>,
    logarithms: Vec<Censored>,
    trend: Trend,
}

impl<'a> Bounded<'a> {
    /// None if no reading is exact.
    fn new(readings: &[Reading], space: &'a Space) -> Option<Self> {
        let warp = Warp::of(readings.iter().filter_map(|reading| reading.seen()));
        let exact = readings
            .iter()
            .zip(0_u16..)
            .filter_map(|(reading, row)| Some((row, warp.apply(reading.exact()?))));
        let (rows, logarithms): (Vec<u16>, Vec<f64>) = exact.unzip();
        let FittedTrend { trend, mut residuals } =
            best_trend(Sample { space, rows: &rows, logarithms: &logarithms })?;
        let informative = select_quantile(&mut residuals, UNINFORMATIVE)?;
        let censored = |(reading, row): (&Reading, u16)| {
            let value = warp.apply(reading.seen()?);
            let says_little = matches!(reading, Reading::AtLeast(_))
                && value - trend.at(space.point(row.into())) < informative;
            (!says_little).then_some((row, Censored { value, is_bound: reading.exact().is_none() }))
        };
        let (rows, logarithms) = readings.iter().zip(0..).filter_map(censored).unzip();
        let mut bounded = Self { space, warp, rows, logarithms, trend };
        if !space.axes.is_empty() {
            bounded.refit_trend();
        }
        Some(bounded)
    }

    fn levels(&self) -> Vec<f64> {
        self.rows.iter().map(|&row| self.trend.at(self.space.point(row.into()))).collect()
    }

    fn residuals(&self, levels: &[f64]) -> Vec<Censored> {
        self.logarithms
            .iter()
            .zip(levels)
            .map(|(reading, level)| Censored { value: reading.value - level, ..*reading })
            .collect()
    }

    fn refit_trend(&mut self) -> Option<()> {
        let mut levels = self.levels();
        for _ in 0..MOST_ITERATIONS {
            let residuals = self.residuals(&levels);
            let highest = range_of(residuals.iter().map(|residual| residual.value))[1];
            let survival = Survival::new(residuals.clone(), false)?;
            let expected = |(residual, level): (&Censored, &f64)| match residual.is_bound {
                true => level + survival.mean_above(residual.value).min(highest + LONGEST_TAIL),
                false => level + residual.value,
            };
            let logarithms: Vec<f64> = residuals.iter().zip(&levels).map(expected).collect();
            self.trend =
                best_trend(Sample { space: self.space, rows: &self.rows, logarithms: &logarithms })?.trend;
            let before = std::mem::replace(&mut levels, self.levels());
            if before.iter().zip(&levels).all(|(before, now)| (before - now).abs() < SETTLED) {
                break;
            }
        }
        Some(())
    }

    /// Each bounded job's index and value.
    fn draws(&self) -> Vec<(usize, f64)> {
        let levels = self.levels();
        let residuals = self.residuals(&levels);
        let highest = range_of(residuals.iter().map(|residual| residual.value))[1];
        let Some(survival) = Survival::new(residuals.clone(), true) else { return Vec::new() };
        let bounded = (0..residuals.len()).filter(|&index| residuals[index].is_bound).collect();
        let draw = |(index, share): (usize, f64)| {
            let residual =
                survival.above(residuals[index].value, share).min(highest - LONGEST_TAIL * share.ln());
            (self.rows[index].into(), self.warp.invert(levels[index] + residual))
        };
        stratified_chances(bounded).map(draw).collect()
    }
}
