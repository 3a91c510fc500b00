//! Sizes, times and other amounts: their units, the factors between those, and how they are rounded and written.

mod rounding;
mod writing;

pub use rounding::{Rounding, magnitude};
pub use writing::{clock_time, percent, written};

#[derive(Clone, Copy, PartialEq)]
enum Quantity {
    Bytes,
    Time,
    Energy,
    Power,
    Frequency,
    Voltage,
    Packets,
    Temperature,
    Percent,
}

/// A unit's quantity, whether it is that per second, and its size in the quantity's base unit.
fn measure(unit: &str) -> Option<(Quantity, bool, f64)> {
    let rate = ["/s", "/sec", "ps"].iter().find_map(|suffix| unit.strip_suffix(suffix));
    // In small letters these are memory, as PBS and people write it. Only their rates are in bits.
    let memory = memory_unit(unit).filter(|_| matches!(unit, "kb" | "mb" | "gb" | "tb"));
    let (quantity, size) = plain_measure(rate.or(memory).unwrap_or(unit))?;
    Some((quantity, rate.is_some(), size))
}

fn plain_measure(unit: &str) -> Option<(Quantity, f64)> {
    use Quantity::*;
    let base = |name: &str| match name {
        "B" | "byte" | "bytes" | "Bytes" => Some((Bytes, 1.0)),
        "b" | "bit" | "bits" => Some((Bytes, 0.125)),
        "s" | "sec" | "secs" | "second" | "seconds" => Some((Time, 1.0)),
        "J" | "Joules" | "joules" => Some((Energy, 1.0)),
        "Wh" => Some((Energy, 3_600.0)),
        "W" | "Watt" | "Watts" | "watts" => Some((Power, 1.0)),
        "Hz" => Some((Frequency, 1.0)),
        "V" => Some((Voltage, 1.0)),
        "p" => Some((Packets, 1.0)),
        _ => None,
    };
    let prefixed = PREFIXES.iter().find_map(|(prefix, factor)| {
        // Kubernetes writes `Mi` for `MiB`.
        let name = unit
            .strip_prefix(prefix)
            .map(|name| if name.is_empty() && prefix.ends_with('i') { "B" } else { name });
        base(name?).map(|(quantity, size)| (quantity, size * factor))
    });
    match unit {
        "%" | "percent" => Some((Percent, 1.0)),
        "C" | "°C" => Some((Temperature, 1.0)),
        "min" | "mins" | "minutes" => Some((Time, 60.0)),
        "h" | "hr" | "hour" | "hours" => Some((Time, 3_600.0)),
        "d" | "day" | "days" => Some((Time, 86_400.0)),
        _ => base(unit).or(prefixed),
    }
}

const KIBI: f64 = 1_024.0;
const SIZES: [&str; 6] = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];
const PREFIXES: [(&str, f64); 17] = [
    ("Ki", KIBI),
    ("ki", KIBI),
    ("Mi", KIBI * KIBI),
    ("Gi", KIBI * KIBI * KIBI),
    ("Ti", KIBI * KIBI * KIBI * KIBI),
    ("Pi", KIBI * KIBI * KIBI * KIBI * KIBI),
    ("k", 1e3),
    ("K", 1e3),
    ("M", 1e6),
    ("G", 1e9),
    ("T", 1e12),
    ("P", 1e15),
    ("m", 1e-3),
    ("u", 1e-6),
    ("µ", 1e-6),
    ("μ", 1e-6),
    ("n", 1e-9),
];

pub fn is_known(unit: &str) -> bool {
    measure(unit).is_some()
}

/// A value in the unit `from`, as one in the unit `to`. None if they measure different things.
pub fn converter(from: &str, to: &str) -> Option<impl Fn(f64) -> f64 + Copy + use<>> {
    let sizes = measure(from).zip(measure(to)).filter(|(from, to)| (from.0, from.1) == (to.0, to.1));
    let ratio = if from == to { 1.0 } else { sizes.map(|(from, to)| from.2 / to.2)? };
    // Dividing by a power of ten is exact where multiplying by its inverse is not.
    let whole =
        |ratio: f64| if (ratio - ratio.round()).abs() < 1e-12 * ratio { ratio.round() } else { ratio };
    let [times, over] = if ratio < 1.0 { [1.0, whole(ratio.recip())] } else { [whole(ratio), 1.0] };
    Some(move |value: f64| value * times / over)
}

/// The power of a thousand that a bare suffix stands for, as in `33k` or Grafana's `1.2 Mil`.
pub fn thousands(suffix: &str) -> Option<i32> {
    match suffix {
        "k" | "K" => Some(1),
        "M" | "Mil" => Some(2),
        "G" | "Bil" => Some(3),
        "T" | "Tri" => Some(4),
        _ => None,
    }
}

/// A column's name without the unit at its end, and that unit: `memory.used [MiB]`, `CPU (%)` or `Busy%`.
pub fn split_name(name: &str) -> (&str, Option<&str>) {
    let bracketed = name.strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '[']));
    match bracketed.filter(|(_, unit)| is_known(unit.trim())) {
        Some((rest, unit)) => (rest.trim_end(), Some(unit.trim())),
        None => (name, (name.starts_with('%') || name.ends_with('%')).then_some("%")),
    }
}

/// The unit that `M`, `mb` or `MiB` stands for after an amount of memory. Those who measure memory mean powers of 1,024.
pub fn memory_unit(word: &str) -> Option<&'static str> {
    let word = word.to_lowercase();
    let prefix = ["bytes", "ib", "b", "i"].iter().find_map(|end| word.strip_suffix(end)).unwrap_or(&word);
    SIZES.into_iter().find(|size| size.trim_end_matches(['i', 'B']).eq_ignore_ascii_case(prefix))
}

/// The unit that ends a name such as `power (W)` or `memory_mb`.
pub fn unit_in_name(name: &str) -> Option<&str> {
    let of_size =
        || memory_unit(name.rsplit_once(['_', '.', '-', ' ']).filter(|(_, word)| word.len() > 1)?.1);
    split_name(name).1.or_else(of_size)
}

/// The unit that a word stands for after a length of time, where `m` is a minute and the case does not matter.
pub fn time_unit(word: &str) -> Option<String> {
    let unit = if word.eq_ignore_ascii_case("m") { "min".to_owned() } else { word.to_lowercase() };
    converter(&unit, "s").map(|_| unit)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_of_one_quantity_convert_and_no_others() {
        for (value, from, to, expected) in [
            (857_850_000.0, "ns", "msec", 857.85),
            (1.5, "GiB", "KiB", 1_572_864.0),
            (2.0, "Mi", "kB", 2_097.152),
            (8.0, "Mbps", "MB/s", 1.0),
            (3_900.0, "mb", "MiB", 3_900.0),
            (8.0, "kb/s", "kB/s", 1.0),
            (3.0, "mins", "s", 180.0),
            (1.0, "% Slots", "% Slots", 1.0),
        ] {
            assert!((converter(from, to).unwrap()(value) / expected - 1.0).abs() < 1e-15, "{from} to {to}");
        }
        assert!(
            [("W", "J"), ("MB", "MB/s"), ("m", "s")].iter().all(|(from, to)| converter(from, to).is_none())
        );
    }
}
