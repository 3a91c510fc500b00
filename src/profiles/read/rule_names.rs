//! Snakemake's usual benchmark does not name its rule, but its path nearly always does, somewhere beside the sample.
//!
//! Rules differ far more than samples. So the rule is the part of the path that best explains the jobs' time and memory.

use indexmap::IndexMap;

use super::collector::File;
use crate::profiles::warnings::Notes;
use crate::profiles::{JOB, Warning};

/// The share of the variance of the logarithms that a part must explain. Rules usually explain over nine tenths, and a part
/// that means nothing about none.
const LEAST_EXPLAINED: f64 = 0.6;
/// What follows the last dots of a benchmark's name.
const ENDINGS: [&str; 9] = ["tsv", "txt", "jsonl", "gz", "benchmark", "benchmarks", "bench", "bmk", "log"];

pub(super) fn infer(files: &mut [File], notes: &mut Notes) {
    let lacks_rule = |file: &File| {
        file.format == "Snakemake"
            && file.contents.jobs.as_ref().is_some_and(|list| list.schema.kind_position.is_none())
    };
    if files.len() < 2 || !files.iter().all(lacks_rule) {
        return;
    }
    let candidates: Vec<_> = files.iter().map(|file| parts_of(&file.path)).collect();
    let figures: Vec<[f64; 2]> = files.iter().map(figures_of).collect();
    let names = |part: usize| candidates.iter().map(|parts| parts[part].to_owned()).collect::<Vec<_>>();
    let scored = (0..candidates[0].len()).map(|part| (explained(&names(part), &figures), part));
    // The first of the best.
    let best = scored
        .filter(|(share, _)| *share >= LEAST_EXPLAINED)
        .reduce(|best, next| if next.0 > best.0 { next } else { best });
    let Some(names) = best.map(|(_, part)| names(part)) else { return notes.add(Warning::RulesPooled, "") };
    for (file, name) in files.iter_mut().zip(names) {
        notes.add(Warning::RulesInferred, &name);
        file.labels.context.insert(JOB.to_owned(), name.as_str().into());
    }
}

/// The places where people put the rule: the folder, the one above it, the file's name, and each end of that.
fn parts_of(path: &str) -> [&str; 9] {
    let mut levels = path.rsplit('/');
    let mut stem = levels.next().unwrap_or("");
    while let Some((rest, _)) = stem.rsplit_once(['.', '_']).filter(|(_, ending)| ENDINGS.contains(ending)) {
        stem = rest;
    }
    let at_first = |mark: char| stem.split_once(mark).unwrap_or((stem, stem));
    let at_last = |mark: char| stem.rsplit_once(mark).unwrap_or((stem, stem));
    let [folder, above] = [levels.next(), levels.next()].map(|level| level.unwrap_or(stem));
    [
        folder,
        above,
        stem,
        at_first('.').0,
        at_last('.').1,
        at_last('_').0,
        at_first('_').1,
        at_first('_').0,
        at_last('-').0,
    ]
}

/// The logarithms of its first job's time and memory. A second and a MiB are added, since small figures are mostly noise.
fn figures_of(file: &File) -> [f64; 2] {
    let Some(list) = &file.contents.jobs else { return [0.0; 2] };
    let memory = list.schema.features.iter().position(|feature| feature.name == "max_rss");
    let figures =
        list.jobs.first().map(|job| [job.time, memory.and_then(|feature| job.value(feature)).unwrap_or(0.0)]);
    figures.unwrap_or_default().map(|figure| figure.max(0.0).ln_1p())
}

/// The adjusted R² of the figures on the groups. It is 0 unless the groups have two files on average.
fn explained(names: &[String], figures: &[[f64; 2]]) -> f64 {
    let mut groups = IndexMap::<&str, Vec<[f64; 2]>>::new();
    names.iter().zip(figures).for_each(|(name, figure)| groups.entry(name).or_default().push(*figure));
    if groups.len() < 2 || 2 * groups.len() > figures.len() || groups.contains_key("") {
        return 0.0;
    }
    let squares = |rows: &[[f64; 2]]| -> f64 {
        let of_figure = |figure: usize| {
            let mean = rows.iter().map(|row| row[figure]).sum::<f64>() / rows.len() as f64;
            rows.iter().map(|row| (row[figure] - mean).powi(2)).sum::<f64>()
        };
        of_figure(0) + of_figure(1)
    };
    let within =
        groups.values().map(|rows| squares(rows)).sum::<f64>() / (figures.len() - groups.len()) as f64;
    let total = squares(figures) / (figures.len() - 1) as f64;
    // Rounded, so that two parts that make the same groups tie.
    (1e9 * (1.0 - within / total)).round() / 1e9
}
