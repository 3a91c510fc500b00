//! Recommendations in aligned columns.

use indexmap::IndexMap;
use unicode_width::UnicodeWidthStr;

use super::answers::{Amounts, Backtest, Decision, KindAnswer, Listing};
use crate::model::{MEMORY_NAME, TIME_NAME};
use crate::profiles::Context;
use crate::units::{Rounding, percent, written};

/// A name from a file must not move the terminal's cursor.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|mark| if mark.is_control() { mark.escape_debug().to_string() } else { mark.into() })
        .collect()
}

/// The first column is flush left, and the others flush right.
fn aligned(header: Vec<String>, rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let lines: Vec<Vec<String>> = [header].into_iter().chain(rows).collect();
    let width =
        |column: usize| lines.iter().filter_map(|cells| Some(printable(cells.get(column)?).width())).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let mut text = String::new();
    for cells in &lines {
        for (column, (cell, width)) in cells.iter().map(|cell| printable(cell)).zip(&widths).enumerate() {
            let padding = " ".repeat(width - cell.width());
            text.extend(if column == 0 { ["", &cell, &padding] } else { ["  ", &padding, &cell] });
        }
        text.truncate(text.trim_end_matches(' ').len());
        text.push('\n');
    }
    text
}

fn amount(decision: &Decision, amounts: &Amounts, name: &str, rounding: Rounding) -> String {
    let unit = decision.units.get(name).map(String::as_str);
    amounts.get(name).map_or("-".to_owned(), |&amount| written(amount, unit, rounding))
}

/// A row for each kind, with the largest saving first, and then the backtest.
#[derive(Default)]
pub struct KindsTable {
    /// Each resource, and whether any kind asked for it.
    resources: IndexMap<String, bool>,
    /// Each kind's rank, and its cells: three of its own, and three for each resource so far.
    rows: Vec<([f64; 3], Vec<String>)>,
    has_warnings: bool,
    backtest: Option<Backtest>,
}

impl KindsTable {
    pub fn add(&mut self, Listing { items, backtest }: Listing) {
        self.backtest = self.backtest.take().or(backtest);
        for kind in items {
            let KindAnswer { decision, jobs, killed, asked, used, .. } = &kind;
            for name in decision.limits.keys() {
                *self.resources.entry(name.clone()).or_default() |= asked.contains_key(name);
            }
            let mark = if decision.warnings().is_empty() { "" } else { " *" };
            self.has_warnings |= !mark.is_empty();
            let mut cells = vec![
                decision.title().unwrap_or("all".to_owned()) + mark,
                jobs.to_string(),
                killed.to_string(),
            ];
            for name in self.resources.keys() {
                cells.extend([asked, used].map(|amounts| amount(decision, amounts, name, Rounding::Nearest)));
                cells.push(amount(decision, &decision.limits, name, Rounding::Up));
            }
            self.rows.push((kind.rank(), cells));
        }
    }

    pub fn text(mut self) -> String {
        if self.rows.is_empty() {
            return "No kind of job matches.\n".to_owned();
        }
        self.rows.sort_by(|one, other| other.0.partial_cmp(&one.0).unwrap_or(std::cmp::Ordering::Equal));
        let mut columns = vec![("", "job", true), ("", "jobs", true), ("", "killed", true)];
        for (name, &was_asked) in &self.resources {
            columns.extend([
                (&**name, "asked", was_asked),
                (name, "most used", true),
                (name, "ask for", true),
            ]);
        }
        let shown = |cells: Vec<String>| {
            let cells = cells.into_iter().chain(std::iter::repeat("-".to_owned()));
            cells.zip(&columns).filter(|(_, (.., is_shown))| *is_shown).map(|(cell, _)| cell).collect()
        };
        let above = shown(columns.iter().map(|(resource, ..)| (*resource).to_owned()).collect());
        let titles = columns.iter().map(|(_, title, _)| (*title).to_owned()).collect();
        let mut text = aligned(
            above,
            [titles].into_iter().chain(self.rows.into_iter().map(|(_, cells)| cells)).map(shown),
        );
        if self.has_warnings {
            text += "* has a warning\n";
        }
        text + &self.backtest.map(|backtest| format!("\n{}\n", sentence(&backtest))).unwrap_or_default()
    }
}

impl KindAnswer {
    /// Over all its jobs: the memory × time that is saved, then the time that is, then the memory × time that is reserved.
    fn rank(&self) -> [f64; 3] {
        let jobs = self.jobs as f64;
        let seconds = jobs * self.typical.get(TIME_NAME).unwrap_or(&1.0);
        let limit = |name: &str| self.decision.limits.get(name);
        let saved =
            |name: &str| self.asked.get(name).zip(limit(name)).map_or(0.0, |(asked, limit)| asked - limit);
        [seconds * saved(MEMORY_NAME), jobs * saved(TIME_NAME), seconds * limit(MEMORY_NAME).unwrap_or(&1.0)]
    }
}

fn sentence(Backtest { jobs, killed, reserved }: &Backtest) -> String {
    if *jobs == 0 {
        return "There are too few jobs to try these limits on.".to_owned();
    }
    let shares: Vec<String> = reserved
        .iter()
        .map(|(name, share)| format!("{} of the {}", percent(*share), printable(name)))
        .collect();
    let reserving = match &shares[..] {
        [] => String::new(),
        _ => format!(
            ", and with their retries would have reserved {} that was asked for",
            shares.join(" and ")
        ),
    };
    format!(
        "Replayed on {jobs} job{}, each sized from those before it, msbp's limits would have killed {} of first attempts{reserving}.",
        if *jobs == 1 { "" } else { "s" },
        percent(*killed)
    )
}

/// The attempts at one run, and whatever else was asked.
pub fn of_decision(decision: &Decision) -> String {
    let names = || decision.limits.keys();
    let header = |first: &str, last: Option<&str>| {
        [first].into_iter().chain(names().map(String::as_str)).chain(last).map(printable).collect()
    };
    let limits = |limits: &Amounts| {
        names().map(|name| amount(decision, limits, name, Rounding::Up)).collect::<Vec<_>>()
    };
    let attempts = (1..).zip(decision.attempts()).map(|(number, attempt)| {
        [vec![format!("{number}")], limits(&attempt.limits), vec![percent(attempt.risk)]].concat()
    });
    let mut parts = Vec::from_iter(heading(decision));
    parts.push(aligned(header("attempt", Some("risk")), attempts));
    if decision.steps.len() > 1 {
        let steps =
            decision.steps.iter().map(|step| [vec![seconds(step.from)], limits(&step.limits)].concat());
        parts.push(aligned(header("step from", None), steps));
    }
    if let Some(feature) = &decision.progress_feature {
        let phases = decision.phases.iter().map(|phase| vec![pairs(&phase.context), plain(phase.progress)]);
        parts.push(aligned(vec!["phase".to_owned(), format!("from {}", printable(feature))], phases));
    }
    if !decision.choices.is_empty() {
        let mut header = ["choice", "cost", "mean time"].map(str::to_owned).to_vec();
        header.extend(decision.on_time.map(|_| "on time".to_owned()));
        let choices = decision.choices.iter().map(|choice| {
            let cells = [pairs(&choice.context), plain(choice.cost), seconds(choice.time)];
            cells.into_iter().chain(choice.on_time.map(percent)).collect()
        });
        parts.push(aligned(header, choices));
    }
    parts.join("\n")
}

fn heading(decision: &Decision) -> Option<String> {
    let trial = if decision.exploring { ", as a trial" } else { "" };
    let context = (!decision.context.is_empty()).then(|| format!("For {}{trial}.", pairs(&decision.context)));
    let on_time = decision
        .on_time
        .map(|chance| format!("The chance of ending by the deadline is {}.", percent(chance)));
    let sentences: Vec<String> = context.into_iter().chain(on_time).collect();
    (!sentences.is_empty()).then(|| printable(&sentences.join(" ")) + "\n")
}

fn pairs(context: &Context) -> String {
    context.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(" ")
}

fn seconds(time: f64) -> String {
    written(time, Some("s"), Rounding::Nearest)
}

fn plain(number: f64) -> String {
    written(number, None, Rounding::Nearest)
}
