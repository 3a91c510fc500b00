//! The range of some numbers, kept exact while numbers come and go, without holding them all.

use serde::{Deserialize, Serialize};

/// So many different numbers are held at each end. The range is lost only once all at one end have been removed and
/// none as extreme has come, so more of them make a pass over all jobs rarer, and a set's row longer.
const HELD: usize = 32;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Span {
    pub count: usize,
    pub lowest: Smallest,
    /// The numbers with their signs changed.
    pub highest: Smallest,
}

/// Rising, each with how often it occurs. It has every number up to its last.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Smallest(pub Vec<(f64, usize)>);

impl Span {
    pub fn add(&mut self, number: f64) {
        self.lowest.add(number, self.count);
        self.highest.add(-number, self.count);
        self.count += 1;
    }

    pub fn remove(&mut self, number: f64) {
        self.lowest.remove(number);
        self.highest.remove(-number);
        self.count = self.count.saturating_sub(1);
    }

    /// None if there are no numbers, or the range is lost.
    pub fn range(&self) -> Option<[f64; 2]> {
        Some([self.lowest.0.first()?.0, -self.highest.0.first()?.0])
    }

    pub fn is_lost(&self) -> bool {
        self.count > 0 && self.range().is_none()
    }
}

impl Smallest {
    /// There were `total` numbers before this one.
    fn add(&mut self, number: f64, total: usize) {
        let place = self.0.partition_point(|(held, _)| *held < number);
        if let Some((_, count)) = self.0.get_mut(place).filter(|(held, _)| *held == number) {
            *count += 1;
            return;
        }
        let holds_all = || self.0.iter().map(|(_, count)| count).sum::<usize>() == total;
        if place < self.0.len() || place < HELD && holds_all() {
            self.0.insert(place, (number, 1));
            self.0.truncate(HELD);
        }
    }

    fn remove(&mut self, number: f64) {
        let Some(place) = self.0.iter().position(|(held, _)| *held == number) else { return };
        self.0[place].1 -= 1;
        if self.0[place].1 == 0 {
            self.0.remove(place);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn the_range_is_exact_or_known_to_be_lost() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let (mut span, mut numbers, mut losses) = (Span::default(), Vec::<f64>::new(), 0);
        for step in 0..20_000 {
            if step % 1_000 < 600 {
                let number = f64::from(random.random_range(0..300) + step / 10);
                span.add(number);
                numbers.push(number);
            } else {
                span.remove(numbers.remove(random.random_range(0..numbers.len().div_ceil(10))));
            }
            if span.is_lost() {
                losses += 1;
                span = Span::default();
                numbers.iter().for_each(|number| span.add(*number));
            }
            let truth = [f64::min, f64::max].map(|extreme| numbers.iter().copied().reduce(extreme).unwrap());
            assert_eq!(span.range(), Some(truth));
        }
        assert!((1..200).contains(&losses), "{losses}");
    }
}
