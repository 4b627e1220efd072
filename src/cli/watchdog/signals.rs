//! Catches SIGINT and SIGTERM, so that a run can print its answer and complete its proof before it
//! dies. The handler only records the signal, and the watchdog polls for it.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::{flag, low_level};

pub(super) struct Signals {
    /// The number of the last signal caught, or 0.
    last: Arc<AtomicUsize>,
}

impl Signals {
    pub(super) fn install_handlers() -> io::Result<Signals> {
        let last = Arc::default();
        for signal in [SIGINT, SIGTERM] {
            flag::register_usize(signal, Arc::clone(&last), signal as usize)?;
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
            let _ = low_level::emulate_default_handler(signal);
        }
    }
}
