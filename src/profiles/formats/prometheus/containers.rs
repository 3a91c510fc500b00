//! The series that cAdvisor has for the pods and containers of Kubernetes.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use super::NAME_LABEL;
use super::series::Series;
use crate::profiles::Warning;
use crate::profiles::table::Table;

pub const POD: &str = "pod";
const CONTAINER: &str = "container";
/// The labels that change when a container is started again.
const OF_ONE_START: [&str; 3] = ["id", "name", "image"];
/// Replicas start and end within so many steps of each other, since each is scraped at a moment of its own.
const STEPS_APART: f64 = 2.0;

fn is_real_container(series: &Series) -> bool {
    !series.label(POD).is_empty() && !["", "POD"].contains(&series.label(CONTAINER))
}

/// Beside a pod's containers, cAdvisor lists their sum and the pod's sandbox, and beside the pods, the cgroups that hold them.
pub fn leave_out_sums(all: &mut Vec<Series>, table: &mut Table) {
    let metric_of_pod = |series: &Series| series.joined(&[NAME_LABEL, "namespace", POD]);
    let real = || all.iter().filter(|series| is_real_container(series));
    let pods: HashSet<String> = real().map(metric_of_pod).collect();
    let metrics: HashSet<String> = real().map(|series| series.label(NAME_LABEL).to_owned()).collect();
    let count = all.len();
    all.retain(|series| match series.label(POD) {
        "" => !(series.label("id").starts_with('/') && metrics.contains(series.label(NAME_LABEL))),
        _ => is_real_container(series) || !pods.contains(&metric_of_pod(series)),
    });
    if all.len() < count {
        table.note(Warning::PodSeriesLeftOut, "");
    }
}

/// A container that was started again has a new series, and its old one lingers. They become one, in which each start ends
/// where the next begins.
pub fn join_restarts(all: &mut Vec<Series>, table: &mut Table) {
    let mut containers = IndexMap::<_, Vec<Series>>::new();
    for (index, series) in all.drain(..).enumerate() {
        let lasting = series.labels.iter().filter(|(name, _)| !OF_ONE_START.contains(name));
        let labels: Vec<(&str, String)> = lasting.map(|(name, value)| (*name, value.clone())).collect();
        containers
            .entry(if is_real_container(&series) { Ok(labels) } else { Err(index) })
            .or_default()
            .push(series);
    }
    for mut starts in containers.into_values() {
        starts.sort_by(|one, other| one.start().total_cmp(&other.start()));
        let mut starts = starts.into_iter();
        let Some(mut joined) = starts.next() else { continue };
        for next in starts {
            // An export may also have a long series in several parts.
            if next.labels != joined.labels {
                table.note(Warning::ContainersRestarted, &next.joined(&[POD, CONTAINER]));
            }
            joined.points.retain(|point| point.time < next.start());
            joined.points.extend(next.points);
            joined.labels = next.labels;
        }
        all.push(joined);
    }
}

/// When each pod starts and ends. None unless every series is of a pod, and there are several. Pods of one name get their
/// namespaces before it.
pub fn spans_of_pods(all: &mut [Series]) -> Option<Vec<[f64; 2]>> {
    let mut spans = HashMap::<String, [f64; 2]>::new();
    for series in all.iter() {
        let [start, end] = spans.entry(series.joined(&["namespace", POD])).or_insert([f64::MAX, f64::MIN]);
        (*start, *end) = (start.min(series.start()), end.max(series.end()));
    }
    let names: HashSet<&str> = all.iter().map(|series| series.label(POD)).collect();
    if names.contains("") || spans.len() < 2 {
        return None;
    }
    if names.len() < spans.len() {
        all.iter_mut().for_each(|series| _ = series.labels.insert(POD, series.joined(&["namespace", POD])));
    }
    Some(spans.into_values().collect())
}

pub fn are_side_by_side(spans: &[[f64; 2]], all: &[Series]) -> bool {
    let near = STEPS_APART * all.iter().map(Series::step).fold(0.0, f64::max);
    let range = |side: usize| {
        spans
            .iter()
            .fold([f64::MAX, f64::MIN], |[low, high], span| [low.min(span[side]), high.max(span[side])])
    };
    let ([first_start, last_start], [first_end, last_end]) = (range(0), range(1));
    last_start - first_start <= near
        && last_end - first_end <= near
        && (last_start < first_end || last_start == first_start)
}
