//! A model's stored form: a little-endian version, then the snapshots and potentials in postcard.
//!
//! postcard has no field names, so any change to these types or to those within them is a new version.

use ndarray::{Array2, Axis};
use serde::{Deserialize, Serialize};

use super::graph::Solution;
use super::source::RunEnds;
use super::{Frame, Model, ModelError, Report, Snapshot, cache};

#[derive(Serialize, Deserialize)]
struct Stored {
    /// As JSON, so that it can gain fields.
    report: String,
    run_ends: Vec<f64>,
    runs: Vec<Vec<usize>>,
    /// By track and time: a row of features per run, or per barycenter point.
    snapshots: Vec<Vec<Vec<f64>>>,
    solution: Solution,
}

const CHECKSUM_BYTES: usize = 4;

impl Model {
    pub(crate) const FORMAT_VERSION: u32 = 1;

    /// The model as bytes that this and every later release can read.
    pub fn to_bytes(&self) -> Vec<u8> {
        let rows = |snapshot: &Snapshot| {
            snapshot.cloud.points().select(Axis(0), &snapshot.point_of_row).iter().copied().collect()
        };
        let stored = Stored {
            report: serde_json::to_string(&self.report).expect("a report has only string keys"),
            run_ends: self.frame.run_ends.by_run.clone(),
            runs: self.frame.runs.clone(),
            snapshots: self.frame.snapshots.iter().map(|track| track.iter().map(rows).collect()).collect(),
            solution: self.solution.clone(),
        };
        let mut bytes = postcard::to_extend(&stored, Self::FORMAT_VERSION.to_le_bytes().to_vec())
            .expect("every length is known");
        bytes.extend(checksum(&bytes));
        bytes
    }

    /// Reads what [`Self::to_bytes`] wrote. A checksum catches damage.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, ModelError> {
        let corrupt = |reason: &dyn std::fmt::Display| ModelError::Corrupt(reason.to_string());
        let (content, found) =
            bytes.split_last_chunk::<CHECKSUM_BYTES>().ok_or_else(|| corrupt(&"it is empty"))?;
        let (version, body) = content.split_first_chunk().ok_or_else(|| corrupt(&"it is cut short"))?;
        let version = u32::from_le_bytes(*version);
        if version != Self::FORMAT_VERSION {
            return Err(corrupt(&format!(
                "its format version is {version}, and this release reads up to {}",
                Self::FORMAT_VERSION
            )));
        }
        if *found != checksum(content) {
            return Err(corrupt(&"its checksum does not match"));
        }
        let stored: Stored = postcard::from_bytes(body).map_err(|error| corrupt(&error))?;
        let report: Report = serde_json::from_str(&stored.report).map_err(|error| corrupt(&error))?;
        let width = report.settings.features.as_ref().map_or(1, Vec::len).max(1);
        let snapshot = |rows: Vec<f64>| {
            Array2::from_shape_vec((rows.len() / width, width), rows).map(|rows| Snapshot::new(&rows))
        };
        let snapshots = stored.snapshots.into_iter().map(|track| track.into_iter().map(snapshot).collect());
        let snapshots = snapshots.collect::<Result<_, _>>().map_err(|error| corrupt(&error))?;
        let frame = Frame::new(&report.settings, snapshots, stored.runs, RunEnds::new(stored.run_ends));
        let frame = frame.ok_or_else(|| corrupt(&"its settings are not resolved"))?;
        Ok(Self { report, frame, solution: stored.solution, cache: cache::Handle::new() })
    }

    /// About how much memory the model holds, apart from the shared cache.
    pub(crate) fn heap_bytes(&self) -> usize {
        let snapshots = self.frame.snapshots.iter().flatten();
        let numbers: usize = snapshots
            .map(|snapshot| {
                snapshot.cloud.size() * (snapshot.cloud.dimension() + 1)
                    + 2 * snapshot.point_of_row.len()
                    + 32
            })
            .sum();
        let potentials: usize = self.solution.pairs.iter().map(|pair| pair.size()).sum();
        8 * (numbers + potentials + self.solution.series.as_ref().map_or(0, |series| series.size())) + 16_384
    }
}

fn checksum(bytes: &[u8]) -> [u8; CHECKSUM_BYTES] {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum().to_le_bytes()
}
