//! A set of runs, in any layout.

use std::borrow::Cow;
use std::io::{self, Write};

use super::history::HistoryPosition;
use super::series::SeriesPosition;
use super::snapshots::{SnapshotSet, SnapshotsPosition};
use super::{History, Layout, Limits, ProfileError, SampleRow, Series, Shape, Tally};

/// Repeated runs of one program, snapshots of it, or the jobs of a history.
#[derive(Clone, Debug, PartialEq)]
pub struct ProfileSet(Runs);

/// What a set holds, by its [`Layout`].
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Runs {
    Series(Series),
    History(History),
    Snapshots(SnapshotSet),
}

/// How far the writing of a set has come.
#[derive(Default)]
pub(crate) struct CsvPosition {
    is_full: bool,
    series: SeriesPosition,
    history: HistoryPosition,
    snapshots: SnapshotsPosition,
}

impl CsvPosition {
    /// With `is_full`, it describes the columns, and a history also gives its ids, its outcomes by cause, its limits and its ends.
    pub fn start(is_full: bool) -> Self {
        Self { is_full, ..Self::default() }
    }
}

impl From<Series> for ProfileSet {
    fn from(series: Series) -> Self {
        match series.shape.layout {
            Layout::History => History::from(series).into(),
            _ => Self(Runs::Series(series)),
        }
    }
}

impl From<History> for ProfileSet {
    fn from(history: History) -> Self {
        Self(Runs::History(history))
    }
}

impl From<SnapshotSet> for ProfileSet {
    fn from(snapshots: SnapshotSet) -> Self {
        Self(Runs::Snapshots(snapshots))
    }
}

fn has_no_runs() -> ProfileError {
    ProfileError::invalid(
        "these are snapshots, with many rows at each time and no runs, where runs are needed; name the column of runs with run_column",
    )
}

impl ProfileSet {
    /// Its runs, cores, features and times.
    pub fn shape(&self) -> &Shape {
        match &self.0 {
            Runs::Series(series) => &series.shape,
            Runs::History(history) => &history.shape,
            Runs::Snapshots(snapshots) => &snapshots.shape,
        }
    }

    /// What the user should know about how the files were read.
    pub fn warnings(&self) -> Vec<String> {
        match &self.0 {
            Runs::Series(series) => series.warnings.in_words(),
            Runs::History(history) => history.warnings.in_words(),
            Runs::Snapshots(snapshots) => snapshots.warnings.in_words(),
        }
    }

    /// Only an addition to a set may be empty.
    pub(crate) fn check_has_runs(&self) -> Result<(), ProfileError> {
        if self.shape().runs > 0 {
            return Ok(());
        }
        let reasons: String = self.warnings().iter().map(|warning| format!("; {warning}")).collect();
        Err(ProfileError::unrecognised(format!(
            "the table is empty: it has a header but no rows of jobs that ran{reasons}"
        )))
    }

    pub(crate) fn runs(&self) -> &Runs {
        &self.0
    }

    /// A history's jobs count as runs of one sample.
    pub(crate) fn to_series(&self) -> Result<Cow<'_, Series>, ProfileError> {
        match &self.0 {
            Runs::Series(series) => Ok(Cow::Borrowed(series)),
            Runs::History(history) => history.to_series().map(Cow::Owned),
            Runs::Snapshots(_) => Err(has_no_runs()),
        }
    }

    /// Adds the runs of `more`. In a history, a job with a known id
    /// replaces its earlier record. On an error nothing changes.
    pub fn append(&mut self, more: Self, limits: &Limits) -> Result<(), ProfileError> {
        match (&mut self.0, more.0) {
            (Runs::Series(ours), theirs) => ours.append(Self(theirs).into_series()?, limits),
            (Runs::Snapshots(ours), theirs) => ours.append(Self(theirs).into_snapshots()?, limits).map(drop),
            (Runs::History(ours), theirs) => match Self(theirs).into_jobs() {
                Runs::History(theirs) => ours.append(theirs, limits),
                theirs => {
                    Tally::of(&ours.jobs).check_can_become_series(limits)?;
                    let mut series = ours.to_series()?;
                    series.append(Self(theirs).into_series()?, limits)?;
                    self.0 = Runs::Series(series);
                    Ok(())
                }
            },
        }
    }

    /// As a series takes them: a run may be so short that it has one sample.
    pub(crate) fn into_series(self) -> Result<Series, ProfileError> {
        match self.0 {
            Runs::Series(series) => Ok(series),
            Runs::History(history) => history.to_series(),
            Runs::Snapshots(_) => Err(has_no_runs()),
        }
    }

    pub(crate) fn into_snapshots(self) -> Result<SnapshotSet, ProfileError> {
        match self.0 {
            Runs::Snapshots(snapshots) => Ok(snapshots),
            _ => Err(ProfileError::invalid(
                "the set holds snapshots, and these are runs; read them with layout=snapshots",
            )),
        }
    }

    /// As a history takes them: runs of one sample each are jobs.
    pub(crate) fn into_jobs(self) -> Runs {
        match self.0 {
            Runs::Series(series)
                if series.shape.samples == series.shape.runs && series.shape.cores.len() == 1 =>
            {
                Runs::History(series.into())
            }
            other => other,
        }
    }

    pub(crate) fn into_runs(self) -> Runs {
        self.0
    }

    /// Writes every sample as `run,core,time`, the features, any contexts, and `outcome` if any run was cut short. A
    /// gap is an empty cell, and snapshots have no `run`. Reading it back loses no digit.
    pub fn write_csv(&self, mut output: impl Write) -> io::Result<()> {
        let mut position = CsvPosition::default();
        while let Some(piece) = self.next_csv_piece(&mut position)? {
            output.write_all(&piece)?;
        }
        output.flush()
    }

    /// The same a piece at a time, so that nothing has to wait on a slow reader. None after the last.
    pub(crate) fn next_csv_piece(&self, at: &mut CsvPosition) -> io::Result<Option<Vec<u8>>> {
        match &self.0 {
            Runs::Series(series) => series.next_csv_piece(&mut at.series, at.is_full),
            Runs::History(history) => history.next_csv_piece(&mut at.history, at.is_full),
            Runs::Snapshots(snapshots) => snapshots.next_csv_piece(&mut at.snapshots, at.is_full),
        }
    }

    pub(crate) fn first_rows(&self, count: usize) -> Vec<SampleRow> {
        match &self.0 {
            Runs::Series(series) => series.first_rows(count),
            Runs::History(history) => history.first_rows(count),
            Runs::Snapshots(snapshots) => snapshots.first_rows(count),
        }
    }

    /// About how much memory the set holds.
    pub(crate) fn heap_bytes(&self) -> usize {
        match &self.0 {
            Runs::Series(series) => series.heap_bytes(),
            Runs::History(history) => history.heap_bytes(),
            Runs::Snapshots(snapshots) => snapshots.heap_bytes(),
        }
    }
}

#[cfg(test)]
impl Series {
    pub(super) fn of_text(table: &str) -> Self {
        ProfileSet::read(table.as_bytes()).unwrap().into_series().unwrap()
    }
}
