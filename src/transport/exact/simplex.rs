//! The network simplex for the transport problem, which can start again from its last basis.

use ndarray::Array2;

use super::tree::Tree;
use crate::linalg::simd::Aligned;
use crate::transport::edge::{Edge, NO_COLUMN};
use crate::transport::{Cloud, Monitor};

/// Masses are whole numbers that add up to about this, so flows are exact.
const TOTAL_MASS: f64 = (1u64 << 52) as f64;
/// The best link of this many sources enters.
const SOURCES_PER_PIVOT: usize = 4;

/// Maximises Σ flow·2x·y. On each link of the tree, 2x·y + the sink's potential is the source's peak.
pub(in crate::transport) struct Simplex {
    edge: Edge,
    tree: Tree,
    root: usize,
    potentials: Aligned,
}

impl Simplex {
    /// Starts from the plan that matches the clouds in order along their widest coordinate.
    pub fn new(from: &Cloud, to: &Cloud) -> Self {
        let spread = from.variances() * to.variances();
        let widest = (0..spread.len()).max_by(|&a, &b| spread[a].total_cmp(&spread[b])).unwrap_or(0);
        let (sources, sinks) = (from.order_along(widest), to.order_along(widest));
        let (mut supply, mut demand) = whole_masses(from.weights(), to.weights());
        let mut tree = Tree::new(sources.len(), sinks.len());
        let (mut row, mut column, mut new_source) = (0, 0, true);
        while row < sources.len() && column < sinks.len() {
            let (source, sink) = (sources[row], sinks[column]);
            let flow = supply[source].min(demand[sink]);
            if new_source {
                tree.attach(source, sources.len() + sink, flow);
            } else {
                tree.attach(sources.len() + sink, source, flow);
            }
            supply[source] -= flow;
            demand[sink] -= flow;
            new_source = supply[source] == 0;
            if new_source { row += 1 } else { column += 1 }
        }
        let potentials = Aligned::padding(&vec![0.0; sinks.len()], NO_COLUMN);
        Self { edge: Edge::new(from, to), tree, root: sources.len() + sinks[0], potentials }
    }

    /// Moves the sources to `centred` points. The plan stays feasible, and is a good start.
    pub fn move_sources(&mut self, centred: &Array2<f64>) {
        self.edge.from.assign(centred);
    }

    /// Pivots until the plan is optimal, or the monitor cancels.
    pub fn optimise(&mut self, monitor: &dyn Monitor) {
        let (sources, threshold) = (self.edge.rows(), 1e-12 * self.edge.reach());
        let (mut logits, mut queue) = (Aligned::zeros(self.edge.width()), Vec::new());
        let mut improved = threshold.is_finite();
        while improved && !monitor.cancelled() {
            improved = false;
            self.refresh_potentials(&mut queue);
            for block in (0..sources).step_by(SOURCES_PER_PIVOT) {
                let (mut gain, mut entering) = (threshold, None);
                for source in block..sources.min(block + SOURCES_PER_PIVOT) {
                    let peak = self.edge.fill_logits(source, 2.0, &self.potentials, &mut logits);
                    let found = peak - logits[self.tree.parent(source) - sources];
                    if found > gain {
                        (gain, entering) = (found, position(&logits, peak).map(|sink| (source, sink)));
                    }
                }
                if let Some((source, sink)) = entering {
                    let moved = self.tree.pivot(source, sources + sink);
                    let shift = if moved == source { gain } else { -gain };
                    let potentials = &mut *self.potentials;
                    self.tree.visit_sinks(moved, &mut queue, |sink| potentials[sink - sources] += shift);
                    improved = true;
                }
            }
        }
    }

    /// Recomputes the potentials from the tree, so that rounding does not build up.
    fn refresh_potentials(&mut self, queue: &mut Vec<usize>) {
        let Self { edge, tree, root, potentials } = self;
        let sources = edge.rows();
        let logit =
            |source: usize, sink: usize| 2.0 * edge.from.row(source).dot(&edge.to.row(sink - sources));
        tree.visit_sinks(*root, queue, |sink| {
            potentials[sink - sources] = if sink == *root {
                0.0
            } else {
                let source = tree.parent(sink);
                let above = tree.parent(source);
                potentials[above - sources] + logit(source, above) - logit(source, sink)
            };
        });
    }

    pub fn sink_potentials(&self) -> &[f64] {
        &self.potentials[..self.edge.columns()]
    }

    /// The plan's entries: source, sink and mass.
    pub fn plan(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let unit = perturbation_unit(self.edge.rows());
        let unperturbed = move |flow: i128| ((flow + unit / 2) / unit) as f64 / TOTAL_MASS;
        self.tree.links().map(move |(source, sink, flow)| (source, sink, unperturbed(flow)))
    }

    /// The plan's mean squared distance.
    pub fn cost(&self, from: &Cloud, to: &Cloud) -> f64 {
        let distance = |source, sink| (&from.points().row(source) - &to.points().row(sink)).pow2().sum();
        self.plan().map(|(source, sink, mass)| mass * distance(source, sink)).sum()
    }
}

/// Searches eight at a time, which compiles to vector comparisons.
fn position(padded: &[f64], wanted: f64) -> Option<usize> {
    let holds = |chunk: &[f64; 8]| chunk.iter().fold(false, |found, &value| found | (value == wanted));
    let start = 8 * padded.as_chunks().0.iter().position(holds)?;
    (start..start + 8).find(|&index| padded[index] == wanted)
}

fn perturbation_unit(sources: usize) -> i128 {
    2 * sources as i128 + 2
}

/// Equal totals of whole masses. Each source gets a crumb more and one sink takes them all: then no
/// set of sources balances a set of sinks, every pivot moves mass, and the simplex cannot cycle.
fn whole_masses(from: &[f64], to: &[f64]) -> (Vec<i128>, Vec<i128>) {
    let unit = perturbation_unit(from.len());
    let whole = |weight: &f64| ((weight * TOTAL_MASS).round() as i128).max(1) * unit;
    let supply: Vec<i128> = from.iter().map(|weight| whole(weight) + 1).collect();
    let mut demand: Vec<i128> = to.iter().map(whole).collect();
    let excess = supply.iter().sum::<i128>() - demand.iter().sum::<i128>();
    if let Some(largest) = demand.iter_mut().max() {
        *largest += excess;
    }
    (supply, demand)
}
