//! A hook for whoever wants to supply learnt clauses: the search takes one at any decision level.
//!
//! The search adds its own copy of the clause to the proof, so the supplier may then delete the
//! original.

use std::cmp::Reverse;

use super::trail::Level;
use super::{Search, Unsat};
use crate::context::Context;
use crate::formats::lit::Lit;
use crate::store::arena::Meta;
use crate::store::watch::Watch;

impl Search {
    /// Adds `clause` as a learnt one, and may reorder and shorten it in place. Requires that it is
    /// in the proof. Backtracks only as far as it takes to give the clause two valid watches, and
    /// leaves a unit unpropagated.
    pub(crate) fn import(
        &mut self,
        clause: &mut Vec<Lit>,
        glue: usize,
        context: &mut Context,
    ) -> Result<(), Unsat> {
        let trail = &self.trail;
        if clause.iter().any(|&lit| trail.is_true_at(lit, Level::ROOT)) {
            return Ok(());
        }
        context.proof.hint(clause.iter().copied());
        clause.retain(|&lit| !trail.is_true_at(!lit, Level::ROOT));
        // The best watches go first: literals that are not false, then the others by falling level.
        clause.sort_unstable_by_key(|&lit| self.false_level(lit).map(Reverse));
        match clause[..] {
            [] => return Err(Unsat),
            [unit] => {
                self.backtrack(Level::ROOT);
                context.proof.add(clause);
                self.exporter.note_imported_unit(self.trail.lits().len());
                self.trail.assign(unit, Level::ROOT, Watch::NO_REASON);
            }
            [first, second, ..] => {
                // A watch may be false only if the other is true at that level or below.
                if let Some(level) = self.false_level(second)
                    && !trail.is_true_at(first, level)
                {
                    self.backtrack(level.below());
                }
                context.proof.add(clause);
                self.clauses.attach(clause, Meta::imported(glue));
            }
        }
        context.stats.imported += 1;
        Ok(())
    }
}
