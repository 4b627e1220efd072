//! A worker of a team: a thread that searches the leader's latest snapshot, and exchanges clauses
//! between slices of search. It simplifies only its own learnt clauses.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use crossbeam_utils::CachePadded;

use super::deterministic::{Event, weighted_ticks};
use super::{LEADER, Outcome, Shared};
use crate::limits::{Interrupter, Stop};
use crate::parallel::snapshot::{InUse, Snapshot};
use crate::parallel::{catch_panic, proof};
use crate::solver::engine::{Engine, Halt};
use crate::solver::hooks::NoHooks;
use crate::stats::Stats;

/// What the leader and one worker both touch.
pub(super) struct WorkerState {
    locked: CachePadded<Mutex<Locked>>,
    /// Wakes the worker when it has a snapshot or must stop.
    changed: Condvar,
    interrupter: Interrupter,
}

#[derive(Default)]
struct Locked {
    /// The newest snapshot, until the worker takes it.
    snapshot: Option<Arc<Snapshot>>,
    must_stop: bool,
    /// A recent copy of the worker's counters.
    stats: Stats,
    /// The hold of a worker that has ended. The empty clause may rest on that snapshot.
    last_in_use: InUse,
}

impl WorkerState {
    fn lock(&self) -> MutexGuard<'_, Locked> {
        self.locked.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn send(&self, snapshot: Arc<Snapshot>) {
        self.lock().snapshot = Some(snapshot);
        self.changed.notify_one();
    }

    pub(super) fn stop(&self) {
        self.lock().must_stop = true;
        self.interrupter.interrupt();
        self.changed.notify_one();
    }

    pub(super) fn stats(&self) -> Stats {
        self.lock().stats.clone()
    }

    fn wait_for_snapshot(&self) -> Result<Arc<Snapshot>, Stop> {
        let is_idle = |locked: &mut Locked| locked.snapshot.is_none() && !locked.must_stop;
        let mut locked =
            self.changed.wait_while(self.lock(), is_idle).unwrap_or_else(PoisonError::into_inner);
        match locked.snapshot.take() {
            Some(snapshot) if !locked.must_stop => Ok(snapshot),
            _ => Err(Stop::Interrupted),
        }
    }
}

pub(super) struct Worker {
    engine: Engine,
    /// Its index in the clause exchange.
    member: usize,
    state: Arc<WorkerState>,
    shared: Arc<Shared>,
    /// Its hold on the snapshot that it searches.
    in_use: InUse,
}

impl Worker {
    pub(super) fn new(engine: Engine, member: usize, shared: Arc<Shared>) -> Worker {
        let state = Arc::new(WorkerState {
            locked: CachePadded::default(),
            changed: Condvar::new(),
            interrupter: engine.control().interrupter.clone(),
        });
        Worker { engine, member, state, shared, in_use: InUse::default() }
    }

    pub(super) fn state(&self) -> Arc<WorkerState> {
        Arc::clone(&self.state)
    }

    /// Searches, and sends the outcome to the leader. After a model it goes on with the next
    /// snapshot, in case symmetry breaking has ruled that model out.
    pub(super) fn run(mut self) {
        loop {
            let outcome = catch_panic(|| self.search());
            proof::flush_steps(self.engine.proof_mut());
            self.state.lock().stats.clone_from(self.engine.stats());
            let has_model = outcome.is_ok();
            if matches!(outcome, Err(Halt::Stopped(_) | Halt::FailedAssumptions(_))) {
                proof::delete_learnts(&mut self.engine);
            }
            if !matches!(outcome, Err(Halt::Stopped(_))) {
                self.send(outcome);
            }
            if !has_model {
                break;
            }
        }
        self.state.lock().last_in_use = self.in_use.clone();
        if let Some(timed) = &self.shared.timed {
            timed.timeline.leave(self.member);
        }
    }

    fn send(&self, outcome: Outcome) {
        if let Some(timed) = &self.shared.timed {
            timed.send_stats(self.member, &self.engine);
            return timed.timeline.send(self.member, LEADER, Event::Outcome(outcome));
        }
        let is_refuted = matches!(outcome, Err(Halt::Unsat));
        // Sending fails only if the leader has ended already.
        let _ = self.shared.outcomes.send(outcome);
        self.shared.is_refuted.fetch_or(is_refuted, Ordering::AcqRel);
        self.shared.has_outcome.store(true, Ordering::Release);
    }

    fn search(&mut self) -> Outcome {
        let Worker { engine, member, state, shared, in_use } = self;
        let slice = shared.ticks_between_exchanges(engine.options());
        let first = match &shared.timed {
            Some(timed) => timed.wait_for_snapshot(*member, slice)?,
            None => state.wait_for_snapshot()?,
        };
        let mut snapshot = Some(first);
        loop {
            let start = weighted_ticks(engine.stats());
            if let Some(snapshot) = snapshot {
                snapshot.load_into(engine, in_use)?;
            }
            #[cfg(test)]
            assert!(
                engine.options().seed != crate::parallel::tests::FAILING_SEED,
                "a planted fault"
            );
            match engine.run_for(slice, &mut NoHooks) {
                Ok(()) => return Ok(engine.outer_trail().collect()),
                Err(Halt::Paused) => {}
                Err(halt) => return Err(halt),
            }
            // This waits while the leader needs all cores.
            drop(shared.cores.read());
            snapshot = if let Some(timed) = &shared.timed {
                timed.exchange(*member, weighted_ticks(engine.stats()) - start, engine)?.snapshot
            } else {
                shared.exchange.import_and_export(*member, engine)?;
                let mut locked = state.lock();
                locked.stats.clone_from(engine.stats());
                locked.snapshot.take()
            };
        }
    }
}
