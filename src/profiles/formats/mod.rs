//! The layouts in which tools write profiles. A new tool is a new file here, and a line in [`FORMATS`].

mod columnar_json;
mod docker_stats;
mod dstat;
mod energibridge;
mod gnu_time;
mod grafana;
mod hyperfine;
mod influxdb;
mod job_history;
mod likwid;
mod moongen;
mod mprof;
mod nextflow;
mod nvidia_smi;
mod pcm;
mod perf;
mod perf_metrics;
mod perfmon;
mod plain;
mod pqos;
mod prometheus;
mod psrecord;
mod sacct;
mod sadf;
mod sh5util;
mod simpleperf;
mod snakemake;
mod swf;
mod sysstat;
mod toplev;
mod turbostat;
mod unsupported;
mod vmstat;

use super::contents::Contents;
use super::table::Request;
use super::text::Text;
use super::{ProfileError, ReadOptions, excerpt};

/// What a format makes of a file.
type ReadResult = Result<Contents, ProfileError>;

/// A layout, with what the start of one file has shown of it.
trait Format: Sized {
    /// As an upload's answer gives it.
    const NAME: &str;

    /// None if the file that starts with `head` has another layout.
    fn recognise(head: &str, options: &ReadOptions) -> Option<Self>;

    fn read(self, text: Text, request: Request) -> ReadResult;
}

/// A format's name, and what reads a file that it has recognised.
type Recognised = (&'static str, Box<dyn FnOnce(Text, Request) -> ReadResult>);

fn attempt<F: Format + 'static>(head: &str, options: &ReadOptions) -> Option<Recognised> {
    let format = F::recognise(head, options)?;
    Some((F::NAME, Box::new(|text, request| format.read(text, request))))
}

/// The first that recognises a file reads it, so the particular come before the general.
const FORMATS: &[fn(&str, &ReadOptions) -> Option<Recognised>] = &[
    attempt::<plain::Headless>,
    attempt::<plain::Export>,
    attempt::<toplev::Toplev>,
    attempt::<perf_metrics::PerfMetrics>,
    attempt::<perf::Perf>,
    attempt::<simpleperf::Simpleperf>,
    attempt::<prometheus::Prometheus>,
    attempt::<docker_stats::DockerStats>,
    attempt::<snakemake::Snakemake>,
    attempt::<hyperfine::Hyperfine>,
    attempt::<unsupported::SacctJson>,
    attempt::<columnar_json::ColumnarJson>,
    attempt::<plain::JsonRows>,
    attempt::<sacct::Sacct>,
    attempt::<nextflow::Nextflow>,
    attempt::<likwid::Likwid>,
    attempt::<pcm::Pcm>,
    attempt::<pqos::Pqos>,
    attempt::<turbostat::Turbostat>,
    attempt::<energibridge::EnergiBridge>,
    attempt::<moongen::MoonGen>,
    attempt::<sadf::Sadf>,
    attempt::<sysstat::Sysstat>,
    attempt::<vmstat::Vmstat>,
    attempt::<dstat::Dstat>,
    attempt::<psrecord::Psrecord>,
    attempt::<mprof::Mprof>,
    attempt::<nvidia_smi::NvidiaSmi>,
    attempt::<perfmon::Perfmon>,
    attempt::<sh5util::Sh5util>,
    attempt::<influxdb::InfluxDb>,
    attempt::<grafana::Grafana>,
    attempt::<gnu_time::GnuTime>,
    attempt::<swf::Swf>,
    attempt::<unsupported::SchedulerLog>,
    attempt::<plain::Delimited>,
];

/// The format that would read a plain file. It keeps a fuzzer on one parser.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub fn format_of(mut file: &[u8], options: &ReadOptions) -> Option<&'static str> {
    let text = Text::open(&mut file).ok()?;
    FORMATS.iter().find_map(|attempt| attempt(text.head(), options)).map(|(name, _)| name)
}

/// Returns the format's name too.
pub fn read(text: Text, request: Request) -> Result<(&'static str, Contents), ProfileError> {
    let head = text.head();
    let first_line = head.lines().map(str::trim).find(|line| !line.is_empty()).unwrap_or_default();
    if first_line.is_empty() && text.is_whole() {
        return Err(ProfileError::empty("the file is empty"));
    }
    if let Some((name, read)) = FORMATS.iter().find_map(|attempt| attempt(head, request.options)) {
        return Ok((name, read(text, request)?));
    }
    let found = excerpt(first_line);
    let refusal = match &request.options.time_column {
        _ if perf::lacks_interval(head) => perf::NO_INTERVAL.to_owned(),
        Some(column) => format!("no header has the column {}; the first line is {found}", excerpt(column)),
        None => format!(
            "expected the output of `perf stat -I` or another profiler, or a table whose header has a `time` column \
             (`time_column` names another); the first line is {found}"
        ),
    };
    // perf's lines may come after any amount of other output.
    let contents = perf::read(text, request.budget)?.ok_or_else(|| ProfileError::unrecognised(refusal))?;
    Ok((perf::Perf::NAME, contents))
}
