//! Conflict analysis: resolves the conflict with the reasons of its highest level until one
//! literal of that level is left, the first unique implication point (Marques-Silva and
//! Sakallah, 1996; Zhang and others, 2001).
//!
//! Between conflicts no variable is marked, and `open` is empty.

use super::clauses::with_reason_lits;
use super::position_set::PositionSet;
use super::propagate::Conflict;
use super::tiers::Tiers;
use super::trail::{Assigned, Level, Trail};
use crate::formats::lit::Lit;
use crate::store::arena::{Arena, ClauseRef};
use crate::store::memory::HugeVec;
use crate::store::watch::Watch;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mark {
    None,
    /// Resolved on, or in the learnt clause, or implied by the literals that are.
    Covered,
    /// Not implied by the literals of the learnt clause.
    Poison,
}

/// What analysis has noted about one decision level.
#[derive(Clone, Copy, Default)]
pub(super) struct LevelNote {
    /// The last count of levels that met this one.
    counted: u32,
    /// The learnt clause's literals of this level, and the position of the earliest.
    pub(super) lits: u32,
    pub(super) earliest: u32,
}

#[derive(Default)]
pub(crate) struct Analyzer {
    pub(super) marks: HugeVec<Mark>,
    /// The literals that took part, whose variables are to be bumped.
    pub(super) analyzed: Vec<Lit>,
    /// Other marked literals.
    pub(super) marked: Vec<Lit>,
    /// Trail positions that wait to be resolved.
    pub(super) open: PositionSet,
    pub(super) levels: Vec<LevelNote>,
    count_stamp: u32,
    /// The asserting literal first, then the others by falling level.
    pub(crate) learnt: Vec<Lit>,
    /// The learnt clause's other literals, as level and position.
    pub(super) keys: Vec<u64>,
    /// Reasons that a resolvent subsumes, each with the literal that it can lose.
    pub(super) subsumed_reasons: Vec<(Lit, Watch)>,
}

/// The size of the current resolvent, leaving out what is false at the root.
#[derive(Default)]
struct Resolvent {
    len: usize,
    open: usize,
}

impl Analyzer {
    pub(super) fn grow(&mut self, vars: usize) {
        self.marks.resize(vars, Mark::None);
        self.open.grow(vars);
    }

    /// Fills `learnt` with the asserting literal and `keys` with the rest, from a conflict with
    /// two or more literals of `level`, the trail's own.
    pub(super) fn resolve(
        &mut self,
        conflict: Conflict,
        trail: &Trail,
        arena: &mut Arena,
        tiers: &mut Tiers,
    ) {
        let level = trail.level();
        if self.levels.len() <= level.index() {
            self.levels.resize(level.index() + 1, LevelNote::default());
        }
        let mut resolvent = Resolvent::default();
        self.take_lits([conflict.lit].into_iter(), 1, trail, &mut resolvent);
        self.take_clause(conflict.watch, trail, arena, tiers, &mut resolvent);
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
            let others = self.take_clause(reason, trail, arena, tiers, &mut resolvent);
            if resolvent.len == others
                && resolvent.open > 1
                && self.is_resolvent(reason, pivot, trail, arena, others)
            {
                self.subsumed_reasons.push((pivot, reason));
            }
        };
        self.learnt.clear();
        self.learnt.push(!uip);
        self.split_analyzed(trail);
    }

    /// Whether `count` literals of the reason besides the pivot are above the root, so that
    /// they are the whole resolvent.
    #[cold]
    fn is_resolvent(
        &self,
        reason: Watch,
        pivot: Lit,
        trail: &Trail,
        arena: &Arena,
        count: usize,
    ) -> bool {
        let counts = |&lit: &Lit| lit != pivot && trail.of(lit).level > Level::ROOT;
        with_reason_lits!(arena, reason, |lits| lits.filter(counts).count()) == count
    }

    /// Adds a clause to the resolvent, and returns its length less one.
    #[inline(always)]
    fn take_clause(
        &mut self,
        reason: Watch,
        trail: &Trail,
        arena: &mut Arena,
        tiers: &mut Tiers,
        resolvent: &mut Resolvent,
    ) -> usize {
        let mut len = 2;
        if let Some(clause) = reason.clause() {
            self.note_use(clause, trail, arena, tiers);
            len = arena.len(clause);
        }
        with_reason_lits!(arena, reason, |lits| self.take_lits(lits, len, trail, resolvent))
            - usize::from(reason.clause().is_some())
    }

    /// Marks and counts up to `most` literals, with no branch on whether each is new.
    #[inline(always)]
    fn take_lits(
        &mut self,
        lits: impl Iterator<Item = Lit>,
        most: usize,
        trail: &Trail,
        resolvent: &mut Resolvent,
    ) -> usize {
        let start = self.analyzed.len();
        self.analyzed.resize(start + most, Lit::NONE);
        let (marks, fresh) = (&mut *self.marks, &mut self.analyzed[start..]);
        let (count, new) = lits.fold((0, 0), |(count, new), lit| {
            fresh[new] = lit;
            let mark = std::mem::replace(&mut marks[lit.var().index()], Mark::Covered);
            (count + 1, new + usize::from(mark == Mark::None))
        });
        for &lit in &fresh[..new] {
            let &Assigned { level, position, .. } = trail.of(lit);
            self.open.insert_if(position, level == trail.level());
            resolvent.open += usize::from(level == trail.level());
            resolvent.len += usize::from(level > Level::ROOT);
        }
        self.analyzed.truncate(start + new);
        count
    }

    /// A learnt clause that takes part is kept longer, and may move to a better tier.
    #[inline(always)]
    fn note_use(&mut self, clause: ClauseRef, trail: &Trail, arena: &mut Arena, tiers: &mut Tiers) {
        let mut meta = arena.meta(clause);
        if !meta.is_redundant() {
            return;
        }
        if meta.glue() > 1 {
            self.count_stamp = self.count_stamp.wrapping_add(1);
            let (notes, stamp) = (&mut *self.levels, self.count_stamp);
            notes[0].counted = stamp;
            let levels = arena.lits(clause).fold(0, |levels, lit| {
                let counted = &mut notes[trail.of(lit).level.index()].counted;
                levels + usize::from(std::mem::replace(counted, stamp) != stamp)
            });
            meta.lower_glue(levels.max(2) - 1);
        }
        meta.idle = 0;
        tiers.note_use(meta.glue());
        *arena.meta_mut(clause) = meta;
    }

    /// Sets the root literals aside, and notes those of the levels between as the clause.
    fn split_analyzed(&mut self, trail: &Trail) {
        self.keys.clear();
        self.keys.resize(self.analyzed.len(), 0);
        let (mut len, mut has_root) = (0, false);
        for &lit in &self.analyzed {
            let &Assigned { level, position, .. } = trail.of(lit);
            self.keys[len] = (level.index() as u64) << 32 | u64::from(position);
            len += usize::from((level > Level::ROOT) & (level < trail.level()));
            has_root |= level == Level::ROOT;
        }
        self.keys.truncate(len);
        self.keys.sort_unstable();
        if has_root {
            self.marked
                .extend(self.analyzed.extract_if(.., |lit| trail.of(*lit).level == Level::ROOT));
        }
    }

    /// Adds the variables in the reasons of the learnt clause to those to bump (Liang and
    /// others, 2016), unless they are too many. Says if it did.
    pub(super) fn add_reason_side(&mut self, trail: &Trail, arena: &Arena) -> bool {
        const MOST_PER_ANALYZED: usize = 10;
        self.unmark_others();
        let own = self.analyzed.len();
        for &lit in &self.learnt {
            let reason = trail.of(lit).reason;
            if reason.is_no_reason() {
                continue;
            }
            with_reason_lits!(arena, reason, |lits| lits.for_each(|other| {
                let mark = &mut self.marks[other.var().index()];
                if *mark == Mark::None && trail.of(other).level > Level::ROOT {
                    *mark = Mark::Covered;
                    self.analyzed.push(other);
                }
            }));
            if self.analyzed.len() > own * MOST_PER_ANALYZED {
                self.marked.extend(self.analyzed.drain(own..));
                return false;
            }
        }
        true
    }

    fn unmark_others(&mut self) {
        self.marked.drain(..).for_each(|lit| self.marks[lit.var().index()] = Mark::None);
    }

    pub(super) fn unmark(&mut self) {
        self.unmark_others();
        self.analyzed.drain(..).for_each(|lit| self.marks[lit.var().index()] = Mark::None);
    }

    /// Lists the decisions from which the values of `lits` follow.
    pub(crate) fn decisions_behind(
        &mut self,
        lits: impl IntoIterator<Item = Lit>,
        trail: &Trail,
        arena: &Arena,
        decisions: &mut Vec<Lit>,
    ) {
        decisions.clear();
        for lit in lits {
            self.marks[lit.var().index()] = Mark::Covered;
            self.marked.push(lit ^ trail.values.is_true(lit));
        }
        let mut next = 0;
        while let Some(&false_lit) = self.marked.get(next) {
            next += 1;
            match *trail.of(false_lit) {
                Assigned { level: Level::ROOT, .. } => {}
                Assigned { reason, .. } if reason.is_no_reason() => decisions.push(!false_lit),
                Assigned { reason, .. } => {
                    with_reason_lits!(arena, reason, |lits| lits.for_each(|other| {
                        if std::mem::replace(&mut self.marks[other.var().index()], Mark::Covered)
                            == Mark::None
                        {
                            self.marked.push(other);
                        }
                    }))
                }
            }
        }
        self.unmark();
    }
}
