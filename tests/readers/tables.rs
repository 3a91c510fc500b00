use msbp::profiles::DecimalMark;

use super::*;

const CLEAN: &str = "run,core,time,x,y\n1,0,0,1234,0.5\n1,0,1.5,20,-3\n2,0,0,1234567,0.25\n2,0,1.5,40,1000\n";

#[test]
fn every_spelling_gives_the_clean_result() {
    let times = |[a, b, c, d]: [&str; 4]| {
        format!("run,time,x,y\n1,{a},1234,0.5\n1,{b},20,-3\n2,{c},1234567,0.25\n2,{d},40,1000")
    };
    let object = |row: &str| {
        let cells: Vec<&str> = row.split(',').collect();
        format!(r#"{{"y": "{}", "x": {}, "Time": {}, "run": {}}}"#, cells[4], cells[3], cells[2], cells[0])
            .replace(r#""y": "#, r#""z": null, "y": "#)
    };
    let objects: Vec<String> = CLEAN.lines().skip(1).map(object).collect();
    let texts = [
        format!("\u{feff}{}", CLEAN.replace('\n', "\r\n")),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " | "),
        CLEAN.replace(',', "   "),
        "# ".to_owned() + &CLEAN.replace(',', " "),
        "sep=;\n".to_owned() + &CLEAN.replace(',', ";").replace('.', ","),
        "Results, by time\n,,,,\n\n".to_owned() + &CLEAN.replace("\n2", "\n,,,,\n# note\n\n2"),
        CLEAN.replace('\n', ",,\n") + "\u{1a}",
        CLEAN.replace("run,core,time", "\"Trial\", \"CPU\" , Timestamp (s)").replace("\n1,0", "\n1.0,CPU0"),
        CLEAN.replace("1234,", "\"1,234\",").replace("1234567", "\"1,234,567\"").replace("1000", "1E+03").replace('-', "−"),
        CLEAN.replace("\n2,0,0,", "\nrun,core,time,x,y\n2,0,0,"),
        "run;time;x;y\n2;1,5;40;1.000\n1;0;1.234;0,5\n2;0;1.234.567;0,25\n1;1,5;20;-3\n".to_owned(),
        ",time,x,note,y\n0,0,1234,\"two\nlines\",0.5\n1,1.5,20,,-3\n2,0,1234567,\"a \"\"b\"\"\",0.25\n3,1.5,40,c,1000\n".to_owned(),
        times(["0", "1500ms", "0 s", "1.5 sec"]),
        times(["09:00:00", "09:00:01.500", "23:59:59.25", "00:00:00.75"]),
        times(["00:00.0", "00:01.5", "11:59:59 AM", "12:00:00.5 PM"]),
        times(["2024-03-01T10:00:00Z", "2024-03-01 11:00:01.5+01:00", "01/02/2024 23:59:59", "02/02/2024 00:00:00.5"]),
        times(["1700000000.1", "1700000001.6", "1700090000", "1700090001.5"]),
    ];
    let utf16 = |to_bytes: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(to_bytes).collect();
    let encoded = [u16::to_le_bytes, u16::to_be_bytes].map(|order| utf16(order, &format!("\u{feff}{CLEAN}")));
    for bytes in texts.map(String::into_bytes).into_iter().chain(encoded) {
        assert_eq!(csv(&read(&bytes)), CLEAN, "{}", String::from_utf8_lossy(&bytes));
    }
    let swapped = "run,core,time,y,x\n1,0,0,0.5,1234\n1,0,1.5,-3,20\n2,0,0,0.25,1234567\n2,0,1.5,1000,40\n";
    for text in [
        objects.join("\n"),
        format!("[\n{}\n]", objects.join(",\n")),
        format!(r#"{{"title": "t", "rows": [{}]}}"#, objects.join(",")),
    ] {
        assert_eq!(csv(&read(text)), swapped);
    }
}

#[test]
fn a_code_page_is_recognised_wherever_its_first_letter_stands() {
    for (name, bytes) in [
        ("débit", &b"d\xe9bit"[..]),
        ("wait (µs)", b"wait (\xb5s)"),
        ("heat (°C)", b"heat (\xb0C)"),
        ("Größe", b"Gr\xf6\xdfe"),
    ] {
        assert_eq!(read([b"time,", bytes, b"\n0,1\n"].concat()).shape().features, [name]);
    }
    let rows: String = (0..30_000).map(|time| format!("a,{time},1\n")).collect();
    let late = read([b"core,time,x\n", rows.as_bytes(), b"caf\xe9,0,1\n"].concat());
    assert_eq!(late.shape().cores, ["a", "café"]);
}

#[test]
fn with_no_run_column_time_starting_over_is_a_run_and_disorder_is_not() {
    assert_eq!(read("time,x\n0,1\n1,2\n0.01,3\n1,4\n2,5\n").shape().runs, 2);
    assert_eq!(read("core,time,x\na,0,1\nb,0,1\na,1,2\nb,1,2\na,0,3\nb,0,3\n").shape().runs, 2);
    assert_eq!(
        csv(&read("time,x\n1,2\n2,3\n0,1\n3,4\n")),
        "run,core,time,x\n1,0,0,1\n1,0,1,2\n1,0,2,3\n1,0,3,4\n"
    );
}

#[test]
fn doubtful_runs_bring_warnings() {
    assert_warns(
        &read("run,time,x\n1,45352.41,1\n1,45352.42,1\n2,45365.5,1\n2,45365.51,1\n"),
        "follow one another",
    );
    assert_warns(&read(CLEAN.to_owned() + "l,0,3,1,1\n"), "single sample: \"l\"");
    assert!(read(format!("```csv\n{CLEAN}```\n")).warnings().is_empty());
}

#[test]
fn options_name_columns_and_settle_doubts() {
    let named = options(|options| {
        (options.time_column, options.run_column, options.core_column) =
            (Some("At".into()), Some("job".into()), Some(String::new()))
    });
    assert_eq!(
        csv(&read_with(named, &[("", b"job,at,cpu\nj,0,12.5\n")]).unwrap()),
        "run,core,time,cpu\nj,0,0,12.5\n"
    );
    for (mark, value) in [(DecimalMark::Point, "1.234"), (DecimalMark::Comma, "1234")] {
        let set = read_with(options(|options| options.decimal = Some(mark)), &[("", b"time;x\n0;1.234\n")])
            .unwrap();
        assert!(csv(&set).ends_with(&format!(",{value}\n")));
    }
}

#[test]
fn faults_are_named_with_their_place() {
    for (text, words) in [
        ("", "the file is empty"),
        ("time,x\n", "header but no rows"),
        ("when,x\n0,1\n", "`time_column` names another"),
        ("time,x\n0,1\n\n1,oops\n", r#"line 4: expected a number in column "x", but found "oops""#),
        ("time,x\r\n0,none yet\r\n1,2\r\n", "line 2: expected a number in column \"x\""),
        ("time,x\n0,1e999\n", "is beyond"),
        ("time,x\n0,1\nlater,1\n", "line 3: expected a time"),
        ("time,x\n1ms,1\n2,1\n", "written like those above"),
        ("time,x\n0,1\n1,2,5\n", "line 3: expected 2 cells"),
        ("time,x,y\n0,1,2\n1,2", "line 3: expected 3 cells"),
        ("time,x\n0,1\n1,\"2\n", "line 3: a quote opens"),
        ("time,x,x\n0,1,2\n", "\"x\" appears twice"),
        ("time,x\n0,\"1,234\"\n", "line 2: \"1,234\" in column \"x\" is ambiguous"),
        ("time;x\n0;1.234\n", "decimal=point or decimal=comma"),
        ("run,time,x\n1,0,1\n1,0,2\n", "line 3: time 0 already has different values on line 2"),
        ("time,x\n0,1\n0,2\n1,3\n1,4\n", "run_column or core_column"),
        ("time,core,x\n0,12.5,1\n", "core_column="),
        ("run,time,x\n#N/A,0,1\n", "expected the name of a run"),
        ("core,time,x\ntotal,0,1\n", "reserved"),
        ("time,host\n0,a\n", "no column of numbers"),
        ("[{\"time\": 0,\n\"x\": 1},\n{\n\"time\": 1,\n\"x\": \"oops\"}]", "line 5: expected a number"),
        (
            "{\"time\": 0, \"x\": 1}\n{\"time\": 1, \"x\": 1, \"x\": 2}\n",
            "line 2: the field \"x\" is repeated",
        ),
        ("time,x\n0,5 W\n1,5 J\n", "line 3: \"x\" is in \"J\" here, but in \"W\" before"),
        ("time,x\n0,5 GiB\n1,7\n", "line 3: \"7\" in column \"x\" has no unit"),
        ("[{\"time\": 0, \"x\": 1},\n{\"time\": 1,", "not valid JSON"),
    ] {
        assert_refused(ProfileSet::read(text.as_bytes()), words);
    }
}

#[test]
fn exported_text_is_no_formula_and_reads_back() {
    let set = read("run,core,time,=cmd(),'@b\n+1,-x,0,-5,1\n");
    assert_eq!(csv(&set), "run,core,time,'=cmd(),'@b\n'+1,'-x,0,-5,1\n");
    assert_eq!(read(csv(&set)), set);
}

#[test]
fn added_runs_may_have_their_columns_in_another_order_and_keep_their_own_names() {
    let (mut set, limits) = (read(CLEAN), Default::default());
    set.append(read("run,core,time,y,x\n1,-1,9,2,1\n"), &limits).unwrap();
    assert_eq!(csv(&set), CLEAN.to_owned() + "3,'-1,9,1,2\n");
    assert_eq!((set.shape().runs, set.shape().time_range), (3, [0.0, 9.0]));
}
