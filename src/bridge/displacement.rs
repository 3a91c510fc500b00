//! The paper's prediction (38): a plan's mass for each pair (x, y) lies at (1 − λ)x + λy.

use std::sync::Arc;

use ndarray::{Array2, aview1};

use super::cumulative_table::{CumulativeTable, Side};
use super::endpoints::{Endpoint, Endpoints};
use super::plan::CorePlan;
use super::widening::Stretch;
use crate::stats::{Probe, lerp};
use crate::table_cache::Cached;

/// What one pass over a plan yields, for every time in its interval.
pub struct PlanTables {
    pub(super) plan: Arc<CorePlan>,
    /// The covariance of the first snapshot's features (rows) with the second's.
    cross: Array2<f64>,
    pub(super) by_feature: Vec<CumulativeTable>,
}

impl PlanTables {
    pub fn new(ends: &Endpoints, plan: Arc<CorePlan>) -> Self {
        let [from, to] = ends.clouds();
        let sides: Vec<(Side, Side)> =
            (0..from.dimension()).map(|feature| (Side::new(from, feature), Side::new(to, feature))).collect();
        let mut tables: Vec<CumulativeTable> =
            sides.iter().map(|(from, to)| CumulativeTable::empty(from, to)).collect();
        let targets = to.centred().t().as_standard_layout().into_owned();
        let (mut pulls, mut scratch) = (Array2::zeros((from.size(), from.dimension())), Vec::new());
        plan.visit_rows(0..from.size(), |row, masses| {
            for (feature, (table, (from, to))) in tables.iter_mut().zip(&sides).enumerate() {
                pulls[[row, feature]] = targets.row(feature).dot(&aview1(masses));
                table.add_row(from.place_of_point[row], to, masses, &mut scratch);
            }
        });
        Self { cross: from.centred().t().dot(&pulls), by_feature: tables, plan }
    }

    /// Before any widening.
    fn covariance(&self, [from, to]: [&Endpoint; 2], fraction: f64, row: usize, column: usize) -> f64 {
        let cross = self.cross[[row, column]] + self.cross[[column, row]];
        (1.0 - fraction).powi(2) * from.covariance[[row, column]]
            + fraction.powi(2) * to.covariance[[row, column]]
            + fraction * (1.0 - fraction) * cross
    }
}

impl Cached for PlanTables {
    fn bytes(&self) -> usize {
        self.by_feature.iter().map(CumulativeTable::bytes).sum::<usize>()
            + 8 * self.cross.len()
            + self.plan.bytes()
    }
}

/// The bridge at one time: the plan's displacement interpolation.
pub struct Displacement {
    pub(super) tables: Arc<PlanTables>,
    pub(super) mass: f64,
    pub(super) widened: bool,
    /// By feature.
    pub(super) stretches: Vec<Stretch>,
}

impl Displacement {
    pub(super) fn new(
        tables: Arc<PlanTables>,
        ends: &Endpoints,
        fraction: f64,
        mass: f64,
        widened: bool,
    ) -> Self {
        let [from, to] = &ends.ends;
        let widening = |axis: usize| {
            let wanted = lerp(from.covariance[[axis, axis]], to.covariance[[axis, axis]], fraction);
            let variance = tables.covariance([from, to], fraction, axis, axis);
            Stretch::widening(
                ends.mean(axis, fraction),
                variance,
                wanted,
                [from.ranges[axis][0], to.ranges[axis][0]],
                fraction,
            )
        };
        let stretches =
            (0..from.mean.len()).map(|axis| if widened { widening(axis) } else { Stretch::NONE }).collect();
        Self { tables, mass, widened, stretches }
    }

    pub(super) fn covariance(&self, ends: [&Endpoint; 2], fraction: f64, row: usize, column: usize) -> f64 {
        self.stretches[row].factor()
            * self.stretches[column].factor()
            * self.tables.covariance(ends, fraction, row, column)
    }

    pub(super) fn probe(&self, feature: usize, fraction: f64, value: f64) -> Probe {
        let probe = self.tables.by_feature[feature].probe(fraction, self.stretches[feature], value);
        Probe { mass: self.mass * probe.mass, ..probe }
    }

    /// Adds its chance of exceeding each limit to `each`, and returns its chance of exceeding any.
    pub(super) fn add_exceedance(
        &self,
        ends: &Endpoints,
        fraction: f64,
        limits: &[(usize, f64)],
        each: &mut [f64],
    ) -> f64 {
        let [from, to] = ends.clouds();
        let targets: Vec<Vec<f64>> =
            limits.iter().map(|&(feature, _)| to.points().column(feature).to_vec()).collect();
        let (mut any, mut over_any, mut over_one) = (0.0, vec![0.0; to.size()], vec![0.0; to.size()]);
        self.tables.plan.visit_rows(0..from.size(), |row, masses| {
            over_any.fill(0.0);
            for ((&(feature, limit), targets), chance) in limits.iter().zip(&targets).zip(&mut *each) {
                let (start, stretch) = (from.points()[[row, feature]], self.stretches[feature]);
                for ((one, any), &target) in over_one.iter_mut().zip(&mut over_any).zip(targets) {
                    *one = if stretch.apply(lerp(start, target, fraction)) > limit { 1.0 } else { 0.0 };
                    *any = if *one > *any { *one } else { *any };
                }
                *chance += self.mass * aview1(&over_one).dot(&aview1(masses));
            }
            any += self.mass * aview1(&over_any).dot(&aview1(masses));
        });
        any
    }
}
