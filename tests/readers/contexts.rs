use msbp::profiles::{ContextRange, Limits};

use super::*;

const EXPECTED: &str = "run,core,time,x,context.ways\na,0,0,1,2\na,0,1,2,2\nb,0,0,3,4\nb,0,1,4,4\n";

#[test]
fn a_context_may_come_from_columns_paths_or_the_request() {
    assert_eq!(csv(&read(EXPECTED)), EXPECTED);
    let named = options(|options| options.context_columns = vec!["ways".to_owned()]);
    assert_eq!(
        csv(&read_with(named, &[("", EXPECTED.replace("context.", "").as_bytes())]).unwrap()),
        EXPECTED
    );

    let files: [(&str, &[u8]); 2] =
        [("all/w2/a.csv", b"time,x\n0,1\n1,2"), ("all/w4/b.csv", b"time,x\n0,3\n1,4")];
    let by_path = options(|options| options.pattern = Some("w{context.ways}/{run}.csv".to_owned()));
    assert_eq!(csv(&read_with(by_path, &files).unwrap()), EXPECTED);

    let stated = |ways: f64, table: &str| {
        let options = options(|options| options.context = [("ways".to_owned(), ways.into())].into());
        read_with(options, &[("", table.as_bytes())])
    };
    let mut set = stated(2.0, "run,time,x\na,0,1\na,1,2").unwrap();
    set.append(stated(4.0, "run,time,x\nb,0,3\nb,1,4").unwrap(), &Limits::default()).unwrap();
    assert_eq!(csv(&set), EXPECTED);
    assert_eq!(set.shape().contexts["ways"], ContextRange::Range([2.0, 4.0]));
    assert_refused(stated(2.0, EXPECTED), "stated both as \"2\" and as \"4\"");
    assert_refused(stated(f64::NAN, "time,x\n0,1"), "must be a label or a number");
}

#[test]
fn perf_files_state_their_context_in_a_comment() {
    let run = |machine: &str| {
        format!(
            "# context.machine={machine}\n# started on Monday\n1.000000000,5,,cycles\n2.000000000,6,,cycles\n"
        )
    };
    let set = read(run("m5") + &run("7"));
    assert_eq!(set.shape().runs, 2);
    assert_eq!(set.shape().contexts["machine"], ContextRange::Labels(vec!["7".to_owned(), "m5".to_owned()]));
}

#[test]
fn one_name_under_two_contexts_is_two_runs() {
    let set = read("run,time,context.ways,x\n1,0,2,5\n1,1,2,5\n1,0,4,6\n1,1,4,6\n");
    assert_eq!(set.shape().runs, 2);
    assert_eq!(csv(&read(csv(&set))), csv(&set));
}

#[test]
fn a_context_that_changes_or_is_missing_names_its_run() {
    let refused = |table: &str, words| assert_refused(ProfileSet::read(table.as_bytes()), words);
    refused(
        "run,time,context.ways,x\nr,0,2,5\nr,1,2,5\nr,2,4,6\nr,3,4,6\n",
        "line 4: the context \"ways\" changes from \"2\" to \"4\" within run \"r\"",
    );
    refused("run,time,context.ways,x\nr,0,2,5\ns,0,,5\n", "run \"s\" has no value for the context \"ways\"");
    refused("run,time,context.ways,x\nr,0,NaN,5\n", "run \"r\" has no value");
    let files: [(&str, &[u8]); 2] = [("a", b"time,context.ways,x\n0,2,5"), ("b", b"time,x\n0,5")];
    assert_refused(read_with(ReadOptions::default(), &files), "run \"b\" has no value");

    let mut set = read(EXPECTED);
    let error = set.append(read("run,time,x\nc,0,1"), &Limits::default()).unwrap_err().to_string();
    assert!(error.contains("run \"c\"") && error.contains("context.ways=VALUE"), "{error}");
    assert_eq!(csv(&set), EXPECTED);
}
