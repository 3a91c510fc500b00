//! One family of curves that covers an atom, an even spread, and a tail.
//!
//! A piece is the law of `origin + scale·H(V)` for V uniform on (0, 1], where
//! H(v) = (1 − (v/θ)^γ)/γ for v < θ, and 0 otherwise. That is an atom of mass 1 − θ at the origin, and a
//! generalised Pareto distribution of shape −γ beyond it (Pickands 1975): uniform for γ = 1, and
//! exponential in the limit γ = 0, and heavier below that.

/// A bound that has more than this share of a tail beyond it lies too near the origin to say what the tail's scale is.
const NEAREST_BOUND: f64 = 0.7;
/// A tail of this shape has all but ended where a tenth of it is left.
const SHARPEST_BEND: f64 = 16.0;

/// A distribution on one side of its origin.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    origin: f64,
    /// Negative if the piece lies below its origin.
    scale: f64,
    /// γ, which is above −½.
    shape: f64,
    /// θ: the share of the mass that leaves the origin.
    reach: f64,
}

impl Piece {
    pub fn atom(value: f64) -> Self {
        Self::uniform(value, value)
    }

    /// Evenly from `origin` to `end`, which may be the smaller.
    pub fn uniform(origin: f64, end: f64) -> Self {
        Self { origin, scale: end - origin, shape: 1.0, reach: 1.0 }
    }

    /// Above `origin`: exponential if its `heaviness` is zero, and otherwise Pareto's of that shape.
    pub fn upper_tail(origin: f64, scale: f64, heaviness: f64, reach: f64) -> Self {
        Self { origin, scale, shape: -heaviness, reach }
    }

    /// This upper tail, kept at or under each bound's value where the bound's share of it is left. The shares fall.
    /// The first bound shortens the tail, and the others bend it without moving it at the first.
    pub fn bounded(self, bounds: impl Iterator<Item = (f64, f64)> + Clone) -> Self {
        let mut bounds =
            bounds.filter(|&(left, value)| left < NEAREST_BOUND * self.reach && value > self.origin);
        if bounds.clone().all(|(left, value)| self.value(left) <= value) {
            return self;
        }
        let Some((first_left, first_value)) = bounds.next() else { return self };
        let height = self.value(first_left).min(first_value) - self.origin;
        let bent = |shape| Self { shape, scale: height / excess(shape, first_left / self.reach), ..self };
        let fits = |shape| bounds.clone().all(|(left, value)| bent(shape).value(left) <= value);
        if fits(0.0) {
            return bent(0.0);
        }
        let [mut too_straight, mut enough] = [0.0, SHARPEST_BEND];
        for _ in 0..16 {
            let middle = f64::midpoint(too_straight, enough);
            *if fits(middle) { &mut enough } else { &mut too_straight } = middle;
        }
        bent(enough)
    }

    /// It falls from `origin` as steeply as an exponential of this `scale`, but ends at `floor`.
    pub fn lower_tail(origin: f64, scale: f64, reach: f64, floor: f64) -> Self {
        // It ends just short of the floor, so that rounding cannot take a value under it.
        let shape = (1.0 + 1e-12) * scale / (origin - floor);
        if origin <= floor || !(0.0..1e9).contains(&shape) {
            return Self::atom(origin);
        }
        Self { origin, scale: -scale, shape, reach }
    }

    #[inline]
    fn is_uniform(self) -> bool {
        self.shape == 1.0 && self.reach == 1.0
    }

    /// How far it reaches from its origin, if it spreads evenly.
    #[inline]
    pub fn even_width(self) -> Option<f64> {
        self.is_uniform().then_some(self.scale)
    }

    pub fn is_atom(self) -> bool {
        self.scale == 0.0
    }

    /// The value that has the share `beyond` of the piece further from the origin.
    pub fn value(self, beyond: f64) -> f64 {
        if self.scale == 0.0 || beyond >= self.reach {
            self.origin
        } else if self.is_uniform() {
            self.origin + self.scale * (1.0 - beyond)
        } else {
            self.origin + self.scale * excess(self.shape, beyond / self.reach)
        }
    }

    /// The value with the share `level` of the piece at or under it.
    pub fn quantile(self, level: f64) -> f64 {
        self.value(if self.falls() { level } else { 1.0 - level })
    }

    /// Whether the piece lies below its origin.
    pub fn falls(self) -> bool {
        self.scale < 0.0
    }

    /// The share of the piece at or under `value`.
    pub fn cdf(self, value: f64) -> f64 {
        if self.scale == 0.0 || value == self.origin || (value > self.origin) == self.falls() {
            let at_origin = value == self.origin && self.scale > 0.0;
            return if at_origin { 1.0 - self.reach } else { f64::from(value >= self.origin) };
        }
        let excess = (value - self.origin) / self.scale;
        let further = if self.shape == 0.0 {
            (-excess).exp()
        } else if self.shape == 1.0 {
            (1.0 - excess).max(0.0)
        } else {
            ((-self.shape * excess).max(-1.0).ln_1p() / self.shape).exp()
        };
        if self.falls() { self.reach * further } else { 1.0 - self.reach * further }
    }

    /// The smallest and the largest value, which may be infinite.
    #[inline]
    pub fn bounds(self) -> [f64; 2] {
        let end = if self.is_uniform() { self.origin + self.scale } else { self.value(0.0) };
        if self.falls() { [end, self.origin] } else { [self.origin, end] }
    }

    /// E H = θ/(1 + γ).
    fn mean_excess(self) -> f64 {
        self.reach / (1.0 + self.shape)
    }

    #[inline]
    pub fn mean(self) -> f64 {
        self.origin + self.scale * if self.is_uniform() { 0.5 } else { self.mean_excess() }
    }

    /// The covariance of two pieces that are driven by one V.
    ///
    /// For θ₁ ≤ θ₂ and r = θ₁/θ₂, H₂(v) = H₂(θ₁) + r^γ₂·H(v; θ₁, γ₂) wherever H₁ is not zero, and two
    /// curves with one θ have E H₁H₂ = θ(2 + γ₁ + γ₂)/((1 + γ₁)(1 + γ₂)(1 + γ₁ + γ₂)).
    #[inline]
    pub fn covariance(self, other: Self) -> f64 {
        if self.is_uniform() && other.is_uniform() {
            return self.scale * other.scale / 12.0;
        }
        let (short, long) = if self.reach <= other.reach { (self, other) } else { (other, self) };
        let ratio = short.reach / long.reach;
        let shapes = short.shape + long.shape;
        let aligned = short.mean_excess() * (2.0 + shapes) / ((1.0 + long.shape) * (1.0 + shapes));
        let product = short.mean_excess() * excess(long.shape, ratio) + ratio.powf(long.shape) * aligned;
        self.scale * other.scale * (product - short.mean_excess() * long.mean_excess())
    }
}

/// (1 − ratio^shape)/shape.
fn excess(shape: f64, ratio: f64) -> f64 {
    if shape == 0.0 { -ratio.ln() } else { -(shape * ratio.ln()).exp_m1() / shape }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn closed_forms_match_integration() {
        let pieces = [
            Piece::atom(2.0),
            Piece::uniform(1.0, 4.0),
            Piece::uniform(1.0, -2.0),
            Piece::upper_tail(5.0, 2.0, 0.0, 1.0),
            Piece::upper_tail(5.0, 2.0, 0.0, 0.3),
            Piece::lower_tail(3.0, 2.0, 0.6, 0.0),
            Piece::lower_tail(3.0, 2.0, 1.0, f64::NEG_INFINITY),
            Piece::upper_tail(5.0, 2.0, 0.0, 0.8).bounded([(0.1, 8.0), (0.01, 9.0)].into_iter()),
            Piece::upper_tail(5.0, 0.5, 0.1, 0.5),
        ];
        let steps = 200_000;
        let grid = || (0..steps).map(|step| (f64::from(step) + 0.5) / f64::from(steps));
        let average = |of: &dyn Fn(f64) -> f64| grid().map(of).sum::<f64>() / f64::from(steps);
        for one in pieces {
            assert!((one.mean() - average(&|v| one.value(v))).abs() < 1e-4, "{one:?}");
            for value in [-1.0, 0.5, 2.0, 3.0, 5.0, 8.0] {
                let share = average(&|v| f64::from(one.value(v) <= value));
                assert!((one.cdf(value) - share).abs() < 1e-4, "{one:?} at {value}");
            }
            for other in pieces {
                let covariance = average(&|v| (one.value(v) - one.mean()) * (other.value(v) - other.mean()));
                assert!((one.covariance(other) - covariance).abs() < 1e-3, "{one:?}, {other:?}");
            }
        }
        assert!((0.0..1e-9).contains(&pieces[5].bounds()[0]));
        assert!((pieces[7].value(0.1) - 8.0).abs() < 1e-9 && (8.99..=9.0).contains(&pieces[7].value(0.01)));
    }
}
