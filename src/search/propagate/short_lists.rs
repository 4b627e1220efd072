//! The propagation loop for formulas whose watch lists are mostly short. Those are the big ones,
//! on which the time goes into cache misses.
//!
//! Watches are handled in batches, in three passes. *Gathering* copies the watches of several
//! trail literals, and prefetches their lines. *Filtering* tests them all without a branch, and
//! marks the few that need a visit. *Visiting* acts on those, with their clauses already
//! prefetched. So cache misses overlap, and most watches cost no mispredicted branch.

use std::mem::MaybeUninit;

use super::kernel::{BATCH, Filtered, Kernel, STRIDE};
use super::{Conflict, Loop, WATCHES_PER_LINE};
use crate::formats::lit::Lit;
use crate::store::arena::ClauseRef;
use crate::store::bits::set_bits;
use crate::store::layout::{BLOCKERS, INLINE_WATCHES, PREFETCH};
use crate::store::memory::prefetch;
use crate::store::watch::Watch;

/// A list longer than this starts no gathering: it is filtered where it lies. Guessed.
const MAX_GATHERED_LEN: usize = 16;
/// How many trail literals ahead watch lists are prefetched. Guessed.
const LOOKAHEAD: usize = 32;

/// A watch that is to move from the list of `from` to that of `to`. Moves wait for the end of the
/// batch, so that the addresses of its watches stay valid.
#[derive(Clone, Copy)]
pub(super) struct Move {
    entry: *mut Watch,
    from: Lit,
    to: Lit,
}

/// A batch of watches from several lists. Each array has room for a last stride that overshoots.
struct GatheredWatches {
    copies: [Watch; BATCH + STRIDE],
    /// The false literal in whose list each watch is.
    owners: [Lit; BATCH + STRIDE],
    /// Each watch's address, less its index in the batch. That is the same for all watches of a
    /// list, so a stride writes one value.
    bases: [*mut Watch; BATCH + STRIDE],
}

/// Every method requires the invariant of `propagate`. `lit` is always the false literal in whose
/// list the watch is.
impl<K: Kernel> Loop<'_, K> {
    /// Propagates the waiting literals and, unless `ONE_WAVE`, all that they imply.
    #[inline(always)]
    pub(super) unsafe fn propagate_short_lists<const ONE_WAVE: bool>(
        &mut self,
    ) -> Option<Conflict> {
        let wave_end = self.len;
        let mut gathered = MaybeUninit::<GatheredWatches>::uninit();
        let gathered = gathered.as_mut_ptr();
        // The lists of the trail literals before this position have been prefetched.
        let mut prefetched = self.next;
        let mut conflict = None;
        // SAFETY: no list changes its length or address before `finish_moves`.
        unsafe {
            loop {
                let end = if ONE_WAVE { wave_end } else { self.len };
                if conflict.is_some() || self.next >= end {
                    return conflict;
                }
                while PREFETCH && prefetched < self.len.min(self.next + LOOKAHEAD) {
                    let (list, len) = self.lists.list(!*self.lits.add(prefetched));
                    prefetch_watches(list, len.min(BATCH));
                    prefetched += 1;
                }
                let lit = !*self.lits.add(self.next);
                let (list, mut count) = self.lists.list(lit);
                if count > MAX_GATHERED_LEN {
                    self.next += 1;
                    conflict = self.propagate_in_place(lit, list, count);
                } else {
                    count = self.gather(gathered, end);
                    conflict = self.propagate_gathered(gathered, count);
                }
                self.finish_moves();
                self.watches += count as u64;
            }
        }
    }

    /// Filters and visits the `len` watches at `list` in place, a batch at a time.
    #[inline(always)]
    unsafe fn propagate_in_place(
        &mut self,
        lit: Lit,
        list: *mut Watch,
        len: usize,
    ) -> Option<Conflict> {
        let mut conflict = None;
        let mut done = 0;
        while conflict.is_none() && done < len {
            // SAFETY: each part lies within the list, and has at most `BATCH` watches.
            unsafe {
                let part = list.add(done);
                if len > done + BATCH {
                    prefetch_watches(part.add(BATCH), BATCH.min(len - done - BATCH));
                }
                conflict = self.filter_and_visit(part, BATCH.min(len - done), |_| part, |_| lit);
            }
            done += BATCH;
        }
        conflict
    }

    /// Copies the watch lists of the next trail literals before position `end` into `gathered`, for
    /// as long as they fit whole. Returns the number of watches.
    #[inline(always)]
    unsafe fn gather(&mut self, gathered: *mut GatheredWatches, end: usize) -> usize {
        let mut count = 0;
        // SAFETY: a stride starts at index `BATCH` at the latest, so it fits in `gathered`. A list
        // can be read up to the end of its last stride, and an empty one for one stride if it is
        // inline.
        unsafe {
            let copies = (&raw mut (*gathered).copies).cast::<Watch>();
            let owners = (&raw mut (*gathered).owners).cast::<Lit>();
            let bases = (&raw mut (*gathered).bases).cast::<*mut Watch>();
            while self.next < end {
                let lit = !*self.lits.add(self.next);
                let (list, len) = self.lists.list(lit);
                if count + len > BATCH {
                    break;
                }
                let mut done = 0;
                // The first stride is copied even from an empty list, which saves a branch.
                while done < len || (done == 0 && INLINE_WATCHES > 0) {
                    let index = count + done;
                    let base = list.wrapping_sub(count);
                    copies.add(index).copy_from_nonoverlapping(list.add(done), STRIDE);
                    owners.add(index).cast::<[_; STRIDE]>().write([lit; STRIDE]);
                    bases.add(index).cast::<[_; STRIDE]>().write([base; STRIDE]);
                    done += STRIDE;
                }
                count += len;
                self.next += 1;
            }
            // Filtering reads to the end of the last stride.
            copies.add(count).write_bytes(0, STRIDE);
        }
        count
    }

    /// Filters and visits the `count` watches that `gather` has put into `gathered`.
    #[inline(always)]
    unsafe fn propagate_gathered(
        &mut self,
        gathered: *const GatheredWatches,
        count: usize,
    ) -> Option<Conflict> {
        // SAFETY: `gather` has initialized the first `count` entries of each array.
        unsafe {
            let copies = (&raw const (*gathered).copies).cast::<Watch>();
            let owners = (&raw const (*gathered).owners).cast::<Lit>();
            let bases = (&raw const (*gathered).bases).cast::<*mut Watch>();
            let base = |index| *bases.add(index);
            let owner = |index| *owners.add(index);
            self.filter_and_visit(copies, count, base, owner)
        }
    }

    /// Filters and visits a batch of `count` watches, which may be copies. The original of the one
    /// at `index` is in the list of `owner(index)`, at the address `base(index) + index`.
    #[inline(always)]
    unsafe fn filter_and_visit(
        &mut self,
        watches: *const Watch,
        count: usize,
        base: impl Fn(usize) -> *mut Watch,
        owner: impl Fn(usize) -> Lit,
    ) -> Option<Conflict> {
        // SAFETY: each index is below `count`.
        unsafe {
            let Filtered { due, stored } = self.filter(watches, count);
            if PREFETCH {
                for index in set_bits(due & stored) {
                    self.arena.prefetch(*watches.add(index));
                }
            }
            // Inline clauses go first: they make better reasons, and the prefetched clause heads
            // need time to arrive.
            for index in set_bits(due & !stored) {
                let lit = owner(index);
                let watch = *watches.add(index);
                if self.visit_inline(lit, watch) {
                    return Some(Conflict { lit, watch });
                }
            }
            for index in set_bits(due & stored) {
                let lit = owner(index);
                let watch = *watches.add(index);
                let clause = watch.clause().unwrap_unchecked();
                if self.visit_stored(lit, base(index).wrapping_add(index), clause) {
                    return Some(Conflict { lit, watch });
                }
            }
        }
        None
    }

    /// Carries out the batch's moves, last first, so that each gap is filled by a watch that stays.
    /// By now the prefetched headers of the new lists have arrived.
    #[inline(always)]
    unsafe fn finish_moves(&mut self) {
        while let Some(Move { entry, from, to }) = self.moves.pop() {
            // SAFETY: `entry` is still in the list of `from`. `to` was not false during the
            // batch's gathering, so no entry of its list is among the moves.
            unsafe {
                let watch = *entry;
                self.lists.swap_remove(from, entry);
                self.lists.push(to, watch);
            }
        }
    }

    /// Visits the stored clause whose watch is at `entry`, and returns whether it is a conflict.
    #[inline(always)]
    unsafe fn visit_stored(&mut self, lit: Lit, entry: *mut Watch, clause: ClauseRef) -> bool {
        self.ticks += 1;
        // SAFETY: the clause is live, and its literals are the solver's.
        unsafe {
            let [a, b] = *self.arena.watched(clause);
            let other = lit.other(a, b);
            // The other watched literal becomes the blocker.
            *entry = Watch::stored(other, clause);
            if self.values.is_true(other) {
                return false;
            }
            let values = &self.values;
            let Some((replacement, slot)) =
                self.arena.find_unwatched(clause, &mut self.ticks, |lit| !values.is_true(!lit))
            else {
                return self.imply(lit, other, Watch::stored(lit, clause));
            };
            // A true replacement only becomes the blocker, which saves moving the watch.
            if BLOCKERS && self.values.is_true(replacement) {
                *entry = Watch::stored(replacement, clause);
                return false;
            }
            *slot = lit;
            *self.arena.watched(clause) = [other, replacement];
            self.lists.prefetch_header(replacement);
            self.moves.push(Move { entry, from: lit, to: replacement });
            self.ticks += 1;
            false
        }
    }
}

#[inline(always)]
fn prefetch_watches(list: *const Watch, len: usize) {
    prefetch(list);
    for index in (WATCHES_PER_LINE..len).step_by(WATCHES_PER_LINE) {
        prefetch(list.wrapping_add(index));
    }
}
