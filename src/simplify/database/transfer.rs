//! The start and end of an inprocessing round: fills the database with the clauses taken from the
//! search, and takes them out again for the search that is rebuilt.
//!
//! Learnt clauses never enter the database. They are brought up to date once, at the end.

use super::{DEAD, Database, OccurrenceKind, ReconstructionStack, long_clause};
use crate::context::Context;
use crate::formats::lit::{Lit, Var};
use crate::search::Unsat;
use crate::search::rebuild::Learnts;
use crate::simplify::marks::Marks;
use crate::store::clause_runs::ClauseRuns;
use crate::store::memory::HugeVec;

/// How many variables ahead `into_clauses` prefetches the occurrence lists. Guessed.
const PREFETCH_DISTANCE: usize = 8;

impl<'a> Database<'a> {
    /// A database with no clauses, in which no variable has been tried. It
    /// borrows the options, the counters and the proof of `context`.
    pub(crate) fn new(
        context: &'a mut Context,
        stack: &'a mut dyn ReconstructionStack,
        vars: usize,
        frozen: &[Lit],
    ) -> Database<'a> {
        let mut database = Database {
            options: &context.options,
            stats: &mut context.stats,
            proof: &mut context.proof,
            is_final_call: context.is_final_call,
            stack,
            lists: Default::default(),
            long: HugeVec::default(),
            values: Default::default(),
            units: Vec::new(),
            removed: Default::default(),
            stale: Default::default(),
            frozen: Default::default(),
            replacements: Vec::new(),
            tried: Default::default(),
            clause_count: 0,
            scratch: Vec::new(),
        };
        database.grow(vars);
        for lit in frozen {
            database.frozen.insert(lit.var());
        }
        database
    }

    /// Loads root-level units and irredundant clauses, and propagates. Requires that the database
    /// has no clauses, and that the proof has all of these.
    pub(crate) fn fill(&mut self, units: &[Lit], clauses: &ClauseRuns) -> Result<(), Unsat> {
        for &unit in units {
            self.values.set(unit);
            self.removed.insert(unit.var());
            self.record_unit(unit);
        }
        self.reserve_lists(clauses);
        clauses.try_for_each_from(0, |_| true, |clause| self.load(clause))?;
        self.propagate()
    }

    #[inline(always)]
    fn load(&mut self, clause: &[Lit]) -> Result<(), Unsat> {
        if self.all_active(clause) {
            self.attach(clause);
        } else {
            // The clause has a fixed variable, so it is either satisfied or shortened.
            clause.iter().for_each(|&lit| self.tried.note_deleted(lit));
            self.proof.hint(clause.iter().copied());
            self.add(clause)?;
            self.proof.delete_irredundant(clause.iter().copied());
        }
        Ok(())
    }

    /// Gives each active literal's list the room for its occurrences in `clauses`.
    fn reserve_lists(&mut self, clauses: &ClauseRuns) {
        let mut counts = HugeVec::filled(2 * self.vars(), 0_u32);
        clauses.for_each(|clause| {
            if !clause.iter().any(|&lit| self.values.is_true(lit)) {
                for lit in clause {
                    counts[lit.index()] += 1;
                }
            }
        });
        for lit in Lit::all(self.vars()) {
            if self.is_active(lit.var()) {
                self.lists.reserve_tightly(lit, counts[lit.index()] as usize);
            }
        }
    }

    #[inline]
    fn all_active(&self, clause: &[Lit]) -> bool {
        clause.iter().all(|lit| self.is_active(lit.var()))
    }

    /// Returns the learnt clauses with all substitutions and units applied. It drops those that are
    /// satisfied, have become tautologies or have an eliminated variable. One that becomes a unit
    /// is propagated in the database.
    pub(crate) fn update_learnts(&mut self, old: &Learnts) -> Result<Learnts, Unsat> {
        let mut new = Learnts::default();
        let mut rewritten = Vec::new();
        let mut found_unit = false;
        for (clause, &meta) in old.clauses.iter().zip(&old.metas) {
            self.stats.ticks += 1 + clause.len() as u64 / 8;
            if self.all_active(clause) {
                new.clauses.push(clause);
                new.metas.push(meta);
                continue;
            }
            let is_tautology = !self.rewrite_clause(clause, &mut rewritten);
            rewritten.retain(|&lit| !self.values.is_false(lit));
            let is_open = |&lit: &Lit| self.is_active(lit.var()) && !self.values.is_true(lit);
            if !is_tautology && rewritten.iter().all(is_open) {
                self.hint_rewriting(clause);
                if rewritten.len() < 2 {
                    self.add(&rewritten)?;
                    found_unit = true;
                } else {
                    self.proof.add(&rewritten);
                    new.clauses.push(&rewritten);
                    new.metas.push(meta);
                }
            }
            self.proof.delete_redundant(clause.iter().copied());
        }
        self.propagate()?;
        // Propagating a new unit removes variables that the kept clauses may have.
        if found_unit { self.update_learnts(&new) } else { Ok(new) }
    }

    /// Whether the rebuilt search needs the variable. It needs a frozen one even if that is fixed.
    pub(crate) fn is_kept(&self, var: Var) -> bool {
        self.is_active(var) || self.is_frozen(var)
    }

    /// Returns the live clauses, and a unit for each fixed variable in `order`. Units and short
    /// clauses come first, each at its last variable in `order`, and then the long clauses.
    ///
    /// Requires that `order` has every active variable, and no eliminated or substituted one.
    pub(crate) fn into_clauses(self, order: &[Var]) -> ClauseRuns {
        let mut clauses = ClauseRuns::default();
        self.copy_units_and_short_clauses(order, &mut clauses);
        self.copy_long_clauses(&mut clauses);
        debug_assert_eq!(clauses.len() - clauses.counts().units, self.clause_count);
        self.stats.ticks += 3 * (order.len() + clauses.len()) as u64;
        clauses
    }

    fn copy_units_and_short_clauses(&self, order: &[Var], clauses: &mut ClauseRuns) {
        let mut visited = Marks::<Var>::new(self.vars());
        for (index, &var) in order.iter().enumerate() {
            self.prefetch(order[(index + PREFETCH_DISTANCE).min(order.len() - 1)]);
            if let Some(value) = self.value(var.lit(true)) {
                clauses.push(&[var.lit(value)]);
                continue;
            }
            visited.insert(var);
            for lit in [var.lit(true), var.lit(false)] {
                for occurrence in self.occurrences(lit) {
                    let clause: &[Lit] = match occurrence.kind() {
                        OccurrenceKind::Binary(a) => &[lit, a],
                        OccurrenceKind::Ternary(a, b) => &[lit, b, a],
                        OccurrenceKind::Long(_) => continue,
                    };
                    // This holds once for a live clause, at its last variable. It never holds for
                    // a dead entry, because a removed variable is never visited.
                    if clause.iter().all(|other| visited.has(other.var())) {
                        clauses.push(clause);
                    }
                }
            }
        }
    }

    fn copy_long_clauses(&self, clauses: &mut ClauseRuns) {
        let mut offset = 0;
        while let Some(length_word) = self.long.get(offset) {
            if let Some(clause) = long_clause(&self.long, offset) {
                clauses.push(clause);
            }
            offset += 1 + (length_word.code() & !DEAD) as usize;
        }
    }
}
