//! A matrix from Prometheus' query API or anything that speaks it, and VictoriaMetrics' `/api/v1/export`.

mod containers;
mod lookback;
mod series;

use std::collections::{BTreeSet, HashSet};

use series::Series;

use super::{Format, ReadResult};
use crate::profiles::table::{Cell, Dialect, Json, OwnedRow, Request, Role, Table, json_start};
use crate::profiles::text::Text;
use crate::profiles::{ProfileError, ReadOptions, Warning, excerpt, listed};

const NAME_LABEL: &str = "__name__";
/// Besides the places, so many labels are tried for telling series apart.
const MOST_TRIED_LABELS: usize = 32;
/// Labels that say where a series was measured, the most telling first. They make the core.
const PLACES: [&str; 13] = [
    "cpu",
    "core",
    "gpu",
    "pod",
    "container",
    "name",
    "groupname",
    "pid",
    "node",
    "host",
    "hostname",
    "instance",
    "id",
];

pub struct Prometheus;

impl Format for Prometheus {
    const NAME: &str = "Prometheus";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        let json = json_start(head)?;
        let has = |key: &str| json.contains(&format!("\"{key}\""));
        (has("resultType") || has("metric") && has("values") && (has(NAME_LABEL) || has("timestamps")))
            .then_some(Self)
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        let mut budget = request.budget;
        let documents = Json::read_all(text, &mut budget)?;
        let mut all = Series::all_in(&documents)?;
        let options = request.options;
        let mut table = Table::new(Request { budget, ..request }, Dialect::Series);
        containers::leave_out_sums(&mut all, &mut table);
        lookback::trim(&mut all, &mut table);
        containers::join_restarts(&mut all, &mut table);

        let stated =
            |option: &'_ Option<String>| option.clone().filter(|name| !["", "none"].contains(&&**name));
        let mut role_columns: Vec<String> = stated(&options.run_column).into_iter().collect();
        if options.run_column.is_none() {
            role_columns.extend(run_label(&mut all, &mut table).map(str::to_owned));
        }
        let has_runs = !role_columns.is_empty();
        role_columns.extend(stated(&options.core_column).into_iter().chain(options.context_columns.clone()));
        check_labels(&all, &role_columns)?;
        let [places, kinds] = telling_labels(&all, &role_columns);

        let names: Vec<&str> =
            ROLE_NAMES.into_iter().chain(role_columns.iter().map(String::as_str)).collect();
        let mut roles = vec![Role::Time, Role::value(), Role::Metric, Role::Tag];
        roles.extend(has_runs.then_some(Role::Run));
        roles.resize(names.len(), Role::Ignored);
        table.header(1, &names, |_| roles)?;
        let mut counters = HashSet::new();
        for series in &all {
            let name = Some(series.label(NAME_LABEL)).filter(|name| !name.is_empty()).unwrap_or("value");
            let kind = series.joined(&kinds);
            let metric = if kind.is_empty() { name.to_owned() } else { format!("{name}:{kind}") };
            // A function such as rate() drops the name, so one that ends like this is still a counter's.
            if name.ends_with("_total") {
                counters.insert(metric.clone());
            }
            let place = series.joined(&places);
            let keys: Vec<&str> = [&*metric, &place]
                .into_iter()
                .chain(role_columns.iter().map(|name| series.label(name)))
                .collect();
            for point in &series.points {
                let mut row = OwnedRow::default();
                let cells = [Cell::Number(point.time), point.value.cell()]
                    .into_iter()
                    .chain(keys.iter().map(|key| Cell::Text(key)));
                cells.for_each(|cell| row.push(point.value.line, cell));
                table.row(&row)?;
            }
        }
        Ok(table.finish()?.with_totals(|name| counters.contains(name)))
    }
}

/// The columns that every row has. Names that start with two underscores are no user's labels.
const ROLE_NAMES: [&str; 4] = ["__time__", "__value__", NAME_LABEL, "__place__"];

/// The label `run`, or else the pod, unless the pods stand side by side as replicas do.
fn run_label(all: &mut [Series], table: &mut Table) -> Option<&'static str> {
    if all.iter().all(|series| !series.label("run").is_empty()) {
        return Some("run");
    }
    let spans = containers::spans_of_pods(all)?;
    if containers::are_side_by_side(&spans, all) {
        table.note(Warning::PodsAsCores, "");
        return None;
    }
    table.note(Warning::PodsAsRuns, "");
    Some(containers::POD)
}

fn label_names<'a>(all: &'a [Series]) -> BTreeSet<&'a str> {
    all.iter().flat_map(|series| series.labels.keys().copied()).collect()
}

fn check_labels(all: &[Series], wanted: &[String]) -> Result<(), ProfileError> {
    for name in wanted {
        if let Some(lacking) = all.iter().find(|series| series.label(name).is_empty()) {
            let message = format!(
                "this series has no label {}; its labels are {}",
                excerpt(name),
                listed(lacking.labels.keys())
            );
            return Err(ProfileError::invalid(message).at_line(lacking.line));
        }
    }
    Ok(())
}

/// The fewest labels, besides the `known` ones, that tell the series of each metric apart: places, and others such as `mode`.
fn telling_labels<'a>(all: &'a [Series], known: &'a [String]) -> [Vec<&'a str>; 2] {
    let names = label_names(all);
    let mut chosen: Vec<&str> = [NAME_LABEL].into_iter().chain(known.iter().map(String::as_str)).collect();
    let distinct =
        |labels: &[&str]| all.iter().map(|series| series.joined(labels)).collect::<HashSet<_>>().len();
    let mut count = distinct(&chosen);
    let places = PLACES.into_iter().filter(|place| names.contains(place));
    for name in places.chain(names.iter().copied().take(MOST_TRIED_LABELS)) {
        chosen.push(name);
        let before = std::mem::replace(&mut count, distinct(&chosen));
        chosen.pop_if(|_| count == before);
    }
    let (places, kinds) = chosen[1 + known.len()..].iter().partition(|name| PLACES.contains(name));
    [places, kinds]
}
