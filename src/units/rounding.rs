//! Round numbers.

#[derive(Clone, Copy)]
pub enum Rounding {
    Nearest,
    /// For a limit.
    Up,
}

/// The power of ten of a number's first digit.
pub fn magnitude(number: f64) -> i32 {
    // Beyond this, the power itself is out of range.
    number.abs().log10().floor().clamp(-300.0, 300.0) as i32
}

impl Rounding {
    /// With so many significant digits.
    pub fn to_digits(self, number: f64, digits: i32) -> f64 {
        self.to_decimals(number, digits - 1 - magnitude(number))
    }

    /// With so many digits after the point. With -2 it is a number of hundreds.
    pub fn to_decimals(self, number: f64, decimals: i32) -> f64 {
        let whole = |number: f64| match self {
            Self::Nearest => number.round(),
            // The last bits of a round number are noise.
            Self::Up => (number - 1e-9).ceil(),
        };
        // A positive power of ten is exact, and a negative one is not.
        let scale = 10_f64.powi(decimals.abs());
        let round = if decimals > 0 { whole(number * scale) / scale } else { whole(number / scale) * scale };
        if round.is_finite() { round + 0.0 } else { number }
    }
}
