//! The library as another program uses it.

use msbp::model::{DurationQuery, Model, Query, Settings};
use msbp::profiles::{Limits, ProfileSet, ReadOptions, Reader};

const TABLE: &str = "run,time,x\n1,0,10\n1,1,30\n2,0,20\n2,1,40\n";

#[test]
fn profiles_are_read_appended_written_and_fitted_on_another_thread() {
    let mut reader = Reader::new(ReadOptions::default()).unwrap();
    reader.add("first.csv", TABLE.as_bytes()).unwrap();
    let mut set = reader.finish().unwrap();
    set.append(ProfileSet::read(TABLE.as_bytes()).unwrap(), &Limits::default()).unwrap();
    let mut csv = Vec::new();
    set.write_csv(&mut csv).unwrap();
    assert!(csv.starts_with(b"run,core,time,x\n1,0,0,10\n"));

    let model = std::thread::spawn(move || Model::fit(&set, &Settings::default())).join().unwrap().unwrap();
    assert_eq!(model.report().runs, 4);
    assert!((model.predict(&Query::at(1.0)).unwrap().mean[0] - 35.0).abs() < 1.0);
}

/// The model of these bytes, and the same after it has been written and read again.
fn reopened(bytes: &[u8]) -> [Model; 2] {
    let model = Model::from_bytes(bytes).unwrap();
    let again = Model::from_bytes(&model.to_bytes()).unwrap();
    assert_eq!(again.report(), model.report());
    [model, again]
}

#[test]
fn the_bytes_of_format_version_1_open() {
    let mut query = Query::at(1.5);
    query.core = Some("b".into());
    query.quantiles = Some(vec![0.9]);
    let [first, second] =
        reopened(include_bytes!("fixtures/format-1/model.bin")).map(|model| model.predict(&query).unwrap());
    assert!((first.quantiles[0].value[0] / 54.725 - 1.0).abs() < 0.1, "{first:?}");
    assert_eq!(first, second);
}

#[test]
fn the_bytes_of_format_versions_2_and_3_open() {
    // Each comes with a context, and with the median duration of the runs that were drawn for it.
    let models: [(&[u8], &str, f64); 3] = [
        (include_bytes!("fixtures/format-2/series.bin"), r#"{"threads": 3, "machine": "new"}"#, 6.0),
        (include_bytes!("fixtures/format-2/history.bin"), r#"{"job": "align"}"#, 600.0),
        (include_bytes!("fixtures/format-3/history.bin"), r#"{"job": "align", "size": 20}"#, 180.0),
    ];
    for (bytes, context, median) in models {
        let query: DurationQuery =
            serde_json::from_str(&format!(r#"{{"context": {context}, "quantiles": [0.5]}}"#)).unwrap();
        let [first, second] = reopened(bytes).map(|model| model.duration(&query).unwrap());
        assert!((first.duration.quantiles[0].value / median - 1.0).abs() < 0.1, "{context}: {first:?}");
        assert_eq!(first, second);
    }
}
