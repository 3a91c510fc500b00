//! Job histories, and how runs ended.

use super::tools::{assert_all_are_read, fixture};
use super::*;

const JOBS: &str =
    "JobID|JobName|State|Elapsed|ReqMem|MaxRSS\n1|a|COMPLETED|01:00|2G|1K\n2|b|RUNNING|02:00|512Mn|2K\n";

#[test]
fn every_stand_in_is_stored_as_it_was_meant() {
    assert_all_are_read("histories", &[]);
    let cut_short = |name: &str| read(fixture(&format!("histories/{name}"))).shape().cut_short;
    assert_eq!(
        ["nextflow_trace.txt", "sacct_batch.txt", "snakemake_benchmark.tsv"].map(cut_short),
        [1, 0, 0]
    );
}

#[test]
fn what_a_job_asked_for_is_a_context_on_request_and_never_a_feature() {
    assert_eq!(read(JOBS).shape().features, ["MaxRSS"]);
    let asked = read_with(
        options(|options| options.context_columns = vec!["ReqMem".into()]),
        &[("", JOBS.as_bytes())],
    )
    .unwrap();
    assert_eq!(
        csv(&asked),
        "run,core,time,MaxRSS,context.job,context.ReqMem,outcome\n1,0,60,1,a,2048,completed\n2,0,120,2,b,512,killed\n"
    );
    assert_eq!(csv(&read(csv(&asked))), csv(&asked));
    let trace = read_with(
        options(|options| options.context_columns = vec!["cpus".into()]),
        &[("", &fixture("histories/nextflow_trace_raw.txt"))],
    )
    .unwrap();
    assert_eq!(trace.shape().features, ["%cpu", "peak_rss"]);
    assert!(trace.shape().contexts.keys().eq(["cpus"]));
}

#[test]
fn overlapping_exports_keep_each_job_once_and_as_it_ended() {
    let mut set = read(JOBS);
    assert_warns(&set, "still going");
    let later = "JobID|JobName|State|Elapsed|MaxRSS\n2|b|COMPLETED|03:00|5K\n3|b|COMPLETED|04:00|6K\n";
    set.append(read(later), &Default::default()).unwrap();
    set.append(read(JOBS.rsplit_once("2|b").unwrap().0), &Default::default()).unwrap();
    assert_eq!(csv(&set), "run,core,time,MaxRSS,context.job\n1,0,60,1,a\n2,0,180,5,b\n3,0,240,6,b\n");
    let twice = read_with(ReadOptions::default(), &[("a", JOBS.as_bytes()), ("b", JOBS.as_bytes())]).unwrap();
    assert_eq!(twice.shape().runs, 2);
}

#[test]
fn an_outcome_comes_from_a_column_the_request_or_the_recorder() {
    let series = "run,time,state,code,x\n1,0,running,0,1\n1,1,OOMKilled,0,1\n2,0,running,3,1\n2,1,Succeeded,3,1\n3,0,done,9,1\n";
    let with = |change: fn(&mut ReadOptions)| {
        read_with(options(change), &[("", series.as_bytes())]).unwrap().shape().cut_short
    };
    assert_eq!(with(|_| {}), 1);
    assert_eq!(with(|options| options.outcome_column = Some("code".into())), 2);
    assert_eq!(with(|options| options.outcome_column = Some("none".into())), 0);
    assert_eq!(
        with(|options| (options.outcome_column, options.outcome) =
            (Some(String::new()), Some("killed".into()))),
        3
    );
    assert_eq!(
        read("# outcome=killed\n0.100000000,5,,a\n# outcome=completed\n0.100000000,5,,a\n").shape().cut_short,
        1
    );

    assert_eq!(read("time,status,x\n0,200,1\n1,500,1\n").shape().features, ["status", "x"]);
    assert_eq!(read("time,state,x\n0,R,1\n1,S,1\n2,running,1\n").shape().cut_short, 0);
    assert_refused(
        ProfileSet::read("run,time,outcome,x\n1,5,completed,1\n2,6,exploded,1\n".as_bytes()),
        r#"line 3: the outcome "exploded" is unknown"#,
    );
}
