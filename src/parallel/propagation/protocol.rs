//! The synchronisation of parallel propagation: a lock-free queue of literals, which also assigns
//! them and detects the fixpoint, and a spin lock.
//!
//! The order of the queue is a valid trail, because a thread reserves a literal's position *before*
//! it assigns the literal. By then it has seen the other literals of the reason false, so their
//! positions are earlier. If another thread assigns the variable first, the position stays a hole.
//!
//! The atomics come from the parent module, so that the tests can put loom's in their place.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};

use crossbeam_utils::CachePadded;

use super::{AtomicBool, AtomicU32, AtomicUsize, relax};

/// A slot that is not reserved, or whose thread has not yet written it.
const UNWRITTEN: u32 = u32::MAX;
/// A slot that was reserved for a literal whose variable turned out to be assigned.
const HOLE: u32 = u32::MAX - 1;

/// The propagation queue. Its counters only grow, with `finished <= taken <= reserved`.
pub(super) struct Queue {
    /// Each holds the code of a literal, `UNWRITTEN` or `HOLE`.
    slots: Vec<AtomicU32>,
    /// The number of positions reserved. It exceeds the capacity once the queue has overflowed.
    reserved: CachePadded<AtomicUsize>,
    /// The number of positions that threads have taken for propagation.
    taken: CachePadded<AtomicUsize>,
    /// The number of positions whose propagation is complete.
    finished: CachePadded<AtomicUsize>,
    is_stopped: CachePadded<AtomicBool>,
}

/// Where the assignment keeps the value of a literal.
pub(super) struct ValueBits<'a> {
    pub(super) word: &'a AtomicU32,
    /// The bit of `word` that is set if the literal is true.
    pub(super) true_mask: u32,
    /// The bit of `word` that is set if the literal is false.
    pub(super) false_mask: u32,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum AssignResult {
    /// This call made the literal true, and put it in the queue at `position`.
    Assigned {
        position: usize,
    },
    AlreadyTrue,
    AlreadyFalse,
    /// Nothing was assigned, and the queue is now stopped.
    QueueFull,
}

impl Queue {
    pub(super) fn new(capacity: usize) -> Queue {
        Queue {
            slots: (0..capacity).map(|_| AtomicU32::new(UNWRITTEN)).collect(),
            reserved: CachePadded::new(AtomicUsize::new(0)),
            taken: CachePadded::new(AtomicUsize::new(0)),
            finished: CachePadded::new(AtomicUsize::new(0)),
            is_stopped: CachePadded::new(AtomicBool::new(false)),
        }
    }

    pub(super) fn capacity(&self) -> usize {
        self.slots.len()
    }

    /// Resets the queue to hold just these literals. Requires that they are true and fit, and that
    /// no other thread is using the queue.
    pub(super) fn fill(&self, lits: impl ExactSizeIterator<Item = u32>) {
        let used = self.reserved.swap(lits.len(), Relaxed);
        for slot in self.slots.iter().take(used) {
            slot.store(UNWRITTEN, Relaxed);
        }
        for (slot, lit) in self.slots.iter().zip(lits) {
            slot.store(lit, Relaxed);
        }
        self.taken.store(0, Relaxed);
        self.finished.store(0, Relaxed);
        self.is_stopped.store(false, Relaxed);
    }

    /// Makes `lit` true by compare-and-swap and enqueues it, unless its variable is assigned.
    /// The caller must have taken a literal that it has not yet finished.
    pub(super) fn assign(&self, lit: u32, bits: ValueBits<'_>) -> AssignResult {
        let ValueBits { word, true_mask, false_mask } = bits;
        let position = self.reserved.fetch_add(1, SeqCst);
        let Some(slot) = self.slots.get(position) else {
            self.stop();
            return AssignResult::QueueFull;
        };
        let update = word.fetch_update(SeqCst, SeqCst, |old| {
            let is_unassigned = old & (true_mask | false_mask) == 0;
            if is_unassigned { Some(old | true_mask) } else { None }
        });
        slot.store(if update.is_ok() { lit } else { HOLE }, Release);
        match update {
            Ok(_) => AssignResult::Assigned { position },
            Err(old) if old & true_mask != 0 => AssignResult::AlreadyTrue,
            Err(_) => AssignResult::AlreadyFalse,
        }
    }

    /// Waits for the next literal to propagate. The caller must call `finish` once it has done so.
    /// Returns `None` when all literals are finished, or the queue is stopped.
    pub(super) fn take(&self) -> Option<u32> {
        while !self.is_stopped() {
            // Only a thread with an unfinished literal reserves positions. So if the counts are
            // equal, with `finished` read first, no more work can appear.
            let finished = self.finished.load(SeqCst);
            let reserved = self.reserved.load(SeqCst);
            if finished == reserved {
                break;
            }
            let position = self.taken.load(SeqCst);
            let content = self.slots.get(position).map_or(UNWRITTEN, |slot| slot.load(Acquire));
            if content == UNWRITTEN || !self.try_claim(position) {
                relax();
            } else if content == HOLE {
                self.finish();
            } else {
                return Some(content);
            }
        }
        None
    }

    /// Takes `position` for this thread. Returns false if another thread was first.
    fn try_claim(&self, position: usize) -> bool {
        self.taken.compare_exchange(position, position + 1, SeqCst, SeqCst).is_ok()
    }

    /// Records that a literal from `take` is propagated.
    pub(super) fn finish(&self) {
        self.finished.fetch_add(1, SeqCst);
    }

    /// Makes `take` return `None` in all threads, until the next `fill`.
    pub(super) fn stop(&self) {
        self.is_stopped.store(true, Release);
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.is_stopped.load(Acquire)
    }
}

/// A spin lock. It takes one byte, because there is one for each literal.
pub(super) struct Lock {
    is_locked: AtomicBool,
}

/// Releases its lock when it is dropped.
pub(super) struct LockGuard<'a> {
    lock: &'a Lock,
}

impl Lock {
    pub(super) fn new() -> Lock {
        Lock { is_locked: AtomicBool::new(false) }
    }

    pub(super) fn try_lock(&self) -> Option<LockGuard<'_>> {
        self.is_locked.compare_exchange(false, true, Acquire, Relaxed).ok()?;
        Some(LockGuard { lock: self })
    }

    pub(super) fn lock(&self) -> LockGuard<'_> {
        loop {
            match self.try_lock() {
                Some(guard) => return guard,
                None => relax(),
            }
        }
    }
}

impl Drop for LockGuard<'_> {
    fn drop(&mut self) {
        self.lock.is_locked.store(false, Release);
    }
}
