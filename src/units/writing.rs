//! Amounts as people write them.

use super::{KIBI, Rounding, SIZES, magnitude};
use crate::units::converter;

/// `12.6 GiB`, `1:25:00`, or a number with whatever unit it has.
pub fn written(amount: f64, unit: Option<&str>, rounding: Rounding) -> String {
    let unit = unit.unwrap_or("");
    if let Some(to_bytes) = converter(unit, "B") {
        return size(to_bytes(amount), rounding);
    }
    match converter(unit, "s") {
        Some(to_seconds) => time(to_seconds(amount), rounding),
        None => format!("{} {unit}", short(amount, rounding)).trim_end().to_owned(),
    }
}

/// With three digits, or with none after the point.
fn short(number: f64, rounding: Rounding) -> f64 {
    rounding.to_decimals(number, (2 - magnitude(number)).clamp(0, 12))
}

fn size(mut amount: f64, rounding: Rounding) -> String {
    let mut power = 0;
    while amount >= KIBI && power + 1 < SIZES.len() {
        (amount, power) = (amount / KIBI, power + 1);
    }
    format!("{} {}", short(amount, rounding), SIZES[power])
}

fn time(seconds: f64, rounding: Rounding) -> String {
    if seconds < 60.0 {
        return format!("{} s", short(seconds, rounding));
    }
    clock_time(rounding.to_decimals(seconds, 0) as u64)
}

/// `hours:minutes:seconds`, after `days-` if there are any, as sbatch(1) has it.
pub fn clock_time(seconds: u64) -> String {
    let (days, hours, minutes, seconds) =
        (seconds / 86_400, seconds / 3_600 % 24, seconds / 60 % 60, seconds % 60);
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
    }
}
