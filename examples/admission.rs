//! An admission controller: how soon after one program may another start, if they share a budget?
//!
//! Three policies each pick the earliest start that they believe is safe, and are then tried on runs
//! that none of them has seen. The programs are synthetic. Start `msbp serve`, then:
//!
//!     cargo run --release --example admission [http://localhost:8080]

use anyhow::{Context, Result};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

/// Cache misses in one time step, for both programs together.
const BUDGET: f64 = 100.0;
/// The accepted chance of an overrun in any one step.
const RISK: f64 = 0.01;
const STEPS: usize = 60;
const RUNS: usize = 400;

/// A demand for each time step.
type Run = Vec<f64>;

/// A program whose demand follows `shape` over its run, at a pace and a level that vary.
fn runs(shape: fn(f64) -> f64, seed: u64) -> Vec<Run> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let run = |_| {
        let (pace, level) = (random.random_range(1.0..1.2), random.random_range(0.9..1.1));
        let demand = |step: usize| {
            let (done, burst) = (pace * step as f64 / STEPS as f64, -(1.0 - random.random::<f64>()).ln());
            if done < 1.0 { level * shape(done) * (0.9 + 0.1 * burst) } else { 0.0 }
        };
        (0..STEPS).map(demand).collect()
    };
    (0..RUNS).map(run).collect()
}

fn post(url: &str, body: String) -> Result<Value> {
    let answer =
        ureq::post(url).send(body).with_context(|| format!("POST {url} failed; is `msbp serve` running?"))?;
    Ok(serde_json::from_str(&answer.into_body().read_to_string()?)?)
}

/// What a policy may know about one program at one step.
struct Forecast {
    mean: f64,
    worst: f64,
    /// Equally likely demands.
    outcomes: Vec<f64>,
}

/// Uploads a program's runs, fits them, and asks `/predict` about every step.
fn learn(service: &str, runs: &[Run]) -> Result<Vec<Forecast>> {
    let rows = runs
        .iter()
        .enumerate()
        .flat_map(|(run, demands)| (0..STEPS).map(move |step| format!("{run},{step},{}\n", demands[step])));
    let name = format!("admission-{}", uuid::Uuid::now_v7());
    post(
        &format!("{service}/profile-sets?name={name}"),
        "run,time,misses\n".to_owned() + &rows.collect::<String>(),
    )?;
    post(&format!("{service}/models?wait=60"), json!({"profile_set": name, "snapshots": 20}).to_string())?;

    let levels: Vec<f64> = (0..200).map(|level| (f64::from(level) + 0.5) / 200.0).collect();
    let forecast = |step: usize| {
        let prediction = post(
            &format!("{service}/predict"),
            json!({"model": name, "time": step, "quantiles": levels}).to_string(),
        )?;
        Ok(Forecast {
            mean: prediction["mean"][0].as_f64().context("the prediction has no mean")?,
            worst: runs.iter().map(|run| run[step]).fold(0.0, f64::max),
            outcomes: prediction["quantiles"]
                .as_array()
                .into_iter()
                .flatten()
                .filter_map(|quantile| quantile["value"][0].as_f64())
                .collect(),
        })
    };
    let forecasts = (0..STEPS).map(forecast).collect();
    ureq::delete(format!("{service}/profile-sets/{name}?cascade=true")).call()?;
    forecasts
}

/// The programs are taken to vary independently.
fn chance_of_overrun(first: &Forecast, second: &Forecast) -> f64 {
    let overruns = first
        .outcomes
        .iter()
        .map(|used| second.outcomes.iter().filter(|&&more| used + more > BUDGET).count());
    overruns.sum::<usize>() as f64 / (first.outcomes.len() * second.outcomes.len()) as f64
}

/// On pairs of runs: the share that overrun in the worst step, and the share of the budget that is used.
fn try_out(first: &[Run], second: &[Run], offset: usize) -> (f64, f64) {
    let (mut worst, mut used) = (0, 0.0);
    for step in 0..STEPS + offset {
        let at = |run: &Run, start: usize| {
            step.checked_sub(start).and_then(|step| run.get(step)).copied().unwrap_or(0.0)
        };
        let totals: Vec<f64> =
            first.iter().flat_map(|a| second.iter().map(move |b| at(a, 0) + at(b, offset))).collect();
        worst = worst.max(totals.iter().filter(|&&total| total > BUDGET).count());
        used += totals.iter().map(|total| total.min(BUDGET)).sum::<f64>();
    }
    let pairs = (first.len() * second.len()) as f64;
    (worst as f64 / pairs, used / (pairs * BUDGET * (STEPS + offset) as f64))
}

fn main() -> Result<()> {
    let service = std::env::args().nth(1).unwrap_or_else(|| "http://localhost:8080".to_owned());
    // One loads its data and then calms down; the other starts hard, and works in waves.
    let shapes: [fn(f64) -> f64; 2] = [|done| 62.0 - 45.0 * done, |done| 42.0 + 8.0 * (14.0 * done).cos()];
    let (first, second) = (learn(&service, &runs(shapes[0], 1))?, learn(&service, &runs(shapes[1], 2))?);
    let unseen = [runs(shapes[0], 3), runs(shapes[1], 4)];

    type Policy = fn(&Forecast, &Forecast) -> bool;
    let policies: [(&str, Policy); 3] = [
        ("by the mean", |a, b| a.mean + b.mean <= BUDGET),
        ("by /predict, 1% risk", |a, b| chance_of_overrun(a, b) <= RISK),
        ("by the worst case", |a, b| a.worst + b.worst <= BUDGET),
    ];
    println!("{:22}{:>8}{:>26}{:>13}", "budgeting", "offset", "overruns, riskiest step", "utilisation");
    for (name, is_safe) in policies {
        let offset = (0..STEPS)
            .find(|&offset| first[offset..].iter().zip(&second).all(|(a, b)| is_safe(a, b)))
            .unwrap_or(STEPS);
        let (overruns, utilisation) = try_out(&unseen[0], &unseen[1], offset);
        println!("{name:22}{offset:>8}{:>25.1}%{:>12.1}%", 100.0 * overruns, 100.0 * utilisation);
    }
    Ok(())
}
