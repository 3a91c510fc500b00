//! The paper's input: a cloud of points for each core and time, with nothing to say which point became which.

use std::io;

use super::csv_text::{PIECE_BYTES, feature_cell};
use super::description::Description;
use super::feature::{Feature, Rearrangement};
use super::limits::within;
use super::warnings::Notes;
use super::{
    Layout, Limits, ProfileError, SampleRow, Shape, Warnings, listed, natural_order, spreadsheet_text,
};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SnapshotSet {
    pub shape: Shape,
    /// At least one, by core and then by time.
    pub clouds: Vec<Points>,
    pub warnings: Warnings,
}

/// Some or all of one snapshot.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Points {
    pub core: String,
    pub time: f64,
    /// A row of features for each point, with no gap.
    pub values: Vec<f64>,
}

/// How far the writing of a set has come.
#[derive(Default)]
pub(super) struct SnapshotsPosition {
    has_header: bool,
    cloud: usize,
    point: usize,
}

impl SnapshotSet {
    /// Joins the `parts` of each snapshot, in their order. There must be at least one.
    pub fn new(features: Vec<Feature>, mut parts: Vec<Points>, warnings: Warnings) -> Self {
        parts.sort_by(|one, other| {
            natural_order(&one.core, &other.core).then(one.time.total_cmp(&other.time))
        });
        let mut clouds: Vec<Points> = Vec::new();
        for part in parts {
            match clouds.last_mut().filter(|last| (&last.core, last.time) == (&part.core, part.time)) {
                Some(last) => last.values.extend(part.values),
                None => clouds.push(part),
            }
        }
        let sizes = || clouds.iter().map(|cloud| cloud.values.len() / features.len());
        let mut cores: Vec<String> = clouds.iter().map(|cloud| cloud.core.clone()).collect();
        cores.dedup();
        let times = distinct_times(&clouds);
        let names: Vec<String> = features.iter().map(|feature| feature.name.clone()).collect();
        let shape = Shape {
            runs: sizes().max().unwrap_or(0),
            cores,
            time_range: [times[0], times[times.len() - 1]],
            time_unit: None,
            snapshot_times: times.len(),
            samples: sizes().sum(),
            contexts: Default::default(),
            label_counts: Default::default(),
            units: features.into_iter().filter_map(|feature| Some((feature.name, feature.unit?))).collect(),
            cut_short: 0,
            layout: Layout::Snapshots,
            memory_feature: None,
            features: names,
        };
        Self { shape, clouds, warnings }
    }

    /// The set that has the features of `shape`.
    pub fn with_features_of(shape: &Shape, parts: Vec<Points>, warnings: Warnings) -> Self {
        let mut set = Self::new(shape.levels(), parts, warnings);
        set.shape.memory_feature.clone_from(&shape.memory_feature);
        set
    }

    pub(super) fn check_size(&self, limits: &Limits) -> Result<(), ProfileError> {
        within(self.shape.runs, limits.runs, "points in a snapshot")?;
        within(self.shape.cores.len(), limits.cores, "cores")?;
        within(self.shape.samples * (self.shape.features.len() + 1), limits.values, "values")
    }

    /// The times at which any core has a snapshot, rising.
    pub fn times(&self) -> Vec<f64> {
        distinct_times(&self.clouds)
    }

    /// By time.
    pub fn of_core(&self, core: usize) -> &[Points] {
        let order = |cloud: &Points| natural_order(&cloud.core, &self.shape.cores[core]);
        let start = self.clouds.partition_point(|cloud| order(cloud).is_lt());
        &self.clouds[start..self.clouds.partition_point(|cloud| order(cloud).is_le())]
    }

    /// Returns the points of `more` in this set's features and units. On an error nothing changes.
    pub fn append(&mut self, more: Self, limits: &Limits) -> Result<Vec<Points>, ProfileError> {
        let (mut added, mut notes) = (more.clouds, Notes::default());
        let rearrangement = same_features(&mut self.shape.levels(), &more.shape.levels(), &mut notes)?;
        added.iter_mut().for_each(|points| rearrangement.apply(&mut points.values));
        let mut joined =
            Self::with_features_of(&self.shape, [&self.clouds[..], &added].concat(), self.warnings.clone());
        joined.check_size(limits)?;
        joined.warnings.add_all(more.warnings);
        joined.warnings.add_all(notes.warnings());
        *self = joined;
        Ok(added)
    }

    /// None after the last piece.
    pub(super) fn next_csv_piece(
        &self,
        at: &mut SnapshotsPosition,
        is_full: bool,
    ) -> io::Result<Option<Vec<u8>>> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let (described, same) = Description::of_features(
            &self.shape.levels(),
            self.shape.memory_feature.as_ref(),
            self.shape.layout,
        )
        .columns_if(is_full);
        if !std::mem::replace(&mut at.has_header, true) {
            let features = self.shape.features.iter().map(|name| feature_cell(name));
            writer.write_record(
                ["core", "time"].map(str::to_owned).into_iter().chain(features).chain(described),
            )?;
        }
        while let Some(cloud) = self.clouds.get(at.cloud).filter(|_| writer.get_ref().len() < PIECE_BYTES) {
            let Some(point) = cloud.values.chunks(self.shape.features.len()).nth(at.point) else {
                (at.cloud, at.point) = (at.cloud + 1, 0);
                continue;
            };
            writer.write_field(spreadsheet_text(&cloud.core).as_bytes())?;
            writer.write_record(
                [&cloud.time].into_iter().chain(point).map(f64::to_string).chain(same.clone()),
            )?;
            at.point += 1;
        }
        let piece = writer.into_inner().map_err(csv::IntoInnerError::into_error)?;
        Ok(Some(piece).filter(|piece| !piece.is_empty()))
    }

    pub(super) fn first_rows(&self, count: usize) -> Vec<SampleRow> {
        let rows = self.clouds.iter().flat_map(|cloud| {
            cloud.values.chunks(self.shape.features.len()).map(|point| SampleRow {
                run: String::new(),
                core: cloud.core.clone(),
                time: cloud.time,
                values: point.iter().copied().map(Some).collect(),
            })
        });
        rows.take(count).collect()
    }

    /// About how much memory it holds.
    pub(super) fn heap_bytes(&self) -> usize {
        8 * self.shape.samples * self.shape.features.len() + 100 * self.clouds.len()
    }
}

/// A point is a value of every feature, and has no run that could be paired to lend it one.
pub(super) fn same_features(
    ours: &mut Vec<Feature>,
    theirs: &[Feature],
    notes: &mut Notes,
) -> Result<Rearrangement, ProfileError> {
    let known = if ours.is_empty() { theirs.len() } else { ours.len() };
    let rearrangement = Rearrangement::joining(ours, theirs, notes)?;
    let missing = ours.iter().zip(&rearrangement.columns).filter(|(_, column)| column.is_none());
    let missing = listed(missing.map(|(feature, _)| &feature.name));
    let extra = listed(ours[known..].iter().map(|feature| &feature.name));
    if missing.is_empty() && extra.is_empty() {
        return Ok(rearrangement);
    }
    Err(ProfileError::invalid(format!(
        "all snapshots of a set need the same features; missing: [{missing}]; not in the set: [{extra}]"
    )))
}

fn distinct_times(clouds: &[Points]) -> Vec<f64> {
    let mut times: Vec<f64> = clouds.iter().map(|cloud| cloud.time).collect();
    times.sort_by(f64::total_cmp);
    times.dedup();
    times
}
