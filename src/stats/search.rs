//! Quantiles of a distribution that is known only through its distribution function.

use super::lerp;

/// Sums of weights may fall this far short of a level that they reach exactly.
pub const ROUNDING: f64 = 1e-12;
/// The search that follows is sure, so a few steps are enough for its start.
const SECANT_STEPS: usize = 8;

/// What a distribution holds around a value.
#[derive(Clone, Copy)]
pub struct Probe {
    /// At or under the value.
    pub mass: f64,
    /// The last possible value at or under it, and the first above.
    pub under: f64,
    pub over: f64,
}

impl Probe {
    pub const EMPTY: Self = Self { mass: 0.0, under: f64::NEG_INFINITY, over: f64::INFINITY };

    pub fn plus(self, other: Self) -> Self {
        Self {
            mass: self.mass + other.mass,
            under: self.under.max(other.under),
            over: self.over.min(other.over),
        }
    }

    pub fn scaled(self, mass: f64) -> Self {
        Self { mass: mass * self.mass, ..self }
    }
}

/// The smallest value from `low` to `high` whose mass reaches `level`, or one whose mass is at most `slack` more.
pub fn search_quantile(
    level: f64,
    slack: f64,
    [mut low, mut high]: [f64; 2],
    mut guess: f64,
    probe: impl Fn(f64) -> Probe,
) -> f64 {
    // The mass below `low`, and that up to `high`.
    let mut under = 0.0;
    let mut reached = 1.0;
    for attempt in 0.. {
        if low >= high || reached - level < slack {
            break;
        }
        let trial = guess.clamp(low, high.next_down());
        let probe = probe(trial);
        if probe.mass >= level {
            high = probe.under.clamp(low, trial);
            reached = probe.mass;
        } else {
            low = probe.over.clamp(trial.next_up(), high);
            under = probe.mass;
        }
        // Interpolation is quick where the distribution is smooth, and halving is sure everywhere.
        let aim = (level + slack / 2.0 - under) / (reached - under);
        guess = lerp(low, high, if attempt % 3 == 2 || !aim.is_finite() { 0.5 } else { aim });
    }
    high
}

/// A start for [`search_quantile`], by the secant method. On a distribution function that is made of straight pieces, it
/// comes within `slack` of `level` in a few steps. Where it does not, any value in the range is a fair start.
pub fn secant_guess(level: f64, slack: f64, [low, high]: [f64; 2], mass: impl Fn(f64) -> f64) -> f64 {
    let [mut earlier, mut latest] = [low, high].map(|value| (value, mass(value) - level));
    for _ in 0..SECANT_STEPS {
        if latest.1.abs() < slack || latest.1 == earlier.1 {
            break;
        }
        let value = lerp(earlier.0, latest.0, earlier.1 / (earlier.1 - latest.1)).max(low).min(high);
        earlier = std::mem::replace(&mut latest, (value, mass(value) - level));
    }
    latest.0
}

/// Close levels, each found within a slack, may come out crossed. Uncrossing keeps both within it.
pub fn uncross(levels: &[f64], quantiles: &mut [Vec<f64>]) {
    let mut order: Vec<usize> = (0..levels.len()).collect();
    order.sort_by(|&left, &right| levels[left].total_cmp(&levels[right]));
    for pair in order.windows(2) {
        if let Ok([lower, higher]) = quantiles.get_disjoint_mut([pair[0], pair[1]]) {
            higher.iter_mut().zip(&*lower).for_each(|(higher, lower)| *higher = higher.max(*lower));
        }
    }
}
