//! Weighted samples of one variable.

/// One value of a sample.
#[derive(Clone, Copy)]
pub struct Atom {
    pub value: f64,
    /// Its place before sorting.
    pub index: u32,
    pub mass: f64,
}

/// The places of the values, by rising size.
///
/// Plain integers sort several times as fast as pairs do. So each key is a value's leading bits, mapped to rise with
/// it, and then its place. Only values that agree in all those bits are compared in full.
pub fn rising_order(values: &[f64]) -> Vec<u32> {
    let place_mask = (values.len() as u64).next_power_of_two() - 1;
    let key = |(value, place): (&f64, u64)| {
        let bits = value.to_bits();
        (if value.is_sign_negative() { !bits } else { bits | 1 << 63 }) & !place_mask | place
    };
    let mut keys: Vec<u64> = values.iter().zip(0..).map(key).collect();
    keys.sort_unstable();
    let value = |key: &u64| values[(key & place_mask) as usize];
    for alike in keys.chunk_by_mut(|one, other| one ^ other <= place_mask).filter(|alike| alike.len() > 1) {
        alike.sort_by(|one, other| value(one).total_cmp(&value(other)));
    }
    keys.iter().map(|key| (key & place_mask) as u32).collect()
}

/// The values by rising size, each with its mass.
pub fn sorted_atoms(values: impl Iterator<Item = f64>, masses: impl Iterator<Item = f64>) -> Vec<Atom> {
    let mut listed = Vec::with_capacity(values.size_hint().0);
    values.for_each(|value| listed.push(value));
    let (masses, values) = (Vec::from_iter(masses.take(listed.len())), listed);
    let atom = |index: u32| Atom { value: values[index as usize], index, mass: masses[index as usize] };
    rising_order(&values).into_iter().map(atom).collect()
}

/// Kish's effective sample size, (Σw)²/Σw²: as many equal weights would give a mean the same variance.
pub fn effective_size(weights: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, squares) = weights.into_iter().fold((0.0, 0.0), |(sum, squares), w| (sum + w, squares + w * w));
    let size: f64 = if squares > 0.0 { sum * sum / squares } else { 0.0 };
    // Equal weights give a whole number.
    if (size - size.round()).abs() < 1e-9 * size { size.round() } else { size }
}

/// The mean and the variance of values with weights at any scale. Both are exact for a constant.
pub fn mean_and_variance(sample: impl Iterator<Item = (f64, f64)> + Clone) -> (f64, f64) {
    let Some((origin, _)) = sample.clone().next() else { return (0.0, 0.0) };
    let (total, offset) =
        sample.clone().fold((0.0, 0.0), |(total, sum), (value, w)| (total + w, sum + w * (value - origin)));
    let mean = origin + offset / total;
    (mean, sample.map(|(value, weight)| weight * (value - mean).powi(2)).sum::<f64>() / total)
}

/// The mean distance of values from their mean.
pub fn mean_deviation(sample: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
    let mean = |(sum, total): (f64, f64)| if total > 0.0 { sum / total } else { 0.0 };
    let centre =
        mean(sample.clone().fold((0.0, 0.0), |(sum, total), (value, w)| (sum + w * value, total + w)));
    mean(sample.fold((0.0, 0.0), |(sum, total), (value, w)| (sum + w * (value - centre).abs(), total + w)))
}

/// Pearson's, of weighted pairs. None if either side is constant.
pub fn correlation(one: &[f64], other: &[f64], weights: &[f64]) -> Option<f64> {
    let [(first_mean, first_variance), (mean, variance)] =
        [one, other].map(|values| mean_and_variance(values.iter().copied().zip(weights.iter().copied())));
    let products = one.iter().zip(other).zip(weights).map(|((x, y), w)| w * (x - first_mean) * (y - mean));
    let covariance = products.sum::<f64>() / weights.iter().sum::<f64>();
    Some(covariance / (first_variance.sqrt() * variance.sqrt())).filter(|correlation| correlation.is_finite())
}

/// The smallest of `values` with at least the share `level` of them at or under it. Reorders them.
pub fn select_quantile(values: &mut [f64], level: f64) -> Option<f64> {
    let rank =
        ((level * values.len() as f64 - 1e-9).ceil() as usize).max(1).min(values.len()).checked_sub(1)?;
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn the_order_is_that_of_a_stable_sort(parts in prop::collection::vec((-2..3_i32, 0..300_u32), 0..200)) {
            // Many are equal, or differ in their last bits only.
            let values: Vec<f64> = parts.iter().map(|&(whole, steps)| f64::from(whole) * (1.0 + f64::from(steps) * f64::EPSILON)).collect();
            let mut expected: Vec<u32> = (0..values.len() as u32).collect();
            expected.sort_by(|&one, &other| values[one as usize].total_cmp(&values[other as usize]));
            prop_assert_eq!(rising_order(&values), expected);
        }
    }
}
