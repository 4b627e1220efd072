//! Catches the signals that end a run, so that it can print its answer and complete its proof before
//! it dies. The handler only records the signal, and the watchdog polls for it.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use signal_hook::consts::{SIGALRM, SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ};
use signal_hook::{flag, low_level};

pub(super) struct Signals {
    /// The number of the last signal caught, or 0.
    last: Arc<AtomicUsize>,
}

fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills it.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action);
        action.sa_sigaction == libc::SIG_IGN
    }
}

impl Signals {
    /// The warnings that schedulers send, SIGUSR1 and SIGUSR2, set `save_request` if there is one,
    /// and otherwise end the run too.
    pub(super) fn install_handlers(save_request: Option<&Arc<AtomicBool>>) -> io::Result<Signals> {
        let last = Arc::default();
        // Under `nohup`, a run must outlive its terminal.
        let unless_ignored =
            [SIGHUP, SIGALRM, SIGXCPU].into_iter().filter(|&signal| !is_ignored(signal));
        for signal in [SIGINT, SIGTERM].into_iter().chain(unless_ignored) {
            flag::register_usize(signal, Arc::clone(&last), signal as usize)?;
        }
        for signal in [SIGUSR1, SIGUSR2] {
            match save_request {
                Some(request) => flag::register(signal, Arc::clone(request))?,
                None => flag::register_usize(signal, Arc::clone(&last), signal as usize)?,
            };
        }
        // With SIGXFSZ caught, passing the file-size limit is a failed write, which gets a message.
        flag::register(SIGXFSZ, Arc::default())?;
        Ok(Signals { last })
    }

    fn caught(&self) -> Option<i32> {
        match self.last.load(Ordering::SeqCst) {
            0 => None,
            signal => Some(signal as i32),
        }
    }

    /// The name of the signal that was caught, if any.
    pub(super) fn caught_name(&self) -> Option<&'static str> {
        low_level::signal_name(self.caught()?)
    }

    /// If a signal was caught, kills the process with it, so that a shell loop stops too.
    pub(super) fn reraise(&self) {
        if let Some(signal) = self.caught() {
            // Without this limit SIGXCPU would dump core, which takes long and shows no fault.
            // SAFETY: the pointer is to a live `rlimit`, which the call does not change.
            unsafe {
                libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 })
            };
            let _ = low_level::emulate_default_handler(signal);
        }
    }
}
