//! The watchdog: a thread that ends the run within a second of a time limit, a memory limit or a
//! signal. A checkpoint gets a grace period. Until then it draws the progress line.
//!
//! It first interrupts the solver. If the main thread does not answer soon, as when it is blocked
//! on input, the watchdog runs the command's fallback and exits. Exactly one of the two threads
//! prints the final answer: the one that claims the output first.

mod memory;
mod progress;
mod saving;

use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use super::args::Resources;
use super::failure::{Failure, print_message};
use super::locked;
use crate::limits::Interrupter;
use crate::system::container::memory_limit_bytes;
use crate::system::signals::Signals;
use crate::system::usage::cpu_time;
use memory::MemoryLimit;
pub(super) use progress::Progress;
pub(super) use saving::{LastSave, Saving};

/// How often the limits and signals are checked. Guessed.
const POLL_INTERVAL: Duration = Duration::from_millis(10);
/// How long the main thread has to answer an interrupt. Guessed.
const INTERRUPT_GRACE: Duration = Duration::from_millis(500);
/// This long after a stop, output that is still unfinished is taken to be blocked. Guessed.
const EXIT_DEADLINE: Duration = Duration::from_millis(850);
/// The stack size of the watchdog's threads, which need little. Guessed.
const STACK_BYTES: usize = 1 << 18;

/// Prints a command's last output in place of the main thread, and returns the exit code.
pub(super) type Fallback = Box<dyn FnOnce(&StopReason) -> i32 + Send>;

/// Why a run has no answer.
#[derive(Clone)]
pub(super) struct StopReason {
    /// One word for programs.
    pub(super) keyword: &'static str,
    pub(super) message: String,
}

pub(super) struct Watchdog {
    pub(super) progress: Progress,
    started: Instant,
    limits: Resources,
    signals: Signals,
    stop_reason: OnceLock<StopReason>,
    /// `None` until the solver can answer an interrupt.
    interrupter: Mutex<Option<Interrupter>>,
    is_output_claimed: AtomicBool,
    outlives_signals: AtomicBool,
    /// It is idle unless the run takes checkpoints.
    pub(super) saving: Saving,
}

impl Watchdog {
    /// Installs the signal handlers and starts the thread. The time limit counts from `started`.
    pub(super) fn start(
        started: Instant,
        limits: Resources,
        quiet: bool,
        fallback: Fallback,
    ) -> Result<Arc<Watchdog>, Failure> {
        Watchdog::start_with(started, limits, quiet, None, fallback)
    }

    /// Like `start`, for a run that may take checkpoints.
    pub(super) fn start_with(
        started: Instant,
        limits: Resources,
        quiet: bool,
        saving: Option<Saving>,
        fallback: Fallback,
    ) -> Result<Arc<Watchdog>, Failure> {
        let save_request = saving.as_ref().map(|saving| &saving.request);
        let failure = |error: io::Error| format!("cannot watch the limits and signals: {error}");
        let watchdog = Arc::new(Watchdog {
            progress: Progress::default(),
            started,
            limits,
            signals: Signals::install_handlers(save_request).map_err(failure)?,
            stop_reason: OnceLock::new(),
            interrupter: Mutex::new(None),
            is_output_claimed: AtomicBool::new(false),
            outlives_signals: AtomicBool::new(false),
            saving: saving.unwrap_or_default(),
        });
        let shows_progress = !quiet && io::stderr().is_terminal();
        let for_thread = Arc::clone(&watchdog);
        thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn(move || for_thread.watch(shows_progress, fallback))
            .map_err(failure)?;
        Ok(watchdog)
    }

    pub(super) fn set_interrupter(&self, interrupter: Interrupter) {
        *locked(&self.interrupter) = Some(interrupter);
    }

    /// The limit or signal that stopped the run, if one has.
    pub(super) fn stop_reason(&self) -> Option<&StopReason> {
        self.stop_reason.get()
    }

    /// Ends a command on the main thread: claims the output, passes a successful `result` to
    /// `conclude`, reports any failure, and returns the exit code. It does not return if a signal
    /// was caught, or if the watchdog claimed the output first and so is about to exit.
    pub(super) fn finish<T>(
        &self,
        result: Result<T, Failure>,
        conclude: impl FnOnce(T) -> Result<i32, Failure>,
    ) -> i32 {
        while !self.try_claim_output() {
            thread::park();
        }
        let code = result.and_then(conclude).unwrap_or_else(Failure::report);
        self.reraise_after_answer();
        code
    }

    /// Makes a run that a signal has stopped end with its exit code, as MiniSat does.
    pub(super) fn outlive_signals(&self) {
        self.outlives_signals.store(true, Ordering::Relaxed);
    }

    fn reraise_after_answer(&self) {
        self.saving.release();
        if !self.outlives_signals.load(Ordering::Relaxed) {
            self.signals.reraise();
        }
    }

    /// Returns whether the caller is the first to ask, and so may print the final answer.
    fn try_claim_output(&self) -> bool {
        let is_first = !self.is_output_claimed.swap(true, Ordering::SeqCst);
        self.progress.close();
        is_first
    }

    /// The body of the watchdog's thread.
    fn watch(self: Arc<Self>, shows_progress: bool, fallback: Fallback) {
        let memory = match self.limits.memory {
            Some(mib) => Some(MemoryLimit::given(mib)),
            None => memory_limit_bytes().map(MemoryLimit::of_container),
        };
        let reason = self.wait_for_stop(shows_progress, memory.as_ref());
        self.stop_reason.get_or_init(|| reason.clone());
        let stopped = self.interrupt_and_wait(memory.as_ref());
        if self.try_claim_output() {
            self.exit_through_fallback(reason, fallback, stopped);
        }
        // The main thread is printing the answer. A limit lets it finish, but a signal does not.
        sleep_until_exit_deadline(stopped);
        loop {
            self.signals.reraise();
            thread::sleep(POLL_INTERVAL);
        }
    }

    /// Polls until the run must stop, and returns the reason.
    fn wait_for_stop(&self, shows_progress: bool, memory: Option<&MemoryLimit>) -> StopReason {
        loop {
            if let Some(reason) = self.check_signals_and_limits(memory) {
                return reason;
            }
            if shows_progress {
                self.progress.draw(self.started.elapsed());
            }
            thread::sleep(POLL_INTERVAL);
        }
    }

    fn check_signals_and_limits(&self, memory: Option<&MemoryLimit>) -> Option<StopReason> {
        let stop = |keyword, message| Some(StopReason { keyword, message });
        if let Some(signal) = self.signals.caught_name() {
            return stop("signal", format!("stopped by {signal}"));
        }
        if let Some(time) = self.limits.time
            && self.started.elapsed() >= time
        {
            return stop("time", format!("the time limit of {} s was reached", time.as_secs_f64()));
        }
        if let Some(time) = self.limits.cpu_time
            && cpu_time() >= time
        {
            return stop(
                "time",
                format!("the limit of {} s of CPU time was reached", time.as_secs_f64()),
            );
        }
        if let Some(memory) = memory.filter(|memory| memory.is_reached()) {
            return stop("memory", memory.message.clone());
        }
        None
    }

    /// Interrupts the solver, if it has begun to search, and gives the main thread time to answer.
    /// Returns the moment from which the deadlines count.
    fn interrupt_and_wait(&self, memory: Option<&MemoryLimit>) -> Instant {
        let Some(interrupter) = locked(&self.interrupter).clone() else { return Instant::now() };
        interrupter.interrupt();
        let wait_while = |is_busy: &dyn Fn() -> bool, longest: Duration| {
            let began = Instant::now();
            while is_busy()
                && began.elapsed() < longest
                && !memory.is_some_and(MemoryLimit::allows_no_more)
            {
                thread::sleep(POLL_INTERVAL);
            }
        };
        wait_while(&|| self.saving.is_awaited(), self.saving.grace(self.started.elapsed()));
        let stopped = Instant::now();
        if !self.saving.is_awaited() {
            wait_while(&|| true, INTERRUPT_GRACE);
        }
        stopped
    }

    /// Runs `fallback` and exits. The fallback may block on a full pipe, so it gets a thread of its
    /// own, while this one enforces the deadline. Requires the claim on the output.
    fn exit_through_fallback(
        self: Arc<Self>,
        reason: StopReason,
        fallback: Fallback,
        stopped: Instant,
    ) -> ! {
        let watchdog = Arc::clone(&self);
        let _ = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            print_message(&reason.message);
            if watchdog.saving.is_awaited() {
                print_message(
                    "warning: there was no time or memory left to save, so the last checkpoint \
                     stays; --checkpoint-grace allows more time",
                );
            }
            let code = fallback(&reason);
            watchdog.reraise_after_answer();
            std::process::exit(code);
        });
        sleep_until_exit_deadline(stopped);
        self.saving.release();
        self.signals.reraise();
        std::process::exit(Failure::from("an output is blocked; the run ends without it").report())
    }
}

fn sleep_until_exit_deadline(stopped: Instant) {
    thread::sleep(EXIT_DEADLINE.saturating_sub(stopped.elapsed()));
}
