//! Parallel propagation of one queue of literals, to a fixpoint or a conflict (Hyvärinen and
//! Wintersteiger, section 4).
//!
//! Each thread takes literals from the queue and visits their watch lists. A list is read and
//! changed only under its own lock. A stored clause is read and changed only under a lock that its
//! reference selects from a table.
//!
//! There is no deadlock. A thread waits for a list only while it holds no lock, and waits for
//! nothing while it holds a clause. If a watch is to move to a list that is locked, the move is
//! deferred until the thread has released its current list.
//!
//! No propagation is missed. A watch may arrive in the list of a literal that has become false
//! meanwhile, after that list was visited. So the thread that adds it visits the list again.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Mutex, PoisonError};

use super::protocol::{AssignResult, Lock, LockGuard, Queue, ValueBits};
use crate::formats::lit::Lit;
use crate::search::propagate::Conflict;
use crate::store::arena::{ClauseRef, RawArena};
use crate::store::values::locate;
use crate::store::watch::{Watch, Watched};
use crate::store::watch_lists::ConcurrentLists;

/// The offset of every clause head is a multiple of this many words.
const HEAD_ALIGNMENT: usize = 4;

/// What one thread has found and counted during a task.
#[derive(Default)]
pub(super) struct ThreadResult {
    /// The literals that the thread assigned: position in the queue, literal, and reason.
    pub(super) implied: Vec<(usize, Lit, Watch)>,
    pub(super) conflict: Option<Conflict>,
    /// The number of literals taken from the queue.
    pub(super) propagations: u64,
    /// The number of watches visited.
    pub(super) watches: u64,
    /// The number of watches whose move had to wait for a lock.
    pub(super) deferred: u64,
}

/// All that the threads share while they propagate one queue.
pub(super) struct PropagationTask<'a> {
    pub(super) queue: &'a Queue,
    /// The words of the assignment.
    pub(super) values: &'a [AtomicU32],
    pub(super) lists: ConcurrentLists<'a>,
    /// One for each literal.
    pub(super) list_locks: &'a [Lock],
    pub(super) arena: RawArena<'a>,
    /// Any number of locks. Several clauses may map to the same one.
    pub(super) clause_locks: &'a [Lock],
    /// One for each call of `work` that has returned.
    pub(super) results: Mutex<Vec<ThreadResult>>,
}

// SAFETY: the lists and the arena are only touched under their locks.
unsafe impl Sync for PropagationTask<'_> {}

impl PropagationTask<'_> {
    /// Propagates literals from the queue until all are done or the queue is stopped, and then adds
    /// to `results`. Each thread that takes part calls this.
    pub(super) fn work(&self) {
        let mut propagator = ThreadPropagator {
            task: self,
            result: ThreadResult::default(),
            lists_to_visit: Vec::new(),
            deferred: Vec::new(),
        };
        while let Some(code) = self.queue.take() {
            propagator.propagate(Lit::from_code(code));
            self.queue.finish();
        }
        self.results.lock().unwrap_or_else(PoisonError::into_inner).push(propagator.result);
    }

    /// Reads the assignment. The load is sequentially consistent: if two threads each falsify a
    /// literal of one clause, at least one of them must see both, or the clause could be missed.
    fn is_true(&self, lit: Lit) -> bool {
        let (word, bit) = locate(lit);
        self.values[word].load(Ordering::SeqCst) >> bit & 1 != 0
    }

    fn is_false(&self, lit: Lit) -> bool {
        self.is_true(!lit)
    }

    fn list_lock(&self, lit: Lit) -> &Lock {
        &self.list_locks[lit.index()]
    }

    fn clause_lock(&self, clause: ClauseRef) -> &Lock {
        &self.clause_locks[clause.offset() / HEAD_ALIGNMENT % self.clause_locks.len()]
    }
}

/// A watch that has left its old list, and is yet to be added to the list of `to`.
struct DeferredWatch {
    to: Lit,
    watch: Watch,
}

/// One thread's own state during a task.
struct ThreadPropagator<'a, 'b> {
    task: &'a PropagationTask<'b>,
    result: ThreadResult,
    /// False literals whose watch lists this thread has yet to visit.
    lists_to_visit: Vec<Lit>,
    deferred: Vec<DeferredWatch>,
}

impl ThreadPropagator<'_, '_> {
    /// Visits the watches of the negation of `true_lit`, and then each list that needs another
    /// visit as a result. No watch is left deferred, even if the queue is stopped.
    fn propagate(&mut self, true_lit: Lit) {
        let task = self.task;
        self.result.propagations += 1;
        self.lists_to_visit.push(!true_lit);
        while let Some(lit) = self.lists_to_visit.pop() {
            if task.queue.is_stopped() {
                break;
            }
            self.visit_list(lit);
            while let Some(DeferredWatch { to, watch }) = self.deferred.pop() {
                self.add_watch(to, watch, task.list_lock(to).lock());
            }
        }
    }

    /// Visits the watches of the false literal `lit`, until this thread finds a conflict.
    fn visit_list(&mut self, lit: Lit) {
        let task = self.task;
        let _guard = task.list_lock(lit).lock();
        let mut index = 0;
        while self.result.conflict.is_none() {
            // SAFETY: the list's lock is held.
            let Some(entry) = unsafe { task.lists.list(lit) }.get_mut(index) else { break };
            if let Some(to) = self.visit_watch(lit, entry) {
                let watch = *entry;
                // SAFETY: the list's lock is held.
                unsafe { task.lists.swap_remove(lit, index) };
                self.add_or_defer_watch(to, watch);
            } else {
                index += 1;
            }
        }
    }

    /// Visits one watch of the false literal `lit`. If the watch is to move, returns the literal to
    /// whose list it goes.
    fn visit_watch(&mut self, lit: Lit, entry: &mut Watch) -> Option<Lit> {
        let task = self.task;
        let watch = *entry;
        self.result.watches += 1;
        if task.is_true(watch.blocker()) {
            return None;
        }
        let conflict = Conflict { lit, watch };
        match watch.kind() {
            Watched::Binary(other) => self.imply(other, Watch::binary(lit), conflict),
            Watched::Ternary(a, b) => {
                let implied = if task.is_false(a) { b } else { a };
                let other = implied.other(a, b);
                if task.is_false(other) {
                    self.imply(implied, Watch::ternary(lit, other), conflict);
                }
            }
            Watched::Stored(clause) => return self.visit_stored(lit, entry, clause),
        }
        None
    }

    /// Visits a clause in the arena, and updates the blocker of `entry`. Returns the literal that
    /// watches the clause in place of `lit` from now on, if there is one.
    fn visit_stored(&mut self, lit: Lit, entry: &mut Watch, clause: ClauseRef) -> Option<Lit> {
        let task = self.task;
        let _guard = task.clause_lock(clause).lock();
        // SAFETY: the clause is live, and its lock is held.
        unsafe {
            let mut arena = task.arena.alias();
            let [a, b] = *arena.watched(clause);
            let other = lit.other(a, b);
            *entry = Watch::stored(other, clause);
            if task.is_true(other) {
                return None;
            }
            let found = arena.find_unwatched(clause, &mut 0, |lit| !task.is_false(lit));
            let Some((replacement, slot)) = found else {
                self.imply(other, Watch::stored(lit, clause), Conflict { lit, watch: *entry });
                return None;
            };
            *slot = lit;
            *arena.watched(clause) = [other, replacement];
            Some(replacement)
        }
    }

    /// Adds `watch` to the list of `to` if that list is not locked, and defers it otherwise.
    fn add_or_defer_watch(&mut self, to: Lit, watch: Watch) {
        if let Some(guard) = self.task.list_lock(to).try_lock() {
            self.add_watch(to, watch, guard);
        } else {
            self.deferred.push(DeferredWatch { to, watch });
            self.result.deferred += 1;
        }
    }

    /// Adds `watch` to the list of `to`. The caller must pass the guard of that list's lock.
    fn add_watch(&mut self, to: Lit, watch: Watch, _guard: LockGuard<'_>) {
        // SAFETY: the list's lock is held.
        unsafe { self.task.lists.push(to, watch) };
        if self.task.is_false(to) {
            self.lists_to_visit.push(to);
        }
    }

    /// Assigns `implied` unless it is true already. If it is false, records `conflict` and stops
    /// all threads.
    fn imply(&mut self, implied: Lit, reason: Watch, conflict: Conflict) {
        let task = self.task;
        if task.is_true(implied) {
            return;
        }
        let (word, true_bit) = locate(implied);
        let (_, false_bit) = locate(!implied);
        let bits = ValueBits {
            word: &task.values[word],
            true_mask: 1 << true_bit,
            false_mask: 1 << false_bit,
        };
        match task.queue.assign(implied.code(), bits) {
            AssignResult::Assigned { position } => {
                self.result.implied.push((position, implied, reason));
            }
            AssignResult::AlreadyTrue | AssignResult::QueueFull => {}
            AssignResult::AlreadyFalse => {
                self.result.conflict = Some(conflict);
                task.queue.stop();
            }
        }
    }
}
