//! What stops a call early, and who is told how it goes. The clock only ever stops a search; it
//! never steers one.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use super::engine::Checkpointer;
use crate::context::Context;
use crate::limits::{Interrupter, Limits, Stop};
use crate::options::Options;
use crate::search::Search;
use crate::simplify::database::Database;
use crate::stats::Stats;

/// What a report is about.
#[derive(Clone, Copy)]
pub(crate) enum Event {
    /// Nothing in particular: the solver is still running.
    Progress,
    /// The step with this name has just ended.
    Step(&'static str),
    /// A sentence for the user.
    Remark(&'static str),
    /// Counting and symmetry breaking will not run, because the proof's format lacks their steps.
    StructureLeftOut,
}

/// The size of the formula, and how far the search has come.
#[derive(Clone, Copy, Default)]
pub(crate) struct Size {
    /// Those that are not fixed or removed.
    pub(crate) variables: usize,
    /// The irredundant ones.
    pub(crate) clauses: usize,
    pub(crate) learnts: usize,
    /// The mean glue of the recent learnt clauses, and the longest recent trail without a conflict.
    /// Both are 0 during an inprocessing round.
    pub(crate) glue: f64,
    pub(crate) longest_trail: usize,
    /// The memory of the search; 0 during an inprocessing round.
    pub(crate) bytes: usize,
}

impl Size {
    #[inline]
    pub(crate) fn of_search(search: &Search) -> Size {
        Size {
            variables: search.free_vars(),
            clauses: search.clauses.irredundant_count(),
            learnts: search.clauses.learnts.len(),
            glue: search.mean_glue(),
            longest_trail: search.phases.longest_trail(),
            bytes: search.bytes(),
        }
    }

    pub(crate) fn of_database(database: &Database<'_>) -> Size {
        Size {
            variables: database.active_vars(),
            clauses: database.clause_count(),
            ..Size::default()
        }
    }
}

/// The solver's state at an event.
pub(crate) struct Report<'a> {
    pub(crate) event: Event,
    pub(crate) stats: &'a Stats,
    pub(crate) size: Size,
}

pub(crate) type Observer = Box<dyn FnMut(&Report<'_>) + Send>;

/// A callback for learnt clauses, which it gets in the user's numbers.
pub(crate) struct Learner {
    /// Longer clauses are not shown.
    pub(crate) max_len: usize,
    pub(crate) learn: Box<dyn FnMut(Vec<i32>) + Send>,
}

/// How often the clock and the flags are read: after about a millisecond of work. Guessed.
const TICKS_BETWEEN_POLLS: u64 = 30_000;

/// An inprocessing round, a walk or a repair may take as much memory again as the search. Guessed.
const PEAK_FACTOR: u64 = 2;

#[derive(Default)]
pub(crate) struct Control {
    pub(crate) limits: Limits,
    pub(crate) interrupter: Interrupter,
    /// While this flag is set, techniques cut their work short but the call does not end. A
    /// caller of `Engine::run_for` sets it to get control back soon.
    pub(crate) hurry: Arc<AtomicBool>,
    pub(crate) observer: Option<Observer>,
    /// A callback that is asked often whether to stop.
    pub(crate) terminate: Option<Box<dyn Fn() -> bool + Send>>,
    pub(crate) learner: Option<Learner>,
    pub(crate) checkpointer: Option<Box<dyn Checkpointer>>,
    /// What it said at the last poll.
    pub(crate) is_checkpoint_due: bool,
    /// Whether a checkpoint that is due interrupts the call, for the caller to take it; and whether
    /// that has happened.
    pub(crate) stops_for_checkpoint: bool,
    pub(crate) has_stopped_for_checkpoint: bool,
    /// The memory that the engine holds outside the search, as of the last inprocessing round.
    pub(crate) other_bytes: usize,
    /// The limits of this call, as values of the counters and of the clock.
    conflict_limit: Option<u64>,
    decision_limit: Option<u64>,
    propagation_limit: Option<u64>,
    deadline: Option<Instant>,
    next_poll_ticks: u64,
}

impl Control {
    pub(crate) fn begin_call(&mut self, stats: &Stats) {
        let Limits { conflicts, decisions, propagations, time, .. } = self.limits;
        self.conflict_limit = conflicts.map(|more| stats.conflicts.saturating_add(more));
        self.decision_limit = decisions.map(|more| stats.decisions.saturating_add(more));
        self.propagation_limit = propagations.map(|more| stats.propagations.saturating_add(more));
        self.deadline = time.and_then(|time| Instant::now().checked_add(time));
        self.next_poll_ticks = 0;
    }

    /// Forgets a stop that the `terminate` callback asked for too late for this call, so that it
    /// does not end the next one.
    pub(crate) fn end_call(&mut self) {
        if self.terminate.is_some() {
            self.interrupter.take();
        }
    }

    /// Fails if the call must end. It is cheap enough for every conflict and decision, and works
    /// out the `size` only to report it.
    #[inline]
    pub(crate) fn check(
        &mut self,
        context: &Context,
        size: impl FnOnce() -> Size,
    ) -> Result<(), Stop> {
        let stats = &context.stats;
        if self.conflict_limit.is_some_and(|limit| stats.conflicts >= limit) {
            Err(Stop::Conflicts)
        } else if self.decision_limit.is_some_and(|limit| stats.decisions >= limit) {
            Err(Stop::Decisions)
        } else if self.propagation_limit.is_some_and(|limit| stats.propagations >= limit) {
            Err(Stop::Propagations)
        } else if stats.ticks >= self.next_poll_ticks {
            self.poll(context, size())
        } else {
            Ok(())
        }
    }

    /// Reports progress, and fails on an interrupt, on a proof that cannot be written, or at the
    /// time limit.
    #[cold]
    pub(crate) fn poll(&mut self, context: &Context, size: Size) -> Result<(), Stop> {
        self.next_poll_ticks = context.stats.ticks + TICKS_BETWEEN_POLLS;
        self.report(Event::Progress, &context.stats, size);
        self.ask_terminate();
        self.is_checkpoint_due = self.checkpointer.as_ref().is_some_and(|it| it.is_due());
        if self.interrupter.take() || context.proof.has_failed() {
            Err(Stop::Interrupted)
        } else if self.is_past_deadline() {
            Err(Stop::Time)
        } else if !self.affords_search(size.bytes, &context.options) {
            Err(Stop::Memory)
        } else if self.is_checkpoint_due && self.stops_for_checkpoint {
            self.has_stopped_for_checkpoint = true;
            Err(Stop::Interrupted)
        } else {
            Ok(())
        }
    }

    pub(crate) fn affords(&self, bytes: u64) -> bool {
        self.limits.memory.is_none_or(|limit| bytes <= limit)
    }

    /// Whether the memory limit allows each thread a search of `bytes`.
    pub(crate) fn affords_search(&self, bytes: usize, options: &Options) -> bool {
        self.limits.memory.is_none() || {
            let searches = PEAK_FACTOR * options.thread_count();
            self.affords(searches * bytes as u64 + self.other_bytes as u64)
        }
    }

    fn ask_terminate(&self) {
        if self.terminate.as_ref().is_some_and(|terminate| terminate()) {
            self.interrupter.interrupt();
        }
    }

    fn is_past_deadline(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Whether a running technique should return early. It clears no flag, so that the search
    /// loop's next `poll` finds the reason.
    pub(crate) fn must_stop(&self) -> bool {
        self.ask_terminate();
        self.interrupter.is_set() || self.hurry.load(Ordering::Relaxed) || self.is_past_deadline()
    }

    pub(crate) fn report_search(&mut self, step: &'static str, search: &Search, stats: &Stats) {
        self.report(Event::Step(step), stats, Size::of_search(search));
    }

    pub(crate) fn report_database(&mut self, step: &'static str, database: &Database<'_>) {
        self.report(Event::Step(step), database.stats, Size::of_database(database));
    }

    pub(crate) fn report(&mut self, event: Event, stats: &Stats, size: Size) {
        if let Event::Step(text) | Event::Remark(text) = event {
            log::debug!(
                "{text}: {} conflicts, {} ticks, {} variables, {} clauses",
                stats.conflicts,
                stats.ticks,
                size.variables,
                size.clauses
            );
        }
        if let Some(observer) = &mut self.observer {
            observer(&Report { event, stats, size });
        }
    }
}
