//! The counters of the MoonGen packet generator: its CSV, or the lines that it prints each second.

use super::{Format, ReadResult};
use crate::profiles::ReadOptions;
use crate::profiles::table::{Dialect, Header, Request, Role, Table, TextRow, is_number};
use crate::profiles::text::Text;

const PRINTED_NAMES: [&str; 5] = ["Device", "Direction", "PacketRate", "Mbit", "MbitWithFraming"];

/// With no header, the file has the printed lines.
pub struct MoonGen(Option<Header>);

impl Format for MoonGen {
    const NAME: &str = "MoonGen";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        let header =
            Header::find(head, &["PacketRate"], |names| names.iter().any(|name| name == "Direction"));
        (header.is_some() || head.contains(" Mpps, ") && head.lines().any(|line| printed(line).is_some()))
            .then_some(Self(header))
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        if let Some(header) = self.0 {
            let contents = header.read(text, request, Dialect::Log, Role::by_name(role))?;
            return Ok(contents.with_totals(|name| matches!(name, "TotalPackets" | "TotalBytes")));
        }
        let mut table = Table::new(request, Dialect::Log);
        table.assume_interval(1.0);
        table.header(1, &PRINTED_NAMES, Role::by_name(role))?;
        text.for_each_line(|line| {
            printed(line.text).map_or(Ok(()), |cells| table.row(&TextRow(line.number, &cells)))
        })?;
        table.finish()
    }
}

fn role(name: &str) -> Role {
    match name {
        "Device" | "Direction" => Role::Tag,
        "PacketRate" => Role::in_unit(name, "Mpps"),
        "Mbit" | "MbitWithFraming" => Role::in_unit(name, "Mbit/s"),
        "TotalBytes" => Role::in_unit(name, "B"),
        _ => Role::Open,
    }
}

/// `[Device: id=0] TX: 14.88 Mpps, 7619 Mbit/s (10000 Mbit/s with framing)`. The closing line has other words.
fn printed(line: &str) -> Option<[&str; 5]> {
    let (device, rest) = line.trim().strip_prefix('[')?.split_once(']')?;
    let words: Vec<&str> = rest.split([' ', ':', '(']).filter(|word| !word.is_empty()).collect();
    let [direction, packets, "Mpps,", bits, _, framed, ..] = words[..] else { return None };
    is_number(packets).then_some([device, direction, packets, bits, framed])
}
