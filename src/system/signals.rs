//! Catches the signals that end a run, so that it can print its answer and complete its proof before
//! it dies. The handler only records the signal, and the watchdog polls for it.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use signal_hook::{flag, low_level};

#[cfg(unix)]
mod imp {
    use signal_hook::consts::{
        SIGALRM, SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ,
    };

    /// The signals with which schedulers warn of the end of a job.
    pub(super) const WARNINGS: &[i32] = &[SIGUSR1, SIGUSR2];
    /// With this caught, passing the limit on a file's size is a failed write, which gets a message.
    pub(super) const HARMLESS: &[i32] = &[SIGXFSZ];

    /// The signals that end a run.
    pub(super) fn stops() -> Vec<i32> {
        // Under `nohup`, a run must outlive its terminal.
        let unless_ignored =
            [SIGHUP, SIGALRM, SIGXCPU].into_iter().filter(|&signal| !is_ignored(signal));
        [SIGINT, SIGTERM].into_iter().chain(unless_ignored).collect()
    }

    fn is_ignored(signal: i32) -> bool {
        // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills it.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action);
            action.sa_sigaction == libc::SIG_IGN
        }
    }

    /// SIGXCPU would dump core, which takes long and shows no fault.
    pub(super) fn forbid_core_dump() {
        // SAFETY: the pointer is to a live `rlimit`, which the call does not change.
        unsafe { libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 }) };
    }
}

/// The C runtime turns Ctrl-C and Ctrl-Break into signals, and no other process can send one.
#[cfg(windows)]
mod imp {
    use signal_hook::consts::{SIGBREAK, SIGINT, SIGTERM};

    pub(super) const WARNINGS: &[i32] = &[];
    pub(super) const HARMLESS: &[i32] = &[];

    pub(super) fn stops() -> Vec<i32> {
        vec![SIGINT, SIGTERM, SIGBREAK]
    }

    pub(super) fn forbid_core_dump() {}
}

pub(crate) struct Signals {
    /// The number of the last signal caught, or 0.
    last: Arc<AtomicUsize>,
}

impl Signals {
    /// A scheduler's warning sets `save_request` if there is one, and otherwise ends the run too.
    pub(crate) fn install_handlers(save_request: Option<&Arc<AtomicBool>>) -> io::Result<Signals> {
        let last = Arc::default();
        for signal in imp::stops() {
            flag::register_usize(signal, Arc::clone(&last), signal as usize)?;
        }
        for &signal in imp::WARNINGS {
            match save_request {
                Some(request) => flag::register(signal, Arc::clone(request))?,
                None => flag::register_usize(signal, Arc::clone(&last), signal as usize)?,
            };
        }
        survive(imp::HARMLESS)?;
        Ok(Signals { last })
    }

    fn caught(&self) -> Option<i32> {
        match self.last.load(Ordering::SeqCst) {
            0 => None,
            signal => Some(signal as i32),
        }
    }

    /// The name of the signal that was caught, if any.
    pub(crate) fn caught_name(&self) -> Option<&'static str> {
        Some(low_level::signal_name(self.caught()?).unwrap_or("a signal"))
    }

    /// If a signal was caught, kills the process with it, so that a shell loop stops too.
    pub(crate) fn reraise(&self) {
        if let Some(signal) = self.caught() {
            imp::forbid_core_dump();
            let _ = low_level::emulate_default_handler(signal);
        }
    }
}

/// Makes schedulers' warnings do nothing.
#[cfg(feature = "mpi")]
pub(crate) fn survive_warnings() -> io::Result<()> {
    survive(imp::WARNINGS)
}

/// Makes the signals that end a run do nothing.
#[cfg(feature = "mpi")]
pub(crate) fn survive_stops() -> io::Result<()> {
    survive(&imp::stops())
}

fn survive(signals: &[i32]) -> io::Result<()> {
    for &signal in signals {
        flag::register(signal, Arc::default())?;
    }
    Ok(())
}
