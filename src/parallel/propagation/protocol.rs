//! What the propagating threads agree on without a lock: the queue, the assignment, and the end.
//!
//! A thread takes its place in the queue *before* it assigns. It has seen its reason's literals
//! false by then, so their places are earlier, and the queue's order is a valid trail. If another
//! thread assigns the variable first, the place stays as a hole.
//!
//! The atomics come from the parent module, so that the tests can put loom's in their place.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};

use crossbeam_utils::CachePadded;

use super::{AtomicBool, AtomicU32, AtomicUsize, relax};

const UNWRITTEN: u32 = u32::MAX;
const HOLE: u32 = u32::MAX - 1;

pub(super) struct Queue {
    slots: Vec<AtomicU32>,
    /// How many places are given out, how many are taken for propagation, and how many are done.
    given: CachePadded<AtomicUsize>,
    taken: CachePadded<AtomicUsize>,
    done: CachePadded<AtomicUsize>,
    is_stopped: CachePadded<AtomicBool>,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Assigned {
    /// By this thread, with this place.
    Now(usize),
    /// It was true already; or the queue is full, and has stopped.
    NotNeeded,
    False,
}

impl Queue {
    pub(super) fn new(capacity: usize) -> Queue {
        Queue {
            slots: (0..capacity).map(|_| AtomicU32::new(UNWRITTEN)).collect(),
            given: CachePadded::new(AtomicUsize::new(0)),
            taken: CachePadded::new(AtomicUsize::new(0)),
            done: CachePadded::new(AtomicUsize::new(0)),
            is_stopped: CachePadded::new(AtomicBool::new(false)),
        }
    }

    pub(super) fn capacity(&self) -> usize {
        self.slots.len()
    }

    /// Starts afresh with these literals, while no other thread is at work.
    pub(super) fn fill(&self, lits: impl ExactSizeIterator<Item = u32>) {
        let used = self.given.swap(lits.len(), Relaxed);
        self.slots.iter().take(used).for_each(|slot| slot.store(UNWRITTEN, Relaxed));
        self.slots.iter().zip(lits).for_each(|(slot, lit)| slot.store(lit, Relaxed));
        self.taken.store(0, Relaxed);
        self.done.store(0, Relaxed);
        self.is_stopped.store(false, Relaxed);
    }

    /// Makes `lit` true by compare-and-swap. `word` holds its bit and its negation's. The caller
    /// has taken a literal, and not yet finished it.
    pub(super) fn assign(&self, lit: u32, word: &AtomicU32, [bit, negation]: [u32; 2]) -> Assigned {
        let place = self.given.fetch_add(1, SeqCst);
        let Some(slot) = self.slots.get(place) else {
            self.stop();
            return Assigned::NotNeeded;
        };
        let swapped = word.fetch_update(SeqCst, SeqCst, |bits| {
            (bits & (bit | negation) == 0).then_some(bits | bit)
        });
        slot.store(if swapped.is_ok() { lit } else { HOLE }, Release);
        match swapped {
            Ok(_) => Assigned::Now(place),
            Err(bits) if bits & bit != 0 => Assigned::NotNeeded,
            Err(_) => Assigned::False,
        }
    }

    /// The next literal, to be followed by `finish`. `None` once all are finished, or on a stop.
    pub(super) fn take(&self) -> Option<u32> {
        while !self.is_stopped() {
            // Only an unfinished literal adds places, so if these two agree they always will.
            let (done, given) = (self.done.load(SeqCst), self.given.load(SeqCst));
            if done == given {
                break;
            }
            let place = self.taken.load(SeqCst);
            match self.slots.get(place).map_or(UNWRITTEN, |slot| slot.load(Acquire)) {
                UNWRITTEN => relax(),
                _ if self.taken.compare_exchange(place, place + 1, SeqCst, SeqCst).is_err() => {
                    relax()
                }
                HOLE => self.finish(),
                lit => return Some(lit),
            }
        }
        None
    }

    pub(super) fn finish(&self) {
        self.done.fetch_add(1, SeqCst);
    }

    pub(super) fn stop(&self) {
        self.is_stopped.store(true, Release);
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.is_stopped.load(Acquire)
    }
}

pub(super) struct Lock(AtomicBool);

pub(super) struct Held<'a>(&'a Lock);

impl Lock {
    pub(super) fn new() -> Lock {
        Lock(AtomicBool::new(false))
    }

    pub(super) fn try_lock(&self) -> Option<Held<'_>> {
        self.0.compare_exchange(false, true, Acquire, Relaxed).ok().map(|_| Held(self))
    }

    pub(super) fn lock(&self) -> Held<'_> {
        loop {
            match self.try_lock() {
                Some(held) => return held,
                None => relax(),
            }
        }
    }
}

impl Drop for Held<'_> {
    fn drop(&mut self) {
        self.0.0.store(false, Release);
    }
}
