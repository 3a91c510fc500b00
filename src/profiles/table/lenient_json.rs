//! Makes strict JSON of what people paste: comments, `NaN`, trailing commas and Markdown fences.
//! Every line keeps its number.

use std::cell::Cell;
use std::collections::VecDeque;
use std::io::{self, BufRead, Read};
use std::iter::Peekable;

use crate::profiles::ProfileError;
use crate::profiles::limits::MAX_LINE_BYTES;
use crate::profiles::text::Text;

/// The file's `head` from where its JSON starts, if it is JSON.
pub fn json_start(head: &str) -> Option<&str> {
    let fenced = head.match_indices("```").find(|(start, _)| *start == 0 || head[..*start].ends_with('\n'));
    let mut rest = fenced.map_or(Some(head), |(start, _)| Some(head[start..].split_once('\n')?.1))?;
    loop {
        rest = rest.trim_start();
        let end = match rest.as_bytes() {
            [b'/', b'/', ..] | [b'#', ..] => "\n",
            [b'/', b'*', ..] => "*/",
            _ => break,
        };
        rest = rest.split_once(end)?.1;
    }
    let mut marks = rest.chars().filter(|mark| !mark.is_whitespace());
    matches!((marks.next()?, marks.next()?), ('[', '{' | '[' | ']' | '/') | ('{', '"' | '}' | '/'))
        .then_some(rest)
}

/// How far the parser has come.
pub struct Position {
    pub line: Cell<u64>,
    /// Since the last row or value, which bounds what is held at once.
    pub row_bytes: Cell<usize>,
}

impl Position {
    pub fn new() -> Self {
        Self { line: Cell::new(1), row_bytes: Cell::new(0) }
    }

    pub fn explain(&self, error: serde_json::Error) -> ProfileError {
        match error.is_io() {
            true => ProfileError::from(io::Error::from(error)).at_line(self.line.get()),
            false => ProfileError::unreadable(format!("this is not valid JSON: {error}")),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// This many lines come before the JSON.
    Preamble(usize),
    Code,
    InString,
    Escaped,
    LineComment,
    BlockComment,
    TerminalCode,
    AfterFence,
}

pub struct Lenient<'a> {
    input: Peekable<io::Bytes<Box<dyn BufRead + 'a>>>,
    state: State,
    /// A comma, which is dropped if a closing bracket comes next.
    holds_comma: bool,
    ready: VecDeque<u8>,
    position: &'a Position,
}

impl<'a> Lenient<'a> {
    pub fn new(text: Text<'a>, position: &'a Position) -> Self {
        let head = text.head();
        let skipped = &head[..head.len() - json_start(head).map_or(head.len(), str::len)];
        let lines = if skipped.contains("```") { skipped.matches('\n').count() } else { 0 };
        let input: Box<dyn BufRead> = Box::new(text.into_utf8());
        let state = if lines > 0 { State::Preamble(lines) } else { State::Code };
        Self { input: input.bytes().peekable(), state, holds_comma: false, ready: VecDeque::new(), position }
    }

    fn take_if(&mut self, wanted: impl Fn(u8) -> bool) -> Option<u8> {
        self.input.next_if(|byte| byte.as_ref().is_ok_and(|&byte| wanted(byte)))?.ok()
    }

    fn translate(&mut self, byte: u8) {
        let byte = if byte == b'\r' { self.take_if(|next| next == b'\n').unwrap_or(b'\n') } else { byte };
        let is_kept = byte == b'\n' || matches!(self.state, State::InString | State::Escaped);
        if self.state == State::Code && !is_kept {
            return self.translate_code(byte);
        }
        self.ready.push_back(if is_kept { byte } else { b' ' });
        self.state = match (self.state, byte) {
            (State::Preamble(lines @ 2..), b'\n') => State::Preamble(lines - 1),
            (State::Preamble(_) | State::LineComment, b'\n') | (State::InString, b'"') => State::Code,
            (State::InString, b'\\') => State::Escaped,
            (State::Escaped, _) => State::InString,
            (State::BlockComment, b'*') if self.take_if(|next| next == b'/').is_some() => State::Code,
            (State::TerminalCode, _) if byte.is_ascii_alphabetic() => State::Code,
            (state, _) => state,
        };
    }

    fn translate_code(&mut self, byte: u8) {
        self.state = match byte {
            b'/' if self.take_if(|next| next == b'*').is_some() => State::BlockComment,
            b'/' if self.take_if(|next| next == b'/').is_some() => State::LineComment,
            b'#' => State::LineComment,
            b'`' => State::AfterFence,
            0x1b => State::TerminalCode,
            _ => State::Code,
        };
        if self.state != State::Code || byte.is_ascii_whitespace() {
            return self.ready.push_back(b' ');
        }
        if std::mem::replace(&mut self.holds_comma, byte == b',') && !matches!(byte, b']' | b'}') {
            self.ready.push_back(b',');
        }
        let first = if byte == b'-' { self.take_if(|next| next == b'I') } else { Some(byte) };
        let mut word = Vec::from_iter(first.filter(|first| matches!(first, b'N' | b'I')));
        while (1..8).contains(&word.len())
            && let Some(letter) = self.take_if(|next| next.is_ascii_alphabetic())
        {
            word.push(letter);
        }
        match &word[..] {
            b"NaN" | b"Infinity" | b"None" => self.ready.extend(b"null"),
            [] => self.ready.extend((byte != b',').then_some(byte)),
            other => self.ready.extend(other),
        }
        if byte == b'"' {
            self.state = State::InString;
        }
    }
}

impl Read for Lenient<'_> {
    /// A byte at a time, so that the position is the parser's own.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Position { line, row_bytes } = self.position;
        if row_bytes.replace(row_bytes.get() + 1) > MAX_LINE_BYTES {
            let message = format!("a row is longer than {MAX_LINE_BYTES} bytes, which is the limit");
            return Err(io::Error::other(ProfileError::too_large(message)));
        }
        while self.ready.is_empty() {
            let Some(byte) = self.input.next().transpose()? else { return Ok(0) };
            self.translate(byte);
        }
        let Some((slot, byte)) = buffer.first_mut().and_then(|slot| Some((slot, self.ready.pop_front()?)))
        else {
            return Ok(0);
        };
        *slot = byte;
        line.set(line.get() + u64::from(byte == b'\n'));
        Ok(1)
    }
}
