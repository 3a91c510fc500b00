//! Each thing that a set can warn of, and its words.

use serde::{Deserialize, Serialize};

macro_rules! warnings {
    ($($name:ident => $wording:literal,)*) => {
        /// It is stored by its name, so its words may change freely.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub(crate) enum Warning {
            $($name,)*
        }

        impl Warning {
            pub const ALL: &[Self] = &[$(Self::$name,)*];

            /// `{}` is the place of the details. Without it, any details follow a colon.
            pub fn wording(self) -> &'static str {
                match self {
                    $(Self::$name => $wording,)*
                }
            }
        }
    };
}

warnings! {
    // Columns and their roles
    ReadAsRun => "this column was read as the run (`run_column` names another, or none)",
    MeasuredRunColumn => "this column holds measurements, so it was read as a feature (`run_column` makes it \
        the run)",
    ReadAsCore => "this column was read as the core (`core_column` names another, or none)",
    ReadAsJob => "this column was read as the job's name (`job_column` names another, or none)",
    ReadAsFeatureName => "this column was read as the name of each row's feature (`core_column` makes it the \
        core instead)",
    LongColumnsLeftOut => "these columns of a long table were left out",
    NoNumbers => "these columns hold no numbers and were dropped",
    UnusableLimits => "these limits were dropped, since they are no numbers, name no feature or are in no known unit",
    TimesConverted => "times with units were converted to seconds, so ask in seconds",
    ClockTimes => "clock times were counted from each run's first sample, so ask in seconds from then",
    TimeOfDay => "each run has one row, with a time of day rather than a duration; `time_column` names the \
        column of durations",
    PlaceholderInContext => "a word such as `none` stands among the numbers of these contexts, so they are \
        labels, and nothing is predicted between them; write a number in its place",

    // Rows and files that were left out
    SummaryRows => "rows that sum up the others were left out",
    RepeatedRows => "rows that repeat another exactly were dropped",
    CutLine => "a last line that was cut short was dropped",
    CutInterval => "a run's last interval was cut short and was dropped",
    CutReport => "a report that was cut short was dropped",
    NoTime => "rows that have no time, such as jobs that never started, were left out, {}",
    UnusableNames => "jobs whose name is too long or holds a NUL were left out, {}",
    RepeatedJobs => "jobs that were there already were kept once",
    RunNamesShared => "several files use these run names; each file's was kept as a run of its own",
    UnmatchedFiles => "these files do not match `pattern`, and were skipped",
    Links => "these links were skipped; `tar -h` stores the files that they point to",
    NoProfile => "these files hold no profile and were skipped",
    SideFiles => "these files are unlike the profiles beside them, and were skipped",

    // Features
    Gaps => "these features have missing values, which were kept as gaps; a model takes the run's nearest \
        value there",
    JobGaps => "these features have missing values, which were kept as gaps",
    ContextGaps => "some jobs have no value for these contexts, which was kept as a gap",
    MissingFromRuns => "these features were measured in only some runs, which a fit pairs with the others",
    SeveralUnits => "these features came in several units, and were converted to the first",
    LooksCumulative => "these features only ever grow; if they are running totals, upload again with \
        cumulative=NAME to store their differences",
    TotalsFell => "these running totals fell, which was read as a wrap or a reset",

    // Runs and cores
    StillGoing => "some runs were still going, so they count as cut short",
    SeriesAsRuns => "the series seldom or never overlap in time, so each was read as one run",
    ThreadsMatched => "thread ids differ between runs, so threads were matched by command and order of \
        creation",
    CoresInSomeRuns => "these cores are in only some runs, and count as idle in the others",
    LateCores => "these cores start later than the rest of their run, and count as idle until then",
    NoSharedOrigin => "the runs follow one another in time, but a model compares them at equal times; count \
        time from each run's start, or write clock times as text such as 14:03:27.250",
    SingleSamples => "these runs have a single sample",
    DifferentIntervals => "runs were sampled at different intervals, {}; counts per interval are not \
        comparable between them",

    // Signs of a limit
    SameEnd => "many runs end at the same time, {}, and none later, so a limit may be hiding the demand; if \
        those runs were killed, say so in a column `outcome`",
    SamePeak => "many runs peak at the same value of {}, and none higher, so a limit may be hiding the demand; \
        if those runs were killed, say so in a column `outcome`",
    Ceiling => "many samples of {} sit at a ceiling, as a throttled CPU does, so a limit may be hiding the \
        demand; if a quota held them, profile without it",
    PeaksAtLimit => "many completed jobs{} at their limit; page cache fills whatever a job is given, so they \
        may need far less, and a limit may be hiding the demand",
    KillsWithoutLimit => "some jobs were killed for memory, but no limit says how much they had, so a limit \
        may be hiding the demand far above their {}; add sacct's ReqMem, Nextflow's memory or a column limit.{}",

    // perf
    NeverCounted => "these events were <not counted> in any interval, for want of a counter, and were dropped",
    NotSupported => "these events are <not supported> and were dropped",
    RepeatedEvents => "events that are listed more than once were numbered",
    CountersTaken => "these events were <not counted> while others had the counters, which left gaps",
    HeavyMultiplexing => "heavy multiplexing: perf estimated the counts of {}, which had a counter for under \
        half the time; record fewer events at once, as `msbp record` does",
    UserSpaceOnly => "some runs counted these events in user space only, as `:u` says, and so without the \
        kernel's work",
    CgroupsMatched => "cgroups differ between runs, so they were matched by their order, and these are named \
        after the first run's",

    // Other tools
    PodsAsCores => "the pods start and end together, so they were read as the cores of one run; run_column=pod \
        makes each a run",
    PodsAsRuns => "each pod was read as one run; run_column=none makes them the cores of one",
    PodSeriesLeftOut => "cAdvisor's series for whole pods, their sandboxes and other cgroups were left out, \
        since the containers' own are there",
    ContainersRestarted => "these containers were restarted, and each start was taken to end where the next \
        begins",
    LookbackTrimmed => "some series ended in five minutes of one value, which is the lookback of a range \
        query, and was cut off; ask /api/v1/query for METRIC[RANGE] to get only real samples",
    LookbackSuspected => "some series ended in over five minutes of one value, of which five may be the \
        lookback of a range query; ask /api/v1/query for METRIC[RANGE] to get only real samples",
    NoUsageListed => "sacct listed nothing that the jobs used, as with -X, so their elapsed time is their only \
        feature",
    NamesCutShort => "sacct cut these names short, so different jobs may share them; run it with -P",
    BrokenLines => "some lines were passed over as the rest of a name or a command that has line ends",
    NamesUnmatched => "these names do not match `job_pattern`, and were kept whole",
    RulesInferred => "these rules were inferred from the benchmarks' paths; a `pattern` such as \
        {context.job}/*.tsv states them",
    RulesPooled => "the benchmarks name no rule, so they were taken as one kind of job; if they are of \
        several, add a `pattern` such as {context.job}/*.tsv",
    OnlySummaries => "only turbostat's summary rows were read, since no column names the CPU of the others",
    InterruptsSummed => "beside sar's other reports, only the sum of the interrupts was kept",

    // One that was stored as a sentence, and is none of the above.
    Verbatim => "{}",
}

impl Warning {
    /// Whether it says that a limit, and not the program, may have decided what was measured.
    pub fn is_sign_of_limit(self) -> bool {
        matches!(
            self,
            Self::SameEnd | Self::SamePeak | Self::Ceiling | Self::PeaksAtLimit | Self::KillsWithoutLimit
        )
    }

    /// Whether its details name rows that were left out, which it counts.
    pub fn loses_rows(self) -> bool {
        matches!(self, Self::NoTime | Self::UnusableNames)
    }

    pub fn in_words(self, details: &str) -> String {
        let wording = self.wording();
        if details.is_empty() || wording.contains("{}") {
            wording.replace("{}", details)
        } else {
            format!("{wording}: {details}")
        }
    }
}
