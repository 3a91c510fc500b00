//! Weighted samples of one variable.

/// One value of a sample.
#[derive(Clone, Copy)]
pub struct Atom {
    pub value: f64,
    /// Its place before sorting.
    pub index: u32,
    pub mass: f64,
}

/// The values by rising size, each with its mass.
pub fn sorted_atoms(values: impl Iterator<Item = f64>, masses: impl Iterator<Item = f64>) -> Vec<Atom> {
    let atoms = values.zip(masses).zip(0..).map(|((value, mass), index)| Atom { value, index, mass });
    let mut atoms: Vec<Atom> = atoms.collect();
    atoms.sort_unstable_by(|left, right| left.value.total_cmp(&right.value));
    atoms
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

/// The smallest of `values` with at least the share `level` of them at or under it. Reorders them.
pub fn select_quantile(values: &mut [f64], level: f64) -> Option<f64> {
    let rank =
        ((level * values.len() as f64 - 1e-9).ceil() as usize).max(1).min(values.len()).checked_sub(1)?;
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}
