//! What a user can do to end a call early, and why one has ended.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

#[cfg(any(test, feature = "mpi"))]
use crate::stats::Stats;

/// Bounds on each call to solve. The default is no bound. With several threads, the counts
/// are those of the first.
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
    /// The most propagated literals. It is tested at conflicts and decisions.
    pub propagations: Option<u64>,
    /// The longest wall-clock time.
    pub time: Option<Duration>,
    /// The most memory, in bytes. The solver estimates what its next steps may need at their peak,
    /// on all threads, and gives up before it takes them. Clauses are always accepted, and a proof's
    /// own memory is not counted.
    pub memory: Option<u64>,
}

#[cfg(any(test, feature = "mpi"))]
impl Limits {
    /// Lowers the limits on counters by the work between `before` and `after`.
    pub(crate) fn spend(&mut self, before: &Stats, after: &Stats) {
        self.conflicts =
            self.conflicts.map(|it| it.saturating_sub(after.conflicts - before.conflicts));
        self.decisions =
            self.decisions.map(|it| it.saturating_sub(after.decisions - before.decisions));
    }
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
    /// [`Interrupter::interrupt`] was called, or a callback has asked for it.
    Interrupted,
    /// [`Limits::propagations`] was reached.
    Propagations,
    /// Going on might exceed [`Limits::memory`].
    Memory,
}

/// Stops a solver from another thread.
#[derive(Clone, Debug, Default)]
pub struct Interrupter(Arc<AtomicBool>);

impl Interrupter {
    /// Makes the running call to solve give up soon, or else the next one.
    pub fn interrupt(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// Forgets an interrupt, and returns whether there was one.
    pub(crate) fn take(&self) -> bool {
        self.0.swap(false, Ordering::Relaxed)
    }
}
