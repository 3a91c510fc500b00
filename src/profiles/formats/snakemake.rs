//! Snakemake's benchmark files, as tab-separated text or JSON Lines. Each repeat of a job is a run.

use super::job_history::{decimal, name_role, with_declared_names};
use super::{Format, ReadResult};
use crate::profiles::ReadOptions;
use crate::profiles::table::{
    Dialect, Header, JsonField, JsonValue, Request, Role, json_start, read_adjusted_json_rows,
};
use crate::profiles::text::Text;

const COLUMNS: [&str; 18] = [
    "s",
    "h:m:s",
    "max_rss",
    "max_vms",
    "max_uss",
    "max_pss",
    "io_in",
    "io_out",
    "mean_load",
    "cpu_time",
    "jobid",
    "rule_name",
    "wildcards",
    "params",
    "threads",
    "cpu_usage",
    "resources",
    INPUT_SIZE,
];
const INPUT_SIZE: &str = "input_size_mb";

/// With no header, the file is JSON Lines.
pub struct Snakemake(Option<Header>);

impl Format for Snakemake {
    const NAME: &str = "Snakemake";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        if json_start(head).is_some() {
            return head.contains("\"h:m:s\"").then_some(Self(None));
        }
        let is_header = |names: &[String]| {
            let has = |wanted: &str| names.iter().any(|name| name == wanted);
            has("s") && (has("h:m:s") || has("max_rss") && has("max_vms"))
        };
        Header::find_in_any_case(head, &["h:m:s", "max_vms"], &COLUMNS, is_header)
            .map(|header| Self(Some(header)))
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        let roles = Role::by_name(|name| match name {
            "s" => Role::Time,
            "rule_name" => name_role(request.options),
            "max_rss" | "max_vms" | "max_uss" | "max_pss" | "io_in" | "io_out" => Role::in_unit(name, "MiB"),
            "threads" => Role::Context(name.to_owned()),
            "mean_load" => Role::in_unit(name, "%"),
            "cpu_time" => Role::in_unit(name, "s"),
            _ if name.starts_with("context.") => Role::Open,
            _ => Role::Ignored,
        });
        let contents = match self.0 {
            None => read_adjusted_json_rows(text, request, Dialect::Jobs, &roles, adjust_last_field),
            Some(header) => header.read_with(text, request, Dialect::Jobs, roles, |table, line, cells| {
                for (name, cell) in header.names.iter().zip(&mut *cells) {
                    match &**name {
                        INPUT_SIZE if cell.starts_with('{') => *cell = format!("{:e}", total_size(cell)),
                        // A job that ends before it is first looked at has a memory of zero.
                        _ if name.starts_with("max_") && decimal(cell) == Some(0.0) => cell.clear(),
                        _ => {}
                    }
                }
                header.add_row(table, line, cells)
            }),
        };
        contents.map(with_declared_names)
    }
}

/// As for text: the sizes of a job's inputs are summed, and a memory of zero is no reading.
fn adjust_last_field(fields: &mut Vec<JsonField>) {
    let Some(mut last) = fields.pop() else { return };
    match last.value {
        JsonValue::Number(0.0) if last.key.starts_with("max_") => last.value = JsonValue::Text(String::new()),
        JsonValue::Number(size)
            if last.key.strip_prefix(INPUT_SIZE).is_some_and(|file| file.starts_with('.')) =>
        {
            let so_far = match fields.pop_if(|field| field.key == INPUT_SIZE).map(|field| field.value) {
                Some(JsonValue::Number(sum)) => sum,
                _ => 0.0,
            };
            last = JsonField { key: INPUT_SIZE.to_owned(), value: JsonValue::Number(so_far + size), ..last };
        }
        JsonValue::Empty if last.key == INPUT_SIZE => last.value = JsonValue::Number(0.0),
        _ => {}
    }
    fields.push(last);
}

/// The sum over a Python dictionary such as `{'a.fastq': 120.5, 'b.fastq': 3}`.
fn total_size(sizes: &str) -> f64 {
    sizes
        .split([',', '}'])
        .filter_map(|entry| decimal(entry.rsplit_once(':')?.1))
        .fold(0.0, |sum, size| sum + size)
}
