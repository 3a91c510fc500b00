//! The flags that say what is asked. They become the routes' query strings, so a file and a service hear the same question.

use anyhow::{Context, bail, ensure};
use clap::Args;
use indexmap::IndexMap;
use serde_json::json;

use crate::api::read_query;
use crate::cli::amounts;
use crate::model::{INPUT_SIZE, MEMORY_NAME, RecommendQuery, TIME_NAME};
use crate::profiles::JOB;

#[derive(Args)]
pub struct Question {
    /// What the next run comes with, such as `job=align` or `megabytes=11`. May be repeated
    #[arg(id = "question_context", long = "context", value_name = "NAME=VALUE", value_parser = pair)]
    context: Vec<(String, String)>,
    /// List only the kinds with this in their name
    #[arg(long, value_name = "TEXT")]
    job: Option<String>,
    /// What to limit, with commas between them: `time`, `memory` or features [default: time,memory]
    #[arg(long, value_name = "NAMES")]
    resources: Option<String>,
    /// The most chance that a first attempt exceeds a limit, such as 0.05 or 5%. 1 wastes the least [default: 0.01]
    #[arg(long, value_name = "CHANCE", value_parser = amounts::chance, allow_hyphen_values = true)]
    risk: Option<f64>,
    /// A ceiling, such as `memory=64GiB` or `time=48h`. May be repeated
    #[arg(long, value_name = "RESOURCE=AMOUNT", value_parser = ceiling, value_delimiter = ',')]
    max: Vec<(String, f64)>,
    /// Choose the cheapest of these values of a context. May be repeated
    #[arg(long, value_name = "NAME=A,B,…", value_parser = pair)]
    choose: Vec<(String, String)>,
    /// The prices for that choice, such as `cpus=1,memory=0.0002`, or as JSON
    #[arg(long, value_name = "NAME=PRICE,…")]
    prices: Option<String>,
    /// The time within which the run must end, such as 90s, 1h30m or 1:30:00
    #[arg(long, value_name = "TIME", value_parser = amounts::seconds)]
    deadline: Option<f64>,
    /// The share of answers that try a less known choice
    #[arg(long, value_name = "SHARE", value_parser = amounts::chance)]
    explore: Option<f64>,
    /// Decides whether this answer is one of those
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Let the limits rise with time, in at most this many steps
    #[arg(long, value_name = "N")]
    steps: Option<usize>,
    /// Choose for each of at most this many phases
    #[arg(long, value_name = "N")]
    phases: Option<usize>,
    /// What a run under way has shown, such as `{"time": 60}`
    #[arg(long, value_name = "JSON")]
    given: Option<String>,
    /// A core [default: the total over cores]
    #[arg(long)]
    core: Option<String>,
}

/// Reads `NAME=VALUE`.
pub fn pair(text: &str) -> anyhow::Result<(String, String)> {
    let (name, value) = text.split_once('=').context("expected a name, = and a value, as in cpus=4")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}

/// Reads `RESOURCE=AMOUNT`, or the routes' `RESOURCE:AMOUNT`.
fn ceiling(text: &str) -> anyhow::Result<(String, f64)> {
    let Some((name, amount)) = text.split_once('=').or(text.split_once(':')) else {
        bail!("expected a resource, = and an amount, as in memory=64GiB")
    };
    let amount = match name {
        TIME_NAME => amounts::seconds(amount)?,
        MEMORY_NAME => amounts::mebibytes(amount)?,
        _ => amount.parse().ok().filter(|amount: &f64| amount.is_finite()).context("expected a number")?,
    };
    Ok((name.to_owned(), amount))
}

type Params = Vec<(String, String)>;

fn add(params: &mut Params, name: &str, value: Option<impl ToString>) {
    params.extend(value.map(|value| (name.to_owned(), value.to_string())));
}

fn encoded(params: Params) -> String {
    form_urlencoded::Serializer::new(String::new()).extend_pairs(params).finish()
}

impl Question {
    /// Finds what is malformed before any file is read.
    pub fn check(&self) -> anyhow::Result<()> {
        ensure!(
            self.job.is_none() || !self.names_job() && !self.is_about_one_run(),
            "--job searches the list of kinds; to ask about one, use --context {JOB}=NAME instead"
        );
        read_query::<RecommendQuery>(&self.for_decision()).map(drop).map_err(anyhow::Error::msg)
    }

    pub fn names_job(&self) -> bool {
        self.context.iter().any(|(name, _)| name == JOB)
    }

    pub fn name_job(&mut self, name: &str) {
        self.context.push((JOB.to_owned(), name.to_owned()));
    }

    pub fn gives_input_size(&self) -> bool {
        self.context.iter().any(|(name, _)| name == INPUT_SIZE)
    }

    pub fn chooses(&self, name: &str) -> bool {
        self.choose.iter().any(|(chosen, _)| chosen == name)
    }

    /// Whether it has a field that the list of kinds does not take.
    pub fn is_about_one_run(&self) -> bool {
        !self.about_one_run().is_empty()
    }

    pub fn ceilings(&self) -> IndexMap<String, f64> {
        self.max.iter().cloned().collect()
    }

    pub fn for_decision(&self) -> String {
        encoded([self.sizing(), self.about_one_run()].concat())
    }

    pub fn for_listing(&self) -> String {
        let mut params = self.sizing();
        add(&mut params, "job", self.job.as_ref());
        encoded(params)
    }

    /// A listing that is wanted only for the names of its kinds.
    pub fn for_names(&self) -> String {
        self.for_listing() + "&backtest=false"
    }

    fn sizing(&self) -> Params {
        let mut params: Params =
            self.context.iter().map(|(name, value)| (format!("context.{name}"), value.clone())).collect();
        add(&mut params, "resources", self.resources.as_ref());
        add(&mut params, "risk", self.risk);
        add(&mut params, "max", (!self.max.is_empty()).then(|| json!(self.ceilings())));
        params
    }

    fn about_one_run(&self) -> Params {
        let mut params: Params =
            self.choose.iter().map(|(name, values)| (format!("choose.{name}"), values.clone())).collect();
        let as_in_route =
            |text: &String| if text.starts_with('{') { text.clone() } else { text.replace('=', ":") };
        add(&mut params, "prices", self.prices.as_ref().map(as_in_route));
        add(&mut params, "deadline", self.deadline);
        add(&mut params, "explore", self.explore);
        add(&mut params, "seed", self.seed);
        add(&mut params, "steps", self.steps);
        add(&mut params, "phases", self.phases);
        add(&mut params, "given", self.given.as_ref());
        add(&mut params, "core", self.core.as_ref());
        params
    }
}
