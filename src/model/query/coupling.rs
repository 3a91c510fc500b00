//! One interval's plan, written out.

use ndarray::Axis;
use serde::Serialize;

use super::{Question, Work};
use crate::bridge::{Graph, Track};
use crate::model::error::{ModelError, Unanswered, check_range, invalid};
use crate::model::fitted::Answerer;
use crate::model::limits::MAX_ANSWER;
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
    /// Gives the points with these features alone; by default with all.
    #[cfg_attr(feature = "server", param(value_type = Option<String>))]
    features: Option<Vec<String>>,
}

impl Question for CouplingQuery {
    type Plan = Track;
    type Answer = Coupling;

    fn plan(&self, answerer: Answerer) -> Result<Track, ModelError> {
        let (fitted, _) = answerer.bridged()?;
        let track = match self.core.as_ref() {
            Some(CoreName(name))
                if name == BARYCENTER && fitted.bridge.problem.graph == Graph::Barycentric =>
            {
                Track::Barycenter
            }
            Some(CoreName(name)) if name == BARYCENTER => {
                return Err(invalid("core \"barycenter\" needs a model whose graph is barycentric"));
            }
            core => match answerer {
                Answerer::Snapshots(predictor) => predictor.model.track(core)?,
                _ => fitted.names.track(core)?,
            },
        };
        check_range("interval", self.interval, 0..=fitted.snapshots().times.len() - 2)?;
        Ok(track)
    }

    fn work(&self, &track: &Track, answerer: Answerer) -> Work {
        let entries = answerer.bridged().map_or(0, |(fitted, _)| {
            fitted.snapshots().ends(track, self.interval).map(|end| end.size()).iter().product()
        });
        Work::of(entries.min(MAX_ANSWER) as f64)
    }

    fn answer(&self, &track: &Track, answerer: Answerer, _: &dyn Monitor) -> Result<Coupling, Unanswered> {
        let (fitted, cache) = answerer.bridged()?;
        let chosen = fitted.names.chosen(self.features.as_deref())?;
        let interval = self.interval;
        let snapshots = fitted.snapshots();
        let [from, to] = [interval, interval + 1].map(|time| {
            let cloud = &snapshots.tracks[track][time].cloud;
            let points = chosen
                .as_ref()
                .map_or(cloud.points().to_owned(), |chosen| cloud.points().select(Axis(1), chosen));
            let points = points.outer_iter().map(|point| point.to_vec()).collect();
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
        Ok(Coupling {
            features: fitted.names.of_features(chosen.as_deref()).features.to_vec(),
            from,
            to,
            plan,
        })
    }
}
