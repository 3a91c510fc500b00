//! What a column's name proposes that it holds, whatever its case, its punctuation and its unit.

use crate::units::{converter, time_unit};

/// A name may have several meanings, between which the values decide.
#[derive(Clone, Copy, PartialEq)]
pub enum Meaning {
    /// The time of a sample.
    Clock,
    /// How long a whole job took.
    Duration,
    Date,
    Submit,
    Start,
    End,
    Run,
    Core,
    /// An id that a job keeps from one upload to the next.
    JobId,
    /// One that may start again in each.
    TaskId,
    RowId,
    /// The name that the jobs of one kind share.
    Kind,
    /// One that a workflow or a catalogue declares, and no one makes up for a single job.
    DeclaredKind,
    Outcome,

    ExitStatus,
    User,
    /// The number of CPUs or of nodes that a job was given.
    Allocation,
    TimeRequest,

    /// Anything else that only a whole job has.
    Scheduling,
    /// A long table's name of a feature, its value and its unit.
    Metric,
    Value,
    Unit,
    /// It tells runs or machines apart.
    Place,
}

impl Meaning {
    /// The most telling first.
    fn names(self) -> &'static str {
        match self {
            Self::Clock => {
                "time timestamp t ts elapsed elapsedtime timeelapsed seconds secs datetime sampletime epoch \
                 epochtime unixtime unixtimestamp relativetime reltime timeofday timeutc"
            }
            // `walltime` is often what was asked for, and `duration` often includes the wait in a queue.
            Self::Duration => {
                "elapsed elapsedtime runtime realtime executiontime exectime wallclock walltime duration"
            }
            Self::Date => "date day",
            Self::Submit => "submit submittime submitted submittedat submitdate qdate",
            Self::Start => "start starttime started startedat startdate begin begintime",
            Self::End => {
                "end endtime ended endedat enddate finish finishtime finished finishedat completedat"
            }
            Self::Run => {
                "run runid runno runnumber runindex trial trialid repetition rep repeat replicate experiment \
                 iteration"
            }
            Self::Core => "core coreid cpu cpuid cpucore processor cpuno",
            Self::JobId => "jobid",
            Self::TaskId => "taskid clusterid globaljobid jobnumber jobidraw",
            Self::RowId => "id index row point pointid sample sampleid",
            Self::Kind => {
                "job jobname rule rulename process processname tool toolname toolid category taskname name"
            }
            Self::DeclaredKind => {
                "rule rulename process processname tool toolname toolid  category executable"
            }
            Self::Outcome => "outcome state status",
            Self::ExitStatus => "exitcode exitstatus exit returncode",
            Self::User => "user username owner userid uid",
            Self::Allocation => "alloccpus ncpus cpus reqcpus requestcpus nnodes allocnodes nodes",
            Self::TimeRequest => {
                "timelimit walltimelimit runtimelimit reqtime timereq requestedtime timerequested reqwalltime \
                 walltimereq requestedwalltime walltimerequested requestedruntime"
            }
            Self::Scheduling => "jobstatus partition queue",
            Self::Metric => {
                "metric metricname variable field counter countername event feature measurement series key name"
            }
            Self::Value => "value val metricvalue countervalue reading count",
            Self::Unit => "unit units",
            Self::Place => {
                "host hostname machine node server instance pod container worker thread sample label"
            }
        }
    }

    fn is_time(self) -> bool {
        matches!(
            self,
            Self::Clock | Self::Duration | Self::Submit | Self::Start | Self::End | Self::TimeRequest
        )
    }
}

pub struct ColumnName {
    /// In lower case, and with nothing between its words: `Run ID` is `runid`.
    pub plain: String,
    /// The same without a unit of time at its end: `time_ms` and `Time (ms)` are `time`.
    stem: String,
    /// How many of that unit make a second.
    pub per_second: Option<f64>,
}

impl ColumnName {
    pub fn new(name: &str) -> Self {
        let (words, in_brackets) = name.split_once(['(', '[']).unwrap_or((name, ""));
        // A share of a CPU is no core, and one of the time is no clock.
        let words = if name.contains('%') { Vec::new() } else { words_of(words) };
        let plain = words.concat();
        let (stem, per_second) = match &words[..] {
            [stem @ .., last]
                if !stem.is_empty() && !plain.ends_with("ofday") && per_second(last).is_some() =>
            {
                (stem.concat(), per_second(last))
            }
            _ => (plain.clone(), per_second(in_brackets.trim_end_matches([')', ']']).trim())),
        };
        Self { plain, stem, per_second }
    }

    /// None unless the name has this meaning. The lower it is, the more telling the name.
    pub fn rank(&self, meaning: Meaning) -> Option<usize> {
        let name = if meaning.is_time() { &self.stem } else { &self.plain };
        let mut usual = meaning.names().split(' ');
        let as_part = || {
            // As in HTCondor's `RemoteWallClockTime`.
            let is_part = meaning == Meaning::Duration
                && !self.means(Meaning::TimeRequest)
                && meaning.names().split(' ').any(|part| name.contains(part));
            is_part.then_some(AS_PART)
        };
        usual.position(|usual| usual == name).or_else(as_part)
    }

    pub fn means(&self, meaning: Meaning) -> bool {
        self.rank(meaning).is_some()
    }
}

/// The rank of a name that only holds a usual one.
pub const AS_PART: usize = usize::MAX;

fn per_second(unit: &str) -> Option<f64> {
    Some(converter("s", &time_unit(unit)?)?(1.0))
}

/// In lower case. A word ends at any other mark than a letter or a digit, and before a capital that follows a small letter.
pub fn words_of(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for mark in name.chars() {
        if mark.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(if mark.is_alphanumeric() { mark } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// The place of a name that the user gave, in any letter case if none has it exactly.
pub fn position_of(names: &[impl AsRef<str>], wanted: &str) -> Option<usize> {
    let exact = names.iter().position(|name| name.as_ref() == wanted);
    let wanted = wanted.trim().to_lowercase();
    exact.or_else(|| names.iter().position(|name| name.as_ref().trim().to_lowercase() == wanted))
}
