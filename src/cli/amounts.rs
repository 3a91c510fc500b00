//! Sizes, times and chances in flags.

use std::time::Duration;

use anyhow::Context;

use crate::profiles::elapsed_seconds;

fn number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

/// Reads `0.05` or `5%`.
pub fn chance(text: &str) -> anyhow::Result<f64> {
    let percent = || Some(number(text.strip_suffix('%')?)? / 100.0);
    number(text).or_else(percent).context("expected a number such as 0.05, or 5%")
}

/// Reads `10ms` or `1h`.
pub fn duration(text: &str) -> anyhow::Result<Duration> {
    let range = Duration::from_millis(1)..=Duration::from_hours(24);
    let duration = humantime::parse_duration(text).ok().filter(|duration| range.contains(duration));
    duration.context("expected a time from 1ms to a day, with its unit, such as 10ms or 30s")
}

/// Reads `90`, `1:30:00` or `1h30m`.
pub fn seconds(text: &str) -> anyhow::Result<f64> {
    let with_units = || humantime::parse_duration(text).ok().map(|time| time.as_secs_f64());
    let seconds = number(text).or_else(|| elapsed_seconds(text)).or_else(with_units);
    seconds.context("expected seconds, or a time such as 90s, 1h30m or 1:30:00")
}

/// Reads `64G`, `64GB` and `64GiB` alike, as Slurm and Docker do.
pub fn bytes(text: &str) -> anyhow::Result<u64> {
    let size = parse_size::Config::new().with_binary().parse_size(text).ok();
    size.filter(|size| (1..1 << 60).contains(size)).context("expected a size such as 500M or 2GiB")
}

/// Reads `64000` or `64G`.
pub fn mebibytes(text: &str) -> anyhow::Result<f64> {
    let with_unit = || Some(bytes(text).ok()? as f64 / f64::from(1 << 20));
    number(text).or_else(with_unit).context("expected MiB, or a size such as 500M or 64GiB")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_command_reads_an_amount_alike() {
        assert_eq!(["64G", "64gb", "64 GiB"].map(|text| bytes(text).unwrap()), [64 << 30; 3]);
        assert_eq!(["1h", "1.5min"].map(|text| duration(text).unwrap().as_secs()), [3_600, 90]);
        assert_eq!(
            ["90", "1:30:00", "1h30m", "2.5s"].map(|text| seconds(text).unwrap()),
            [90.0, 5_400.0, 5_400.0, 2.5]
        );
        assert_eq!(["64", "2G", "1.5 GiB"].map(|text| mebibytes(text).unwrap()), [64.0, 2_048.0, 1_536.0]);
    }
}
