//! The watchdog: a thread that ends the run within a second of a time limit, a memory limit or a
//! signal. It waits longer only for a checkpoint. Until then it draws the progress line.
//!
//! It first interrupts the solver. If the main thread does not answer soon, as when it is blocked
//! on input, the watchdog runs the command's fallback and exits. Exactly one of the two threads
//! prints the final answer: the one that claims the output first.

mod progress;
mod signals;
mod usage;

use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use super::args::Resources;
use super::failure::{Failure, print_message};
use super::locked;
use crate::limits::Interrupter;
pub(super) use progress::Progress;
use signals::Signals;
use usage::{KIB_PER_MIB, peak_memory_kib};
pub(super) use usage::{cpu_time, peak_memory_mib};

/// How often the limits and signals are checked. Guessed.
const POLL_INTERVAL: Duration = Duration::from_millis(10);
/// How long the main thread has to answer an interrupt. Guessed.
const INTERRUPT_GRACE: Duration = Duration::from_millis(500);
/// The wait for the main thread ends early once memory passes its limit by this many KiB for each
/// MiB, which is a sixteenth. Guessed.
const MEMORY_SLACK_KIB_PER_MIB: u64 = 64;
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
    /// `Some` if the run takes checkpoints: whether a signal has asked for one.
    save_request: Option<Arc<AtomicBool>>,
    /// Whether the main thread will save a checkpoint before it answers an interrupt.
    is_save_awaited: AtomicBool,
}

impl Watchdog {
    /// Installs the signal handlers and starts the thread. The time limit counts from `started`.
    pub(super) fn start(
        started: Instant,
        limits: Resources,
        quiet: bool,
        fallback: Fallback,
    ) -> Result<Arc<Watchdog>, Failure> {
        Watchdog::start_with(started, limits, quiet, false, fallback)
    }

    /// Like `start`, for a run that may take checkpoints.
    pub(super) fn start_with(
        started: Instant,
        limits: Resources,
        quiet: bool,
        takes_checkpoints: bool,
        fallback: Fallback,
    ) -> Result<Arc<Watchdog>, Failure> {
        let save_request = takes_checkpoints.then(Arc::default);
        let failure = |error: io::Error| format!("cannot watch the limits and signals: {error}");
        let watchdog = Arc::new(Watchdog {
            progress: Progress::default(),
            started,
            limits,
            signals: Signals::install_handlers(save_request.as_ref()).map_err(failure)?,
            stop_reason: OnceLock::new(),
            interrupter: Mutex::new(None),
            is_output_claimed: AtomicBool::new(false),
            outlives_signals: AtomicBool::new(false),
            save_request,
            is_save_awaited: AtomicBool::new(false),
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

    pub(super) fn is_save_requested(&self) -> bool {
        self.save_request.as_ref().is_some_and(|request| request.load(Ordering::Relaxed))
    }

    pub(super) fn clear_save_request(&self) {
        if let Some(request) = &self.save_request {
            request.store(false, Ordering::Relaxed);
        }
    }

    /// While this is set, a stop waits for the main thread however long that takes.
    pub(super) fn await_save(&self, is_awaited: bool) {
        self.is_save_awaited.store(is_awaited, Ordering::SeqCst);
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
        let reason = self.wait_for_stop(shows_progress);
        self.stop_reason.get_or_init(|| reason.clone());
        let stopped = self.interrupt_and_wait();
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
    fn wait_for_stop(&self, shows_progress: bool) -> StopReason {
        loop {
            if let Some(reason) = self.check_signals_and_limits() {
                return reason;
            }
            if shows_progress {
                self.progress.draw(self.started.elapsed());
            }
            thread::sleep(POLL_INTERVAL);
        }
    }

    fn check_signals_and_limits(&self) -> Option<StopReason> {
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
        if let Some(mib) = self.limits.memory
            && peak_memory_mib() >= mib
        {
            return stop("memory", format!("the memory limit of {mib} MiB was reached"));
        }
        None
    }

    /// Interrupts the solver, if it has begun to search, and gives the main thread time to answer.
    /// Returns the moment from which the deadlines count.
    fn interrupt_and_wait(&self) -> Instant {
        let Some(interrupter) = locked(&self.interrupter).clone() else { return Instant::now() };
        interrupter.interrupt();
        while self.is_save_awaited.load(Ordering::SeqCst) {
            thread::sleep(POLL_INTERVAL);
        }
        let stopped = Instant::now();
        let max_kib = match self.limits.memory {
            Some(mib) => mib.saturating_mul(KIB_PER_MIB + MEMORY_SLACK_KIB_PER_MIB),
            None => u64::MAX,
        };
        while stopped.elapsed() < INTERRUPT_GRACE && peak_memory_kib() < max_kib {
            thread::sleep(POLL_INTERVAL);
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
            let code = fallback(&reason);
            watchdog.reraise_after_answer();
            std::process::exit(code);
        });
        sleep_until_exit_deadline(stopped);
        self.signals.reraise();
        std::process::exit(Failure::from("an output is blocked; the run ends without it").report())
    }
}

fn sleep_until_exit_deadline(stopped: Instant) {
    thread::sleep(EXIT_DEADLINE.saturating_sub(stopped.elapsed()));
}
