//! One thread's part in propagating a wide queue (Hyvärinen and Wintersteiger, section 4).
//!
//! A list is read and changed only under its lock, and a stored clause under one that its
//! reference picks. A thread waits for a list only while it holds nothing, so there is no
//! deadlock: a watch whose new list is busy is put off. If a watch arrives in the list of a
//! literal that is false by then, that list may have had its turn, and gets another.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Mutex, PoisonError};

use super::protocol::{Assigned, Held, Lock, Queue};
use crate::formats::lit::Lit;
use crate::search::propagate::Conflict;
use crate::store::arena::{ClauseRef, RawArena};
use crate::store::values::locate;
use crate::store::watch::{Watch, Watched};
use crate::store::watch_lists::SharedLists;

#[derive(Default)]
pub(super) struct Harvest {
    /// Each implied literal with its place in the queue and its reason.
    pub(super) implied: Vec<(usize, Lit, Watch)>,
    pub(super) conflict: Option<Conflict>,
    pub(super) propagations: u64,
    pub(super) watches: u64,
    pub(super) deferred: u64,
}

pub(super) struct Closure<'a> {
    pub(super) queue: &'a Queue,
    pub(super) values: &'a [AtomicU32],
    pub(super) lists: SharedLists<'a>,
    pub(super) list_locks: &'a [Lock],
    pub(super) arena: RawArena<'a>,
    pub(super) clause_locks: &'a [Lock],
    pub(super) harvests: Mutex<Vec<Harvest>>,
}

// SAFETY: the lists and the arena are only touched under their locks.
unsafe impl Sync for Closure<'_> {}

impl Closure<'_> {
    pub(super) fn work(&self) {
        let mut hand = Hand {
            closure: self,
            harvest: Harvest::default(),
            again: Vec::new(),
            deferred: Vec::new(),
        };
        while let Some(code) = self.queue.take() {
            hand.harvest.propagations += 1;
            hand.again.push(!Lit::from_code(code));
            while let Some(lit) = hand.again.pop().filter(|_| !self.queue.is_stopped()) {
                hand.visit_list(lit);
                while let Some((to, watch)) = hand.deferred.pop() {
                    hand.deliver(to, watch, self.list_locks[to.index()].lock());
                }
            }
            self.queue.finish();
        }
        self.harvests.lock().unwrap_or_else(PoisonError::into_inner).push(hand.harvest);
    }

    /// Two threads that each assign a literal of one clause must not both miss the other's.
    fn is_true(&self, lit: Lit) -> bool {
        let (word, bit) = locate(lit);
        self.values[word].load(Ordering::SeqCst) >> bit & 1 != 0
    }
}

struct Hand<'a, 'b> {
    closure: &'a Closure<'b>,
    harvest: Harvest,
    /// False literals whose lists this thread is to visit.
    again: Vec<Lit>,
    deferred: Vec<(Lit, Watch)>,
}

impl Hand<'_, '_> {
    fn visit_list(&mut self, lit: Lit) {
        let closure = self.closure;
        let (_held, mut place) = (closure.list_locks[lit.index()].lock(), 0);
        while self.harvest.conflict.is_none() {
            // SAFETY: the list's lock is held.
            let Some(entry) = unsafe { closure.lists.list(lit) }.get_mut(place) else { break };
            let watch = *entry;
            self.harvest.watches += 1;
            place += 1;
            match watch.kind() {
                _ if closure.is_true(watch.blocker()) => {}
                Watched::Binary(a) => self.imply(a, Watch::binary(lit), Conflict { lit, watch }),
                Watched::Ternary(a, b) => {
                    let (implied, other) = if closure.is_true(!a) { (b, a) } else { (a, b) };
                    if closure.is_true(!other) {
                        self.imply(implied, Watch::ternary(lit, other), Conflict { lit, watch });
                    }
                }
                Watched::Stored(clause) => {
                    let Some(to) = self.visit_stored(lit, entry, clause) else { continue };
                    let watch = *entry;
                    place -= 1;
                    // SAFETY: the list's lock is held.
                    unsafe { closure.lists.swap_remove(lit, place) };
                    match closure.list_locks[to.index()].try_lock() {
                        Some(held) => self.deliver(to, watch, held),
                        None => {
                            self.deferred.push((to, watch));
                            self.harvest.deferred += 1;
                        }
                    }
                }
            }
        }
    }

    /// Returns the literal that is to watch the clause in place of `lit`.
    fn visit_stored(&mut self, lit: Lit, entry: &mut Watch, clause: ClauseRef) -> Option<Lit> {
        let (closure, locks) = (self.closure, self.closure.clause_locks);
        let _held = locks[clause.offset() / 4 % locks.len()].lock();
        // SAFETY: the clause is live, and its lock is held.
        unsafe {
            let mut arena = closure.arena.alias();
            let [a, b] = *arena.watched(clause);
            let other = lit.other(a, b);
            *entry = Watch::stored(other, clause);
            if closure.is_true(other) {
                return None;
            }
            let found = arena.find_unwatched(clause, &mut 0, |lit| !closure.is_true(!lit));
            let Some((replacement, slot)) = found else {
                self.imply(other, Watch::stored(lit, clause), Conflict { lit, watch: *entry });
                return None;
            };
            *slot = lit;
            *arena.watched(clause) = [other, replacement];
            Some(replacement)
        }
    }

    fn deliver(&mut self, to: Lit, watch: Watch, _lock_of_to: Held<'_>) {
        // SAFETY: the list's lock is held.
        unsafe { self.closure.lists.push(to, watch) };
        if self.closure.is_true(!to) {
            self.again.push(to);
        }
    }

    fn imply(&mut self, implied: Lit, reason: Watch, if_false: Conflict) {
        let (closure, (word, bit)) = (self.closure, locate(implied));
        if closure.is_true(implied) {
            return;
        }
        let bits = [1 << bit, 1 << locate(!implied).1];
        match closure.queue.assign(implied.code(), &closure.values[word], bits) {
            Assigned::Now(place) => self.harvest.implied.push((place, implied, reason)),
            Assigned::NotNeeded => {}
            Assigned::False => {
                self.harvest.conflict = Some(if_false);
                closure.queue.stop();
            }
        }
    }
}
