//! `msbp recommend`, on files and on a service.

use std::fs;
use std::io::Write;
use std::process::{Output, Stdio};

use crate::harness::*;

const SACCT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/demo/sacct.txt");
const SWEEP: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/demo/compress.tar.gz");

fn run(words: &[&str], input: &str) -> Output {
    let mut command = msbp(&[&["recommend"], words].concat());
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    child.wait_with_output().unwrap()
}

#[track_caller]
fn printed(words: &[&str], input: &str) -> String {
    let output = run(words, input);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[track_caller]
fn assert_refused(words: &[&str], input: &str, reason: &str) {
    let output = run(words, input);
    let error = String::from_utf8_lossy(&output.stderr);
    assert!(!output.status.success() && output.stdout.is_empty() && error.contains(reason), "{error}");
}

#[test]
fn a_file_and_a_service_give_the_same_in_every_format() {
    let service = Service::start(&[]);
    service.upload("jobs", fs::read(SACCT).unwrap());
    service.fit(json!({"profile_set": "jobs"}));
    for question in [
        "--format table",
        "--format csv --risk 5% --max memory=10G",
        "--format snakemake --job ALI",
        "--format nextflow --context job=assemble",
        "--format sbatch --context job=assemble --attempt 2",
        "--format table --context job=align --deadline 20m",
    ] {
        let question: Vec<&str> = question.split(' ').collect();
        let served = printed(&[&["--url", &service.address, "--model", "jobs"], &question[..]].concat(), "");
        assert_eq!(printed(&[&[SACCT], &question[..]].concat(), ""), served);
    }
    let [local, route] = [
        serde_json::from_str(&printed(&[SACCT, "--format", "json"], "")).unwrap(),
        service.get("/models/jobs/recommendations").json(),
    ];
    assert_eq!([&local["items"], &local["backtest"]], [&route["items"], &route["backtest"]]);
    assert_refused(&["--url", &service.address, "--model", "other"], "", "404");
    service.get("/models/jobs/recommendations?format=nextflow&limit=1").expect_problem(422, "one page");
}

#[test]
fn the_table_leads_with_the_largest_saving_and_ends_with_the_backtest() {
    let table = printed(&[SACCT], "");
    let rows: Vec<Vec<&str>> = table.lines().map(|line| line.split_whitespace().collect()).collect();
    assert_eq!([&rows[2][..3], &rows[3][..3]], [["align", "80", "0"], ["assemble", "80", "21"]], "{table}");
    assert!(
        table.contains(" 8 GiB ") && table.lines().last().unwrap().starts_with("Replayed on 158 jobs"),
        "{table}"
    );
    assert!(table.lines().take(4).all(|line| line.len() == table.find('\n').unwrap()), "{table}");
}

#[test]
fn a_folder_a_pipe_and_a_file_are_read_alike() {
    let (folder, history) = (scratch(), jobs(0..60, 3));
    let nested = folder.path().join(".hidden/week");
    fs::create_dir_all(nested.join(".git")).unwrap();
    fs::write(nested.join("a.csv"), jobs(0..30, 3)).unwrap();
    fs::write(nested.join("b.csv"), jobs(30..60, 3)).unwrap();
    fs::write(nested.join(".git/c.csv"), jobs(60..90, 3)).unwrap();
    fs::write(nested.join("notes.txt"), "to do").unwrap();
    let output = run(&[nested.to_str().unwrap()], "");
    assert_eq!(String::from_utf8_lossy(&output.stdout), printed(&["-"], &history));
    assert!(String::from_utf8_lossy(&output.stderr).contains("notes.txt"));
    assert_refused(&["no-such-file"], "", "cannot read no-such-file");
    assert_refused(&["-"], "", "empty");
}

#[test]
fn sbatch_gets_whole_units_that_are_never_less_for_each_attempt() {
    let ask =
        |more: &[&str]| printed(&[&[SACCT, "--context", "job=assemble", "--format"], more].concat(), "");
    let answer: Value = serde_json::from_str(&ask(&["json"])).unwrap();
    let retries = &answer["retries"];
    for (attempt, planned, factor) in [("1", &answer, 1.0), ("2", &retries[0], 1.0), ("6", &retries[2], 4.0)]
    {
        let [time, memory] =
            ["time", "memory"].map(|name| factor * planned["limits"][name].as_f64().unwrap());
        let minutes = (time / 60.0).ceil() as u64;
        let time = match minutes / 1_440 {
            0 => format!("{}:{:02}:00", minutes / 60, minutes % 60),
            days => format!("{days}-{:02}:{:02}:00", minutes / 60 % 24, minutes % 60),
        };
        assert_eq!(
            ask(&["sbatch", "--attempt", attempt]),
            format!("--time={time} --mem={}M\n", memory.ceil())
        );
    }
    assert!(ask(&["sbatch", "--attempt", "9", "--max", "memory=20G"]).ends_with("--mem=20480M\n"));
    assert_refused(&[SACCT, "--format", "sbatch"], "", "--context job=NAME");
    assert_refused(
        &[SACCT, "--format", "nextflow", "--resources", "TotalCPU"],
        "",
        "only `time` and `memory`",
    );
    assert_refused(&["-", "--format", "sbatch"], &jobs(0..9, 1), "no known unit");
}

#[test]
fn recorded_runs_get_a_choice_by_their_deadline() {
    let question = [
        SWEEP,
        "--context",
        "megabytes=11",
        "--choose",
        "threads=1,2,4",
        "--deadline",
        "2.2s",
        "--risk",
        "0.05",
    ];
    assert!(
        printed(&question, "")
            .starts_with("For megabytes=11 threads=2. The chance of ending by the deadline is")
    );
    assert!(
        printed(&[&question[..], &["--format", "sbatch"]].concat(), "").ends_with(" --cpus-per-task=2\n")
    );
    assert_refused(&[SWEEP, "--format", "nextflow"], "", "lists a history's kinds");
}

#[test]
fn a_name_cannot_break_a_row_or_reach_a_shell_line() {
    let name = "a\n\u{1b}[2J'$(b)|\\";
    let job = |id: usize| json!({"job_id": id, "job": name, "elapsed": 60 + id, "rss_gb": 2}).to_string();
    let history = Vec::from_iter((0..9).map(job)).join("\n");
    assert!(printed(&["-"], &history).contains(r"a\n\u{1b}[2J'$(b)|\ "));
    let flags = printed(&["-", "--format", "sbatch"], &history);
    assert!(
        regex_lite::Regex::new(r"^--time=0:0\d:00 --mem=2\d{3}M\n$").unwrap().is_match(&flags),
        "{flags}"
    );
}

#[test]
fn with_no_options_each_history_gets_what_its_owner_would_call_right() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/advice");
    let cases: Value = serde_json::from_slice(&fs::read(format!("{folder}/expected.json")).unwrap()).unwrap();
    for (arguments, expected) in cases.as_object().unwrap() {
        let words: Vec<&str> =
            ["recommend", "--format", "json"].into_iter().chain(arguments.split(' ')).collect();
        let output = msbp(&words).current_dir(folder).output().unwrap();
        assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
        let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
        let items = answer["items"].as_array().cloned().unwrap_or(vec![answer.clone()]);
        let total = |field: &str| items.iter().filter_map(|item| item[field].as_u64()).sum::<u64>();
        let found = json!({
            "kinds": items.len(), "jobs": total("jobs"), "killed": total("killed"),
            "time": items[0]["limits"]["time"], "memory": items[0]["limits"]["memory"],
            "most_time": items[0]["used"]["time"], "on_time": items[0]["on_time"],
            "backtest_killed": answer["backtest"]["killed"], "backtest_memory": answer["backtest"]["reserved"]["memory"],
        });
        for (field, right) in expected.as_object().unwrap().iter().filter(|(field, _)| *field != "or_names") {
            let holds = match right.as_array() {
                Some(range) => (range[0].as_f64()..=range[1].as_f64()).contains(&found[field].as_f64()),
                None => found[field] == *right,
            };
            assert!(holds, "{arguments}: {field} is {}, and not {right}", found[field]);
        }
    }
}

#[test]
fn the_roles_are_shown_and_a_list_of_many_pages_is_one_file() {
    let table = jobs(0..3_300, 1_100);
    let output = run(&["-", "--format", "json"], &table);
    let roles = r#"columns: id "job_id"; job "job"; time "elapsed"; memory "memory"; context "context.size"; end "end""#;
    assert!(String::from_utf8_lossy(&output.stderr).starts_with(roles));
    let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((answer["items"].as_array().unwrap().len(), answer["backtest"].is_object()), (1_100, true));
    assert_eq!(printed(&["-", "--format", "csv"], &table).lines().count(), 1_101);
    let config = printed(&["-", "--format", "nextflow", "--resources", "time"], &table);
    assert_eq!(["process {", "withName", "\n}\n"].map(|text| config.matches(text).count()), [1, 1_100, 1]);
}
