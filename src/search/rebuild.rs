//! The search's side of an inprocessing round: takes the formula out of the search, and builds the
//! search again over densely renumbered variables (the compaction).
//!
//! Building afresh also defragments memory: watch lists and clauses lie in the order of their
//! variables again, with no gaps. Phases, scores and the order of the decision queue carry over.

use super::clauses::Clauses;
use super::load::Batch;
use super::trail::{Level, Trail};
use super::{Search, Unsat};
use crate::context::Context;
use crate::formats::lit::{Lit, Var};
use crate::store::arena::Meta;
use crate::store::clause_list::ClauseList;
use crate::store::clause_runs::ClauseRuns;
use crate::store::tried::Tried;

/// Learnt clauses outside the arena, with one `Meta` for each.
#[derive(Default)]
pub(crate) struct Learnts {
    pub(crate) clauses: ClauseList,
    pub(crate) metas: Vec<Meta>,
}

/// What `Search::take_formula` returns.
pub(crate) struct TakenFormula {
    pub(crate) vars: usize,
    /// The fixed literals. They are in the proof, and may still occur in the clauses.
    pub(crate) units: Vec<Lit>,
    /// The irredundant clauses.
    pub(crate) originals: ClauseRuns,
    pub(crate) learnts: Learnts,
    pub(crate) tried: Tried,
}

/// A one-to-one map between some old variables and the new ones.
pub(crate) struct Renumbering {
    /// The old variable of each new one.
    pub(crate) kept: Vec<Var>,
    /// The new positive literal of each old variable, or `Lit::NONE` if it is not kept.
    new_lit: Vec<Lit>,
}

impl Renumbering {
    pub(crate) fn new(kept: Vec<Var>, old_vars: usize) -> Renumbering {
        let mut new_lit = vec![Lit::NONE; old_vars];
        for (index, old) in kept.iter().enumerate() {
            new_lit[old.index()] = Var::new(index).lit(true);
        }
        Renumbering { kept, new_lit }
    }

    pub(crate) fn keeps(&self, old: Var) -> bool {
        self.new_lit[old.index()] != Lit::NONE
    }

    /// The new literal for `old`, whose variable must be kept.
    #[inline]
    pub(crate) fn map(&self, old: Lit) -> Lit {
        debug_assert!(self.keeps(old.var()));
        self.new_lit[old.var().index()] ^ old.is_negative()
    }
}

impl Search {
    /// Decides and propagates until every variable has a value, ignoring conflicts. The trail then
    /// shows the order in which propagation reaches the variables. It is of no use for analysis, so
    /// the caller must backtrack to where it was. Requires a propagated trail.
    pub(crate) fn assign_all_ignoring_conflicts(&mut self, context: &mut Context) {
        while !self.trail.is_complete() {
            let var = self.next_var();
            self.trail.decide(var.lit(self.phase(var, &context.options)));
            while self.propagate(&mut context.stats).is_some() {}
        }
    }

    /// A copy of the live learnt clauses.
    pub(crate) fn learnts(&self) -> Learnts {
        let mut learnts = Learnts::default();
        self.for_each_learnt(|clause, meta| {
            learnts.clauses.push(clause);
            learnts.metas.push(meta);
        });
        learnts
    }

    /// Drops the clauses and the trail, but leaves them in the proof. Requires a propagated trail
    /// at the root. The search is unusable until `rebuild`.
    pub(crate) fn forget_clauses(&mut self) {
        debug_assert_eq!(self.trail.level(), Level::ROOT);
        self.trail = Trail::default();
        self.clauses = Clauses::default();
    }

    /// Like `forget_clauses`, but returns what it drops.
    pub(crate) fn take_formula(&mut self) -> TakenFormula {
        let vars = self.trail.vars();
        let mut originals = ClauseRuns::default();
        self.clauses.for_each_irredundant(vars, |clause| originals.push(clause));
        let units = self.trail.lits().to_vec();
        let learnts = self.learnts();
        let tried = std::mem::take(&mut self.clauses.tried);
        self.forget_clauses();
        TakenFormula { vars, units, originals, learnts, tried }
    }

    /// Fills the search again after `forget_clauses` or `take_formula`.
    ///
    /// The proof and the `originals` must have the new numbering. The `learnts` must have the old
    /// one, and each of them at least two literals, all of kept variables.
    pub(crate) fn rebuild(
        &mut self,
        renumbering: &Renumbering,
        originals: &Batch,
        mut learnts: Learnts,
        context: &mut Context,
    ) -> Result<(), Unsat> {
        self.order.renumber(&renumbering.kept, &renumbering.new_lit);
        // The old variables include any that were added while the formula was out.
        self.phases.grow(renumbering.new_lit.len(), &context.options);
        self.phases.renumber(&renumbering.kept);
        self.grow(renumbering.kept.len(), &context.options);
        self.reset_root(&context.stats);
        learnts.clauses.map_lits(|lit| renumbering.map(lit));
        self.attach_batch(originals, context)?;
        for (clause, &meta) in learnts.clauses.iter().zip(&learnts.metas) {
            self.clauses.attach(clause, meta);
        }
        self.propagate_root(context)?;
        self.exporter.reset(self.trail.lits().len());
        self.check_invariants();
        Ok(())
    }
}
