//! The CSV of Intel's `pcm` and `pcm-memory`. A first header names each column's group: the system, a socket or a core.

use std::collections::HashSet;

use super::{Format, ReadResult};
use crate::profiles::ReadOptions;
use crate::profiles::names::is_digits;
use crate::profiles::table::{Dialect, Field, Header, Request, Role};
use crate::profiles::text::Text;

pub struct Pcm {
    header: Header,
    groups: Vec<String>,
}

impl Format for Pcm {
    const NAME: &str = "Intel PCM";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        let header = Header::find(head, &["Date"], |names| names[..2] == ["Date", "Time"])?;
        let groups = header.groups(head);
        groups
            .iter()
            .any(|group| group == "System" || socket(group).is_some())
            .then_some(Self { header, groups })
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        self.header.read(text, request, Dialect::Log, |names| self.roles(names))
    }
}

impl Pcm {
    /// The finest parts that have columns are the cores. Coarser ones add only what those lack.
    fn roles(&self, names: &[String]) -> Vec<Role> {
        let has_cores = self.groups.iter().any(|group| core(group).is_some());
        let of_system: HashSet<&String> = names
            .iter()
            .zip(&self.groups)
            .filter(|(_, group)| socket(group).is_none())
            .map(|(name, _)| name)
            .collect();
        let mut taken = HashSet::new();
        let role = |(name, group): (&String, &String)| {
            let place = match (core(group), socket(group)) {
                _ if name.is_empty() => return Role::Ignored,
                _ if name == "Date" => return Role::Date,
                _ if name == "Time" => return Role::Time,
                (Some(core), _) => Some(core.to_owned()),
                (_, Some(_)) if has_cores && of_system.contains(name) => return Role::Ignored,
                (_, Some(socket)) if !has_cores => Some(format!("S{socket}")),
                _ => None,
            };
            let is_plain = place.is_some() || group.starts_with("System") && !group.contains("Pack");
            let in_group = format!("{group} {name}");
            let candidates = is_plain.then(|| name.clone()).into_iter().chain([in_group]);
            let name = candidates.into_iter().find(|name| taken.insert((place.clone(), name.clone())));
            name.map_or(Role::Ignored, |name| Field { core: place, ..Field::named(&name) }.into())
        };
        names.iter().zip(&self.groups).map(role).collect()
    }
}

/// `Core3 (Socket 0)`
fn core(group: &str) -> Option<&str> {
    Some(group.strip_prefix("Core")?.split('(').next()?.trim()).filter(|number| is_digits(number))
}

/// `Socket 1` or `SKT1`
fn socket(group: &str) -> Option<&str> {
    Some(group.strip_prefix("Socket").or(group.strip_prefix("SKT"))?.trim())
        .filter(|number| is_digits(number))
}
