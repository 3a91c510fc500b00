//! Measured runs, reduced to what a scheduler cares about.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result};
use indexmap::IndexMap;
use msbp::profiles::ProfileSet;

/// A context, all in numbers.
pub type Numbers = IndexMap<String, f64>;

pub struct Run {
    pub context: Numbers,
    pub duration: f64,
    /// Of the memory; zero if no feature is that.
    pub peak: f64,
}

/// Takes anything that the service would, with one core.
pub fn read(path: &Path, memory: Option<&str>) -> Result<(ProfileSet, Vec<Run>)> {
    let set = ProfileSet::read(File::open(path).with_context(|| format!("cannot open {}", path.display()))?)?;
    let mut table = Vec::new();
    set.write_csv(&mut table)?;
    let mut runs = IndexMap::<String, Run>::new();
    for row in csv::Reader::from_reader(&table[..]).deserialize::<IndexMap<String, String>>() {
        let row = row?;
        let number = |column: &str| {
            let number = row.get(column).and_then(|text| text.parse::<f64>().ok());
            number.with_context(|| format!("{} has no numbers named {column}", path.display()))
        };
        let named = |name: &String| Ok((name.clone(), number(&format!("context.{name}"))?));
        let context = set.shape().contexts.keys().map(named).collect::<Result<_>>()?;
        let run = runs.entry(row["run"].clone()).or_insert(Run { context, duration: 0.0, peak: 0.0 });
        run.duration = run.duration.max(number("time")?);
        run.peak = run.peak.max(memory.map_or(Ok(0.0), number)?);
    }
    Ok((set, runs.into_values().collect()))
}
