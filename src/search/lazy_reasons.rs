//! Literals that the user's propagator implies without a clause (Fazekas and others, 2023).
//!
//! Analysis knows nothing of them. Before it follows any reasons, `explain_behind` asks for the
//! clauses of those that it can reach. No such literal is at the root.

use super::Search;
use super::analyze::Mark;
use super::clauses::with_reason_lits;
use super::propagate::Conflict;
use super::trail::{Level, Trail};
use crate::formats::lit::Lit;
use crate::store::arena::Meta;
use crate::store::watch::Watch;

/// Stands for the reason of `lit` until that is known. It reads as the clause `lit or lit`, which
/// cannot be mistaken for a real reason because no clause has a literal twice.
fn lazy_reason(lit: Lit) -> Watch {
    Watch::binary(lit)
}

impl Search {
    /// Assigns `lit` at the current level, which must be above the root.
    pub(crate) fn imply_lazily(&mut self, lit: Lit) {
        debug_assert!(self.trail.level() > Level::ROOT);
        self.trail.assign(lit, self.trail.level(), lazy_reason(lit));
    }

    pub(crate) fn conflict_lits(&self, conflict: Conflict) -> Vec<Lit> {
        let mut lits = Vec::new();
        self.clauses.copy_lits(conflict.lit, conflict.watch, &mut lits);
        lits
    }

    /// Gives a clause to each lazily implied literal from which the values of `lits` follow.
    /// `explain` must return one whose other literals were false earlier.
    ///
    /// It stops at a clause that was unit below its literal's level, and returns it. The caller
    /// must `insert` that, which backtracks.
    pub(crate) fn explain_behind<E>(
        &mut self,
        lits: &[Lit],
        mut explain: impl FnMut(Lit, &Trail) -> Result<Vec<Lit>, E>,
    ) -> Result<Option<Vec<Lit>>, E> {
        let mut waiting = lits.to_vec();
        let mut result = Ok(None);
        while let Some(lit) = waiting.pop() {
            let lit = lit ^ self.trail.values.is_false(lit);
            let level = self.trail.of(lit).level;
            let mark = &mut self.analyzer.marks[lit.var().index()];
            if level == Level::ROOT || *mark != Mark::None {
                continue;
            }
            *mark = Mark::Covered;
            self.analyzer.marked.push(lit);
            if self.trail.of(lit).reason == lazy_reason(lit) {
                result = explain(lit, &self.trail).map(|clause| self.attach_reason(clause, level));
                if !matches!(result, Ok(None)) {
                    break;
                }
            }
            let reason = self.trail.of(lit).reason;
            if !reason.is_no_reason() {
                with_reason_lits!(self.clauses.arena, reason, |others| waiting.extend(others));
            }
        }
        self.analyzer.unmark();
        result
    }

    /// Makes `clause` the reason of its one true literal, or gives it back if it has no other of
    /// that literal's `level`.
    fn attach_reason(&mut self, mut clause: Vec<Lit>, level: Level) -> Option<Vec<Lit>> {
        self.move_watches_to_front(&mut clause);
        if clause.get(1).and_then(|&second| self.false_level(second)) != Some(level) {
            return Some(clause);
        }
        let reason = self.clauses.attach(&clause, Meta::learnt(clause.len() - 1));
        self.trail.assigned[clause[0].var().index()].reason = reason;
        None
    }
}
