//! Sizes, times and chances as people write them.

use anyhow::Context;

use crate::profiles::{converter, elapsed_seconds, scheduler_bytes};

const MEBIBYTE: f64 = 1_048_576.0;

fn number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

/// Reads `0.05` or `5%`.
pub fn chance(text: &str) -> anyhow::Result<f64> {
    let percent = || Some(number(text.strip_suffix('%')?)? / 100.0);
    number(text).or_else(percent).context("expected a number such as 0.05, or 5%")
}

/// Reads `90`, `1:30:00` or `1h30m`.
pub fn seconds(text: &str) -> anyhow::Result<f64> {
    let with_units = || humantime::parse_duration(text).ok().map(|time| time.as_secs_f64());
    let seconds = number(text).or_else(|| elapsed_seconds(text)).or_else(with_units);
    seconds.context("expected seconds, or a time such as 90s, 1h30m or 1:30:00")
}

/// Reads `64000` or `64G`.
pub fn mebibytes(text: &str) -> anyhow::Result<f64> {
    let with_unit = || Some(scheduler_bytes(text)? / MEBIBYTE);
    number(text).or_else(with_unit).context("expected MiB, or a size such as 500M or 64GiB")
}

#[derive(Clone, Copy)]
pub enum Rounding {
    Nearest,
    /// For a limit, which someone may copy.
    Up,
}

impl Rounding {
    fn apply(self, number: f64) -> f64 {
        match self {
            Self::Nearest => number.round(),
            // The last bits of a round number are noise.
            Self::Up => (number - 1e-9).ceil(),
        }
    }

    /// With three digits, or with none after the point.
    fn digits(self, number: f64) -> String {
        let decimals =
            if number == 0.0 { 0 } else { (2.0 - number.abs().log10().floor()).clamp(0.0, 12.0) as i32 };
        let scale = 10_f64.powi(decimals);
        (self.apply(number * scale) / scale + 0.0).to_string()
    }
}

/// `12.6 GiB`, `1:25:00`, or a number with whatever unit it has.
pub fn written(amount: f64, unit: Option<&str>, rounding: Rounding) -> String {
    let unit = unit.unwrap_or("");
    if let Some(to_bytes) = converter(unit, "B") {
        return size(to_bytes(amount), rounding);
    }
    match converter(unit, "s") {
        Some(to_seconds) => time(to_seconds(amount), rounding),
        None => format!("{} {unit}", rounding.digits(amount)).trim_end().to_owned(),
    }
}

fn size(mut amount: f64, rounding: Rounding) -> String {
    let mut units = ["KiB", "MiB", "GiB", "TiB", "PiB"].into_iter();
    let mut unit = "B";
    while let Some(larger) = units.next().filter(|_| amount >= 1_024.0) {
        (amount, unit) = (amount / 1_024.0, larger);
    }
    format!("{} {unit}", rounding.digits(amount))
}

/// From a minute on, as Slurm writes it.
fn time(seconds: f64, rounding: Rounding) -> String {
    if seconds < 60.0 {
        return format!("{} s", rounding.digits(seconds));
    }
    let whole = rounding.apply(seconds) as u64;
    let (days, hours, minutes, seconds) = (whole / 86_400, whole / 3_600 % 24, whole / 60 % 60, whole % 60);
    match days {
        0 => format!("{hours}:{minutes:02}:{seconds:02}"),
        _ => format!("{days}-{hours:02}:{minutes:02}:{seconds:02}"),
    }
}

/// A share that is not quite none or all never reads as that.
pub fn percent(share: f64) -> String {
    match 100.0 * share {
        percent if percent > 0.0 && percent < 0.05 => "<0.1%".to_owned(),
        percent if percent > 99.95 && percent < 100.0 => ">99.9%".to_owned(),
        percent if percent > 0.0 && percent < 9.95 || percent > 99.0 && percent < 100.0 => {
            format!("{percent:.1}%")
        }
        percent => format!("{percent:.0}%"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn amounts_read_as_people_write_them_and_limits_are_never_less() {
        for (amount, unit, nearest, up) in [
            (12_910.0, "MiB", "12.6 GiB", "12.7 GiB"),
            (8_192.0, "MiB", "8 GiB", "8 GiB"),
            (1_000.2, "KiB", "1000 KiB", "1001 KiB"),
            (5_100.2, "s", "1:25:00", "1:25:01"),
            (90_000.0, "s", "1-01:00:00", "1-01:00:00"),
            (2_402.0, "msec", "2.4 s", "2.41 s"),
            (0.0, "", "0", "0"),
            (0.012_34, "J", "0.0123 J", "0.0124 J"),
        ] {
            let both =
                [Rounding::Nearest, Rounding::Up].map(|rounding| written(amount, Some(unit), rounding));
            assert_eq!(both, [nearest, up]);
        }
        assert_eq!(
            [0.0, 1e-5, 0.0099, 0.25, 0.9996, 1.0].map(percent),
            ["0%", "<0.1%", "1.0%", "25%", ">99.9%", "100%"]
        );
        assert_eq!(
            ["90", "1:30:00", "1h30m", "2.5s"].map(|text| seconds(text).unwrap()),
            [90.0, 5_400.0, 5_400.0, 2.5]
        );
        assert_eq!(["64", "2G", "1.5 GiB"].map(|text| mebibytes(text).unwrap()), [64.0, 2_048.0, 1_536.0]);
    }
}
