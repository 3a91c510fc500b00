//! Which features of several models can be added.

use crate::model::error::{ModelError, invalid};
use crate::model::series::predictor::SeriesModel;
use crate::profiles::{excerpt, listed};
use crate::units::converter;

/// Sampling intervals that differ by no more than this factor are taken as the same.
const SAME_INTERVAL: f64 = 1.05;

pub fn positions(model: &SeriesModel, features: &[String]) -> Vec<usize> {
    features.iter().filter_map(|name| model.names.features.iter().position(|known| known == name)).collect()
}

/// In the first job's order.
pub fn shared_features(models: &[&SeriesModel]) -> Result<Vec<String>, ModelError> {
    let mut shared = models[0].names.features.to_vec();
    for (index, model) in models.iter().enumerate() {
        let of_model = &model.names.features;
        if !shared.iter().any(|name| of_model.contains(name)) {
            return Err(invalid(format!(
                "the jobs have no feature in common: jobs[{index}] has {}, and those before it share {}; a fit can rename a \
                 feature, with {{\"name\": …, \"sum\": […]}}",
                listed(of_model.iter()),
                listed(&shared)
            )));
        }
        shared.retain(|name| of_model.contains(name));
    }
    Ok(shared)
}

pub fn check_units(models: &[&SeriesModel], features: &[String]) -> Result<(), ModelError> {
    for name in features {
        let mut stated =
            models.iter().enumerate().filter_map(|(job, model)| Some((job, model.names.units.get(name)?)));
        let Some((one, first)) = stated.next() else { continue };
        if let Some((other, unit)) =
            stated.find(|(_, unit)| converter(unit, first).is_none_or(|convert| convert(1.0) != 1.0))
        {
            let [name, first, unit] = [name, first, unit].map(|text| excerpt(text));
            return Err(invalid(format!(
                "{name} has the unit {first} in jobs[{one}] and {unit} in jobs[{other}], so they cannot be added; upload both in one unit"
            )));
        }
    }
    Ok(())
}

/// Counts over different intervals cannot be added. Of a table's columns it is not known whether they are counts, so they get a warning.
pub fn check_intervals(models: &[&SeriesModel], features: &[String]) -> Result<Option<String>, ModelError> {
    let intervals =
        models.iter().enumerate().filter_map(|(index, model)| Some((model.sampling_interval()?, index)));
    let by_interval = |one: &(f64, usize), other: &(f64, usize)| one.0.total_cmp(&other.0);
    let Some(((short, one), (long, other))) =
        intervals.clone().min_by(by_interval).zip(intervals.max_by(by_interval))
    else {
        return Ok(None);
    };
    if long <= SAME_INTERVAL * short {
        return Ok(None);
    }
    let difference = format!("jobs[{one}] was sampled every {short:.4} and jobs[{other}] every {long:.4}");
    let counted = |model: &&SeriesModel| {
        let counts = model.runs.counts.as_ref()?;
        positions(model, features)
            .into_iter()
            .find(|feature| counts.features.contains(feature))
            .map(|feature| model.names.features[feature].clone())
    };
    match models.iter().find_map(counted) {
        Some(name) => Err(invalid(format!(
            "{difference}, so their counts of {} cannot be added; profile them with the same sampling interval",
            excerpt(&name)
        ))),
        None => Ok(Some(format!(
            "{difference}; the sum is right for levels such as memory, but not for counts per interval"
        ))),
    }
}
