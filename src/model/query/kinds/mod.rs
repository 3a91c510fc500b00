//! A recommendation for each kind of job in a history.

mod backtest;
mod input_size;
mod past_jobs;

use std::io::{self, Write};
use std::sync::Arc;

pub(crate) use backtest::Backtest;
use backtest::{REPLAYED_JOBS, REPLAYED_KINDS, backtest};
use indexmap::IndexMap;
pub(crate) use input_size::{INPUT_SIZE, InputFormula};
pub(crate) use past_jobs::{PastJobs, PastJobsQuery};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::recommend::{Named, resources};
use super::work::PER_PASS;
use super::{Question, RecommendQuery, Recommendation, Work};
use crate::model::error::{ModelError, Unanswered, check_cancelled, invalid};
use crate::model::fitted::Answerer;
use crate::model::history::directory::{Found, listed_kinds};
use crate::model::history::entry::Entry;
use crate::model::history::fit::JOB_FIGURE_OPERATIONS;
use crate::model::history::forecast::Forecaster;
use crate::model::history::jobs::KEPT_JOBS;
use crate::model::history::kind::KindModel;
use crate::model::history::recent_change::recent_change;
use crate::model::history::{HistoryModel, user_name};
use crate::model::snapshots::needs_runs;
use crate::profiles::{Context, JOB, excerpt, kind_key, spreadsheet_text};
use crate::stats::select_quantile;
use crate::table_cache::Cached;
use crate::transport::{Monitor, Unwatched};

/// So many recommendations take some megabytes, and keep all cores busy.
pub(crate) const KINDS_AT_A_TIME: usize = 1_000;

/// How every kind is sized.
#[derive(Clone, Debug, Default, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::IntoParams), into_params(parameter_in = Query))]
pub(crate) struct Sizing {
    /// What to limit; by default `time`, and `memory` if there is one.
    #[cfg_attr(feature = "server", param(value_type = Option<String>))]
    pub resources: Option<Vec<String>>,
    /// The most chance of exceeding any limit on the first attempt; by default 0.01.
    #[cfg_attr(feature = "server", param(minimum = 1e-6, maximum = 1))]
    pub risk: Option<f64>,
    /// A ceiling for each resource.
    #[cfg_attr(feature = "server", param(value_type = Option<String>))]
    pub max: Option<IndexMap<String, f64>>,
}

#[derive(Clone, Default)]
pub(crate) struct KindsQuery {
    pub sizing: Sizing,
    /// What every kind's next job comes with. With a name, only that kind is listed.
    pub context: Context,
    /// Only the kinds with this in their name, in any letter case.
    pub search: Option<String>,
    /// The key at which the page starts.
    pub start: String,
    pub limit: usize,
    /// Whether all users of a name make one item, as a scheduler's configuration needs.
    pub is_by_name: bool,
    pub has_backtest: bool,
    /// Whether to fill in [`KindRecommendation::by_input_size`].
    pub has_formulas: bool,
}

/// One kind of job, at any value of its other contexts. Amounts are by resource, in the recommendation's `units`.
#[derive(Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct KindRecommendation {
    #[serde(flatten)]
    pub recommendation: Recommendation,
    /// How many jobs it has had. `used` is of all of them, and the other figures of the latest 2,000.
    pub jobs: usize,
    /// How many of them a limit stopped.
    pub killed: usize,
    /// The median of their own limits, where those are known.
    pub asked: IndexMap<String, f64>,
    /// The most that any was measured to use.
    pub used: IndexMap<String, f64>,
    /// The median of what they used.
    pub typical: IndexMap<String, f64>,
    /// Where the latest jobs clearly differ from those before them, beyond what their contexts explain: by what share.
    pub drift: IndexMap<String, f64>,
    #[serde(skip)]
    pub by_input_size: IndexMap<String, InputFormula>,
}

pub(crate) struct KindsPage {
    /// The resources' names.
    pub resources: Vec<String>,
    /// The question's `max`.
    pub ceilings: IndexMap<String, f64>,
    pub memory_feature: Option<String>,
    /// The context that says whose a job is.
    pub user: Option<String>,
    pub items: Vec<KindRecommendation>,
    /// The key at which the next page starts.
    pub next: Option<String>,
    pub backtest: Option<Backtest>,
    /// Whether it goes on from a page that was written before it, in the same file.
    pub is_continued: bool,
}

impl Cached for Backtest {
    fn bytes(&self) -> usize {
        100 * (1 + self.reserved.len())
    }
}

impl KindsQuery {
    /// All of its kinds, a few at a time, so that they are never in memory at once. `ask` answers for one page.
    pub fn pages<E>(
        &self,
        ask: impl Fn(&Self) -> Result<KindsPage, E>,
    ) -> impl Iterator<Item = Result<KindsPage, E>> {
        let mut next = Some(Self { limit: KINDS_AT_A_TIME, ..self.clone() });
        let mut is_continued = false;
        std::iter::from_fn(move || {
            let query = next.take()?;
            Some(ask(&query).map(|page| {
                next = page.next.clone().map(|start| Self { start, has_backtest: false, ..query });
                KindsPage { is_continued: std::mem::replace(&mut is_continued, true), ..page }
            }))
        })
    }

    /// For a job of any kind.
    fn question(&self) -> RecommendQuery {
        let Sizing { resources, risk, max } = self.sizing.clone();
        RecommendQuery { resources, risk, max, ..RecommendQuery::default() }
    }

    fn backtest_key(&self) -> String {
        format!("{:?}", self.sizing)
    }

    /// None for a kind that has nothing of a resource that was asked for.
    fn item(
        &self,
        model: &HistoryModel,
        entry: &Entry,
        resources: &[Named],
    ) -> Result<Option<KindRecommendation>, ModelError> {
        let mut context = entry.context(&model.columns);
        context.extend(self.context.clone().into_iter().filter(|(name, _)| name != JOB));
        let kind = model.kind(entry, true)?;
        let recommendation = match self.recommend(model, context.clone()) {
            Err(ModelError::Invalid(_)) => return Ok(None),
            answer => answer?,
        };
        let by_resource = |amount: &dyn Fn(usize) -> Option<f64>| {
            resources
                .iter()
                .filter_map(|named| Some((named.name.clone(), named.stated(amount(named.resource.figure)?))))
                .collect()
        };
        let median =
            |values: &mut dyn Iterator<Item = f64>| select_quantile(&mut values.collect::<Vec<_>>(), 0.5);
        let measured = |figure: usize| {
            let completed = &kind.completed[figure];
            (0..kind.jobs.len())
                .filter(move |&job| completed.is_exact[job])
                .filter_map(move |job| completed.values.get(job))
        };
        let by_input_size = self.formulas(model, &kind, &context)?;
        Ok(Some(KindRecommendation {
            recommendation,
            jobs: entry.summary.count,
            killed: (0..kind.jobs.len()).filter(|&job| kind.was_killed(job)).count(),
            asked: by_resource(&|figure| median(&mut kind.jobs.limits[figure].iter().flatten())),
            used: by_resource(&|figure| kind.most_used(figure, &model.columns)),
            typical: by_resource(&|figure| median(&mut measured(figure))),
            drift: resources
                .iter()
                .filter_map(|named| Some((named.name.clone(), recent_change(&kind, named.resource.figure)?)))
                .collect(),
            by_input_size,
        }))
    }

    fn recommend(&self, model: &HistoryModel, context: Context) -> Result<Recommendation, ModelError> {
        let question = RecommendQuery { context: Some(context), ..self.question() };
        let answerer = Answerer::History(Forecaster { model, may_build: true });
        Ok(question.answer(&question.plan(answerer)?, answerer, &Unwatched)?)
    }

    /// The place of the input's size among the numeric contexts, if formulas in it are wanted.
    fn input_size(&self, model: &HistoryModel) -> Option<usize> {
        let is_wanted = self.has_formulas && !self.context.contains_key(INPUT_SIZE);
        model.columns.numbers.get_index_of(INPUT_SIZE).filter(|_| is_wanted)
    }

    fn formulas(
        &self,
        model: &HistoryModel,
        kind: &KindModel,
        context: &Context,
    ) -> Result<IndexMap<String, InputFormula>, ModelError> {
        let Some(place) = self.input_size(model) else { return Ok(IndexMap::new()) };
        let sizes: Vec<f64> = kind.jobs.numbers[place].iter().flatten().collect();
        input_size::formulas(&sizes, |size| {
            let mut context = context.clone();
            context.insert(INPUT_SIZE.to_owned(), size.into());
            self.recommend(model, context)
        })
    }

    /// The kinds that the context leaves. A list has no place for a new one.
    fn kinds<'a>(
        &self,
        model: &'a HistoryModel,
    ) -> Result<impl Iterator<Item = Arc<Entry>> + use<'a>, ModelError> {
        let user = model.columns.user.as_ref().and_then(|user| self.context.get(user)).map(user_name);
        let kinds = match self.context.get(JOB).filter(|_| model.columns.has_names) {
            Some(name) => {
                let users =
                    model.directory.named(entry_named(model, &name.to_string(), user.as_deref())?.name());
                &users[users.iter().position(|entry| *entry.key == self.start).unwrap_or(0)..]
            }
            None => model.directory.starting_at(&self.start),
        };
        let is_by_name = self.is_by_name && user.is_none();
        let search = self.search.as_deref().unwrap_or("").to_lowercase();
        Ok(listed_kinds(kinds, is_by_name).filter(move |entry| {
            let has_own = || model.directory.get(&kind_key(entry.name(), user.as_deref())).is_some();
            let is_users = user.is_none()
                || entry.user().map_or_else(|| !has_own(), |owner| Some(owner) == user.as_deref());
            is_users && (search.is_empty() || entry.name().to_lowercase().contains(&search))
        }))
    }
}

fn entry_named(model: &HistoryModel, name: &str, user: Option<&str>) -> Result<Arc<Entry>, ModelError> {
    match model.directory.look_up(name.trim(), user, true) {
        Found::Kind(entry) => Ok(entry),
        Found::OfOthers(_) => Err(invalid(format!("only other users have jobs named {}", excerpt(name)))),
        Found::Unknown(reason) | Found::Ambiguous(reason) => Err(invalid(reason)),
    }
}

fn refuse_series(answerer: Answerer) -> Result<(), ModelError> {
    match answerer {
        Answerer::Series(_) => {
            Err(invalid("this model is of runs in time, and has no kinds of job to list; ask /recommend"))
        }
        Answerer::Snapshots(_) => Err(needs_runs("a recommendation")),
        Answerer::History(_) => Ok(()),
    }
}

impl Question for KindsQuery {
    type Plan = Vec<Named>;
    type Answer = KindsPage;

    fn plan(&self, answerer: Answerer) -> Result<Vec<Named>, ModelError> {
        refuse_series(answerer)?;
        RecommendQuery { context: Some(self.context.clone()), ..self.question() }.plan(answerer)?;
        resources(self.sizing.resources.as_deref(), self.sizing.max.as_ref(), answerer)
    }

    fn work(&self, _: &Vec<Named>, answerer: Answerer) -> Work {
        let Ok(Forecaster { model, .. }) = answerer.history() else { return Work::default() };
        let kinds = model.directory.kinds();
        let is_replayed = self.has_backtest && model.cache.get::<Backtest>(self.backtest_key()).is_none();
        let sampled = crate::stats::thinned(&Vec::from_iter(0..kinds.len()), REPLAYED_KINDS);
        let refitted =
            sampled.into_iter().map(|kind| kinds[kind].summary.kept).sum::<usize>() + 5 * REPLAYED_JOBS;
        let figures = model.columns.figures() as f64;
        let replay =
            if is_replayed { refitted as f64 * figures * JOB_FIGURE_OPERATIONS / PER_PASS } else { 0.0 };
        // A kind may have to be loaded, and a formula takes a recommendation for each of its sizes.
        let recommendations = 1 + self.input_size(model).map_or(0, |_| input_size::SAMPLED_SIZES);
        let item = Work::of(figures * KEPT_JOBS as f64) * recommendations;
        item * self.limit.min(kinds.len()) + Work::of(replay)
    }

    fn answer(
        &self,
        resources: &Vec<Named>,
        answerer: Answerer,
        monitor: &dyn Monitor,
    ) -> Result<KindsPage, Unanswered> {
        let model = answerer.history()?.model;
        let mut found: Vec<_> = self.kinds(model)?.take(self.limit.saturating_add(1)).collect();
        let next = (found.len() > self.limit).then(|| found.remove(self.limit));
        let item =
            |entry: &Arc<Entry>| check_cancelled(monitor).and_then(|()| self.item(model, entry, resources));
        let items: Vec<_> = found.par_iter().map(item).collect::<Result<_, _>>()?;

        let backtest = match model.cache.get::<Backtest>(self.backtest_key()) {
            _ if !self.has_backtest => None,
            None => Some(
                model.cache.put(self.backtest_key(), backtest(model, &self.question(), resources, monitor)?),
            ),
            known => known,
        };
        Ok(KindsPage {
            resources: resources.iter().map(|named| named.name.clone()).collect(),
            ceilings: self.sizing.max.clone().unwrap_or_default(),
            memory_feature: model
                .columns
                .memory
                .and_then(|figure| model.columns.feature_name(figure))
                .cloned(),
            user: model.columns.user.clone(),
            items: items.into_iter().flatten().collect(),
            next: next.map(|entry| entry.key.to_string()),
            backtest: backtest.as_deref().cloned(),
            is_continued: false,
        })
    }
}

impl KindsPage {
    /// A row for each kind, with the first attempt's limits.
    pub fn write_csv(&self, output: impl Write) -> io::Result<()> {
        let mut writer = csv::Writer::from_writer(output);
        let of_resource =
            |name: &String| ["asked", "used", "limit", "unit"].map(|column| format!("{column}.{name}"));
        let columns = ["job", "jobs", "killed"]
            .map(str::to_owned)
            .into_iter()
            .chain(self.resources.iter().flat_map(of_resource));
        let last = ["risk", "feasible", "warning"].into_iter().chain(self.user.as_ref().map(|_| "user"));
        if !self.is_continued {
            writer.write_record(columns.chain(last.map(str::to_owned)))?;
        }
        for KindRecommendation { recommendation, jobs, killed, asked, used, .. } in &self.items {
            let Recommendation { context, limits, units, risk, feasible, support, .. } = recommendation;
            let job = context.get(JOB).map(ToString::to_string).unwrap_or_default();
            let mut row = vec![spreadsheet_text(&job).into_owned(), jobs.to_string(), killed.to_string()];
            for name in &self.resources {
                row.extend(
                    [asked, used, limits]
                        .map(|amounts| amounts.get(name).map(f64::to_string).unwrap_or_default()),
                );
                row.push(spreadsheet_text(units.get(name).map_or("", String::as_str)).into_owned());
            }
            row.extend([risk.to_string(), feasible.to_string(), support.warning.clone().unwrap_or_default()]);
            let user =
                self.user.as_ref().map(|user| context.get(user).map(ToString::to_string).unwrap_or_default());
            row.extend(user.map(|user| spreadsheet_text(&user).into_owned()));
            writer.write_record(row)?;
        }
        writer.flush()
    }
}
