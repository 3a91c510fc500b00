//! Takes a row apart by its columns' roles.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::clock::Key;
use super::contexts::ContextColumns;
use super::cores::{self, TAG_MARK};
use super::samples::Samples;
use super::totals::is_summary_row;
use super::{Cell, Dialect, Field, Role, Row, numbers};
use crate::profiles::csv_text::{is_no_name, plain_text};
use crate::profiles::limits::{MAX_CONTEXTS, within};
use crate::profiles::names::is_digits;
use crate::profiles::{Outcome, ProfileError, Warning, core_name, excerpt, listed};

pub struct Columns {
    names: Vec<String>,
    time: Option<usize>,
    date: Option<usize>,
    run: Option<usize>,
    outcome: Option<usize>,
    /// Each column that is part of the core's name, and whether it is a tag.
    core: Vec<(usize, bool)>,
    metric: Vec<usize>,
    unit: Option<usize>,
    contexts: ContextColumns,
    /// By the core that they are for, if any.
    groups: IndexMap<Option<String>, Vec<FeatureSource>>,
    /// By metric: each group's layout.
    layouts: FxHashMap<String, Vec<u32>>,
    label: String,
}

/// Where a feature's values are.
struct FeatureSource {
    column: usize,
    /// Which side of a slash.
    part: Option<usize>,
    field: Field,
}

impl FeatureSource {
    fn cell<'a>(&self, row: &'a impl Row) -> Cell<'a> {
        match (row.cell(self.column), self.part) {
            (Cell::Text(text), Some(part)) => Cell::Text(text.split('/').nth(part).unwrap_or("").trim()),
            (cell, _) => cell,
        }
    }
}

impl Columns {
    /// No role is open.
    pub fn new(names: Vec<String>, roles: &[Role], samples: &mut Samples) -> Result<Self, ProfileError> {
        let all =
            |wanted: Role| (0..roles.len()).filter(|&column| roles[column] == wanted).collect::<Vec<_>>();
        let first = |wanted: Role| all(wanted).first().copied();
        if first(Role::Time).is_none() && samples.interval.or(samples.time_of_file).is_none() {
            return Err(no_time(&names));
        }
        let mut groups = IndexMap::<Option<String>, Vec<FeatureSource>>::new();
        let mut contexts = Vec::new();
        let mut core = Vec::new();
        for (column, role) in roles.iter().enumerate() {
            let mut add = |part, field: &Field| {
                let group = groups.entry(field.core.clone()).or_default();
                within(group.len() + 1, samples.budget.limits.features, "features")?;
                if group.iter().any(|earlier| earlier.field.name == field.name) {
                    return Err(twice(&names[column]));
                }
                group.push(FeatureSource { column, part, field: field.clone() });
                Ok(())
            };
            match role {
                Role::Feature(field) => add(None, field)?,
                Role::Pair(fields) => {
                    fields.iter().enumerate().try_for_each(|(part, field)| {
                        field.iter().try_for_each(|field| add(Some(part), field))
                    })?;
                }
                Role::Context(name) if contexts.iter().any(|(earlier, _)| earlier == name) => {
                    return Err(ProfileError::invalid(format!(
                        "the context {} has two columns",
                        excerpt(name)
                    )));
                }
                Role::Context(name) => contexts.push((name.clone(), column)),
                Role::Core | Role::Tag => core.push((column, *role == Role::Tag)),
                _ => {}
            }
            within(contexts.len(), MAX_CONTEXTS, "context names")?;
        }
        let mut keys = [Role::Time, Role::Run, Role::Core].into_iter().filter_map(first);
        if let Some(column) =
            keys.find(|&key| names.iter().filter(|name| !name.is_empty() && **name == names[key]).count() > 1)
            && samples.dialect == Dialect::Plain
        {
            return Err(twice(&names[column]));
        }
        if let Some(time) = first(Role::Time) {
            samples.clock.name_column(&names[time]);
        }
        Ok(Self {
            time: first(Role::Time),
            date: first(Role::Date),
            run: first(Role::Run),
            outcome: first(Role::Outcome),
            metric: [all(Role::Scope), all(Role::Metric)].concat(),
            unit: first(Role::Unit),
            contexts: samples.contexts.columns(contexts)?,
            layouts: FxHashMap::default(),
            label: String::new(),
            core,
            groups,
            names,
        })
    }

    pub fn add(&mut self, row: &impl Row, samples: &mut Samples) -> Result<(), ProfileError> {
        self.add_row(row, samples).map_err(|error| error.at_line(row.line(0)))
    }

    fn add_row(&mut self, row: &impl Row, samples: &mut Samples) -> Result<(), ProfileError> {
        if is_summary_row(row, self.time, self.date) {
            samples.notes.add(Warning::SummaryRows, "");
            return Ok(());
        }
        if self.time.is_some_and(|time| numbers::is_missing(row.cell(time)))
            && samples.dialect == Dialect::Plain
        {
            samples.notes.add(Warning::NoTime, &format!("line {}", row.line(0)));
            return Ok(());
        }
        let run = match self.run {
            Some(column) => samples.named_run(&key_name("run", &self.names, column, row)?)?,
            None => samples.unnamed_run()?,
        };
        let context = samples.context(run, &self.contexts, row)?;
        let stamp = self.time.map(|time| {
            let stamp =
                samples.clock.read(row.cell(time), self.date.map(|date| row.cell(date)), row.line(time));
            stamp.map_err(|error| error.at_line(row.line(time)))
        });
        let stamp = stamp.transpose()?;
        let mut label = std::mem::take(&mut self.label);
        label.clear();
        for &(column, is_tag) in &self.core {
            let name = match samples.dialect {
                Dialect::Plain => key_name("core", &self.names, column, row)?,
                _ => row.cell(column).text(),
            };
            cores::push_part(&mut label, if is_tag { &name } else { core_name(&name) }, is_tag);
        }
        let parts = self.metric.iter().map(|&column| row.cell(column).text()).filter(|part| !part.is_empty());
        let metric = parts.reduce(|start, part| format!("{start}.{part}").into()).unwrap_or_default();
        if !self.layouts.contains_key(&*metric) {
            self.add_layouts(&metric, samples)?;
        }
        let unit = self.unit.map(|column| row.cell(column).text()).filter(|unit| !unit.is_empty());
        let shared = label.len();
        let first_row = samples.keys.len();
        for ((group_core, sources), &layout) in self.groups.iter().zip(&self.layouts[&*metric]) {
            label.truncate(shared);
            group_core.iter().for_each(|core| label.extend([TAG_MARK, core]));
            let core = samples.core(&label)?;
            let key = Key { run, context, core, layout, line: row.line(0), start: 0 };
            let stamp = stamp.unwrap_or_else(|| samples.counted_time(&key));
            let is_absent = || sources.iter().all(|source| numbers::is_missing(source.cell(row)));
            if !((group_core.is_some() || samples.dialect == Dialect::Series) && is_absent()) {
                let cells = sources.iter().map(|source| (source.cell(row), row.line(source.column)));
                samples.add(key, stamp, cells, unit.as_deref())?;
            }
        }
        self.label = label;
        if let Some(column) = self.outcome.filter(|&column| !numbers::is_missing(row.cell(column))) {
            let outcome =
                Outcome::read(&row.cell(column).text()).map_err(|error| error.at_line(row.line(column)))?;
            samples.state_outcome(first_row, outcome);
        }
        Ok(())
    }

    fn add_layouts(&mut self, metric: &str, samples: &mut Samples) -> Result<(), ProfileError> {
        let mut layouts = Vec::new();
        for sources in self.groups.values() {
            let field = |FeatureSource { column, field, .. }: &FeatureSource| match (metric, &*field.name) {
                ("", "") => Field::named(&self.names[*column]),
                ("", _) => field.clone(),
                (_, "") => Field::named(metric),
                (_, name) => Field { name: format!("{metric} {name}"), ..field.clone() },
            };
            layouts.push(samples.layout(sources.iter().map(field))?);
            if let [FeatureSource { column, field, .. }] = &sources[..]
                && field.name.is_empty()
            {
                samples.value_column = Some(self.names[*column].clone());
            }
        }
        self.layouts.insert(metric.to_owned(), layouts);
        Ok(())
    }
}

/// The name of a run or a core.
pub fn key_name<'a>(
    kind: &str,
    names: &[String],
    column: usize,
    row: &'a impl Row,
) -> Result<std::borrow::Cow<'a, str>, ProfileError> {
    let Cell::Text(text) = row.cell(column) else { return Ok(row.cell(column).text()) };
    if plain_text(text) != text {
        return Ok(plain_text(text).into());
    }
    // A spreadsheet may have turned 3 into 3.0.
    let parts =
        text.split_once(['.', ',']).filter(|(whole, fraction)| is_digits(whole) && is_digits(fraction));
    let whole =
        parts.filter(|(_, fraction)| fraction.len() < 3 && fraction.bytes().all(|digit| digit == b'0'));
    let name = whole.map_or(text, |(whole, _)| whole);
    if is_no_name(name) || kind == "core" && parts.is_some() && whole.is_none() {
        let message = format!(
            "expected the name of a {kind} in column {}, but found {}; if the column is a feature, add {kind}_column=none",
            excerpt(&names[column]),
            numbers::describe(Cell::Text(text))
        );
        return Err(ProfileError::invalid(message).at_line(row.line(column)));
    }
    Ok(name.into())
}

pub fn twice(name: &str) -> ProfileError {
    ProfileError::invalid(format!("the column {} appears twice", excerpt(name)))
}

pub fn no_time(names: &[String]) -> ProfileError {
    ProfileError::unrecognised(format!(
        "there is no `time` column (`time_column` names another) among {}; if the rows are evenly spaced samples of one \
         program, add interval=SECONDS; if each is a whole job, add layout=history and name its duration",
        listed(names)
    ))
}
