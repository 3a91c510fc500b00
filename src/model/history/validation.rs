//! Scores the answers that are served. Each kind is fitted again without its latest jobs, which it then predicts.

use indexmap::IndexMap;
use rayon::prelude::*;

use super::conditions::JobContext;
use super::entry::Entry;
use super::kind::KindModel;
use super::model::HistoryModel;
use super::placed::Placed;
use super::readings::readings;
use super::weighting::{BANDWIDTHS, likeness};
use crate::model::error::ModelError;
use crate::model::report::{Calibration, ContextCalibration, Report, Scores};
use crate::stats::{Categorical, SCORED_LEVELS, Scorecard, rising_order, thinned};

/// The report scores this many kinds: half of them the largest, and half spread over the rest.
const SCORED_KINDS: usize = 100;
/// A fifth of a kind's jobs are held out, but no more than a scheduler would submit between two fits.
const HELD_OUT_SHARE: f64 = 0.2;
const MOST_HELD_OUT: usize = 25;

/// In logarithms, so that small and large jobs count alike.
#[derive(Clone, Default)]
struct Cards {
    served: Scorecard,
    /// The quantiles of the kind's earlier jobs.
    lookup: Scorecard,
    /// Those of the earlier jobs in the nearest context, and of all, weighted by their likeness.
    nearest: Scorecard,
    kernel_mixture: Scorecard,
    jobs: usize,
}

pub struct Validation {
    pub calibration: Calibration,
    pub context_calibration: Option<ContextCalibration>,
    /// By the kind's name.
    pub kinds: IndexMap<String, Scores>,
}

impl Validation {
    /// The scores that an earlier report has.
    pub fn of_report(report: &Report) -> Option<Self> {
        Some(Self {
            calibration: report.calibration.clone()?,
            context_calibration: report.context_calibration.clone(),
            kinds: report.kind_calibration.clone(),
        })
    }
}

pub fn validate(model: &HistoryModel) -> Result<Validation, ModelError> {
    let entries = model.directory.kinds();
    let mut by_size: Vec<&Entry> =
        entries.iter().map(|entry| &**entry).filter(|entry| entry.summary.kept > 1).collect();
    by_size.sort_by_key(|entry| std::cmp::Reverse(entry.summary.count));
    let (largest, rest) = by_size.split_at(by_size.len().min(SCORED_KINDS / 2));
    let scored = [largest, &thinned(rest, SCORED_KINDS / 2)].concat();
    let kinds: Vec<_> = scored.par_iter().map(|entry| model.read(entry)).collect::<Result<_, _>>()?;
    let cards: Vec<Cards> = kinds.par_iter().map(|kind| score(model, kind)).collect();
    let mut all = Cards::default();
    cards.iter().for_each(|kind_cards| all.join(kind_cards));
    let beside = |peer: &Scorecard, named: &[(&str, &Scorecard)]| {
        named.iter().filter_map(|(name, card)| Some(((*name).to_owned(), Scores::of(card, peer)?))).collect()
    };
    let constant_share = |kind: &KindModel| {
        let components = kind.regression.figures.iter().flatten().flat_map(|figure| &figure.components);
        let constant: f64 = components
            .filter(|component| component.trend.is_constant())
            .map(|component| component.share)
            .sum();
        constant / kind.regression.figures.iter().flatten().count().max(1) as f64
    };
    let context_calibration = ContextCalibration {
        profiled: entries.iter().map(|entry| entry.summary.contexts).sum(),
        aligned_by: None,
        bandwidth: None,
        unmoved: kinds.iter().map(|kind| constant_share(kind)).sum::<f64>() / scored.len().max(1) as f64,
        held_out_contexts: all.jobs,
        held_out: Scores::of(&all.served, &all.nearest),
        baselines: beside(
            &all.nearest,
            &[("nearest", &all.nearest), ("kernel_mixture", &all.kernel_mixture)],
        ),
    };
    let of_kind = |(entry, kind_cards): (&&Entry, &Cards)| {
        Some((entry.title(), Scores::of(&kind_cards.served, &kind_cards.lookup)?))
    };
    Ok(Validation {
        calibration: Calibration {
            bridge_weights: IndexMap::new(),
            held_out_snapshots: None,
            held_out: Scores::of(&all.served, &all.lookup),
            baselines: beside(&all.lookup, &[("lookup", &all.lookup)]),
        },
        context_calibration: model.columns.context_names().next().map(|_| context_calibration),
        kinds: scored.iter().zip(&cards).filter(|_| model.columns.has_names).filter_map(of_kind).collect(),
    })
}

impl Cards {
    fn join(&mut self, other: &Self) {
        self.served.join(&other.served);
        self.lookup.join(&other.lookup);
        self.nearest.join(&other.nearest);
        self.kernel_mixture.join(&other.kernel_mixture);
        self.jobs += other.jobs;
    }
}

/// Only a figure that was measured to its end can be scored.
fn score(model: &HistoryModel, kind: &KindModel) -> Cards {
    let (jobs, columns) = (&kind.jobs, &model.columns);
    let known = jobs.len() - ((HELD_OUT_SHARE * jobs.len() as f64) as usize).clamp(1, MOST_HELD_OUT);
    let earlier = KindModel::fit(jobs.head(known), known, columns, true);
    let readings: Vec<_> = (0..columns.figures()).map(|figure| readings(jobs, figure, columns)).collect();
    let mut cards = Cards::default();
    for job in known..jobs.len() {
        let Ok(placed) = Placed::new(&earlier, &JobContext::of_job(jobs, job), columns, true) else {
            continue;
        };
        let values_before = cards.served.values;
        for (figure, readings) in readings.iter().enumerate() {
            let served = placed.predicted(figure, model.tail_rule(figure)).ok().flatten();
            let (Some(outcome), Some(served), Some(figure_model)) =
                (readings[job].exact(), served, &placed.regression.figures[figure])
            else {
                continue;
            };
            // A zero has no place on the scale of jobs that were all larger.
            let Some(outcome) = figure_model.scale.checked(outcome) else { continue };
            let add = |card: &mut Scorecard, quantile: &dyn Fn(f64) -> f64| {
                let quantiles: Vec<_> = SCORED_LEVELS
                    .iter()
                    .map(|&level| vec![figure_model.scale.apply(quantile(level))])
                    .collect();
                card.add(&quantiles, &[outcome]);
            };
            add(&mut cards.served, &|level| served.curve.quantile(level));
            let measured = placed.regression.rows.iter().enumerate().filter_map(|(row, &job)| {
                let distance = placed.regression.space.squared_distance(row, &placed.point);
                Some((readings[usize::from(job)].exact()?, distance))
            });
            let (values, distances): (Vec<f64>, Vec<f64>) = measured.unzip();
            let order = rising_order(&values);
            let closest = distances.iter().copied().fold(f64::MAX, f64::min);
            let baselines: [(&mut Scorecard, &dyn Fn(f64) -> f64); 3] = [
                (&mut cards.lookup, &|_| 1.0),
                (&mut cards.nearest, &|distance| f64::from(distance == closest)),
                (&mut cards.kernel_mixture, &|distance| likeness(distance, BANDWIDTHS[1])),
            ];
            for (card, weight) in baselines.into_iter().filter(|_| !values.is_empty()) {
                let masses = Categorical::new(order.iter().map(|&index| weight(distances[index as usize])));
                add(card, &|level| values[order[masses.pick(level)] as usize]);
            }
        }
        cards.jobs += usize::from(cards.served.values > values_before);
    }
    cards
}
