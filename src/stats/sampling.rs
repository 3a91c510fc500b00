//! Picking some items out of many.

/// At most `count` of `items`, evenly spread.
pub fn thinned<T: Copy>(items: &[T], count: usize) -> Vec<T> {
    let count = count.min(items.len());
    (0..count).map(|index| items[(2 * index + 1) * items.len() / (2 * count)]).collect()
}

/// Like [`thinned`], but from a scrambled place in each stretch, so that no period in the items is hit.
pub fn scattered<T: Copy>(items: &[T], count: usize) -> Vec<T> {
    let count = count.min(items.len());
    let pick = |stretch: usize| {
        let start = stretch * items.len() / count;
        let length = (stretch + 1) * items.len() / count - start;
        items[start + scramble(stretch) % length]
    };
    (0..count).map(pick).collect()
}

/// Fibonacci hashing.
fn scramble(number: usize) -> usize {
    ((number as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize
}

/// A distribution over indices, held as the running sums of their weights.
pub struct Categorical(Vec<f64>);

impl Categorical {
    /// Takes at least one weight, at any scale.
    pub fn new(weights: impl IntoIterator<Item = f64>) -> Self {
        let sums = weights.into_iter().scan(0.0, |sum, weight| {
            *sum += weight;
            Some(*sum)
        });
        Self(sums.collect())
    }

    /// The index at which the running sums pass the share `level` of their total.
    pub fn pick(&self, level: f64) -> usize {
        let last = self.0.len() - 1;
        self.0.partition_point(|&sum| sum <= level * self.0[last]).min(last)
    }
}

/// The runs to fit and the runs to score, for each of `folds`. Runs in a row are alike, so a run whose neighbours were fitted
/// would be scored too kindly. Each fold is one block.
pub fn blocks(runs: usize, folds: usize) -> impl Iterator<Item = (Vec<usize>, Vec<usize>)> {
    (0..folds).map(move |fold| (0..runs).partition(|&run| run * folds / runs != fold))
}

/// Which of `folds` an item belongs to. A list may have a period, as a grid has, so each round is dealt out from a scrambled start.
pub fn fold_of(item: usize, folds: usize) -> usize {
    (item + scramble(item / folds)) % folds
}

/// A chance for each index, to draw with in place of a random one. The chances cover 0 to 1 evenly, and so do
/// those of any indices that are next to each other, by the golden ratio's sequence.
pub fn stratified_chances(indices: Vec<usize>) -> impl Iterator<Item = (usize, f64)> {
    let mut keyed: Vec<(f64, usize)> = indices
        .into_iter()
        .zip(0..)
        .map(|(index, turn)| ((f64::from(turn) * std::f64::consts::GOLDEN_RATIO + 0.5).fract(), index))
        .collect();
    keyed.sort_by(|one, other| one.0.total_cmp(&other.0));
    let count = keyed.len() as f64;
    keyed.into_iter().zip(0..).map(move |((_, index), stratum)| (index, (f64::from(stratum) + 0.5) / count))
}
