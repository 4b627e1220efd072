//! Finds the hints of a lemma: from the solver's if they end in a conflict, and else by unit
//! propagation. Between lemmas only the literals of unit clauses are assigned.

use super::assignment::{Effect, Value};
use super::{Ended, HintedWriter};
use crate::formats::lit::Lit;
use crate::proof::{ClauseHash, Entry, Step, hash_clause};

/// A name for a clause that outlasts garbage collection.
#[derive(Clone, Copy)]
pub(super) struct Definition {
    pub(super) hash: ClauseHash,
    pub(super) id: i64,
}

impl HintedWriter {
    /// Collects the hints for a clause that is not to be kept, and most likely is live already.
    pub(super) fn justify(&mut self, hash: ClauseHash, lits: &[Lit]) -> Result<(), Ended> {
        if let Some(equal) = self.find_equal(hash, lits) {
            self.assignment.hints.push(self.clauses.id(equal));
            return Ok(());
        }
        if !self.is_satisfied(lits) {
            self.propagate_units()?;
        }
        self.find_hints(lits)
    }

    pub(super) fn is_satisfied(&self, lits: &[Lit]) -> bool {
        lits.iter().any(|&lit| self.assignment.value(lit) == Value::True)
    }

    #[inline]
    pub(super) fn derive(
        &mut self,
        entry: Entry<'_>,
        hash: ClauseHash,
        lits: &[Lit],
    ) -> Result<(), Ended> {
        if self.is_satisfied(lits) {
            return Ok(());
        }
        if !self.follow_hints(lits, entry.hints) {
            self.assignment.hints.clear();
            self.propagate_units()?;
            if self.is_satisfied(lits) {
                return Ok(());
            }
            self.find_hints(lits)?;
        }
        self.add(Step::Derive, entry.clause, hash, lits)
    }

    /// Collects the hints for `lits` from the solver's, and returns whether they are complete.
    #[inline]
    fn follow_hints(&mut self, lits: &[Lit], hints: &[ClauseHash]) -> bool {
        let HintedWriter { assignment, clauses, .. } = self;
        let is_complete = assignment.falsify(lits)
            || hints.iter().any(|&hash| {
                // Among millions of clauses, a long chain of hints often meets a hash collision.
                let mut effect = Effect::None;
                clauses.find(hash, |clause| {
                    effect = assignment.apply(clauses.id(clause), clauses.lits(clause));
                    effect != Effect::None
                });
                effect == Effect::Conflict
            });
        assignment.reset();
        is_complete
    }

    /// Collects the hints for `lits` by propagation. Requires that the units are propagated.
    fn find_hints(&mut self, lits: &[Lit]) -> Result<(), Ended> {
        if !self.assignment.falsify(lits) {
            let Some(chain) = self.watches.find_conflict(&mut self.clauses, &mut self.assignment)
            else {
                return Err(self.fail("internal error, please report it: a step does not follow"));
            };
            for &clause in chain.iter().rev() {
                self.assignment.apply(self.clauses.id(clause), self.clauses.lits(clause));
            }
        }
        self.assignment.reset();
        Ok(())
    }

    /// Watches all clauses, and writes each literal that the unit clauses imply as a unit clause,
    /// or the empty clause if they conflict.
    pub(super) fn propagate_units(&mut self) -> Result<(), Ended> {
        self.watches.watch_new(&mut self.clauses, &self.assignment, &mut self.due);
        loop {
            while let Some(clause) = self.due.pop() {
                let lits = self.clauses.lits(clause);
                let open = lits.iter().copied().find(|&lit| !self.assignment.is_false(lit));
                if self.is_satisfied(open.as_slice()) {
                    continue;
                }
                self.assignment.falsify(open.as_slice());
                self.assignment.apply(self.clauses.id(clause), lits);
                self.assignment.reset();
                let implied = self.export(open.as_slice());
                self.add(
                    Step::Derive,
                    &implied,
                    hash_clause(implied.iter().copied()),
                    open.as_slice(),
                )?;
            }
            let Some(unit) = self.unpropagated.pop() else { return Ok(()) };
            self.watches.visit(!unit, &mut self.clauses, &mut self.assignment, |clause, _, _| {
                self.due.push(clause);
                false
            });
        }
    }

    /// Adds a clause that is RAT on its first literal, the pivot. The candidates are the earlier
    /// definitions that start with the negated pivot, and their ids ascend, as LRAT requires.
    pub(super) fn define(
        &mut self,
        entry: Entry<'_>,
        hash: ClauseHash,
        lits: &[Lit],
    ) -> Result<(), Ended> {
        self.propagate_units()?;
        let pivot = lits[0];
        // A false pivot was implied by a candidate, and the resolvent with that is the clause.
        if self.assignment.is_false(pivot) || self.is_satisfied(lits) {
            return self.derive(entry, hash, lits);
        }
        for Definition { hash, id } in self.definitions.get(&!pivot).cloned().unwrap_or_default() {
            let Some(candidate) = self.clauses.find(hash, |clause| self.clauses.id(clause) == id)
            else {
                continue;
            };
            let mut resolvent = lits.to_vec();
            resolvent.extend(self.clauses.lits(candidate).iter().filter(|&&lit| lit != !pivot));
            self.assignment.hints.push(-id);
            self.find_hints(&resolvent)?;
        }
        self.add(Step::Define, entry.clause, hash, lits)?;
        self.definitions.entry(pivot).or_default().push(Definition { hash, id: self.last_id });
        Ok(())
    }
}
