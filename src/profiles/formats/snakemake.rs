//! Snakemake's benchmark files, as tab-separated text or JSON Lines. Each repeat of a job is a run.

use super::job_history::{decimal, name_role};
use super::{Format, ReadResult};
use crate::profiles::ReadOptions;
use crate::profiles::table::{Dialect, Header, Request, Role, json_start, read_json_rows};
use crate::profiles::text::Text;

/// With no header, the file is JSON Lines.
pub struct Snakemake(Option<Header>);

impl Format for Snakemake {
    const NAME: &str = "Snakemake";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        if json_start(head).is_some() {
            return head.contains("\"h:m:s\"").then_some(Self(None));
        }
        Header::find(head, &["h:m:s"], |names| names.windows(2).any(|pair| pair == ["s", "h:m:s"]))
            .map(|header| Self(Some(header)))
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        let roles = Role::by_name(|name| match name {
            "s" => Role::Time,
            "rule_name" => name_role(request.options),
            "max_rss" | "max_vms" | "max_uss" | "max_pss" | "io_in" | "io_out" => Role::in_unit(name, "MiB"),
            "mean_load" => Role::in_unit(name, "%"),
            "cpu_time" => Role::in_unit(name, "s"),
            _ if name.starts_with("context.") => Role::Guess,
            _ => Role::Ignored,
        });
        match self.0 {
            None => read_json_rows(text, request, Dialect::Jobs, &roles),
            Some(header) => header.read_with(text, request, Dialect::Jobs, roles, |table, line, cells| {
                for (name, cell) in header.names.iter().zip(&mut *cells) {
                    match &**name {
                        "input_size_mb" if cell.starts_with('{') => *cell = format!("{:e}", total_size(cell)),
                        // A job that ends before it is first looked at has a memory of zero.
                        _ if name.starts_with("max_") && decimal(cell) == Some(0.0) => cell.clear(),
                        _ => {}
                    }
                }
                header.add_row(table, line, cells)
            }),
        }
    }
}

/// The sum over a Python dictionary such as `{'a.fastq': 120.5, 'b.fastq': 3}`.
fn total_size(sizes: &str) -> f64 {
    sizes
        .split([',', '}'])
        .filter_map(|entry| decimal(entry.rsplit_once(':')?.1))
        .fold(0.0, |sum, size| sum + size)
}
