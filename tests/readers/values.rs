//! Gaps, running totals, units and side files, from the file through to the prediction.

use msbp::model::{Model, Query, Settings, Statistic, Tails, WindowQuery};

use super::tools::fixture;
use super::*;

fn fit(set: &ProfileSet) -> Model {
    let mut settings = Settings::default();
    settings.tails = Some(Tails::Measured);
    Model::fit(set, &settings).unwrap()
}

fn lowest(model: &Model, core: &str, time: f64) -> Vec<f64> {
    let mut query = Query::at(time);
    query.core = Some(core.into());
    query.quantiles = Some(vec![0.0]);
    model.predict(&query).unwrap().quantiles[0].value.clone()
}

fn differences(text: &str) -> ProfileSet {
    read_with(options(|options| options.cumulative = vec!["e".into()]), &[("", text.as_bytes())]).unwrap()
}

#[test]
fn a_gap_is_exported_as_one_and_never_predicted_as_zero() {
    let table = "run,core,time,x,y\n1,0,0,5,1\n1,0,1,,1\n1,0,2,5,1\n2,0,0,7,\n2,0,1,7,\n2,0,2,,\n";
    let mut set = read(table);
    assert_eq!(csv(&set), table);
    assert_warns(&set, "kept as gaps");
    assert_warns(&set, "measured in only some runs");
    set.append(read("time,y,x\n0,2,6\n1,NaN,[N/A]\n2,2,6\n"), &Default::default()).unwrap();
    assert!(csv(&set).ends_with("3,0,1,,\n3,0,2,6,2\n"));
    assert!([0.0, 1.0, 2.0].iter().all(|&time| lowest(&fit(&set), "0", time) == [5.0, 1.0]));

    let multiplexed = read(fixture("inputs/perf_not_counted_multiplexed.csv"));
    assert!(lowest(&fit(&multiplexed), "0", 4.0)[1] > 1e5);
}

#[test]
fn a_core_that_starts_late_is_idle_until_then() {
    let set = read(fixture("inputs/core_starts_late.csv"));
    assert_warns(&set, "start later");
    assert_eq!([1.0, 5.0].map(|time| lowest(&fit(&set), "1", time)[0]), [0.0, 569_687_450.0]);
}

#[test]
fn running_totals_become_differences_through_wraps_resets_and_gaps() {
    let set = differences("time,e\n0,4000\n1,4030\n2,\n3,4090\n4,24\n5,54\n6,10\n7,40\n");
    assert_eq!(
        csv(&set).lines().skip(1).map(|row| row.rsplit(',').next().unwrap()).collect::<Vec<_>>(),
        ["", "30", "30", "30", "30", "30", "20", "30"]
    );
    assert_warns(&set, "a wrap or a reset");
    let model = fit(&set);
    assert_eq!(model.window(&WindowQuery::of(Statistic::Total)).unwrap().summary.mean, [200.0]);
    assert_eq!(lowest(&model, "0", 0.0), [30.0]);

    let totals = "time,e\n0,1\n1,2\n2,4\n3,5\n4,7\n5,8\n";
    assert_warns(&read(totals), "cumulative=");
    let mut undifferenced = read(totals);
    let refusal = undifferenced.append(differences(totals), &Default::default()).unwrap_err();
    assert!(refusal.to_string().contains("holds the running total"), "{refusal}");
    let mut set = differences(totals);
    assert_refused(
        set.append(read(totals), &Default::default()).map(|()| set.clone()),
        "add it to `cumulative`",
    );
    assert_refused(
        read_with(options(|options| options.cumulative = vec!["f".into()]), &[("", totals.as_bytes())]),
        "no feature \"f\"",
    );
}

#[test]
fn units_are_kept_and_converted_between_cells_files_and_uploads() {
    let files: &[(&str, &[u8])] =
        &[("a", b"time,m [MiB]\n0,512\n1,1 GiB\n"), ("b", b"time,m [GiB]\n0,2\n1,0.5\n")];
    let mut set = read_with(ReadOptions::default(), files).unwrap();
    set.append(read("time,m\n0,2048 KiB\n1,1MiB\n"), &Default::default()).unwrap();
    assert_eq!(
        csv(&set),
        "run,core,time,m [MiB]\na,0,0,512\na,0,1,1024\nb,0,0,2048\nb,0,1,512\n1,0,0,2\n1,0,1,1\n"
    );
    assert_eq!(fit(&set).report().units["m [MiB]"], "MiB");
    assert_refused(
        set.append(read("time,m\n0,1 W\n"), &Default::default()).map(|()| set.clone()),
        "cannot be converted",
    );

    let other = fit(&read("time,m [MiB]\n0,1 GiB\n1,1 GiB\n".replace(" [MiB]", "")));
    let (own, job) = (fit(&read("time,m\n0,1 MiB\n1,1 MiB\n")), msbp::model::Job::at(0.0));
    let refusal = Model::together(&[(&own, &job), (&other, &job)], &Default::default()).unwrap_err();
    assert!(refusal.to_string().contains(r#"the unit "MiB" in jobs[0] and "GiB" in jobs[1]"#), "{refusal}");
}

#[test]
fn a_cpu_column_is_the_core_only_where_it_names_one() {
    for (rows, cores) in
        [("0,0,1\n0,1,1\n1,0,1\n1,1,1", 2), ("0,0,1\n0.01,1,1\n1,0,1\n1.01,1,1", 2), ("0,3,1\n1,3,2", 1)]
    {
        let set = read(format!("time,cpu,x\n{rows}"));
        assert_eq!(
            (set.shape().cores.len(), &*set.shape().features),
            (cores, &["x".to_owned()][..]),
            "{rows}"
        );
    }
    for rows in [
        "0,12.5,1\n1,12.5,1",
        "0,99,1\n1,100,1\n2,100,1\n3,100,1",
        "0,5%,1\n1,5%,1",
        "0,7,1\n1,8,1\n2,9,1\n0,17,1\n1,18,1\n2,19,1\n3,20,1",
    ] {
        assert_eq!(read(format!("time,cpu,x\n{rows}")).shape().features, ["cpu", "x"], "{rows}");
    }
}

#[test]
fn a_minority_of_another_tools_unlike_files_is_skipped_and_an_even_split_is_refused() {
    let [run, other]: [&[u8]; 2] =
        [b"time,x\n0,1\n1,2\n", b"0.100000000,1,,latency\n0.200000000,2,,latency\n"];
    let set = read_with(ReadOptions::default(), &[("0.csv", other), ("1.csv", run), ("2.csv", run)]).unwrap();
    assert_eq!((set.shape().runs, &*set.shape().features[0]), (2, "x"));
    assert_warns(&set, "0.csv");
    assert_refused(read_with(ReadOptions::default(), &[("0.csv", other), ("1.csv", run)]), "share none");
    // One tool's files are groups of events, however few.
    let group: &[u8] = b"time,latency\n0,1\n1,2\n";
    let set = read_with(ReadOptions::default(), &[("0.csv", group), ("1.csv", run), ("2.csv", run)]).unwrap();
    assert_eq!(set.shape().features, ["latency", "x"]);
}
