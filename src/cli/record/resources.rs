//! A run's CPU time, memory and I/O over time, written as if perf had counted them.

use std::convert::Infallible;
use std::path::Path;
use std::time::{Duration, Instant};

use tokio::time::MissedTickBehavior;

use super::perf::SWITCHES_IN_USER_SPACE;
use super::process_tree::{ProcessTree, Usage};
use super::shell;
use crate::profiles::RESIDENT_MEMORY;

/// A process that lives between two readings leaves no trace of its memory, so they are at most this far apart.
const LONGEST_PAUSE: Duration = Duration::from_millis(50);
const MEBIBYTE: f64 = 1_048_576.0;

/// Readings, by rising seconds since the command's start.
#[derive(Default)]
pub(super) struct Resources {
    started: Option<Instant>,
    readings: Vec<(f64, Usage)>,
}

impl Resources {
    /// Reads the tree of the shell that writes `report`, from its start until this future is dropped.
    pub async fn watch(&mut self, tree: &mut ProcessTree, report: &Path, interval: Duration) -> Infallible {
        let shell = loop {
            match shell::process_id(report) {
                Some(shell) => break shell,
                None => tokio::time::sleep(Duration::from_millis(1)).await,
            }
        };
        let started = *self.started.insert(Instant::now());
        let per_interval = interval.div_duration_f64(LONGEST_PAUSE).ceil().max(1.0);
        let mut ticks = tokio::time::interval(interval.div_f64(per_interval));
        ticks.set_missed_tick_behavior(MissedTickBehavior::Skip);
        loop {
            ticks.tick().await;
            self.add(started.elapsed().as_secs_f64(), tree.read(shell));
        }
    }

    /// Totals dip while an ended child is on its way into its parent's, and must not.
    fn add(&mut self, time: f64, usage: Usage) {
        let (earlier, before) = self.readings.last().copied().unwrap_or_default();
        let usage = Usage {
            // No running program has no memory: it has just ended, or its successor has not begun.
            resident_bytes: if usage.resident_bytes > 0.0 {
                usage.resident_bytes
            } else {
                before.resident_bytes
            },
            ..usage.combined(before, f64::max)
        };
        self.readings.push((time.max(earlier), usage));
    }

    /// The profile of a run that has just ended, and was counted by nothing else.
    pub fn alone(mut self, totals: Usage, interval: Duration) -> String {
        let end = self.started.map_or(0.0, |started| started.elapsed().as_secs_f64()).max(1e-3);
        self.add(end, totals);
        let whole = (1..)
            .map(|count| f64::from(count) * interval.as_secs_f64())
            .take_while(|&time| time < end - 1e-6);
        let stamps: Vec<f64> = whole.chain([end]).collect();
        let usages = stamps.iter().zip(self.per_interval(&stamps));
        usages.map(|(stamp, usage)| lines(&format!("{stamp:.9};"), usage)).collect()
    }

    /// perf's `profile`, with the context switches that it could not count. With `adds_usage`, each interval gets the other
    /// figures too; where perf lists CPUs, they go to the first.
    pub fn beside(mut self, totals: Usage, profile: &str, adds_usage: bool) -> String {
        let stamp = |line: &str| line.split_once(';')?.0.trim().parse::<f64>().ok();
        let all: Vec<&str> = profile.split_inclusive('\n').collect();
        let groups: Vec<&[&str]> = all.chunk_by(|one, other| stamp(one) == stamp(other)).collect();
        let stamps: Vec<f64> = groups.iter().filter_map(|group| stamp(group[0])).collect();
        self.add(stamps.last().copied().unwrap_or(0.0), totals);
        let mut usages = self.per_interval(&stamps).into_iter();
        let mut merged = String::new();
        for group in groups {
            let Some(usage) = stamp(group[0]).and_then(|_| usages.next()) else {
                merged += &group.concat();
                continue;
            };
            merged.extend(group.iter().map(|line| with_switches(line, usage.context_switches)));
            if adds_usage {
                let has_cpu = group[0].split(';').nth(1).is_some_and(|field| field.starts_with("CPU"));
                let keys = group[0].split_inclusive(';').take(1 + usize::from(has_cpu));
                merged += &lines(&keys.collect::<String>(), usage);
            }
        }
        merged
    }

    /// What was used up to each stamp since the one before. The last gets all that is left.
    fn per_interval(&self, stamps: &[f64]) -> Vec<Usage> {
        let (mut before, mut first) = (Usage::default(), 0);
        let usage = |(index, &stamp): (usize, &f64)| {
            let until = if index + 1 == stamps.len() { f64::MAX } else { stamp };
            let after = self.readings.partition_point(|(time, _)| *time < until).min(self.readings.len() - 1);
            let (late, high) = self.readings[after];
            let (early, low) = after.checked_sub(1).map(|earlier| self.readings[earlier]).unwrap_or_default();
            let share = if until < late { (until - early) / (late - early) } else { 1.0 };
            let total = |part: fn(&Usage) -> f64| part(&low) + share * (part(&high) - part(&low));
            // Each reading's memory goes to the interval that holds most of the time since the reading before.
            let last = if share < 0.5 { after.saturating_sub(1) } else { after };
            let sizes = self.readings[first.min(last)..=last].iter().map(|(_, usage)| usage.resident_bytes);
            let now = Usage {
                cpu_seconds: total(|usage| usage.cpu_seconds),
                read_bytes: total(|usage| usage.read_bytes).round(),
                written_bytes: total(|usage| usage.written_bytes).round(),
                context_switches: total(|usage| usage.context_switches).round(),
                resident_bytes: sizes.fold(0.0, f64::max),
            };
            let used = Usage {
                cpu_seconds: (now.cpu_seconds - before.cpu_seconds).max(0.0),
                read_bytes: now.read_bytes - before.read_bytes,
                written_bytes: now.written_bytes - before.written_bytes,
                context_switches: now.context_switches - before.context_switches,
                ..now
            };
            before = now;
            first = last + 1;
            used
        };
        stamps.iter().enumerate().map(usage).collect()
    }
}

/// One of perf's lines, with this count if it is of the switches that perf may not see. Its fields end `count;unit;event;…`.
fn with_switches(line: &str, count: f64) -> String {
    let mut fields: Vec<String> = line.split(';').map(str::to_owned).collect();
    let event = fields.iter().position(|field| SWITCHES_IN_USER_SPACE.contains(&&**field));
    if let Some(place) = event.and_then(|event| event.checked_sub(2)) {
        fields[place] = format!("{count:.0}");
    }
    fields.join(";")
}

/// In the layout of `perf stat -x ';'`. `keys` holds the time, and any CPU.
fn lines(keys: &str, usage: Usage) -> String {
    let counts = [
        format!("{:.2};msec;cpu-time", 1e3 * usage.cpu_seconds),
        format!("{:.2};MiB;{RESIDENT_MEMORY}", usage.resident_bytes / MEBIBYTE),
        format!("{:.0};bytes;read-bytes", usage.read_bytes),
        format!("{:.0};bytes;written-bytes", usage.written_bytes),
    ];
    counts.map(|count| format!("{keys}{count};0;100.00;;\n")).concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn totals_are_shared_out_over_perfs_intervals_and_the_peak_is_kept() {
        let usage = |cpu_seconds, mebibytes: f64| Usage {
            cpu_seconds,
            resident_bytes: mebibytes * MEBIBYTE,
            ..Usage::default()
        };
        let mut resources = Resources::default();
        for (time, cpu_seconds, mebibytes) in
            [(0.0, 0.0, 1.0), (0.08, 0.08, 9.0), (0.12, 0.12, 2.0), (0.2, 0.0, 3.0)]
        {
            resources.add(time, usage(cpu_seconds, mebibytes));
        }
        let profile = "# started\n\n 0.090000000;CPU2;5;;cs\n 0.090000000;CPU3;6;;cs\n 0.190000000;CPU2;7;;cs\n 0.190000000;CPU3;8;;cs\n";
        let merged = resources.beside(usage(0.15, 0.0), profile, true);
        let mut table = Vec::new();
        crate::profiles::ProfileSet::read(merged.as_bytes()).unwrap().write_csv(&mut table).unwrap();
        assert_eq!(
            String::from_utf8(table).unwrap().lines().skip(1).collect::<Vec<_>>(),
            ["1,2,0.09,5,90,9,0,0", "1,2,0.19,7,60,3,0,0", "1,3,0.09,6,0,0,0,0", "1,3,0.19,8,0,0,0,0"]
        );
    }
}
