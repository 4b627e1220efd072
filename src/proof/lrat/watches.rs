//! Unit propagation for the steps that come without usable hints.
//!
//! Such steps are few, so watching a clause must be cheap and visiting it may be slow. A clause is
//! watched only once a step needs propagation, by its first two literals, in lists that are linked
//! through the clauses. A deleted clause leaves a list when it is next met there.

use foldhash::HashMap;

use super::assignment::{Assignment, Value};
use super::clauses::{ClauseRef, Clauses};
use crate::formats::lit::Lit;
use crate::formats::work::count_work;
use crate::store::memory::HugeVec;

/// A longer clause remembers where the last search for a watch ended (Gent, 2013). Guessed.
const MAX_SHORT_LEN: usize = 64;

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
}

impl Default for Watches {
    fn default() -> Watches {
        Watches {
            heads: HugeVec::default(),
            unwatched: ClauseRef::FIRST,
            reasons: Vec::new(),
            is_needed: Vec::new(),
            search_starts: HashMap::default(),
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
        while clause != ClauseRef::NONE {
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
        let mut reasons = std::mem::take(&mut self.reasons);
        reasons.clear();
        let mut conflict = None;
        let mut next = 0;
        while conflict.is_none()
            && let Some(&lit) = assignment.trail.get(next)
        {
            next += 1;
            self.visit(!lit, clauses, assignment, |clause, other, assignment| {
                if assignment.is_false(other) {
                    conflict = Some(clause);
                } else {
                    assignment.assign(other);
                    reasons.push(clause);
                }
                conflict.is_some()
            });
        }
        self.reasons = reasons;
        let implied = &assignment.trail[assumed..];
        let chain = conflict.map(|conflict| self.explain(conflict, implied, clauses));
        assignment.backtrack(assumed);
        chain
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
