//! The standard normal distribution, and intervals that rest on it.

use std::f64::consts::{PI, SQRT_2};

pub fn normal_cdf(z: f64) -> f64 {
    0.5 * libm::erfc(-z / SQRT_2)
}

pub fn normal_density(z: f64) -> f64 {
    (-0.5 * z * z).exp() / (2.0 * PI).sqrt()
}

/// Abramowitz and Stegun's formula 26.2.22, refined by two of Halley's steps.
pub fn normal_quantile(level: f64) -> f64 {
    let tail = level.min(1.0 - level).max(1e-300);
    let t = (-2.0 * tail.ln()).sqrt();
    let mut z = (2.30753 + 0.27061 * t) / (1.0 + t * (0.99229 + 0.04481 * t)) - t;
    for _ in 0..2 {
        let step = (normal_cdf(z) - tail) / normal_density(z);
        z -= step / (1.0 + 0.5 * z * step);
    }
    if level < 0.5 { z } else { -z }
}

/// Wilson's score interval (1927) for a proportion that was seen as `share` among `size` trials.
pub fn wilson_interval(share: f64, size: f64, confidence: f64) -> [f64; 2] {
    let pull = normal_quantile(0.5 + confidence / 2.0).powi(2) / size;
    let centre = share + pull / 2.0;
    let radius = (pull * share * (1.0 - share) + pull * pull / 4.0).sqrt();
    [centre - radius, centre + radius].map(|bound| (bound / (1.0 + pull)).clamp(0.0, 1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_values() {
        assert!((normal_quantile(0.975) - 1.959_963_984_540_054).abs() < 1e-12);
        assert!((normal_cdf(normal_quantile(1e-12)) / 1e-12 - 1.0).abs() < 1e-9);
        let [low, high] = wilson_interval(0.5, 10.0, 0.95);
        assert!((low - 0.236_593).abs() < 1e-6 && (high - 0.763_407).abs() < 1e-6);
    }
}
