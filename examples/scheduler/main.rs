//! A scheduler that gives each job the cheapest allocation that meets its deadline, and a memory limit.
//!
//! It learns from one set of runs, and is replayed on runs in other contexts, beside the rules of thumb that
//! people use. It links the library, so no service is needed. With no arguments it takes the demo's runs:
//!
//!     cargo run --release --example scheduler [-- PROFILED ARRIVALS --choose threads --memory resident-memory]

mod replay;
mod rules;
mod runs;

use std::path::PathBuf;

use anyhow::Result;
use clap::Parser;
use msbp::model::{Model, Settings};

use replay::Tally;
use rules::{Rule, Scheduler};

#[derive(Parser)]
struct Flags {
    /// The runs to learn from.
    profiled: PathBuf,
    /// The runs to replay.
    arrivals: PathBuf,
    /// The contexts that the scheduler picks, with commas between them. The others come with the job.
    #[arg(long, value_delimiter = ',')]
    choose: Vec<String>,
    /// The feature to set a limit on.
    #[arg(long)]
    memory: Option<String>,
}

fn demo() -> Flags {
    let folder = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("demo");
    Flags {
        profiled: folder.join("compress.tar.gz"),
        arrivals: folder.join("arrivals.tar.gz"),
        choose: vec!["threads".to_owned()],
        memory: Some("resident-memory".to_owned()),
    }
}

fn compare(flags: &Flags) -> Result<Vec<(Rule, Tally)>> {
    let (set, profiled) = runs::read(&flags.profiled, flags.memory.as_deref())?;
    let (_, arrivals) = runs::read(&flags.arrivals, flags.memory.as_deref())?;
    let model = Model::fit(&set, &Settings::default())?;
    let scheduler = Scheduler::new(&model, &profiled, &flags.choose, flags.memory.as_deref())?;
    Rule::ALL.into_iter().map(|rule| Ok((rule, replay::replay(&scheduler, rule, &arrivals)?))).collect()
}

fn main() -> Result<()> {
    let flags = if std::env::args().len() > 1 { Flags::parse() } else { demo() };
    let columns = usize::from(flags.choose.is_empty())..if flags.memory.is_some() { 5 } else { 3 };
    let spare = if flags.choose.is_empty() { "time unused" } else { "allocation not needed" };
    let titles = ["declined", "missed deadlines", spare, "memory overruns", "memory unused"];
    println!("| rule | {} |\n|{}", titles[columns.clone()].join(" | "), " --- |".repeat(columns.len() + 1));
    for (rule, tally) in compare(&flags)? {
        let shares = tally.shares().map(|share| format!("{:.1}%", 100.0 * share));
        println!("| {} | {} |", rule.name(), shares[columns.clone()].join(" | "));
    }
    Ok(())
}

#[test]
fn on_the_demo_the_model_keeps_its_promises_and_wastes_less_than_a_margin() -> Result<()> {
    let tallies = compare(&demo())?;
    let shares = |wanted: Rule| tallies.iter().find(|(rule, _)| *rule == wanted).unwrap().1.shares();
    let [_, missed, _, overruns, unused] = shares(Rule::Model);
    assert!(missed <= 0.05 && overruns <= 0.05, "{missed} missed, {overruns} overran");
    assert!(overruns < shares(Rule::Nearest)[3] && unused < shares(Rule::LargestSeen)[4]);
    Ok(())
}
