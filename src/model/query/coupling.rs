//! One interval's plan, written out.

use serde::Serialize;

use super::Cost;
use crate::model::error::{ModelError, check_range, invalid};
use crate::model::limits::MAX_ANSWER;
use crate::model::series::predictor::Predictor;
use crate::model::settings::{CoreName, Graph};
use crate::model::track::Track;
use crate::profiles::BARYCENTER;

/// The plan between two neighbouring snapshots.
#[derive(Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Coupling {
    pub features: Vec<String>,
    pub from: CouplingEnd,
    pub to: CouplingEnd,
    /// The mass that goes from each point of `from` (a row) to each point of `to`.
    pub plan: Vec<Vec<f64>>,
}

/// A snapshot, with equal points merged.
#[derive(Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct CouplingEnd {
    pub time: f64,
    pub points: Vec<Vec<f64>>,
    pub weights: Vec<f64>,
}

#[derive(serde::Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::IntoParams), into_params(parameter_in = Query))]
pub(crate) struct CouplingQuery {
    /// A core, `total`, or `barycenter` in a barycentric model.
    #[cfg_attr(feature = "server", param(value_type = Option<String>, example = "0"))]
    core: Option<CoreName>,
    /// Counted from 0.
    #[cfg_attr(feature = "server", param(example = 0))]
    interval: usize,
}

impl CouplingQuery {
    pub(in crate::model) fn cost(&self, predictor: Predictor) -> Cost {
        let points = predictor.fitted.snapshots().runs.get(self.interval).map_or(0, |runs| runs.len());
        Cost::of_numbers((points * points).min(MAX_ANSWER))
    }

    /// `graph` is the one that the model was asked for.
    pub(in crate::model) fn answer(
        &self,
        Predictor { fitted, cache }: Predictor,
        graph: Graph,
    ) -> Result<Coupling, ModelError> {
        let interval = self.interval;
        let snapshots = fitted.snapshots();
        let track = match self.core.as_ref() {
            Some(CoreName(name)) if name == BARYCENTER && graph == Graph::Barycentric => Track::Barycenter,
            Some(CoreName(name)) if name == BARYCENTER => {
                return Err(invalid("core \"barycenter\" needs a model whose graph is barycentric"));
            }
            core => fitted.names.track(core)?,
        };
        check_range("interval", interval, 0..=snapshots.times.len() - 2)?;
        let [from, to] = [interval, interval + 1].map(|time| {
            let cloud = &snapshots.tracks[track][time].cloud;
            let points = cloud.points().outer_iter().map(|point| point.to_vec()).collect();
            CouplingEnd { time: snapshots.times[time], points, weights: cloud.weights().to_vec() }
        });
        let (rows, columns) = (from.weights.len(), to.weights.len());
        if rows * columns > MAX_ANSWER {
            return Err(ModelError::TooLarge(format!(
                "the plan has {rows} × {columns} entries, and an answer may hold {MAX_ANSWER}; ask /predict for samples instead"
            )));
        }
        let mut plan = Vec::with_capacity(rows);
        fitted
            .bridge
            .plan(cache, track, interval)
            .visit_rows(0..rows, |_, masses| plan.push(masses.to_vec()));
        Ok(Coupling { features: fitted.names.features.to_vec(), from, to, plan })
    }
}
