mod client;
mod database;
mod process;
mod relay;

use std::time::{Duration, Instant};

pub use client::{Client, Reply};
pub use database::{Database, run_sql};
pub use process::{Process, Service, msbp, scratch, signal};
use rand::{RngExt, SeedableRng};
pub use relay::Relay;
pub use rustix::process::Signal;
pub use serde_json::{Value, json};

/// Features `x` and `y`, which rise with the times 0, 1, ….
pub fn profiles(runs: usize, cores: usize, times: usize) -> String {
    let (mut random, mut text) =
        (rand_chacha::ChaCha8Rng::seed_from_u64(runs as u64), "run,core,time,x,y\n".to_owned());
    for (run, core, time) in
        (0..runs * cores * times).map(|row| (row / cores / times, row / times % cores, row % times))
    {
        let [x, y] = [10.0, 1.0].map(|slope| slope * time as f64 + random.random_range(1.0..5.0));
        text += &format!("{run},{core},{time},{x},{y}\n");
    }
    text
}

/// A history in which job `id` is of the kind `k{id % kinds}`, and ends `id` minutes into 2025.
pub fn jobs(ids: impl IntoIterator<Item = usize>, kinds: usize) -> String {
    let row = |id: usize| {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(id as u64);
        let (kind, size) = (id % kinds, random.random_range(1..50));
        let [time, memory] =
            [10, 100].map(|unit| (unit * (kind + 1) * size) as f64 * random.random_range(0.9..1.1));
        format!("{id},k{kind},{time},{memory},{size},{}\n", 1_735_689_600 + 60 * id)
    };
    "job_id,job,elapsed,memory,context.size,end\n".to_owned() + &String::from_iter(ids.into_iter().map(row))
}

/// Settings under which a fit runs until it is stopped.
pub fn endless(profile_set: &str) -> Value {
    json!({"profile_set": profile_set, "name": "endless", "tolerance": 1e-300, "max_iterations": 1_000_000})
}

/// Waits for a condition. The deadline only keeps a failure from hanging.
#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(90);
    while !holds() {
        assert!(Instant::now() < deadline, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}
