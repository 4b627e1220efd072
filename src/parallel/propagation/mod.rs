//! One search whose propagation several threads share (Hyvärinen and Wintersteiger).
//!
//! A wave is the literals that wait to be propagated at one moment. Most waves are too narrow for
//! sharing to pay, so the search propagates wave by wave on its own, and wakes the helper threads
//! only for a wide one. It never waits for a helper to come, only for those that came to leave.

#[cfg(test)]
mod loom_tests;
mod protocol;
mod task;

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError, RwLock};
use std::thread::{self, Thread, yield_now as relax};

use super::{ParallelStepHooks, cannot_start, catch_panic};
use crate::context::Context;
use crate::search::propagate::Conflict;
use crate::search::{Search, Unsat};
use crate::simplify::database::Database;
use crate::solver::control::Control;
use crate::solver::engine::{Engine, Halt};
use crate::solver::hooks::Hooks;
use crate::stats::Stats;
use crate::structure::simulation::{Simulated, Simulation};
use protocol::{Lock, Queue};
use task::PropagationTask;

/// Stored clauses share at most so many locks. Guessed.
const CLAUSE_LOCKS: usize = 1 << 16;
/// A helper looks this often for the next task before it goes to sleep. Guessed.
const SPINS: usize = 2000;
/// So many visited watches count as one tick. Guessed.
const WATCHES_PER_TICK: u64 = 3;

/// What the searching thread and the helpers share.
#[derive(Default)]
struct Shared {
    /// The propagation to help with. The lifetime is untrue: a helper may use the task only while
    /// it holds the read lock.
    task: RwLock<Option<&'static PropagationTask<'static>>>,
    /// How many tasks there have been.
    tasks: AtomicUsize,
    is_over: AtomicBool,
    /// A helper's panic.
    failure: Mutex<Option<Halt>>,
}

/// Withdraws the task when it is dropped, even in a panic, and so waits for the helpers to leave.
struct TaskGuard<'a> {
    shared: &'a Shared,
    queue: &'a Queue,
}

impl Drop for TaskGuard<'_> {
    fn drop(&mut self) {
        self.queue.stop();
        *self.shared.task.write().unwrap_or_else(PoisonError::into_inner) = None;
    }
}

impl Shared {
    /// The life of a helper thread.
    fn help(&self) {
        let mut tasks_seen = 0;
        while !self.is_over.load(Ordering::Acquire) {
            let has_new_task = |_| {
                relax();
                self.tasks.load(Ordering::Acquire) != tasks_seen
            };
            if !(0..SPINS).any(has_new_task) {
                thread::park();
            }
            tasks_seen = self.tasks.load(Ordering::Acquire);
            if let Some(task) = *self.task.read().unwrap_or_else(PoisonError::into_inner) {
                let worked = catch_panic(|| {
                    task.work();
                    Ok(())
                });
                if let Err(failure) = worked {
                    *self.failure.lock().unwrap_or_else(PoisonError::into_inner) = Some(failure);
                    task.queue.stop();
                }
            }
        }
    }
}

/// The searching thread's side. Dropping it ends the helpers.
struct SharedPropagation<'a> {
    shared: &'a Shared,
    helpers: Vec<Thread>,
    queue: Queue,
    list_locks: Vec<Lock>,
    clause_locks: Vec<Lock>,
}

impl Drop for SharedPropagation<'_> {
    fn drop(&mut self) {
        self.shared.is_over.store(true, Ordering::Release);
        self.wake_helpers();
    }
}

/// Runs a loaded engine with `threads - 1` helpers.
pub(super) fn solve(engine: &mut Engine, threads: usize) -> Result<(), Halt> {
    let shared = &Shared::default();
    thread::scope(|scope| {
        let mut hooks = SharedPropagation {
            shared,
            helpers: Vec::new(),
            queue: Queue::new(0),
            list_locks: Vec::new(),
            clause_locks: Vec::new(),
        };
        for _ in 1..threads {
            let helper = thread::Builder::new().spawn_scoped(scope, || shared.help());
            hooks.helpers.push(helper.map_err(cannot_start)?.thread().clone());
        }
        engine.run(&mut hooks)
    })
}

fn count_wave(width: usize, stats: &mut Stats) {
    match width {
        ..4 => stats.waves_from_1 += 1,
        4..16 => stats.waves_from_4 += 1,
        16..64 => stats.waves_from_16 += 1,
        64..256 => stats.waves_from_64 += 1,
        256.. => stats.waves_from_256 += 1,
    }
}

impl Hooks for SharedPropagation<'_> {
    fn simulate(
        &mut self,
        simulation: &Simulation,
        context: &Context,
        control: &Control,
    ) -> Simulated {
        super::simulation::run(simulation, context.options.thread_count(), control)
    }

    fn propagate(
        &mut self,
        search: &mut Search,
        context: &mut Context,
    ) -> Result<Option<Conflict>, Halt> {
        while !search.trail.is_propagated() {
            let width = search.trail.waiting().len();
            count_wave(width, &mut context.stats);
            // The shared loop gives every implied literal the current level.
            let is_shared = width as u64 >= context.options.parallel_width
                && !search.trail.has_waiting_out_of_order();
            let conflict = if is_shared {
                self.propagate_together(search, &mut context.stats)?
            } else {
                search.propagate_wave(&mut context.stats)
            };
            if conflict.is_some() {
                return Ok(conflict);
            }
        }
        Ok(None)
    }

    fn before_first_elimination(
        &mut self,
        database: &mut Database<'_>,
        pass_ticks: u64,
        control: &mut Control,
    ) -> Result<(), Unsat> {
        ParallelStepHooks.before_first_elimination(database, pass_ticks, control)
    }
}

impl SharedPropagation<'_> {
    fn wake_helpers(&self) {
        for helper in &self.helpers {
            helper.unpark();
        }
    }

    /// Propagates the wave and all that it implies, with the helpers.
    fn propagate_together(
        &mut self,
        search: &mut Search,
        stats: &mut Stats,
    ) -> Result<Option<Conflict>, Halt> {
        let lits = 2 * search.trail.vars();
        if self.queue.capacity() < lits {
            self.queue = Queue::new(lits);
            self.list_locks.resize_with(lits, Lock::new);
            self.clause_locks.resize_with(lits.min(CLAUSE_LOCKS), Lock::new);
        }
        self.queue.fill(search.trail.waiting().iter().map(|lit| lit.code()));
        let task = PropagationTask {
            queue: &self.queue,
            values: search.trail.values.atomic(),
            lists: search.clauses.watches.concurrent(),
            list_locks: &self.list_locks,
            arena: search.clauses.arena.raw(),
            clause_locks: &self.clause_locks,
            results: Mutex::default(),
        };
        let guard = TaskGuard { shared: self.shared, queue: &self.queue };
        // SAFETY: `guard` takes the reference back, and waits for its readers, before `task` ends.
        let unbounded = unsafe {
            std::mem::transmute::<&PropagationTask<'_>, &PropagationTask<'static>>(&task)
        };
        *self.shared.task.write().unwrap_or_else(PoisonError::into_inner) = Some(unbounded);
        self.shared.tasks.fetch_add(1, Ordering::Release);
        self.wake_helpers();
        task.work();
        let is_complete = !self.queue.is_stopped();
        drop(guard);
        let failure = self.shared.failure.lock().unwrap_or_else(PoisonError::into_inner).take();
        if let Some(failure) = failure {
            return Err(failure);
        }

        let mut implied = Vec::new();
        let mut conflict = None;
        for result in task.results.into_inner().unwrap_or_else(PoisonError::into_inner) {
            implied.extend(result.implied);
            conflict = conflict.or(result.conflict);
            stats.propagations += result.propagations;
            stats.parallel_propagations += result.propagations;
            stats.watch_visits += result.watches;
            stats.deferred_watches += result.deferred;
            stats.ticks += result.propagations + result.watches / WATCHES_PER_TICK;
        }
        // The order of the queue is a valid trail.
        implied.sort_unstable_by_key(|&(place, ..)| place);
        search.trail.append(implied.into_iter().map(|(_, lit, reason)| (lit, reason)), is_complete);
        Ok(conflict)
    }
}
