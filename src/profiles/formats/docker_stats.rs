//! `docker stats`: its own table, JSON Lines, or CSV from a `--format` template. The time is whatever a script put beside it.

use super::{Format, ReadResult};
use crate::profiles::ReadOptions;
use crate::profiles::table::{
    Dialect, Field, Header, Request, Role, Table, aligned_cells, is_instant, is_time, json_start,
    read_json_rows,
};
use crate::profiles::text::Text;

pub enum DockerStats {
    Aligned,
    Json,
    Delimited(Header),
}

impl Format for DockerStats {
    const NAME: &str = "docker stats";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        if json_start(head).is_some() {
            return (head.contains("\"CPUPerc\"") || head.contains("\"MemUsage\"")).then_some(Self::Json);
        }
        if head.contains("MEM USAGE / LIMIT")
            && head.lines().any(|line| is_aligned_header(&aligned_cells(line)))
        {
            return Some(Self::Aligned);
        }
        let has_pairs = head.contains("B / ");
        let is_header = |names: &[String]| {
            names.iter().any(|name| matches!(&*key(name), "cpuperc" | "memusage" | "memusagelimit"))
        };
        let known = Header::find(head, &["CPUPerc", "Mem", "MEM", "mem"], is_header)
            .filter(|_| has_pairs || head.contains("CPUPerc"));
        known.map(Self::Delimited)
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        let contents = match self {
            Self::Aligned => read_aligned(text, request),
            Self::Json => read_json_rows(text, request, Dialect::Log, &roles),
            Self::Delimited(header) => header.read(text, request, Dialect::Log, roles),
        };
        Ok(contents?.with_totals(|name| matches!(name, "NetIn" | "NetOut" | "BlockIn" | "BlockOut")))
    }
}

/// `MEM USAGE / LIMIT` is `memusagelimit`, and `CPU %` is `cpuperc`.
fn key(name: &str) -> String {
    name.replace('%', "perc")
        .to_lowercase()
        .replace("percent", "perc")
        .chars()
        .filter(char::is_ascii_alphanumeric)
        .collect()
}

fn roles(names: &[String]) -> Vec<Role> {
    let keys: Vec<String> = names.iter().map(|name| key(name)).collect();
    let identities = ["name", "containername", "container", "containerid", "id"];
    let identity = identities.into_iter().find(|identity| keys.iter().any(|key| key == identity));
    let size = |name: &str, unit| Some(Field::named(name).in_unit(unit));
    let role = |key: &String| match &**key {
        plain_name if Some(plain_name) == identity => Role::Tag,
        plain_name if identities.contains(&plain_name) => Role::Ignored,
        "cpuperc" | "cpu" => Role::in_unit("CPUPerc", "%"),
        "memperc" => Role::in_unit("MemPerc", "%"),
        "memusage" | "memusagelimit" => Role::Pair([size("MemUsage", "MiB"), None]),
        "netio" => Role::Pair([size("NetIn", "B"), size("NetOut", "B")]),
        "blockio" => Role::Pair([size("BlockIn", "B"), size("BlockOut", "B")]),
        "pids" => Field::named("PIDs").into(),
        _ => Role::Open,
    };
    keys.iter().map(role).collect()
}

fn is_aligned_header(cells: &[&str]) -> bool {
    cells.contains(&"MEM USAGE / LIMIT") && cells.len() > 2
}

/// A time may stand on a line of its own, for the rows under it, or at the start of each line.
fn read_aligned(text: Text, request: Request) -> ReadResult {
    let mut table = Table::new(request, Dialect::Log);
    let mut time = None;
    let mut width = 0;
    text.for_each_line(|line| {
        let (stamp, rest) = leading_time(line.text.trim());
        time = stamp.map(str::to_owned).or(time.take());
        let mut cells = aligned_cells(rest);
        if is_aligned_header(&cells) {
            cells.extend(time.as_ref().map(|_| "time"));
            width = cells.len();
            return table.header(line.number, &cells, roles);
        }
        if width == 0 || !rest.contains(" / ") {
            return Ok(());
        }
        cells.extend(time.as_deref());
        table.whole_row(line, &cells, width)
    })?;
    table.finish()
}

/// The longest run of first words that is a time, and what follows.
fn leading_time(line: &str) -> (Option<&str>, &str) {
    let ends: Vec<usize> =
        line.match_indices([' ', '\t', ',']).map(|(end, _)| end).chain([line.len()]).take(9).collect();
    let is_stamp = |text: &str| {
        is_instant(text)
            || text.split('.').next().is_some_and(|whole| matches!(whole.len(), 10 | 13)) && is_time(text)
    };
    let end = ends.into_iter().rfind(|&end| {
        !line[..end].contains("  ") && is_stamp(&line[..end]) || end == line.len() && is_stamp(line)
    });
    end.map_or((None, line), |end| (Some(&line[..end]), line[end..].trim_start_matches([' ', '\t', ','])))
}
