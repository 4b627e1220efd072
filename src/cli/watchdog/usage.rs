//! Measures the peak resident memory and the processor time of this process.

use std::time::Duration;

pub(super) const KIB_PER_MIB: u64 = 1024;

pub(in crate::cli) fn peak_memory_mib() -> u64 {
    peak_memory_kib() / KIB_PER_MIB
}

pub(super) fn peak_memory_kib() -> u64 {
    // /proc comes first: on Linux, `getrusage` also counts the parent's memory from before `exec`.
    peak_from_proc().unwrap_or_else(peak_from_getrusage)
}

fn peak_from_proc() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    line.split_whitespace().next()?.parse().ok()
}

fn resource_usage() -> libc::rusage {
    // SAFETY: all zeros is a valid `rusage`, and the call only fills it.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        usage
    }
}

/// The user and system time of all threads together.
pub(in crate::cli) fn cpu_time() -> Duration {
    let libc::rusage { ru_utime, ru_stime, .. } = resource_usage();
    let duration =
        |time: libc::timeval| Duration::new(time.tv_sec as u64, 1000 * time.tv_usec as u32);
    duration(ru_utime) + duration(ru_stime)
}

fn peak_from_getrusage() -> u64 {
    // Apple's systems count bytes, and the others KiB.
    let units_per_kib = if cfg!(target_vendor = "apple") { 1024 } else { 1 };
    resource_usage().ru_maxrss as u64 / units_per_kib
}
