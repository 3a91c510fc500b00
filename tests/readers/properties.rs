use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::*;

fn grouped(count: u64, mark: &str) -> String {
    let digits = count.to_string();
    let groups: Vec<&str> =
        digits.as_bytes().rchunks(3).rev().map(|group| std::str::from_utf8(group).unwrap()).collect();
    groups.join(mark)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn perf_output_reads_back_in_any_form_and_locale(
        runs in vec(vec((0..1_u64 << 45, 0..5_000_u64, 0..100_u64), 2..5), 1..4),
        (group, point) in select(vec![("", "."), (",", "."), (".", ","), ("'", "."), (" ", ","), ("\u{202f}", ","), ("", ",")]),
        form in select(vec!["text", "json", ",", ";", "\t", "||"]),
    ) {
        let (mut written, mut expected) = (String::new(), "run,core,time,cycles,task-clock\n".to_owned());
        for (run, samples) in (1..).zip(&runs) {
            for (time, &(count, whole, cents)) in (1..).zip(samples) {
                for (value, fraction, unit, event) in [(count, String::new(), "", "cycles"), (whole, format!("{point}{cents:02}"), "msec", "task-clock")] {
                    written += &match form {
                        "text" => format!("{time:6}.000000000 CPU7 {:>18} {unit:4} {event}   # 1{point}5 GHz  (75{point}00%)\n", grouped(value, group) + &fraction),
                        "json" => format!(
                            "{{\"interval\" : {time}.000000000, \"cpu\" : \"7\", \"counter-value\" : \"{value}{:0<7}\", \"event\" : \"{event}\", \"pcnt-running\" : 75{point}00}}\n",
                            if fraction.is_empty() { point } else { &fraction }
                        ),
                        _ => [&format!("{time:6}.000000000"), "CPU7", &format!("{value}{fraction}"), unit, event, "99", &format!("75{point}00"), "", "\n"].join(form),
                    };
                }
                expected += &format!("{run},7,{time},{count},{}\n", format!("{whole}.{cents:02}").parse::<f64>().unwrap());
            }
        }
        let set = read(written);
        prop_assert_eq!((csv(&set), set.warnings()), (expected, vec![]));
    }

    #[test]
    fn an_export_reads_back_whole_in_any_row_order(
        rows in vec(("[a-c=\"',é][a-c ,]?[a-c]", 0..3_u8, -1e99..1e99, -1e-9..1e-9), 1..30).prop_shuffle(),
    ) {
        let line = |(time, (run, core, x, y)): (usize, &(String, u8, f64, f64))| format!("\"{}\",{core},{time},{x:e},{y:e}\n", run.replace('"', "\"\""));
        let header = "run,core,time,x,y\n".to_owned();
        let set = read(header.clone() + &rows.iter().enumerate().map(line).collect::<String>());
        prop_assert_eq!(set.shape().samples, rows.len());
        let reversed = read(header + &rows.iter().enumerate().rev().map(line).collect::<String>());
        // The order of a history's rows is that of its jobs.
        if set.shape().layout == msbp::profiles::Layout::History {
            prop_assert!(csv(&reversed).lines().skip(1).eq(csv(&set).lines().rev().take(rows.len())));
        } else {
            prop_assert_eq!(&reversed, &set);
        }
        prop_assert_eq!(read(csv(&set)), set);
    }

    #[test]
    fn damaged_input_is_refused_or_read_as_finite_numbers(
        start in select(vec!["time,x\n0,1\n1ms,2.5\n", "  0.100000000 CPU1  1,234  a # b\n", "0.100000000,1,,a,1,100.00\n", "[{\"time\":0,\"x\":1}]"]),
        edits in vec((any::<prop::sample::Index>(), select(b"0.,;:\"\n -e{}[]\xff\0#<".to_vec())), 0..6),
    ) {
        let mut bytes = start.repeat(2).into_bytes();
        edits.into_iter().for_each(|(place, byte)| bytes.insert(place.index(bytes.len()), byte));
        if let Ok(set) = ProfileSet::read(&bytes[..]) {
            prop_assert!(!csv(&set).contains("NaN") && !csv(&set).contains("inf"));
        }
    }
}
