//! A profile for `snakemake --workflow-profile`.

use super::{Inexpressible, Resource, attempts, evidence, name_of, quoted};
use crate::model::{InputFormula, KindRecommendation, KindsPage, MOST_RETRIES};

/// Snakemake's `mem_mb` counts millions of bytes.
const MEGABYTES_IN_MEBIBYTE: f64 = 1.048_576;

/// `set-resources` for each kind, as Python expressions in `attempt`, and in `input.size_mb` where the jobs had one.
pub fn snakemake_profile(page: &KindsPage) -> Result<String, Inexpressible> {
    let mut profile = format!(
        "# Limits from msbp. Save this as FOLDER/config.yaml, and use it with `snakemake --workflow-profile FOLDER`.\n\
         retries: {MOST_RETRIES}\n"
    );
    let has_names = page.items.iter().any(|kind| name_of(kind).is_some());
    profile += match &page.items[..] {
        [] => "",
        _ if has_names => "set-resources:\n",
        _ => "default-resources:\n",
    };
    if page.is_continued {
        profile.clear();
    }
    for kind in &page.items {
        profile += &format!("  # {}\n", evidence(kind));
        let mut indent = "  ";
        if let Some(name) = name_of(kind) {
            if name.contains([':', '=']) {
                profile += "  # No rule can have this name, and Snakemake refuses a profile with it: rename it or delete it.\n";
            }
            profile += &format!("  {}:\n", quoted(&name, '"'));
            indent = "    ";
        }
        for name in kind.recommendation.limits.keys() {
            let resource = Resource::named(name, &kind.recommendation.units)?;
            let key = if resource == Resource::Time { "runtime" } else { "mem_mb" };
            let expression = expression(kind, name, resource, page.ceilings.get(name).copied());
            profile += &format!("{indent}{key}: \"{expression}\"\n");
        }
    }
    Ok(profile)
}

fn expression(kind: &KindRecommendation, name: &str, resource: Resource, ceiling: Option<f64>) -> String {
    let factor = if resource == Resource::Memory { MEGABYTES_IN_MEBIBYTE } else { 1.0 };
    let Some(formula) = kind.by_input_size.get(name) else {
        return by_attempt(
            attempts(kind, name).map(|limit| resource.whole(limit, |amount| factor * amount, ceiling)),
        );
    };
    let unit = if resource == Resource::Time { "/ 60".to_owned() } else { format!("* {factor}") };
    let amount = format!("max({}, int({} {unit}) + 1)", resource.least(), in_input_size(formula));
    match ceiling {
        Some(ceiling) => {
            format!("min({}, {amount})", resource.whole(ceiling, |amount| amount, Some(ceiling)))
        }
        None => amount,
    }
}

/// An attempt after the last is like the last.
fn by_attempt(amounts: impl Iterator<Item = impl ToString>) -> String {
    let amounts: Vec<String> = amounts.map(|amount| amount.to_string()).collect();
    format!("[{}][min(attempt, {}) - 1]", amounts.join(", "), amounts.len())
}

fn in_input_size(formula: &InputFormula) -> String {
    let InputFormula { base, slope, range: [low, high], below, above, power, factors } = formula;
    format!(
        "{} * ({base} + {slope} * input.size_mb) * ({below} if input.size_mb < {low} else 1 if input.size_mb <= {high} \
         else {above} * (input.size_mb / {high}) ** {power})",
        by_attempt(factors.iter())
    )
}
