//! No input may make a reader panic, or yield a set with no samples or a number that is not finite.
#![no_main]

use msbp::profiles::{ReadOptions, Reader};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut options = ReadOptions::default();
    (options.limits.bytes, options.limits.values) = (1 << 20, 100_000);
    let mut reader = Reader::new(options).unwrap();
    let Ok(set) = reader.add("", bytes).and_then(|()| reader.finish()) else { return };
    let shape = set.shape();
    assert!(shape.samples > 0 && !shape.features.is_empty() && shape.time_range[0] <= shape.time_range[1]);

    let mut exported = Vec::new();
    set.write_csv(&mut exported).unwrap();
    for row in csv::Reader::from_reader(&exported[..]).records() {
        assert!(row.unwrap().iter().skip(2).all(|cell| cell.parse::<f64>().unwrap().is_finite()));
    }
});
