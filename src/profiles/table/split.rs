//! Lines to cells.

use csv_core::ReadFieldResult;

/// The cells of a line whose columns are set apart by blanks. Saved from a spreadsheet, it has other separators.
pub fn words(line: &str) -> Vec<&str> {
    let count = |mark: char| line.matches(mark).count();
    let has_commas = count(',') > count(' ') && !line.contains([';', '\t']);
    let is_separator =
        |mark: char| mark.is_whitespace() || matches!(mark, ';' | '"') || has_commas && mark == ',';
    line.split(is_separator).filter(|word| !word.is_empty()).collect()
}

/// The cells of a line whose cells may hold single spaces, and are set apart by two or by a tab.
pub fn aligned_cells(line: &str) -> Vec<&str> {
    line.split('\t')
        .flat_map(|part| part.split("  "))
        .map(str::trim)
        .filter(|cell| !cell.is_empty())
        .collect()
}

/// Some tools end a file with Ctrl-Z, and pasted text may keep its Markdown fences.
pub fn is_blank(line: &str) -> bool {
    line.starts_with("```")
        || line.chars().all(|mark| mark.is_whitespace() || matches!(mark, ',' | ';' | '"' | '\u{1a}'))
}

/// Whether a quoted cell goes on past the line's end. A quote opens a cell only at its start, so the one in `5" disk` does not.
pub fn ends_within_quotes(line: &str, delimiter: u8, starts_within: bool) -> bool {
    if !line.contains('"') {
        return starts_within;
    }
    let (mut is_within, mut may_open) = (starts_within, !starts_within);
    for byte in line.bytes() {
        match byte {
            // A second quote right after a closing one makes a pair that stands for one.
            b'"' if is_within => (is_within, may_open) = (false, true),
            b'"' if may_open => is_within = true,
            _ if is_within => {}
            _ => may_open = byte == delimiter || may_open && byte == b' ',
        }
    }
    is_within
}

/// Splits lines into trimmed cells, reusing its memory.
pub struct Splitter {
    pub delimiter: u8,
    /// Slow to build, so left until a line has a quote.
    reader: Option<csv_core::Reader>,
    unquoted: Vec<u8>,
    cells: Vec<String>,
}

impl Splitter {
    pub fn new(delimiter: u8) -> Self {
        Self { delimiter, reader: None, unquoted: Vec::new(), cells: Vec::new() }
    }

    pub fn split(&mut self, line: &str) -> &mut [String] {
        self.split_by(line, line.contains('"'))
    }

    /// Takes quotes as any other character.
    pub fn split_plainly(&mut self, line: &str) -> &mut [String] {
        self.split_by(line, false)
    }

    fn split_by(&mut self, line: &str, minds_quotes: bool) -> &mut [String] {
        let Self { delimiter, reader, unquoted, cells } = self;
        let mut count = 0;
        let mut keep = |cell: &str| {
            let cell = cell
                .trim_matches(|mark: char| mark.is_whitespace() || mark == '\u{200b}' || mark == '\u{feff}');
            if *delimiter != b' ' || !cell.is_empty() {
                if count == cells.len() {
                    cells.push(String::new());
                }
                cell.clone_into(&mut cells[count]);
                count += 1;
            }
        };
        if minds_quotes {
            let reader =
                reader.get_or_insert_with(|| csv_core::ReaderBuilder::new().delimiter(*delimiter).build());
            split_quoted(reader, line.as_bytes(), unquoted, keep);
        } else {
            line.split(*delimiter as char).for_each(&mut keep);
        }
        &mut cells[..count]
    }
}

fn split_quoted(
    reader: &mut csv_core::Reader,
    mut input: &[u8],
    unquoted: &mut Vec<u8>,
    mut keep: impl FnMut(&str),
) {
    unquoted.resize(input.len() + 1, 0);
    reader.reset();
    let mut length = 0;
    loop {
        // A quote may follow the space after a comma.
        while length == 0 && input.len() > 1 && input[0] == b' ' {
            input = &input[1..];
        }
        let (outcome, read, written) = reader.read_field(input, &mut unquoted[length..]);
        (input, length) = (&input[read..], length + written);
        match outcome {
            ReadFieldResult::InputEmpty => {}
            ReadFieldResult::Field { record_end } => {
                keep(&String::from_utf8_lossy(&unquoted[..std::mem::take(&mut length)]));
                if record_end {
                    return;
                }
            }
            ReadFieldResult::OutputFull | ReadFieldResult::End => return,
        }
    }
}
