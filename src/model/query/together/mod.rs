//! The sum over jobs that run at the same time and do not disturb each other.

mod shared_features;
mod totals;

use serde::Serialize;
use shared_features::{check_intervals, check_units, positions, shared_features};
use totals::Totals;

use super::fields::question;
use super::work::{ForecastSize, PER_PASS, RunsSize};
use super::{Summary, Work};
use crate::model::distribution::{Distribution, PeakSum, Sum};
use crate::model::error::{ModelError, check_cancelled, check_range, invalid};
use crate::model::forecast::{Forecast, Statistic};
use crate::model::limits::MAX_JOBS;
use crate::model::names::Names;
use crate::model::series::predictor::{
    ConditionedRuns, Courses, Measure, PredictionPlan, Predictor, SeriesModel,
};
use crate::model::settings::CoreName;
use crate::transport::Monitor;

question! {
    /// One of several programs that run together.
    Job [conditions] {
        /// A core, or `total` for the sum over cores. May be left out when there is only one.
        pub core: Option<CoreName>,
        /// How long this job will have been running.
        pub time: f64,
    }
}

question! {
    /// What to report of a sum over jobs.
    TogetherQuery [quantiles joint] {
        /// `peak` is the highest that the sum gets from each job's `time` on, and `total` the sum of all their samples
        /// from then on. By default it is the sum at that instant.
        pub of: Option<Statistic>,
    }
}

/// The joint distribution of the sum over jobs, on the features that they all have.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct TogetherPrediction {
    /// The figure, if one was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub of: Option<Statistic>,
    /// The expected share of the jobs that are still going.
    pub active: f64,
    /// Its `support` is that of the job with the least.
    #[serde(flatten)]
    pub summary: Summary,
}

impl Job {
    /// A job that will have been running for `time`.
    pub fn at(time: f64) -> Self {
        Self { time, ..Self::default() }
    }

    fn plan(&self, predictor: Predictor, of: Option<Statistic>) -> Result<PredictionPlan, ModelError> {
        let fitted = predictor.fitted;
        let track = fitted.names.track(self.core.as_ref())?;
        let conditions = self.circumstances().in_series(fitted)?;
        let now = predictor.plan(track, Measure::At(self.time), conditions)?;
        let Some(statistic) = of else { return Ok(now) };
        now.conditions.check_time(fitted, "time", self.time, || f64::MAX)?;
        predictor.plan(track, Measure::Window(statistic, [self.start(fitted), f64::INFINITY]), now.conditions)
    }

    /// A window from here on begins with the sample for `time`.
    fn start(&self, fitted: &SeriesModel) -> f64 {
        self.time - fitted.runs.clock.interval / 2.0
    }
}

pub(crate) struct TogetherPlan {
    names: Names,
    interval_warning: Option<String>,
    terms: Vec<Term>,
}

/// Equal jobs that stand next to each other.
struct Term {
    /// The number of the first.
    job: usize,
    copies: usize,
    plan: PredictionPlan,
    /// The places of the shared features among its own.
    features: Vec<usize>,
}

fn in_job(index: usize, error: impl Into<ModelError>) -> ModelError {
    invalid(format!("jobs[{index}]: {}", error.into()))
}

impl TogetherQuery {
    pub(in crate::model) fn plan(&self, jobs: &[(Predictor, &Job)]) -> Result<TogetherPlan, ModelError> {
        check_range("the number of jobs", jobs.len(), 1..=MAX_JOBS)?;
        if self.of == Some(Statistic::Mean) {
            return Err(invalid(
                "of must be \"peak\" or \"total\": jobs that end at different times have no one mean",
            ));
        }
        let models: Vec<&SeriesModel> = jobs.iter().map(|(predictor, _)| predictor.fitted).collect();
        let first = &models[0].names;
        let shared = first.of_features(Some(&positions(models[0], &shared_features(&models)?)));
        let mut names = shared.of_features(shared.chosen(self.features.as_deref())?.as_deref()).into_owned();
        names.units = names
            .features
            .iter()
            .filter_map(|name| {
                Some((name.clone(), models.iter().find_map(|model| model.names.units.get(name))?.clone()))
            })
            .collect();
        self.options().check(names.features.len())?;
        check_units(&models, &names.features)?;
        let interval_warning = check_intervals(&models, &names.features)?;
        let mut terms: Vec<Term> = Vec::new();
        for equal in
            jobs.chunk_by(|one, other| std::ptr::eq(one.0.fitted, other.0.fitted) && one.1 == other.1)
        {
            let job = terms.last().map_or(0, |last| last.job + last.copies);
            let (predictor, first) = equal[0];
            let plan = first.plan(predictor, self.of).map_err(|error| in_job(job, error))?;
            terms.push(Term {
                job,
                copies: equal.len(),
                plan,
                features: positions(predictor.fitted, &names.features),
            });
        }
        Ok(TogetherPlan { names, interval_warning, terms })
    }

    pub(in crate::model) fn work(&self, plan: &TogetherPlan, jobs: &[(Predictor, &Job)]) -> Work {
        let forecast = |term: &Term| ForecastSize::of_plan(jobs[term.job].0, &term.plan);
        if jobs.len() == 1 {
            return forecast(&plan.terms[0]).read_with(&self.options());
        }
        let features = plan.names.features.len();
        let (points, numbers) = (Sum::rows(features) as f64, (Sum::rows(features) * features) as f64);
        let adding = |term: &Term| {
            if self.of != Some(Statistic::Peak) {
                return Work::of(numbers / PER_PASS) * term.copies;
            }
            let (Predictor { fitted, .. }, job) = jobs[term.job];
            let runs = RunsSize::of(fitted, &term.plan);
            let samples = (fitted.runs.ends.median() - job.time) / fitted.runs.clock.interval;
            let cells = samples.clamp(1.0, PeakSum::most_cells(features) as f64);
            let course = runs.window(Statistic::Peak, [job.time, f64::INFINITY]) + cells * runs.state();
            let rows = PeakSum::ROWS as f64;
            Work::of(runs.kept.min(rows) * course)
                + Work::of(rows * features as f64 * (1.0 + cells / PER_PASS)) * term.copies
        };
        let terms: Work = plan.terms.iter().map(|term| forecast(term).making + adding(term)).sum();
        terms + ForecastSize::of_sample(numbers, points, features as f64).read_with(&self.options())
    }

    pub(in crate::model) fn answer(
        &self,
        plan: &TogetherPlan,
        jobs: &[(Predictor, &Job)],
        monitor: &dyn Monitor,
    ) -> Result<TogetherPrediction, ModelError> {
        let forecast = match jobs {
            [(predictor, _)] => predictor
                .forecast(&plan.terms[0].plan)
                .map_err(|error| in_job(0, error))?
                .of_features(self.features.as_ref().map(|_| &plan.terms[0].features[..])),
            _ => self.forecast(plan, jobs, monitor)?,
        };
        let mut summary = self.options().describe(&forecast, &plan.names)?;
        summary.support.warning = plan.interval_warning.clone().or(summary.support.warning);
        Ok(TogetherPrediction { of: self.of, active: forecast.active, summary })
    }

    fn forecast(
        &self,
        plan: &TogetherPlan,
        jobs: &[(Predictor, &Job)],
        monitor: &dyn Monitor,
    ) -> Result<Forecast, ModelError> {
        let features = plan.names.features.len();
        let mut totals = Totals::new(features);
        let mut sum;
        if self.of == Some(Statistic::Peak) {
            sum = Sum::new(1, features);
            sum.add(&highest_sum(plan, jobs, &mut totals, monitor)?, &Vec::from_iter(0..features), 1);
        } else {
            sum = Sum::new(jobs.len(), features);
            for term in &plan.terms {
                check_cancelled(monitor)?;
                let predictor = jobs[term.job].0;
                let forecast = predictor.forecast(&term.plan).map_err(|error| in_job(term.job, error))?;
                totals.add(predictor.fitted, &forecast, &term.features, term.copies);
                sum.add(&forecast.distribution, &term.features, term.copies);
            }
        }
        // Peaks that do not coincide add up only in part, and so do their errors.
        let share = |(whole, parts): (&f64, &f64)| {
            if parts.abs() > whole.abs() { (whole / parts).abs() } else { 1.0 }
        };
        let shares: Vec<f64> = sum.mean().iter().zip(&totals.means).map(share).collect();
        for (_, error) in &totals.errors {
            check_cancelled(monitor)?;
            sum.add_error(error, &shares);
        }
        let floor = |place: usize| {
            plan.terms
                .iter()
                .map(|term| jobs[term.job].0.fitted.runs.floor(term.features[place]))
                .sum::<f64>()
        };
        Ok(totals.forecast(sum.finish(&(0..features).map(floor).collect::<Vec<_>>())))
    }
}

/// The distribution of the highest that the sum gets. Each job's own peak is added to the `totals`.
fn highest_sum<'a>(
    plan: &TogetherPlan,
    jobs: &[(Predictor<'a>, &Job)],
    totals: &mut Totals<'a>,
    monitor: &dyn Monitor,
) -> Result<Distribution, ModelError> {
    // The runs are conditioned again when they are added, so that only one job's are held at a time.
    let (mut longest, mut shortest_interval) = (0.0_f64, f64::MAX);
    for Term { job, plan, .. } in &plan.terms {
        check_cancelled(monitor)?;
        let (Predictor { fitted, .. }, job) = jobs[*job];
        let runs = ConditionedRuns::new(fitted, plan.track, &plan.conditions);
        longest = longest.max(Courses::new(&runs, job.start(fitted)).length());
        shortest_interval = shortest_interval.min(fitted.runs.clock.interval);
    }
    let most_cells = PeakSum::most_cells(plan.names.features.len());
    let cell_length = shortest_interval * (longest / shortest_interval / most_cells as f64).ceil().max(1.0);
    let cells = ((longest / cell_length).ceil() as usize).clamp(1, most_cells);

    let mut sum = PeakSum::new(cells, plan.names.features.len());
    for term in &plan.terms {
        check_cancelled(monitor)?;
        let (predictor, job) = jobs[term.job];
        let PredictionPlan { track, measure, conditions, .. } = &term.plan;
        let runs = ConditionedRuns::new(predictor.fitted, *track, conditions);
        let forecast = predictor.measure(&runs, *measure, conditions)?;
        totals.add(predictor.fitted, &forecast, &term.features, term.copies);
        let courses = Courses::new(&runs, job.start(predictor.fitted));
        let peaks =
            forecast.distribution.sample().ok_or_else(|| invalid("a window is not one sample of runs"))?;
        sum.add(peaks, |point| courses.peaks(point, cell_length, cells), &term.features, term.copies);
    }
    Ok(sum.finish())
}
