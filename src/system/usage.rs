//! Measures the peak resident memory and the processor time of this process.

use std::time::Duration;

pub(crate) use imp::{cpu_time, peak_memory_kib};

pub(crate) const KIB_PER_MIB: u64 = 1024;

pub(crate) fn peak_memory_mib() -> u64 {
    peak_memory_kib() / KIB_PER_MIB
}

#[cfg(unix)]
mod imp {
    use super::Duration;

    pub(crate) fn peak_memory_kib() -> u64 {
        // On Linux, `getrusage` also counts the parent's memory from before `exec`.
        peak_from_proc().unwrap_or_else(peak_from_getrusage)
    }

    fn peak_from_proc() -> Option<u64> {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
        line.split_whitespace().next()?.parse().ok()
    }

    fn peak_from_getrusage() -> u64 {
        // Apple's systems count bytes, and the others KiB.
        let units_per_kib = if cfg!(target_vendor = "apple") { 1024 } else { 1 };
        resource_usage().ru_maxrss as u64 / units_per_kib
    }

    /// The user and system time of all threads together.
    pub(crate) fn cpu_time() -> Duration {
        let libc::rusage { ru_utime, ru_stime, .. } = resource_usage();
        let duration =
            |time: libc::timeval| Duration::new(time.tv_sec as u64, 1000 * time.tv_usec as u32);
        duration(ru_utime) + duration(ru_stime)
    }

    fn resource_usage() -> libc::rusage {
        // SAFETY: all zeros is a valid `rusage`, and the call only fills it.
        unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            libc::getrusage(libc::RUSAGE_SELF, &mut usage);
            usage
        }
    }
}

#[cfg(windows)]
mod imp {
    use windows_sys::Win32::Foundation::FILETIME;
    use windows_sys::Win32::System::ProcessStatus::{
        K32GetProcessMemoryInfo, PROCESS_MEMORY_COUNTERS,
    };
    use windows_sys::Win32::System::Threading::{GetCurrentProcess, GetProcessTimes};

    use super::Duration;

    /// The unit of a `FILETIME`.
    const NANOSECONDS_PER_UNIT: u64 = 100;

    pub(crate) fn peak_memory_kib() -> u64 {
        let mut counters = PROCESS_MEMORY_COUNTERS::default();
        let size = size_of_val(&counters) as u32;
        // SAFETY: the call only fills `counters`, and gets its size.
        unsafe { K32GetProcessMemoryInfo(GetCurrentProcess(), &mut counters, size) };
        counters.PeakWorkingSetSize as u64 / 1024
    }

    pub(crate) fn cpu_time() -> Duration {
        let [mut start, mut end, mut kernel, mut user] = [FILETIME::default(); 4];
        // SAFETY: the call only fills the four times.
        unsafe {
            GetProcessTimes(GetCurrentProcess(), &mut start, &mut end, &mut kernel, &mut user)
        };
        let units = |time: FILETIME| {
            u64::from(time.dwHighDateTime) << u32::BITS | u64::from(time.dwLowDateTime)
        };
        Duration::from_nanos(NANOSECONDS_PER_UNIT * (units(kernel) + units(user)))
    }
}
