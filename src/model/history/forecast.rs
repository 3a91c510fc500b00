//! The joint distribution of some figures of a new job.

use super::columns::TIME;
use super::conditions::{Conditions, JobContext};
use super::entry::KindStorage;
use super::kind::KindModel;
use super::marginal::Quantiles;
use super::model::HistoryModel;
use super::placed::{Placed, Predicted};
use crate::model::distribution::{Curves, Distribution, Empirical, Mixture, Variable};
use crate::model::error::{Unanswered, invalid};
use crate::model::forecast::{Caveat, Conditioning, CutShort, Forecast, Observation};
use crate::model::settings::Tails;
use crate::profiles::excerpt;
use crate::stats::{LogScale, QuantileCurve};

/// The scale of the tail of a new kind, where one other is known. The kinds of real workflows lie twice that apart, in logarithms.
const SPREAD_OF_KINDS: f64 = 0.75;
/// A job that is past this quantile has outlived the model. The further past it is, the longer its tail, up to this scale,
/// at which one in four goes on for as long again. A longer one would leave its mean without meaning.
const OUTLIVED: f64 = 0.99;
const LONGEST_OVERRUN: f64 = 0.5;

/// Answers questions about one history.
#[derive(Clone, Copy)]
pub struct Forecaster<'a> {
    pub model: &'a HistoryModel,
    /// False on a thread that must not do long work.
    pub may_build: bool,
}

impl Forecaster<'_> {
    /// The distribution has the `figures`, which are distinct and at least one, in their order.
    pub fn forecast(self, conditions: &Conditions, figures: &[usize]) -> Result<Forecast, Unanswered> {
        let kind = &*self.model.kind(&conditions.entry, self.may_build)?;
        let mut placed = Placed::new(kind, &conditions.context, &self.model.columns, self.may_build)?;
        placed.kinds = conditions.is_new.then(|| self.model.directory.kinds().len());
        let needs_time = conditions.given.is_some() && !figures.contains(&TIME);
        let mut variables = Vec::with_capacity(figures.len() + 1);
        let mut runs = f64::MAX;
        let mut lacks = None;
        let mut growths = Vec::with_capacity(figures.len());
        for &figure in figures.iter().chain(needs_time.then_some(&TIME)) {
            let (marginal, lack) = self.marginal(kind, &placed, conditions, figure)?;
            runs = runs.min(marginal.runs);
            lacks = lacks.or(lack);
            growths.push(marginal.growth);
            let ranks = placed.regression.ranks[figure].clone();
            variables.push(Variable {
                curve: marginal.curve,
                measured_range: marginal.measured_range,
                ranks,
            });
        }
        let mut curves = Curves(variables);
        let observed =
            conditions.given.as_ref().map(|given| self.condition(&mut curves, figures, given, runs));
        curves.0.truncate(figures.len());
        let runs = observed.map_or(runs, |(conditioning, _)| conditioning.effective_runs);

        let now = conditions.given.as_ref().map_or(0.0, |given| given.time);
        let measured =
            (self.model.tails == Tails::Measured).then(|| placed.moved_jobs(figures, now)).flatten();
        let extended = measured.is_none();
        let distribution = measured.map_or(Distribution::Curves(curves), |jobs| {
            Distribution::Mixture(Mixture::single(Empirical::new(jobs, None)))
        });
        let caveats = [
            conditions.is_new.then_some(Caveat::NewKind),
            matches!(conditions.entry.place, KindStorage::Pooled(_)).then_some(Caveat::SeveralUsers),
            (kind.evidence.completed == 0).then_some(Caveat::NoneCompleted),
            lacks,
            observed.and_then(|(_, caveat)| caveat),
            (!placed.outside.is_empty()).then_some(Caveat::OutsideKind),
            self.memory_caveat(kind, figures),
        ];
        let largest = |&figure: &usize| kind.evidence.figures[figure].largest.unwrap_or(f64::MIN);
        let cut_short = if conditions.is_new { 0 } else { kind.evidence.cut_short };
        Ok(Forecast {
            conditioning: observed.map(|(conditioning, _)| conditioning),
            evidence: if conditions.is_new { 1.0 } else { runs.max(1.0) },
            caveat: caveats.into_iter().flatten().next(),
            cut_short: CutShort {
                runs: cut_short,
                largest_seen: (cut_short > 0).then(|| figures.iter().map(largest).collect()),
            },
            outside: Some(placed.outside),
            growths,
            ..Forecast::new(distribution, extended, if conditions.is_new { 0.0 } else { runs }, 1.0)
        })
    }

    /// Whether the kind's own jobs say anything of this figure.
    pub fn knows(self, conditions: &Conditions, figure: usize) -> Result<bool, Unanswered> {
        let evidence = self.model.kind(&conditions.entry, self.may_build)?.evidence.figures[figure];
        Ok(evidence.largest.or(evidence.highest_bound).is_some())
    }

    /// From the kind's own values if it has any, else from its bounds, and else from the other kinds.
    fn marginal(
        self,
        kind: &KindModel,
        placed: &Placed,
        conditions: &Conditions,
        figure: usize,
    ) -> Result<(Predicted, Option<Caveat>), Unanswered> {
        let rule =
            self.model.tail_rule(figure).at_least(if conditions.is_new { SPREAD_OF_KINDS } else { 0.0 });
        if let Some(marginal) = placed.predicted(figure, rule)? {
            return Ok((marginal, None));
        }
        let evidence = kind.evidence.figures[figure];
        if let Some(bound) = evidence.highest_bound.filter(|_| evidence.largest.is_none()) {
            let (scale, runs) = (LogScale::of([bound].into_iter()), kind.evidence.cut_short as f64);
            let (curve, measured_range) =
                Quantiles::above(scale.apply(bound), rule.usual, runs).off_scale(scale);
            return Ok((Predicted { curve, measured_range, runs, growth: 1.0 }, Some(Caveat::NoneCompleted)));
        }
        let columns = &self.model.columns;
        let without_labels = JobContext { numbers: conditions.context.numbers.clone(), labels: Vec::new() };
        let pool = self.model.kind(self.model.any_kind(), self.may_build)?;
        let lenders = [kind, &*pool];
        for kind in lenders.into_iter().filter(|kind| kind.evidence.figures[figure].largest.is_some()) {
            let Some(mut marginal) =
                Placed::new(kind, &without_labels, columns, self.may_build)?.predicted(figure, rule)?
            else {
                continue;
            };
            if let Some(limit) = evidence.sufficient_limit {
                marginal.curve = QuantileCurve::of(|level| marginal.curve.quantile(level).min(limit));
            }
            return Ok((Predicted { runs: 0.0, ..marginal }, Some(Caveat::Unmeasured)));
        }
        let name = excerpt(columns.feature_name(figure).map_or("time", String::as_str));
        Err(invalid(format!(
            "no job of this kind has a value of {name}, and too few others do; leave it out with `features`"
        ))
        .into())
    }

    fn memory_caveat(self, kind: &KindModel, figures: &[usize]) -> Option<Caveat> {
        self.model.columns.memory.filter(|memory| figures.contains(memory))?;
        let caveats = [
            (kind.evidence.has_wrong_reading, Caveat::WrongReading),
            (kind.evidence.peaks_at_limit, Caveat::PeaksAtLimit),
            (kind.evidence.has_unbounded_kills, Caveat::UnboundedKills),
        ];
        caveats.into_iter().find_map(|(applies, caveat)| applies.then_some(caveat))
    }

    /// A job that is under way takes longer than it has run, and no peak or total of it can fall. `curves` has the
    /// `figures`, and then the time if that is not among them.
    fn condition(
        self,
        curves: &mut Curves,
        figures: &[usize],
        given: &Observation,
        runs: f64,
    ) -> (Conditioning, Option<Caveat>) {
        let width = |curves: &Curves| curves.0[0].curve.quantile(0.9) - curves.0[0].curve.quantile(0.1);
        let width_before = width(curves);
        let time = figures.iter().position(|&figure| figure == TIME).unwrap_or(figures.len());
        let exceeded = raise_to(curves, time, given.time);
        let mut caveat = (exceeded * (runs + 1.0) > runs.max(1.0)).then_some(Caveat::Outlived);
        for &(feature, value) in given.values.iter().chain(&given.totals) {
            let index = figures.iter().position(|&figure| figure == feature + 1);
            if let Some(index) = index.filter(|_| !self.model.columns.traits(feature + 1).is_share) {
                let is_unlike_any = raise_to(curves, index, value) > OUTLIVED;
                caveat = caveat.or(is_unlike_any.then_some(Caveat::UnlikeAnyRun));
            }
        }
        let saved = if width_before > 0.0 { 1.0 - width(curves) / width_before } else { 0.0 };
        (Conditioning { effective_runs: runs * (1.0 - exceeded), weight: saved.clamp(0.0, 1.0) }, caveat)
    }
}

/// Conditions the curves on one of them lying above `floor`. Returns the mass that lay under it.
fn raise_to(curves: &mut Curves, index: usize, floor: f64) -> f64 {
    let curve = &curves.0[index].curve;
    let exceeded = curve.cdf(floor);
    let usual = curve.quantile(OUTLIVED);
    let overrun = if floor > usual && floor > 0.0 {
        LONGEST_OVERRUN * (floor / usual.max(0.0)).ln().min(1.0)
    } else {
        0.0
    };
    let above = |level: f64| {
        curve.quantile(exceeded + level * (1.0 - exceeded)).max(floor * (1.0 - level).powf(-overrun))
    };
    if exceeded > 0.0 {
        curves.0[index].curve = QuantileCurve::of(above);
        curves.follow_rows_above(index, exceeded);
    }
    exceeded
}
