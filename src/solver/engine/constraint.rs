//! The constraint: a clause for one call only (Froleyks and Biere, 2021).
//!
//! It never enters the clause database. The first decision after the assumptions makes it true, so
//! nothing that is learnt depends on it.

use super::{Engine, Halt};
use crate::formats::lit::Lit;
use crate::search::trail::Level;

impl Engine {
    pub(super) fn is_constraint_satisfied(&mut self) -> bool {
        let Some(lits) = &mut self.steering.constraint else { return true };
        let is_true = |lit: Lit| self.search.trail.values.is_true(lit);
        let position = lits.iter().position(|&lit| self.numbering.inner(lit).is_some_and(is_true));
        position.inspect(|&position| lits.swap(0, position)).is_some()
    }

    /// Takes a step towards a true constraint, or fails with the assumptions that falsify it.
    /// Requires that the assumptions are decided, and that the constraint is not true.
    pub(super) fn decide_constraint(&mut self) -> Result<(), Halt> {
        let assumption_level = Level::new(self.assumptions.len());
        if self.search.trail.level() > assumption_level {
            self.search.backtrack(assumption_level);
            return Ok(());
        }
        let lits = self.steering.constraint_lits(&self.numbering);
        let search = &mut self.search;
        let free = lits.iter().filter(|lit| !search.trail.values.is_assigned(lit.var()));
        // One that agrees with its phase disturbs the last assignment least.
        let best = free.max_by_key(|lit| {
            let agrees = search.phase(lit.var(), &self.context.options) != lit.is_negative();
            (agrees, search.order.rank(lit.var(), search.mode.is_stable()))
        });
        if let Some(&lit) = best {
            self.steering.order.forget_levels();
            search.assume(lit, &mut self.context.stats);
            return Ok(());
        }
        let failed = self.decisions_behind(&lits);
        self.search.prove_failure(&lits, &failed, &mut self.context.proof);
        Err(Halt::FailedConstraint(failed.iter().map(|&lit| self.numbering.outer(lit)).collect()))
    }
}
