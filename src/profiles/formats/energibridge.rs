//! EnergiBridge's CSV: `Delta,Time`, and then a column for each measure, or for each measure and CPU.

use super::{Format, ReadResult};
use crate::profiles::ReadOptions;
use crate::profiles::names::is_digits;
use crate::profiles::table::{Dialect, Field, Header, Request, Role};
use crate::profiles::text::Text;

pub struct EnergiBridge(Header);

impl Format for EnergiBridge {
    const NAME: &str = "EnergiBridge";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        Header::find(head, &["Delta"], |names| names[..2] == ["Delta", "Time"]).map(Self)
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        let contents =
            self.0.read_with(text, request, Dialect::Log, Role::by_name(role), |table, line, cells| {
                match cells.first().map(String::as_str) {
                    // The row that starts a run has no interval behind it, so its usage means nothing.
                    Some("0" | "0.0") if table.is_at_start() => Ok(()),
                    Some("Delta") => table.next_run(),
                    _ => self.0.add_row(table, line, cells),
                }
            });
        Ok(contents?.with_totals(|name| name.contains("_ENERGY")))
    }
}

fn role(name: &str) -> Role {
    let numbered =
        name.rsplit_once('_').filter(|(measure, cpu)| measure.starts_with("CPU_") && is_digits(cpu));
    // AMD's own counters are named as `CORE3_ENERGY (J)`.
    let of_core =
        name.strip_prefix("CORE").and_then(|rest| rest.split_once('_')).filter(|(core, _)| is_digits(core));
    match (name, numbered, of_core) {
        ("Delta", ..) => Role::Ignored,
        ("Time", ..) => Role::Time,
        (_, Some(("CPU_USAGE", cpu)), _) => Field::named("CPU_USAGE").in_unit("%").on_core(cpu).into(),
        (_, Some(("CPU_FREQUENCY", cpu)), _) => {
            Field::named("CPU_FREQUENCY").in_unit("MHz").on_core(cpu).into()
        }
        (_, Some((measure, cpu)), _) => Field::named(measure).on_core(cpu).into(),
        (_, _, Some((core, measure))) => Field::named(&format!("CORE_{measure}")).on_core(core).into(),
        ("TOTAL_MEMORY" | "USED_MEMORY" | "TOTAL_SWAP" | "USED_SWAP", ..) => Role::in_unit(name, "B"),
        _ => Role::Open,
    }
}
