use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use msbp::profiles::{Limits, ProfileErrorKind};

use super::*;

type Files<'a> = &'a [(&'a str, &'a [u8])];

const RUN: &[u8] = b"0.100000000,5,,a\n0.200000000,6,,a\n";

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn tar(files: Files) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (name, bytes) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        builder.append_data(&mut header, name, *bytes).unwrap();
    }
    builder.into_inner().unwrap()
}

fn zip(files: Files) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        writer.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

#[test]
fn a_folder_reads_the_same_in_every_wrapping() {
    let long = format!("{}/run2.txt", "folder".repeat(30));
    let files: Files = &[
        ("runs/run10.txt.gz", &gzip(RUN)),
        (&long, RUN),
        ("runs/._run2.txt", b"\0\x05"),
        ("runs/run.sh", b"#!/bin/sh\n"),
    ];
    let expected = read_with(ReadOptions::default(), files).unwrap();
    assert_eq!(expected.shape().runs, 2);
    assert_eq!(expected.warnings(), [r#"these files hold no profile and were skipped: "runs/run.sh""#]);
    let files = [files, &[("__MACOSX/runs/run2.txt", RUN), (".git/x", RUN)]].concat();
    for archive in [tar(&files), gzip(&tar(&files)), zip(&files), gzip(&gzip(&tar(&files)))] {
        assert_eq!(read(archive), expected);
    }
    assert_eq!(read(zip(&[("a.tgz", &gzip(&tar(&files))), ("b.zip", &zip(&files))])).shape().runs, 4);
}

#[test]
fn a_pattern_takes_run_and_core_from_paths() {
    let archive = tar(&[
        ("x/exp2/nat.csv", RUN),
        ("x/exp2/CPU3.csv", RUN),
        ("x/exp10/nat.csv", RUN),
        ("x/notes.txt", RUN),
    ]);
    let with = |pattern: &str| {
        read_with(options(|options| options.pattern = Some(pattern.into())), &[("", &archive)])
    };
    let set = with("exp{run}/{core}.csv").unwrap();
    assert_eq!(
        csv(&set).lines().skip(1).step_by(2).collect::<Vec<_>>(),
        ["2,3,0.1,5", "2,nat,0.1,5", "10,nat,0.1,5"]
    );
    assert_warns(&set, "notes.txt");
    assert_refused(with("{run}/*.csv"), "already holds this core");
    assert_refused(with("{run}.json"), "does not match the pattern");
    assert_refused(with("{rum}.csv"), "should hold {run}");
}

#[test]
fn files_with_other_features_or_the_same_runs_bring_warnings() {
    let set = read(tar(&[("a.csv", b"run,time,x,y\n1,0,1,2\n"), ("b.csv", b"run,time,z,x\n1,0,3,4\n")]));
    assert_eq!(csv(&set), "run,core,time,x,y,z\n1,0,0,1,2,\n1#2,0,0,4,,3\n");
    assert_warns(&set, r#"pairs with the others: "y", "z""#);
    assert_warns(&set, "run of its own");
}

#[test]
fn damage_is_refused() {
    let (plain, many) = (tar(&[("a.txt", &RUN.repeat(500))]), gzip(&RUN.repeat(500)));
    let mut wrong_checksum = many.clone();
    wrong_checksum[many.len() - 6] ^= 1;
    for bytes in [&plain[..5_000], &many[..many.len() / 2], &wrong_checksum, &zip(&[("a", RUN)])[..50]] {
        assert_eq!(ProfileSet::read(bytes).unwrap_err().kind(), ProfileErrorKind::Unreadable);
    }
    assert_refused(
        ProfileSet::read(&tar(&[("ok.txt", RUN), ("bad.csv", b"time,x\n0,1\n1,?\n")])[..]),
        "file \"bad.csv\", line 3",
    );
    assert_refused(ProfileSet::read(&zip(&[("[Content_Types].xml", b"")])[..]), "save the sheet as CSV");
}

#[test]
fn each_limit_stops_the_reader() {
    let nested = (0..8).fold(RUN.to_vec(), |inner, _| gzip(&inner));
    type Case<'a> = (fn(&mut Limits), &'a [u8], &'a str);
    let cases: [Case; 11] = [
        (|limits| limits.bytes = 100_000, &gzip(&[b'\n'; 200_000]), "100000 bytes"),
        (|limits| limits.files = 2, &tar(&[("a", RUN), ("b", RUN), ("c", RUN)]), "2 files"),
        (|limits| limits.files = 2, &zip(&[("a", RUN), ("b", RUN), ("c", RUN)]), "2 files"),
        (|limits| limits.runs = 2, &RUN.repeat(3), "2 runs"),
        (|limits| limits.cores = 1, b"core,time,x\na,0,1\nb,0,1\n", "1 cores"),
        (|limits| limits.features = 1, b"time,x,y\n0,1,2\n", "1 features"),
        (|limits| limits.values = 100, &RUN.repeat(9), "100 values"),
        (|_| {}, &nested, "nested"),
        (|_| {}, &[b'x'; 2 << 20], "line is longer"),
        (|_| {}, &[b"[{\"time\": \"", &[b'x'; 2 << 20][..]].concat(), "row is longer"),
        (|_| {}, &[b"time,x\n0,1\n1,", &[b'1'; 2 << 20][..]].concat(), "line 3"),
    ];
    for (change, bytes, words) in cases {
        let outcome = read_with(options(|options| change(&mut options.limits)), &[("", bytes)]);
        assert_eq!(outcome.as_ref().unwrap_err().kind(), ProfileErrorKind::TooLarge, "{words}");
        assert_refused(outcome, words);
    }
}

/// A workbook with one sheet for each list of rows. A cell that starts with `@` is a serial with a date's format.
fn workbook(sheets: &[&[&[&str]]]) -> Vec<u8> {
    let cell = |(row, column, text): (usize, u8, &&str)| match (text.strip_prefix('@'), text.parse::<f64>()) {
        _ if text.is_empty() => String::new(),
        (Some(serial), _) => format!(r#"<c r="{}{row}" s="1"><v>{serial}</v></c>"#, char::from(column)),
        (_, Ok(_)) => format!(r#"<c r="{}{row}"><v>{text}</v></c>"#, char::from(column)),
        _ => format!(r#"<c r="{}{row}" t="inlineStr"><is><t>{text}</t></is></c>"#, char::from(column)),
    };
    let row = |(row, cells): (usize, &&[&str])| {
        format!(
            r#"<row r="{row}">{}</row>"#,
            (b'A'..).zip(*cells).map(|(column, text)| cell((row, column, text))).collect::<String>()
        )
    };
    let each = |part: &dyn Fn(usize) -> String| (0..sheets.len()).map(part).collect::<String>();
    let kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let mut parts = vec![
        (
            "_rels/.rels".to_owned(),
            format!(
                r#"<Relationships><Relationship Id="w" Type="{kind}/officeDocument" Target="xl/workbook.xml"/></Relationships>"#
            ),
        ),
        (
            "xl/workbook.xml".to_owned(),
            format!(
                r#"<workbook xmlns:r="{kind}"><sheets>{}</sheets></workbook>"#,
                each(&|id| format!(r#"<sheet name="run{id}" sheetId="{id}" r:id="s{id}"/>"#))
            ),
        ),
        (
            "xl/_rels/workbook.xml.rels".to_owned(),
            format!(
                "<Relationships>{}</Relationships>",
                each(&|id| format!(
                    r#"<Relationship Id="s{id}" Type="{kind}/worksheet" Target="worksheets/{id}.xml"/>"#
                ))
            ),
        ),
        (
            "xl/styles.xml".to_owned(),
            r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>"#.to_owned(),
        ),
    ];
    for (id, rows) in sheets.iter().enumerate() {
        parts.push((
            format!("xl/worksheets/{id}.xml"),
            format!(
                "<worksheet><sheetData>{}</sheetData></worksheet>",
                (1..).zip(*rows).map(row).collect::<String>()
            ),
        ));
    }
    zip(&parts.iter().map(|(name, text)| (&**name, text.as_bytes())).collect::<Vec<_>>())
}

#[test]
fn each_sheet_is_a_file_and_date_serials_are_times() {
    let first: &[&[&str]] = &[
        &["Trial, first"],
        &[],
        &["time", "x", "y"],
        &["@45413.5", "1.125", "2"],
        &["@45413.500017361111", "3", ""],
    ];
    let second: &[&[&str]] =
        &[&["Date", "Time", "x", "y"], &["@45413", "@0.75", "5", "6"], &["@45414", "@0.75", "7", "8"]];
    let set = read(workbook(&[first, &[], second]));
    assert_eq!(
        csv(&set),
        "run,core,time,x,y\nrun0,0,0,1.125,2\nrun0,0,1.5,3,\nrun2,0,0,5,6\nrun2,0,86400,7,8\n"
    );
    assert_refused(
        ProfileSet::read(&workbook(&[&[&["time", "x"], &["0", "1"], &[], &["1", "oops"]]])[..]),
        "line 4",
    );
}

#[test]
fn xz_zstd_bzip2_and_workbooks_keep_to_the_limit_and_to_their_checksums() {
    for name in ["runs.tar.xz", "table.csv.zst", "table.csv.bz2", "table.xlsx"] {
        let bytes = tools::fixture(&format!("inputs/{name}"));
        let limited =
            read_with(options(|options| options.limits.bytes = bytes.len() as u64 + 20), &[("", &bytes)]);
        assert_eq!(limited.unwrap_err().kind(), ProfileErrorKind::TooLarge, "{name}");
        assert_eq!(
            ProfileSet::read(&bytes[..bytes.len() - 30]).unwrap_err().kind(),
            ProfileErrorKind::Unreadable,
            "{name}"
        );
    }
    for name in ["table.csv.zst", "table.csv.bz2"] {
        assert_warns(&read(tools::fixture(&format!("inputs/{name}")).repeat(2)), "repeat another exactly");
    }
}

#[test]
fn a_workbook_with_a_huge_cell_or_a_far_one_is_too_large() {
    use msbp::profiles::ProfileErrorKind;
    let with_sheet = |change: &dyn Fn(&str) -> String| {
        let mut original =
            zip::ZipArchive::new(Cursor::new(workbook(&[&[&["time", "x", "note"], &["0", "1"]]]))).unwrap();
        let parts: Vec<(String, String)> = (0..original.len())
            .map(|index| {
                let part = original.by_index(index).unwrap();
                (
                    String::from_utf8_lossy(part.name_raw()).into_owned(),
                    change(&std::io::read_to_string(part).unwrap()),
                )
            })
            .collect();
        ProfileSet::read(
            &zip(&Vec::from_iter(parts.iter().map(|(name, text)| (&**name, text.as_bytes()))))[..],
        )
    };
    let far_note = |rows: usize| {
        let row = |row: usize| {
            format!(r#"<row r="{row}"><c r="A{row}"><v>{row}</v></c><c r="B{row}"><v>1</v></c></row>"#)
        };
        let more = String::from_iter((3..rows).map(row)) + "</sheetData>";
        with_sheet(&|text| text.replace("\"C1\"", "\"XFD1\"").replace("</sheetData>", &more))
    };
    let one_text = with_sheet(&|text| text.replace("note", &"a".repeat(2 << 20)));
    let many_pieces =
        with_sheet(&|text| text.replace("<t>note</t>", &"<r><t>aaaaaaaaaaaaaaaa</t></r>".repeat(100_000)));
    for (outcome, words) in
        [(one_text, "a cell"), (many_pieces, "a cell"), (far_note(5_000), "the cell XFD1")]
    {
        let error = outcome.err().unwrap();
        assert!(error.kind() == ProfileErrorKind::TooLarge && error.to_string().contains(words), "{error}");
    }
    assert_eq!(far_note(20).unwrap().shape().samples, 18);
}
