//! Feeds a request's body to the profile reader, as a stream.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use axum::body::{Body, Bytes};
use axum::http::HeaderMap;
use axum::http::header::{CONTENT_ENCODING, CONTENT_TYPE};
use flate2::read::MultiGzDecoder;
use tokio::runtime::Handle;

use super::Service;
use super::http::{ANY_CONTEXT, Paced, Params, Problem, ProblemType};
use crate::profiles::{ProfileSet, ReadOptions, Reader, excerpt};

pub const OPTIONS: &[&str] = &[
    "time_column",
    "run_column",
    "core_column",
    "context_columns",
    ANY_CONTEXT,
    "pattern",
    "decimal",
    "interval",
    "cumulative",
    "dry_run",
    "outcome_column",
    "outcome",
];

/// The form parser holds all that comes before a part's content, so that is bounded.
const LARGEST_PART_HEADER: usize = 1 << 20;

/// An upload's body and how to read it.
pub struct Upload {
    body: Paced,
    reader: Reader,
    gzipped: bool,
    /// Set if the body is a form.
    boundary: Option<String>,
    limit: u64,
}

impl Upload {
    pub fn new(service: &Service, params: &Params, headers: &HeaderMap, body: Body) -> Result<Self, Problem> {
        let (limits, owned) = (service.settings.upload_limits, |name| params.text(name).map(str::to_owned));
        let reader = Reader::new(ReadOptions {
            time_column: owned("time_column"),
            run_column: owned("run_column"),
            core_column: owned("core_column"),
            context_columns: params.names("context_columns"),
            context: params.context(),
            outcome_column: owned("outcome_column"),
            outcome: owned("outcome"),
            pattern: owned("pattern"),
            decimal: params.choice("decimal")?,
            interval: params.number("interval")?,
            cumulative: params.names("cumulative"),
            limits,
        })?;
        let header = |name| headers.get(name).map(|value| String::from_utf8_lossy(value.as_bytes()));
        let gzipped = match header(CONTENT_ENCODING).map(|coding| coding.to_lowercase()).as_deref() {
            None | Some("identity") => false,
            Some("gzip" | "x-gzip") => true,
            Some(other) => {
                return Err(unreadable(format!("Content-Encoding must be gzip, but is {}", excerpt(other))));
            }
        };
        let boundary = header(CONTENT_TYPE).and_then(|kind| multer::parse_boundary(kind).ok());
        Ok(Self {
            body: Paced::new(body, limits.bytes, service.settings.client_timeout)?,
            reader,
            gzipped,
            boundary,
            limit: limits.bytes,
        })
    }

    /// Returns the set and its format's name. Blocks, so it must run off the runtime.
    pub fn read(self) -> Result<(ProfileSet, String), Problem> {
        let Self { mut body, mut reader, gzipped, boundary, limit } = self;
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
            None => reader.add("", &mut input).map_err(Problem::from),
            Some(boundary) if gzipped => {
                read_form(&mut reader, &mut MultiGzDecoder::new(&mut input), boundary, limit)
            }
            Some(boundary) => read_form(&mut reader, &mut input, boundary, limit),
        };
        pump.abort();
        fault.map_or(outcome, Err)?;
        Ok(reader.finish_with_format()?)
    }
}

fn unreadable(detail: String) -> Problem {
    Problem::new(ProblemType::Unreadable, detail)
}

fn read_form(
    reader: &mut Reader,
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
        reader.add(&name, Chunks::new(|| drive(field.chunk(), &held)))?;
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
