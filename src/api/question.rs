//! The parameters that the prediction routes share. A query string is read as the JSON body that it stands for.

use serde_json::{Map, Value};
use utoipa::IntoParams;

use super::http::{ANY_CONTEXT, JsonBody, Params, Problem, finite, parse_json};
use crate::profiles::excerpt;

pub const POINT_PARAMS: &[&str] = &["core", "time"];
pub const CONDITION_PARAMS: &[&str] = &[ANY_CONTEXT, "context", "extrapolate", "given"];
pub const QUANTILE_PARAMS: &[&str] = &["quantiles", "confidence"];
pub const JOINT_PARAMS: &[&str] = &["samples", "seed", "bins", "mode", "limits"];

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "documents what `from_params` reads")]
pub struct PointParams {
    /// A core, or `total` for the sum over cores. May be left out when there is only one.
    #[param(example = "0")]
    core: Option<String>,
    /// In the data's unit.
    #[param(example = 0.25)]
    time: f64,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "documents what `from_params` reads")]
pub struct ConditionParams {
    /// What the run is given, as a JSON object with all of the model's context names. A parameter
    /// `context.NAME=VALUE` for each says the same.
    context: Option<String>,
    /// Allows a context outside its profiled range, for which the answer is wider.
    extrapolate: Option<bool>,
    /// What a run under way has shown, as the JSON object that POST takes.
    given: Option<String>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "documents what `from_params` reads")]
pub struct QuantileParams {
    /// Levels from 0 to 1, with commas between them; by default `0.05,0.5,0.95,0.99`.
    #[param(example = "0.5,0.99")]
    quantiles: Option<String>,
    /// Adds each quantile's interval from having only so many runs, at this level: 0.95, for example.
    #[param(exclusive_minimum = 0, exclusive_maximum = 1)]
    confidence: Option<f64>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "documents what `from_params` reads")]
pub struct JointParams {
    /// How many joint draws to add.
    #[param(maximum = 100_000)]
    samples: Option<usize>,
    /// Seeds the draws.
    seed: Option<u64>,
    /// Adds a histogram of this many bins for each feature.
    #[param(minimum = 1, maximum = 1_000)]
    bins: Option<usize>,
    /// Adds the most likely joint state.
    mode: Option<bool>,
    /// Adds the chance of going over: `feature:value,feature:value`, or a JSON object.
    limits: Option<String>,
}

/// Every parameter that is part of a question. The route has already refused those that its own question lacks.
pub fn from_params(params: &Params) -> Result<JsonBody, Problem> {
    let mut fields = Map::new();
    for name in params.given() {
        let value = match name {
            "core" | "of" => params.text(name).into(),
            "time" | "from" | "to" | "deadline" | "confidence" => params.number(name)?.into(),
            "samples" | "seed" | "bins" | "steps" => params.count::<u64>(name)?.into(),
            "mode" | "extrapolate" | "support" => params.flag(name)?.into(),
            "quantiles" => params.numbers(name)?.into(),
            "limits" => limits(params)?,
            "context" | "given" => embedded_json(params, name)?,
            _ => continue,
        };
        fields.insert(name.to_owned(), value);
    }
    let context = params.context();
    if !context.is_empty() && fields.insert("context".to_owned(), serde_json::json!(context)).is_some() {
        return Err(Problem::invalid(format!(
            "give the context as JSON or as {ANY_CONTEXT} parameters, not both"
        )));
    }
    Ok(JsonBody(fields))
}

fn limits(params: &Params) -> Result<Value, Problem> {
    if params.text("limits").is_some_and(|text| text.starts_with('{')) {
        return embedded_json(params, "limits");
    }
    let pair = |pair: &str| {
        pair.rsplit_once(':').and_then(|(feature, limit)| Some((feature.to_owned(), finite(limit)?)))
    };
    let expected = "feature:value pairs with commas between them, or a JSON object";
    let pairs: Option<Vec<_>> =
        params.read("limits", expected, |text| text.split(',').map(pair).collect())?;
    let mut limits = Map::new();
    for (feature, limit) in pairs.into_iter().flatten() {
        if limits.contains_key(&feature) {
            return Err(Problem::invalid(format!("limits: {} is given twice", excerpt(&feature))));
        }
        limits.insert(feature, limit.into());
    }
    Ok(limits.into())
}

fn embedded_json(params: &Params, name: &str) -> Result<Value, Problem> {
    parse_json(params.text(name).unwrap_or("null").as_bytes())
        .map_err(|error| Problem::invalid(format!("{name} must be a JSON object: {error}")))
}
