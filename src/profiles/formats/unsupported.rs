//! Schedulers' files that are not read. Each is refused by its name, with the command that gives one that is.

use super::sacct::COMMAND;
use super::{Format, ReadResult};
use crate::profiles::table::{Request, json_start, words};
use crate::profiles::text::Text;
use crate::profiles::{Outcome, ProfileError, ReadOptions};

const FROM_PBS: &str = r#"awk -F';' 'BEGIN {print "job_id,job,elapsed,memory_kb,exit"} $2 == "E" {split("", v); n = split($4, w, " "); for (i = 1; i <= n; i++) {split(w[i], p, "="); v[p[1]] = p[2]}; sub(/kb/, "", v["resources_used.mem"]); print $3 "," v["jobname"] "," v["resources_used.walltime"] "," v["resources_used.mem"] "," v["Exit_status"]}' LOG"#;
const FROM_LSF: &str = r#"bjobs -d -o 'jobid job_name stat run_time max_mem delimiter=";"' | sed '1s/STAT/state/; s/;EXIT;/;failed;/; s/ second(s)//; s/bytes/iB/'"#;

/// Its form differs in each release of Slurm.
pub struct SacctJson;

impl Format for SacctJson {
    const NAME: &str = "sacct as JSON";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        let json = json_start(head).filter(|json| json.contains("\"jobs\""))?;
        let has = |key: &str| json.contains(&format!("\"{key}\""));
        (has("meta") && (has("slurm") || has("Slurm"))
            || has("derived_exit_code")
            || has("tres") && has("steps"))
        .then_some(Self)
    }

    fn read(self, _: Text, _: Request) -> ReadResult {
        Err(ProfileError::unrecognised(format!(
            "this is sacct's JSON, which is not read; run {COMMAND} instead"
        )))
    }
}

/// With what to tell the user.
pub struct SchedulerLog(String);

impl Format for SchedulerLog {
    const NAME: &str = "a scheduler's log";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        let first_lines = || head.lines().filter(|line| !line.trim().is_empty()).take(3);
        let is_lsf = ["Sender: LSF System", "Resource usage summary:"].iter().any(|mark| head.contains(mark))
            || head.lines().take(20).any(|line| line.starts_with("Job <") && line.contains(">, "))
            || head.starts_with("\"JOB_FINISH\"");
        let advice = if first_lines().next().is_some_and(is_row_of_sacct) {
            format!("this is sacct's output with no header; run {COMMAND}, without --noheader")
        } else if first_lines().any(is_record_of_pbs) {
            format!(
                "this is a PBS accounting log, which is not read; upload what `{FROM_PBS}` prints, with outcome_column=exit"
            )
        } else if is_lsf {
            format!(
                "this is an LSF job report, which is not read; upload what `{FROM_LSF}` prints, with decimal=point"
            )
        } else {
            return None;
        };
        Some(Self(advice))
    }

    fn read(self, _: Text, _: Request) -> ReadResult {
        Err(ProfileError::unrecognised(self.0))
    }
}

/// It has one of Slurm's states, and a time as Slurm writes it or an id with a step.
fn is_row_of_sacct(line: &str) -> bool {
    let line = line.replace('|', " ");
    let cells = words(&line);
    let is_state =
        |cell: &&str| cell.len() > 5 && *cell == cell.to_uppercase() && Outcome::of_word(cell).is_some();
    let is_time_or_step = |cell: &&str| cell.matches(':').count() == 2 || cell.ends_with(".batch");
    cells.iter().any(is_state) && cells.iter().any(is_time_or_step)
}

/// `03/01/2025 10:00:00;E;4711.server;user=…`
fn is_record_of_pbs(line: &str) -> bool {
    let [stamp, kind, _, message] = line.splitn(4, ';').collect::<Vec<_>>()[..] else { return false };
    stamp.len() == 19
        && stamp.matches('/').count() == 2
        && kind.len() == 1
        && kind.starts_with(char::is_alphabetic)
        && message.contains(['=', ':'])
}
