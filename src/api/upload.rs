//! Feeds a request's body to the profile reader, as a stream.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use axum::body::{Bytes, HttpBody};
use axum::extract::{FromRequest, Request};
use axum::http::header::{CONTENT_ENCODING, CONTENT_TYPE};
use flate2::read::MultiGzDecoder;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use tokio::runtime::Handle;
use utoipa::{IntoParams, ToSchema};

use super::Service;
use super::http::{Fingerprint, Paced, Problem, ProblemType};
use crate::profiles::{
    Context, DateOrder, DecimalMark, Layout, Limits, ReadOptions, Reader, Reading, Remembered, excerpt,
};
use crate::store::Idempotency;

/// The form parser holds all that comes before a part's content, so that is bounded.
const LARGEST_PART_HEADER: usize = 1 << 20;
/// Some hundreds of jobs, which are stored in about the time that one is.
const SMALL_BODY: u64 = 64 << 10;

// `msbp recommend` takes the same as flags.
#[derive(Default, Deserialize, IntoParams, clap::Args)]
#[into_params(parameter_in = Query)]
#[serde(default)]
pub struct UploadParams {
    /// A table's column of times, if it is not recognised.
    #[arg(long, value_name = "NAME")]
    time_column: Option<String>,
    /// A table's column of runs; `none` for none.
    #[arg(long, value_name = "NAME")]
    run_column: Option<String>,
    /// A table's column of cores; `none` for none.
    #[arg(long, value_name = "NAME")]
    core_column: Option<String>,
    /// A long table's column that names each row's feature, if it is not recognised.
    #[arg(long, value_name = "NAME")]
    feature_column: Option<String>,
    /// A table's column that says how each run ended, in words or as an exit status; `none` for none.
    #[arg(long, value_name = "NAME")]
    outcome_column: Option<String>,
    /// A table's column that numbers a control loop's cycles. Time is then counted in those.
    #[arg(long, value_name = "NAME")]
    cycle_column: Option<String>,
    /// The names of the columns, with commas between them, for files that have no header.
    #[param(value_type = Option<String>)]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    columns: Vec<String>,
    /// How every run ended, such as `completed` or `killed`, unless its file says so itself.
    #[arg(long, value_name = "WORD")]
    outcome: Option<String>,
    /// A table's columns of contexts, with commas between them, besides those named `context.NAME`.
    #[param(value_type = Option<String>)]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    context_columns: Vec<String>,
    /// What every run was given.
    #[param(value_type = Option<String>)]
    #[arg(skip)]
    pub context: Context,
    /// Takes run, core, time and contexts from the end of each file's path, as in `{context.ways}/{run}/{core}.csv`.
    #[arg(long, value_name = "PATTERN")]
    pattern: Option<String>,
    /// The decimal mark of a table whose numbers could be read either way.
    #[param(inline)]
    #[arg(long, value_name = "point|comma", value_parser = variant::<DecimalMark>)]
    decimal: Option<DecimalMark>,
    /// The order of day and month in a history whose dates could be read either way.
    #[param(inline)]
    #[arg(long, value_name = "day_first|month_first", value_parser = variant::<DateOrder>)]
    dates: Option<DateOrder>,
    /// The seconds between the rows of a table that has no time column.
    #[arg(long, value_name = "SECONDS")]
    interval: Option<f64>,
    /// Features that are running totals, with commas between them. Their differences are stored.
    #[param(value_type = Option<String>)]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    cumulative: Vec<String>,
    /// Whether the rows are samples over time, whole jobs or the points of snapshots, where the data leaves a doubt.
    #[param(inline)]
    #[arg(long, value_name = "series|history|snapshots", value_parser = variant::<Layout>)]
    layout: Option<Layout>,
    /// The feature that a limit on memory applies to; `none` for none.
    #[arg(long, value_name = "NAME")]
    memory_feature: Option<String>,
    /// A history's column of job names; `none` for none.
    #[arg(long, value_name = "NAME")]
    job_column: Option<String>,
    /// Takes a part of each job's name, as in `prefix-{job}_*`.
    #[arg(long, value_name = "PATTERN")]
    job_pattern: Option<String>,
    /// A history's column that says when each job ended; `none` for none.
    #[arg(long, value_name = "NAME")]
    end_column: Option<String>,
    /// Answers with what would be stored, and the first rows, but stores nothing.
    #[arg(skip)]
    pub dry_run: bool,
}

/// An enum's variant, by its name in a query string.
fn variant<T: DeserializeOwned>(name: &str) -> serde_json::Result<T> {
    serde_json::from_value(name.into())
}

/// One file, a form of files, or an archive.
#[derive(ToSchema)]
#[schema(value_type = String, format = Binary)]
pub struct Binary(Request);

impl<S: Sync> FromRequest<S> for Binary {
    type Rejection = Problem;

    async fn from_request(request: Request, _: &S) -> Result<Self, Problem> {
        Ok(Self(request))
    }
}

/// An upload's body and how to read it.
pub struct Upload {
    body: Paced,
    files: Files,
    gzipped: bool,
    /// Set if the body is a form.
    boundary: Option<String>,
    limit: u64,
    /// If the request states it.
    length: Option<u64>,
}

/// Where a body's files go.
struct Files {
    reader: Reader,
    /// Set if the request has an `Idempotency-Key`.
    fingerprint: Option<Fingerprint>,
}

impl Files {
    fn add(&mut self, name: &str, input: impl Read) -> Result<(), Problem> {
        Ok(match &mut self.fingerprint {
            Some(fingerprint) => fingerprint.add_file(name, input, |input| self.reader.add(name, input)),
            None => self.reader.add(name, input),
        }?)
    }
}

/// What an upload's body held.
pub struct Received {
    pub reading: Reading,
    pub idempotency: Option<Idempotency>,
}

impl UploadParams {
    /// `remembered` is what the set that the runs are for knows of its columns.
    pub fn into_options(self, limits: Limits, remembered: Remembered) -> ReadOptions {
        let names = |listed: Vec<String>| listed.into_iter().filter(|name| !name.is_empty()).collect();
        ReadOptions {
            time_column: self.time_column,
            run_column: self.run_column,
            core_column: self.core_column,
            feature_column: self.feature_column,
            context_columns: names(self.context_columns),
            context: self.context,
            outcome_column: self.outcome_column,
            cycle_column: self.cycle_column.filter(|name| !name.is_empty()),
            columns: names(self.columns),
            outcome: self.outcome,
            pattern: self.pattern,
            decimal: self.decimal,
            dates: self.dates,
            interval: self.interval,
            cumulative: names(self.cumulative),
            layout: self.layout,
            memory_feature: self.memory_feature,
            job_column: self.job_column,
            job_pattern: self.job_pattern,
            end_column: self.end_column,
            limits,
            remembered,
        }
    }
}

impl Upload {
    pub fn new(
        service: &Service,
        options: &ReadOptions,
        key: Option<String>,
        Binary(request): Binary,
    ) -> Result<Self, Problem> {
        let (reader, limits) = (Reader::new(options.clone())?, options.limits);
        let (head, body) = request.into_parts();
        let header = |name| head.headers.get(name).map(|value| String::from_utf8_lossy(value.as_bytes()));
        let gzipped = match header(CONTENT_ENCODING).map(|coding| coding.to_lowercase()).as_deref() {
            None | Some("identity") => false,
            Some("gzip" | "x-gzip") => true,
            Some(other) => {
                return Err(unreadable(format!("Content-Encoding must be gzip, but is {}", excerpt(other))));
            }
        };
        let boundary = header(CONTENT_TYPE).and_then(|kind| multer::parse_boundary(kind).ok());
        Ok(Self {
            length: body.size_hint().exact(),
            body: Paced::new(body, limits.bytes, service.settings.client_timeout)?,
            files: Files { reader, fingerprint: key.map(|key| Fingerprint::new(key, &head.uri)) },
            gzipped,
            boundary,
            limit: limits.bytes,
        })
    }

    pub fn is_small(&self) -> bool {
        self.length.is_some_and(|length| length <= SMALL_BODY)
    }

    /// It blocks, so it must run off the runtime.
    pub fn read(self) -> Result<Received, Problem> {
        let Self { mut body, mut files, gzipped, boundary, limit, .. } = self;
        let (runtime, mut fault) = (Handle::current(), None);
        // The body is read on the runtime and sent over, so that network and parser work at the same time.
        let (sender, mut receiver) = tokio::sync::mpsc::channel(4);
        let pump = runtime.spawn(async move {
            while let Some(chunk) = body.next().await.transpose() {
                let failed = chunk.is_err();
                if sender.send(chunk).await.is_err() || failed {
                    break;
                }
            }
        });
        let mut input = Chunks::new(|| {
            receiver.blocking_recv().transpose().map_err(|problem| {
                fault = Some(problem);
                io::Error::other("the body did not arrive")
            })
        });
        let outcome = match boundary {
            // The reader knows gzip by its content.
            None => files.add("", &mut input),
            Some(boundary) if gzipped => {
                read_form(&mut files, &mut MultiGzDecoder::new(&mut input), boundary, limit)
            }
            Some(boundary) => read_form(&mut files, &mut input, boundary, limit),
        };
        pump.abort();
        fault.map_or(outcome, Err)?;
        let reading = files.reader.finish_reading()?;
        Ok(Received { reading, idempotency: files.fingerprint.map(Fingerprint::finish) })
    }
}

fn unreadable(detail: String) -> Problem {
    Problem::new(ProblemType::Unreadable, detail)
}

fn read_form(
    files: &mut Files,
    input: &mut (dyn Read + Send),
    boundary: String,
    limit: u64,
) -> Result<(), Problem> {
    // The parser takes all that is ready, so the stream is ready only every other time.
    let (held, mut ready, mut total) = (Arc::new(AtomicUsize::new(0)), false, 0);
    let counter = held.clone();
    let stream = futures_util::stream::poll_fn(move |_| {
        ready = !ready;
        if !ready || counter.load(Relaxed) > LARGEST_PART_HEADER {
            return std::task::Poll::Pending;
        }
        let mut block = Vec::with_capacity(1 << 16);
        let outcome = input.take(1 << 16).read_to_end(&mut block).map(|_| block);
        let length = outcome.as_ref().map_or(1, Vec::len);
        total += length as u64;
        counter.fetch_add(length, Relaxed);
        std::task::Poll::Ready((length > 0 && total <= limit).then_some(outcome))
    });
    let mut form = multer::Multipart::new(stream, boundary);
    let damaged = |error| {
        unreadable(format!("the form is damaged, cut short or over {limit} bytes when decompressed: {error}"))
    };
    while let Some(mut field) = drive(form.next_field(), &held).map_err(damaged)? {
        let name = field.file_name().or(field.name()).unwrap_or("").to_owned();
        files.add(&name, Chunks::new(|| drive(field.chunk(), &held)))?;
    }
    Ok(())
}

/// Polls a step of the form parser to its end. `held` counts the bytes that it takes for that step.
fn drive<T>(step: impl Future<Output = multer::Result<T>>, held: &AtomicUsize) -> io::Result<T> {
    let (mut step, mut context) =
        (std::pin::pin!(step), std::task::Context::from_waker(std::task::Waker::noop()));
    held.store(0, Relaxed);
    while held.load(Relaxed) <= LARGEST_PART_HEADER {
        if let std::task::Poll::Ready(outcome) = step.as_mut().poll(&mut context) {
            return outcome.map_err(io::Error::other);
        }
    }
    Err(io::Error::other("a part's header does not end"))
}

/// Reads from a source of chunks.
struct Chunks<F> {
    next: F,
    current: Bytes,
}

impl<F> Chunks<F> {
    fn new(next: F) -> Self {
        Self { next, current: Bytes::new() }
    }
}

impl<F: FnMut() -> io::Result<Option<Bytes>>> Read for Chunks<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.current.is_empty() {
            let Some(chunk) = (self.next)()? else { return Ok(0) };
            self.current = chunk;
        }
        let taken = self.current.split_to(buffer.len().min(self.current.len()));
        buffer[..taken.len()].copy_from_slice(&taken);
        Ok(taken.len())
    }
}
