//! Adds a clause at any decision level, be it the user's or another search's, and keeps as much of
//! the trail as that clause allows (Fazekas and others, 2023).

use std::cmp::Reverse;

use super::propagate::Conflict;
use super::trail::Level;
use super::{Search, Unsat};
use crate::context::Context;
use crate::formats::lit::Lit;
use crate::store::arena::Meta;
use crate::store::watch::Watch;

impl Search {
    /// Adds `clause`, which must be in the proof and repeat no variable, and may reorder and
    /// shorten it. If the clause is unit, its literal is assigned and left unpropagated. If it is a
    /// conflict, the caller must learn from that or backtrack.
    pub(crate) fn insert(
        &mut self,
        clause: &mut Vec<Lit>,
        meta: Meta,
        context: &mut Context,
    ) -> Result<Option<Conflict>, Unsat> {
        if !self.drop_fixed(clause, context) {
            return Ok(None);
        }
        self.move_watches_to_front(clause);
        let (first, second) = match clause[..] {
            [] => return Err(Unsat),
            [unit] => {
                if self.trail.values.is_assigned(unit.var()) {
                    self.backtrack(self.trail.of(unit).level.below());
                }
                self.trail.assign(unit, Level::ROOT, Watch::NO_REASON);
                return Ok(None);
            }
            [first, second, ..] => (first, second),
        };
        let Some(level) = self.false_level(second) else {
            self.attach_open(clause, meta, context);
            return Ok(None);
        };
        let watch = self.clauses.attach(clause, meta);
        if self.trail.is_true_at(first, level) {
            return Ok(None);
        }
        self.backtrack(level);
        if self.trail.values.is_false(first) {
            return Ok(Some(Conflict { lit: first, watch }));
        }
        self.trail.assign(first, level, watch);
        Ok(None)
    }

    /// Like `insert`, but it backtracks out of a conflict.
    pub(super) fn insert_without_conflict(
        &mut self,
        clause: &mut Vec<Lit>,
        meta: Meta,
        context: &mut Context,
    ) -> Result<(), Unsat> {
        if self.insert(clause, meta, context)?.is_some() {
            self.backtrack(self.trail.level().below());
        }
        Ok(())
    }

    /// Adds a clause that another search has learnt. This one adds a copy of its own to the proof, so
    /// that the other may delete the original.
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
        if !clause.is_empty() {
            context.proof.add(clause);
        }
        if clause.len() == 1 {
            self.backtrack(Level::ROOT);
            self.exporter.note_imported_unit(self.trail.lits().len());
        }
        context.stats.imported += 1;
        self.insert_without_conflict(clause, Meta::imported(glue), context)
    }

    /// Removes the literals that are false at the root. Returns false if one is true there.
    pub(super) fn drop_fixed(&self, clause: &mut Vec<Lit>, context: &mut Context) -> bool {
        let is_fixed_true = |lit: Lit| self.trail.is_true_at(lit, Level::ROOT);
        if clause.iter().any(|&lit| is_fixed_true(lit)) {
            // A unit stays in the proof.
            if clause.len() > 1 {
                context.proof.delete_irredundant(clause.iter().copied());
            }
            return false;
        }
        if clause.iter().any(|&lit| is_fixed_true(!lit)) {
            let whole = if context.proof.is_on() { clause.clone() } else { Vec::new() };
            clause.retain(|&lit| !is_fixed_true(!lit));
            if !clause.is_empty() {
                context.proof.hint(whole.iter().copied());
                context.proof.add(clause);
                context.proof.delete_irredundant(whole);
            }
        }
        true
    }

    /// The level at which `lit` is false, or `None` if it is not false.
    pub(super) fn false_level(&self, lit: Lit) -> Option<Level> {
        self.trail.values.is_false(lit).then(|| self.trail.of(lit).level)
    }

    /// Swaps the two best watches to the front: literals that are not false, and then those of
    /// the highest levels.
    pub(super) fn move_watches_to_front(&self, clause: &mut [Lit]) {
        for position in 0..clause.len().min(2) {
            let best = (position..clause.len())
                .min_by_key(|&index| self.false_level(clause[index]).map(Reverse));
            clause.swap(position, best.unwrap_or(position));
        }
    }
}
