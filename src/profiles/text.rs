//! Bytes to lines of text, in any common encoding.

use std::borrow::Cow;
use std::io::{BufRead, BufReader, Cursor, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::profiles::ProfileError;
use crate::profiles::limits::MAX_LINE_BYTES;

/// How much of a file decides its format.
const HEAD_BYTES: usize = 1 << 17;

/// Files that people send by mistake, and what to send instead.
const NOT_TEXT: [(&[u8], &str); 9] = [
    (b"PERFILE2", "this is a perf.data file; send the text that `perf stat -I 10 -o FILE -- COMMAND` writes"),
    (
        b"PK\x03\x04",
        "this is a document, or a spreadsheet of another kind than .xlsx; save the sheet as CSV or .xlsx",
    ),
    (b"\xd0\xcf\x11\xe0", "this is an old or an encrypted Excel workbook; save the sheet as CSV or .xlsx"),
    (
        b"PAR1",
        "this is Parquet; convert it with `duckdb -c \"COPY (FROM 'FILE.parquet') TO 'FILE.csv'\"`, or pandas' to_csv",
    ),
    (
        b"\x89HDF",
        "this is HDF5; for a Slurm profile, send what `sh5util -j JOB -E -l Node:TimeSeries -s Tasks -i FILE` writes",
    ),
    (b"\x96\xd5", "this is sar's own data file; send what `sadf -d FILE -- -P ALL -u -r` writes"),
    (b"7z\xbc\xaf", "this is a 7z archive; use tar or zip"),
    (b"\xff\xfe\0\0", "this is UTF-32; save it as UTF-8"),
    (b"\0\0\xfe\xff", "this is UTF-32; save it as UTF-8"),
];

/// A file in UTF-8 or a one-byte code page, with its start at hand.
pub struct Text<'a> {
    head: Vec<u8>,
    /// The head as text, with every line ending made `\n`.
    decoded: String,
    rest: Box<dyn Read + 'a>,
}

impl<'a> Text<'a> {
    pub fn open(input: &'a mut dyn Read) -> Result<Self, ProfileError> {
        let mut start = Vec::new();
        input.take(64).read_to_end(&mut start)?;
        if let Some((_, advice)) = NOT_TEXT.iter().find(|(magic, _)| start.starts_with(magic)) {
            return Err(ProfileError::unrecognised(advice));
        }
        let mut decoder = DecodeReaderBytesBuilder::new();
        decoder.encoding(unmarked_utf16(&start)).bom_override(true).utf8_passthru(true).strip_bom(true);
        let mut rest = Box::new(decoder.build(Cursor::new(start).chain(input)));
        let mut head = Vec::new();
        rest.by_ref().take(HEAD_BYTES as u64).read_to_end(&mut head)?;
        let lines =
            head.split(|&byte| byte == b'\n').map(|line| decode(line.strip_suffix(b"\r").unwrap_or(line)));
        let decoded = lines.collect::<Vec<_>>().join("\n").replace('\r', "\n");
        Ok(Self { head, decoded, rest })
    }

    /// Whether the head is the whole file.
    pub fn is_whole(&self) -> bool {
        self.head.len() < HEAD_BYTES
    }

    /// The file's start, with every line ending made `\n`.
    pub fn head(&self) -> &str {
        &self.decoded
    }

    pub fn is_legacy(&self) -> bool {
        std::str::from_utf8(&self.head).is_err_and(|error| error.error_len().is_some())
    }

    pub fn into_utf8(self) -> impl BufRead + 'a {
        let encoding = self.is_legacy().then_some(WINDOWS_1252);
        BufReader::new(
            DecodeReaderBytesBuilder::new().encoding(encoding).build(Cursor::new(self.head).chain(self.rest)),
        )
    }

    /// Calls `visit` with each line, and gives its errors the line's number.
    pub fn for_each_line(
        self,
        mut visit: impl FnMut(Line) -> Result<(), ProfileError>,
    ) -> Result<(), ProfileError> {
        let mut finished = self.is_whole();
        let Self { head: mut buffer, mut rest, .. } = self;
        let mut number = 0;
        let mut emit = |bytes: &[u8], complete: bool| {
            number += 1;
            if bytes.len() > MAX_LINE_BYTES {
                let message = format!("the line is longer than {MAX_LINE_BYTES} bytes, which is the limit");
                return Err(ProfileError::too_large(message).at_line(number));
            }
            // Files joined with `cat` keep their marks.
            let text = decode(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes));
            visit(Line { text: &text, number, complete }).map_err(|error| error.at_line(number))
        };
        loop {
            let mut start = 0;
            for end in memchr::memchr2_iter(b'\n', b'\r', &buffer) {
                if buffer[end] == b'\r' && end + 1 == buffer.len() && !finished {
                    break;
                }
                if end >= start {
                    emit(&buffer[start..end], true)?;
                    start = end + if buffer[end..].starts_with(b"\r\n") { 2 } else { 1 };
                }
            }
            buffer.drain(..start);
            if finished || buffer.len() > MAX_LINE_BYTES + 1 {
                return if buffer.is_empty() { Ok(()) } else { emit(&buffer, false) };
            }
            finished = rest.by_ref().take(HEAD_BYTES as u64).read_to_end(&mut buffer)? == 0;
        }
    }
}

#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub text: &'a str,
    pub number: u64,
    /// False for a last line with no line ending, which may have been cut short.
    pub complete: bool,
}

/// Leaves out a terminal's codes for colour and the cursor.
fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let text = std::str::from_utf8(bytes)
        .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::from);
    if !bytes.contains(&0x1b) {
        return text;
    }
    let mut pieces = text.split("\u{1b}[");
    let start = pieces.next().unwrap_or_default();
    let after_codes = pieces
        .map(|piece| piece.split_once(|mark: char| mark.is_ascii_alphabetic()).map_or("", |(_, rest)| rest));
    [start].into_iter().chain(after_codes).collect()
}

/// UTF-16 with no mark shows as a zero in every other byte.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let zeros = |offset: usize| start.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (0, odd) if odd > start.len() / 4 => Some(UTF_16LE),
        (even, 0) if even > start.len() / 4 => Some(UTF_16BE),
        _ => None,
    }
}
