//! No input may make a reader panic, or yield a set with no samples or a number that is not finite.
//!
//! With `FORMAT` set to the name of a format, inputs of any other are passed over.
#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::Corpus;
use msbp::profiles::{ProfileSet, ReadOptions, Reader, format_of};

static FORMAT: LazyLock<Option<String>> = LazyLock::new(|| std::env::var("FORMAT").ok());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| -> Corpus {
    let mut options = ReadOptions::default();
    (options.limits.bytes, options.limits.values) = (1 << 20, 100_000);
    // The length picks the options, so that an input is a plain file.
    options.interval = (bytes.len() % 2 == 0).then_some(0.5);
    if FORMAT.is_some() && format_of(bytes, &options) != FORMAT.as_deref() {
        return Corpus::Reject;
    }
    let mut reader = Reader::new(options).unwrap();
    if let Ok(set) = reader.add("", bytes).and_then(|()| reader.finish()) {
        assert_sound(&set);
    }
    Corpus::Keep
});

fn assert_sound(set: &ProfileSet) {
    let shape = set.shape();
    assert!(shape.samples > 0 && shape.time_range[0] <= shape.time_range[1]);

    let mut exported = Vec::new();
    set.write_csv(&mut exported).unwrap();
    for row in csv::Reader::from_reader(&exported[..]).records() {
        let is_sound = |cell: &str| cell.is_empty() || cell.parse::<f64>().unwrap().is_finite();
        assert!(row.unwrap().iter().skip(2).take(1 + shape.features.len()).all(is_sound));
    }
}
