//! A table that starts as `/samples` writes it. Its first columns are known, whatever its features are called.

use super::{Format, ReadResult};
use crate::profiles::ReadOptions;
use crate::profiles::table::{Dialect, Header, Request, Role};
use crate::profiles::text::Text;

pub struct Export(Header);

impl Format for Export {
    const NAME: &str = "table";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        let starts_so = ["run,core,time,", "job_id,core,time,"].iter().any(|start| head.starts_with(start));
        Header::at_start(Some(head).filter(|_| starts_so)?).map(Self)
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        // The rows decide what the first column is, since a history's runs and its ids are read differently.
        let role =
            |column: usize| [Role::Guess, Role::Core, Role::Time].get(column).cloned().unwrap_or(Role::Guess);
        self.0.read(text, request, Dialect::Plain, |names| (0..names.len()).map(role).collect())
    }
}
