//! A scheduler that gives each job the cheapest number of threads that meets its deadline, and a memory limit.
//!
//! It links the library, so no service is needed. It learns from the demo's runs, and is tried on later runs of
//! other sizes: `cargo run --release --example scheduler`.

use std::fs::File;

use anyhow::Result;
use indexmap::IndexMap;
use msbp::model::{Model, RecommendQuery, Recommendation, Settings};
use msbp::profiles::ProfileSet;
use serde::Deserialize;

/// Each job's size in megabytes, and its deadline in seconds.
const JOBS: [(f64, f64); 6] = [(3.0, 0.7), (3.0, 2.0), (6.0, 1.3), (6.0, 3.0), (11.0, 2.2), (11.0, 4.0)];

/// All that the scheduler has to do.
fn decide(model: &Model, megabytes: f64, deadline: f64) -> Result<Recommendation> {
    let mut query = RecommendQuery::default();
    query.context = Some([("megabytes".into(), megabytes.into())].into());
    query.choose = Some([("threads".into(), [1.0, 2.0, 3.0, 4.0].map(Into::into).into())].into());
    query.deadline = Some(deadline);
    query.risk = Some(0.05);
    Ok(model.recommend(&query)?)
}

#[derive(Deserialize)]
struct Sample {
    run: String,
    time: f64,
    #[serde(rename = "context.threads")]
    threads: f64,
    #[serde(rename = "context.megabytes")]
    megabytes: f64,
    #[serde(rename = "resident-memory")]
    memory: f64,
}

fn read(name: &str) -> Result<ProfileSet> {
    Ok(ProfileSet::read(File::open(format!("{}/demo/{name}", env!("CARGO_MANIFEST_DIR")))?)?)
}

/// Each later run, as its last sample with its peak memory.
fn later_runs() -> Result<Vec<Sample>> {
    let mut table = Vec::new();
    read("arrivals.tar.gz")?.write_csv(&mut table)?;
    let mut runs = IndexMap::<String, Sample>::new();
    for sample in csv::Reader::from_reader(&table[..]).deserialize::<Sample>() {
        let sample = sample?;
        let memory = runs.get(&sample.run).map_or(sample.memory, |earlier| earlier.memory.max(sample.memory));
        runs.insert(sample.run.clone(), Sample { memory, ..sample });
    }
    Ok(runs.into_values().collect())
}

/// Prints each decision. Returns how many later runs had what a feasible one chose, and how many of those it failed.
fn place_jobs() -> Result<(usize, usize)> {
    let model = Model::fit(&read("compress.tar.gz")?, &Settings::default())?;
    let runs = later_runs()?;
    let (mut tried, mut failed) = (0, 0);
    for (megabytes, deadline) in JOBS {
        let Recommendation { context, limits, feasible, .. } = decide(&model, megabytes, deadline)?;
        let (threads, memory) = (&context["threads"], limits["memory"]);
        print!("{megabytes} MB within {deadline} s: ");
        if !feasible {
            println!("declined");
            continue;
        }
        let alike = || runs.iter().filter(|run| run.megabytes == megabytes && *threads == run.threads.into());
        let failures = alike().filter(|run| run.time > deadline || run.memory > memory).count();
        println!("{threads} threads and {memory} MiB; {failures} of {} later runs fail", alike().count());
        tried += alike().count();
        failed += failures;
    }
    Ok((tried, failed))
}

fn main() -> Result<()> {
    let (tried, failed) = place_jobs()?;
    println!("{failed} of {tried} were late or over their limit, at a risk of 5% for each");
    Ok(())
}

#[test]
fn on_the_demo_the_decisions_keep_their_promise() -> Result<()> {
    let (tried, failed) = place_jobs()?;
    assert!(tried >= 16 && 10 * failed <= tried, "{failed} of {tried}");
    Ok(())
}
