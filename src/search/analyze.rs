//! Conflict analysis: resolves the false clause with the reasons of its highest level until one
//! literal of that level is left, the first unique implication point or UIP (Marques-Silva and
//! Sakallah, 1996; Zhang and others, 2001).
//!
//! Between conflicts no variable is marked, and `open` is empty.

use super::clauses::with_reason_lits;
use super::intervals::Delay;
use super::position_set::PositionSet;
use super::propagate::Conflict;
use super::tiers::Tiers;
use super::trail::{Assigned, Level, Trail};
use crate::formats::lit::Lit;
use crate::proof::ClauseHash;
use crate::store::arena::{Arena, ClauseRef};
use crate::store::memory::HugeVec;
use crate::store::watch::Watch;

/// Reason-side bumping is dropped if it would multiply the variables to bump by more than this.
/// Guessed.
const MAX_REASON_SIDE_FACTOR: usize = 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mark {
    None,
    /// Resolved on, or in the learnt clause, or implied by the literals that are. This stands for
    /// both "seen" and "removable" of other solvers.
    Covered,
    /// Not implied by the literals of the learnt clause.
    Poison,
}

/// What analysis knows about one decision level.
#[derive(Clone, Copy, Default)]
pub(super) struct LevelInfo {
    /// The `glue_stamp` of the last glue computation that counted this level.
    stamp: u32,
    /// How many literals of the learnt clause have this level.
    pub(super) lits: u32,
    /// The trail position of the earliest of them.
    pub(super) earliest: u32,
}

/// A false literal as its level and trail position, in one word that sorts in that order.
#[derive(Clone, Copy)]
pub(super) struct Key(u64);

impl Key {
    #[inline(always)]
    fn new(level: Level, position: u32) -> Key {
        Key((level.index() as u64) << u32::BITS | u64::from(position))
    }

    #[inline(always)]
    pub(super) fn level(self) -> Level {
        Level::new((self.0 >> u32::BITS) as usize)
    }

    #[inline(always)]
    pub(super) fn position(self) -> u32 {
        self.0 as u32
    }

    #[inline(always)]
    pub(super) fn lit(self, trail: &Trail) -> Lit {
        !trail.lits()[self.position() as usize]
    }
}

/// A reason that a resolvent subsumes, so that it can lose the literal `pivot` that it implies.
pub(super) struct SubsumedReason {
    pub(super) pivot: Lit,
    pub(super) reason: Watch,
}

/// An entry on the stack of the depth-first walk that finds a proof's hints.
#[derive(Clone, Copy)]
pub(super) enum Visit {
    /// This false literal is still to be explained.
    Lit(Lit),
    /// All that this clause needs to become unit has been hinted.
    Reason(ClauseHash),
}

#[derive(Default)]
pub(crate) struct Analyzer {
    pub(super) marks: HugeVec<Mark>,
    /// The marked literals that took part in the conflict. Their variables are to be bumped.
    pub(super) analyzed: Vec<Lit>,
    /// The other marked literals.
    pub(super) marked: Vec<Lit>,
    /// The trail positions of the literals that are still to be resolved.
    pub(super) open: PositionSet,
    pub(super) levels: Vec<LevelInfo>,
    glue_stamp: u32,
    pub(super) reason_side_delay: Delay,
    /// The last level of the call's assumptions.
    pub(crate) assumption_level: Level,
    /// The levels up to this one do not count as glue in the current conflict, and their variables
    /// are not bumped: the search never decides them (Audemard, Lagniez and Simon, 2013).
    pub(super) uncounted_level: Level,
    /// The learnt clause: the asserting literal first, then the others by falling level.
    pub(crate) learnt: Vec<Lit>,
    /// The first-UIP clause before minimization, sorted, and without its asserting literal.
    pub(super) keys: Vec<Key>,
    pub(super) subsumed_reasons: Vec<SubsumedReason>,
    /// The stack of `hint_implications`.
    pub(super) visits: Vec<Visit>,
}

/// The size of the current resolvent, leaving out literals that are false at the root.
#[derive(Default)]
struct Resolvent {
    len: usize,
    /// How many of its literals have the conflict level.
    open: usize,
}

impl Analyzer {
    pub(super) fn grow(&mut self, vars: usize) {
        self.marks.resize(vars, Mark::None);
        self.open.grow(vars);
    }

    /// Derives the first-UIP clause: its asserting literal goes into `learnt`, and the rest into
    /// `keys`. Requires that `conflict` has two or more literals of the current level.
    pub(super) fn resolve(
        &mut self,
        conflict: Conflict,
        trail: &Trail,
        arena: &mut Arena,
        tiers: &mut Tiers,
    ) {
        let level = trail.level();
        if self.levels.len() <= level.index() {
            self.levels.resize(level.index() + 1, LevelInfo::default());
        }
        // In a conflict at an assumption's level all levels count, or every glue would be zero.
        self.uncounted_level =
            if level > self.assumption_level { self.assumption_level } else { Level::ROOT };
        let mut resolvent = Resolvent::default();
        self.add_lits([conflict.lit].into_iter(), 1, trail, &mut resolvent);
        self.add_clause(conflict.watch, trail, arena, tiers, &mut resolvent);
        let mut position = trail.lits().len() as u32;
        let uip = loop {
            position = self.open.pop_highest(position);
            let pivot = trail.lits()[position as usize];
            resolvent.open -= 1;
            if resolvent.open == 0 {
                break pivot;
            }
            resolvent.len -= 1;
            let reason = trail.of(pivot).reason;
            let others = self.add_clause(reason, trail, arena, tiers, &mut resolvent);
            // The resolvent contains the reason's other literals above the root. If it has no more
            // than those, it subsumes the reason. It needs two open literals as its watches.
            if resolvent.len == others
                && resolvent.open > 1
                && count_others_above_root(reason, pivot, trail, arena) == others
            {
                self.subsumed_reasons.push(SubsumedReason { pivot, reason });
            }
        };
        self.learnt.clear();
        self.learnt.push(!uip);
        self.collect_keys(trail);
    }

    /// Adds the literals of `reason` to the resolvent, and returns the clause's length less one.
    #[inline(always)]
    fn add_clause(
        &mut self,
        reason: Watch,
        trail: &Trail,
        arena: &mut Arena,
        tiers: &mut Tiers,
        resolvent: &mut Resolvent,
    ) -> usize {
        // An inline clause yields at most two literals, and not the implied one.
        let mut max_len = 2;
        if let Some(clause) = reason.clause() {
            self.note_use(clause, trail, arena, tiers);
            max_len = arena.len(clause);
        }
        let count =
            with_reason_lits!(arena, reason, |lits| self.add_lits(lits, max_len, trail, resolvent));
        count - usize::from(reason.clause().is_some())
    }

    /// Marks up to `max_len` literals, adds those that were unmarked to the resolvent, and returns
    /// how many `lits` there are in all.
    ///
    /// Whether a literal is new cannot be predicted, so there is no branch on it: each is written
    /// to the end of `analyzed`, and the end moves on only if the literal is new.
    #[inline(always)]
    fn add_lits(
        &mut self,
        lits: impl Iterator<Item = Lit>,
        max_len: usize,
        trail: &Trail,
        resolvent: &mut Resolvent,
    ) -> usize {
        let start = self.analyzed.len();
        self.analyzed.resize(start + max_len, Lit::NONE);
        let marks = &mut *self.marks;
        let added = &mut self.analyzed[start..];
        let (count, new) = lits.fold((0, 0), |(count, new), lit| {
            added[new] = lit;
            let mark = std::mem::replace(&mut marks[lit.var().index()], Mark::Covered);
            (count + 1, new + usize::from(mark == Mark::None))
        });
        for &lit in &added[..new] {
            let &Assigned { level, position, .. } = trail.of(lit);
            self.open.insert_if(position, level == trail.level());
            resolvent.open += usize::from(level == trail.level());
            resolvent.len += usize::from(level > Level::ROOT);
        }
        self.analyzed.truncate(start + new);
        count
    }

    /// Marks a learnt clause as used, which ranks it better in the next reduction, and recomputes
    /// its glue, which may promote it to a better tier.
    #[inline(always)]
    fn note_use(&mut self, clause: ClauseRef, trail: &Trail, arena: &mut Arena, tiers: &mut Tiers) {
        let mut meta = arena.meta(clause);
        if !meta.is_redundant() {
            return;
        }
        if meta.glue() > 1 {
            let levels = self.count_levels(clause, trail, arena);
            // The glue is the number of levels less one, and at least one.
            meta.lower_glue(levels.max(2) - 1);
        }
        meta.note_use();
        tiers.note_use(meta.glue());
        *arena.meta_mut(clause) = meta;
    }

    /// The number of counted levels among the literals of `clause`, which are all assigned.
    #[inline(always)]
    fn count_levels(&mut self, clause: ClauseRef, trail: &Trail, arena: &Arena) -> usize {
        self.glue_stamp = self.glue_stamp.wrapping_add(1);
        let stamp = self.glue_stamp;
        let levels = &mut *self.levels;
        let uncounted = self.uncounted_level;
        levels[uncounted.index()].stamp = stamp;
        arena.lits(clause).fold(0, |count, lit| {
            let level = &mut levels[trail.of(lit).level.max(uncounted).index()];
            count + usize::from(std::mem::replace(&mut level.stamp, stamp) != stamp)
        })
    }

    /// Fills `keys` with the analyzed literals between the root and the conflict level. Those of
    /// the uncounted levels move to `marked`, so that they are not bumped.
    fn collect_keys(&mut self, trail: &Trail) {
        self.keys.clear();
        self.keys.resize(self.analyzed.len(), Key(0));
        let mut len = 0;
        let uncounted = self.uncounted_level;
        let mut has_uncounted = false;
        // As in `add_lits`, every key is written and only the wanted ones are kept.
        for &lit in &self.analyzed {
            let &Assigned { level, position, .. } = trail.of(lit);
            self.keys[len] = Key::new(level, position);
            len += usize::from((level > Level::ROOT) & (level < trail.level()));
            has_uncounted |= level <= uncounted;
        }
        self.keys.truncate(len);
        self.keys.sort_unstable_by_key(|&Key(word)| word);
        if has_uncounted {
            let unbumped = self.analyzed.extract_if(.., |lit| trail.of(*lit).level <= uncounted);
            self.marked.extend(unbumped);
        }
    }

    /// Reason-side bumping (Liang and others, 2016): adds the variables in the reasons of the
    /// learnt clause's literals to `analyzed`. Returns false, and adds none, if they are too many.
    pub(super) fn add_reason_side(&mut self, trail: &Trail, arena: &Arena) -> bool {
        self.unmark_unanalyzed();
        let start = self.analyzed.len();
        for index in 0..self.learnt.len() {
            self.add_reason_of(self.learnt[index], trail, arena);
            if self.analyzed.len() > start * MAX_REASON_SIDE_FACTOR {
                self.marked.extend(self.analyzed.drain(start..));
                return false;
            }
        }
        true
    }

    /// Marks the unmarked literals of counted levels in the reason of `lit`, and adds them to
    /// `analyzed`. As in `add_lits`, there is no branch on whether a literal is new.
    #[inline(always)]
    fn add_reason_of(&mut self, lit: Lit, trail: &Trail, arena: &Arena) {
        let reason = trail.of(lit).reason;
        if reason.is_no_reason() {
            return;
        }
        let mut len = self.analyzed.len();
        self.analyzed
            .resize(len + reason.clause().map_or(2, |clause| arena.len(clause)), Lit::NONE);
        let marks = &mut *self.marks;
        let analyzed = &mut *self.analyzed;
        let uncounted = self.uncounted_level;
        with_reason_lits!(arena, reason, |lits| lits.for_each(|other| {
            let mark = &mut marks[other.var().index()];
            let is_new = (*mark == Mark::None) & (trail.of(other).level > uncounted);
            *mark = std::hint::select_unpredictable(is_new, Mark::Covered, *mark);
            analyzed[len] = other;
            len += usize::from(is_new);
        }));
        self.analyzed.truncate(len);
    }

    /// Whether the stored `clause` has every literal of `learnt`. Requires that no variable is
    /// marked.
    pub(super) fn learnt_subsumes(&mut self, clause: ClauseRef, arena: &Arena) -> bool {
        // The two marks stand for the two signs here.
        let mark_of = |lit: Lit| if lit.is_negative() { Mark::Poison } else { Mark::Covered };
        for &lit in &self.learnt {
            self.marks[lit.var().index()] = mark_of(lit);
        }
        let is_shared = |&lit: &Lit| self.marks[lit.var().index()] == mark_of(lit);
        let shared = arena.lits(clause).filter(is_shared).count();
        for lit in &self.learnt {
            self.marks[lit.var().index()] = Mark::None;
        }
        shared == self.learnt.len()
    }

    fn unmark_unanalyzed(&mut self) {
        for lit in self.marked.drain(..) {
            self.marks[lit.var().index()] = Mark::None;
        }
    }

    /// Clears all marks.
    pub(super) fn unmark(&mut self) {
        self.unmark_unanalyzed();
        for lit in self.analyzed.drain(..) {
            self.marks[lit.var().index()] = Mark::None;
        }
    }

    /// Fills `decisions` with the decisions from which the values of `lits` follow, like MiniSat's
    /// `analyzeFinal`. Each of `lits` must be assigned, either true or false.
    pub(crate) fn decisions_behind(
        &mut self,
        lits: impl IntoIterator<Item = Lit>,
        trail: &Trail,
        arena: &Arena,
        decisions: &mut Vec<Lit>,
    ) {
        decisions.clear();
        // `marked` is the queue of a breadth-first search, and holds false literals.
        for lit in lits {
            self.marks[lit.var().index()] = Mark::Covered;
            self.marked.push(lit ^ trail.values.is_true(lit));
        }
        let mut next = 0;
        while let Some(&false_lit) = self.marked.get(next) {
            next += 1;
            let &Assigned { level, reason, .. } = trail.of(false_lit);
            if level == Level::ROOT {
                continue;
            }
            if reason.is_no_reason() {
                decisions.push(!false_lit);
                continue;
            }
            with_reason_lits!(arena, reason, |lits| lits.for_each(|other| {
                let mark = std::mem::replace(&mut self.marks[other.var().index()], Mark::Covered);
                if mark == Mark::None {
                    self.marked.push(other);
                }
            }));
        }
        self.unmark();
    }
}

/// How many literals of `reason` besides `pivot` are assigned above the root.
#[cold]
fn count_others_above_root(reason: Watch, pivot: Lit, trail: &Trail, arena: &Arena) -> usize {
    let counts = |&lit: &Lit| lit != pivot && trail.of(lit).level > Level::ROOT;
    with_reason_lits!(arena, reason, |lits| lits.filter(counts).count())
}
