//! Whether new runs still look like the model's.

use serde_json::json;

use super::*;
use crate::model::{Aspect, Verdict};

/// Each run keeps its own level throughout, so its samples are far from independent.
fn persistent(seed: u64, runs: usize, change: impl Fn(f64, f64) -> f64) -> ProfileSet {
    profiles(seed, [runs, 2, 16], |random, level, core, time| {
        let a = 100.0 + if core == 1 { change(level, time) } else { level };
        [a + 0.3 * normal(random), 50.0 + normal(random)]
    })
}

#[test]
fn runs_like_the_fitted_ones_rarely_raise_an_alarm() {
    let model = fit(&persistent(1, 60, |level, _| level), json!({}));
    let verdicts = (2..42).map(|seed| model.drift(&persistent(seed, 20, |level, _| level)).unwrap().verdict);
    assert!(verdicts.filter(|verdict| *verdict == Verdict::Holds).count() >= 39);
    assert_eq!(model.drift(&persistent(50, 2, |level, _| level)).unwrap().verdict, Verdict::TooFewRuns);
}

#[test]
fn drift_says_what_moved_when_and_by_how_much() {
    let model = fit(&persistent(1, 60, |level, _| level), json!({}));
    let report =
        model.drift(&persistent(2, 20, |level, time| level + if time >= 12.0 { 10.0 } else { 0.0 })).unwrap();
    let [moved] = &report.drift[..] else { panic!("{report:?}") };
    assert_eq!((report.verdict, moved.what), (Verdict::Drifted, Aspect::Level));
    assert_eq!(
        (moved.core.as_deref(), moved.feature.as_deref(), moved.from, moved.to),
        (Some("1"), Some("a"), 12.0, 15.0)
    );
    assert_close(moved.change.unwrap(), 0.1, 0.01);

    let wider = model.drift(&persistent(3, 40, |level, _| 5.0 * level)).unwrap();
    assert!(
        wider.drift.iter().any(|moved| moved.what == Aspect::Spread && moved.observed > 3.0 * moved.expected),
        "{wider:?}"
    );
}

#[test]
fn slower_runs_are_caught_under_their_own_contexts() {
    let at_pace = |seed, ways: &[[f64; 1]], pace: f64| {
        runs_in(seed, ["ways"], ways, 10, |random, [ways]| two_phases(random, pace * ways.sqrt()))
    };
    let model = fit(&at_pace(1, &[[1.0], [4.0], [16.0], [36.0]], 2.0), json!({}));
    assert_eq!(model.drift(&at_pace(2, &[[2.0], [9.0]], 2.0)).unwrap().verdict, Verdict::Holds);
    let slower = model.drift(&at_pace(2, &[[2.0], [9.0]], 1.6)).unwrap();
    assert_close(
        slower.drift.iter().find(|moved| moved.what == Aspect::Duration).unwrap().change.unwrap(),
        0.25,
        0.04,
    );
}

#[test]
fn a_bend_between_two_profiled_contexts_is_no_drift() {
    // Threads help up to two, which profiles of one and of four cannot show.
    let with_threads = |seed, threads: &[f64], level: f64| {
        let contexts: Vec<_> =
            threads.iter().flat_map(|&threads| [1.0, 2.0, 4.0, 8.0].map(|size| [threads, size])).collect();
        runs_in(seed, ["threads", "size"], &contexts, 10, |random, [threads, size]| {
            let run = two_phases(random, 4.0 * threads.min(2.0));
            run.into_iter().map(|[a, b]| [a, level * size * b]).collect()
        })
    };
    let model = fit(&with_threads(1, &[1.0, 4.0], 1.0), json!({}));
    let unchanged = model.drift(&with_threads(2, &[2.0], 1.0)).unwrap();
    assert_eq!(unchanged.verdict, Verdict::Holds, "{unchanged:?}");
    let doubled = model.drift(&with_threads(2, &[2.0], 2.0)).unwrap();
    assert!(doubled.drift.iter().any(|moved| moved.feature.as_deref() == Some("b")), "{doubled:?}");
    assert_eq!(model.drift(&with_threads(2, &[4.0], 1.1)).unwrap().verdict, Verdict::Drifted);
}
