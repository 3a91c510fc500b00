//! `msbp recommend`: from files, or from a service, to limits.

mod answers;
mod files;
mod question;
mod service;
mod table;

use std::io::{BufWriter, ErrorKind, Write};
use std::path::PathBuf;

use answers::{Decision, KindWarnings, Listing};
use anyhow::{bail, ensure};
use clap::{Args, ValueEnum};
use files::FittedFiles;
use question::Question;
use serde::Deserialize;
use serde_json::Value;
use service::ServedModel;
use table::KindsTable;

use crate::api::{ListFormat, UploadParams};
use crate::profiles::{JOB, Layout, listed};
use crate::schedulers::sbatch_flags;
use std::sync::{Mutex, PoisonError};

#[derive(Args)]
#[command(after_help = "Examples:\n  \
    msbp recommend trace.txt\n  \
    msbp recommend trace.txt --format nextflow > limits.config\n  \
    sbatch $(msbp recommend sacct.txt --context job=align --format sbatch) align.sh\n  \
    msbp recommend profiles --choose threads=1,2,4,8 --deadline 90s\n  \
    msbp recommend --url localhost:8080 --model cluster --risk 0.05")]
pub struct Recommend {
    /// Job histories or profiles: files, folders, or `-` for standard input
    #[arg(value_name = "FILE", required_unless_present = "url", conflicts_with = "url")]
    files: Vec<PathBuf>,
    /// Ask this service instead
    #[arg(long, requires = "model", conflicts_with_all = ["UploadParams", "run_context"])]
    url: Option<String>,
    /// The service's model
    #[arg(long, requires = "url", value_name = "NAME")]
    model: Option<String>,
    /// A key for the service
    #[arg(long, env = "MSBP_API_KEY", hide_env_values = true)]
    key: Option<String>,
    /// What to print
    #[arg(long, default_value = "table")]
    format: Format,
    /// With `--format sbatch`: the limits for this attempt, after the earlier ones were killed
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=20))]
    attempt: Option<u8>,
    #[command(flatten, next_help_heading = "The question")]
    question: Question,
    #[command(flatten, next_help_heading = "How to read the files")]
    reading: UploadParams,
    /// What every run in the files was given. May be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = question::pair)]
    run_context: Vec<(String, String)>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// Aligned columns, for people
    Table,
    /// As the service answers
    Json,
    /// A row for each kind of job, or for each attempt at one run
    Csv,
    /// `--time` and `--mem` for one job
    Sbatch,
    /// A profile with `set-resources`
    Snakemake,
    /// A configuration with `withName` blocks
    Nextflow,
}

/// A model that answers query strings as the routes do.
trait Adviser {
    fn layout(&self) -> Layout;

    /// As `/recommend`.
    fn decision(&self, query: &str) -> anyhow::Result<Value>;

    /// Visits each page of `/models/{model}/recommendations`.
    fn list(&self, query: &str, visit: &mut dyn FnMut(Value) -> anyhow::Result<()>) -> anyhow::Result<()>;

    /// Writes them all in a format other than JSON.
    fn write_list(&self, format: ListFormat, query: &str, output: &mut dyn Write) -> anyhow::Result<()>;
}

impl Recommend {
    pub fn run(mut self) -> anyhow::Result<()> {
        ensure!(self.attempt.is_none() || self.format == Format::Sbatch, "--attempt is for --format sbatch");
        self.question.check()?;
        let source: Box<dyn Adviser> = match self.url.as_ref().zip(self.model.as_ref()) {
            Some((url, model)) => Box::new(ServedModel::find(url, self.key.take(), model)?),
            None => {
                let mut reading = std::mem::take(&mut self.reading);
                reading.context = self
                    .run_context
                    .iter()
                    .map(|(name, value)| (name.clone(), value.as_str().into()))
                    .collect();
                let wants_input_size = self.format == Format::Snakemake || self.question.gives_input_size();
                Box::new(FittedFiles::new(&self.files, reading, wants_input_size)?)
            }
        };
        let mut output = BufWriter::new(std::io::stdout());
        match self.answer(&*source, &mut output).and_then(|()| Ok(output.flush()?)) {
            // As when `head` has seen enough.
            Err(error) if error.downcast_ref().map(std::io::Error::kind) == Some(ErrorKind::BrokenPipe) => {
                Ok(())
            }
            outcome => outcome,
        }
    }

    fn answer(&mut self, source: &dyn Adviser, output: &mut dyn Write) -> anyhow::Result<()> {
        let can_list = source.layout() == Layout::History && !self.question.is_about_one_run();
        let lists_kinds = can_list && !self.question.names_job();
        let mut as_file = |format| {
            ensure!(
                can_list,
                "this format lists a history's kinds of job; for runs in time, or with --choose, --deadline or --given, \
                 use the format table, json, csv or sbatch"
            );
            source.write_list(format, &self.question.for_listing(), output)
        };
        match self.format {
            Format::Snakemake => as_file(ListFormat::Snakemake),
            Format::Nextflow => as_file(ListFormat::Nextflow),
            Format::Csv if can_list => as_file(ListFormat::Csv),
            Format::Table if lists_kinds => self.list_as_table(source, output),
            Format::Json if lists_kinds => self.list_as_json(source, output),
            Format::Sbatch if source.layout() == Layout::History && !self.question.names_job() => {
                self.name_the_only_kind(source)?;
                Ok(output.write_all(self.decide(source)?.as_bytes())?)
            }
            _ => Ok(output.write_all(self.decide(source)?.as_bytes())?),
        }
    }

    fn list_as_table(&self, source: &dyn Adviser, output: &mut dyn Write) -> anyhow::Result<()> {
        let (mut table, mut warnings) = (KindsTable::default(), KindWarnings::default());
        source.list(&self.question.for_listing(), &mut |page| {
            let page = Listing::deserialize(page)?;
            warnings.note(&page);
            table.add(page);
            Ok(())
        })?;
        warnings.lines().iter().for_each(|warning| warn(warning));
        Ok(output.write_all(table.text().as_bytes())?)
    }

    /// As one page, with a kind on each line.
    fn list_as_json(&self, source: &dyn Adviser, output: &mut dyn Write) -> anyhow::Result<()> {
        let (mut rest, mut warnings, mut separator) = (None, KindWarnings::default(), "");
        source.list(&self.question.for_listing(), &mut |mut page| {
            warnings.note(&Listing::deserialize(&page)?);
            if rest.is_none() {
                write!(output, "{{\"items\": [")?;
            }
            for item in page["items"].take().as_array().into_iter().flatten() {
                write!(output, "{}\n  {item}", std::mem::replace(&mut separator, ","))?;
            }
            rest.get_or_insert(page);
            Ok(())
        })?;
        warnings.lines().iter().for_each(|warning| warn(warning));
        write!(output, "\n], \"next\": null")?;
        let fields = rest.as_ref().and_then(Value::as_object).into_iter().flatten();
        for (name, value) in fields.filter(|(name, _)| !["items", "next"].contains(&name.as_str())) {
            write!(output, ", {}: {value}", Value::from(name.as_str()))?;
        }
        Ok(writeln!(output, "}}")?)
    }

    fn decide(&self, source: &dyn Adviser) -> anyhow::Result<String> {
        let answer = source.decision(&self.question.for_decision())?;
        let decision = Decision::deserialize(&answer)?;
        decision.warnings().iter().for_each(|warning| warn(warning));
        Ok(match self.format {
            Format::Json => format!("{answer:#}\n"),
            Format::Csv => decision.attempts_as_csv()?,
            Format::Sbatch => self.for_sbatch(&decision)?,
            _ => table::of_decision(&decision),
        })
    }

    /// The limits of all kinds together would suit none of them.
    fn name_the_only_kind(&mut self, source: &dyn Adviser) -> anyhow::Result<()> {
        let mut names = Vec::new();
        source.list(&self.question.for_names(), &mut |page| {
            names.extend(Listing::deserialize(page)?.items.iter().filter_map(|kind| kind.decision.job()));
            Ok(())
        })?;
        names.dedup();
        match &names[..] {
            [] => {}
            [only] => self.question.name_job(only),
            _ => bail!(
                "sbatch takes one job's limits; choose among {} with --context {JOB}=NAME",
                listed(&names)
            ),
        }
        Ok(())
    }

    fn for_sbatch(&self, decision: &Decision) -> anyhow::Result<String> {
        /// Names of a context that is the number of CPUs, in lower case.
        const CPU_COUNTS: [&str; 6] = ["cpus", "threads", "cores", "alloccpus", "ncpus", "reqcpus"];
        let ceilings = self.question.ceilings();
        let limits = decision.limits_of_attempt(self.attempt.unwrap_or(1).into(), &ceilings);
        let mut flags = sbatch_flags(&limits, &decision.units, &ceilings)?;
        for (name, value) in decision.context.iter().filter(|(name, _)| self.question.chooses(name)) {
            match value.number().filter(|_| CPU_COUNTS.contains(&&*name.to_lowercase())) {
                Some(cpus) => flags += &format!(" --cpus-per-task={}", cpus.ceil()),
                None => warn(&format!("these limits are for {name}={value}, which sbatch has no flag for")),
            }
        }
        Ok(flags + "\n")
    }
}

/// A set, its model and an answer may have the same warning, which is told once.
fn warn(warning: &str) {
    static TOLD: Mutex<Vec<String>> = Mutex::new(Vec::new());
    let mut told = TOLD.lock().unwrap_or_else(PoisonError::into_inner);
    if !told.iter().any(|known| known == warning) {
        told.push(warning.to_owned());
        _ = writeln!(std::io::stderr(), "warning: {}", table::printable(warning));
    }
}
