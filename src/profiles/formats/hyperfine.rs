//! hyperfine's `--export-json`. Each timed run is a job, its command is its name, and its parameters are contexts.

use indexmap::{IndexMap, IndexSet};

use super::job_history::name_role;
use super::{Format, ReadResult};
use crate::profiles::limits::{MAX_CONTEXTS, MAX_NAME_BYTES, within};
use crate::profiles::table::{Cell, Dialect, Json, OwnedRow, Request, Role, Table, json_start};
use crate::profiles::text::Text;
use crate::profiles::{CONTEXT_PREFIX, Outcome, ReadOptions};

const MEMORY: &str = "memory_usage_byte";
/// A command's template is sought among so many.
const MOST_TEMPLATES: usize = 32;

pub struct Hyperfine;

impl Format for Hyperfine {
    const NAME: &str = "hyperfine";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        let json = json_start(head)?;
        ["\"results\"", "\"command\"", "\"times\""].iter().all(|key| json.contains(key)).then_some(Self)
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        let mut budget = request.budget;
        let documents = Json::read_all(text, &mut budget)?;
        let results: Vec<&Json> = documents.iter().flat_map(|document| document.list("results")).collect();
        let contexts: IndexSet<&str> =
            results.iter().flat_map(|result| parameters(result)).map(|(name, _)| name).collect();
        within(contexts.len(), MAX_CONTEXTS, "context names")?;
        let has_memory = results.iter().any(|result| !result.list(MEMORY).is_empty());
        let memory = if has_memory { Role::in_unit("memory", "B") } else { Role::Ignored };
        let mut names = ["times", "command", "exit_codes", "memory"].map(str::to_owned).to_vec();
        names.extend(contexts.iter().map(|name| format!("{CONTEXT_PREFIX}{name}")));
        let mut roles = vec![Role::Time, name_role(request.options), Role::Outcome, memory];
        roles.resize(names.len(), Role::Open);
        let mut table = Table::new(Request { budget, ..request }, Dialect::Jobs);
        table.header(1, &names, |_| roles)?;

        let templates = templates(&results);
        for (result, inherited) in results.into_iter().zip(documents.iter().flat_map(inherited_peaks)) {
            let command = command_of(result);
            let name =
                templates.iter().find(|template| filled(template, result) == command).unwrap_or(&command);
            for (index, time) in result.list("times").iter().enumerate() {
                let outcome = match result.list("exit_codes").get(index).map(Json::cell) {
                    Some(Cell::Number(status)) => Outcome::of_exit_status(status as i64),
                    // A run that a signal ended has `null`.
                    Some(Cell::Text(_)) => Outcome::Killed,
                    None => Outcome::Completed,
                };
                let value = |name: &str| {
                    parameters(result).find(|(parameter, _)| *parameter == name).map(|(_, value)| value)
                };
                let is_own = |size: &&Json| !matches!(size.cell(), Cell::Number(size) if size == 0.0 || size == inherited);
                let memory = result.list(MEMORY).get(index).filter(is_own);
                let known = [
                    time.cell(),
                    Cell::Text(&name[..name.floor_char_boundary(MAX_NAME_BYTES)]),
                    Cell::Text(outcome.name()),
                ];
                let others = [memory].into_iter().chain(contexts.iter().map(|name| value(name)));
                let mut row = OwnedRow::default();
                for cell in
                    known.into_iter().chain(others.map(|value| value.map_or(Cell::Text(""), Json::cell)))
                {
                    row.push(time.line, cell);
                }
                table.row(&row)?;
            }
        }
        table.finish()
    }
}

/// For each command, the largest memory of those before it. hyperfine reads the peak of all its children so far, so a command
/// that stayed below that shows it as its own.
fn inherited_peaks(document: &Json) -> Vec<f64> {
    let mut peaks = Vec::new();
    let mut peak = 0.0_f64;
    for result in document.list("results") {
        peaks.push(peak);
        for size in result.list(MEMORY) {
            if let Cell::Number(size) = size.cell() {
                peak = peak.max(size);
            }
        }
    }
    peaks
}

fn parameters(result: &Json) -> impl Iterator<Item = (&str, &Json)> {
    result.get("parameters").into_iter().flat_map(Json::fields).take(MAX_CONTEXTS + 1)
}

fn command_of(result: &Json) -> String {
    let command = result.get("command").map(|command| command.cell().text().into_owned()).unwrap_or_default();
    // It lists after the command the parameters that this does not use.
    let unused = |(_, list): &(&str, &str)| {
        parameters(result).any(|(name, _)| list.starts_with(&format!("{name} = ")))
    };
    command.rsplit_once(" (").filter(unused).map_or(&*command, |(command, _)| command).to_owned()
}

/// The commands as they were typed, with `{NAME}` for each parameter, the commonest first. The export has only the filled
/// ones, and a value may stand in one by chance too. So the template that most commands give is the one to trust.
fn templates(results: &[&Json]) -> Vec<String> {
    let mut counts = IndexMap::<String, usize>::new();
    for result in results {
        let mut values: Vec<_> =
            parameters(result).map(|(name, value)| (name, value.cell().text())).collect();
        values.retain(|(_, value)| !value.is_empty());
        values.sort_by_key(|(_, value)| std::cmp::Reverse(value.len()));
        let (command, mut template) = (command_of(result), String::new());
        let mut rest = &command[..command.floor_char_boundary(MAX_NAME_BYTES)];
        while let Some(mark) = rest.chars().next() {
            match values.iter().find(|(_, value)| rest.starts_with(&**value)) {
                Some((name, value)) => {
                    template += &format!("{{{name:.64}}}");
                    rest = &rest[value.len()..];
                }
                None => {
                    template.push(mark);
                    rest = &rest[mark.len_utf8()..];
                }
            }
        }
        *counts.entry(template).or_default() += 1;
    }
    counts.sort_by(|one, count, other, others| {
        others.cmp(count).then(one.matches('{').count().cmp(&other.matches('{').count()))
    });
    counts.into_keys().take(MOST_TEMPLATES).collect()
}

fn filled(template: &str, result: &Json) -> String {
    let value = |name: &str| {
        parameters(result).find(|(parameter, _)| *parameter == name).map(|(_, value)| value.cell().text())
    };
    crate::profiles::fill_placeholders(template, |name| {
        value(name).filter(|value| value.len() <= MAX_NAME_BYTES)
    })
}
