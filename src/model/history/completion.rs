//! Gives each job that was cut short the figures that it would have had.

use super::columns::{Columns, TIME, Traits};
use super::jobs::{Column, JobTable};
use super::readings::{Reading, readings};
use super::space::Space;
use super::trend::{FittedTrend, Sample, Trend};
use crate::stats::{Censored, Imputation, LogScale, clear_rise, mean_and_variance, select_quantile};

/// A job that failed below this quantile of the completed ones is left out. A draw for it would only add noise.
const UNINFORMATIVE: f64 = 0.2;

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
    let times = residuals(&|job| Some(jobs.time(job)))?;
    let values = residuals(&|job| readings[job].exact())?;
    let variance = |sample: &[f64]| mean_and_variance(sample.iter().map(|value| (*value, 1.0))).1;
    let slope = clear_rise(&times, &values)? * (variance(&values) / variance(&times)).sqrt();
    Some(slope.min(1.0))
}

/// The power law if it predicts the jobs better than a constant does.
fn best_trend(sample: Sample) -> Option<FittedTrend> {
    [sample.constant(), sample.power_law()]
        .into_iter()
        .flatten()
        .min_by(|one, other| one.error().total_cmp(&other.error()))
}

fn impute(readings: &[Reading], space: &Space) -> Completed {
    let is_exact: Vec<bool> = readings.iter().map(|reading| reading.exact().is_some()).collect();
    let mut values: Vec<Option<f64>> = readings.iter().map(|reading| reading.exact()).collect();
    let has_bounds = readings.iter().any(|reading| reading.seen() != reading.exact());
    for (job, value) in has_bounds.then(|| draws(readings, space)).flatten().into_iter().flatten() {
        values[job] = Some(value);
    }
    Completed { values: values.into_iter().collect(), is_exact }
}

/// The index and the value of each job that has only a bound, if that says anything. None if no reading is exact.
fn draws(readings: &[Reading], space: &Space) -> Option<Vec<(usize, f64)>> {
    let scale = LogScale::of(readings.iter().filter_map(|reading| reading.seen()));
    let exact =
        readings.iter().zip(0_u16..).filter_map(|(reading, row)| Some((row, scale.apply(reading.exact()?))));
    let (rows, logarithms): (Vec<u16>, Vec<f64>) = exact.unzip();
    let FittedTrend { trend, mut residuals } =
        best_trend(Sample { space, rows: &rows, logarithms: &logarithms })?;
    let informative = select_quantile(&mut residuals, UNINFORMATIVE)?;
    let censored = |(reading, row): (&Reading, u16)| {
        let value = scale.apply(reading.seen()?);
        let says_little =
            matches!(reading, Reading::AtLeast(_)) && value - trend.at(space.point(row.into())) < informative;
        (!says_little).then_some((row, Censored { value, is_bound: reading.exact().is_none() }))
    };
    let (rows, sample): (Vec<u16>, Vec<Censored>) = readings.iter().zip(0..).filter_map(censored).unzip();

    let levels = |trend: &Trend| rows.iter().map(|&row| trend.at(space.point(row.into()))).collect();
    let mut imputation = Imputation::new(sample, vec![(0..rows.len()).collect()], levels(&trend));
    if !space.axes.is_empty() {
        imputation.fit_trend(|logarithms| {
            Some(levels(&best_trend(Sample { space, rows: &rows, logarithms })?.trend))
        });
    }
    let drawn =
        rows.iter().zip(imputation.draws()).map(|(&row, draw)| (usize::from(row), scale.invert(draw)));
    Some(drawn.filter(|(job, _)| readings[*job].exact().is_none()).collect())
}
