//! From snapshots and settings to a model and its report.

use ndarray::{Array2, Axis, concatenate};
use rayon::prelude::*;

use super::courses::{Course, SelectedSnapshots};
use super::model::SnapshotModel;
use crate::bridge::{ByTrack, CorePlan, Snapshot, Snapshots, TimeGrid, Track};
use crate::model::bridged::{
    self, BridgeModel, FITTED_RUNS, SCORED_RUNS, TrialScores, bridge_weight, widened_bridge,
};
use crate::model::error::{ModelError, check_cancelled, invalid};
use crate::model::limits::MAX_SNAPSHOTS;
use crate::model::report::{Calibration, Estimate, Report};
use crate::model::settings::{Detail, Epsilon, FinishedRuns, Scale, Settings, Spread};
use crate::profiles::{Layout, Shape, listed};
use crate::stats::thinned;
use crate::transport::{Cloud, Monitor, Portion, Stopping};

/// Gives a core's points at a time.
type RowsAt<'a> = dyn Fn(&Course, f64) -> Result<Array2<f64>, ModelError> + Sync + 'a;

/// Of the measured times inside an interval, so many are held out to test it.
const MOST_TRIALS: usize = 4;

fn of_snapshots(settings: &Settings) -> Settings {
    Settings { detail: Some(Detail::Snapshots), finished_runs: FinishedRuns::Idle, ..settings.clone() }
}

pub fn check(settings: &Settings, shape: &Shape, memory: usize) -> Result<Estimate, ModelError> {
    bridged::check(&of_snapshots(settings), shape, memory)
}

pub fn fit(
    source: &SelectedSnapshots,
    requested: &Settings,
    monitor: &dyn Monitor,
) -> Result<(SnapshotModel, Report), ModelError> {
    let (settings, names, shape) = (of_snapshots(requested), &source.selection.names, &source.set.shape);
    let courses = source.courses();
    let times = TimeGrid(snapshot_times(&settings, &source.times));
    let measured: Vec<f64> = times.iter().map(|&time| source.nearest_time(time)).collect();
    let snapshots = |rows: &RowsAt| {
        let of_core =
            |course| measured.par_iter().map(|&time| Ok(Snapshot::new(&rows(course, time)?))).collect();
        let mut tracks: Vec<Vec<Snapshot>> =
            courses.iter().map(of_core).collect::<Result<_, ModelError>>()?;
        tracks.resize_with(Track::count(courses.len()), Vec::new);
        Ok::<_, ModelError>(Snapshots { times: times.clone(), tracks: ByTrack::new(courses.len(), tracks) })
    };

    // The cost is settled first, since a core is carried by the bridge to the times that only others have.
    let nearest = snapshots(&|course, time| Ok(course.rows(course.times.locate(time).nearest())))?;
    let idle_settings = bridged::idle_settings(&settings, &source.selection, shape.runs, &nearest)?;
    let settings = bridged::resolve(&settings, &source.selection, shape.runs, &nearest)?;
    drop(nearest);
    let crossings = Crossings::new(&settings, monitor)?;
    let snapshots = snapshots(&|course, time| crossings.rows_at(course, time))?;
    let of_core =
        |course| measured.par_windows(2).map(|ends| crossings.weight(course, [ends[0], ends[1]])).collect();
    let mut weights: Vec<Vec<f64>> = courses.iter().map(of_core).collect();
    weights.resize_with(Track::count(courses.len()), Vec::new);
    check_cancelled(monitor)?;

    let (bridge, solved) = bridged::solve(names, &settings, snapshots, monitor)?;
    let model = BridgeModel::new(names.clone(), &settings, bridge, Some(weights));
    let calibration = Calibration {
        bridge_weights: model.named_bridge_weights(),
        held_out_snapshots: None,
        held_out: None,
        baselines: Default::default(),
    };
    let mut report = Report {
        runs: shape.runs,
        convergence: Some(solved.convergence),
        solve_seconds: solved.seconds,
        calibration: (settings.spread == Spread::Calibrated).then_some(calibration),
        contexts: Default::default(),
        label_counts: Default::default(),
        units: source.selection.names.units.clone(),
        time_unit: None,
        nominal_interval: None,
        layout: Layout::Snapshots,
        memory_feature: names.memory_feature.clone(),
        measured_shares: Default::default(),
        cut_short: 0,
        context_calibration: None,
        kind_calibration: Default::default(),
        warnings: Vec::new(),
        settings,
    };
    let busy = model.snapshots().tracks.items()[..courses.len()]
        .iter()
        .flatten()
        .filter(|snapshot| !snapshot.is_idle());
    report.warnings = bridged::warnings(&report, busy.map(Snapshot::row_count).min().unwrap_or(shape.runs));
    report.warnings.extend(idle_settings);
    if requested.detail == Some(Detail::Samples) || requested.finished_runs != FinishedRuns::Idle {
        report
            .warnings
            .push("the settings detail and finished_runs are for runs, and snapshots ignore them".to_owned());
    }
    report.warnings.extend(warning_of_pauses(&courses, &names.cores));
    Ok((SnapshotModel::new(model), report))
}

/// By default all that were measured.
fn snapshot_times(settings: &Settings, measured: &[f64]) -> Vec<f64> {
    let count = settings.snapshots.unwrap_or(MAX_SNAPSHOTS).min(measured.len());
    let evenly = || (0..count).map(|index| measured[index * (measured.len() - 1) / (count - 1)]).collect();
    let mut times = settings.times.clone().unwrap_or_else(evenly);
    times.sort_by(f64::total_cmp);
    times
}

fn warning_of_pauses(courses: &[Course], cores: &[String]) -> Option<String> {
    let has_pause = |course: &Course| {
        let busy: Vec<usize> =
            (0..course.times.len()).filter(|&snapshot| !course.is_idle(snapshot)).collect();
        busy.windows(2).any(|pair| pair[1] > pair[0] + 1)
    };
    let names =
        listed(courses.iter().zip(cores).filter(|(course, _)| has_pause(course)).map(|(_, name)| name));
    (!names.is_empty()).then(|| format!(
        "these cores lack a snapshot between two that they have, and count as idle then; if they only were not measured, \
         leave such times out of `times`: {names}"))
}

/// How a core gets from one of its measured times to a later one.
struct Crossings<'a> {
    settings: &'a Settings,
    scale: Vec<f64>,
    epsilon: f64,
    monitor: Portion<'a>,
}

impl<'a> Crossings<'a> {
    fn new(settings: &'a Settings, monitor: &'a dyn Monitor) -> Result<Self, ModelError> {
        let (Scale::Fixed(scale), Epsilon::Fixed(epsilon)) = (&settings.scale, settings.epsilon) else {
            return Err(bridged::unresolved());
        };
        Ok(Self {
            settings,
            scale: scale.values().copied().collect(),
            epsilon,
            monitor: Portion { whole: monitor, share: 0.0 },
        })
    }

    /// The bridge's share between two times. It is whole unless held-out snapshots show otherwise. Those between the times are
    /// the best test. If there are none, the snapshot at either end is left out in turn.
    fn weight(&self, course: &Course, [from, to]: [f64; 2]) -> f64 {
        if self.settings.spread == Spread::Bridge || self.monitor.cancelled() {
            return 1.0;
        }
        let first = course.times.partition_point(|&time| time <= from).saturating_sub(1);
        let last = course.times.partition_point(|&time| time < to).min(course.times.len() - 1);
        let inner = thinned(&Vec::from_iter(first + 1..last), MOST_TRIALS);
        let mut trials: Vec<[usize; 3]> = inner.into_iter().map(|inner| [first, inner, last]).collect();
        if trials.is_empty() && first < last {
            trials.extend(first.checked_sub(1).map(|before| [before, first, last]));
            trials.extend((last + 1 < course.times.len()).then_some([first, last, last + 1]));
            // That a core starts or stops says nothing of how it moves while it is busy.
            let has_idle = |snapshots: &[usize]| snapshots.iter().any(|&snapshot| course.is_idle(snapshot));
            trials.retain(|trial| has_idle(trial) == has_idle(&[first, last]));
        }
        let scores: Vec<TrialScores> =
            trials.into_iter().filter_map(|trial| self.score(course, trial)).collect();
        bridge_weight(&Vec::from_iter(&scores), 1.0)
    }

    fn score(&self, course: &Course, [before, held_out, after]: [usize; 3]) -> Option<TrialScores> {
        let fraction =
            (course.times[held_out] - course.times[before]) / (course.times[after] - course.times[before]);
        let [from, to] =
            [before, after].map(|end| Cloud::merged(course.some_rows(end, FITTED_RUNS).view()).0);
        let bridge = widened_bridge(&self.scale, self.epsilon, &from, &to, fraction)?;
        let mixture = Cloud::mixture(&[(&from, 1.0 - fraction), (&to, fraction)]);
        let actual = course.some_rows(held_out, SCORED_RUNS);
        let mut scores = TrialScores::new(actual.ncols());
        // Each point counts as a run of its own.
        scores.add(&bridge, &mixture, &actual, (held_out * SCORED_RUNS..).take(actual.nrows()));
        Some(scores)
    }

    /// What was measured at `time`, or else draws from the prediction between the core's two snapshots around it.
    fn rows_at(&self, course: &Course, time: f64) -> Result<Array2<f64>, ModelError> {
        let place = course.times.locate(time);
        if place.is_on_grid() {
            return Ok(course.rows(place.nearest()));
        }
        let rows = [place.interval, place.interval + 1].map(|end| course.rows(end));
        let count = rows[0].nrows().min(rows[1].nrows());
        let moving = (self.weight(course, [time; 2]) * count as f64).round() as usize;
        let later = (place.fraction * (count - moving) as f64).round() as usize;
        let still = [
            course.some_rows(place.interval, count - moving - later),
            course.some_rows(place.interval + 1, later),
        ];
        let mut drawn = concatenate![Axis(0), still[0], still[1]];
        if moving > 0 {
            let [from, to] = rows.map(|rows| Cloud::merged(rows.view()).0);
            let stopping =
                Stopping { tolerance: self.settings.tolerance, max_iterations: self.settings.max_iterations };
            let plan = CorePlan::between([&from, &to], &self.scale, self.epsilon, stopping, &self.monitor)?;
            let moved = plan
                .even_pairs([&from, &to], moving)
                .displaced_by(place.fraction, self.settings.spread == Spread::Calibrated);
            drawn.append(Axis(0), moved.points()).map_err(invalid)?;
        }
        Ok(drawn.as_standard_layout().into_owned())
    }
}
