//! Bytes to lines of text, in any common encoding.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Cursor, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::ProfileError;
use super::limits::MAX_LINE_BYTES;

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

/// A file as UTF-8, with its start at hand.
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
        let mut rest = Box::new(Utf8Reader::new(Cursor::new(start).chain(input)));
        let mut head = Vec::new();
        rest.by_ref().take(HEAD_BYTES as u64).read_to_end(&mut head)?;
        let lines = head
            .split(|&byte| byte == b'\n')
            .map(|line| without_terminal_codes(line.strip_suffix(b"\r").unwrap_or(line)));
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

    pub fn into_utf8(self) -> impl BufRead + 'a {
        BufReader::new(Cursor::new(self.head).chain(self.rest))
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
            let text = without_terminal_codes(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes));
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
fn without_terminal_codes(bytes: &[u8]) -> Cow<'_, str> {
    let text = String::from_utf8_lossy(bytes);
    if !bytes.contains(&0x1b) {
        return text;
    }
    let mut pieces = text.split("\u{1b}[");
    let start = pieces.next().unwrap_or_default();
    let after_codes = pieces
        .map(|piece| piece.split_once(|mark: char| mark.is_ascii_alphabetic()).map_or("", |(_, rest)| rest));
    [start].into_iter().chain(after_codes).collect()
}

/// Decodes a file. ASCII reads the same in every encoding, so chardetng is asked at the first block that has anything else.
struct Utf8Reader<'a> {
    block: Cursor<Vec<u8>>,
    rest: Box<dyn Read + 'a>,
    is_decoding: bool,
}

impl<'a> Utf8Reader<'a> {
    fn new(input: impl Read + 'a) -> Self {
        Self { block: Cursor::default(), rest: Box::new(input), is_decoding: false }
    }

    fn next_block(&mut self) -> io::Result<()> {
        let mut block = Vec::new();
        self.rest.by_ref().take(HEAD_BYTES as u64).read_to_end(&mut block)?;
        if block.is_ascii() {
            self.block = Cursor::new(block);
            return Ok(());
        }
        // A block may end in the middle of its first such letter.
        let is_last = self.rest.by_ref().take(HEAD_BYTES as u64).read_to_end(&mut block)? < HEAD_BYTES;
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(&block, is_last);
        let bytes = Cursor::new(block).chain(std::mem::replace(&mut self.rest, Box::new(io::empty())));
        // Without the hint of a Western domain, a header's one `µs` is taken for Chinese. Real words outweigh it.
        let encoding = detector.guess(Some(b"uk"), Utf8Detection::Allow);
        self.rest = Box::new(
            DecodeReaderBytesBuilder::new().encoding(Some(encoding)).bom_override(true).build(bytes),
        );
        self.is_decoding = true;
        Ok(())
    }
}

impl Read for Utf8Reader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !self.is_decoding && self.block.fill_buf()?.is_empty() {
            self.next_block()?;
        }
        if self.is_decoding { self.rest.read(buffer) } else { self.block.read(buffer) }
    }
}
