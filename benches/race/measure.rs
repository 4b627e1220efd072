//! Runs a process under a time limit, and measures its time and peak memory.

use std::process::Command;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{fs, io, thread};

use crate::groups;

/// How long a solver has between SIGINT and SIGKILL.
const GRACE_SECONDS: f64 = 2.0;

pub struct Measurement {
    /// `None` if a signal ended the process.
    pub exit_code: Option<i32>,
    /// By the clock, and of the processor.
    pub seconds: f64,
    pub processor_seconds: f64,
    pub peak_mib: f64,
}

pub fn measure(mut command: Command, limit: f64) -> io::Result<Measurement> {
    reset_own_peak_memory();
    let started = Instant::now();
    let pid = groups::start(&mut command)
        .map_err(|error| io::Error::other(format!("{:?}: {error}", command.get_program())))?;
    let (cancel_timer, cancelled) = mpsc::channel();
    let timer = thread::spawn(move || stop_at_limit(pid, limit, &cancelled));

    // `WNOWAIT` leaves the child unreaped, so that its id is not reused before its group ends.
    // SAFETY: all zeros is a valid `siginfo_t`, and the call only fills it.
    unsafe {
        let mut info = std::mem::zeroed();
        libc::waitid(libc::P_PID, pid as libc::id_t, &mut info, libc::WEXITED | libc::WNOWAIT);
    }
    let seconds = started.elapsed().as_secs_f64();
    drop(cancel_timer);
    timer.join().expect("the timer does not panic");
    groups::end(pid);

    let mut status = 0;
    // SAFETY: all zeros is a valid `rusage`, and the call only fills it and `status`.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::wait4(pid, &mut status, 0, &mut usage);
        usage
    };
    let exit_code = if libc::WIFEXITED(status) { Some(libc::WEXITSTATUS(status)) } else { None };
    // Apple's systems count bytes, and the others KiB.
    let units_per_mib = if cfg!(target_vendor = "apple") { 1 << 20 } else { 1 << 10 };
    let peak_mib = usage.ru_maxrss as f64 / f64::from(units_per_mib);
    let in_seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    let processor_seconds = in_seconds(usage.ru_utime) + in_seconds(usage.ru_stime);
    Ok(Measurement { exit_code, seconds, processor_seconds, peak_mib })
}

/// Linux starts a child's peak memory at its parent's, so the parent's must be small.
fn reset_own_peak_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the call only returns free memory to the system.
    unsafe {
        libc::malloc_trim(0)
    };
    // Writing 5 resets the peak to the current resident size.
    let _ = fs::write("/proc/self/clear_refs", "5");
}

/// Signals `group` after `limit` seconds, unless the sender of `cancelled` is dropped first.
/// SIGINT comes before SIGKILL, so that the solver can print its statistics.
fn stop_at_limit(group: libc::pid_t, limit: f64, cancelled: &Receiver<()>) {
    for (seconds, signal) in [(limit, libc::SIGINT), (GRACE_SECONDS, libc::SIGKILL)] {
        let wait = Duration::from_secs_f64(seconds);
        if cancelled.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
            groups::signal(group, signal);
        }
    }
}
