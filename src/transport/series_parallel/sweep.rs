//! Projections of the joint distribution on every node, from partial products along the branches.

use std::ops::Range;

use ndarray::{Array2, Axis};
use rayon::prelude::*;

use super::arithmetic::{Arithmetic, reshape};
use super::{EdgePotentials, Layout, SeriesPotentials, sketch};
use crate::linalg::dot;
use crate::linalg::simd::Aligned;
use crate::transport::Monitor;
use crate::transport::anderson::Objective;
use crate::transport::edge::{Edge, NO_COLUMN};
use crate::transport::solve::oscillation;

/// While the scalings' ranges add up to less than this, what plain arithmetic rounds to zero is negligible.
const PLAIN_RANGE: f64 = 250.0;

/// One branch's matrices. All but the kernels have a row per point of the first end.
#[derive(Default)]
struct Branch {
    kernels: Vec<Array2<f64>>,
    /// Entry k sums over the paths from the first end to node k + 2, whose own scaling is left out.
    ahead: Vec<Array2<f64>>,
    /// Sums over everything else, for the node that the backward pass has reached.
    behind: Array2<f64>,
    scratch: Array2<f64>,
}

/// What one sweep found.
pub(super) struct Steps {
    /// For each point, the change in its log scaling that would meet its node's weights.
    pub steps: Vec<f64>,
    /// At the scalings given.
    pub objective: Objective,
}

pub(super) struct Sweeper<'a> {
    layout: &'a Layout,
    monitor: &'a dyn Monitor,
    log_weights: Vec<f64>,
    /// That of the kernels, if they are built.
    arithmetic: Option<Arithmetic>,
    branches: Vec<Branch>,
}

impl<'a> Sweeper<'a> {
    pub fn new(layout: &'a Layout, monitor: &'a dyn Monitor) -> Self {
        let log_weights = layout.weights.iter().map(|weight| weight.ln()).collect();
        let branches = layout.edges.iter().map(|_| Branch::default()).collect();
        Self { layout, monitor, log_weights, arithmetic: None, branches }
    }

    /// Call when the edges' potentials or epsilon have changed.
    pub fn forget_kernels(&mut self) {
        self.arithmetic = None;
    }

    /// Every node's step from the same scalings: the true residuals. Branches run in parallel.
    pub fn measure(&mut self, potentials: &SeriesPotentials, epsilon: f64) -> Steps {
        self.in_safe_arithmetic(potentials, epsilon, |this, arithmetic, masses| {
            let (layout, monitor) = (this.layout, this.monitor);
            let (mut found, _) = this.step_ends(arithmetic, masses);
            (0..this.branches.len()).for_each(|branch| this.close_branch(arithmetic, masses, branch));
            let branches = this.branches.par_iter_mut().zip(&layout.nodes);
            let projections: Vec<Vec<(Range<usize>, Vec<f64>)>> = branches
                .map(|(branch, nodes)| {
                    let inner = (1..nodes.len() - 1).rev();
                    inner
                        .map(|at| {
                            (
                                nodes[at].clone(),
                                branch.retreat(arithmetic, &masses[nodes[at + 1].clone()], at, monitor),
                            )
                        })
                        .collect()
                })
                .collect();
            for (node, rest) in projections.into_iter().flatten() {
                this.step_node(node, &rest, masses, &mut found.steps);
            }
            found
        })
    }

    /// The steps that [`Self::measure`] finds, to about `accuracy`, at a fraction of its cost. None where that cannot be done.
    pub fn estimate(
        &mut self,
        potentials: &SeriesPotentials,
        epsilon: f64,
        accuracy: f64,
    ) -> Option<Vec<f64>> {
        if !sketch::is_worthwhile(self.layout) {
            return None;
        }
        self.build_kernels(Arithmetic::Plain, potentials, epsilon);
        let weights = &self.layout.weights;
        let masses: Vec<f64> = weights
            .iter()
            .zip(&potentials.scalings)
            .map(|(weight, scaling)| weight * scaling.exp())
            .collect();
        let kernels: Vec<&[Array2<f64>]> = self.branches.iter().map(|branch| &branch.kernels[..]).collect();
        let projections = sketch::projections(self.layout, &kernels, &masses, accuracy)?;
        Some(weights.iter().zip(projections).map(|(weight, projection)| (weight / projection).ln()).collect())
    }

    /// Gives both nodes of one edge after another their weights, to within `accuracy`. Also returns
    /// the largest residual met on the way.
    ///
    /// Where a plan nearly falls apart into blocks, updating one node at a time would crawl.
    pub fn update(&mut self, potentials: &SeriesPotentials, epsilon: f64, accuracy: f64) -> (Steps, f64) {
        let mut residual = 0.0_f64;
        let found = self.in_safe_arithmetic(potentials, epsilon, |this, arithmetic, masses| {
            let (layout, monitor, before) = (this.layout, this.monitor, masses.to_vec());
            let (mut found, joint) = this.step_ends(arithmetic, masses);
            if !oscillation(&found.steps).is_finite() {
                return found;
            }
            residual = layout.balance(
                arithmetic.to_logarithms(joint),
                layout.ends().each_ref(),
                masses,
                accuracy,
                monitor,
            );
            for (index, nodes) in layout.nodes.iter().enumerate() {
                this.close_branch(arithmetic, masses, index);
                let (is_last, branch) = (index + 1 == layout.nodes.len(), &mut this.branches[index]);
                for at in (0..nodes.len() - 1).rev() {
                    let (here, next) = (&nodes[at], &nodes[at + 1]);
                    let plan =
                        branch.plan(arithmetic, &masses[here.clone()], &masses[next.clone()], at, monitor);
                    residual = residual.max(layout.balance(
                        arithmetic.to_logarithms(plan),
                        [here, next],
                        masses,
                        accuracy,
                        monitor,
                    ));
                    if at > 0 {
                        branch.retreat(arithmetic, &masses[next.clone()], at, monitor);
                    }
                }
                if !is_last {
                    branch.advance(arithmetic, masses, nodes, monitor);
                }
            }
            found.steps = masses.iter().zip(before).map(|(after, before)| after - before).collect();
            found
        });
        (found, residual)
    }

    pub fn plans(&mut self, potentials: &SeriesPotentials, epsilon: f64, index: usize) -> Vec<Array2<f64>> {
        let mut plans = Vec::new();
        self.in_safe_arithmetic(potentials, epsilon, |this, arithmetic, masses| {
            // Meeting the first end's weights fixes the total mass at one.
            let (mut found, _) = this.step_ends(arithmetic, masses);
            let first = this.layout.nodes[index][0].clone();
            let shift = dot(&found.steps[first.clone()], &this.layout.weights[first.clone()]);
            masses[first].iter_mut().for_each(|mass| *mass += shift);
            this.close_branch(arithmetic, masses, index);
            let nodes = &this.layout.nodes[index];
            plans.clear();
            for at in (0..nodes.len() - 1).rev() {
                let (here, next) = (nodes[at].clone(), &masses[nodes[at + 1].clone()]);
                let plan =
                    this.branches[index].plan(arithmetic, &masses[here.clone()], next, at, this.monitor);
                plans.push(arithmetic.to_plain(plan));
                if at > 0 {
                    let rest = this.branches[index].retreat(arithmetic, next, at, this.monitor);
                    this.step_node(here, &rest, masses, &mut found.steps);
                }
            }
            found
        });
        plans.reverse();
        plans
    }

    fn build_kernels(&mut self, arithmetic: Arithmetic, potentials: &SeriesPotentials, epsilon: f64) {
        if self.arithmetic.replace(arithmetic) != Some(arithmetic) {
            let branches = self.branches.par_iter_mut().zip(&self.layout.edges).zip(&potentials.edges);
            branches.for_each(|((branch, edges), potentials)| {
                branch.build(arithmetic, edges, potentials, epsilon)
            });
        }
    }

    /// Runs the forward products and then `sweep`, which is given the log of each point's scaled weight.
    fn in_safe_arithmetic(
        &mut self,
        potentials: &SeriesPotentials,
        epsilon: f64,
        mut sweep: impl FnMut(&mut Self, Arithmetic, &mut [f64]) -> Steps,
    ) -> Steps {
        let layout = self.layout;
        let mut run = |arithmetic: Arithmetic| {
            let scaled = potentials.scalings.iter().zip(&self.log_weights);
            let mut masses: Vec<f64> = scaled.map(|(scaling, weight)| scaling + weight).collect();
            self.build_kernels(arithmetic, potentials, epsilon);
            let (branches, monitor) = (self.branches.par_iter_mut().zip(&layout.nodes), self.monitor);
            branches.for_each(|(branch, nodes)| branch.advance(arithmetic, &masses, nodes, monitor));
            sweep(self, arithmetic, &mut masses)
        };
        let largest = |values: &[f64]| values.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
        let range: f64 = layout.distinct_nodes().map(|node| largest(&potentials.scalings[node])).sum();
        if range < PLAIN_RANGE {
            let found = run(Arithmetic::Plain);
            if oscillation(&found.steps).is_finite() && range + largest(&found.steps) < PLAIN_RANGE {
                return found;
            }
        }
        run(Arithmetic::Logarithmic)
    }

    /// The product over the branches, but for `skipped`, of their sums from end to end.
    fn through(&self, arithmetic: Arithmetic, skipped: Option<usize>, out: &mut Array2<f64>) {
        let nodes = &self.layout.nodes[0];
        reshape(out, (nodes[0].len(), nodes[nodes.len() - 1].len()));
        out.fill(arithmetic.one());
        for (index, branch) in self.branches.iter().enumerate() {
            if Some(index) != skipped {
                arithmetic.multiply(out, branch.ahead(nodes.len() - 1).view());
            }
        }
    }

    /// The steps of the two ends, and their joint distribution.
    fn step_ends(&self, arithmetic: Arithmetic, masses: &[f64]) -> (Steps, Array2<f64>) {
        let ([first, last], weights) = (self.layout.ends(), &self.layout.weights);
        let mut joint = Array2::zeros((0, 0));
        self.through(arithmetic, None, &mut joint);
        let mut steps = vec![0.0; masses.len()];
        let gained = dot(masses, weights);
        let noise = 1e-14 * masses.iter().zip(weights).map(|(mass, weight)| mass.abs() * weight).sum::<f64>();

        arithmetic.scale(&mut joint, Axis(1), &masses[last.clone()]);
        let rest = arithmetic.log_sums(joint.t());
        let totals = ndarray::aview1(&rest).to_owned() + ndarray::aview1(&masses[first.clone()]);
        let log_total = Arithmetic::Logarithmic.log_sums(totals.insert_axis(Axis(1)).view())[0];
        self.step_node(first.clone(), &rest, masses, &mut steps);

        arithmetic.scale(&mut joint, Axis(0), &masses[first]);
        let mut rest = arithmetic.log_sums(joint.view());
        rest.iter_mut().zip(&masses[last.clone()]).for_each(|(rest, mass)| *rest -= mass);
        self.step_node(last, &rest, masses, &mut steps);
        (Steps { steps, objective: Objective { value: gained - log_total, noise: noise + 1e-14 } }, joint)
    }

    /// `rest` is the log of the node's projection, less its own masses.
    fn step_node(&self, node: Range<usize>, rest: &[f64], masses: &[f64], steps: &mut [f64]) {
        for (point, rest) in node.zip(rest) {
            steps[point] = self.log_weights[point] - masses[point] - rest;
        }
    }

    /// Starts a branch's backward pass at the last end, with all that the other branches carry.
    fn close_branch(&mut self, arithmetic: Arithmetic, masses: &[f64], index: usize) {
        let mut behind = std::mem::take(&mut self.branches[index].behind);
        self.through(arithmetic, Some(index), &mut behind);
        arithmetic.scale(&mut behind, Axis(0), &masses[self.layout.nodes[index][0].clone()]);
        self.branches[index].behind = behind;
    }
}

impl Branch {
    fn build(&mut self, arithmetic: Arithmetic, edges: &[Edge], potentials: &[EdgePotentials], epsilon: f64) {
        self.kernels.resize_with(edges.len(), Default::default);
        for ((kernel, edge), potentials) in self.kernels.iter_mut().zip(edges).zip(potentials) {
            reshape(kernel, (edge.rows(), edge.columns()));
            let (bias, mut logits) =
                (Aligned::padding(&potentials.to, NO_COLUMN), Aligned::zeros(edge.width()));
            let rows = kernel.as_slice_mut().unwrap_or_default().chunks_mut(edge.columns());
            for (index, (row, shift)) in rows.zip(&potentials.from).enumerate() {
                edge.fill_logits(index, 2.0 / epsilon, &bias, &mut logits);
                row.iter_mut().zip(&*logits).for_each(|(entry, logit)| *entry = logit + shift);
                arithmetic.adopt(row);
            }
        }
    }

    /// The sums over paths from the first end to the node at `position`.
    fn ahead(&self, position: usize) -> &Array2<f64> {
        if position == 1 { &self.kernels[0] } else { &self.ahead[position - 2] }
    }

    fn advance(
        &mut self,
        arithmetic: Arithmetic,
        masses: &[f64],
        nodes: &[Range<usize>],
        monitor: &dyn Monitor,
    ) {
        self.ahead.resize_with(nodes.len() - 2, Default::default);
        for at in 1..nodes.len() - 1 {
            self.scale_ahead(arithmetic, at, &masses[nodes[at].clone()]);
            arithmetic.product(
                self.scratch.view(),
                self.kernels[at].view(),
                &mut self.ahead[at - 1],
                monitor,
            );
        }
    }

    /// Leaves in `scratch` the sums ahead of a node, with its own `masses`.
    fn scale_ahead(&mut self, arithmetic: Arithmetic, position: usize, masses: &[f64]) {
        let mut scaled = std::mem::take(&mut self.scratch);
        reshape(&mut scaled, self.ahead(position).dim());
        scaled.assign(self.ahead(position));
        arithmetic.scale(&mut scaled, Axis(1), masses);
        self.scratch = scaled;
    }

    /// Moves `behind` back to the node at `position`, and returns the log of its projection less its own masses.
    fn retreat(
        &mut self,
        arithmetic: Arithmetic,
        next_masses: &[f64],
        position: usize,
        monitor: &dyn Monitor,
    ) -> Vec<f64> {
        arithmetic.scale(&mut self.behind, Axis(1), next_masses);
        arithmetic.product(self.behind.view(), self.kernels[position].t(), &mut self.scratch, monitor);
        std::mem::swap(&mut self.behind, &mut self.scratch);
        arithmetic.log_dots(self.ahead(position), &self.behind)
    }

    /// The plan from the node at `position` to the next, which `behind` must have reached.
    fn plan(
        &mut self,
        arithmetic: Arithmetic,
        masses: &[f64],
        next_masses: &[f64],
        position: usize,
        monitor: &dyn Monitor,
    ) -> Array2<f64> {
        let mut plan = Array2::zeros((0, 0));
        if position == 0 {
            plan = self.behind.clone();
        } else {
            self.scale_ahead(arithmetic, position, masses);
            arithmetic.product(self.scratch.t(), self.behind.view(), &mut plan, monitor);
        }
        arithmetic.scale(&mut plan, Axis(1), next_masses);
        arithmetic.multiply(&mut plan, self.kernels[position].view());
        plan
    }
}
