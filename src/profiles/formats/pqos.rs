//! The monitoring output of Intel's `pqos`, as CSV or as text.

use super::{Format, ReadResult};
use crate::profiles::ReadOptions;
use crate::profiles::table::{Dialect, Header, Request, Role, Table, words};
use crate::profiles::text::Text;

/// With no header, the file is text.
pub struct Pqos(Option<Header>);

impl Format for Pqos {
    const NAME: &str = "pqos";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        let is_header =
            |names: &[String]| names[0] == "Time" && names.iter().any(|name| name == "LLC Misses");
        let header = Header::find(head, &["LLC Misses"], is_header);
        let is_text = || head.contains("MISSES") && head.lines().any(|line| line.starts_with("TIME "));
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
                _ if cells.contains(&"MISSES") => {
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

/// Where processes are watched, the cores are only where they last ran.
fn roles(names: &[String]) -> Vec<Role> {
    let by_process = names.iter().any(|name| name == "PID");
    let role = |name: &String| match &*name.to_uppercase() {
        "TIME" => Role::Time,
        "PID" => Role::Tag,
        "CORE" if by_process => Role::Ignored,
        "CORE" | "SOCKET" | "CHANNEL" => Role::Core,
        "RMID" => Role::Ignored,
        _ => Role::Guess,
    };
    names.iter().map(role).collect()
}
