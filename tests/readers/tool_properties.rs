//! Properties of every tool's reader.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::tools::{cases, fixture, options_of};
use super::*;

/// Each stand-in that is read, with its options.
fn stand_ins(folders: &[&'static str]) -> Vec<(String, Vec<u8>, ReadOptions)> {
    let all = folders.iter().flat_map(|folder| {
        cases(folder).into_iter().map(move |(label, case)| {
            let bytes = fixture(&format!("{folder}/{}", label.split(' ').next().unwrap()));
            (label, bytes, options_of(&case))
        })
    });
    all.filter(|(_, bytes, options)| read_with(options.clone(), &[("", bytes)]).is_ok()).collect()
}

/// The file with other separators, if it is CSV with commas.
fn separated_by(text: &str, separator: char) -> Option<String> {
    let mut is_quoted = false;
    let swap = |mark: char| {
        is_quoted ^= mark == '"';
        if mark == ',' && !is_quoted { separator } else { mark }
    };
    (!text.contains([';', '\t', '{']) && text.lines().last()?.contains(',') && !text.contains("  "))
        .then(|| text.chars().map(swap).collect())
}

#[test]
fn encodings_line_ends_titles_empty_rows_and_separators_change_nothing() {
    let mut failures = Vec::new();
    for (label, bytes, options) in stand_ins(&["inputs", "histories"]) {
        let Some(text) = String::from_utf8(bytes).ok().filter(|text| !text.contains('\0')) else { continue };
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
        let stored = |bytes: &[u8]| {
            read_with(options.clone(), &[("", bytes)]).map(|set| csv(&set)).map_err(|error| error.to_string())
        };
        let spaced = text.replace('\n', "\n\n").replace("Joules\n\n", "Joules\n");
        let title =
            if text.starts_with(['{', '[']) { "// Results\n" } else { "Results of the second trial\n\n" };
        let mut variants = vec![
            text.replace('\n', "\r\n"),
            text.replace('\n', "\r"),
            text.trim_end().to_owned(),
            format!("\u{feff}{text}"),
            format!("{title}{text}"),
            spaced,
        ];
        variants.extend([';', '\t'].into_iter().filter_map(|separator| separated_by(&text, separator)));
        let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        for (index, variant) in variants.into_iter().map(String::into_bytes).chain([utf16]).enumerate() {
            let found = stored(&variant);
            // A semicolon may come from a locale where 1.234 is a thousand, which only the user can say.
            if found != stored(text.as_bytes())
                && !found.as_ref().is_err_and(|error| error.contains("decimal=point"))
            {
                failures.push(format!("{label}, variant {index}: {found:.200?}"));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

/// A tool's start, its sample of `{v}` on core `{c}` at the clock's `{t}`, Unix time `{u}` or second `{s}`, and its feature.
const TEMPLATES: [(&str, &str, &str); 14] = [
    ("Linux 6.1 (h) 05/01/24 _x86_64_ (4 CPU)\n\n00:00:00 CPU %usr\n", "{t} {c} {v}\n", "%usr"),
    ("# hostname;interval;timestamp;CPU;%user\n", "h;1;{u};{c};{v}\n", "%user"),
    ("Time,Core,IPC,LLC Misses\n", "2024-05-01 {t},\"{c}\",,{v}\n", "LLC Misses"),
    ("Time_Of_Day_Seconds\tCPU\tBusy%\n", "{u}.5\t{c}\t{v}\n", "Busy%"),
    ("timestamp, index, power.draw [W]\n", "2024/05/01 {t}.250, {c}, {v} W\n", "power.draw [W]"),
    ("time,Name,CPUPerc\n", "{u},{c},{v}%\n", "CPUPerc"),
    ("Node,ElapsedTime,RSS\n", "{c},{s},{v}\n", "RSS"),
    ("Time,Device,Direction,PacketRate\n", "{u},{c},TX,{v}\n", "PacketRate"),
    ("Timestamp,CPUs,Area,Value,Unit\n", "{s},{c},Retiring,{v},% Slots <\n", "Retiring"),
    (" time,cpu,insn per cycle,\n", "  {s}.000000000,CPU{c},{v},\n", "insn per cycle"),
    (",result,table,_time,_value,_field,host\n", ",,0,2024-05-01T{t}Z,{v},x,{c}\n", "x"),
    ("name,tags,time,x\n", "m,{c},{u}000000000,{v}\n", "x"),
    ("time,core,metric,value\n", "{s},{c},m,{v}\n", "value"),
    ("// pasted\n", "{\"time\": {s}, \"core\": {c}, \"x\": {v}, \"y\": NaN,}\n", "x"),
];

/// The same for tools that write all cores in one go: `{0}` and `{1}` are their values.
const WIDE_TEMPLATES: [(&str, &str, &str); 7] = [
    ("Delta,Time,CPU_USAGE_0,CPU_USAGE_1\n", "9,{u}000,{0},{1}\n", "CPU_USAGE"),
    ("System,,Core0 (Socket 0),Core1 (Socket 0)\nDate,Time,IPC,IPC\n", "2024-05-01,{t},{0},{1}\n", "IPC"),
    (
        "(PDH-CSV 4.0),\\\\H\\Processor(0)\\x,\\\\H\\Processor(1)\\x\n",
        "05/13/2024 {t},{0},{1}\n",
        "Processor\\x",
    ),
    ("# HWThreads: 0|1\n# GID|MetricsCount|CpuCount|Total runtime [s]|CPI\n", "1 1 2 {s} {0} {1}\n", "CPI"),
    (
        "Dstat CSV output\nCmdline:,x\nepoch,cpu0 usage,cpu1 usage\nepoch,usr,usr\n1,1,1\n",
        "{u},{0},{1}\n",
        "cpu:usr",
    ),
    ("", "Performance counter statistics,\n0,{0},x,,,\n1,{1},x,,,\nTotal test time,{s},seconds,\n", "x"),
    (
        "",
        "{\"time\": {s}, \"Name\": 0, \"CPUPerc\": \"{0}%\"}\n{\"time\": {s}, \"Name\": 1, \"CPUPerc\": \"{1}%\"}\n",
        "CPUPerc",
    ),
];

/// And for those of one core.
const SINGLE_TEMPLATES: [(&str, &str, &str); 3] = [
    ("CMDLINE x\n", "MEM {0} {u}.0000\n", "memory"),
    ("# Elapsed time   CPU (%)     Real (MB)\n", "{s} - {0}\n", "Real (MB)"),
    (" r  b   swpd UTC\n 1 1 1 2024-05-01 00:00:00\n", " - - {0} 2024-05-01 {t}\n", "swpd"),
];

proptest! {
    #![proptest_config(ProptestConfig { cases: 600, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn each_tools_values_read_back(samples in vec([0..10_000_000_u32, 0..10_000_000_u32], 2..9), start in 0..80_000_u32, step in 1..60_u32, tool in any::<Index>()) {
        let narrow = TEMPLATES.map(|(head, row, feature)| (head, ["0", "1"].map(|core| row.replace("{c}", core).replace("{v}", &format!("{{{core}}}"))).concat(), feature, 2));
        let wide = WIDE_TEMPLATES.map(|(head, row, feature)| (head, row.to_owned(), feature, 2));
        let single = SINGLE_TEMPLATES.map(|(head, row, feature)| (head, row.replace(" - - ", " 1 1 "), feature, 1));
        let all = [&narrow[..], &wide, &single].concat();
        let (head, row, feature, cores) = tool.get(&all);
        let value = |hundredths: u32| f64::from(hundredths) / 100.0;
        let line = |(elapsed, values): (u32, &[u32; 2])| {
            let second = start + elapsed;
            let clock = format!("{:02}:{:02}:{:02}", second / 3_600, second / 60 % 60, second % 60);
            let timed = row.replace("{t}", &clock).replace("{u}", &(1_714_521_600 + second).to_string()).replace("{s}", &elapsed.to_string());
            timed.replace("{0}", &format!("{:.2}", value(values[0]))).replace("{1}", &format!("{:.2}", value(values[1])))
        };
        let times = || (0..).step_by(step as usize).zip(&samples);
        let set = read((*head).to_owned() + &times().map(line).collect::<String>());
        let column = 3 + set.shape().features.iter().position(|name| name == feature).unwrap();
        let found: Vec<String> = csv(&set).lines().skip(1).map(|row| row.split(',').collect::<Vec<_>>()).map(|cells| [cells[1], cells[2], cells[column]].join(",")).collect();
        let expected = (0..*cores).flat_map(|core| times().map(move |(time, values)| format!("{core},{time},{}", value(values[core]))));
        prop_assert_eq!(found, expected.collect::<Vec<_>>(), "{}", head);
    }

    #[test]
    fn each_historys_jobs_read_back(jobs in vec((1..400_000_u32, 1..1_000_000_u32, any::<bool>()), 1..9), tool in 0..3_usize) {
        let row = |(id, &(seconds, size, is_killed)): (u32, &(u32, u32, bool))| {
            let state = if is_killed { "FAILED" } else { "COMPLETED" };
            let clock = format!("{}-{:02}:{:02}:{:02}", seconds / 86_400, seconds / 3_600 % 24, seconds / 60 % 60, seconds % 60);
            [
                format!("{id}|{state}|{clock}|\n{id}.batch|{state}|{clock}|{size}K\n{id}.0|{state}|00:01|1K\n"),
                format!("{id}\t{state}\t{}m {}s\t{size} B\n", seconds / 60, seconds % 60),
                format!("{seconds}\t0:00:00\t{size}\n"),
            ][tool].clone()
        };
        let header = ["JobID|State|Elapsed|MaxRSS\n", "task_id\tstatus\trealtime\tpeak_rss\n", "s\th:m:s\tmax_rss\n"][tool];
        let set = read(header.to_owned() + &(1..).zip(&jobs).map(row).collect::<String>());
        let found: Vec<String> = csv(&set).lines().skip(1).map(|row| row.split(',').take(4).collect::<Vec<_>>().join(",")).collect();
        prop_assert_eq!(found, (1..).zip(&jobs).map(|(id, (seconds, size, _))| format!("{id},0,{seconds},{size}")).collect::<Vec<_>>());
        prop_assert_eq!(set.shape().cut_short, jobs.iter().filter(|job| job.2 && tool < 2).count());
    }

    #[test]
    fn json_layouts_of_one_table_agree(columns in vec([-1e9..1e9_f64, -1e9..1e9_f64], 2..6)) {
        let list = |item: &dyn Fn(usize, &[f64; 2]) -> String| columns.iter().enumerate().map(|(row, values)| item(row, values)).collect::<Vec<_>>().join(",");
        let stamp = |row: usize| 1_714_564_800_000 + 500 * row;
        let expected = csv(&read(format!("time,x,y\n{}", list(&|row, [x, y]| format!("{}|{x:e}|{y:e}", row as f64 / 2.0)).replace(',', "\n").replace('|', ","))));
        let by_stamp = |column: usize| list(&|row, values| format!("\"{}\":{}", stamp(row), values[column]));
        let series = |name: &str, column: usize| format!(r#"{{"metric":{{"__name__":"{name}"}},"values":[{}]}}"#, list(&|row, values| format!("[{},\"{:e}\"]", stamp(row) as f64 / 1e3, values[column])));
        for text in [
            format!(r#"{{"x":{{{}}},"y":{{{}}}}}"#, by_stamp(0), by_stamp(1)),
            format!("{{{}}}", list(&|row, [x, y]| format!(r#""{}":{{"x":{x},"y":{y}}}"#, stamp(row)))),
            format!(r#"{{"columns":["x","y"],"index":[{}],"data":[{}]}}"#, list(&|row, _| stamp(row).to_string()), list(&|_, [x, y]| format!("[{x},{y}]"))),
            format!(r#"{{"time":[{}],"x":[{}],"y":[{}]}}"#, list(&|row, _| stamp(row).to_string()), list(&|_, [x, _]| x.to_string()), list(&|_, [_, y]| y.to_string())),
            format!(r#"[["time","x","y"],{}]"#, list(&|row, [x, y]| format!("[{},{x},{y}]", stamp(row)))),
            format!(r#"{{"data":{{"resultType":"matrix","result":[{},{}]}}}}"#, series("x", 0), series("y", 1)),
        ] {
            prop_assert_eq!(&csv(&read(&text)), &expected, "{}", text);
        }
    }
}

#[test]
fn a_damaged_stand_in_is_refused_or_read_as_finite_numbers() {
    let files = stand_ins(&["inputs", "histories", "field"]);
    let config = ProptestConfig {
        cases: 6_000,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    };
    let edits = vec((any::<Index>(), 0..30_usize, select(b"09.,;:\"\n\t -e{}[]\xff\0#<%/(".to_vec())), 1..5);
    let outcome =
        proptest::test_runner::TestRunner::new(config).run(&(any::<Index>(), edits), |(file, edits)| {
            let (_, mut bytes, options) = file.get(&files).clone();
            for (place, length, byte) in edits {
                let start = place.index(bytes.len());
                bytes.splice(start..(start + length / 3).min(bytes.len()), [byte]);
            }
            if let Ok(set) = read_with(options, &[("", &bytes)]) {
                let numbers = |row: csv::StringRecord| {
                    row.iter()
                        .skip(2)
                        .take(1 + set.shape().features.len())
                        .all(|cell| cell.is_empty() || cell.parse::<f64>().unwrap().is_finite())
                };
                prop_assert!(
                    csv::Reader::from_reader(csv(&set).as_bytes()).records().map(Result::unwrap).all(numbers)
                );
            }
            Ok(())
        });
    outcome.unwrap();
}
