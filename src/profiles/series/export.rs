//! A series as CSV.

use std::io::{self, Write};

use super::Series;
use crate::profiles::csv_text::{PIECE_BYTES, context_cell, feature_cell};
use crate::profiles::description::Description;
use crate::profiles::{CONTEXT_PREFIX, SampleRow, spreadsheet_text};

/// How far the writing of a set has come.
#[derive(Default)]
pub(crate) struct SeriesPosition {
    has_header: bool,
    run: usize,
    stream: usize,
    sample: usize,
}

impl Series {
    /// None after the last piece.
    pub(crate) fn next_csv_piece(
        &self,
        at: &mut SeriesPosition,
        is_full: bool,
    ) -> io::Result<Option<Vec<u8>>> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let has_outcomes = self.shape.cut_short > 0;
        let description = Description::of_features(
            &self.described_features(),
            self.shape.memory_feature.as_ref(),
            self.shape.layout,
        );
        let (described, same) =
            description.with_clock(&self.shape, self.head.starts_at_zero).columns_if(is_full);
        if !std::mem::replace(&mut at.has_header, true) {
            let features = self.shape.features.iter().map(|name| feature_cell(name));
            let names = ["run", "core", "time"].map(str::to_owned).into_iter().chain(features);
            let contexts = self.shape.contexts.keys().map(|name| format!("{CONTEXT_PREFIX}{name}"));
            writer.write_record(
                names.chain(contexts).chain(has_outcomes.then(|| "outcome".to_owned())).chain(described),
            )?;
        }
        let width = self.shape.features.len();
        let mut number = Vec::new();
        while let Some(run) = self.runs.get(at.run).filter(|_| writer.get_ref().len() < PIECE_BYTES) {
            let outcome = has_outcomes
                .then(|| if run.outcome.is_cut_short() { "killed" } else { "completed" }.to_owned());
            let context: Vec<String> =
                run.context.iter().map(context_cell).chain(outcome).chain(same.clone()).collect();
            let stream = &run.streams[at.stream];
            let names = [&run.name, &self.shape.cores[stream.core]].map(|name| spreadsheet_text(name));
            while let Some(&time) =
                stream.times.get(at.sample).filter(|_| writer.get_ref().len() < PIECE_BYTES)
            {
                names.iter().try_for_each(|name| writer.write_field(name.as_bytes()))?;
                let values = (0..width).map(|feature| stream.measured_at(at.sample * width + feature));
                for value in std::iter::once(time).chain(values) {
                    number.clear();
                    if !value.is_nan() {
                        write!(number, "{value}")?;
                    }
                    writer.write_field(&number)?;
                }
                writer.write_record(&context)?;
                at.sample += 1;
            }
            if at.sample == stream.times.len() {
                at.sample = 0;
                at.stream = (at.stream + 1) % run.streams.len();
                at.run += usize::from(at.stream == 0);
            }
        }
        let piece = writer.into_inner().map_err(csv::IntoInnerError::into_error)?;
        Ok(Some(piece).filter(|piece| !piece.is_empty()))
    }

    pub(crate) fn first_rows(&self, count: usize) -> Vec<SampleRow> {
        let width = self.shape.features.len();
        let streams = self.runs.iter().flat_map(|run| run.streams.iter().map(move |stream| (run, stream)));
        let rows = streams.flat_map(|(run, stream)| {
            stream.times.iter().enumerate().map(move |(sample, &time)| SampleRow {
                run: run.name.clone(),
                core: self.shape.cores[stream.core].clone(),
                time,
                values: stream
                    .measured()
                    .skip(sample * width)
                    .take(width)
                    .map(|value| Some(value).filter(|value| !value.is_nan()))
                    .collect(),
            })
        });
        rows.take(count).collect()
    }
}
