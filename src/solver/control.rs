//! What stops a call early, and who is told how it goes. The clock only ever stops a search; it
//! never steers one.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, RwLock};
use std::time::{Duration, Instant};

use crate::search::{Search, Unsat};
use crate::simplify::database::Database;
use crate::stats::Stats;

/// Bounds on each call to solve. The default is no bound. With several threads, the conflicts
/// and decisions are those of the first.
///
/// ```
/// let mut limits = linesat::Limits::default();
/// limits.conflicts = Some(1000);
/// linesat::Solver::new().set_limits(limits);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The most conflicts.
    pub conflicts: Option<u64>,
    /// The most decisions.
    pub decisions: Option<u64>,
    /// The longest wall-clock time.
    pub time: Option<Duration>,
}

/// Why a call gave up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// [`Limits::conflicts`] was reached.
    Conflicts,
    /// [`Limits::decisions`] was reached.
    Decisions,
    /// [`Limits::time`] was reached.
    Time,
    /// [`Interrupter::interrupt`] was called.
    Interrupted,
}

/// Stops a solver from another thread.
#[derive(Clone, Debug, Default)]
pub struct Interrupter(Arc<AtomicBool>);

impl Interrupter {
    /// Makes the running call to solve give up soon, or else the next one.
    pub fn interrupt(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// How other threads tell an engine that one of them has found something.
#[derive(Default)]
pub(crate) struct Alert {
    is_raised: AtomicBool,
    is_refuted: AtomicBool,
    /// Is written while the engine uses the other threads' cores.
    cores: RwLock<()>,
}

impl Alert {
    /// `is_refuted` if the proof now shows that the clauses are unsatisfiable.
    pub(crate) fn raise(&self, is_refuted: bool) {
        self.is_refuted.fetch_or(is_refuted, Ordering::AcqRel);
        self.is_raised.store(true, Ordering::Release);
    }

    pub(crate) fn take(&self) -> bool {
        self.is_raised.swap(false, Ordering::AcqRel)
    }

    /// The other threads pause until the result goes.
    pub(crate) fn borrow_cores(&self) -> impl Sized {
        self.cores.write()
    }

    pub(crate) fn wait_for_core(&self) {
        drop(self.cores.read());
    }

    /// Spares the engine the rest of a long step.
    pub(crate) fn heed_refutation(&self) -> Result<(), Unsat> {
        if self.is_refuted.load(Ordering::Acquire) { Err(Unsat) } else { Ok(()) }
    }
}

/// The solver's state after some step.
pub(crate) struct Report<'a> {
    /// The step's name; `None` for a mere sign of life.
    pub(crate) step: Option<&'static str>,
    /// Whether `step` is instead a sentence for the user.
    pub(crate) is_remark: bool,
    pub(crate) stats: &'a Stats,
    pub(crate) variables: usize,
    pub(crate) clauses: usize,
    pub(crate) learnts: usize,
}

pub(crate) type Observer = Box<dyn FnMut(&Report<'_>) + Send>;

pub(crate) type Learner = Box<dyn FnMut(Vec<i32>) + Send>;

/// About a millisecond of work.
const TICKS_BETWEEN_POLLS: u64 = 30_000;

#[derive(Default)]
pub(crate) struct Control {
    pub(crate) limits: Limits,
    pub(crate) interrupter: Interrupter,
    pub(crate) alert: Arc<Alert>,
    pub(crate) observer: Option<Observer>,
    /// Is asked often whether to stop.
    pub(crate) terminate: Option<Box<dyn Fn() -> bool + Send>>,
    /// Is shown each learnt clause up to a length.
    pub(crate) learner: Option<(usize, Learner)>,
    last_conflict: Option<u64>,
    last_decision: Option<u64>,
    deadline: Option<Instant>,
    next_poll: u64,
}

impl Control {
    pub(crate) fn begin_call(&mut self, stats: &Stats) {
        self.last_conflict = self.limits.conflicts.map(|more| stats.conflicts.saturating_add(more));
        self.last_decision = self.limits.decisions.map(|more| stats.decisions.saturating_add(more));
        self.deadline = self.limits.time.and_then(|time| Instant::now().checked_add(time));
        self.next_poll = 0;
    }

    /// What the callback asked for too late for one call is not meant for the next.
    pub(crate) fn end_call(&mut self) {
        if self.terminate.is_some() {
            self.interrupter.0.store(false, Ordering::Relaxed);
        }
    }

    #[inline]
    pub(crate) fn check(&mut self, search: &Search) -> Result<(), Stop> {
        if self.last_conflict.is_some_and(|last| search.stats.conflicts >= last) {
            Err(Stop::Conflicts)
        } else if self.last_decision.is_some_and(|last| search.stats.decisions >= last) {
            Err(Stop::Decisions)
        } else if search.stats.ticks >= self.next_poll {
            self.poll(search)
        } else {
            Ok(())
        }
    }

    #[cold]
    pub(crate) fn poll(&mut self, search: &Search) -> Result<(), Stop> {
        self.next_poll = search.stats.ticks + TICKS_BETWEEN_POLLS;
        self.report(None, search);
        self.ask_terminate();
        if self.interrupter.0.swap(false, Ordering::Relaxed) || search.proof.has_failed() {
            Err(Stop::Interrupted)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Stop::Time)
        } else {
            Ok(())
        }
    }

    fn ask_terminate(&self) {
        if self.terminate.as_ref().is_some_and(|terminate| terminate()) {
            self.interrupter.interrupt();
        }
    }

    /// For techniques to poll; `check` then tells why.
    pub(crate) fn must_stop(&self) -> bool {
        self.ask_terminate();
        self.interrupter.0.load(Ordering::Relaxed)
            || self.alert.is_raised.load(Ordering::Relaxed)
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    pub(crate) fn report(&mut self, step: Option<&'static str>, search: &Search) {
        let (clauses, learnts) = (search.clauses.irredundant_count(), search.clauses.learnts.len());
        self.send(&Report {
            step,
            is_remark: false,
            stats: &search.stats,
            variables: search.free_vars(),
            clauses,
            learnts,
        });
    }

    pub(crate) fn remark(&mut self, text: &'static str, search: &Search) {
        let (step, stats) = (Some(text), &search.stats);
        self.send(&Report {
            step,
            is_remark: true,
            stats,
            variables: search.free_vars(),
            clauses: 0,
            learnts: 0,
        });
    }

    pub(crate) fn report_database(&mut self, step: &'static str, database: &Database<'_>) {
        let (variables, clauses) = (database.active_vars(), database.clause_count());
        self.send(&Report {
            step: Some(step),
            is_remark: false,
            stats: database.stats,
            variables,
            clauses,
            learnts: 0,
        });
    }

    fn send(&mut self, report: &Report<'_>) {
        if let Report { step: Some(step), stats, variables, clauses, .. } = report {
            log::debug!(
                "{step}: {} conflicts, {} ticks, {variables} variables, {clauses} clauses",
                stats.conflicts,
                stats.ticks
            );
        }
        if let Some(observer) = &mut self.observer {
            observer(report);
        }
    }
}
