//! Windows' Performance Monitor, `typeperf` and `relog`: a column for each counter, named `\\HOST\Object(instance)\Counter`.

use super::{Format, ReadResult};
use crate::profiles::ReadOptions;
use crate::profiles::table::{Dialect, Field, Header, Request, Role};
use crate::profiles::text::Text;

/// The instances of these objects are the cores. Any other instance, such as a disk, stays in the feature's name.
const CORE_OBJECTS: [&str; 5] = ["Process", "Process V2", "Processor", "Processor Information", "Thread"];

pub struct Perfmon(Header);

impl Format for Perfmon {
    const NAME: &str = "perfmon";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        let is_counter = |name: &String| name.is_empty() || name.starts_with('\\');
        Header::find(head, &["(PDH-"], |names| {
            names[0].starts_with("(PDH-") && names[1..].iter().all(is_counter)
        })
        .map(Self)
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        self.0.read_with(text, request, Dialect::Log, roles, |table, line, cells| {
            // typeperf writes -1 for a counter that it could not read, as when its process has ended.
            cells.iter_mut().filter(|cell| *cell == "-1").for_each(String::clear);
            self.0.add_row(table, line, cells)
        })
    }
}

fn roles(names: &[String]) -> Vec<Role> {
    let paths: Vec<(&str, &str)> = names
        .iter()
        .map(|name| name.strip_prefix(r"\\").and_then(|rest| rest.split_once('\\')).unwrap_or(("", name)))
        .collect();
    let has_one_host = paths[1..].iter().all(|(host, path)| *host == paths[1].0 || path.is_empty());
    let role = |(column, &(host, path)): (usize, &(&str, &str))| {
        let path = path.trim_start_matches('\\');
        let parts =
            path.rsplit_once(r")\").and_then(|(start, counter)| Some((start.split_once('(')?, counter)));
        let (name, instance) = match parts.filter(|((object, _), _)| CORE_OBJECTS.contains(object)) {
            Some(((object, instance), counter)) => {
                (format!(r"{object}\{counter}"), Some(instance).filter(|name| !name.ends_with("_Total")))
            }
            None => (path.to_owned(), None),
        };
        let name = if has_one_host { name } else { format!(r"{host}\{name}") };
        let unit = name.contains(r"\%").then(|| "%".to_owned());
        match column {
            0 => Role::Time,
            // A sum over one socket's processors.
            _ if path.is_empty() || path.contains(",_Total)") => Role::Ignored,
            _ => Field { name, unit, core: instance.map(str::to_owned) }.into(),
        }
    };
    paths.iter().enumerate().map(role).collect()
}
