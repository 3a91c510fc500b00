//! One interval's plan, written out.

use serde::Serialize;

use super::{Question, Work};
use crate::bridge::{Graph, Track};
use crate::model::error::{ModelError, Unanswered, check_range, invalid};
use crate::model::fitted::Answerer;
use crate::model::limits::MAX_ANSWER;
use crate::model::series::predictor::Predictor;
use crate::model::settings::CoreName;
use crate::profiles::BARYCENTER;
use crate::transport::Monitor;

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

impl Question for CouplingQuery {
    type Plan = Track;
    type Answer = Coupling;

    fn plan(&self, answerer: Answerer) -> Result<Track, ModelError> {
        let fitted = answerer.series()?.fitted;
        let track = match self.core.as_ref() {
            Some(CoreName(name))
                if name == BARYCENTER && fitted.bridge.problem.graph == Graph::Barycentric =>
            {
                Track::Barycenter
            }
            Some(CoreName(name)) if name == BARYCENTER => {
                return Err(invalid("core \"barycenter\" needs a model whose graph is barycentric"));
            }
            core => fitted.names.track(core)?,
        };
        check_range("interval", self.interval, 0..=fitted.snapshots().times.len() - 2)?;
        Ok(track)
    }

    fn work(&self, &track: &Track, answerer: Answerer) -> Work {
        let points = answerer
            .series()
            .map_or(0, |predictor| predictor.fitted.snapshots().tracks[track][self.interval].row_count());
        Work::of((points * points).min(MAX_ANSWER) as f64)
    }

    fn answer(&self, &track: &Track, answerer: Answerer, _: &dyn Monitor) -> Result<Coupling, Unanswered> {
        let Predictor { fitted, cache } = answerer.series()?;
        let interval = self.interval;
        let snapshots = fitted.snapshots();
        let [from, to] = [interval, interval + 1].map(|time| {
            let cloud = &snapshots.tracks[track][time].cloud;
            let points = cloud.points().outer_iter().map(|point| point.to_vec()).collect();
            CouplingEnd { time: snapshots.times[time], points, weights: cloud.weights().to_vec() }
        });
        let (rows, columns) = (from.weights.len(), to.weights.len());
        if rows * columns > MAX_ANSWER {
            return Err(ModelError::TooLarge(format!(
                "the plan has {rows} × {columns} entries, and an answer may hold {MAX_ANSWER}; ask /predict for samples instead"
            )).into());
        }
        let mut plan = Vec::with_capacity(rows);
        fitted
            .bridge
            .plan(cache, track, interval)
            .visit_rows(0..rows, |_, masses| plan.push(masses.to_vec()));
        Ok(Coupling { features: fitted.names.features.to_vec(), from, to, plan })
    }
}
