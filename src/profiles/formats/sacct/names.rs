//! The fields of sacct(1), and what each may hold.

use crate::profiles::Outcome;

#[rustfmt::skip]
pub const NAMES: [&str; 113] = [
    "Account", "AdminComment", "AllocCPUS", "AllocGRES", "AllocNodes", "AllocTRES", "AssocID", "AveCPU",
    "AveCPUFreq", "AveDiskRead", "AveDiskWrite", "AvePages", "AveRSS", "AveVMSize", "BlockID", "Cluster",
    "Comment", "Constraints", "ConsumedEnergy", "ConsumedEnergyRaw", "Container", "CPUTime", "CPUTimeRAW",
    "DBIndex", "DerivedExitCode", "Elapsed", "ElapsedRaw", "Eligible", "End", "ExitCode", "Extra",
    "FailedNode", "Flags", "GID", "Group", "JobID", "JobIDRaw", "JobName", "Layout", "Licenses",
    "MaxDiskRead", "MaxDiskReadNode", "MaxDiskReadTask", "MaxDiskWrite", "MaxDiskWriteNode",
    "MaxDiskWriteTask", "MaxPages", "MaxPagesNode", "MaxPagesTask", "MaxRSS", "MaxRSSNode", "MaxRSSTask",
    "MaxVMSize", "MaxVMSizeNode", "MaxVMSizeTask", "McsLabel", "MinCPU", "MinCPUNode", "MinCPUTask", "NCPUS",
    "NNodes", "NodeList", "NTasks", "Partition", "Planned", "PlannedCPU", "PlannedCPURAW", "Priority", "QOS",
    "QOSRAW", "Reason", "ReqCPUFreq", "ReqCPUFreqGov", "ReqCPUFreqMax", "ReqCPUFreqMin", "ReqCPUS", "ReqGRES",
    "ReqMem", "ReqNodes", "ReqTRES", "Reservation", "ReservationId", "Reserved", "Restarts", "ResvCPU",
    "ResvCPURAW", "Start", "State", "StdErr", "StdIn", "StdOut", "Submit", "SubmitLine", "Suspended",
    "SystemComment", "SystemCPU", "Timelimit", "TimelimitRaw", "TotalCPU", "TRESUsageInAve", "TRESUsageInMax",
    "TRESUsageInMin", "TRESUsageInTot", "TRESUsageOutAve", "TRESUsageOutMax", "TRESUsageOutMin",
    "TRESUsageOutTot", "UID", "User", "UserCPU", "WCKey", "WCKeyID", "WorkDir",
];

/// Users write these, so they may hold anything.
pub const FREE_TEXT: [&str; 11] = [
    "JobName",
    "Comment",
    "AdminComment",
    "SystemComment",
    "Constraints",
    "Extra",
    "SubmitLine",
    "WorkDir",
    "StdErr",
    "StdIn",
    "StdOut",
];

/// It only has to tell a field's value from a piece of a name, or from its neighbour's value.
pub fn could_hold(field: &str, text: &str) -> bool {
    let starts_with_digit = text.starts_with(|mark: char| mark.is_ascii_digit());
    let is_word = ["", "invalid", "unknown", "none", "unlimited", "partition_limit"]
        .iter()
        .any(|word| word.eq_ignore_ascii_case(text));
    match field {
        "" => text.is_empty(),
        "State" => Outcome::of_word(text).is_some(),
        "JobID" | "JobIDRaw" => starts_with_digit,
        "Elapsed" | "TotalCPU" | "UserCPU" | "SystemCPU" | "CPUTime" | "Timelimit" | "ExitCode" => {
            is_word || starts_with_digit && text.contains(':')
        }
        "Submit" | "Start" | "End" | "Eligible" | "ElapsedRaw" | "TimelimitRaw" | "ReqMem" | "MaxRSS"
        | "AveRSS" | "MaxVMSize" | "AllocCPUS" | "ReqCPUS" | "NCPUS" | "NNodes" | "NTasks" => {
            is_word || text.contains(|mark: char| mark.is_ascii_digit())
        }
        _ => true,
    }
}
