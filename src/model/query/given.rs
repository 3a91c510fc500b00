//! What a question may say of a run that is under way.

use indexmap::IndexMap;
use serde::Deserialize;

use crate::model::error::{ModelError, invalid};
use crate::model::forecast::Observation;
use crate::model::series::predictor::{Conditions, SeriesModel};
use crate::profiles::{Context, excerpt};

/// As large as a stored value may be.
const LARGEST: f64 = 1e100;

/// What one core of a running program has shown.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Given {
    /// The run was still going at this time.
    pub time: f64,
    /// Its sample at that time, for any of the model's features.
    #[serde(default)]
    pub values: IndexMap<String, f64>,
    /// The sums of its samples up to that time, for any of the model's features.
    #[serde(default)]
    pub totals: IndexMap<String, f64>,
}

impl Given {
    /// An observation of `values`, by feature, at `time`.
    pub fn new(time: f64, values: impl IntoIterator<Item = (String, f64)>) -> Self {
        Self { time, values: values.into_iter().collect(), totals: IndexMap::new() }
    }

    fn observation(&self, fitted: &SeriesModel) -> Result<Observation, ModelError> {
        let by_index = |field: &str, named: &IndexMap<String, f64>| {
            let mut values =
                if named.is_empty() { Vec::new() } else { fitted.names.by_index(field, named)? };
            values.sort_by_key(|(feature, _)| *feature);
            Ok::<_, ModelError>(values)
        };
        let clamped = |values: Vec<(usize, f64)>| {
            values.into_iter().map(|(feature, value)| (feature, value.clamp(-LARGEST, LARGEST))).collect()
        };
        let totals = by_index("given.totals", &self.totals)?;
        if let Some((feature, total)) =
            totals.iter().find(|(feature, total)| *total < fitted.runs.floor(*feature))
        {
            let name = excerpt(&fitted.names.features[*feature]);
            return Err(invalid(format!(
                "given.totals: {name} is {total}, but none of its samples was ever negative"
            )));
        }
        Ok(Observation {
            time: self.time,
            values: clamped(by_index("given.values", &self.values)?),
            totals: clamped(totals),
        })
    }
}

/// Reads the three fields that every question has.
pub(super) fn conditions(
    fitted: &SeriesModel,
    context: Option<&Context>,
    extrapolate: bool,
    given: Option<&Given>,
) -> Result<Conditions, ModelError> {
    Conditions::new(fitted, context, extrapolate, given.map(|given| given.observation(fitted)).transpose()?)
}
