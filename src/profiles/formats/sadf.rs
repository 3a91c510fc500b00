//! sar's data as `sadf -d` writes it for a database, with a header for each report, or as `sadf -p` writes it, a value on each line.

use super::sysstat::measure;
use super::{Format, ReadResult};
use crate::profiles::ReadOptions;
use crate::profiles::table::{Dialect, Header, Request, Role, Table, is_number, is_time};
use crate::profiles::text::Text;

/// With no header, each line has one value.
pub struct Sadf(Option<Header>);

impl Format for Sadf {
    const NAME: &str = "sadf";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        let header = Header::find(head, &["hostname"], is_header);
        let is_by_value =
            || head.contains('\t') && head.lines().take(3).any(|line| single_value(line).is_some());
        (header.is_some() || is_by_value()).then_some(Self(header))
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        let Some(header) = self.0 else { return read_single_values(text, request) };
        let mut names = header.names.clone();
        header.read_with(text, request, Dialect::Log, Role::by_name(role), |table, line, cells| {
            if let Some(first) = cells.first_mut() {
                *first = first.trim_start_matches(['#', ' ']).to_owned();
            }
            if is_header(cells) {
                names = cells.to_vec();
                return table.header(line.number, &names, Role::by_name(role));
            }
            // A restart or a comment has no interval.
            if cells.get(1).is_none_or(|interval| is_minus_one(interval) || !is_number(interval)) {
                return Ok(());
            }
            // The header has one name for an interrupt's columns: their sum, and then each CPU.
            if names.pop_if(|last| last == "CPU*").is_some() {
                let cpus = (0..cells.len().saturating_sub(names.len() + 1)).map(|cpu| format!("CPU{cpu}"));
                names.extend(["all".to_owned()].into_iter().chain(cpus));
                table.header(line.number, &names, Role::by_name(role))?;
            }
            // The CPU -1 stands for all of them.
            let cpu = names.iter().position(|name| name == "CPU").and_then(|column| cells.get_mut(column));
            cpu.filter(|cpu| is_minus_one(cpu)).into_iter().for_each(String::clear);
            table.whole_row(line, cells, names.len())
        })
    }
}

fn is_minus_one(cell: &str) -> bool {
    cell.parse() == Ok(-1.0)
}

fn is_header(names: &[String]) -> bool {
    names.len() > 3 && names[..3] == ["hostname", "interval", "timestamp"]
}

fn role(name: &str) -> Role {
    match name {
        "hostname" | "interval" => Role::Ignored,
        "timestamp" => Role::Time,
        _ => measure(name),
    }
}

/// The time, the device, the measure and its value.
fn single_value(line: &str) -> Option<[&str; 4]> {
    let [host, interval, time, device, name, value] = line.split('\t').collect::<Vec<_>>()[..] else {
        return None;
    };
    let is_measure = name.starts_with(['%', 'k'])
        || name.ends_with("/s")
        || device == "-"
        || !is_number(device) && !is_number(name);
    (!is_number(host)
        && is_number(interval)
        && time.len() >= 10
        && is_time(time)
        && is_measure
        && is_number(value))
    .then_some([time, device, name, value])
}

fn read_single_values(text: Text, request: Request) -> ReadResult {
    let mut table = Table::new(request, Dialect::Log);
    let roles = |_: &[String]| vec![Role::Time, Role::Core, Role::Metric, Role::Metric, Role::value()];
    table.header(1, &["timestamp", "CPU", "device", "measure", "value"], roles)?;
    text.for_each_line(|line| {
        let Some([time, device, name, value]) = single_value(line.text) else { return Ok(()) };
        let [cpu, device] = match device {
            "-" | "all" => ["", ""],
            _ if device.starts_with("cpu") => [device, ""],
            _ => ["", device],
        };
        table.whole_row(line, &[time, cpu, device, name, value], 5)
    })?;
    table.finish()
}
