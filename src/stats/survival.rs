//! The distribution of a variable of which some values are only lower bounds.

use super::normal::{normal_cdf, normal_density, normal_quantile};
use super::{mean_and_variance, thinned};

/// The tail is fitted on at most so many values, and without the lowest of them, which say little of it.
const FITTED_VALUES: usize = 400;
const IGNORED_SHARE: f64 = 0.2;
const FEWEST_TO_IGNORE: usize = 20;
/// Expectation and maximisation is slow where most values are bounds. This is enough with half of them.
const ITERATIONS: usize = 60;
/// A conditional mean is the mean of so many draws. The trend that it serves averages over many of those.
const MIDPOINTS: u32 = 16;
/// Box–Cox powers: a lognormal tail, one like a gamma's, and a normal one.
const POWERS: [f64; 3] = [0.0, 1.0 / 3.0, 1.0];
/// A lighter tail than the lognormal is believed only if its log-likelihood is this much higher, which is the usual 5%
/// test. A tail that is too light gets jobs killed.
const EVIDENCE: f64 = 2.0;
const LEAST_DEVIATION: f64 = 1e-12;

#[derive(Clone, Copy)]
pub struct Censored {
    pub value: f64,
    /// Whether the true value lies somewhere above.
    pub is_bound: bool,
}

/// Kaplan and Meier's estimate (1958), and beyond the largest exact value a fitted tail.
pub struct Survival {
    /// Each exact value, rising, and the share of the distribution above it.
    steps: Vec<(f64, f64)>,
    tail: Tail,
}

impl Survival {
    /// None if no value is exact. The values are logarithms, whose tail may be lighter than a normal one.
    pub fn new(mut sample: Vec<Censored>) -> Option<Self> {
        sample.sort_unstable_by(|one, other| {
            one.value.total_cmp(&other.value).then(one.is_bound.cmp(&other.is_bound))
        });
        let mut above = 1.0;
        let exact = sample.iter().enumerate().filter(|(_, each)| !each.is_bound);
        let step = |(rank, each): (usize, &Censored)| {
            above *= 1.0 - ((sample.len() - rank) as f64).recip();
            (each.value, above)
        };
        let steps: Vec<(f64, f64)> = exact.map(step).collect();
        let ignored =
            if steps.len() < FEWEST_TO_IGNORE { 0 } else { (IGNORED_SHARE * steps.len() as f64) as usize };
        let lowest = steps.get(ignored)?.0;
        sample.retain(|each| !each.is_bound || each.value >= lowest);
        let fitted = thinned(&sample, FITTED_VALUES);
        let fits = POWERS.iter().map(|&power| Tail::fit(&fitted, lowest, power));
        // Each fitted value stands for so many of the sample's.
        let multiplicity = sample.len() as f64 / fitted.len() as f64;
        let merit = |(tail, likelihood): &(Tail, f64)| {
            multiplicity * likelihood - if tail.power > 0.0 { EVIDENCE } else { 0.0 }
        };
        let (mut tail, _) =
            fits.reduce(|best, other| if merit(&other) > merit(&best) { other } else { best })?;
        // Few values leave the deviation itself in doubt.
        tail.deviation *= (1.0 + 2.0 / steps.len() as f64).sqrt();
        Some(Self { steps, tail })
    }

    /// The mean of a value that is known to exceed `bound`, by the midpoint rule.
    pub fn mean_above(&self, bound: f64) -> f64 {
        let shares = (0..MIDPOINTS).map(|stratum| (f64::from(stratum) + 0.5) / f64::from(MIDPOINTS));
        shares.map(|share| self.above(bound, share)).sum::<f64>() / f64::from(MIDPOINTS)
    }

    /// The value that is exceeded with the chance `share`, by a value that is known to exceed `bound`.
    pub fn above(&self, bound: f64, share: f64) -> f64 {
        let first = self.steps.partition_point(|(value, _)| *value <= bound);
        let wanted = share * first.checked_sub(1).map_or(1.0, |before| self.steps[before].1);
        let (largest, unresolved) = self.steps[self.steps.len() - 1];
        match self.steps[first..].get(self.steps[first..].partition_point(|(_, above)| *above > wanted)) {
            Some((value, _)) => *value,
            None => {
                self.tail.above(bound.max(largest), if bound < largest { wanted / unresolved } else { share })
            }
        }
    }
}

/// A normal distribution of (exp(λ(x − origin)) − 1)/λ for the power λ, which is x − origin at λ = 0 (Box and Cox 1964).
struct Tail {
    origin: f64,
    power: f64,
    mean: f64,
    deviation: f64,
}

impl Tail {
    fn warp(&self, value: f64) -> f64 {
        let offset = value - self.origin;
        if self.power > 0.0 { (self.power * offset).min(200.0).exp_m1() / self.power } else { offset }
    }

    /// Censored maximum likelihood, by expectation and maximisation (Dempster, Laird and Rubin 1977). A value
    /// below `lowest` counts only as being below it. Returns the log-likelihood too.
    fn fit(sample: &[Censored], lowest: f64, power: f64) -> (Self, f64) {
        let mut tail = Self { origin: lowest, power, mean: 0.0, deviation: 0.0 };
        // Each value, and the side on which the true one lies: 1 above, −1 below, 0 there.
        let side = |each: &Censored| if each.value < lowest { -1.0 } else { f64::from(each.is_bound) };
        let points: Vec<(f64, f64)> =
            sample.iter().map(|each| (tail.warp(each.value.max(lowest)), side(each))).collect();
        let (mut mean, mut variance) = mean_and_variance(points.iter().map(|(value, _)| (*value, 1.0)));
        for _ in 0..ITERATIONS {
            let deviation = variance.sqrt().max(LEAST_DEVIATION);
            // For a standard normal Z beyond z, E[Z] is the hazard h at z, and E[Z²] is 1 + zh.
            let moments = |&(value, side): &(f64, f64)| {
                let z = (value - mean) / deviation;
                if side == 0.0 {
                    [z, z * z]
                } else {
                    [side * hazard(side * z), 1.0 + side * z * hazard(side * z)]
                }
            };
            let sums = points
                .iter()
                .map(moments)
                .fold([0.0; 2], |sums, of_point| [sums[0] + of_point[0], sums[1] + of_point[1]]);
            let [first, second] = sums.map(|sum| sum / points.len() as f64);
            mean += deviation * first;
            variance = deviation * deviation * (second - first * first).max(0.0);
        }
        tail.mean = mean;
        tail.deviation = variance.sqrt().max(LEAST_DEVIATION);
        let likelihood = |(&(value, side), each): (&(f64, f64), &Censored)| {
            let z = (value - tail.mean) / tail.deviation;
            match side {
                0.0 => power * (each.value - lowest) - 0.5 * z * z - tail.deviation.ln(),
                _ => normal_cdf(-side * z).max(f64::MIN_POSITIVE).ln(),
            }
        };
        let likelihood = points.iter().zip(sample).map(likelihood).sum();
        (tail, likelihood)
    }

    fn above(&self, bound: f64, share: f64) -> f64 {
        let beyond = normal_cdf((self.mean - self.warp(bound)) / self.deviation);
        let warped = self.mean - self.deviation * normal_quantile(beyond * share.min(1.0));
        let offset = if self.power > 0.0 { (self.power * warped).ln_1p() / self.power } else { warped };
        // `max` also passes over the NaN of a value below the power's range.
        (self.origin + offset).max(bound)
    }
}

/// φ(z)/(1 − Φ(z)), which tends to z.
fn hazard(z: f64) -> f64 {
    if z > 30.0 { z + z.recip() } else { normal_density(z) / normal_cdf(-z) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_hands_its_mass_to_the_values_above_it() {
        let sample = [(1.0, false), (2.0, true), (3.0, false), (4.0, false)]
            .map(|(value, is_bound)| Censored { value, is_bound });
        let survival = Survival::new(sample.into()).unwrap();
        assert_eq!(survival.steps, [(1.0, 0.75), (3.0, 0.375), (4.0, 0.0)]);
        assert_eq!([0.9, 0.51, 0.49].map(|share| survival.above(2.0, share)), [3.0, 3.0, 4.0]);
        assert!(Survival::new(vec![Censored { value: 1.0, is_bound: true }]).is_none());
    }

    #[test]
    fn the_tail_beyond_a_limit_at_the_median_follows_the_shape_below_it() {
        let shapes: [fn(f64) -> f64; 3] = [
            |level| (0.5 * normal_quantile(level)).exp(),
            |level| 10.0 + 2.0 * normal_quantile(level),
            |level| -(1.0 - level).ln(),
        ];
        for quantile in shapes {
            let limit = quantile(0.5).ln();
            let values = (0..1_000).map(|rank| quantile((f64::from(rank) + 0.5) / 1e3).ln());
            let survival = Survival::new(
                values.map(|value| Censored { value: value.min(limit), is_bound: value > limit }).collect(),
            )
            .unwrap();
            let ratio = survival.above(limit, 0.1).exp() / quantile(0.95);
            assert!((0.9..1.25).contains(&ratio), "{ratio}");
        }
    }
}
