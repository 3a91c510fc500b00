//! What each tool writes is stored as it was meant.

use regex_lite::Regex;
use serde_json::{Map, Value};

use super::*;

pub fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub fn cases(folder: &str) -> Map<String, Value> {
    serde_json::from_slice(&fixture(&format!("{folder}/expected.json"))).unwrap()
}

pub fn options_of(case: &Value) -> ReadOptions {
    let text = |name: &str| case["query"][name].as_str().map(str::to_owned);
    options(|options| {
        options.interval = case["query"]["interval"].as_f64();
        options.time_column = text("time_column");
        options.run_column = text("run_column");
        options.core_column = text("core_column");
        options.job_column = text("job_column");
        options.context_columns = text("context_columns").into_iter().collect();
        options.cumulative = text("cumulative").into_iter().collect();
    })
}

fn is_among(found: f64, allowed: &Value, tolerance: f64) -> bool {
    let all = allowed.as_array().map_or(std::slice::from_ref(allowed), Vec::as_slice);
    all.iter()
        .filter_map(Value::as_f64)
        .any(|expected| (found - expected).abs() <= tolerance * expected.abs())
}

pub fn mentions(text: &str, words: &Value) -> bool {
    words
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(Value::as_str)
        .any(|word| text.to_lowercase().contains(&word.to_lowercase()))
}

pub fn is_read_as(set: &ProfileSet, case: &Value, reading: &Value) -> bool {
    let field = |name: &str| reading.get(name).unwrap_or(&case[name]);
    let rows: Vec<csv::StringRecord> =
        csv::Reader::from_reader(csv(set).as_bytes()).records().map(Result::unwrap).collect();
    let values = |pattern: &str| -> Vec<f64> {
        // The patterns may exclude names by a look-ahead, which no name here needs.
        let pattern = Regex::new(&format!("(?i){}", pattern.split("(?!").next().unwrap())).unwrap();
        let contexts = set.shape().contexts.keys().map(|name| format!("context.{name}"));
        let names = set.shape().features.iter().cloned().chain(contexts);
        let columns = names.enumerate().filter(|(_, name)| pattern.is_match(name));
        columns
            .flat_map(|(column, _)| rows.iter().filter_map(move |row| row[3 + column].parse().ok()))
            .collect()
    };
    let times =
        |run: &[csv::StringRecord]| run.iter().map(|row| row[2].parse::<f64>().unwrap()).collect::<Vec<_>>();
    let spans = rows.chunk_by(|one, other| one[0] == other[0]).map(times).map(|times| {
        [times.iter().copied().fold(f64::MAX, f64::min), times.iter().copied().fold(f64::MIN, f64::max)]
    });
    let shape = set.shape();
    [("runs", shape.runs), ("cores", shape.cores.len()), ("samples", shape.samples)]
        .iter()
        .all(|&(name, count)| field(name).is_null() || is_among(count as f64, field(name), 0.0))
        && (field("span").is_null()
            || is_among(spans.clone().map(|[from, to]| to - from).fold(0.0, f64::max), field("span"), 0.005))
        && (field("elapsed").is_null() || is_among(spans.map(|[_, to]| to).sum(), field("elapsed"), 1e-3))
        && field("totals")
            .as_object()
            .into_iter()
            .flatten()
            .all(|(pattern, total)| is_among(values(pattern).iter().sum(), total, 1e-6))
        && field("never_zero").as_str().is_none_or(|pattern| !values(pattern).contains(&0.0))
        && field("never_negative")
            .as_str()
            .is_none_or(|pattern| values(pattern).iter().all(|value| *value >= 0.0))
}

/// Only the files `refused` may be.
pub fn assert_all_are_read(folder: &str, refused: &[&str]) {
    for (label, case) in cases(folder) {
        let file = |name: &str| read_with(options_of(&case), &[("", &fixture(&format!("{folder}/{name}")))]);
        let mut set = match file(label.split(' ').next().unwrap()) {
            Err(error) => {
                assert!(
                    refused.contains(&&*label) && mentions(&error.to_string(), &case["refused"]),
                    "{label}: {error}"
                );
                continue;
            }
            Ok(set) => set,
        };
        if let Some(more) = case["append"].as_str() {
            set.append(file(more).unwrap(), &Default::default()).unwrap();
        }
        let mut readings = [&Value::Null].into_iter().chain(case["or"].as_array().into_iter().flatten());
        assert!(readings.any(|reading| is_read_as(&set, &case, reading)), "{label}:\n{}", csv(&set));
        assert!(
            case["warns"].is_null() || mentions(&set.warnings().concat(), &case["warns"]),
            "{label}: {:?}",
            set.warnings()
        );
    }
}

#[test]
fn every_stand_in_is_stored_as_it_was_meant() {
    assert_all_are_read("inputs", &["table.parquet", "time_absent.csv"]);
}

/// Each case is a file, a line of three dashes, and the CSV that it must become. The first line may give an interval.
#[test]
fn the_other_layouts_of_each_tool_are_read() {
    let all = String::from_utf8(fixture("layouts.txt")).unwrap();
    let mut failures = String::new();
    for case in all.split("\n=== ").skip(1) {
        let (title, rest) = case.split_once('\n').unwrap();
        let (file, expected) = rest.split_once("\n--- becomes\n").unwrap();
        let interval = title.split_once("interval=").map(|(_, seconds)| seconds.parse().unwrap());
        let file = file.replace("␛", "\u{1b}").replace('→', "\t") + "\n";
        let outcome = read_with(options(|options| options.interval = interval), &[("", file.as_bytes())]);
        let found = outcome.map_or_else(|error| format!("refused: {error}"), |set| csv(&set));
        let refusal = expected.trim().strip_prefix("refused: ").filter(|_| found.starts_with("refused"));
        if found.trim() != expected.trim() && !refusal.is_some_and(|words| found.contains(words)) {
            failures += &format!("=== {title}\n{found}\n");
        }
    }
    assert!(failures.is_empty(), "{failures}");
}

#[test]
fn a_cut_through_a_logs_last_line_costs_no_earlier_one() {
    for name in [
        "mpstat.txt",
        "nvidia_smi_two_gpus.csv",
        "pqos.csv",
        "psrecord.txt",
        "sadf_d.csv",
        "vmstat_t.txt",
        "mprof.dat",
    ] {
        let text = String::from_utf8(fixture(&format!("inputs/{name}"))).unwrap();
        let text = text.split("\nAverage").next().unwrap().trim_end();
        let last = text.rfind('\n').unwrap() + 1;
        let cut = read(&text[..last + (text.len() - last) / 2]);
        assert_eq!(csv(&cut), csv(&read(&text[..last])), "{name}");
    }
}
