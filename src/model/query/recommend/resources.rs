//! The resources that a question names, and the units in which it states them.

use indexmap::IndexMap;

use crate::model::error::{ModelError, check_range, invalid};
use crate::model::fitted::Answerer;
use crate::model::limits::MAX_RESOURCES;
use crate::model::names::find_feature;
use crate::model::recommend::{Resource, TIME};
use crate::profiles::{excerpt, listed};
use crate::units::{Rounding, converter};

pub(crate) const TIME_NAME: &str = "time";
pub(crate) const MEMORY_NAME: &str = "memory";
/// Limits are rounded up to this many digits, which costs at most 0.1%.
const DIGITS: i32 = 4;

/// A resource as the question states it.
#[derive(Clone)]
pub struct Named {
    pub name: String,
    pub unit: Option<String>,
    /// The stated units in one of the model's.
    pub factor: f64,
    pub resource: Resource,
}

impl Named {
    fn find(name: &str, answerer: Answerer) -> Result<Self, ModelError> {
        let features = &answerer.names().features;
        let named = |figure, unit: Option<&str>, factor| Self {
            name: name.to_owned(),
            unit: unit.map(str::to_owned),
            factor,
            resource: Resource { figure, most: f64::INFINITY, price: 0.0 },
        };
        let unit_of = |feature: usize| answerer.names().units.get(&features[feature]).map(String::as_str);
        if name == TIME_NAME {
            return Ok(named(TIME, Some(answerer.names().unit_of_time()), 1.0));
        }
        if let Some(memory) = answerer.memory_feature().filter(|_| name == MEMORY_NAME) {
            let unit = unit_of(memory);
            return Ok(match unit.and_then(|unit| converter(unit, "MiB")) {
                Some(convert) => named(memory + 1, Some("MiB"), convert(1.0)),
                None => named(memory + 1, unit, 1.0),
            });
        }
        match find_feature(features, "resources", name) {
            Ok(feature) => Ok(named(feature + 1, unit_of(feature), 1.0)),
            Err(_) if name == MEMORY_NAME => Err(invalid(format!(
                "resources: no feature is known to be the memory; name one of {}, or upload with memory_feature",
                listed(features.iter())
            ))),
            Err(error) => Err(error),
        }
    }

    /// A limit in the model's units, raised so that it is a round number in the stated ones.
    pub fn rounded_up(&self, limit: f64) -> f64 {
        limit.max(Rounding::Up.to_digits(limit * self.factor, DIGITS) / self.factor)
    }

    /// A limit in the stated units. The last bits of a round number are noise from converting it.
    pub fn stated(&self, limit: f64) -> f64 {
        let stated = limit * self.factor;
        let round = Rounding::Nearest.to_digits(stated, DIGITS);
        if (round - stated).abs() <= 1e-12 * stated.abs() { round } else { stated }
    }
}

/// By default the time, and the memory if the model knows its peaks.
pub fn resources(
    wanted: Option<&[String]>,
    ceilings: Option<&IndexMap<String, f64>>,
    answerer: Answerer,
) -> Result<Vec<Named>, ModelError> {
    let mut named: Vec<Named> = Vec::new();
    let knows_peaks = answerer.series().map_or(true, |predictor| !predictor.fitted.runs.sparse);
    let defaults = [TIME_NAME, MEMORY_NAME];
    let defaults = &defaults[..1 + usize::from(knows_peaks && answerer.memory_feature().is_some())];
    let wanted: Vec<&str> =
        wanted.map_or(defaults.to_vec(), |names| names.iter().map(String::as_str).collect());
    check_range("the number of resources", wanted.len(), 1..=MAX_RESOURCES)?;
    for name in wanted {
        let found = Named::find(name, answerer)?;
        if let Some(same) = named.iter().find(|other| other.resource.figure == found.resource.figure) {
            return Err(invalid(format!(
                "resources: {} and {} are the same; name it once",
                excerpt(&same.name),
                excerpt(name)
            )));
        }
        named.push(found);
    }
    for (name, &ceiling) in ceilings.into_iter().flatten() {
        let Some(place) = named.iter().position(|known| known.name == *name) else {
            let names = listed(named.iter().map(|known| &known.name));
            return Err(invalid(format!(
                "max: {} is not among the resources, which are {names}",
                excerpt(name)
            )));
        };
        if !(ceiling > 0.0 && ceiling.is_finite()) {
            return Err(invalid(format!(
                "max: {} must be a number above 0, but is {ceiling}",
                excerpt(name)
            )));
        }
        named[place].resource.most = ceiling / named[place].factor;
    }
    Ok(named)
}
