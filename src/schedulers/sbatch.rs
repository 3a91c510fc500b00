//! Flags for Slurm's `sbatch`, `salloc` and `srun`.

use indexmap::IndexMap;

use super::{Inexpressible, Resource};
use crate::units::clock_time;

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
            Resource::Time => format!("--time={}", clock_time(amount.saturating_mul(60))),
            Resource::Memory => format!("--mem={amount}M"),
        });
    }
    Ok(flags.join(" "))
}
