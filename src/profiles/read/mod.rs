//! Reads profiles as a stream, recognising each layer and format from its content.

mod archive;
mod collector;
mod contexts;
mod pattern;
mod perf;
mod table;
mod text;

use std::io::Read;

use super::{Context, Limits, ProfileError, ProfileErrorKind, ProfileSet, excerpt};
use archive::Unpacker;
use collector::{Collector, Contents, Room};
use pattern::Pattern;
use text::Text;

/// The mark between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// What the content alone does not tell.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// A table's column of times.
    pub time_column: Option<String>,
    /// A table's column of runs; empty for none.
    pub run_column: Option<String>,
    /// A table's column of cores; empty for none.
    pub core_column: Option<String>,
    /// A table's columns of contexts, besides those whose names start with `context.`.
    pub context_columns: Vec<String>,
    /// What every run was given.
    pub context: Context,
    /// Takes run, core and contexts from the end of each file's path, as in `{context.ways}/{run}/{core}.csv`.
    pub pattern: Option<String>,
    /// Settles a table whose numbers could be read either way.
    pub decimal: Option<DecimalMark>,
    /// Bounds on the input.
    pub limits: Limits,
}

/// Gathers files into one [`ProfileSet`].
pub struct Reader {
    options: ReadOptions,
    pattern: Option<Pattern>,
    unpacker: Unpacker,
    collector: Collector,
}

impl Reader {
    /// Fails if the options' pattern or context is malformed.
    pub fn new(options: ReadOptions) -> Result<Self, ProfileError> {
        Ok(Self {
            pattern: options.pattern.as_deref().map(Pattern::new).transpose()?,
            unpacker: Unpacker::new(options.limits),
            collector: Collector::new(options.limits, &options.context)?,
            options,
        })
    }

    /// Reads a file, or a gzip, tar or zip of files. `name` may be empty.
    pub fn add(&mut self, name: &str, mut input: impl Read) -> Result<(), ProfileError> {
        let Self { options, pattern, unpacker, collector } = self;
        unpacker.unpack(name, &mut input, &mut |path, file| {
            let mut read = |collector: &mut Collector| {
                let labels = pattern.as_ref().map(|pattern| pattern.labels(path)).transpose()?;
                let contents = read_file(file, options, collector.room())?;
                collector.add(path, labels.unwrap_or_default(), contents)
            };
            match read(collector).map_err(|error| error.in_file(path)) {
                // Folders hold scripts and notes too.
                Err(error) if error.kind() == ProfileErrorKind::Unrecognised => collector.skip(path, error),
                outcome => return outcome,
            }
            Ok(())
        })
    }

    /// Fails if no file held a sample.
    pub fn finish(self) -> Result<ProfileSet, ProfileError> {
        self.collector.finish()
    }
}

fn read_file(input: &mut dyn Read, options: &ReadOptions, room: Room) -> Result<Contents, ProfileError> {
    let text = Text::open(input)?;
    let head = text.head();
    let first_line = head.lines().map(str::trim).find(|line| !line.is_empty()).unwrap_or_default();
    if first_line.is_empty() && text.is_whole() {
        return Err(ProfileError::unrecognised("the file is empty"));
    }
    let perf_line = perf::first_record(&head);
    let layout = table::find_header(&head, options)
        .filter(|layout| perf_line.is_none_or(|line| layout.describes(line)));
    if perf_line.is_none() && table::is_json(&head) && !perf::lacks_interval(&head) {
        return table::read_json(text, options, room);
    }
    if let Some(layout) = layout {
        return table::read_delimited(text, layout, options, room);
    }
    // perf's lines may come after any amount of other output.
    let (found, lacks_interval) = (excerpt(first_line), perf::lacks_interval(&head));
    perf::read(text, room)?.ok_or_else(|| {
        ProfileError::unrecognised(match &options.time_column {
            _ if lacks_interval => perf::NO_INTERVAL.to_owned(),
            Some(column) => {
                format!("no header has the column {}; the first line is {found}", excerpt(column))
            }
            None => format!(
                "expected the output of `perf stat -I`, or a table whose header has a `time` column \
                 (`time_column` names another); the first line is {found}"
            ),
        })
    })
}
