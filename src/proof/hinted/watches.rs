//! Unit propagation for the steps that come without usable hints.
//!
//! Such steps are few, so watching a clause must be cheap and visiting it may be slow. A clause is
//! watched only once a step needs propagation, by its first two literals, in lists that are linked
//! through the clauses. A deleted clause leaves a list when it is next met there.
//!
//! Propagation takes turns with a look at the lemma's neighbours, and each turn is longer than the
//! last. So a step costs at most a few times what the better of the two ways does.

use foldhash::HashMap;

use super::assignment::{Assignment, Value};
use super::clauses::{ClauseRef, Clauses};
use super::neighbours::Neighbours;
use crate::formats::lit::Lit;
use crate::formats::work::count_work;
use crate::store::memory::HugeVec;

/// A longer clause remembers where the last search for a watch ended (Gent, 2013). Guessed.
const MAX_SHORT_LEN: usize = 64;

/// The watches that propagation visits in its first turn, and the factor between turns. Guessed.
const FIRST_TURN_VISITS: usize = 256;
const TURN_GROWTH: usize = 4;
/// The neighbours get one literal for so many visits of the turn before. Guessed.
const VISITS_PER_NEAR_LITERAL: usize = 4;
/// How often the neighbours are read in search of units. Guessed.
const MAX_NEAR_PASSES: usize = 6;

pub(super) struct Watches {
    /// By literal: the first clause that watches it.
    heads: HugeVec<ClauseRef>,
    /// The clauses from this one on are not watched yet.
    unwatched: ClauseRef,
    /// The reason of each literal on the trail that propagation has assigned, in order.
    reasons: Vec<ClauseRef>,
    /// By variable, for `explain`. All false between calls.
    is_needed: Vec<bool>,
    /// For a long clause, that position.
    search_starts: HashMap<ClauseRef, usize>,
    /// `visit` stops when this reaches 0.
    visits_left: usize,
    neighbours: Neighbours,
    /// The buffer of `propagate_near`.
    near: Vec<ClauseRef>,
    /// If the neighbours have found the last conflict: after a turn of how many visits. Otherwise 0.
    /// In the next step, propagation sits out its turns up to that length.
    skipped_visits: usize,
}

impl Default for Watches {
    fn default() -> Watches {
        Watches {
            heads: HugeVec::default(),
            unwatched: ClauseRef::FIRST,
            reasons: Vec::new(),
            is_needed: Vec::new(),
            search_starts: HashMap::default(),
            visits_left: usize::MAX,
            neighbours: Neighbours::default(),
            near: Vec::new(),
            skipped_visits: 0,
        }
    }
}

impl Watches {
    /// Watches the clauses that are new since the last call. Appends those to `due` that have fewer
    /// than two literals that are not false.
    pub(super) fn watch_new(
        &mut self,
        clauses: &mut Clauses,
        assignment: &Assignment,
        due: &mut Vec<ClauseRef>,
    ) {
        self.heads.resize(2 * assignment.vars(), ClauseRef::NONE);
        self.is_needed.resize(assignment.vars(), false);
        while self.unwatched < clauses.end() {
            let clause = self.unwatched;
            self.unwatched = clauses.after(clause);
            if !clauses.is_live(clause) {
                continue;
            }
            let lits = clauses.lits_mut(clause);
            let mut open = 0;
            for position in 0..lits.len() {
                if open < 2 && !assignment.is_false(lits[position]) {
                    lits.swap(open, position);
                    open += 1;
                }
            }
            if open < 2 {
                due.push(clause);
            } else {
                self.link(clause, 0, clauses);
                self.link(clause, 1, clauses);
            }
        }
    }

    #[inline]
    fn link(&mut self, clause: ClauseRef, position: usize, clauses: &mut Clauses) {
        let head = &mut self.heads[clauses.lits(clause)[position].index()];
        clauses.set_next_watcher(clause, position, std::mem::replace(head, clause));
    }

    /// The position of an unwatched literal that is not false.
    #[inline]
    fn find_watch(
        &mut self,
        clause: ClauseRef,
        lits: &[Lit],
        assignment: &Assignment,
    ) -> Option<usize> {
        let is_open = |&position: &usize| {
            count_work(1);
            !assignment.is_false(lits[position])
        };
        if lits.len() <= MAX_SHORT_LEN {
            return (2..lits.len()).find(is_open);
        }
        let start = self.search_starts.entry(clause).or_insert(2);
        *start = (*start..lits.len()).chain(2..*start).find(is_open)?;
        Some(*start)
    }

    /// Moves the watches of `false_lit` to other literals where it can. It passes each other clause
    /// that is not satisfied, with its other watch, to `visit`, and stops if that returns true.
    #[inline]
    pub(super) fn visit(
        &mut self,
        false_lit: Lit,
        clauses: &mut Clauses,
        assignment: &mut Assignment,
        mut visit: impl FnMut(ClauseRef, Lit, &mut Assignment) -> bool,
    ) {
        // The last clause that stays in the list, and the position of `false_lit` in it.
        let mut previous = None;
        let mut clause = self.heads[false_lit.index()];
        while clause != ClauseRef::NONE && self.visits_left > 0 {
            self.visits_left -= 1;
            let position = usize::from(clauses.lits(clause)[1] == false_lit);
            count_work(1);
            let next = clauses.next_watcher(clause, position);
            let mut stays = clauses.is_live(clause);
            let lits = clauses.lits_mut(clause);
            let other = lits[1 - position];
            if stays && assignment.value(other) != Value::True {
                if let Some(found) = self.find_watch(clause, lits, assignment) {
                    lits.swap(position, found);
                    self.link(clause, position, clauses);
                    stays = false;
                } else if visit(clause, other, assignment) {
                    return;
                }
            }
            match previous {
                _ if stays => previous = Some((clause, position)),
                Some((previous, position)) => clauses.set_next_watcher(previous, position, next),
                None => self.heads[false_lit.index()] = next,
            }
            clause = next;
        }
    }

    /// Propagates the trail. If that ends in a conflict, it returns the clauses that lead there,
    /// the last first. The assignment ends as it began.
    pub(super) fn find_conflict(
        &mut self,
        clauses: &mut Clauses,
        assignment: &mut Assignment,
    ) -> Option<Vec<ClauseRef>> {
        let assumed = assignment.trail.len();
        self.reasons.clear();
        let mut visits = FIRST_TURN_VISITS;
        let mut propagated = 0;
        let conflict = loop {
            if visits > self.skipped_visits {
                self.visits_left = visits;
                let conflict = self.propagate(&mut propagated, clauses, assignment);
                if conflict.is_some() || propagated == assignment.trail.len() {
                    self.skipped_visits = 0;
                    break conflict;
                }
            }
            let size = visits / VISITS_PER_NEAR_LITERAL;
            if let Some(conflict) = self.propagate_near(assumed, size, clauses, assignment) {
                self.skipped_visits = visits;
                break Some(conflict);
            }
            visits *= TURN_GROWTH;
        };
        self.visits_left = usize::MAX;
        let implied = &assignment.trail[assumed..];
        let chain = conflict.map(|conflict| self.explain(conflict, implied, clauses));
        assignment.backtrack(assumed);
        chain
    }

    /// Propagates the trail from `propagated` on, until there is a conflict or no visit is left.
    fn propagate(
        &mut self,
        propagated: &mut usize,
        clauses: &mut Clauses,
        assignment: &mut Assignment,
    ) -> Option<ClauseRef> {
        let mut reasons = std::mem::take(&mut self.reasons);
        let mut conflict = None;
        while let Some(&lit) = assignment.trail.get(*propagated) {
            self.visit(!lit, clauses, assignment, |clause, other, assignment| {
                if assignment.is_false(other) {
                    conflict = Some(clause);
                } else {
                    assignment.assign(other);
                    reasons.push(clause);
                }
                conflict.is_some()
            });
            if conflict.is_some() || self.visits_left == 0 {
                break;
            }
            *propagated += 1;
        }
        self.reasons = reasons;
        conflict
    }

    /// Propagates through `size` literals of the clauses near the first `assumed` of the trail.
    fn propagate_near(
        &mut self,
        assumed: usize,
        size: usize,
        clauses: &Clauses,
        assignment: &mut Assignment,
    ) -> Option<ClauseRef> {
        let start = &assignment.trail[..assumed];
        self.neighbours.collect(start, size, clauses, assignment, &mut self.near);
        for _ in 0..MAX_NEAR_PASSES {
            let assigned = assignment.trail.len();
            for &clause in &self.near {
                count_work(1);
                let mut open =
                    clauses.lits(clause).iter().filter(|&&lit| !assignment.is_false(lit));
                match (open.next(), open.next()) {
                    (None, _) => return Some(clause),
                    (Some(&unit), None) if assignment.value(unit) == Value::Unassigned => {
                        assignment.assign(unit);
                        self.reasons.push(clause);
                    }
                    _ => {}
                }
            }
            if assignment.trail.len() == assigned {
                break;
            }
        }
        None
    }

    /// Returns `conflict`, and then the reasons of those `implied` literals that it depends on.
    fn explain(
        &mut self,
        conflict: ClauseRef,
        implied: &[Lit],
        clauses: &Clauses,
    ) -> Vec<ClauseRef> {
        let mark = |is_needed: &mut [bool], clause: ClauseRef, value: bool| {
            for lit in clauses.lits(clause) {
                is_needed[lit.var().index()] = value;
            }
        };
        let mut chain = vec![conflict];
        mark(&mut self.is_needed, conflict, true);
        for (lit, &reason) in implied.iter().zip(&self.reasons).rev() {
            if self.is_needed[lit.var().index()] {
                chain.push(reason);
                mark(&mut self.is_needed, reason, true);
            }
        }
        for &clause in &chain {
            mark(&mut self.is_needed, clause, false);
        }
        chain
    }
}
