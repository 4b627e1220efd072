//! One search whose propagation several threads share (Hyvärinen and Wintersteiger).
//!
//! The queue is mostly too narrow for that to pay, so the search propagates it wave by wave on
//! its own, and calls the helpers only to a wide one. It never waits for a helper to come, only
//! for those that came to leave.

#[cfg(test)]
mod checked;
mod protocol;
mod task;

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError, RwLock};
use std::thread::{self, Thread, yield_now as relax};

use super::{cannot_start, guarded};
use crate::search::Search;
use crate::search::propagate::Conflict;
use crate::solver::engine::{Engine, Halt};
use protocol::{Lock, Queue};
use task::PropagationTask;

const CLAUSE_LOCKS: usize = 1 << 16;
/// A helper looks this often for the next call before it goes to sleep.
const LOOKS: usize = 2000;

/// Where the helpers find their work.
#[derive(Default)]
struct Board {
    /// The lifetime is untrue: a reader may use the task only while it holds the lock.
    task: RwLock<Option<&'static PropagationTask<'static>>>,
    calls: AtomicUsize,
    is_over: AtomicBool,
    failure: Mutex<Option<Halt>>,
}

/// Takes the task off the board when it goes, even in a panic.
struct Posted<'a>(&'a Board, &'a Queue);

impl Drop for Posted<'_> {
    fn drop(&mut self) {
        self.1.stop();
        *self.0.task.write().unwrap_or_else(PoisonError::into_inner) = None;
    }
}

impl Board {
    fn help(&self) {
        let mut seen = 0;
        while !self.is_over.load(Ordering::Acquire) {
            let calls = || self.calls.load(Ordering::Acquire);
            if (0..LOOKS).map(|_| relax()).all(|()| calls() == seen) {
                thread::park();
            }
            seen = calls();
            if let Some(task) = *self.task.read().unwrap_or_else(PoisonError::into_inner) {
                let worked = guarded(|| {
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

struct Crew<'a> {
    board: &'a Board,
    helpers: Vec<Thread>,
    queue: Queue,
    list_locks: Vec<Lock>,
    clause_locks: Vec<Lock>,
}

impl Drop for Crew<'_> {
    fn drop(&mut self) {
        self.board.is_over.store(true, Ordering::Release);
        self.helpers.iter().for_each(Thread::unpark);
    }
}

pub(super) fn solve(engine: &mut Engine, threads: usize) -> Result<(), Halt> {
    let board = &Board::default();
    thread::scope(|scope| {
        let mut crew = Crew {
            board,
            helpers: Vec::new(),
            queue: Queue::new(0),
            list_locks: Vec::new(),
            clause_locks: Vec::new(),
        };
        for _ in 1..threads {
            let helper = thread::Builder::new().spawn_scoped(scope, || board.help());
            crew.helpers.push(helper.map_err(cannot_start)?.thread().clone());
        }
        engine.run_with(|search| crew.propagate(search))
    })
}

impl Crew<'_> {
    fn propagate(&mut self, search: &mut Search) -> Result<Option<Conflict>, Halt> {
        loop {
            let (width, stats) = (search.trail.waiting().len(), &mut search.stats);
            *match width {
                0 => return Ok(None),
                1..4 => &mut stats.waves_from_1,
                4..16 => &mut stats.waves_from_4,
                16..64 => &mut stats.waves_from_16,
                64..256 => &mut stats.waves_from_64,
                _ => &mut stats.waves_from_256,
            } += 1;
            let is_wide = width as u64 >= search.options.parallel_width;
            let conflict = match is_wide && !search.trail.has_waiting_out_of_order() {
                true => self.together(search)?,
                false => search.propagate_wave(),
            };
            if conflict.is_some() {
                return Ok(conflict);
            }
        }
    }

    fn together(&mut self, search: &mut Search) -> Result<Option<Conflict>, Halt> {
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
            lists: search.clauses.watches.shared(),
            list_locks: &self.list_locks,
            arena: search.clauses.arena.raw(),
            clause_locks: &self.clause_locks,
            results: Mutex::default(),
        };
        let posted = Posted(self.board, &self.queue);
        // SAFETY: `posted` takes the reference back, and waits for its readers, before it ends.
        let endless = unsafe {
            std::mem::transmute::<&PropagationTask<'_>, &PropagationTask<'static>>(&task)
        };
        *self.board.task.write().unwrap_or_else(PoisonError::into_inner) = Some(endless);
        self.board.calls.fetch_add(1, Ordering::Release);
        self.helpers.iter().for_each(Thread::unpark);
        task.work();
        let is_complete = !self.queue.is_stopped();
        drop(posted);
        let failure = self.board.failure.lock().unwrap_or_else(PoisonError::into_inner).take();
        failure.map_or(Ok(()), Err)?;

        let (mut implied, mut conflict, stats) = (Vec::new(), None, &mut search.stats);
        for result in task.results.into_inner().unwrap_or_else(PoisonError::into_inner) {
            implied.extend(result.implied);
            conflict = conflict.or(result.conflict);
            stats.propagations += result.propagations;
            stats.parallel_propagations += result.propagations;
            stats.watch_visits += result.watches;
            stats.deferred_watches += result.deferred;
            stats.ticks += result.propagations + result.watches / 3;
        }
        implied.sort_unstable_by_key(|&(place, ..)| place);
        search.trail.append(implied.into_iter().map(|(_, lit, reason)| (lit, reason)), is_complete);
        Ok(conflict)
    }
}
