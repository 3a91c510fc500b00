//! Different questions about one series agree, over random models and conditions.

use proptest::prelude::*;
use rand::RngExt;
use serde_json::json;

use super::*;
use crate::model::Quantile;

struct Case {
    model: Model,
    /// The question's `context` and `given`.
    conditions: Value,
    /// The time of any observation, and otherwise that of the first sample.
    start: f64,
}

impl std::fmt::Debug for Case {
    fn fmt(&self, output: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(output, "{} runs, {}", self.model.report().runs, self.conditions)
    }
}

/// Runs of uneven lengths. `a` is a level that lasts through each, and `b` is skewed noise. The stamps differ from run
/// to run, so that no two durations are equal.
fn uneven(seed: u64, runs: usize, has_context: bool) -> ProfileSet {
    let mut random = random(seed);
    let mut text = format!("run,time,a,b{}\n", if has_context { ",context.size" } else { "" });
    for run in 0..runs {
        let size = if has_context { [1.0, 1.5, 2.0][run % 3] } else { 1.0 };
        let [length, level] = [0.2, 0.3].map(|spread| (spread * normal(&mut random)).exp());
        let step = 1.0 + 0.001 * random.random::<f64>();
        let context = if has_context { format!(",{size}") } else { String::new() };
        for sample in (1..=(60.0 * size * length) as u32).map(f64::from) {
            let a = level * size * (50.0 + sample.min(30.0)) * (0.02 * normal(&mut random)).exp();
            text += &format!("{run},{},{a},{}{context}\n", step * sample, (0.7 * normal(&mut random)).exp());
        }
    }
    ProfileSet::read(text.as_bytes()).unwrap()
}

fn cases(tails: &'static str) -> impl Strategy<Value = Case> {
    let runs = prop_oneof![4 => 6..40_usize, 1 => 201..260_usize];
    let observed = prop::option::of((2..90_u32, prop::option::of(20.0..400.0), any::<bool>()));
    (any::<u64>(), runs, prop::option::of(1.0..2.0), observed).prop_map(
        move |(seed, runs, size, observed)| {
            let model = fit(&uneven(seed, runs, size.is_some()), json!({"tails": tails}));
            let given = observed.map(|(time, level, has_total)| {
                let values = level.map_or(json!({}), |level| json!({"a": level}));
                let totals = if has_total { json!({"b": 1.3 * f64::from(time)}) } else { json!({}) };
                json!({"time": time, "values": values, "totals": totals})
            });
            let conditions = json!({"context": size.map(|size| json!({"size": size})), "given": given});
            Case { model, conditions, start: observed.map_or(1.001, |(time, ..)| time.into()) }
        },
    )
}

impl Case {
    fn duration(&self, level: f64) -> f64 {
        duration(&self.model, with(&self.conditions, json!({"quantiles": [level]}))).duration.quantiles[0]
            .value
    }

    /// A time from the start to where all but one run in a hundred have ended.
    fn time(&self, share: f64) -> f64 {
        self.start + share * (self.duration(0.99) - self.start).max(0.0)
    }

    fn at(&self, time: f64, more: Value) -> Prediction {
        predict(&self.model, with(&with(&self.conditions, more), json!({"time": time})))
    }

    fn window(&self, more: Value) -> Vec<Quantile> {
        window(&self.model, with(&self.conditions, more)).summary.quantiles
    }
}

fn is_under(part: &[Quantile], whole: &[Quantile]) -> bool {
    let values = |quantiles: &[Quantile]| {
        quantiles.iter().flat_map(|quantile| quantile.value.clone()).collect::<Vec<_>>()
    };
    values(part).into_iter().zip(values(whole)).all(|(part, whole)| part <= whole * (1.0 + 1e-9))
}

/// Inside the sample, a level may be off by the spacing of its runs. In the tail it is exact.
const PART_LEVELS: [f64; 4] = [0.3, 0.7, 0.999, 0.9999];
const WHOLE_LEVELS: [f64; 4] = [0.5, 0.9, 0.999, 0.9999];

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, max_shrink_iters: 0, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn active_is_the_chance_that_the_duration_is_longer(case in cases("extended")) {
        for level in [0.5, 0.9, 0.96, 0.99, 0.999] {
            let time = case.duration(level);
            let found = case.at(time, json!({"quantiles": [1.0]}));
            // Many runs end as they did, half an interval after their last sample.
            let slack = if case.model.report().runs > 200 && level < 0.999 { 0.03 } else { 1e-6 };
            // A tail may start with an atom, and every run is going until the first one's end.
            let just_after = case.at(time + if found.active == 1.0 { 1.0 } else { 1e-9 }, json!({})).active;
            prop_assert!(found.active >= 1.0 - level - slack && just_after <= 1.0 - level + slack, "{level}: {found:?}");
            prop_assert!(found.quantiles[0].value[0] > 0.0);
            prop_assert_eq!(window(&case.model, with(&case.conditions, json!({"from": time}))).active, found.active);
        }
    }

    #[test]
    fn no_value_at_a_time_exceeds_the_peak(case in cases("extended"), share in 0.0..1.0) {
        let at = |levels: &[f64]| case.at(case.time(share), json!({"quantiles": levels})).quantiles;
        let peak = |levels: &[f64]| case.window(json!({"quantiles": levels}));
        prop_assert!(is_under(&at(&PART_LEVELS), &peak(&WHOLE_LEVELS)), "{:?} {:?}", at(&PART_LEVELS), peak(&WHOLE_LEVELS));
        if case.model.report().runs < 40 && case.at(case.time(share), json!({})).active > 0.1 {
            prop_assert!(is_under(&at(&[0.99]), &peak(&[0.99])), "{:?} {:?}", at(&[0.99]), peak(&[0.99]));
        }
    }

    #[test]
    fn no_window_exceeds_the_whole_run(case in cases("extended"), from in 0.0..0.8, length in 0.05..1.0) {
        for of in ["peak", "total"] {
            let part = case.window(json!({"of": of, "from": case.time(from), "to": case.time(from + length) + 1.0, "quantiles": PART_LEVELS}));
            let whole = case.window(json!({"of": of, "quantiles": WHOLE_LEVELS}));
            prop_assert!(is_under(&part, &whole), "{of}: {part:?} {whole:?}");
        }
    }

    #[test]
    fn no_window_exceeds_one_around_it(case in cases("measured"), from in 0.0..0.5, length in 0.1..0.5) {
        let between = |of: &str, from: f64, to: f64| case.window(json!({"of": of, "from": case.time(from), "to": case.time(to) + 1.0, "quantiles": [0.2, 0.5, 0.9]}));
        // Each window of a live run has a regression of its own, and a moved run is read at only so many times.
        let slack = if case.conditions["given"].is_null() && case.conditions["context"].is_null() { 1.0 } else { 1.15 };
        for of in ["peak", "total"] {
            let inner = between(of, from + length / 2.0, from + length);
            let mut outer = between(of, from, from + 1.5 * length);
            outer.iter_mut().flat_map(|quantile| &mut quantile.value).for_each(|value| *value *= slack);
            prop_assert!(is_under(&inner, &outer), "{of}: {inner:?} {outer:?}");
        }
    }

    #[test]
    fn an_answer_has_what_was_observed(case in cases("extended")) {
        let given = &case.conditions["given"];
        if let Some(level) = given["values"]["a"].as_f64() {
            let now = case.at(case.start, json!({"quantiles": [0.0, 1.0]}));
            prop_assert_eq!((now.active, now.quantiles[0].value[0], now.quantiles[1].value[0]), (1.0, level, level));
            let soon = case.at(case.start + 1.0, json!({"quantiles": [0.75]}));
            prop_assert!(soon.active < 0.9 || (0.7..1.3).contains(&(soon.quantiles[0].value[0] / level)), "{soon:?}");
            let least_peak = case.window(json!({"quantiles": [0.0]}))[0].value[0];
            prop_assert!(least_peak >= level);
        }
        if let Some(total) = given["totals"]["b"].as_f64() {
            let least_total = case.window(json!({"of": "total", "quantiles": [0.0]}))[0].value[1];
            prop_assert!(least_total >= total);
            prop_assert_eq!(case.window(json!({"of": "total", "to": case.start, "quantiles": [0.9]}))[0].value[1], total);
        }
        prop_assert!(given.is_null() || case.duration(0.0) >= case.start);
    }

    #[test]
    fn a_quantile_is_exceeded_as_often_as_its_level_says(case in cases("extended"), share in 0.0..1.0, level in 0.01..0.9999) {
        let time = case.time(share);
        let around = |value: f64| [value * (1.0 + 1e-9) + 1e-12, value * (1.0 - 1e-9) - 1e-12];
        let holds = |[above, below]: [f64; 2]| above <= 1.0 - level + 1e-6 && below >= 1.0 - level - 1e-6;
        let value = case.at(time, json!({"quantiles": [level]})).quantiles[0].value[0];
        let over = around(value).map(|limit| case.at(time, json!({"limits": {"a": limit}})).exceedance.unwrap().any);
        prop_assert!(holds(over), "{over:?}");
        let peak = case.window(json!({"from": time, "quantiles": [level]}))[0].value[1];
        let over = around(peak).map(|limit| window(&case.model, with(&case.conditions, json!({"from": time, "limits": {"b": limit}}))).summary.exceedance.unwrap().any);
        prop_assert!(holds(over), "{over:?}");
        let late = around(case.duration(level)).map(|deadline| 1.0 - duration(&case.model, with(&case.conditions, json!({"deadline": deadline}))).on_time.unwrap());
        prop_assert!(holds(late), "{late:?}");
    }
}
