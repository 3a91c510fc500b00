//! Finds the limits under a choice.

use std::sync::Arc;

use super::candidates::Scaling;
use super::limits::{Ladders, Range, chance_of_exceeding, keeps_risk};
use super::outlook::Experience;
use super::phases::Phases;
use super::request::{Attempt, Decision, Request};
use super::source::{PastLimits, RunForecaster, TIME};
use super::steps::{FINE_CELLS, SAMPLED_RUNS, Staircase, Step, Terms, staircase};
use crate::model::distribution::{Curves, Distribution, RankColumn, Variable};
use crate::model::error::Unanswered;
use crate::model::forecast::{Caveat, Forecast};
use crate::stats::{KNOT_LEVELS, QuantileCurve};

/// With steps, the limit on time takes at most this share of the risk, since each step needs some of its own.
const TIME_SHARE: f64 = 0.25;

/// The hold: a first limit is at most so many times the largest run, for a feature and for the time. A few scattered jobs
/// would otherwise get a hundred times what any used. These kill 5% and 3% of the second jobs of real workflows; keeping 1%
/// there would take limits that no owner would accept.
const HOLDS: [f64; 2] = [4.0, 16.0];

/// The least first limit and the highest, for the figure at `place` in the forecast. Also whether that is the hold.
fn bounds(
    past: PastLimits,
    forecast: &Forecast,
    place: usize,
    figure: usize,
) -> Result<([f64; 2], bool), Unanswered> {
    let need = &forecast.distribution;
    let largest = past.most_needed.unwrap_or(need.measured_range(place)[1]);
    // The median counts for a run under way, and for contexts that were each usual but are new together.
    let expected =
        (largest * forecast.growths.get(place).unwrap_or(&1.0)).max(need.quantiles(&[0.5])?[0][place]);
    let hold = if expected > 0.0 { HOLDS[usize::from(figure == TIME)] * expected } else { 1.0 };
    // The cap: what was always enough for such runs is never exceeded.
    let is_like_others =
        forecast.outside.as_ref().is_none_or(Vec::is_empty) && forecast.conditioning.is_none();
    let cap = past.sufficient.filter(|cap| is_like_others && *cap > 0.0 && *cap < hold);
    Ok(match (past.has_only_bounds, past.exceeded) {
        (true, Some(exceeded)) => {
            ([2.0 * exceeded, 2.0 * exceeded * forecast.growths.get(place).unwrap_or(&1.0)], true)
        }
        (true, None) => ([past.sufficient.unwrap_or(0.0), cap.unwrap_or(hold)], cap.is_none()),
        (false, _) => ([0.0, cap.unwrap_or(hold)], cap.is_none()),
    })
}

pub struct Sizer<'a> {
    pub source: &'a dyn RunForecaster,
    pub request: &'a Request<'a>,
    pub experience: &'a Experience,
}

impl Sizer<'_> {
    /// Those of the resources, and then the time if it is none of them.
    fn figures(&self) -> Vec<usize> {
        let mut figures: Vec<usize> = self.request.resources.iter().map(|resource| resource.figure).collect();
        if !figures.contains(&TIME) {
            figures.push(TIME);
        }
        figures
    }

    /// A trial's limits also cover the worst that it can do to a run of the `usual` candidate.
    pub fn of_candidate(&self, candidate: usize, usual: Option<usize>) -> Result<Decision, Unanswered> {
        let Request { resources, candidates, .. } = *self.request;
        let (context, scaling) = self.experience.stand_in(candidates, candidate);
        let mut forecast = self.source.forecast(&context, &self.figures())?;
        let values = candidates.values(candidate);
        for axis in self.experience.outside(&values) {
            let outside = forecast.outside.get_or_insert_default();
            if !outside.contains(&candidates.axes[axis].name) {
                outside.push(candidates.axes[axis].name.clone());
                forecast.caveat = forecast.caveat.or(Some(Caveat::UntriedChoice));
            }
        }
        let mut least = vec![f64::MIN; resources.len()];
        if let Some(usual) = usual {
            let change = Scaling::between(&candidates.values(usual), &values);
            let limits = self.of_candidate(usual, None)?.attempts.swap_remove(0).limits;
            least = limits
                .iter()
                .zip(resources)
                .map(|(limit, resource)| limit * change.worst(resource.figure == TIME))
                .collect();
        }
        let scales: Vec<f64> =
            resources.iter().map(|resource| scaling.worst(resource.figure == TIME)).collect();
        // The course of a run under a value that was never tried is not known.
        let may_step = self.request.steps > 1 && usual.is_none() && scales.iter().all(|scale| *scale == 1.0);
        self.size(forecast, candidate, &least, &scales, may_step)
    }

    /// Each feature's limit covers the phase that needs the most.
    pub fn of_phases(&self, phases: &Phases) -> Result<Decision, Unanswered> {
        let figures = self.figures();
        let forecast = |&(candidate, _): &(usize, f64)| {
            self.source.forecast(&self.request.candidates.context(candidate), &figures)
        };
        let mut forecasts: Vec<Forecast> = phases.starts.iter().map(forecast).collect::<Result<_, _>>()?;
        let quantiles = |prediction: &Forecast| prediction.distribution.quantiles(&*KNOT_LEVELS);
        let quantiles: Vec<Vec<Vec<f64>>> = forecasts.iter().map(quantiles).collect::<Result<_, _>>()?;
        let variable = |(place, &figure): (usize, &usize)| {
            let highest = |knot: usize| {
                quantiles.iter().map(|of_forecast| of_forecast[knot][place]).fold(f64::MIN, f64::max)
            };
            let curve = if figure == TIME {
                phases.end.clone()
            } else {
                QuantileCurve::new(std::array::from_fn(highest))
            };
            let ranges = forecasts.iter().map(|prediction| prediction.distribution.measured_range(place));
            let measured_range = ranges
                .fold([f64::MAX, f64::MIN], |[low, high], range| [low.min(range[0]), high.max(range[1])]);
            Variable { curve, measured_range, ranks: Arc::new(RankColumn::new(&[None])) }
        };
        let distribution = Distribution::Curves(Curves(figures.iter().enumerate().map(variable).collect()));
        let caveat = forecasts.iter().find_map(|prediction| prediction.caveat);
        forecasts.sort_by(|one, other| other.runs.total_cmp(&one.runs));
        let least_known = forecasts.swap_remove(forecasts.len() - 1);
        let forecast = Forecast { distribution, caveat, ..least_known };
        let decision = self.size(
            forecast,
            phases.starts[0].0,
            &vec![f64::MIN; figures.len()],
            &vec![1.0; figures.len()],
            false,
        )?;
        Ok(Decision { phases: phases.starts.clone(), ..decision })
    }

    /// The run needs what the `forecast` says times the `scales`, and gets no less than the `least` limits.
    fn size(
        &self,
        mut forecast: Forecast,
        candidate: usize,
        least: &[f64],
        scales: &[f64],
        may_step: bool,
    ) -> Result<Decision, Unanswered> {
        let Request { resources, risk, round, .. } = *self.request;
        let (mut ranges, mut holds) = (Vec::new(), Vec::new());
        for (place, resource) in resources.iter().enumerate() {
            let past = self.source.past_limits(resource.figure)?;
            let ([guessed, held], is_hold) = bounds(past, &forecast, place, resource.figure)?;
            let least = guessed.max(least[place] / scales[place]);
            ranges.push(Range { least, held, most: resource.most / scales[place] });
            holds.push(if is_hold { held } else { f64::INFINITY });
        }
        let need = &forecast.distribution;
        let time = resources.iter().position(|resource| resource.figure == TIME).unwrap_or(resources.len());
        let ladders = Ladders::new(need, time, &ranges)?;
        let mut first = ladders.first(risk)?;
        let is_feasible = keeps_risk(chance_of_exceeding(need, &first), risk);
        if !is_feasible && first.iter().zip(&holds).any(|(limit, hold)| limit >= hold) {
            forecast.caveat = forecast.caveat.or(Some(Caveat::Held));
        }
        let mut steps = Vec::new();
        let mut least_risk = 0.0;
        if may_step
            && is_feasible
            && let Some(stairs) = self.steps(candidate, need, &ranges, &first, &ladders)?
        {
            first.clone_from(&stairs.steps[stairs.steps.len() - 1].limits);
            (steps, least_risk) = (stairs.steps, stairs.risk);
        }

        let stated = |limits: &[f64]| -> Vec<f64> {
            let each = limits.iter().zip(scales).zip(resources).enumerate();
            each.map(|(place, ((limit, scale), resource))| round(place, limit * scale).min(resource.most))
                .collect()
        };
        steps.iter_mut().for_each(|step: &mut Step| step.limits = stated(&step.limits));
        steps.dedup_by(|later, earlier| later.limits == earlier.limits);
        let retries = ladders.retries(&first);
        let mut attempts: Vec<Attempt> = Vec::with_capacity(1 + retries.len());
        let mut reaching = 1.0;
        for planned in [&first].into_iter().chain(&retries) {
            let limits = stated(planned);
            let unscaled: Vec<f64> = limits
                .iter()
                .zip(scales)
                .zip(planned)
                .map(|((limit, scale), rounded)| rounded.max(limit / scale))
                .collect();
            let chance = chance_of_exceeding(need, &unscaled).max(std::mem::take(&mut least_risk));
            attempts.push(Attempt {
                limits,
                risk: if reaching > 0.0 { (chance / reaching).min(1.0) } else { 0.0 },
            });
            reaching = chance;
        }
        // The distribution's own rounding must not show as more than was asked for.
        if is_feasible {
            attempts[0].risk = attempts[0].risk.min(risk);
        }
        Ok(Decision {
            candidate,
            attempts,
            steps,
            phases: Vec::new(),
            is_feasible,
            is_trial: false,
            on_time: None,
            cost: None,
            choices: Vec::new(),
            forecast,
        })
    }

    /// Steps with a limit for each resource. The time's is one throughout, and leaves most of the risk to the steps.
    fn steps(
        &self,
        candidate: usize,
        need: &Distribution,
        ranges: &[Range],
        flat: &[f64],
        ladders: &Ladders,
    ) -> Result<Option<Staircase>, Unanswered> {
        let Request { resources, candidates, risk, now, steps, .. } = *self.request;
        let time = resources.iter().position(|resource| resource.figure == TIME);
        let features: Vec<usize> = (0..resources.len()).filter(|&place| Some(place) != time).collect();
        let time_limit = match time {
            Some(time) => {
                let safer = need.quantiles(&[1.0 - TIME_SHARE * risk])?[0][time];
                flat[time].max(safer).min(ranges[time].most)
            }
            None => f64::INFINITY,
        };
        let figures: Vec<usize> =
            [TIME].into_iter().chain(features.iter().map(|&place| resources[place].figure)).collect();
        let sample =
            self.source.sample(&candidates.context(candidate), &figures, SAMPLED_RUNS, FINE_CELLS)?;
        let retry = ladders.retries(flat).into_iter().next().unwrap_or_else(|| flat.to_vec());
        let of_features =
            |value: &dyn Fn(usize) -> f64| features.iter().map(|&place| value(place)).collect::<Vec<_>>();
        let terms = Terms {
            count: steps,
            risk,
            now,
            time_limit,
            least: &sample.observed,
            most: &of_features(&|place| ranges[place].most),
            flat: &of_features(&|place| flat[place]),
            retry: &of_features(&|place| retry[place]),
        };
        let mut stairs = staircase(&sample, &terms);
        if let Some((stairs, time)) = stairs.as_mut().zip(time) {
            stairs.steps.iter_mut().for_each(|step| step.limits.insert(time, time_limit));
        }
        Ok(stairs)
    }
}
