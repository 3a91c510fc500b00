//! The series that Slurm's `sh5util --extract` takes from a job's HDF5 profile.

use super::{Format, ReadResult};
use crate::profiles::ReadOptions;
use crate::profiles::table::{Dialect, Header, Request, Role};
use crate::profiles::text::Text;

pub struct Sh5util(Header);

impl Format for Sh5util {
    const NAME: &str = "sh5util";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        let is_header = |names: &[String]| {
            ["Node", "ElapsedTime"].iter().all(|wanted| names.iter().any(|name| name == wanted))
        };
        Header::find(head, &["ElapsedTime"], is_header).map(Self)
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        // The elapsed time starts again with each step, so the clock is the better where there is one.
        let has_clock = self.0.names.iter().any(|name| name == "EpochTime");
        let role = |name: &str| match name {
            "EpochTime" => Role::Time,
            "ElapsedTime" if !has_clock => Role::Time,
            "ElapsedTime" | "Date Time" | "DateTime" => Role::Ignored,
            "Job" => Role::Run,
            "Step" | "Node" | "Series" | "Task" => Role::Tag,
            "RSS" | "VMSize" => Role::in_unit(name, "KiB"),
            "CPUFrequency" => Role::in_unit(name, "kHz"),
            "CPUTime" => Role::in_unit(name, "s"),
            "CPUUtilization" | "GPUUtilization" => Role::in_unit(name, "%"),
            "ReadMB" | "WriteMB" | "GPUMemMB" => Role::in_unit(name, "MiB"),
            "Power" => Role::in_unit(name, "W"),
            _ => Role::Open,
        };
        self.0.read(text, request, Dialect::Log, Role::by_name(role))
    }
}
