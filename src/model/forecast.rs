//! What any kind of model says in answer to a question: a distribution, and how far it can be trusted.

use serde::{Deserialize, Serialize};

use super::distribution::Distribution;

/// A joint distribution, with the evidence behind it.
pub struct Forecast {
    pub distribution: Distribution,
    /// Whether the distribution has tails beyond the runs.
    pub extended: bool,
    /// The number of equally weighted runs that would say as much.
    pub runs: f64,
    /// The share of runs still going.
    pub active: f64,
    pub conditioning: Option<Conditioning>,
    /// How many runs made in the asked context would be as precise. It is `runs` unless they were moved.
    pub evidence: f64,
    pub caveat: Option<Caveat>,
    /// For the features at a time.
    pub method: Option<Method>,
    pub cut_short: CutShort,
    /// The contexts that lie outside the profiled ranges, or in a history those of the kind's own jobs.
    pub outside: Option<Vec<String>>,
    /// By feature: the share of the runs that measured it, where not all did. `runs` and `evidence` go by the least.
    pub measured_shares: Option<Vec<f64>>,
    /// By figure of a history: the most that lying beyond the contexts of its jobs may multiply it by.
    pub growths: Vec<f64>,
}

/// What paired the measurements behind a prediction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// No Sinkhorn plan went into it.
    Runs,
    /// One did: between two snapshots, or between runs that counted different events.
    Bridge,
}

/// Why an answer needs care.
#[derive(Clone, Copy, PartialEq)]
pub enum Caveat {
    FarContext,
    Outlived,
    UnlikeAnyRun,
    NewKind,
    SeveralUsers,
    OutsideKind,
    NoneCompleted,
    Unmeasured,
    NoLimit,
    WrongReading,
    PeaksAtLimit,
    UnboundedKills,
    UntriedChoice,
    Held,
    FewRuns,
    InARow,
}

impl Caveat {
    /// Whether the question lies beyond what any run showed.
    pub fn is_extrapolation(self) -> bool {
        matches!(
            self,
            Self::FarContext
                | Self::Outlived
                | Self::UnlikeAnyRun
                | Self::NewKind
                | Self::OutsideKind
                | Self::NoneCompleted
                | Self::Unmeasured
                | Self::UntriedChoice
        )
    }

    /// Each ends with something to do.
    pub fn warning(self) -> &'static str {
        match self {
            Self::FarContext => {
                "this context lies beyond those that were profiled, so the answer rests on their trend going on; profile \
                 it to be sure"
            }
            Self::Outlived => {
                "the run has lasted longer than all but a few of the profiled ones, so the answer rests on the tail of \
                 their durations; check that it is not stuck"
            }
            Self::UnlikeAnyRun => {
                "no profiled run came near what this one has shown, so the answer is extrapolated; check the units of \
                 `given`, or profile runs like it"
            }
            Self::NewKind => {
                "no job had this name, or none of this user's did, so the answer rests on other jobs; prefer the job's own \
                 request until one has been reported"
            }
            Self::SeveralUsers => {
                "several users have jobs of this name, and the answer is about all of them; state the user"
            }
            Self::OutsideKind => {
                "no job of this kind had such a context (see `outside`), so the answer is wider, and rests on what its \
                 other jobs showed; report this one when it ends"
            }
            Self::NoneCompleted => {
                "no job of this kind has completed with a measurement, so it is only known to need more than those that \
                 were cut short, and not how much; retry it with more until one does"
            }
            Self::Unmeasured => {
                "this was measured for no such job, so the answer is that of other jobs, within any limit that these \
                 completed under; do not lower a limit by it"
            }
            Self::NoLimit => {
                "these jobs' own use of a resource was not measured, so it gets no limit; they ended too soon, or ran in a \
                 container that their tool does not see into; keep the limit that they have"
            }
            Self::WrongReading => {
                "a job's memory is hundreds of times its limit or any other job's, and was left out as a wrong reading; \
                 check its unit, or remove the job"
            }
            Self::PeaksAtLimit => {
                "many jobs of this kind peak at their memory limit; page cache fills whatever a job is given, so they may \
                 need far less; try one with half"
            }
            Self::UntriedChoice => {
                "no such run has had this value (see `outside`), so the answer rests on the nearest that was tried; try it \
                 with `explore`"
            }
            Self::Held => {
                "the runs are too few or too scattered to promise this risk, so a limit is held at a few times the \
                 largest, and `risk` is more than was asked for; allow for the retries"
            }
            Self::UnboundedKills => {
                "some jobs of this kind were killed for memory, and no limit says how much they had, so the need may be \
                 far higher; upload their limits"
            }
            Self::FewRuns => {
                "three runs or fewer cannot show how runs vary, so this cannot be trusted; add more, to at least ten"
            }
            Self::InARow => {
                "each run resembles the one before it, so together they say no more than three would, and the answer is \
                 wider; record more of them at other times"
            }
        }
    }
}

impl Forecast {
    pub fn new(distribution: Distribution, extended: bool, runs: f64, active: f64) -> Self {
        Self {
            distribution,
            extended,
            runs,
            active,
            conditioning: None,
            evidence: runs,
            caveat: None,
            method: None,
            cut_short: CutShort::default(),
            outside: None,
            measured_shares: None,
            growths: Vec::new(),
        }
    }

    /// Counts only the runs that measured a feature themselves.
    pub fn with_measured_shares(mut self, shares: Vec<f64>) -> Self {
        let least = |shares: &[f64]| shares.iter().copied().fold(1.0, f64::min);
        let factor = least(&shares) / least(self.measured_shares.as_deref().unwrap_or_default());
        (self.runs, self.evidence) = (self.runs * factor, self.evidence * factor);
        Self { measured_shares: Some(shares), ..self }
    }

    /// The same for some of its features, in the order of their indices here. With no choice it has all.
    pub fn of_features(mut self, features: Option<&[usize]>) -> Self {
        let Some(features) = features else { return self };
        self.distribution = self.distribution.of_features(features);
        if let Some(largest) = &mut self.cut_short.largest_seen {
            *largest = features.iter().map(|&feature| largest[feature]).collect();
        }
        match self
            .measured_shares
            .as_ref()
            .map(|shares| features.iter().map(|&feature| shares[feature]).collect())
        {
            Some(shares) => self.with_measured_shares(shares),
            None => self,
        }
    }
}

/// How far an answer rests on runs that were cut short.
#[derive(Default)]
pub struct CutShort {
    pub runs: usize,
    /// By feature: the largest value that any run was seen to have. None if all of them were seen.
    pub largest_seen: Option<Vec<f64>>,
}

/// How much an observation told.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Conditioning {
    /// The number of equally weighted runs that would say as much as the answer's weighted ones.
    pub effective_runs: f64,
    /// The share of the plain prediction's spread that the observation removes, as a mean over the features.
    pub weight: f64,
}

/// What a running program showed.
pub struct Observation {
    pub time: f64,
    /// By rising feature.
    pub values: Vec<(usize, f64)>,
    /// The sums of its samples so far, likewise.
    pub totals: Vec<(usize, f64)>,
}

impl Observation {
    /// How many were observed, besides the time.
    pub fn figures(&self) -> usize {
        self.values.len() + self.totals.len()
    }
}

/// One figure for the samples of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Statistic {
    /// The largest.
    #[default]
    Peak,
    /// Their sum.
    Total,
    /// Their sum over their number.
    Mean,
}
