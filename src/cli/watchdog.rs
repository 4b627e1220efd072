//! A thread that watches the clock, the memory and the signals, and draws the progress line.
//!
//! When one of them calls for a stop, it interrupts the solver. If the main thread does not
//! answer soon, as when it waits for input, the watchdog ends the run itself. Exactly one of the
//! two prints the answer: the one that claims the output first.

use std::io::IsTerminal;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

use super::args::Resources;
use super::failure::{Failure, tell};
use crate::solver::control::Interrupter;

const POLL: Duration = Duration::from_millis(10);
/// How long the main thread has to answer an interrupt.
const GRACE: Duration = Duration::from_millis(500);
/// After this long, even the watchdog's own ending is cut short: an output must be blocked.
const LAST_GRACE: Duration = Duration::from_millis(850);
const PROGRESS_DELAY: Duration = Duration::from_secs(1);

/// Ends a run that the main thread cannot; returns the exit code.
pub(super) type Ending = Box<dyn FnOnce() -> i32 + Send>;

#[derive(Default)]
struct State {
    status: String,
    bar: Option<ProgressBar>,
    /// Why the run is to stop.
    cause: Option<String>,
    /// `None` until the solver can answer an interrupt.
    interrupter: Option<Interrupter>,
    ending: Option<Ending>,
}

#[derive(Default)]
pub(super) struct Watchdog {
    state: Mutex<State>,
    signal: Arc<AtomicUsize>,
    claimed: AtomicBool,
}

/// The most resident memory so far, in KiB.
pub(super) fn peak_memory() -> u64 {
    // Linux's `getrusage` would count the parent's memory from before `exec`.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    line.and_then(|line| line.split_whitespace().next()?.parse().ok()).unwrap_or_else(|| {
        // SAFETY: all zeros is a valid `rusage`, and the call only fills it.
        let usage = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            libc::getrusage(libc::RUSAGE_SELF, &mut usage);
            usage
        };
        usage.ru_maxrss as u64 / if cfg!(target_vendor = "apple") { 1024 } else { 1 }
    })
}

impl Watchdog {
    pub(super) fn start(
        started: Instant,
        limits: Resources,
        quiet: bool,
        ending: Ending,
    ) -> Result<Arc<Watchdog>, Failure> {
        let watchdog = Arc::new(Watchdog::default());
        watchdog.state().ending = Some(ending);
        let (own, progress) = (Arc::clone(&watchdog), !quiet && std::io::stderr().is_terminal());
        let begin = || {
            for signal in [SIGINT, SIGTERM] {
                signal_hook::flag::register_usize(
                    signal,
                    Arc::clone(&watchdog.signal),
                    signal as usize,
                )?;
            }
            // Caught, a file-size limit becomes a failed write with a message.
            signal_hook::flag::register(SIGXFSZ, Arc::default())?;
            thread::Builder::new()
                .stack_size(1 << 18)
                .spawn(move || own.watch(started, limits, progress))
        };
        begin().map_err(|error| format!("cannot watch the limits and signals: {error}"))?;
        Ok(watchdog)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn set_status(&self, status: String) {
        self.state().status = status;
    }

    pub(super) fn set_interrupter(&self, interrupter: Interrupter) {
        self.state().interrupter = Some(interrupter);
    }

    /// Runs `print` with the progress line out of its way.
    pub(super) fn aside<T>(&self, print: impl FnOnce() -> T) -> T {
        let bar = self.state().bar.clone();
        match bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }

    /// The limit or signal that stopped the run.
    pub(super) fn cause(&self) -> Option<String> {
        self.state().cause.clone()
    }

    /// Takes the right to print the answer. If the watchdog has it, this waits for the end.
    pub(super) fn claim_output(&self) {
        while !self.try_claim() {
            thread::park();
        }
    }

    fn try_claim(&self) -> bool {
        let first = !self.claimed.swap(true, Ordering::SeqCst);
        if let Some(bar) = self.state().bar.take() {
            bar.finish_and_clear();
        }
        first
    }

    /// Claims the output for `conclude`, reports a failure, and returns the exit code.
    pub(super) fn end<T>(
        &self,
        result: Result<T, Failure>,
        conclude: impl FnOnce(T) -> Result<i32, Failure>,
    ) -> i32 {
        self.claim_output();
        let code = result.and_then(conclude).unwrap_or_else(Failure::report);
        self.pass_signal_on();
        code
    }

    /// Dies by the signal that was caught, if any, so that a shell loop stops too.
    fn pass_signal_on(&self) {
        match self.signal.load(Ordering::SeqCst) {
            0 => {}
            signal => drop(signal_hook::low_level::emulate_default_handler(signal as i32)),
        }
    }

    fn cause_now(&self, elapsed: Duration, limits: Resources) -> Option<String> {
        match (self.signal.load(Ordering::SeqCst), limits.time, limits.memory) {
            (signal @ 1.., ..) => {
                Some(format!("stopped by {}", signal_hook::low_level::signal_name(signal as i32)?))
            }
            (_, Some(time), _) if elapsed >= time => {
                Some(format!("the time limit of {} s was reached", time.as_secs_f64()))
            }
            (.., Some(mib)) if peak_memory() / 1024 >= mib => {
                Some(format!("the memory limit of {mib} MiB was reached"))
            }
            _ => None,
        }
    }

    fn watch(self: Arc<Self>, started: Instant, limits: Resources, progress: bool) {
        let cause = loop {
            if let Some(cause) = self.cause_now(started.elapsed(), limits) {
                break cause;
            }
            if progress && started.elapsed() >= PROGRESS_DELAY {
                self.draw(started.elapsed());
            }
            thread::sleep(POLL);
        };
        let stopped = Instant::now();
        self.state().cause = Some(cause.clone());
        let interrupter = self.state().interrupter.clone();
        if let Some(interrupter) = interrupter {
            interrupter.interrupt();
            // Memory that is still growing cannot wait.
            let bound = limits.memory.map_or(u64::MAX, |mib| mib.saturating_mul(1024 + 64));
            while stopped.elapsed() < GRACE && peak_memory() < bound {
                thread::sleep(POLL);
            }
        }
        if self.try_claim() {
            let own = Arc::clone(&self);
            let _ = thread::Builder::new().stack_size(1 << 18).spawn(move || {
                tell(cause);
                let code = own.state().ending.take().map_or(0, |ending| ending());
                own.pass_signal_on();
                std::process::exit(code);
            });
            thread::sleep(LAST_GRACE.saturating_sub(stopped.elapsed()));
            self.pass_signal_on();
            std::process::exit(
                Failure::from("an output is blocked; the run ends without it".to_owned()).report(),
            );
        }
        // An answer that is being printed outlasts a limit, but not a signal.
        thread::sleep(LAST_GRACE.saturating_sub(stopped.elapsed()));
        loop {
            self.pass_signal_on();
            thread::sleep(POLL);
        }
    }

    fn draw(&self, elapsed: Duration) {
        let mut state = self.state();
        if !self.claimed.load(Ordering::SeqCst) {
            let message = format!("{:.0} s: {}", elapsed.as_secs_f64().floor(), state.status);
            let style = || ProgressStyle::with_template("{wide_msg}").expect("a valid template");
            state
                .bar
                .get_or_insert_with(|| ProgressBar::no_length().with_style(style()))
                .set_message(message);
        }
    }
}
