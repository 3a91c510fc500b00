//! Grafana's CSV exports: a column for each series, or `Series;Time;Value`.

use super::{Format, ReadResult};
use crate::profiles::ReadOptions;
use crate::profiles::table::{Dialect, Field, Header, Request, Role};
use crate::profiles::text::Text;

pub struct Grafana {
    header: Header,
    /// Whether the columns are one measure of things that come and go, such as pods.
    take_turns: bool,
}

impl Format for Grafana {
    const NAME: &str = "Grafana";

    fn recognise(head: &str, options: &ReadOptions) -> Option<Self> {
        let is_header = |names: &[String]| names[0] == "Time" || names == ["Series", "Time", "Value"];
        let header = Header::find(head, &["Time"], is_header).filter(|_| options.time_column.is_none())?;
        let take_turns = header.names[0] == "Time" && take_turns(&header, head);
        // Where every column has values throughout, it is a table like any other.
        (take_turns || header.names[0] == "Series").then_some(Self { header, take_turns })
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        let role = |name: &str| match name {
            "Time" => Role::Time,
            "" => Role::Ignored,
            _ if self.take_turns => Field::named("value").on_core(name).into(),
            "Series" => Role::Metric,
            _ => Role::value(),
        };
        self.header.read(text, request, Dialect::Series, Role::by_name(role))
    }
}

/// Whether no row has every column's value, and each column's values come in one stretch.
fn take_turns(header: &Header, head: &str) -> bool {
    let is_filled = |cell: &String| !["", "null", "undefined"].contains(&&**cell);
    let rows: Vec<Vec<bool>> =
        header.first_rows(head).map(|cells| cells[1..].iter().map(is_filled).collect()).collect();
    let stretches: Vec<[usize; 3]> = (0..header.names.len() - 1)
        .filter_map(|column| {
            let filled = || (0..rows.len()).filter(|&row| rows[row][column]);
            Some([filled().next()?, filled().next_back()?, filled().count()])
        })
        .collect();
    let is_solid = |&[first, last, count]: &[usize; 3]| 10 * count >= 9 * (last + 1 - first);
    let [latest_start, earliest_end] =
        [stretches.iter().map(|stretch| stretch[0]).max(), stretches.iter().map(|stretch| stretch[1]).min()];
    stretches.iter().all(is_solid) && latest_start > earliest_end
}
