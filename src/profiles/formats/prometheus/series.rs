//! One series: its labels and its points.

use std::collections::BTreeMap;

use crate::profiles::ProfileError;
use crate::profiles::table::{Cell, Json, unix_time};

pub struct Series<'a> {
    pub line: u64,
    pub labels: BTreeMap<&'a str, String>,
    /// By rising time. There is at least one.
    pub points: Vec<Point<'a>>,
}

pub struct Point<'a> {
    /// A Unix time in seconds.
    pub time: f64,
    pub value: &'a Json,
}

impl<'a> Series<'a> {
    /// An export has a document for each series, and a query's answer lists them.
    pub fn all_in(documents: &'a [Json]) -> Result<Vec<Self>, ProfileError> {
        let mut all = Vec::new();
        for document in documents {
            let data = document.get("data").unwrap_or(document);
            let listed = data.get("result").unwrap_or(data).items();
            for series in
                if document.get("metric").is_some() { std::slice::from_ref(document) } else { listed }
            {
                all.push(Self::read(series)?);
            }
        }
        all.retain(|series| !series.points.is_empty());
        if all.is_empty() {
            return Err(ProfileError::unrecognised(
                "this Prometheus answer holds no series over time; ask /api/v1/query for a range that covers the runs, as in \
                 query=METRIC[2h]",
            ));
        }
        Ok(all)
    }

    fn read(series: &'a Json) -> Result<Self, ProfileError> {
        let invalid = |message: &str, line: u64| ProfileError::invalid(message).at_line(line);
        let (values, stamps) = (series.list("values"), series.get("timestamps").map(Json::items));
        if stamps.is_some_and(|stamps| stamps.len() != values.len()) {
            return Err(invalid("this series does not have as many timestamps as values", series.line));
        }
        let mut points = Vec::new();
        for (index, item) in values.iter().enumerate() {
            let (stamp, value, per_second) = match (stamps, item.items()) {
                (Some(stamps), _) => (&stamps[index], item, 1e3),
                (None, [stamp, value, ..]) => (stamp, value, 1.0),
                _ => return Err(invalid("expected a list of a time and a value", item.line)),
            };
            let time = match stamp.cell() {
                Cell::Number(time) => Some(time / per_second),
                Cell::Text(text) => unix_time(text),
            };
            points.push(Point {
                time: time.ok_or_else(|| invalid("expected a Unix time", stamp.line))?,
                value,
            });
        }
        points.sort_by(|one, other| one.time.total_cmp(&other.time));
        let labels = series.get("metric").into_iter().flat_map(Json::fields);
        Ok(Self {
            line: series.line,
            labels: labels.map(|(name, value)| (name, value.cell().text().into_owned())).collect(),
            points,
        })
    }

    /// Empty if it has none of that name.
    pub fn label(&self, name: &str) -> &str {
        self.labels.get(name).map_or("", String::as_str)
    }

    pub fn joined(&self, labels: &[&str]) -> String {
        let values = labels.iter().map(|name| self.label(name));
        values.filter(|value| !value.is_empty()).collect::<Vec<_>>().join("/")
    }

    pub fn start(&self) -> f64 {
        self.points[0].time
    }

    pub fn end(&self) -> f64 {
        self.points[self.points.len() - 1].time
    }

    /// The time between its first two points, or 0.
    pub fn step(&self) -> f64 {
        self.points.get(1).map_or(0.0, |second| second.time - self.start())
    }

    /// Drops the points after `time`, but never the first.
    pub fn end_at(&mut self, time: f64) {
        self.points.truncate(self.points.partition_point(|point| point.time <= time).max(1));
    }
}
