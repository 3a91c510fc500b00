//! Every public item that has been released, used as a program written against it would.
//! Lines may be added here, but never changed: if this file stops compiling, a promise is broken.

use std::error::Error;
use std::fmt::{Debug, Display};
use std::io;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use indexmap::IndexMap;
use msbp::model::{
    Calibration, Conditioning, ConvergenceReport, CoreName, Epsilon, Exceedance, Feature, FinishedRuns,
    Given, Graph, Histogram, Model, ModelError, Prediction, Quantile, Query, Report, Scale, Scores, Settings,
    Spread,
};
use msbp::profiles::{
    DecimalMark, Limits, ProfileError, ProfileErrorKind, ProfileSet, ReadOptions, Reader, Shape,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// Fails to compile unless every type has all the traits.
macro_rules! implement {
    ([$($type:ty),+]: $($traits:tt)+) => {{
        fn check<T: $($traits)+>() {}
        $(check::<$type>();)+
    }};
}

/// Fails to compile unless the struct has these public fields, with these types.
macro_rules! fields {
    ($type:ty { $($field:ident: $kind:ty),+ }) => {
        let _ = |value: $type| { $(let _: $kind = value.$field;)+ };
    };
}

const TABLE: &str = "run,time,x\n1,0,10\n1,1,30\n2,0,20\n2,1,40\n";

const _TRAITS: fn() = || {
    implement!([
        Calibration, Conditioning, ConvergenceReport, CoreName, Epsilon, Exceedance, Feature, FinishedRuns, Given,
        Graph, Histogram, Model, ModelError, Prediction, Quantile, Query, Report, Scale, Scores, Settings, Spread,
        DecimalMark, Limits, ProfileError, ProfileErrorKind, ProfileSet, ReadOptions, Shape
    ]: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static);
    implement!([Reader]: Send + Unpin + UnwindSafe + 'static);
    implement!([
        Calibration, Conditioning, ConvergenceReport, CoreName, Epsilon, Exceedance, Feature, FinishedRuns, Given,
        Graph, Histogram, Prediction, Quantile, Query, Report, Scale, Scores, Settings, Spread, DecimalMark,
        ProfileErrorKind, ProfileSet, Shape
    ]: Clone + Debug + PartialEq);
    implement!([Limits, ReadOptions]: Clone + Debug);
    implement!([ModelError, ProfileError]: Clone + Debug + Display + Error);
    implement!([Conditioning, Epsilon, FinishedRuns, Graph, Scores, Spread, DecimalMark, Limits, ProfileErrorKind]: Copy);
    implement!([CoreName, FinishedRuns, Graph, Spread, DecimalMark, ProfileErrorKind]: Eq);
    implement!([FinishedRuns, Query, Settings, Limits, ReadOptions]: Default);
    implement!([
        Calibration, ConvergenceReport, CoreName, Epsilon, Feature, FinishedRuns, Graph, Report, Scale, Scores,
        Settings, Spread, Shape
    ]: Serialize + DeserializeOwned);
    implement!([Conditioning, Exceedance, Histogram, Prediction, Quantile]: Serialize);
    implement!([Given, Query, DecimalMark]: DeserializeOwned);
    implement!([CoreName]: for<'a> From<&'a str>);
    implement!([ProfileError]: From<io::Error>);
    #[cfg(feature = "server")]
    implement!([
        Calibration, Conditioning, ConvergenceReport, CoreName, Epsilon, Exceedance, Feature, FinishedRuns, Given,
        Graph, Histogram, Prediction, Quantile, Query, Scale, Scores, Settings, Spread, DecimalMark
    ]: utoipa::ToSchema);
};

const _FIELDS: fn() = || {
    fields!(Settings {
        graph: Graph, times: Option<Vec<f64>>, snapshots: Option<usize>, cores: Option<Vec<CoreName>>,
        features: Option<Vec<Feature>>, scale: Scale, epsilon: Epsilon, spread: Spread, tolerance: f64,
        max_iterations: usize, barycenter_size: Option<usize>, terminal_core: Option<CoreName>,
        finished_runs: FinishedRuns, seed: u64
    });
    fields!(Report {
        settings: Settings, runs: usize, convergence: ConvergenceReport, solve_seconds: f64,
        calibration: Option<Calibration>, warnings: Vec<String>
    });
    fields!(ConvergenceReport { converged: bool, iterations: usize, residual: f64, history: Vec<f64> });
    fields!(Calibration {
        bridge_weights: IndexMap<String, Vec<f64>>, held_out_snapshots: usize, held_out: Option<Scores>,
        baselines: IndexMap<String, Scores>
    });
    fields!(Scores { coverage_90: f64, above_p99: f64, loss: f64 });
    fields!(Query {
        core: Option<CoreName>, time: f64, quantiles: Option<Vec<f64>>, samples: Option<usize>, seed: u64,
        bins: Option<usize>, mode: bool, limits: Option<IndexMap<String, f64>>, given: Option<Given>
    });
    fields!(Given { time: f64, values: IndexMap<String, f64> });
    fields!(Prediction {
        core: String, time: f64, features: Arc<[String]>, mean: Vec<f64>, std: Vec<f64>,
        covariance: Vec<Vec<f64>>, quantiles: Vec<Quantile>, active: f64, samples: Option<Vec<Vec<f64>>>,
        histograms: Option<Vec<Histogram>>, mode: Option<Vec<f64>>, exceedance: Option<Exceedance>,
        given: Option<Conditioning>
    });
    fields!(Quantile { p: f64, value: Vec<f64> });
    fields!(Histogram { edges: Vec<f64>, mass: Vec<f64> });
    fields!(Exceedance { any: f64, features: IndexMap<String, f64> });
    fields!(Conditioning { effective_runs: f64, weight: f64 });
    fields!(Shape { runs: usize, cores: Vec<String>, features: Vec<String>, time_range: [f64; 2], samples: usize });
    fields!(Limits { bytes: u64, files: usize, runs: usize, cores: usize, features: usize, values: usize });
    fields!(ReadOptions {
        time_column: Option<String>, run_column: Option<String>, core_column: Option<String>,
        pattern: Option<String>, decimal: Option<DecimalMark>, limits: Limits
    });
};

#[test]
fn variants_keep_their_shapes_and_discriminants() {
    assert_eq!([Graph::Path, Graph::Barycentric, Graph::SeriesParallel].map(|graph| graph as u8), [0, 1, 2]);
    assert_eq!([Spread::Calibrated as u8, Spread::Bridge as u8], [0, 1]);
    assert_eq!([FinishedRuns::Idle as u8, FinishedRuns::Drop as u8], [0, 1]);
    use ProfileErrorKind::{Invalid, TooLarge, Unreadable, Unrecognised};
    assert_eq!([Unrecognised, Unreadable, Invalid, TooLarge].map(|kind| kind as u8), [0, 1, 2, 3]);
    // This enum alone may be matched without a wildcard.
    let mark = |mark| match mark {
        DecimalMark::Point => '.',
        DecimalMark::Comma => ',',
    };
    assert_eq!([DecimalMark::Point, DecimalMark::Comma].map(mark), ['.', ',']);
    let _: [fn(String) -> ModelError; 3] = [ModelError::Invalid, ModelError::TooLarge, ModelError::Corrupt];
    let _: fn(ConvergenceReport) -> ModelError = ModelError::NotConverged;
    assert_eq!(ModelError::Cancelled.to_string(), "the fit was cancelled");
}

#[test]
fn profiles_are_read_appended_and_written() -> Result<(), Box<dyn Error>> {
    let mut reader: Reader = Reader::new(ReadOptions::default())?;
    reader.add("first.csv", TABLE.as_bytes())?;
    let mut set: ProfileSet = reader.finish()?;
    set.append(ProfileSet::read(TABLE.as_bytes())?, &Limits::default())?;
    let (shape, warnings): (&Shape, &[String]) = (set.shape(), set.warnings());
    assert_eq!((shape.runs, warnings.len()), (4, 0));
    let mut csv = Vec::new();
    let written: io::Result<()> = set.write_csv(&mut csv);
    assert!(written.is_ok() && csv.starts_with(b"run,core,time,x\n1,0,0,10\n"));
    assert_eq!(ProfileSet::read(io::empty()).unwrap_err().kind(), ProfileErrorKind::Unrecognised);
    let shape = r#"{"runs": 1, "cores": ["0"], "features": ["x"], "time_range": [0, 1], "samples": 2}"#;
    assert_eq!(serde_json::from_str::<Shape>(shape)?.samples, 2);
    Ok(())
}

#[test]
fn models_are_fitted_stored_and_asked() -> Result<(), Box<dyn Error>> {
    let mut settings = Settings::default();
    assert_eq!((&settings.scale, settings.epsilon), (&Scale::Auto, Epsilon::Auto));
    settings.spread = Spread::Bridge;
    settings.cores = Some(vec![CoreName("0".to_owned())]);
    settings.features =
        Some(vec![Feature::Named("x".into()), Feature::Sum { name: "y".into(), sum: vec!["x".into()] }]);
    settings.scale = Scale::Fixed(IndexMap::from([("x".into(), 1.0), ("y".into(), 1.0)]));
    settings.epsilon = Epsilon::Fixed(1.0);
    let fitted: Result<Model, ModelError> = Model::fit(&ProfileSet::read(TABLE.as_bytes())?, &settings);
    let bytes: Vec<u8> = fitted?.to_bytes();
    let model: Model = Model::from_bytes(&bytes)?;
    let report: &Report = model.report();
    assert_eq!(report.runs, 2);

    let mut query = Query::at(0.5);
    let prediction: Prediction = model.predict(&query)?;
    assert_eq!((prediction.mean[0], prediction.quantiles[3].value[0]), (25.0, 30.0));
    query.given = Some(Given::new(0.0, [("x".to_owned(), 10.0)]));
    assert!(model.predict(&query)?.given.is_some());
    Ok(())
}

#[test]
fn bytes_that_the_release_wrote_are_read_and_can_be_written_again() -> Result<(), Box<dyn Error>> {
    let model = Model::from_bytes(include_bytes!("fixtures/format-1/model.bin"))?;
    let mut query = Query::at(1.5);
    query.core = Some("b".into());
    query.quantiles = Some(vec![0.9]);
    let prediction = model.predict(&query)?;
    assert!((prediction.quantiles[0].value[0] - 54.725).abs() < 1e-9, "{prediction:?}");
    assert_eq!(Model::from_bytes(&model.to_bytes())?.predict(&query)?, prediction);
    Ok(())
}

#[test]
fn contexts_and_a_schedulers_questions_are_asked() -> Result<(), Box<dyn Error>> {
    use msbp::model::{
        Aspect, ContextCalibration, Detail, Drift, DriftReport, DurationPrediction, DurationQuery, Gap, Job,
        NominalInterval, Statistic, Summary, Support, Tails, TimeQuantile, TimeSummary, TogetherPrediction,
        TogetherQuery, Verdict, WindowPrediction, WindowQuery,
    };
    use msbp::profiles::{Context, ContextRange, ContextValue};

    implement!([DurationQuery, Job, TogetherQuery, WindowQuery]: Clone + Debug + Default + DeserializeOwned + Send + Sync);
    implement!([
        Aspect, ContextCalibration, ContextRange, ContextValue, Detail, Drift, DriftReport, DurationPrediction, Gap,
        NominalInterval, Summary, Support, Tails, TimeQuantile, TimeSummary, TogetherPrediction, Verdict,
        WindowPrediction
    ]: Clone + Debug + PartialEq + Serialize + Send + Sync);
    fields!(Query { context: Option<Context>, extrapolate: bool, confidence: Option<f64> });
    fields!(Given { totals: IndexMap<String, f64> });
    fields!(Shape { contexts: IndexMap<String, ContextRange> });
    fields!(ReadOptions { context: Context, context_columns: Vec<String>, interval: Option<f64>, cumulative: Vec<String> });
    fields!(Shape { units: IndexMap<String, String>, cut_short: usize });
    fields!(ReadOptions { outcome_column: Option<String>, outcome: Option<String> });
    fields!(Support { runs: f64, extrapolated: bool, cut_short: usize });
    fields!(Report { units: IndexMap<String, String>, history: bool, cut_short: usize });
    fields!(Report { nominal_interval: Option<NominalInterval> });
    fields!(NominalInterval { length: f64, features: Vec<String> });
    fields!(DurationQuery { context: Option<Context>, given: Option<Given>, deadline: Option<f64> });
    fields!(DurationPrediction { duration: TimeSummary, on_time: Option<f64>, remaining: Option<TimeSummary> });
    fields!(TimeSummary { mean: f64, std: f64, quantiles: Vec<TimeQuantile> });
    fields!(WindowQuery { core: Option<CoreName>, from: Option<f64>, to: Option<f64>, of: Statistic });
    fields!(Summary { features: Arc<[String]>, mean: Vec<f64>, quantiles: Vec<Quantile>, support: Support });
    fields!(Gap { context: Context, uncertainty: f64 });
    fields!(DriftReport { verdict: Verdict, drift: Vec<Drift> });

    let set = ProfileSet::read("run,time,context.n,x\n1,1,1,10\n1,2,1,30\n2,1,3,20\n2,2,3,40\n".as_bytes())?;
    let model = Model::fit(&set, &Settings::default())?;
    let mut peak = WindowQuery::of(Statistic::Peak);
    peak.context = Some(Context::from([("n".to_owned(), ContextValue::from(2.0))]));
    assert!((30.0..40.0).contains(&model.window(&peak)?.summary.quantiles[1].value[0]));
    assert_eq!(model.duration(&DurationQuery::default())?.duration.mean, 2.0);
    assert_eq!(model.gaps(1)?[0].context, peak.context.unwrap());
    assert_eq!(model.drift(&set)?.verdict, Verdict::TooFewRuns);
    let job = Job::at(1.0);
    assert_eq!(Model::together(&[(&model, &job), (&model, &job)], &TogetherQuery::default())?.active, 1.0);
    Ok(())
}

/// The rest of what came with format version 2.
const _FORMAT_2: fn() = || {
    use msbp::model::{
        Aspect, ContextCalibration, Detail, Drift, DriftReport, DurationPrediction, DurationQuery, Gap, Job,
        NominalInterval, Statistic, Summary, Support, Tails, TimeQuantile, TimeSummary, TogetherPrediction,
        TogetherQuery, Verdict, WindowPrediction, WindowQuery,
    };
    use msbp::profiles::{Context, ContextRange, ContextValue};

    implement!([
        Aspect, ContextCalibration, ContextRange, ContextValue, Detail, Drift, DriftReport, DurationPrediction,
        DurationQuery, Gap, Job, NominalInterval, Statistic, Summary, Support, Tails, TimeQuantile, TimeSummary,
        TogetherPrediction, TogetherQuery, Verdict, WindowPrediction, WindowQuery
    ]: Clone + Debug + PartialEq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static);
    implement!([Aspect, Detail, Statistic, Tails, TimeQuantile, Verdict]: Copy);
    implement!([Aspect, Detail, Statistic, Tails, Verdict, ContextValue]: Eq);
    implement!([ContextValue]: std::hash::Hash + Display + From<f64> + for<'a> From<&'a str>);
    implement!([Statistic]: Default);
    implement!([ContextCalibration, ContextRange, ContextValue, Detail, NominalInterval, Statistic, Tails]: Serialize + DeserializeOwned);
    #[cfg(feature = "server")]
    implement!([
        Aspect, ContextCalibration, ContextRange, ContextValue, Detail, Drift, DriftReport, DurationPrediction,
        DurationQuery, Gap, Job, NominalInterval, Statistic, Summary, Support, Tails, TimeQuantile, TimeSummary,
        TogetherPrediction, TogetherQuery, Verdict, WindowPrediction, WindowQuery
    ]: utoipa::ToSchema);
    #[cfg(feature = "server")]
    implement!([DurationQuery, Job, Query, TogetherQuery, WindowQuery]: utoipa::IntoParams);

    fields!(Settings { detail: Option<Detail>, tails: Option<Tails> });
    fields!(Report { contexts: IndexMap<String, ContextRange>, context_calibration: Option<ContextCalibration> });
    fields!(ContextCalibration {
        profiled: usize, aligned_by: Option<String>, bandwidth: f64, unmoved: f64, held_out_contexts: usize,
        held_out: Option<Scores>, baselines: IndexMap<String, Scores>
    });
    fields!(Prediction { support: Support });
    fields!(Support { warning: Option<String> });
    fields!(Quantile { low: Option<Vec<f64>>, high: Option<Vec<f64>> });
    fields!(DurationQuery {
        core: Option<CoreName>, bins: Option<usize>, extrapolate: bool, quantiles: Option<Vec<f64>>,
        confidence: Option<f64>
    });
    fields!(DurationPrediction { support: Support, histogram: Option<Histogram>, given: Option<Conditioning> });
    fields!(TimeQuantile { p: f64, value: f64, low: Option<f64>, high: Option<f64> });
    fields!(WindowQuery {
        context: Option<Context>, extrapolate: bool, given: Option<Given>, quantiles: Option<Vec<f64>>,
        confidence: Option<f64>, samples: Option<usize>, seed: u64, bins: Option<usize>, mode: bool,
        limits: Option<IndexMap<String, f64>>
    });
    fields!(WindowPrediction { core: String, from: Option<f64>, to: Option<f64>, of: Statistic, active: f64, summary: Summary });
    fields!(Summary {
        std: Vec<f64>, covariance: Vec<Vec<f64>>, samples: Option<Vec<Vec<f64>>>, histograms: Option<Vec<Histogram>>,
        mode: Option<Vec<f64>>, exceedance: Option<Exceedance>, given: Option<Conditioning>
    });
    fields!(Job { core: Option<CoreName>, time: f64, context: Option<Context>, extrapolate: bool, given: Option<Given> });
    fields!(TogetherQuery {
        quantiles: Option<Vec<f64>>, confidence: Option<f64>, samples: Option<usize>, seed: u64, bins: Option<usize>,
        mode: bool, limits: Option<IndexMap<String, f64>>
    });
    fields!(TogetherPrediction { active: f64, summary: Summary });
    fields!(Drift {
        what: Aspect, core: Option<String>, feature: Option<String>, from: f64, to: f64, expected: f64, observed: f64,
        change: Option<f64>, p_value: f64
    });
    let _: fn(Context) -> IndexMap<String, ContextValue> = |context| context;
    let _ = [ContextValue::Number(0.0), ContextValue::Label(String::new())];
    let _ = [ContextRange::Range([0.0, 1.0]), ContextRange::Labels(Vec::<String>::new())];
};

#[test]
fn the_variants_of_format_version_2_keep_their_discriminants() {
    use msbp::model::{Aspect, Detail, Statistic, Tails, Verdict};

    assert_eq!([Detail::Samples as u8, Detail::Snapshots as u8], [0, 1]);
    assert_eq!([Tails::Extended as u8, Tails::Measured as u8], [0, 1]);
    assert_eq!([Statistic::Peak, Statistic::Total, Statistic::Mean].map(|of| of as u8), [0, 1, 2]);
    assert_eq!(
        [Verdict::Holds, Verdict::Drifted, Verdict::TooFewRuns].map(|verdict| verdict as u8),
        [0, 1, 2]
    );
    assert_eq!([Aspect::Level, Aspect::Spread, Aspect::Duration].map(|what| what as u8), [0, 1, 2]);
}

#[test]
fn bytes_of_format_version_2_are_read_and_can_be_written_again() -> Result<(), Box<dyn Error>> {
    use msbp::model::DurationQuery;

    let median = |model: &Model, context: &str| -> Result<f64, Box<dyn Error>> {
        let query: DurationQuery =
            serde_json::from_str(&format!(r#"{{"context": {context}, "quantiles": [0.5]}}"#))?;
        let answer = model.duration(&query)?;
        assert_eq!(Model::from_bytes(&model.to_bytes())?.duration(&query)?, answer);
        Ok(answer.duration.quantiles[0].value)
    };
    let series = Model::from_bytes(include_bytes!("fixtures/format-2/series.bin"))?;
    assert!((median(&series, r#"{"threads": 3, "machine": "new"}"#)? - 5.952_830_466_693_645).abs() < 1e-9);
    // Its jobs were drawn around 600 seconds.
    let history = Model::from_bytes(include_bytes!("fixtures/format-2/history.bin"))?;
    assert!(history.report().history && (500.0..700.0).contains(&median(&history, r#"{"job": "align"}"#)?));
    Ok(())
}
