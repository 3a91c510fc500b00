//! All that a fit keeps for its predictions.

use std::sync::Arc;

use crate::bridge::{Snapshots, TimeGrid, Track};
use crate::model::bridged::BridgeModel;
use crate::model::error::{ModelError, check_time, invalid};
use crate::model::series::completion::complete;
use crate::model::series::context::ContextModel;
use crate::model::series::lifetimes::Lifetimes;
use crate::model::series::runs::{CoreSamples, Run, RunInfo, RunSchema, Runs, SelectedSeries, SharedTimes};
use crate::model::series::tail_priors::{PriorMaker, TailPriors};
use crate::model::settings::{Detail, Settings, Spread, Tails};

/// Runs, with the times at which they are known.
#[derive(Clone)]
pub struct Samples {
    pub runs: Runs,
    pub times: TimeGrid,
}

pub struct SeriesModel {
    pub bridged: BridgeModel,
    pub runs: Runs,
    /// The times at which the runs are known.
    pub times: TimeGrid,
    pub tail_priors: TailPriors,
    /// None where every run ends as it did: with measured tails, or between snapshots.
    pub lifetimes: Option<Lifetimes>,
    /// None if the runs have no contexts.
    pub contexts: Option<ContextModel>,
}

impl std::ops::Deref for SeriesModel {
    type Target = BridgeModel;

    fn deref(&self) -> &BridgeModel {
        &self.bridged
    }
}

impl SeriesModel {
    pub fn new(bridged: BridgeModel, Samples { runs, times }: Samples) -> Self {
        let runs = if bridged.extends() && !runs.sparse {
            runs.with_real_ends(bridged.names.time_unit.is_some())
        } else {
            runs
        };
        let tail_priors = TailPriors::new(&runs);
        let lifetimes = || {
            let prior = PriorMaker::as_measured(&runs).of_duration(runs.clock.least_duration());
            Lifetimes::new(runs.ends.by_run.iter().copied(), &vec![1.0; runs.len()], prior)
        };
        let has_lifetimes = bridged.extends() && !runs.sparse && bridged.spread != Spread::Bridge;
        Self { lifetimes: has_lifetimes.then(lifetimes), bridged, runs, times, tail_priors, contexts: None }
    }

    /// Whether a prediction at one time starts from the snapshots, rather than from the samples.
    pub fn predicts_from_snapshots(&self) -> bool {
        self.runs.sparse || self.spread == Spread::Bridge
    }

    /// No run of any context lasts longer.
    pub fn longest(&self) -> f64 {
        self.lifetimes.as_ref().map_or(self.time_range()[1], Lifetimes::longest)
    }

    /// The feature whose total tells how far a run has come. `what` needs it.
    pub fn progress_feature(&self, what: &str, contexts: &ContextModel) -> Result<usize, ModelError> {
        self.check_has_samples(what)?;
        contexts.progress_feature().ok_or_else(|| {
            invalid(format!(
                "{what} needs a feature that measures progress, and this model has none; record a count of work whose \
                 total is the same in every context, such as instructions or bytes read, and fit again"
            ))
        })
    }

    /// The first and the last time at which the runs are known.
    pub fn time_range(&self) -> [f64; 2] {
        if self.predicts_from_snapshots() { self.snapshots().times.range() } else { self.times.range() }
    }

    /// `field` names the time in an error.
    pub fn check_time(&self, field: &str, time: f64) -> Result<(), ModelError> {
        let what = if self.predicts_from_snapshots() { "the model's snapshots" } else { "the model's times" };
        check_time(field, time, self.time_range(), what)
    }

    /// `what` needs every sample of the runs.
    pub fn check_has_samples(&self, what: &str) -> Result<(), ModelError> {
        if self.runs.sparse {
            return Err(invalid(format!(
                "{what} needs every sample of the runs, but this model keeps only snapshots of them; refit it with detail \"samples\""
            )));
        }
        Ok(())
    }

    /// The usual time between the runs' samples, if the model knows it.
    pub fn sampling_interval(&self) -> Option<f64> {
        let runs = &self.runs;
        runs.counts.as_ref().map(|counts| counts.interval).or((!runs.sparse).then_some(runs.clock.interval))
    }

    pub fn heap_bytes(&self) -> usize {
        self.bridge.heap_bytes()
            + self.runs.heap_bytes()
            + self.tail_priors.heap_bytes()
            + self.lifetimes.as_ref().map_or(0, Lifetimes::heap_bytes)
            + self.contexts.as_ref().map_or(0, ContextModel::heap_bytes)
            + 8 * self.times.len()
    }
}

impl Samples {
    /// The runs as a model with these settings takes them. A model's `fitted` runs give the nominal interval,
    /// which by default is the set's own.
    pub fn of_source(source: &SelectedSeries, settings: &Settings, fitted: Option<&Runs>) -> Self {
        // The paper's model takes counts as they were recorded.
        let as_recorded =
            settings.resolved_detail() == Detail::Snapshots && settings.resolved_tails() == Tails::Measured;
        let counts = if as_recorded {
            None
        } else {
            source.counts(fitted.and_then(|runs| Some(runs.counts.as_ref()?.interval)))
        };
        let mut runs = complete(Runs::of_source(source, counts), fitted);
        if settings.resolved_tails() == Tails::Extended {
            runs = runs.with_real_ends(source.selection.names.time_unit.is_some());
        }
        Self { runs, times: TimeGrid(source.set.measured_times()) }
    }

    /// What the snapshots alone tell of the runs. `rows` has, for each time, the runs behind the snapshots' rows, in rising order.
    pub fn of_snapshots(
        snapshots: &Snapshots,
        rows: &[Vec<usize>],
        infos: impl Iterator<Item = RunInfo>,
        schema: RunSchema,
    ) -> Self {
        let mut shared = SharedTimes::default();
        let run = |(run, info): (usize, RunInfo)| {
            let while_going = &rows[..snapshots.times.partition_point(|&time| time <= info.end)];
            let its_rows: Vec<usize> =
                while_going.iter().map_while(|runs| runs.binary_search(&run).ok()).collect();
            let times = shared.share(&snapshots.times[..its_rows.len()]);
            let of_core = |core| {
                let states = snapshots.tracks[Track::Core(core)]
                    .iter()
                    .zip(&its_rows)
                    .map(|(snapshot, &row)| snapshot.row(row));
                CoreSamples::sparse(times.clone(), states.flatten().copied().collect(), info.end)
            };
            Arc::new(Run { cores: (0..snapshots.tracks.cores()).map(of_core).collect(), info })
        };
        let runs = Runs::new(infos.enumerate().map(run).collect(), RunSchema { sparse: true, ..schema });
        Self { runs, times: snapshots.times.clone() }
    }
}
