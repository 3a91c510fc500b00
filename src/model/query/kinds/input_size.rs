//! A kind's limits as a formula in the size of its input, for a workflow engine that evaluates it without asking us.
//!
//! The recommendation is no simple function of the size. So it is sampled, and the formula is the lowest of its form that
//! lies above every sample.

use indexmap::IndexMap;

use crate::model::error::ModelError;
use crate::model::query::Recommendation;
use crate::units::Rounding;

/// The context that Snakemake's benchmarks have, and that its expressions know as `input.size_mb`.
pub(crate) const INPUT_SIZE: &str = "input_size_mb";

/// The jobs' range is sampled in so many even steps, and in as many even ratios.
const STEPS: usize = 24;
/// Outside the range, at these multiples of its ends.
const BELOW: [f64; 6] = [0.0, 0.01, 0.1, 0.3, 0.6, 0.999];
const ABOVE: [f64; 8] = [1.001, 1.1, 1.3, 1.6, 2.0, 3.0, 5.0, 10.0];
pub const SAMPLED_SIZES: usize = 2 * STEPS + BELOW.len() + ABOVE.len();
/// For what lies between the samples. With it the formula covers over 98% of the jobs' sizes in each of five real workflows.
const MARGIN: f64 = 1.04;
/// Beyond the jobs' range the recommendation grows with the doubt as well, but a formula that followed a steeper power
/// would soon ask for more than any machine has.
const HIGHEST_POWER: f64 = 1.0;

/// `factor of the attempt × (base + slope × size)` within `range`. Below it, that times `below`. Above it, that times
/// `above × (size / range[1]) ^ power`.
#[derive(Debug)]
pub(crate) struct InputFormula {
    pub base: f64,
    pub slope: f64,
    pub range: [f64; 2],
    pub below: f64,
    pub above: f64,
    pub power: f64,
    /// By attempt. The first is 1.
    pub factors: Vec<f64>,
}

/// A size, and one resource's limits for each attempt at a job of that size.
type Sample = (f64, Vec<f64>);

/// By resource. There are none if the `sizes` of the kind's jobs are all the same.
pub fn formulas(
    sizes: &[f64],
    recommend: impl Fn(f64) -> Result<Recommendation, ModelError>,
) -> Result<IndexMap<String, InputFormula>, ModelError> {
    let low = sizes.iter().copied().fold(f64::INFINITY, f64::min);
    let high = sizes.iter().copied().fold(0.0, f64::max);
    if !(0.0..high).contains(&low) {
        return Ok(IndexMap::new());
    }
    let mut samples = IndexMap::<String, Vec<Sample>>::new();
    for size in sampled_sizes(low, high) {
        let Recommendation { limits, retries, .. } = recommend(size)?;
        for (name, first) in limits {
            let later = retries.iter().filter_map(|retry| retry.limits.get(&name).copied());
            let attempts = [first].into_iter().chain(later).collect();
            samples.entry(name).or_default().push((size, attempts));
        }
    }
    let mean = sizes.iter().sum::<f64>() / sizes.len() as f64;
    Ok(samples
        .into_iter()
        .map(|(name, limits_by_size)| (name, InputFormula::covering(&limits_by_size, [low, high], mean)))
        .collect())
}

fn sampled_sizes(low: f64, high: f64) -> Vec<f64> {
    let lowest_ratio = (low / high).max(1e-6);
    let mut sizes = vec![low, high];
    for step in 1..STEPS {
        let share = step as f64 / STEPS as f64;
        sizes.extend([low + share * (high - low), high * lowest_ratio.powf(share)]);
    }
    sizes.extend(BELOW.map(|multiple| multiple * low));
    sizes.extend(ABOVE.map(|multiple| multiple * high));
    sizes
}

impl InputFormula {
    fn covering(samples: &[Sample], range: [f64; 2], mean_size: f64) -> Self {
        let [low, high] = range;
        let inside = || samples.iter().filter(|(size, _)| (low..=high).contains(size));
        let first_attempts: Vec<(f64, f64)> = inside().map(|(size, limits)| (*size, limits[0])).collect();
        let (base, slope) = lowest_line_above(&first_attempts, mean_size);
        let line = |size: f64| base + slope * size;

        let mut factors = vec![1.0];
        for attempt in 1..samples.iter().map(|(_, limits)| limits.len()).max().unwrap_or(0) {
            let needed = inside().filter_map(|(size, limits)| Some(limits.get(attempt)? / line(*size)));
            factors.push(rounded_up(needed.fold(factors[attempt - 1], f64::max)));
        }
        // How many times the line falls short of a sample, at the worst of its attempts.
        let excess = |(size, limits): &Sample| {
            limits
                .iter()
                .zip(&factors)
                .map(|(limit, factor)| limit / (factor * line(*size)))
                .fold(0.0, f64::max)
        };
        let beyond = || samples.iter().filter(|(size, _)| *size > high);
        // The power through the nearest and the farthest sample.
        let power = beyond().next().zip(beyond().next_back()).map_or(0.0, |(near, far)| {
            ((excess(far) / excess(near)).ln() / (far.0 / near.0).ln()).clamp(0.0, HIGHEST_POWER)
        });
        let power = (100.0 * power).ceil() / 100.0;
        let below = samples.iter().filter(|(size, _)| *size < low).map(excess).fold(1.0, f64::max);
        let above = beyond().map(|sample| excess(sample) / (sample.0 / high).powf(power)).fold(1.0, f64::max);
        let [base, slope, below, above] = [MARGIN * base, MARGIN * slope, below, above].map(rounded_up);
        Self { base, slope, range, below, above, power, factors }
    }
}

/// The base and the slope of the line that is above all points and lowest at `mean`, so that it reserves the least on
/// average. It does not fall, and its base is positive. Such a line is flat, passes through two points, or starts near zero.
fn lowest_line_above(points: &[(f64, f64)], mean: f64) -> (f64, f64) {
    let lowest_base = 0.01 * points.iter().map(|(_, limit)| *limit).fold(f64::INFINITY, f64::min).max(1e-9);
    let mut slopes = vec![0.0];
    for &(size, limit) in points {
        let others = points.iter().copied().chain([(0.0, lowest_base)]);
        slopes
            .extend(others.filter(|other| other.0 < size).map(|other| (limit - other.1) / (size - other.0)));
    }
    let line = |slope: f64| {
        (points.iter().map(|(size, limit)| limit - slope * size).fold(lowest_base, f64::max), slope)
    };
    let lines = slopes.into_iter().filter(|slope| *slope >= 0.0).map(line);
    lines
        .min_by(|one, other| (one.0 + one.1 * mean).total_cmp(&(other.0 + other.1 * mean)))
        .unwrap_or((lowest_base, 0.0))
}

/// To three digits, so that a person can read the formula.
fn rounded_up(number: f64) -> f64 {
    Rounding::Up.to_digits(number, 3)
}
