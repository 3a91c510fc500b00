//! Adds points to snapshots, and removes some. A row holds points that one upload brought to one snapshot.

use rustc_hash::FxHashMap;
use tokio::task::block_in_place;

use super::rows::{NewRows, PIECE_BYTES, Row};
use super::{RunFilter, SetChange};
use crate::format::{points_record, read_points};
use crate::profiles::{Limits, Points, ProfileError, ProfileSet, SnapshotSet};
use crate::store::StoreError;

impl SetChange<'_> {
    pub(super) fn put_snapshots(&mut self, set: SnapshotSet) {
        (self.shape, self.warnings) = (set.shape.clone(), set.warnings.clone());
        self.loaded = Some(set.into());
    }

    pub(super) async fn add_to_snapshots(
        &mut self,
        more: ProfileSet,
        limits: &Limits,
    ) -> Result<(), StoreError> {
        let mut set = self.take_loaded().await?.into_snapshots()?;
        let added = block_in_place(|| set.append(more.into_snapshots()?, limits))?;
        self.write_points(&added, set.shape.features.len(), self.now).await?;
        self.put_snapshots(set);
        Ok(())
    }

    /// Each point has `width` features, and was uploaded at the Unix time `dated`.
    pub(super) async fn write_points(
        &mut self,
        parts: &[Points],
        width: usize,
        dated: f64,
    ) -> Result<(), StoreError> {
        let mut rows = NewRows::new(self.before.id);
        for Points { core, time, values } in parts {
            for piece in values.chunks(PIECE_BYTES / 8 / width * width) {
                let record =
                    &points_record(&Points { core: core.clone(), time: *time, values: piece.to_vec() });
                rows.add(&mut self.head.next_ordinal, Row { name: core, place: None, dated, record });
                if rows.copy.is_full() {
                    rows.copy.send(&mut self.transaction).await?;
                }
            }
        }
        rows.copy.send(&mut self.transaction).await?;
        self.has_changed_runs = true;
        Ok(())
    }

    /// Removes the points that the filter picks. With no filter, the largest snapshot loses its `most` oldest points, and
    /// the others keep as many as it does.
    pub(super) async fn remove_from_snapshots(
        &mut self,
        filter: &RunFilter,
        most: usize,
    ) -> Result<(), StoreError> {
        if filter.run.is_some() || filter.job.is_some() {
            return Err(ProfileError::invalid("snapshots have no runs or jobs to name; `before` removes the points that were uploaded earlier").into());
        }
        let select = sqlx::query_as(
            "SELECT ordinal, dated, record FROM runs WHERE owner = $1 AND dated < $2 AND removed_in IS NULL ORDER BY dated DESC, ordinal DESC",
        );
        let select = select.bind(self.before.id).bind(filter.before.unwrap_or(f64::INFINITY));
        let rows: Vec<(i64, f64, Vec<u8>)> = select.fetch_all(&mut *self.transaction).await?;
        let width = self.shape.features.len();
        let kept_values = width * self.shape.runs.saturating_sub(most);
        let (mut room, mut removed, mut removed_values) = (FxHashMap::default(), Vec::new(), 0);
        for (ordinal, dated, record) in rows {
            let mut points = read_points(&record, &self.shape).map_err(StoreError::damaged)?;
            let room = room.entry((points.core.clone(), points.time.to_bits())).or_insert(kept_values);
            let excess = points.values.len().saturating_sub(*room);
            *room -= points.values.len() - excess;
            if excess > 0 {
                removed.push(ordinal);
                removed_values += excess;
                points.values.drain(..excess);
                self.write_points(&[points], width, dated).await?;
            }
        }
        if removed.is_empty() {
            return Ok(());
        }
        self.remove_rows(&removed).await?;
        if removed_values == self.shape.samples * width {
            self.forget_columns();
        } else {
            let set = self.read_runs().await?.into_snapshots()?;
            self.put_snapshots(set);
        }
        Ok(())
    }
}
