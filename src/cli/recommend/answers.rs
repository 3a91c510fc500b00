//! What the command reads of the routes' JSON.

use indexmap::IndexMap;
use serde::Deserialize;

use crate::profiles::{Context, JOB, listed, spreadsheet_text, user_context};

/// By resource.
pub type Amounts = IndexMap<String, f64>;

/// Of the different warnings about kinds, so many are shown.
const MOST_WARNINGS: usize = 10;
const INFEASIBLE: &str = "no limit within reach keeps the risk, so this is the safest that there is; allow for the retries, or raise --max";

#[derive(Deserialize)]
pub struct Decision {
    pub context: Context,
    pub limits: Amounts,
    pub units: IndexMap<String, String>,
    risk: f64,
    retries: Vec<Attempt>,
    feasible: bool,
    pub exploring: bool,
    pub on_time: Option<f64>,
    pub support: Support,
    #[serde(default)]
    pub choices: Vec<Choice>,
    #[serde(default)]
    pub steps: Vec<Step>,
    pub progress_feature: Option<String>,
    #[serde(default)]
    pub phases: Vec<Phase>,
}

#[derive(Clone, Deserialize)]
pub struct Attempt {
    pub limits: Amounts,
    pub risk: f64,
}

#[derive(Deserialize)]
pub struct Support {
    #[serde(default)]
    outside: Vec<String>,
    warning: Option<String>,
}

#[derive(Deserialize)]
pub struct Choice {
    pub context: Context,
    pub cost: f64,
    pub time: f64,
    pub on_time: Option<f64>,
}

#[derive(Deserialize)]
pub struct Step {
    pub from: f64,
    pub limits: Amounts,
}

#[derive(Deserialize)]
pub struct Phase {
    pub progress: f64,
    pub context: Context,
}

#[derive(Deserialize)]
pub struct Listing {
    pub items: Vec<KindAnswer>,
    pub backtest: Option<Backtest>,
}

#[derive(Deserialize)]
pub struct KindAnswer {
    #[serde(flatten)]
    pub decision: Decision,
    pub jobs: usize,
    pub killed: usize,
    pub asked: Amounts,
    pub used: Amounts,
    pub typical: Amounts,
}

#[derive(Deserialize)]
pub struct Backtest {
    pub jobs: usize,
    pub killed: f64,
    pub reserved: Amounts,
}

impl Decision {
    pub fn job(&self) -> Option<String> {
        self.context.get(JOB).map(ToString::to_string)
    }

    /// Its name and its user, for people.
    pub fn title(&self) -> Option<String> {
        let user = user_context(self.context.keys()).map(|user| format!("({})", self.context[user]));
        self.job().into_iter().chain(user).reduce(|name, user| format!("{name} {user}"))
    }

    pub fn attempts(&self) -> Vec<Attempt> {
        [&[Attempt { limits: self.limits.clone(), risk: self.risk }], &self.retries[..]].concat()
    }

    /// The first has the `number` 1. After the last retry, the limits double.
    pub fn limits_of_attempt(&self, number: usize, ceilings: &Amounts) -> Amounts {
        let mut planned = self.attempts();
        let doublings = number.saturating_sub(planned.len());
        let mut limits = planned.swap_remove(number - doublings - 1).limits;
        for (name, limit) in &mut limits {
            *limit =
                (*limit * 2_f64.powi(doublings as i32)).min(ceilings.get(name).copied().unwrap_or(f64::MAX));
        }
        limits
    }

    pub fn warnings(&self) -> Vec<String> {
        let Support { outside, warning } = &self.support;
        let outside = (!outside.is_empty()).then(|| {
            format!("the runs had no such {}, so this is a guess; record some that have", listed(outside))
        });
        let infeasible = (!self.feasible).then(|| INFEASIBLE.to_owned());
        Vec::from_iter(warning.clone().or(outside).or(infeasible))
    }

    pub fn attempts_as_csv(&self) -> anyhow::Result<String> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let text = |cell: String| spreadsheet_text(&cell).into_owned();
        let mut header = vec!["attempt".to_owned()];
        header.extend(self.context.keys().map(|name| format!("context.{name}")));
        header.extend(self.limits.keys().flat_map(|name| [format!("limit.{name}"), format!("unit.{name}")]));
        writer.write_record(header.into_iter().chain(["risk".to_owned()]))?;
        for (number, Attempt { limits, risk }) in (1..).zip(self.attempts()) {
            let mut row = vec![format!("{number}")];
            row.extend(self.context.values().map(|value| text(value.to_string())));
            for (name, limit) in limits {
                row.extend([limit.to_string(), text(self.units.get(&name).cloned().unwrap_or_default())]);
            }
            writer.write_record(row.into_iter().chain([risk.to_string()]))?;
        }
        Ok(String::from_utf8(writer.into_inner()?)?)
    }
}

/// Each warning once, with the kinds that have it.
#[derive(Default)]
pub struct KindWarnings(IndexMap<String, Vec<String>>);

impl KindWarnings {
    pub fn note(&mut self, page: &Listing) {
        for KindAnswer { decision, .. } in &page.items {
            for warning in decision.warnings() {
                self.0.entry(warning).or_default().extend(decision.title());
            }
        }
    }

    pub fn lines(self) -> Vec<String> {
        let Self(mut kinds) = self;
        kinds.sort_by(|_, one, _, other| other.len().cmp(&one.len()));
        let line = |(warning, names): (&String, &Vec<String>)| match &names[..] {
            [] => warning.clone(),
            _ => format!("{}: {warning}", listed(names)),
        };
        let mut lines: Vec<String> = kinds.iter().take(MOST_WARNINGS).map(line).collect();
        if kinds.len() > MOST_WARNINGS {
            lines.push(format!(
                "there are {} more warnings; --format csv has each kind's",
                kinds.len() - MOST_WARNINGS
            ));
        }
        lines
    }
}
