//! Unit propagation: where the solver spends most of its time.
//!
//! A stored clause is watched by two literals, an inline one by all of its own (Moskewicz and
//! others, 2001; Chu, Harwood and Stuckey, 2009). Once a false literal is propagated, each clause
//! that still watches it has a true literal, or, if ternary, two unassigned ones.
//!
//! Watches are handled in batches, in three passes. *Gathering* lists the watches of several
//! trail literals, and prefetches their lines. *Filtering* tests them all without a branch, and
//! marks the few that need a visit. *Visiting* acts on those, with their clauses already
//! prefetched. So cache misses overlap, and most watches cost no mispredicted branch. A watch that
//! was filtered out stays harmless while the batch assigns more literals: a true literal stays
//! true, and one that turns false is propagated in its own turn.
//!
//! The loop has no bounds checks. It relies on one invariant, which debug builds assert: every
//! literal on the trail, in a watch or in a live clause is a literal of the solver's variables,
//! every watched reference is live, and no clause repeats a variable.

use std::hint::select_unpredictable;
use std::mem::MaybeUninit;

use super::clauses::{Clauses, with_reason_lits};
use super::filter::{self, BATCH, Filtered};
use super::trail::{Assigned, Level, Trail};
use crate::formats::lit::Lit;
use crate::stats::Stats;
use crate::store::arena::{ClauseRef, RawArena};
use crate::store::bits::set_bits;
use crate::store::layout::{BLOCKERS, INLINE_WATCHES, LINE_BYTES, PREFETCH};
use crate::store::memory::prefetch;
use crate::store::values::RawValues;
use crate::store::watch::Watch;
use crate::store::watch_lists::RawLists;

/// Gathering copies this many watches at a time, however many a list has, so that a short list
/// costs no branch on its length. The watch lists allow reading up to the next multiple of it.
const STRIDE: usize = 4;
/// A list longer than this starts no gathering: it is filtered where it lies. Guessed.
const LONG_LIST: usize = 16;
/// How many trail literals ahead watch lists are prefetched. Guessed.
const LOOKAHEAD: usize = 32;
const WATCHES_PER_LINE: usize = LINE_BYTES / size_of::<Watch>();

/// A false clause: `watch`, as seen from the false literal `lit`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conflict {
    pub(crate) lit: Lit,
    pub(crate) watch: Watch,
}

/// A watch that is to move from the list of `from` to that of `to`. Moves wait for the end of the
/// batch, so that the addresses of its watches stay valid.
#[derive(Clone, Copy)]
struct Move {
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

#[derive(Default)]
pub(crate) struct Propagator {
    /// Empty between runs; it is kept only for its capacity.
    moves: Vec<Move>,
}

// SAFETY: it holds no pointer between runs.
unsafe impl Send for Propagator {}

#[cfg(target_arch = "x86_64")]
pub(super) fn has_vector_support() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
}

impl Propagator {
    /// Propagates the waiting literals of the trail and, unless `ONE_WAVE`, all that they imply.
    #[inline]
    pub(crate) fn run<const ONE_WAVE: bool>(
        &mut self,
        trail: &mut Trail,
        clauses: &mut Clauses,
        stats: &mut Stats,
    ) -> Option<Conflict> {
        if trail.is_propagated() {
            return None;
        }
        #[cfg(target_arch = "x86_64")]
        if has_vector_support() {
            // SAFETY: the processor has these features.
            return unsafe { self.run_with_vectors::<ONE_WAVE>(trail, clauses, stats) };
        }
        self.run_portably::<ONE_WAVE>(trail, clauses, stats)
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,bmi1,bmi2")]
    fn run_with_vectors<const ONE_WAVE: bool>(
        &mut self,
        trail: &mut Trail,
        clauses: &mut Clauses,
        stats: &mut Stats,
    ) -> Option<Conflict> {
        self.run_inlined::<true, ONE_WAVE>(trail, clauses, stats)
    }

    #[inline(never)]
    fn run_portably<const ONE_WAVE: bool>(
        &mut self,
        trail: &mut Trail,
        clauses: &mut Clauses,
        stats: &mut Stats,
    ) -> Option<Conflict> {
        self.run_inlined::<false, ONE_WAVE>(trail, clauses, stats)
    }

    /// The whole loop is inlined into the two functions above, so that it is compiled once for each
    /// instruction set.
    #[inline(always)]
    fn run_inlined<const VECTORS: bool, const ONE_WAVE: bool>(
        &mut self,
        trail: &mut Trail,
        clauses: &mut Clauses,
        stats: &mut Stats,
    ) -> Option<Conflict> {
        let start = trail.propagated;
        let wave_end = trail.lits.len();
        let mut state = Loop::<VECTORS> {
            level: trail.level(),
            has_out_of_order: trail.has_waiting_out_of_order(),
            filter_ternaries: clauses.has_many_inline_ternaries(),
            out_of_order: &mut trail.out_of_order,
            moves: &mut self.moves,
            values: trail.values.raw(),
            assigned: &mut trail.assigned,
            lits: trail.lits.as_mut_ptr(),
            len: trail.lits.len(),
            next: start,
            lists: clauses.watches.raw(),
            arena: clauses.arena.raw(),
            ticks: 0,
        };
        let mut gathered = MaybeUninit::<GatheredWatches>::uninit();
        let gathered = gathered.as_mut_ptr();
        // The lists of the trail literals before this position have been prefetched.
        let mut prefetched = start;
        let mut watches = 0;
        let mut conflict = None;
        // SAFETY: the module's invariant holds. The trail has room for every variable, and each is
        // assigned at most once. No list changes its length or address before `finish_moves`.
        unsafe {
            loop {
                let end = if ONE_WAVE { wave_end } else { state.len };
                if conflict.is_some() || state.next >= end {
                    break;
                }
                while PREFETCH && prefetched < state.len.min(state.next + LOOKAHEAD) {
                    let (list, len) = state.lists.list(!*state.lits.add(prefetched));
                    prefetch_watches(list, len.min(BATCH));
                    prefetched += 1;
                }
                let lit = !*state.lits.add(state.next);
                let (list, mut count) = state.lists.list(lit);
                if count > LONG_LIST {
                    state.next += 1;
                    conflict = state.propagate_long_list(lit, list, count);
                } else {
                    count = state.gather(gathered, end);
                    conflict = state.propagate_gathered(gathered, count);
                }
                state.finish_moves();
                watches += count as u64;
            }
        }
        let Loop { len, next, ticks, .. } = state;
        // SAFETY: `imply` has written the literals up to `len`, within the trail's capacity.
        unsafe { trail.lits.set_len(len) };
        trail.propagated = next;
        let propagations = (next - start) as u64;
        // A guessed estimate of the cache lines touched: a watch-list header for each literal, the
        // watches, and what the visits have counted.
        stats.ticks += propagations + watches / WATCHES_PER_LINE as u64 + ticks;
        stats.propagations += propagations;
        stats.watch_visits += watches;
        conflict
    }
}

/// The state of one run, as unchecked views that the compiler can keep in registers. `VECTORS` may
/// be true only if `has_vector_support` is.
struct Loop<'a, const VECTORS: bool> {
    values: RawValues<'a>,
    assigned: &'a mut [Assigned],
    /// The trail's literals, their number, and the position of the next one to propagate.
    lits: *mut Lit,
    len: usize,
    next: usize,
    lists: RawLists<'a>,
    arena: RawArena<'a>,
    level: Level,
    /// Whether an out-of-order literal was waiting when the run began. If not, every implied
    /// literal has the current level.
    has_out_of_order: bool,
    out_of_order: &'a mut Vec<u32>,
    moves: &'a mut Vec<Move>,
    /// Whether filtering tests a ternary clause's third literal, which slows it for other clauses.
    filter_ternaries: bool,
    ticks: u64,
}

/// Every method requires the module's invariant. `lit` is always the false literal in whose list
/// the watch is.
impl<const VECTORS: bool> Loop<'_, VECTORS> {
    /// Filters and visits the `len` watches at `list` in place, a batch at a time.
    #[inline(always)]
    unsafe fn propagate_long_list(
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

    #[inline(always)]
    unsafe fn filter<const TERNARIES: bool>(&self, watches: &[Watch]) -> Filtered {
        #[cfg(target_arch = "x86_64")]
        if VECTORS {
            // SAFETY: the literals are the solver's, and the processor has the vector features.
            return unsafe { filter::avx2::<TERNARIES>(watches, &self.values) };
        }
        // SAFETY: the literals are the solver's.
        unsafe { filter::portable::<TERNARIES>(watches, &self.values) }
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
        // SAFETY: each index is below `count`, and the slice is gone before a watch changes.
        unsafe {
            let batch = std::slice::from_raw_parts(watches, count);
            let Filtered { due, stored } = if self.filter_ternaries {
                self.filter::<true>(batch)
            } else {
                self.filter::<false>(batch)
            };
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

    /// Visits a binary or inline ternary clause, and returns whether it is a conflict. To avoid a
    /// branch on the kind, a binary clause is treated as a ternary one whose third literal is
    /// `lit`.
    #[inline(always)]
    unsafe fn visit_inline(&mut self, lit: Lit, watch: Watch) -> bool {
        let a = watch.blocker();
        let b = watch.third_or(lit);
        // SAFETY: all literals here come from a watch or the trail.
        unsafe {
            let (a_true, a_false) = self.values.bits(a);
            let (b_true, b_false) = self.values.bits(b);
            // The clause is unit or false only if neither literal is true and one is false.
            if !(a_true | b_true) & (a_false | b_false) & 1 == 0 {
                return false;
            }
            let implied = select_unpredictable(b_false & 1 != 0, a, b);
            self.imply(lit, implied, watch.seen_from(lit, implied.other(a, b)))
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

    /// Assigns `implied`, or returns true for a conflict if it is false. Requires that it is not
    /// true, and that all other literals of `reason` are false.
    #[inline(always)]
    unsafe fn imply(&mut self, lit: Lit, implied: Lit, reason: Watch) -> bool {
        debug_assert!(lit.var().index().max(implied.var().index()) < self.assigned.len());
        // SAFETY: both literals are the solver's, and an unassigned one has room on the trail.
        unsafe {
            if self.values.is_true(!implied) {
                return true;
            }
            self.lists.prefetch_header(!implied);
            let mut level = self.level;
            // If `lit` has the current level, so has `implied`, and the reason need not be read.
            if self.has_out_of_order && self.assigned.get_unchecked(lit.var().index()).level < level
            {
                level = implied_level(self.assigned, &self.arena, implied, reason);
                if level < self.level {
                    self.out_of_order.push(self.len as u32);
                }
            }
            self.values.set(implied);
            *self.assigned.get_unchecked_mut(implied.var().index()) =
                Assigned { reason, level, position: self.len as u32 };
            *self.lits.add(self.len) = implied;
            self.len += 1;
        }
        false
    }
}

#[inline(always)]
fn prefetch_watches(list: *const Watch, len: usize) {
    prefetch(list);
    for index in (WATCHES_PER_LINE..len).step_by(WATCHES_PER_LINE) {
        prefetch(list.wrapping_add(index));
    }
}

/// The level of `implied`: the highest among the other literals of its `reason`.
#[inline(always)]
fn implied_level(
    assigned: &[Assigned],
    arena: &RawArena<'_>,
    implied: Lit,
    reason: Watch,
) -> Level {
    let higher = |highest: Level, lit: Lit| {
        if lit == implied { highest } else { highest.max(assigned[lit.var().index()].level) }
    };
    with_reason_lits!(arena, reason, |lits| lits.fold(Level::ROOT, higher))
}
