//! Unit propagation: where the solver spends most of its time.
//!
//! A stored clause is watched by two literals, an inline one by all of its own. Once a false
//! literal is propagated, each clause that still watches it has a true literal, or, if ternary,
//! two unassigned ones.
//!
//! Watches are handled in batches, in three passes. *Gathering* lists the watches of several
//! trail literals, and requests their lines. *Sifting* tests them all without a branch, and
//! marks the few that need a visit. *Visiting* acts on those, with their clauses already
//! requested. So cache misses overlap, and most watches cost no mispredicted branch. A sifted-out
//! watch stays harmless: a true literal stays true, and one that turns false has its own turn.
//!
//! The loop has no bounds checks. It relies on one invariant, which debug builds assert: every
//! literal on the trail, in a watch or in a live clause is a literal of the solver's variables,
//! every watched reference is live, and no clause repeats a variable.

use std::hint::select_unpredictable;
use std::mem::MaybeUninit;

use super::clauses::Clauses;
use super::sift::{self, BATCH, Sifted};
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

/// Watches are gathered this many at a time, however many a list has.
const STRIDE: usize = 4;
/// A list longer than this is not worth gathering; it makes batches of its own.
const LONG_LIST: usize = 16;

/// How many trail literals ahead spilled lists are requested.
const LOOKAHEAD: usize = 32;

/// A false clause: the one that `watch` names as seen from `lit`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conflict {
    pub(crate) lit: Lit,
    pub(crate) watch: Watch,
}

/// A watch that is to leave the list of `from`.
#[derive(Clone, Copy)]
struct Move {
    entry: *mut Watch,
    from: Lit,
    to: Lit,
}

#[derive(Default)]
pub(crate) struct Propagator {
    /// Empty between runs; only its room is kept.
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
    /// Propagates the rest of the trail; with `ONE_WAVE`, not what that adds to it.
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

    #[inline(always)]
    fn run_inlined<const VECTORS: bool, const ONE_WAVE: bool>(
        &mut self,
        trail: &mut Trail,
        clauses: &mut Clauses,
        stats: &mut Stats,
    ) -> Option<Conflict> {
        let (start, wave_end) = (trail.propagated, trail.lits.len());
        let mut state = Loop::<VECTORS> {
            level: trail.level(),
            has_strays: trail.has_waiting_out_of_order(),
            sift_ternaries: clauses.is_rich_in_ternaries(),
            strays: &mut trail.strays,
            moves: &mut self.moves,
            values: trail.values.raw(),
            assigned: &mut trail.assigned,
            lits: trail.lits.as_mut_ptr(),
            len: trail.lits.len(),
            lists: clauses.watches.raw(),
            arena: clauses.arena.raw(),
            ticks: 0,
        };
        // For each gathered watch: a copy, its literal, and its address less its place.
        let mut buffers = MaybeUninit::<(
            [Watch; BATCH + STRIDE],
            [Lit; BATCH + STRIDE],
            [*mut Watch; BATCH + STRIDE],
        )>::uninit();
        let (mut next, mut requested, mut watches, mut conflict) = (start, start, 0, None);
        // SAFETY: the invariant in this file's head holds. The trail has room for every variable,
        // and each is assigned at most once. A batch has at most `BATCH` watches, and no list
        // changes its length or place before `finish_moves`.
        unsafe {
            let buffers = buffers.as_mut_ptr();
            let copies = (&raw mut (*buffers).0).cast::<Watch>();
            let owners = (&raw mut (*buffers).1).cast::<Lit>();
            let bases = (&raw mut (*buffers).2).cast::<*mut Watch>();
            while conflict.is_none() && next < if ONE_WAVE { wave_end } else { state.len } {
                while PREFETCH && requested < state.len.min(next + LOOKAHEAD) {
                    let (list, len) = state.lists.list(!*state.lits.add(requested));
                    request(list, len.min(BATCH));
                    requested += 1;
                }
                let lit = !*state.lits.add(next);
                let (list, mut count) = state.lists.list(lit);
                if count > LONG_LIST {
                    next += 1;
                    let mut done = 0;
                    while conflict.is_none() && done < count {
                        let part = list.add(done);
                        if count > done + BATCH {
                            request(part.add(BATCH), BATCH.min(count - done - BATCH));
                        }
                        conflict = state.handle(part, BATCH.min(count - done), |_| part, |_| lit);
                        done += BATCH;
                    }
                } else {
                    count = 0;
                    while next < if ONE_WAVE { wave_end } else { state.len } {
                        let lit = !*state.lits.add(next);
                        let (list, len) = state.lists.list(lit);
                        if count + len > BATCH {
                            break;
                        }
                        let mut done = 0;
                        while done < len || (done == 0 && INLINE_WATCHES > 0) {
                            let place = count + done;
                            copies.add(place).copy_from_nonoverlapping(list.add(done), STRIDE);
                            owners.add(place).cast::<[_; STRIDE]>().write([lit; STRIDE]);
                            bases
                                .add(place)
                                .cast::<[_; STRIDE]>()
                                .write([list.wrapping_sub(count); STRIDE]);
                            done += STRIDE;
                        }
                        count += len;
                        next += 1;
                    }
                    conflict = state.handle(
                        copies,
                        count,
                        |place| *bases.add(place),
                        |place| *owners.add(place),
                    );
                }
                state.finish_moves();
                watches += count as u64;
            }
            let (len, ticks) = (state.len, state.ticks);
            trail.lits.set_len(len);
            stats.ticks += ticks + (next - start) as u64 + watches / 8;
        }
        stats.propagations += (next - start) as u64;
        stats.watch_visits += watches;
        trail.propagated = next;
        conflict
    }
}

/// `VECTORS` only where the processor has them.
struct Loop<'a, const VECTORS: bool> {
    values: RawValues<'a>,
    assigned: &'a mut [Assigned],
    lits: *mut Lit,
    len: usize,
    lists: RawLists<'a>,
    arena: RawArena<'a>,
    level: Level,
    /// Whether a literal below the current level waits to be propagated.
    has_strays: bool,
    strays: &'a mut Vec<u32>,
    moves: &'a mut Vec<Move>,
    /// Whether sifting tests a ternary clause's third literal, which slows it for other clauses.
    sift_ternaries: bool,
    ticks: u64,
}

/// Each method needs the invariant in this file's head. `lit` is always the false literal that
/// owns the watch. A visit says whether it found a conflict.
impl<const VECTORS: bool> Loop<'_, VECTORS> {
    #[inline(always)]
    unsafe fn sift<const TERNARIES: bool>(&self, watches: &[Watch]) -> Sifted {
        #[cfg(target_arch = "x86_64")]
        if VECTORS {
            // SAFETY: the literals are the solver's, and the processor has AVX2.
            return unsafe { sift::avx2::<TERNARIES>(watches, &self.values) };
        }
        // SAFETY: the literals are the solver's.
        unsafe { sift::portable::<TERNARIES>(watches, &self.values) }
    }

    /// Sifts and visits `count` watches. Each lives `place` entries after its `base`.
    #[inline(always)]
    unsafe fn handle(
        &mut self,
        watches: *const Watch,
        count: usize,
        base: impl Fn(usize) -> *mut Watch,
        owner: impl Fn(usize) -> Lit,
    ) -> Option<Conflict> {
        // SAFETY: each place is below `count`, and the slice is gone before a watch changes.
        unsafe {
            let batch = std::slice::from_raw_parts(watches, count);
            let Sifted { due, stored } = if self.sift_ternaries {
                self.sift::<true>(batch)
            } else {
                self.sift::<false>(batch)
            };
            if PREFETCH {
                set_bits(due & stored).for_each(|place| self.arena.prefetch(*watches.add(place)));
            }
            // Short clauses go first: they make better reasons, and the heads need time to arrive.
            for place in set_bits(due & !stored) {
                let (lit, watch) = (owner(place), *watches.add(place));
                if self.visit_inline(lit, watch) {
                    return Some(Conflict { lit, watch });
                }
            }
            for place in set_bits(due & stored) {
                let (lit, watch) = (owner(place), *watches.add(place));
                let clause = watch.clause().unwrap_unchecked();
                if self.visit_stored(lit, base(place).wrapping_add(place), clause) {
                    return Some(Conflict { lit, watch });
                }
            }
        }
        None
    }

    /// Moves watches, last first, so that each gap is filled by one that stays. By now the heads
    /// of their new lists have arrived.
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

    /// A binary clause is treated as a ternary one whose third literal is `lit`.
    #[inline(always)]
    unsafe fn visit_inline(&mut self, lit: Lit, watch: Watch) -> bool {
        let (a, b) = (watch.blocker(), watch.third_or(lit));
        // SAFETY: all literals here come from a watch or the trail.
        unsafe {
            let ((a_true, a_false), (b_true, b_false)) = (self.values.bits(a), self.values.bits(b));
            if !(a_true | b_true) & (a_false | b_false) & 1 == 0 {
                return false;
            }
            let implied = select_unpredictable(b_false & 1 != 0, a, b);
            self.imply(lit, implied, watch.seen_from(lit, implied.other(a, b)))
        }
    }

    #[inline(always)]
    unsafe fn visit_stored(&mut self, lit: Lit, entry: *mut Watch, clause: ClauseRef) -> bool {
        self.ticks += 1;
        // SAFETY: the clause is live, and its literals are the solver's.
        unsafe {
            let [a, b] = *self.arena.watched(clause);
            let other = lit.other(a, b);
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

    /// `implied` is not true, and all other literals of `reason` are false.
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
            if self.has_strays && self.assigned.get_unchecked(lit.var().index()).level < level {
                level = highest_level(self.assigned, &self.arena, implied, reason);
                if level < self.level {
                    self.strays.push(self.len as u32);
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
fn request(list: *const Watch, len: usize) {
    const LINE_WATCHES: usize = LINE_BYTES / size_of::<Watch>();
    prefetch(list);
    (LINE_WATCHES..len).step_by(LINE_WATCHES).for_each(|place| prefetch(list.wrapping_add(place)));
}

#[inline(always)]
fn highest_level(
    assigned: &[Assigned],
    arena: &RawArena<'_>,
    implied: Lit,
    reason: Watch,
) -> Level {
    let level = |highest: Level, lit: Lit| {
        if lit == implied { highest } else { highest.max(assigned[lit.var().index()].level) }
    };
    super::clauses::with_reason_lits!(arena, reason, |lits| lits.fold(Level::ROOT, level))
}
