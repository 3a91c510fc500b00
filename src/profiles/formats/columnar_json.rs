//! JSON that is not an object for each row: pandas' `columns`, `index`, `split`, `table` and `values` layouts,
//! and an object of lists.

use indexmap::{IndexMap, IndexSet};

use super::{Format, ReadResult};
use crate::profiles::table::{
    Cell, Dialect, Json, OwnedRow, Request, Role, Table, is_number, is_time, json_start, time_column,
};
use crate::profiles::text::Text;
use crate::profiles::{ProfileError, ReadOptions};

pub struct ColumnarJson;

/// A row's label in pandas' index, and its cells.
type Labelled<'a> = (Option<Cell<'a>>, Vec<Option<&'a Json>>);

struct Frame<'a> {
    names: Vec<String>,
    rows: Vec<Labelled<'a>>,
}

impl Format for ColumnarJson {
    const NAME: &str = "JSON columns";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        let json = json_start(head)?;
        let compact: String = json.chars().take(200).filter(|mark| !mark.is_whitespace()).collect();
        let is_named = ["[[", r#"{"schema":{"fields""#, r#"{"columns":["#]
            .iter()
            .any(|start| compact.starts_with(start));
        (is_named || holds_only_columns(json)).then_some(Self)
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        let mut budget = request.budget;
        let document = Json::read(text, &mut budget)?;
        let Frame { mut names, rows } = frame(&document, request)?;
        // An index that is more than the rows' numbers is their time.
        let is_index_time = time_column(&names, request.options).is_none()
            && rows.iter().all(|(label, _)| label.is_some_and(|label| is_time(&label.text())))
            && rows
                .iter()
                .enumerate()
                .any(|(number, (label, _))| label.is_some_and(|label| label.text() != number.to_string()));
        names.extend(is_index_time.then(|| "time".to_owned()));
        let mut table = Table::new(Request { budget, ..request }, Dialect::Plain);
        table.header(document.line, &names, Role::by_name(|_| Role::Open))?;
        for (label, cells) in rows {
            let line = cells.iter().flatten().next().map_or(document.line, |cell| cell.line);
            let mut row = OwnedRow::default();
            for column in 0..names.len() - usize::from(is_index_time) {
                let cell = cells.get(column).copied().flatten();
                row.push(cell.map_or(line, |cell| cell.line), cell.map_or(Cell::Text(""), Json::cell));
            }
            label.into_iter().for_each(|label| row.push(line, label));
            table.row(&row)?;
        }
        table.finish()
    }
}

/// Whether the text is one object whose fields are all flat objects, or all flat lists, as far as it goes.
fn holds_only_columns(json: &str) -> bool {
    let mut depth = 0;
    let mut opener = None;
    let mut marks = outside_strings(json).filter(|mark| !mark.is_whitespace()).peekable();
    while let Some(mark) = marks.next() {
        match (depth, mark) {
            (0, '{') if opener.is_none() => depth = 1,
            (0, '{' | '[') | (2, '{' | '[') => return false,
            (1, ':') if marks.peek().is_some_and(|next| !matches!(next, '{' | '[')) => return false,
            (1, '{' | '[') if *opener.get_or_insert(mark) != mark => return false,
            (1, '{' | '[') => depth = 2,
            (1 | 2, '}' | ']') => depth -= 1,
            _ => {}
        }
    }
    opener.is_some()
}

/// A string's opening quote stands for all of it.
fn outside_strings(json: &str) -> impl Iterator<Item = char> {
    let mut marks = json.chars();
    std::iter::from_fn(move || {
        let mark = marks.next()?;
        while mark == '"'
            && marks.next().is_some_and(|inner| inner != '"' && (inner != '\\' || marks.next().is_some()))
        {
        }
        Some(mark)
    })
}

fn frame<'a>(document: &'a Json, request: Request) -> Result<Frame<'a>, ProfileError> {
    let texts =
        |list: &Json| list.items().iter().map(|name| name.cell().text().into_owned()).collect::<Vec<_>>();
    let cells = |row: &'a Json| row.items().iter().map(Some).collect();
    let data = document.get("data").or(document.get("values")).map(Json::items);
    let mut budget = request.budget;
    match (document.items(), document.get("columns"), document.get("schema"), data) {
        ([header, rows @ ..], ..) if !texts(header).iter().any(|name| is_number(name)) => {
            Ok(Frame { names: texts(header), rows: rows.iter().map(|row| (None, cells(row))).collect() })
        }
        ([_, ..], ..) => Err(ProfileError::unrecognised(
            "these JSON arrays have no names for their columns; put a list of names first, or write orient=\"split\" from pandas",
        )),
        (_, Some(columns), _, Some(data)) => {
            let label = |row: usize| document.get("index")?.items().get(row).map(Json::cell);
            Ok(Frame {
                names: texts(columns),
                rows: data.iter().enumerate().map(|(number, row)| (label(number), cells(row))).collect(),
            })
        }
        (_, _, Some(_), Some(data)) => {
            let fields = |(number, row): (usize, &'a Json)| {
                let label = row.get("index").map(Json::cell);
                row.fields()
                    .filter(|(name, _)| *name != "index")
                    .map(move |(name, cell)| (ValueColumn::Number(number), label, name, cell))
            };
            gather(data.iter().enumerate().flat_map(fields), &mut budget)
        }
        _ => {
            let is_by_row = document.fields().all(|(key, value)| is_time(key) && value.items().is_empty());
            let entries = document.fields().flat_map(|(outer, value)| {
                let listed = value
                    .items()
                    .iter()
                    .enumerate()
                    .map(move |(number, cell)| (ValueColumn::Number(number), None, outer, cell));
                let keyed = value.fields().map(move |(inner, cell)| {
                    let [row, name] = if is_by_row { [outer, inner] } else { [inner, outer] };
                    (ValueColumn::Label(row), Some(Cell::Text(row)), name, cell)
                });
                listed.chain(keyed)
            });
            gather(entries, &mut budget)
        }
    }
}

#[derive(PartialEq, Eq, Hash)]
enum ValueColumn<'a> {
    Number(usize),
    Label(&'a str),
}

/// Takes each cell with its row's place and label, and its column's name.
fn gather<'a>(
    entries: impl Iterator<Item = (ValueColumn<'a>, Option<Cell<'a>>, &'a str, &'a Json)>,
    budget: &mut crate::profiles::contents::Budget,
) -> Result<Frame<'a>, ProfileError> {
    let mut names = IndexSet::new();
    let mut rows = IndexMap::<ValueColumn, Labelled>::new();
    for (place, label, name, cell) in entries {
        let column = names.insert_full(name).0;
        let (_, cells) = rows.entry(place).or_insert((label, Vec::new()));
        budget.take((column + 1).saturating_sub(cells.len()))?;
        cells.resize(cells.len().max(column + 1), None);
        if cells[column].replace(cell).is_some() {
            return Err(ProfileError::invalid(
                "this row's label is that of another row; write the table with a unique index",
            )
            .at_line(cell.line));
        }
    }
    Ok(Frame { names: names.into_iter().map(str::to_owned).collect(), rows: rows.into_values().collect() })
}
