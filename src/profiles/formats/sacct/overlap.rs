//! What a job's steps hold together. Slurm limits the whole job, so those that run at once add up.

/// sacct's stamps are whole seconds, so steps that follow each other may seem to overlap by this much.
const TICK_SECONDS: f64 = 1.0;

pub struct Step {
    /// The Unix times of its start and its end, if the export has them.
    pub span: Option<[f64; 2]>,
    pub elapsed: f64,
    /// Its peak in KiB, summed over its nodes.
    pub memory: f64,
    /// Whether srun started it. The steps `batch` and `extern` lie around the others.
    pub is_numbered: bool,
}

impl Step {
    /// When it was surely running. Wherever a step of length l lies in a job of length t, it covers t − l to l.
    fn sure_span(&self, job_elapsed: f64) -> Option<[f64; 2]> {
        let [start, end] = self.span.unwrap_or([job_elapsed - self.elapsed, self.elapsed]);
        Some([start + TICK_SECONDS, end - TICK_SECONDS]).filter(|[start, end]| start < end)
    }
}

/// The largest sum of `amount` over steps that ran at one time.
pub fn most_at_once(steps: &[Step], job_elapsed: f64, amount: impl Fn(&Step) -> f64) -> f64 {
    let mut changes = Vec::new();
    for step in steps {
        if let Some([start, end]) = step.sure_span(job_elapsed) {
            changes.extend([(start, amount(step)), (end, -amount(step))]);
        }
    }
    // At one time, an end comes before a start.
    changes.sort_by(|one, other| one.0.total_cmp(&other.0).then(one.1.total_cmp(&other.1)));
    let (mut held, mut most) = (0.0, 0.0_f64);
    for (_, change) in changes {
        held += change;
        most = most.max(held);
    }
    most
}
