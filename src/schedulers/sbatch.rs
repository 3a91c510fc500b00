//! Flags for Slurm's `sbatch`, `salloc` and `srun`.

use indexmap::IndexMap;

use super::{Inexpressible, Resource};

/// One line for one attempt, such as `--time=1:25:00 --mem=12900M`. It holds no text of the user's, and needs no quoting.
pub fn sbatch_flags(
    limits: &IndexMap<String, f64>,
    units: &IndexMap<String, String>,
    ceilings: &IndexMap<String, f64>,
) -> Result<String, Inexpressible> {
    let mut flags = Vec::new();
    for (name, &limit) in limits {
        let resource = Resource::named(name, units)?;
        let amount = resource.whole(limit, |amount| amount, ceilings.get(name).copied());
        flags.push(match resource {
            Resource::Time => format!("--time={}", time_limit(amount)),
            Resource::Memory => format!("--mem={amount}M"),
        });
    }
    Ok(flags.join(" "))
}

/// `hours:minutes:seconds`, after `days-` if there are any, as sbatch(1) has it.
fn time_limit(minutes: u64) -> String {
    let (days, hours, minutes) = (minutes / (24 * 60), minutes / 60 % 24, minutes % 60);
    if days == 0 { format!("{hours}:{minutes:02}:00") } else { format!("{days}-{hours:02}:{minutes:02}:00") }
}
