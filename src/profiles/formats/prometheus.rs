//! The answer to a range query, from Prometheus' `/api/v1/query_range` or anything that speaks it.

use std::collections::{BTreeSet, HashSet};

use super::{Format, ReadResult};
use crate::profiles::ProfileError;
use crate::profiles::ReadOptions;
use crate::profiles::table::{Cell, Dialect, Json, OwnedRow, Request, Role, Table, json_start};
use crate::profiles::text::Text;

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
        (json.contains("\"resultType\"")
            || json.contains("\"metric\"") && json.contains("\"values\"") && json.contains("\"__name__\""))
        .then_some(Self)
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        let mut budget = request.budget;
        let document = Json::read(text, &mut budget)?;
        let data = document.get("data").unwrap_or(&document);
        let all = data.get("result").unwrap_or(data).items();
        if all.iter().all(|series| series.get("values").is_none()) {
            return Err(ProfileError::unrecognised(
                "this Prometheus answer holds no series over time; ask /api/v1/query_range, with a start and an end that cover the run",
            ));
        }
        let [places, kinds] = telling_labels(all);
        let has_runs = all.iter().all(|series| !label(series, "run").is_empty());
        let mut table = Table::new(Request { budget, ..request }, Dialect::Series);
        let roles = |_: &[String]| {
            vec![
                Role::Time,
                Role::value(),
                Role::Metric,
                Role::Tag,
                if has_runs { Role::Run } else { Role::Ignored },
            ]
        };
        table.header(document.line, &["time", "value", "metric", "place", "run"], roles)?;
        for series in all {
            let name =
                Some(label(series, "__name__")).filter(|name| !name.is_empty()).unwrap_or("value".into());
            let kind = joined(series, &kinds);
            let metric = if kind.is_empty() { name } else { format!("{name}:{kind}") };
            let keys = [metric, joined(series, &places), label(series, "run")];
            for point in series.get("values").map_or(&[][..], Json::items) {
                let mut row = OwnedRow::default();
                (0..2).for_each(|part| {
                    row.push(point.line, point.items().get(part).map_or(Cell::Text(""), Json::cell))
                });
                keys.iter().for_each(|key| row.push(point.line, Cell::Text(key)));
                table.row(&row)?;
            }
        }
        table.finish()
    }
}

fn label(series: &Json, name: &str) -> String {
    series
        .get("metric")
        .and_then(|labels| labels.get(name))
        .map(|value| value.cell().text().into_owned())
        .unwrap_or_default()
}

fn joined(series: &Json, labels: &[&str]) -> String {
    labels
        .iter()
        .map(|name| label(series, name))
        .filter(|value| !value.is_empty())
        .collect::<Vec<_>>()
        .join("/")
}

/// The fewest labels that tell the series of each metric apart: places, and others such as `mode`.
fn telling_labels(all: &[Json]) -> [Vec<&str>; 2] {
    let names: BTreeSet<&str> = all
        .iter()
        .filter_map(|series| series.get("metric"))
        .flat_map(Json::fields)
        .map(|(name, _)| name)
        .collect();
    let mut chosen = vec!["__name__", "run"];
    let distinct =
        |labels: &[&str]| all.iter().map(|series| joined(series, labels)).collect::<HashSet<_>>().len();
    let mut count = distinct(&chosen);
    for name in PLACES.into_iter().filter(|place| names.contains(place)).chain(names.iter().copied().take(32))
    {
        chosen.push(name);
        let before = std::mem::replace(&mut count, distinct(&chosen));
        chosen.pop_if(|_| count == before);
    }
    let (places, kinds) = chosen[2..].iter().partition(|name| PLACES.contains(name));
    [places, kinds]
}
