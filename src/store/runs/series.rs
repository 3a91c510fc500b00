//! Adds runs to a series, and removes some. The series is loaded to do that, but only those runs are written.

use rustc_hash::FxHashSet;
use tokio::task::block_in_place;

use super::rows::{NewRows, PIECE_BYTES, Row};
use super::{RunFilter, SetChange};
use crate::format::run_record;
use crate::profiles::{Limits, ProfileSet, Series};
use crate::store::StoreError;

impl SetChange<'_> {
    fn put_series(&mut self, series: Series) {
        (self.shape, self.warnings) = (series.shape.clone(), series.warnings.clone());
        self.head.series = Some(series.head.clone());
        self.loaded = Some(series.into());
    }

    pub(super) async fn add_to_series(
        &mut self,
        more: ProfileSet,
        limits: &Limits,
    ) -> Result<(), StoreError> {
        let mut series = self.take_loaded().await?.into_series()?;
        let first_new = series.shape.runs;
        block_in_place(|| series.append(more.into_series()?, limits))?;
        self.write_runs(series, first_new).await
    }

    /// The set becomes `series`, whose runs before `first_new` are stored already.
    pub(super) async fn write_runs(&mut self, series: Series, first_new: usize) -> Result<(), StoreError> {
        let mut rows = NewRows::new(self.before.id);
        for run in &series.runs[first_new..] {
            let record = run_record(run, &series.shape);
            for start in (0..=record.len()).step_by(PIECE_BYTES) {
                let piece = &record[start..record.len().min(start + PIECE_BYTES)];
                let row = Row { name: &run.name, place: None, dated: self.now, record: piece };
                rows.add(&mut self.head.next_ordinal, row);
                if rows.copy.is_full() {
                    rows.copy.send(&mut self.transaction).await?;
                }
            }
        }
        rows.copy.send(&mut self.transaction).await?;
        self.has_changed_runs = true;
        self.put_series(series);
        Ok(())
    }

    /// Removes up to `most` of the runs that the filter picks, the oldest first.
    pub(super) async fn remove_from_series(
        &mut self,
        filter: &RunFilter,
        most: usize,
    ) -> Result<(), StoreError> {
        let select = sqlx::query_as(
            "SELECT name, ordinal FROM runs WHERE owner = $1 AND dated < $2 AND removed_in IS NULL ORDER BY dated, ordinal",
        );
        let select = select.bind(self.before.id).bind(filter.before.unwrap_or(f64::INFINITY));
        let mut rows: Vec<(String, i64)> = select.fetch_all(&mut *self.transaction).await?;
        rows.retain(|(name, _)| filter.run.as_ref().is_none_or(|run| run == name));
        if rows.is_empty() {
            return Ok(());
        }
        let series = self.take_loaded().await?.into_series()?;
        let candidates: FxHashSet<&str> = rows.iter().map(|(name, _)| &**name).collect();
        let is_picked = |&run: &usize| {
            candidates.contains(&*series.runs[run].name)
                && filter.job.as_ref().is_none_or(|kind| series.is_of_kind(run, kind))
        };
        let picked = (0..series.shape.runs).filter(is_picked).take(most);
        let names: FxHashSet<String> = picked.map(|run| series.runs[run].name.clone()).collect();
        let ordinals: Vec<i64> =
            rows.iter().filter(|(name, _)| names.contains(name)).map(|(_, ordinal)| *ordinal).collect();
        self.remove_rows(&ordinals).await?;
        match block_in_place(|| series.without_runs(&names)) {
            Some(series) => self.put_series(series),
            None => self.forget_columns(),
        }
        Ok(())
    }
}
