//! Checks `choose` and `prices`, and makes the candidates.

use indexmap::{IndexMap, IndexSet};
use serde::Deserialize;

use super::resources::Named;
use crate::model::error::{ModelError, invalid};
use crate::model::fitted::Answerer;
use crate::model::limits::MAX_CANDIDATES;
use crate::model::recommend::{Axis, Candidates, TIME};
use crate::profiles::{Context, ContextValue, JOB, excerpt};

/// As large as a stored number may be.
const LARGEST: f64 = 1e100;

/// What something costs for one unit of time.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(untagged, expecting = "a price must be a number, or an object with a number for each candidate")]
#[non_exhaustive]
pub enum Price {
    /// Of one unit of it.
    PerUnit(f64),
    /// Of each candidate as a whole, such as a type of machine.
    ByCandidate(IndexMap<String, f64>),
}

/// A price on one of the `resources` is noted there.
pub fn candidates(
    choose: Option<&IndexMap<String, Vec<ContextValue>>>,
    prices: Option<&IndexMap<String, Price>>,
    context: Option<&Context>,
    resources: &mut [Named],
    answerer: Answerer,
) -> Result<Candidates, ModelError> {
    let Some(choose) = choose else {
        return match prices {
            Some(_) => {
                Err(invalid("prices decide among the candidates of choose; add choose, or leave prices out"))
            }
            None => Ok(Candidates::default()),
        };
    };
    check_size(choose)?;
    let mut candidates = Candidates::default();
    for (name, values) in choose {
        if context.is_some_and(|context| context.contains_key(name)) {
            return Err(invalid(format!(
                "{} is in both choose and context; leave it out of one",
                excerpt(name)
            )));
        }
        let values = checked_values(name, values, answerer)?;
        let rates = rates(name, &values, prices.and_then(|prices| prices.get(name)))?;
        candidates.axes.push(Axis { name: name.clone(), values, rates });
    }
    for (name, price) in prices.into_iter().flatten().filter(|(name, _)| !choose.contains_key(*name)) {
        let &Price::PerUnit(price) = price else {
            return Err(invalid(format!(
                "prices: {} is not in choose, so its price must be one number",
                excerpt(name)
            )));
        };
        check_price(name, price)?;
        let amount = context.and_then(|context| context.get(name)?.number());
        match (resources.iter_mut().find(|named| named.name == *name), amount) {
            (Some(named), _) if named.resource.figure == TIME => candidates.base_rate += price,
            (Some(named), _) => named.resource.price = price * named.factor,
            (None, Some(amount)) => candidates.base_rate += price * amount.clamp(0.0, LARGEST),
            (None, None) => {
                return Err(invalid(format!(
                    "prices: {} is neither in choose, nor a number in context, nor among the resources",
                    excerpt(name)
                )));
            }
        }
    }
    // Where nothing has a price, the quickest is the cheapest.
    let is_free = candidates.axes.iter().flat_map(|axis| &axis.rates).all(|rate| *rate == 0.0);
    if is_free && candidates.base_rate == 0.0 && resources.iter().all(|named| named.resource.price == 0.0) {
        candidates.base_rate = 1.0;
    }
    Ok(candidates)
}

fn check_size(choose: &IndexMap<String, Vec<ContextValue>>) -> Result<(), ModelError> {
    if choose.is_empty() {
        return Err(invalid(
            "choose is empty; name a context with its candidates, as in {\"cpus\": [1, 2, 4]}, or leave it out",
        ));
    }
    if let Some((name, _)) = choose.iter().find(|(_, values)| values.is_empty()) {
        return Err(invalid(format!("choose: {} has no candidates; list at least one", excerpt(name))));
    }
    let count: f64 = choose.values().map(|values| values.len() as f64).product();
    if count > MAX_CANDIDATES as f64 {
        return Err(invalid(format!(
            "choose has {count} combinations, and may have {MAX_CANDIDATES}; list fewer values, and ask again around the best"
        )));
    }
    Ok(())
}

/// As the model has them, each once.
fn checked_values(
    name: &str,
    values: &[ContextValue],
    answerer: Answerer,
) -> Result<Vec<ContextValue>, ModelError> {
    if name == JOB && matches!(answerer, Answerer::History(_)) {
        return Err(invalid("choose: a job's name is not the scheduler's to choose; put it in context"));
    }
    let is_numeric =
        answerer.is_numeric_context(name).map_err(|error| invalid(format!("choose: {error}")))?;
    let checked = |value: &ContextValue| match value.number() {
        Some(number) if is_numeric && number.abs() <= LARGEST => Ok(ContextValue::Number(number)),
        _ if is_numeric => Err(invalid(format!(
            "choose: each {} must be a number within ±{LARGEST:e}, but one is {}",
            excerpt(name),
            excerpt(&value.to_string())
        ))),
        _ => Ok(ContextValue::Label(ContextValue::parse(&value.to_string()).to_string())),
    };
    Ok(values.iter().map(checked).collect::<Result<IndexSet<_>, _>>()?.into_iter().collect())
}

/// By default the largest amount costs one, and a label nothing.
fn rates(name: &str, values: &[ContextValue], price: Option<&Price>) -> Result<Vec<f64>, ModelError> {
    let amounts = || {
        values.iter().map(|value| if let ContextValue::Number(amount) = value { Some(*amount) } else { None })
    };
    match price {
        None => {
            let largest = amounts().flatten().fold(f64::MIN_POSITIVE, f64::max);
            Ok(amounts().map(|amount| amount.map_or(0.0, |amount| amount.max(0.0) / largest)).collect())
        }
        Some(&Price::PerUnit(price)) => {
            check_price(name, price)?;
            let rates: Option<_> =
                amounts().map(|amount| Some(price * amount.filter(|priced| *priced >= 0.0)?)).collect();
            rates.ok_or_else(|| {
                invalid(format!(
                    "prices: {} has candidates that are no amounts, so give each its price, as in {{\"{}\": 1}}",
                    excerpt(name),
                    values[0]
                ))
            })
        }
        Some(Price::ByCandidate(prices)) => {
            let by_value: IndexMap<String, f64> = prices
                .iter()
                .map(|(priced, price)| (ContextValue::parse(priced).to_string(), *price))
                .collect();
            let rate = |value: &ContextValue| {
                let missing = || {
                    invalid(format!(
                        "prices: {} has no price for {}",
                        excerpt(name),
                        excerpt(&value.to_string())
                    ))
                };
                let price = *by_value.get(&value.to_string()).ok_or_else(missing)?;
                check_price(name, price).map(|()| price)
            };
            values.iter().map(rate).collect()
        }
    }
}

fn check_price(name: &str, price: f64) -> Result<(), ModelError> {
    if (0.0..=LARGEST).contains(&price) {
        return Ok(());
    }
    Err(invalid(format!("prices: that of {} must be from 0 to {LARGEST:e}, but is {price}", excerpt(name))))
}
