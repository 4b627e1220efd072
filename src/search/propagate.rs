//! Unit propagation: where the solver spends most of its time.
//!
//! A stored clause is watched by two literals, an inline one by all of its own. Once a false
//! literal is propagated, each clause that still watches it has a true literal, or, if ternary,
//! two unassigned ones.
//!
//! A long list is walked twice. The first pass tests the blockers without a branch, and notes
//! the few watches that need a visit; the second makes those visits, with the next clauses
//! already requested. Reading whole lists before acting avoids the mispredicted branch and the
//! serial cache miss that each watch would otherwise cost.
//!
//! The loop has no bounds checks. It relies on one invariant, which debug builds assert: every
//! literal on the trail, in a watch or in a live clause is a literal of the solver's variables,
//! every watched reference is live, and no clause repeats a variable.

use super::clauses::Clauses;
use super::trail::{Assigned, Level, Trail};
use crate::formats::lit::Lit;
use crate::stats::Stats;
use crate::store::arena::{ClauseRef, RawArena};
use crate::store::layout::{BLOCKERS, INLINE_WATCHES, PREFETCH};
use crate::store::values::RawValues;
use crate::store::watch::{Watch, Watched};
use crate::store::watch_lists::RawLists;

/// Lists up to this length are walked once.
const SHORT_LIST: usize = if INLINE_WATCHES > 4 { INLINE_WATCHES } else { 4 };
/// How many visits ahead a clause is requested.
const CLAUSE_LOOKAHEAD: usize = 4;
/// How many trail literals ahead a spilled list is requested.
const LIST_LOOKAHEAD: usize = 2;

/// A false clause: the one that `watch` names as seen from `lit`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conflict {
    pub(crate) lit: Lit,
    pub(crate) watch: Watch,
}

#[derive(Default)]
pub(crate) struct Propagator {
    /// Places in the current list: of the watches to visit, then of those that moved away.
    places: Vec<u32>,
}

impl Propagator {
    /// Propagates the rest of the trail.
    pub(crate) fn run(&mut self, trail: &mut Trail, clauses: &mut Clauses, stats: &mut Stats) -> Option<Conflict> {
        if trail.out_of_order {
            self.run_with::<true>(trail, clauses, stats)
        } else {
            self.run_with::<false>(trail, clauses, stats)
        }
    }

    #[inline(never)]
    fn run_with<const OUT_OF_ORDER: bool>(
        &mut self,
        trail: &mut Trail,
        clauses: &mut Clauses,
        stats: &mut Stats,
    ) -> Option<Conflict> {
        let (start, level) = (trail.propagated, trail.level());
        let mut state = Loop::<OUT_OF_ORDER> {
            values: trail.values.raw(),
            assigned: &mut trail.assigned,
            lits: trail.lits.as_mut_ptr(),
            len: trail.lits.len(),
            lists: clauses.watches.raw(),
            arena: clauses.arena.raw(),
            level,
            ticks: 0,
        };
        let (mut next, mut watches, mut conflict) = (start, 0, None);
        // SAFETY: the invariant in this file's head holds, and the trail has room for every
        // variable, each of which is assigned at most once. A visit pushes only to the lists of
        // literals that are not false, so never to the one being walked.
        unsafe {
            while next < state.len {
                let lit = !*state.lits.add(next);
                if PREFETCH {
                    let ahead = (next + LIST_LOOKAHEAD).min(state.len - 1);
                    state.lists.prefetch_entries(!*state.lits.add(ahead));
                }
                next += 1;
                let list = state.lists.list(lit);
                watches += list.len() as u64;
                let (len, result) = if list.len() <= SHORT_LIST {
                    state.walk_once(lit, list)
                } else {
                    state.walk_twice(lit, list, &mut self.places)
                };
                state.lists.truncate(lit, len);
                if let Some(watch) = result {
                    conflict = Some(Conflict { lit, watch });
                    break;
                }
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

enum Visit {
    Stays,
    Moved,
    Conflict,
}

struct Loop<'a, const OUT_OF_ORDER: bool> {
    values: RawValues<'a>,
    assigned: &'a mut [Assigned],
    lits: *mut Lit,
    len: usize,
    lists: RawLists<'a>,
    arena: RawArena<'a>,
    level: Level,
    ticks: u64,
}

/// Each method needs the invariant in this file's head, and `lit` is the false literal whose
/// list is walked. A walk returns the list's new length, and the watch of a conflict.
impl<const OUT_OF_ORDER: bool> Loop<'_, OUT_OF_ORDER> {
    #[inline(always)]
    unsafe fn walk_once(&mut self, lit: Lit, list: &mut [Watch]) -> (usize, Option<Watch>) {
        let (mut place, mut len) = (0, list.len());
        // SAFETY: `place` and `len - 1` are within the list.
        unsafe {
            while place < len {
                let watch = list.get_unchecked_mut(place);
                if !self.is_blocked(*watch) {
                    match self.visit(lit, watch) {
                        Visit::Stays => {}
                        Visit::Moved => {
                            len -= 1;
                            *list.get_unchecked_mut(place) = *list.get_unchecked(len);
                            continue;
                        }
                        Visit::Conflict => return (len, Some(*watch)),
                    }
                }
                place += 1;
            }
        }
        (len, None)
    }

    #[inline(always)]
    unsafe fn walk_twice(&mut self, lit: Lit, list: &mut [Watch], places: &mut Vec<u32>) -> (usize, Option<Watch>) {
        if places.len() < list.len() + CLAUSE_LOOKAHEAD {
            places.resize(2 * list.len() + CLAUSE_LOOKAHEAD, 0);
        }
        let (places, entries) = (places.as_mut_ptr(), list.as_mut_ptr());
        let (mut due, mut moved, mut conflict) = (0, 0, None);
        // SAFETY: `moved <= due <= list.len()`, `places` has room for that and the lookahead,
        // and every place that is read was written here and is within the list.
        unsafe {
            let entry = |index: usize| entries.add(*places.add(index) as usize);
            for place in 0..list.len() {
                *places.add(due) = place as u32;
                due += usize::from(!self.is_blocked(*entries.add(place)));
            }
            if PREFETCH {
                places.add(due).write_bytes(0, CLAUSE_LOOKAHEAD);
                (0..CLAUSE_LOOKAHEAD).for_each(|index| self.arena.prefetch(*entry(index)));
            }
            for index in 0..due {
                if PREFETCH {
                    self.arena.prefetch(*entry(index + CLAUSE_LOOKAHEAD));
                }
                match self.visit(lit, &mut *entry(index)) {
                    Visit::Stays => {}
                    Visit::Moved => {
                        *places.add(moved) = *places.add(index);
                        moved += 1;
                    }
                    Visit::Conflict => {
                        conflict = Some(*entry(index));
                        break;
                    }
                }
            }
            let mut len = list.len();
            for index in (0..moved).rev() {
                len -= 1;
                *entry(index) = *entries.add(len);
            }
            (len, conflict)
        }
    }

    #[inline(always)]
    unsafe fn is_blocked(&self, watch: Watch) -> bool {
        // SAFETY: a blocker is a literal of the solver.
        (BLOCKERS || watch.clause().is_none()) && unsafe { self.values.is_true(watch.blocker()) }
    }

    #[inline(always)]
    unsafe fn visit(&mut self, lit: Lit, watch: &mut Watch) -> Visit {
        // SAFETY: all literals here come from a watch.
        unsafe {
            let (implied, reason) = match watch.kind() {
                Watched::Stored(clause) => return self.visit_stored(lit, watch, clause),
                Watched::Binary(other) => (other, Watch::binary(lit)),
                Watched::Ternary(a, b) => {
                    let (a_false, b_false) = (self.values.is_true(!a), self.values.is_true(!b));
                    if !(a_false | b_false) {
                        return Visit::Stays;
                    }
                    let implied = std::hint::select_unpredictable(a_false, b, a);
                    (implied, Watch::ternary(lit, implied.other(a, b)))
                }
            };
            if self.values.is_true(implied) {
                return Visit::Stays;
            }
            self.imply(lit, implied, reason)
        }
    }

    #[inline(always)]
    unsafe fn visit_stored(&mut self, lit: Lit, watch: &mut Watch, clause: ClauseRef) -> Visit {
        self.ticks += 1;
        // SAFETY: the clause is live, and its literals are the solver's.
        unsafe {
            let [a, b] = *self.arena.watched(clause);
            let other = lit.other(a, b);
            *watch = Watch::stored(other, clause);
            if self.values.is_true(other) {
                return Visit::Stays;
            }
            let values = &self.values;
            let Some(slot) = self.arena.find_unwatched(clause, &mut self.ticks, |lit| !values.is_true(!lit)) else {
                return self.imply(lit, other, Watch::stored(lit, clause));
            };
            let replacement = *slot;
            if BLOCKERS && self.values.is_true(replacement) {
                *watch = Watch::stored(replacement, clause);
                return Visit::Stays;
            }
            *slot = lit;
            *self.arena.watched(clause) = [other, replacement];
            self.lists.push(replacement, Watch::stored(other, clause));
            self.ticks += 1;
            Visit::Moved
        }
    }

    /// `implied` is not true, and all other literals of `reason` are false.
    #[inline(always)]
    unsafe fn imply(&mut self, lit: Lit, implied: Lit, reason: Watch) -> Visit {
        debug_assert!(lit.var().index().max(implied.var().index()) < self.assigned.len());
        // SAFETY: both literals are the solver's, and an unassigned one has room on the trail.
        unsafe {
            if self.values.is_true(!implied) {
                return Visit::Conflict;
            }
            self.lists.prefetch_head(!implied);
            let mut level = self.level;
            if OUT_OF_ORDER && self.assigned.get_unchecked(lit.var().index()).level < level {
                level = highest_level(self.assigned, &self.arena, implied, reason);
            }
            self.values.set(implied);
            *self.assigned.get_unchecked_mut(implied.var().index()) = Assigned { reason, level, position: self.len as u32 };
            *self.lits.add(self.len) = implied;
            self.len += 1;
        }
        Visit::Stays
    }
}

#[inline(always)]
fn highest_level(assigned: &[Assigned], arena: &RawArena<'_>, implied: Lit, reason: Watch) -> Level {
    let level = |highest: Level, lit: Lit| {
        if lit == implied { highest } else { highest.max(assigned[lit.var().index()].level) }
    };
    super::clauses::with_reason_lits!(arena, reason, |lits| lits.fold(Level::ROOT, level))
}
