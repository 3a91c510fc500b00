//! turbostat's columns. The first row of each interval sums up the others, and a row ends early where its CPU
//! is not the first of its core or package.

use super::{Format, ReadResult};
use crate::profiles::table::{Cell, Dialect, Request, Role, Table, TextRow, is_missing, is_number, words};
use crate::profiles::text::Text;
use crate::profiles::{ReadOptions, Warning};

const MEASURES: [&str; 8] = ["Avg_MHz", "Busy%", "%Busy", "Bzy_MHz", "PkgWatt", "CorWatt", "Pkg_J", "PkgTmp"];
/// From the finest to the coarsest.
const PLACES: [&str; 8] = ["CPU", "X2APIC", "APIC", "Core", "L3", "Die", "Node", "Package"];

pub struct Turbostat;

impl Format for Turbostat {
    const NAME: &str = "turbostat";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        let has_header = MEASURES.iter().any(|measure| head.contains(measure))
            && head.lines().any(|line| is_header(&words(line)));
        // With a column that turbostat never writes, someone has made a table of it.
        let is_table = |line: &str| {
            line.contains(',')
                && words(line).iter().any(|word| ["time", "timestamp"].contains(&&*word.to_lowercase()))
        };
        (has_header && !head.lines().next().is_some_and(is_table)).then_some(Self)
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        let mut table = Table::new(request, Dialect::Log);
        let mut width = 0;
        let mut has_places = false;
        // Without a column of CPUs only the summary can be used, which comes first under each header.
        let repeats_header = text.head().lines().filter(|line| is_header(&words(line))).nth(1).is_some();
        let mut rows_under_header = 0;
        text.for_each_line(|line| {
            let cells = words(line.text);
            if is_header(&cells) {
                width = cells.len();
                has_places = cells.iter().any(|name| PLACES.contains(name));
                rows_under_header = 0;
                return table.header(line.number, &cells, roles);
            }
            // An idle CPU's ratios are `-nan`.
            let is_value = |cell: &&str| is_number(cell) || is_missing(Cell::Text(cell));
            if width == 0 || cells.is_empty() || !cells.iter().all(is_value) {
                return Ok(());
            }
            rows_under_header += 1;
            if cells.len() > width {
                return table.refuse_row(line, width, cells.len());
            }
            if !has_places && repeats_header && rows_under_header > 1 {
                table.note(Warning::OnlySummaries, "");
                return Ok(());
            }
            let cells: Vec<&str> = cells.iter().map(|&cell| if cell == "-" { "" } else { cell }).collect();
            table.row(&TextRow(line.number, &cells))
        })?;
        table.finish()
    }
}

fn is_header(cells: &[&str]) -> bool {
    let is_name = |cell: &&str| !is_number(cell) && !cell.contains([':', '=', ',']) && !cell.starts_with('-');
    cells.iter().any(|cell| MEASURES.contains(cell)) && cells.iter().all(is_name)
}

fn roles(names: &[String]) -> Vec<Role> {
    let has = |place: &str| names.iter().any(|name| name == place);
    let role = |name: &String| match &**name {
        "Time_Of_Day_Seconds" => Role::Time,
        "CPU" => Role::Core,
        // A core's number starts again in each package.
        place if PLACES.contains(&place) && !has("CPU") => Role::Tag,
        place if PLACES.contains(&place) || place == "usec" => Role::Ignored,
        _ if name.ends_with("MHz") => Role::in_unit(name, "MHz"),
        _ if name.ends_with("Watt") => Role::in_unit(name, "W"),
        _ if name.ends_with("_J") => Role::in_unit(name, "J"),
        _ if name.ends_with("Tmp") => Role::in_unit(name, "°C"),
        _ if name.contains('%') => Role::in_unit(name, "%"),
        _ => Role::Open,
    };
    names.iter().map(role).collect()
}
