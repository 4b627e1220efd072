//! Removes eliminated and fixed variables from the database, with all their clauses.
//!
//! Each removed variable gets one record on the reconstruction stack, from which a model of the
//! remaining clauses is extended to it. The exception is a fixed variable that is frozen: it goes
//! back to the search as a unit.

use super::{Database, GatheredClauses, NEGATIVE, POSITIVE};
use crate::formats::lit::{Lit, Var};
use crate::search::Unsat;

/// What the proof does with the clauses of a removed variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum InProof {
    /// They may be restored later, and could not be derived again.
    Keep,
    Delete,
}

impl Database<'_> {
    /// Removes an eliminated variable, and propagates. Requires that `sides` are its current
    /// clauses, and that the resolvents that keep the formula equisatisfiable have been added.
    pub(crate) fn eliminate(
        &mut self,
        var: Var,
        sides: &[GatheredClauses; 2],
    ) -> Result<(), Unsat> {
        // The clauses of one sign are enough to extend a model, so take the sign that has fewer.
        let fewer = if sides[NEGATIVE].len() < sides[POSITIVE].len() { NEGATIVE } else { POSITIVE };
        let may_restore = self.may_restore();
        let recorded = if may_restore { &sides[..] } else { &sides[fewer..=fewer] };
        self.stack.begin(var.lit(fewer == POSITIVE));
        for side in recorded {
            for clause in side.iter() {
                self.stack.record(clause);
            }
        }
        self.remove(var, sides, if may_restore { InProof::Keep } else { InProof::Delete });
        self.propagate()
    }

    /// Propagates the waiting units and removes their variables: satisfied clauses are deleted, and
    /// the others lose their false literals.
    #[inline]
    pub(crate) fn propagate(&mut self) -> Result<(), Unsat> {
        if self.units.is_empty() {
            return Ok(());
        }
        let mut sides = <[GatheredClauses; 2]>::default();
        while let Some(unit) = self.units.pop() {
            self.gather_both(unit.var(), &mut sides);
            let falsified = if unit.is_negative() { POSITIVE } else { NEGATIVE };
            for clause in sides[falsified].iter() {
                // This adds a copy without the false literals.
                self.proof.hint(clause.iter().copied());
                self.add(clause)?;
            }
            self.remove(unit.var(), &sides, InProof::Delete);
            self.record_unit(unit);
        }
        Ok(())
    }

    /// Removes a variable and deletes its clauses. Requires that `sides` are its current clauses.
    pub(super) fn remove(&mut self, var: Var, sides: &[GatheredClauses; 2], in_proof: InProof) {
        for side in sides {
            for (index, clause) in side.iter().enumerate() {
                self.mark_deleted(clause, side.occurrence(index));
                if in_proof == InProof::Delete {
                    self.proof.delete_irredundant(clause.iter().copied());
                }
            }
        }
        self.removed.insert(var);
        self.lists.retain(var.lit(true), |_| false);
        self.lists.retain(var.lit(false), |_| false);
    }

    /// Puts a fixed variable's value on the reconstruction stack, unless the variable is frozen.
    pub(super) fn record_unit(&mut self, unit: Lit) {
        if !self.is_frozen(unit.var()) {
            self.stack.begin(unit);
            self.stack.record(&[unit]);
        }
    }
}
