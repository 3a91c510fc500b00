//! The CSV of dstat, pcp-dstat and dool. A first header names each column's group, such as `memory usage`.

use std::collections::HashSet;

use super::{Format, ReadResult};
use crate::profiles::names::is_digits;
use crate::profiles::table::{Dialect, Field, Header, Request, Role, is_number, is_time};
use crate::profiles::text::Text;
use crate::profiles::{ProfileError, ReadOptions};

/// With no header, the file has what dstat shows on the screen.
pub struct Dstat(Option<(Header, Vec<String>)>);

impl Format for Dstat {
    const NAME: &str = "dstat";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        if head.contains("usr sys idl wai") && head.contains('|') {
            return Some(Self(None));
        }
        let has_banner =
            head.lines().take(8).any(|line| line.contains("CSV output") || line.contains("CSV Output"));
        let after_banner = head.lines().skip_while(|line| !line.contains("Cmdline:")).skip(1);
        let names =
            after_banner.filter(|line| line.contains(char::is_alphabetic)).nth(1).filter(|_| has_banner);
        let header = match names {
            Some(names) => {
                Header::find(head, &[names], |names| names.iter().all(|name| !name.contains(['"', ',', ';'])))
            }
            None => Header::find(head, &["idl"], |names| {
                names.windows(3).any(|names| names == ["usr", "sys", "idl"])
            }),
        }?;
        let groups = header.groups(head);
        (has_banner || groups.iter().any(|group| group.contains("usage")))
            .then_some(Self(Some((header, groups))))
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        let Some((header, groups)) = self.0 else {
            return Err(ProfileError::unrecognised(
                "this is what dstat shows on the screen, where the numbers are rounded; record with `dstat -t --output FILE`",
            ));
        };
        let mut is_first = true;
        header.read_with(
            text,
            request,
            Dialect::Log,
            |names| roles(names, &groups),
            |table, line, cells| {
                // dstat appends to a file that is there already.
                if *cells == *header.names {
                    is_first = true;
                    return table.next_run();
                }
                // The first row has the means since the machine started.
                if !cells.first().is_some_and(|first| is_time(first))
                    && !cells.iter().any(|cell| is_number(cell))
                    || std::mem::take(&mut is_first)
                {
                    return Ok(());
                }
                header.add_row(table, line, cells)
            },
        )
    }
}

fn roles(names: &[String], groups: &[String]) -> Vec<Role> {
    let has_epoch = names.iter().any(|name| name == "epoch");
    let mut taken = HashSet::new();
    let role = |(name, group): (&String, &String)| {
        // Newer versions repeat the group in the name.
        let name = name.rsplit(':').next().unwrap_or(name);
        let cpu = group
            .strip_prefix("cpu")
            .and_then(|rest| rest.strip_suffix(" usage"))
            .filter(|cpu| is_digits(cpu));
        let field = match (name, &**group) {
            ("epoch", _) => return Role::Time,
            ("time", _) if !has_epoch => return Role::Time,
            ("time" | "", _) => return Role::Ignored,
            (_, "total cpu usage" | "total usage") => Field::named(&format!("cpu:{name}")).in_unit("%"),
            _ if cpu.is_some() => {
                Field { core: cpu.map(str::to_owned), ..Field::named(&format!("cpu:{name}")).in_unit("%") }
            }
            _ => Field::named(&format!("{group}:{name}")),
        };
        if taken.insert((field.name.clone(), field.core.clone())) { field.into() } else { Role::Ignored }
    };
    names.iter().zip(groups).map(role).collect()
}
