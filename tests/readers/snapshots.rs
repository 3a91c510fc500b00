//! Snapshots with no runs, files with no header, groups of events and cycles. All data here is synthetic.

use msbp::profiles::{Layout, Limits, ProfileSet};

use super::{assert_refused, csv, options, read, read_with};

/// Twelve points at each of three times. `row` is given a point's number, its time and its value.
fn table(header: &str, row: impl Fn(usize, usize, usize) -> String) -> String {
    let rows = (0..36).map(|point| row(point, point / 12, 100 + point * point % 97) + "\n");
    format!("{header}\n{}", rows.collect::<String>())
}

#[test]
fn many_rows_at_each_time_are_snapshots_with_or_without_an_id() {
    let bare = read(table("time,x", |_, time, x| format!("{time},{x}")));
    assert_eq!((bare.shape().layout, bare.shape().runs, bare.shape().samples), (Layout::Snapshots, 12, 36));
    for id in ["run", "id", "sample"] {
        assert_eq!(
            read(table(&format!("{id},time,x"), |point, time, x| format!("{point},{time},{x}"))),
            bare,
            "{id}"
        );
    }
    assert_eq!(read(csv(&bare)), bare);
}

#[test]
fn rows_that_something_ties_together_are_no_snapshots() {
    let starting_over = table("time,x", |point, _, x| format!("{},{x}", point % 3));
    assert_eq!(read(starting_over).shape().layout, Layout::Series);
    let durations = table("run,elapsed,x", |point, time, x| format!("{point},{},{x}", time + 1));
    assert_eq!(read(durations).shape().layout, Layout::History);
    for prefix in ["", "host"] {
        let missed = table("time,unit_no,x", |point, time, x| format!("{time},{prefix}{},{x}", point % 12));
        assert_refused(ProfileSet::read(missed.as_bytes()), "core_column");
    }
}

#[test]
fn a_file_for_each_core_and_time_needs_no_header() {
    let by_path = || {
        options(|options| {
            options.pattern = Some("{core}/{time}.txt".into());
            options.columns = vec!["x".into(), "y".into()];
        })
    };
    let files: [(&str, &[u8]); 3] =
        [("a/1/0.5.txt", b"1 2\n3  4\n"), ("a/1/0.txt", b"# warm\n5,6\n"), ("a/2/0.5.txt", b"7,5;8\r\n")];
    assert_eq!(
        csv(&read_with(by_path(), &files).unwrap()),
        "core,time,x,y\n1,0,5,6\n1,0.5,1,2\n1,0.5,3,4\n2,0.5,7.5,8\n"
    );
    assert_refused(read_with(by_path(), &[("1/0.txt", b"1 2 3\n")]), "line 1: expected 2 cells");
    assert_refused(
        read_with(by_path(), &[("1/0.txt", b"1,2\n3,\n")]),
        "line 2: a point of a snapshot needs every feature",
    );
    assert_refused(read_with(by_path(), &[("1/late.txt", b"1 2\n")]), "no number");
    let series = options(|options| options.columns = ["time", "x"].map(String::from).to_vec());
    assert_eq!(read_with(series, &[("", b"0,5\n1,6\n")]).unwrap(), read("time,x\n0,5\n1,6\n"));
}

#[test]
fn a_later_group_of_events_gives_the_same_set_as_one_upload() {
    let [first, second] = ["run,time,i,a\n1,0,1,2\n1,1,3,4\n", "run,time,b,i\n2,0,5,6\n2,1,7,8\n"];
    let both = read_with(options(|_| {}), &[("a", first.as_bytes()), ("b", second.as_bytes())]).unwrap();
    assert_eq!(csv(&both), "run,core,time,i,a,b\n1,0,0,1,2,\n1,0,1,3,4,\n2,0,0,6,,5\n2,0,1,8,,7\n");
    let mut grown = read(first);
    grown.append(read(second), &Limits::default()).unwrap();
    assert_eq!(grown, both);
}

#[test]
fn time_is_counted_in_cycles_and_what_cannot_be_is_refused() {
    let in_cycles = |table: String| {
        read_with(
            options(|options| options.cycle_column = Some("iteration".into())),
            &[("", table.as_bytes())],
        )
    };
    let of_cycles = |cycles: &[&str]| {
        let rows = cycles.iter().enumerate().map(|(time, cycle)| format!("{time},{cycle},1\n"));
        in_cycles(format!("time,iteration,x\n{}", rows.collect::<String>()))
    };
    let times = |cycles: &str| {
        let set = of_cycles(&Vec::from_iter(cycles.split(' '))).unwrap();
        assert_eq!(
            (set.shape().time_unit.as_deref(), &set.shape().features[..]),
            (Some("cycles"), &["x".to_owned()][..])
        );
        csv(&set).lines().skip(1).map(|row| row.split(',').nth(2).unwrap()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(times("0 0 1 1 1 1 2 2"), "0 0.5 1 1.25 1.5 1.75 2 2.5");
    // The last cycle was not finished, and the one before it was skipped.
    assert_eq!(times("0 0 0 0 2 2"), "0 0.25 0.5 0.75 2 2.25");
    assert_refused(of_cycles(&["0", "1", "0"]), "go back from 1 to 0 at time 2");
    assert_refused(of_cycles(&["0", "", "1"]), "at time 1 is missing");
    let rows = (0..6).map(|time| format!("a,{time},{time},1\nb,{time},{},1\n", time / 3));
    assert_refused(
        in_cycles(format!("core,time,iteration,x\n{}", rows.collect::<String>())),
        "different cycles",
    );
}

#[test]
fn a_column_of_text_casts_doubt_only_if_it_varies() {
    let table = |remark: fn(usize) -> String| {
        let rows: String =
            (0..24).map(|row| format!("{},{},{}\n", row / 12, row * row, remark(row))).collect();
        ProfileSet::read(format!("time,x,remark\n{rows}").as_bytes())
    };
    assert_eq!(table(|_| String::new()).unwrap().shape().layout, msbp::profiles::Layout::Snapshots);
    assert_eq!(table(|_| "checked".into()).unwrap().shape().layout, msbp::profiles::Layout::Snapshots);
    assert_refused(table(|row| format!("host{}", row % 12)), "layout=snapshots");
}
