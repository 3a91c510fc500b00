//! `nvidia-smi --query-gpu=… --format=csv`, and the columns of `nvidia-smi dmon`.

use super::{Format, ReadResult};
use crate::profiles::ReadOptions;
use crate::profiles::table::{Dialect, Header, Request, Role, Table, TextRow, seconds_between, words};
use crate::profiles::text::Text;

const QUERIES: [&str; 7] = [
    "utilization.",
    "memory.used",
    "memory.free",
    "power.draw",
    "temperature.gpu",
    "clocks.",
    "used_gpu_memory",
];
/// Each of these names the GPU, the handiest first.
const IDENTITIES: [&str; 7] =
    ["index", "pci.bus_id", "gpu_bus_id", "uuid", "gpu_uuid", "serial", "gpu_serial"];
/// One sweep over a machine's GPUs takes less than this share of the interval.
const SWEEP: f64 = 0.2;

pub enum NvidiaSmi {
    /// With how many GPUs take turns, if no column says which.
    Query(Header, usize),
    Monitor,
}

impl Format for NvidiaSmi {
    const NAME: &str = "nvidia-smi";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        if head.contains(" gpu ")
            && head.lines().take(20).any(|line| is_monitor_header(&words(line.trim_start_matches('#'))))
        {
            return Some(Self::Monitor);
        }
        let is_query = |name: &String| {
            QUERIES.iter().any(|query| name.starts_with(query))
                && (name.ends_with(']') || name == "temperature.gpu")
        };
        let header = Header::find(head, &QUERIES, |names| names.iter().any(is_query))?;
        let is_named = header.names.iter().any(|name| IDENTITIES.contains(&&**name) || name == "pid");
        let gpus = if is_named { 1 } else { gpus_per_sweep(&header, head) };
        Some(Self::Query(header, gpus))
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        let Self::Query(mut header, gpus) = self else { return read_monitor(text, request) };
        if gpus == 1 {
            return header.read(text, request, Dialect::Log, roles);
        }
        header.names.push("index".to_owned());
        let mut turns = (0..gpus).cycle();
        header.read_with(text, request, Dialect::Log, roles, |table, line, cells| {
            let is_row = cells.iter().any(|cell| cell.starts_with(char::is_numeric));
            let gpu = is_row.then(|| turns.next()).flatten().map(|gpu| gpu.to_string());
            gpu.map_or(Ok(()), |gpu| header.add_row(table, line, &[&*cells, &[gpu]].concat()))
        })
    }
}

fn roles(names: &[String]) -> Vec<Role> {
    let identity = IDENTITIES.into_iter().find(|identity| names.iter().any(|name| name == identity));
    let role = |name: &String| match &**name {
        "index" => Role::Core,
        plain_name if Some(plain_name) == identity || plain_name == "pid" => Role::Tag,
        "name" | "gpu_name" | "process_name" | "count" | "pstate" | "driver_version" | "vbios_version" => {
            Role::Ignored
        }
        plain_name if IDENTITIES.contains(&plain_name) => Role::Ignored,
        plain_name if plain_name.starts_with("temperature.") => Role::in_unit(plain_name, "°C"),
        _ => Role::Open,
    };
    names.iter().map(role).collect()
}

/// With several GPUs and no index, the rows come in bursts of one size.
fn gpus_per_sweep(header: &Header, head: &str) -> usize {
    let Some(column) = header.names.iter().position(|name| name == "timestamp") else { return 1 };
    let stamps: Vec<String> =
        header.first_rows(head).take(100).map(|mut cells| cells.swap_remove(column)).collect();
    let steps: Vec<f64> = stamps.windows(2).filter_map(|pair| seconds_between(&pair[0], &pair[1])).collect();
    let is_burst = |size: &usize| {
        let (between, within): (Vec<_>, Vec<_>) =
            (1..).zip(&steps).partition(|(number, _)| number % size == 0);
        let shortest = between.iter().map(|(_, step)| **step).fold(f64::INFINITY, f64::min);
        between.len() > 1 && within.iter().all(|(_, step)| **step < SWEEP * shortest)
    };
    (2..=16).find(is_burst).unwrap_or(1)
}

fn is_monitor_header(names: &[&str]) -> bool {
    matches!(names, ["gpu", ..] | ["Time", "gpu", ..] | ["Date", "gpu", ..] | ["Date", "Time", "gpu", ..])
        && names.contains(&"sm")
}

fn read_monitor(text: Text, request: Request) -> ReadResult {
    let mut table = Table::new(request, Dialect::Log);
    let mut width = 0;
    let role = |name: &str| match name {
        "gpu" => Role::Core,
        "Date" => Role::Date,
        "pid" => Role::Tag,
        "type" | "command" => Role::Ignored,
        "pwr" => Role::in_unit(name, "W"),
        "sm" | "mem" | "enc" | "dec" => Role::in_unit(name, "%"),
        _ => Role::Open,
    };
    text.for_each_line(|line| {
        let cells = words(line.text.trim_start_matches('#'));
        if is_monitor_header(&cells) {
            width = cells.len();
            return table.header(line.number, &cells, Role::by_name(role));
        }
        match cells.first() {
            Some(first) if width > 0 && first.starts_with(char::is_numeric) && cells.len() < width => {
                table.refuse_row(line, width, cells.len())
            }
            Some(first) if first.starts_with(char::is_numeric) => table.row(&TextRow(line.number, &cells)),
            _ => Ok(()),
        }
    })?;
    table.finish()
}
