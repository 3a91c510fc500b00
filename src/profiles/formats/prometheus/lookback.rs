//! A range query gives each step the latest sample of the five minutes before it. cAdvisor stamps its own samples, so
//! Prometheus never marks them stale, and a container that has ended seems to go on for five minutes at its last value.

use std::collections::HashMap;

use super::NAME_LABEL;
use super::series::Series;
use crate::profiles::Warning;
use crate::profiles::table::Table;

/// Prometheus' default `--query.lookback-delta`, in seconds.
const LOOKBACK: f64 = 300.0;
/// The labels that all metrics of one container share.
const CONTAINER: [&str; 5] = ["namespace", "pod", "container", "name", "id"];

/// Cuts off each tail that is flat for just the lookback. A container's other metrics, which may be flat for longer, end with it.
pub fn trim(all: &mut [Series], table: &mut Table) {
    let key = |series: &Series| (series.joined(&CONTAINER), series.end().to_bits());
    let mut real_ends = HashMap::new();
    for series in all.iter().filter(|series| may_linger(series)) {
        let flat_since = flat_since(series);
        // The last step within the lookback may come up to a step early.
        let lengths = LOOKBACK - 2.0 * series.step() + 1.0..=LOOKBACK;
        if flat_since > series.start()
            && series.end() > flat_since
            && lengths.contains(&(series.end() - flat_since))
        {
            real_ends
                .entry(key(series))
                .and_modify(|end: &mut f64| *end = end.max(flat_since))
                .or_insert(flat_since);
        }
    }
    // If one metric moved later than that, the container was still there.
    for series in all.iter() {
        if real_ends.get(&key(series)).is_some_and(|&end| flat_since(series) > end) {
            real_ends.remove(&key(series));
        }
    }
    for series in all.iter_mut() {
        if let Some(&end) = real_ends.get(&key(series)) {
            series.end_at(end);
            table.note(Warning::LookbackTrimmed, "");
        } else if may_linger(series) && series.end() - flat_since(series) >= LOOKBACK {
            table.note(Warning::LookbackSuspected, "");
        }
    }
}

/// Whether it is cAdvisor's, and from a range query. A function drops the metric's name, and leaves only the labels to go by.
fn may_linger(series: &Series) -> bool {
    let is_cadvisors = match series.label(NAME_LABEL) {
        "" => !series.joined(&CONTAINER).is_empty(),
        // A recording rule puts its own parts around the name.
        name => name.contains("container_"),
    };
    is_cadvisors && is_of_range_query(series)
}

/// Its steps are exactly even, where scrapes are some milliseconds off.
fn is_of_range_query(series: &Series) -> bool {
    let step = series.step();
    step > 0.0 && series.points.windows(2).all(|pair| (pair[1].time - pair[0].time - step).abs() < 1e-4)
}

/// The time from which it has had its last value.
fn flat_since(series: &Series) -> f64 {
    let last = series.points[series.points.len() - 1].value.cell().text();
    let flat = series.points.iter().rev().take_while(|point| point.value.cell().text() == last);
    flat.last().map_or(series.end(), |point| point.time)
}
