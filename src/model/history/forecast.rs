//! The joint distribution of some figures of a new job.

use std::sync::Arc;

use ndarray::Array2;

use super::columns::{Columns, TIME};
use super::conditions::{Conditions, JobContext};
use super::entry::KindStorage;
use super::kind::{KindModel, Subset};
use super::marginal::{Marginal, Position, beyond_bound};
use super::model::HistoryModel;
use super::regression::Regression;
use super::space::Axis;
use crate::model::distribution::{Curves, Distribution, Empirical, Mixture, Variable};
use crate::model::error::{Unanswered, invalid};
use crate::model::forecast::{Caveat, Conditioning, CutShort, Forecast, Observation};
use crate::model::settings::Tails;
use crate::profiles::excerpt;
use crate::stats::QuantileCurve;
use crate::transport::Cloud;

/// Each unit of logarithmic distance beyond a kind's range adds this much doubt, as a standard deviation. It is more
/// where the kind never varied the context, since not even the trend's direction is known. Both were chosen on the
/// real tables that the manual scores.
const DOUBT_BEYOND_RANGE: f64 = 0.15;
const DOUBT_IF_NEVER_VARIED: f64 = 0.25;
/// A label that the kind never had counts as a context that it never varied, at this distance.
const UNSEEN_LABEL: f64 = 1.0;
/// A few kinds cannot show how kinds differ, so a new one gets this much doubt over their number. The kinds of real
/// workflows differ by about that.
const SPREAD_OF_KINDS: f64 = 1.5;
/// A run that is past this quantile has outlived the model. The further past it is, the longer its tail, up to this scale.
const OUTLIVED: f64 = 0.99;
const LONGEST_OVERRUN: f64 = 0.5;

/// A kind's regression for one question, and where the question stands in it.
pub struct Placed<'a> {
    kind: &'a KindModel,
    pub regression: Arc<Regression>,
    pub position: Position,
    /// The standard deviation that lying outside the kind's contexts adds.
    doubt: f64,
    outside: Vec<String>,
}

impl<'a> Placed<'a> {
    pub fn new(
        kind: &'a KindModel,
        asked_about: &JobContext,
        columns: &Columns,
        may_build: bool,
    ) -> Result<Self, Unanswered> {
        let mut outside = Vec::new();
        let mut squared_doubt = 0.0;
        let asked = || {
            asked_about.numbers.iter().enumerate().filter_map(|(context, number)| Some((context, (*number)?)))
        };
        let mut subset = Subset {
            contexts: kind.usable_contexts(asked().map(|(context, _)| context)),
            labels: Vec::new(),
        };
        for ((context, label), name) in asked_about.labels.iter().enumerate().zip(columns.labels.keys()) {
            // A kind's jobs all have its user, so that needs no regression of its own.
            if label.is_some()
                && kind.jobs.labels[context].iter().all(|known| known.as_deref() == label.as_deref())
            {
                continue;
            }
            subset.labels.extend(label.as_deref().map(|label| (context, label)));
            if label.is_some() && !kind.has_labels(&subset.labels) {
                subset.labels.pop();
                outside.push(name.clone());
                squared_doubt += (DOUBT_IF_NEVER_VARIED * UNSEEN_LABEL).powi(2);
            }
        }
        let regression = kind.regression_on(&subset, may_build)?;
        for (context, number) in asked() {
            let (distance, rate) = match regression.space.axes.iter().find(|axis| axis.context == context) {
                Some(axis) => (axis.place(number) - axis.nearest_place(number), DOUBT_BEYOND_RANGE),
                None => {
                    let seen =
                        regression.rows.iter().filter_map(|&row| kind.jobs.numbers[context].get(row.into()));
                    let distance = match seen.clone().any(|seen| seen == number) {
                        true => 0.0,
                        false => Axis::new(context, seen)
                            .map_or(UNSEEN_LABEL, |axis| axis.place(number) - axis.nearest_place(number)),
                    };
                    (distance, DOUBT_IF_NEVER_VARIED)
                }
            };
            if distance != 0.0 {
                outside.extend(columns.numbers.get_index(context).map(|(name, _)| name.clone()));
                squared_doubt += (rate * distance).powi(2);
            }
        }
        let on_axes = |place: fn(&Axis, f64) -> f64| {
            let seen =
                |axis: &Axis| asked_about.numbers[axis.context].map_or(0.0, |number| place(axis, number));
            regression.space.axes.iter().map(seen).collect()
        };
        let position = Position { point: on_axes(Axis::place), nearest: on_axes(Axis::nearest_place) };
        Ok(Self { kind, regression, position, doubt: squared_doubt.sqrt(), outside })
    }

    /// None if no job has an exact value. `usual_spread` is the prior's, and fades as the kind's own jobs come in: it
    /// counts in full for one job, a third for two, and a hundredth for twenty.
    pub fn marginal(&self, figure: usize, usual_spread: f64) -> Option<Marginal> {
        let figure_model = self.regression.figures[figure].as_ref()?;
        let doubt = (usual_spread.powi(2) / (figure_model.exact as f64).powi(3) + self.doubt.powi(2)).sqrt();
        Some(figure_model.marginal(&self.regression.space, &self.position, doubt))
    }

    /// The jobs that have all of the `figures` and outlast `time`, each moved along the main trends. None if no job does.
    fn moved_jobs(&self, figures: &[usize], time: f64) -> Option<Cloud> {
        let Regression { rows, space, figures: models, .. } = &*self.regression;
        let moved = |row: usize, figure: usize| {
            let (model, value) =
                (models[figure].as_ref()?, self.kind.completed[figure].values.get(rows[row].into())?);
            let trend = &model.components[0].trend;
            let step =
                trend.extrapolated(&self.position.point, &self.position.nearest) - trend.at(space.point(row));
            let logarithm = (model.warp.apply(value) + step).min(trend.ceiling().unwrap_or(f64::INFINITY));
            Some(if step == 0.0 { value } else { model.warp.invert(logarithm) })
        };
        let lasting = (0..rows.len()).filter(|&row| moved(row, TIME).is_none_or(|duration| duration >= time));
        let jobs = lasting
            .filter_map(|row| figures.iter().map(|&figure| moved(row, figure)).collect::<Option<Vec<f64>>>());
        let values: Vec<f64> = jobs.flatten().collect();
        let points = Array2::from_shape_vec((values.len() / figures.len(), figures.len()), values).ok()?;
        (!points.is_empty()).then(|| Cloud::merged(points.view()).0)
    }
}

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
        if conditions.is_new {
            placed.doubt = placed.doubt.hypot(SPREAD_OF_KINDS / self.model.directory.kinds().len() as f64);
        }
        let needs_time = conditions.given.is_some() && !figures.contains(&TIME);
        let mut variables = Vec::with_capacity(figures.len() + 1);
        let mut runs = f64::MAX;
        let mut lacks = None;
        for &figure in figures.iter().chain(needs_time.then_some(&TIME)) {
            let (marginal, lack) = self.marginal(&placed, conditions, figure)?;
            runs = runs.min(marginal.runs);
            lacks = lacks.or(lack);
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
        placed: &Placed,
        conditions: &Conditions,
        figure: usize,
    ) -> Result<(Marginal, Option<Caveat>), Unanswered> {
        let usual_spread = self.model.spreads[figure];
        if let Some(marginal) = placed.marginal(figure, usual_spread) {
            return Ok((marginal, None));
        }
        let evidence = placed.kind.evidence.figures[figure];
        if let Some(bound) = evidence.highest_bound.filter(|_| evidence.largest.is_none()) {
            return Ok((
                beyond_bound(bound, placed.kind.evidence.cut_short as f64),
                Some(Caveat::NoneCompleted),
            ));
        }
        let columns = &self.model.columns;
        let without_labels = JobContext { numbers: conditions.context.numbers.clone(), labels: Vec::new() };
        let pool = self.model.kind(self.model.any_kind(), self.may_build)?;
        let lenders = [placed.kind, &*pool];
        for kind in lenders.into_iter().filter(|kind| kind.evidence.figures[figure].largest.is_some()) {
            let Some(mut marginal) =
                Placed::new(kind, &without_labels, columns, self.may_build)?.marginal(figure, usual_spread)
            else {
                continue;
            };
            if let Some(limit) = evidence.sufficient_limit {
                marginal.curve = QuantileCurve::of(|level| marginal.curve.quantile(level).min(limit));
            }
            return Ok((Marginal { runs: 0.0, ..marginal }, Some(Caveat::Unmeasured)));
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
