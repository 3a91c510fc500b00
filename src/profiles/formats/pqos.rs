//! The monitoring output of Intel's `pqos`, as CSV or as text.

use super::{Format, ReadResult};
use crate::profiles::ReadOptions;
use crate::profiles::table::{Dialect, Header, Request, Role, Table, words};
use crate::profiles::text::Text;

const PLACES: [&str; 5] = ["Core", "Core/Channel", "Channel", "Socket", "PID"];
/// Any tool may have the first.
const MEASURES: [&str; 8] =
    ["IPC", "LLC Misses", "LLC References", "LLC[KB]", "LLC[%]", "MBL[MB/s]", "MBR[MB/s]", "MBT[MB/s]"];

/// With no header, the file is text.
pub struct Pqos(Option<Header>);

impl Format for Pqos {
    const NAME: &str = "pqos";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        let is_header = |names: &[String]| {
            let has = |wanted: &[&str]| names.iter().any(|name| wanted.contains(&&**name));
            has(&["Time"]) && (has(&["LLC Misses"]) || has(&PLACES) && has(&MEASURES[1..]))
        };
        let usual = [&["Time", "RMID"][..], &PLACES, &MEASURES].concat();
        let header = Header::find_in_any_case(head, &["LLC", "MB/s"], &usual, is_header);
        let is_text = || {
            head.lines().any(|line| line.starts_with("TIME "))
                && head.lines().any(|line| is_text_header(&words(line)))
        };
        (header.is_some() || is_text()).then_some(Self(header))
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        if let Some(header) = self.0 {
            return header.read(text, request, Dialect::Log, roles);
        }
        let mut table = Table::new(request, Dialect::Log);
        let mut time = String::new();
        let mut width = 0;
        text.for_each_line(|line| {
            let mut cells = words(line.text);
            match cells[..] {
                ["TIME", ..] => time = cells[1..].join(" "),
                _ if is_text_header(&cells) => {
                    cells.insert(0, "Time");
                    width = cells.len();
                    table.header(line.number, &cells, roles)?;
                }
                [first, _, ..] if width > 0 && first.starts_with(char::is_numeric) => {
                    cells.insert(0, &time);
                    table.whole_row(line, &cells, width)?;
                }
                _ => {}
            }
            Ok(())
        })?;
        table.finish()
    }
}

fn is_text_header(cells: &[&str]) -> bool {
    cells.iter().any(|cell| *cell == "MISSES" || MEASURES[1..].contains(cell))
}

/// Where processes are watched, the cores are only where they last ran.
fn roles(names: &[String]) -> Vec<Role> {
    let by_process = names.iter().any(|name| name == "PID");
    let role = |name: &String| match &*name.to_uppercase() {
        "TIME" => Role::Time,
        "PID" => Role::Tag,
        "CORE" if by_process => Role::Ignored,
        "CORE" | "CORE/CHANNEL" | "SOCKET" | "CHANNEL" => Role::Core,
        "RMID" => Role::Ignored,
        _ => Role::Open,
    };
    names.iter().map(role).collect()
}
