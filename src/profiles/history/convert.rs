//! Runs of one sample are jobs, and the other way round.

use super::{History, JOB, Job, KindPool, Schema};
use crate::profiles::context::missing_value;
use crate::profiles::series::{Run, Series, SeriesHead, Stream};
use crate::profiles::{Context, ContextValue, Layout, ProfileError};

impl From<Series> for History {
    /// Takes runs of one sample each.
    fn from(series: Series) -> Self {
        let features = series.described_features();
        let Series { mut shape, runs, warnings, .. } = series;
        let mut schema = Schema {
            features,
            memory_feature: shape.memory_feature.clone(),
            contexts: shape.contexts.keys().filter(|name| *name != JOB).cloned().collect(),
            kind_position: shape.contexts.get_index_of(JOB),
            core: shape.cores[0].clone(),
            ..Schema::default()
        };
        let repeats_time = |run: &Run| run.streams[0].values == run.streams[0].times;
        schema.has_stand_in = shape.features == ["Elapsed"] && runs.iter().all(repeats_time);
        let mut pool = KindPool::default();
        let job = |Run { name, mut context, outcome, streams }: Run| Job {
            run: name.into(),
            kind: schema.kind_position.map(|position| pool.share(&context.remove(position).to_string())),
            time: streams[0].times[0],
            outcome,
            values: streams[0].measured().map(Into::into).collect(),
            context: context.into_iter().map(Some).collect(),
            ..Job::default()
        };
        let jobs = runs.into_iter().map(job).collect();
        shape.layout = Layout::History;
        Self { schema, jobs, shape, warnings }
    }
}

impl History {
    /// Each job as a run of one sample. Limits and ends are left behind, and every context needs a value.
    pub fn to_series(&self) -> Result<Series, ProfileError> {
        self.schema.check_has_features()?;
        let run = |job: &Job| {
            let stream = Stream::new(0, job.time, vec![job.time], self.schema.row_of(job));
            let context = self.schema.context_of(job)?.into_values().collect();
            Ok(Run { name: job.run.to_string(), context, outcome: job.outcome, streams: vec![stream] })
        };
        let mut series = Series {
            shape: self.shape.clone(),
            head: SeriesHead {
                kinds: self.schema.features.iter().map(|feature| feature.kind).collect(),
                starts_at_zero: false,
                cycle_column: None,
            },
            runs: self.jobs.iter().map(run).collect::<Result<_, ProfileError>>()?,
            warnings: self.warnings.clone(),
            has_outcomes: self.shape.cut_short > 0,
        };
        series.shape.layout = Layout::Series;
        series.describe_contexts();
        series.fill_gaps();
        Ok(series)
    }
}

impl Schema {
    pub(in crate::profiles) fn check_has_features(&self) -> Result<(), ProfileError> {
        if self.features.is_empty() {
            return Err(ProfileError::invalid(
                "these jobs have no feature besides their time, so they cannot be read as a series",
            ));
        }
        Ok(())
    }

    /// With NaN for a gap, as a stream takes it.
    pub(in crate::profiles) fn row_of(&self, job: &Job) -> Vec<f64> {
        (0..self.features.len()).map(|feature| job.value(feature).unwrap_or(f64::NAN)).collect()
    }

    pub(in crate::profiles) fn context_of(&self, job: &Job) -> Result<Context, ProfileError> {
        let value = |(name, index): (&str, Option<usize>)| {
            let value = match index {
                Some(index) => job.context(index).cloned(),
                None => job.kind.as_deref().map(ContextValue::parse),
            };
            Ok((name.to_owned(), value.ok_or_else(|| missing_value(&job.run, name))?))
        };
        self.listed_contexts().into_iter().map(value).collect()
    }
}
