//! No input may make a reader panic, or yield a set with no samples or a number that is not finite.
#![no_main]

use msbp::profiles::{ReadOptions, Reader};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut options = ReadOptions::default();
    (options.limits.bytes, options.limits.values) = (1 << 20, 100_000);
    // The length picks the options, so that an input is a plain file.
    options.interval = (bytes.len() % 2 == 0).then_some(0.5);
    let mut reader = Reader::new(options).unwrap();
    let Ok(set) = reader.add("", bytes).and_then(|()| reader.finish()) else { return };
    let shape = set.shape();
    assert!(shape.samples > 0 && !shape.features.is_empty() && shape.time_range[0] <= shape.time_range[1]);

    let mut exported = Vec::new();
    set.write_csv(&mut exported).unwrap();
    for row in csv::Reader::from_reader(&exported[..]).records() {
        let is_sound = |cell: &str| cell.is_empty() || cell.parse::<f64>().unwrap().is_finite();
        assert!(row.unwrap().iter().skip(2).take(1 + shape.features.len()).all(is_sound));
    }
});
