//! One interval's plan, written out.

use serde::Serialize;

use super::error::{check_range, invalid};
use super::limits::MAX_ANSWER;
use super::{CoreName, Model, ModelError, find_track};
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

impl Model {
    pub(crate) fn coupling(&self, core: Option<&CoreName>, interval: usize) -> Result<Coupling, ModelError> {
        let frame = &self.frame;
        let track = match core {
            // A single core is its own barycenter.
            Some(CoreName(name)) if name == BARYCENTER && frame.graph == super::Graph::Barycentric => {
                frame.barycenter_track().unwrap_or(0)
            }
            Some(CoreName(name)) if name == BARYCENTER => {
                return Err(invalid("core \"barycenter\" needs a model whose graph is barycentric"));
            }
            core => find_track(&frame.cores, core)?,
        };
        check_range("interval", interval, 0..=frame.times.len() - 2)?;
        let [from, to] = [interval, interval + 1].map(|time| {
            let cloud = &frame.snapshots[track][time].cloud;
            let points = cloud.points().outer_iter().map(|point| point.to_vec()).collect();
            CouplingEnd { time: frame.times[time], points, weights: cloud.weights().to_vec() }
        });
        let (rows, columns) = (from.weights.len(), to.weights.len());
        if rows * columns > MAX_ANSWER {
            return Err(ModelError::TooLarge(format!(
                "the plan has {rows} × {columns} entries, and an answer may hold {MAX_ANSWER}; ask /predict for samples instead"
            )));
        }
        let mut plan = Vec::with_capacity(rows);
        self.plan(track, interval).visit_rows(0..rows, |_, masses| plan.push(masses.to_vec()));
        Ok(Coupling { features: frame.features.to_vec(), from, to, plan })
    }
}
