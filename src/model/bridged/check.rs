//! Refuses wrong or oversized settings before any work starts.

use crate::bridge::{Graph, ProblemSize, Track};
use crate::model::checked_settings::check_numbers;
use crate::model::error::{ModelError, check_range, check_time, invalid};
use crate::model::limits::{MAX_SNAPSHOTS, MAX_WORK};
use crate::model::names::{Names, find_track};
use crate::model::report::Estimate;
use crate::model::selection::Selection;
use crate::model::settings::{Detail, Settings};
use crate::profiles::{Layout, Shape};

/// `memory` is the most that the fit may use.
pub fn check(settings: &Settings, shape: &Shape, memory: usize) -> Result<Estimate, ModelError> {
    let Names { cores, features, .. } = Selection::new(shape, settings)?.names;
    if settings.terminal_core.is_some() {
        let found = find_track(&cores, settings.terminal_core.as_ref())
            .map_err(|error| invalid(format!("terminal_core: {error}")))?;
        if found.canonical(cores.len()) == Track::Total {
            return Err(invalid("terminal_core must be one of the model's cores, not their total"));
        }
    }
    if shape.cut_short == shape.runs {
        return Err(invalid(format!(
            "every one of the {} runs was cut short, so they show only that more is needed, and not how much; add a run that \
                 completed, with limits at least twice as high",
            shape.runs
        )));
    }
    check_numbers(settings, &features)?;
    let snapshots = check_times(settings, shape, cores.len())?;
    let mut estimate =
        estimate(settings, settings.bridged_runs(shape.runs), cores.len(), snapshots, features.len());
    // The fit copies the samples, perhaps on the nominal interval too, and a model may store them.
    let copies = if settings.resolved_detail() == Detail::Samples { 3 } else { 2 };
    let samples = shape.samples / shape.cores.len() * cores.len();
    estimate.memory_bytes += (copies * 8 * samples * (features.len() + 1)) as u64;

    let excess = if estimate.memory_bytes > memory as u64 {
        format!("about {} MiB of memory, and the limit is {} MiB", estimate.memory_bytes >> 20, memory >> 20)
    } else if estimate.operations > MAX_WORK {
        format!("about {:.0e} operations an iteration, and the limit is {MAX_WORK:.0e}", estimate.operations)
    } else {
        return Ok(estimate);
    };
    let rows = if shape.layout == Layout::Snapshots { "points in a snapshot" } else { "runs" };
    let other_way = match settings.graph {
        Graph::Path => "",
        Graph::Barycentric => ", lower barycenter_size, or use the path graph",
        Graph::SeriesParallel => ", or use the path graph, which needs far less",
    };
    Err(ModelError::TooLarge(format!(
        "this fit needs {excess}; reduce snapshots ({snapshots}), cores ({}), features ({}) or {rows} ({}){other_way}",
        cores.len(),
        features.len(),
        shape.runs
    )))
}

/// What a fit with these resolved settings needs on `runs` of a set's runs, beyond their samples.
pub fn refit_memory(settings: &Settings, runs: usize, shape: &Shape) -> usize {
    let cores = settings.cores.as_ref().map_or(shape.cores.len(), Vec::len);
    let features = settings.features.as_ref().map_or(shape.features.len(), Vec::len);
    let snapshots = settings.times.as_ref().map_or(0, Vec::len).max(settings.graph.fewest_snapshots(cores));
    estimate(settings, settings.bridged_runs(runs), cores, snapshots, features).memory_bytes as usize
}

/// Returns the most snapshots that the fit can have.
fn check_times(settings: &Settings, shape: &Shape, cores: usize) -> Result<usize, ModelError> {
    let allowed = settings.graph.fewest_snapshots(cores)..=MAX_SNAPSHOTS;
    let graph = if *allowed.start() > 2 { " in series_parallel" } else { "" };
    let Some(times) = &settings.times else {
        if shape.time_range[0] == shape.time_range[1] {
            return Err(invalid(format!(
                "a model needs at least two times, but every sample is at time {}",
                shape.time_range[0]
            )));
        }
        let count = match shape.layout {
            Layout::Snapshots => settings.snapshots.unwrap_or(MAX_SNAPSHOTS).min(shape.snapshot_times),
            _ => settings
                .snapshots
                .unwrap_or_else(|| default_count(settings.graph, settings.bridged_runs(shape.runs), cores)),
        };
        return check_range(&format!("snapshots{graph}"), count, allowed).map(|()| count);
    };
    if settings.snapshots.is_some_and(|count| count != times.len()) {
        return Err(invalid("give times or snapshots, not both"));
    }
    check_range(&format!("the number of times{graph}"), times.len(), allowed)?;
    for (index, &time) in times.iter().enumerate() {
        check_time("times: the time", time, shape.time_range, "the profiles' times")?;
        if times[..index].contains(&time) {
            return Err(invalid(format!("times lists {time} twice")));
        }
    }
    Ok(times.len())
}

fn estimate(settings: &Settings, runs: usize, cores: usize, times: usize, features: usize) -> Estimate {
    let size = ProblemSize {
        graph: settings.graph,
        cores,
        times,
        features,
        points: runs,
        barycenter_points: settings.barycenter_points(runs),
    };
    Estimate { memory_bytes: size.memory() as u64, operations: size.operations() }
}

/// As many snapshots as keep a fit to a few seconds.
pub fn default_count(graph: Graph, runs: usize, cores: usize) -> usize {
    let entries = (runs * runs * cores) as f64;
    match graph {
        Graph::SeriesParallel if cores > 1 => (4e9 / (entries * runs as f64)).clamp(5.0, 64.0) as usize,
        Graph::Barycentric if cores > 1 => (2e7 / entries).clamp(7.0, 64.0) as usize,
        _ => (4e8 / entries).min(4_096.0 / cores as f64).clamp(12.0, 64.0) as usize,
    }
}
