//! The ways in which an engine's formula changes: new clauses, an inprocessing round, or another
//! formula in its place.

use super::{Engine, Halt};
use crate::formats::lit::{Lit, Outer, OuterLit, OuterVar, Var};
use crate::search::Unsat;
use crate::search::load::Batch;
use crate::search::rebuild::{Learnts, Renumbering};
use crate::search::trail::Level;
use crate::solver::hooks::Hooks;
use crate::store::clause_list::ClauseList;

/// What an engine needs to know of a formula, besides its clauses, to search it.
#[derive(Default)]
pub(crate) struct FormulaInfo {
    /// The outer variable of each of the formula's.
    pub(crate) outer_vars: Vec<OuterVar>,
    /// The number of each in the proof; empty if there is no proof.
    pub(crate) proof_numbers: Vec<i32>,
    pub(crate) assumptions: Vec<Lit>,
    /// See `Walking::has_structure`.
    pub(crate) has_structure: bool,
}

impl Engine {
    /// Whether it has never loaded a variable.
    pub(crate) fn is_empty(&self) -> bool {
        self.search.trail.vars() == 0 && !self.schedule.inprocessing.has_run()
    }

    /// Keeps the variables of `lits` from being removed, and makes sure that the search has them.
    /// Requires that no variable has been removed yet.
    pub(crate) fn freeze(&mut self, lits: Vec<OuterLit>) {
        debug_assert!(self.numbering.reconstruction.is_empty());
        for &lit in &lits {
            self.numbering.import(lit, &mut self.context.proof);
        }
        self.frozen = lits;
    }

    /// Sets the next call's assumptions, and translates new clauses for `load`. If they name a
    /// removed variable, its clauses come back too.
    pub(crate) fn import(
        &mut self,
        mut clauses: ClauseList<Outer>,
        assumptions: &[OuterLit],
    ) -> ClauseList {
        self.full_model.take();
        if !self.numbering.reconstruction.is_empty() {
            let named = clauses.iter().flatten().chain(assumptions).map(|lit| lit.var());
            let mut restored = ClauseList::default();
            for var in self.numbering.reconstruction.restore(named, &mut restored) {
                self.numbering.import(var.lit(true), &mut self.context.proof);
                self.context.stats.restored += 1;
            }
            for clause in restored.iter() {
                clauses.push(clause);
            }
        }
        let mut to_inner = |lit| self.numbering.import(lit, &mut self.context.proof);
        let clauses = clauses.translate(&mut to_inner);
        let assumptions: Vec<Lit> = assumptions.iter().copied().map(to_inner).collect();
        let pairs = assumptions.iter().zip(&self.assumptions);
        let common_prefix = pairs.take_while(|(new, old)| new == old).count();
        self.search.backtrack(Level::new(common_prefix));
        self.assumptions = assumptions;
        clauses
    }

    /// Adds the clauses that `import` has returned to the search.
    pub(crate) fn load(&mut self, clauses: ClauseList, hooks: &mut dyn Hooks) -> Result<(), Unsat> {
        let batch = Batch::new(clauses);
        if !self.is_empty() {
            return self.attach(&batch);
        }
        let formula = hooks.before_attach(batch, self);
        self.plan_structure_detection(&formula);
        self.attach(&formula)
    }

    fn attach(&mut self, batch: &Batch) -> Result<(), Unsat> {
        self.search.grow(self.numbering.inner_count(), &self.context.options);
        if !batch.clauses.is_empty() {
            self.search.load(batch, &mut self.context)?;
            self.report("load");
        }
        self.schedule.walking.note_new_formula(&self.search);
        Ok(())
    }

    /// Runs an inprocessing round, and rebuilds the search from its result.
    pub(crate) fn inprocess(&mut self, hooks: &mut dyn Hooks) -> Result<(), Unsat> {
        let mut frozen = self.assumptions.clone();
        frozen.extend(self.frozen.iter().filter_map(|&outer| self.numbering.inner(outer)));
        let Engine { search, numbering, context, control, schedule, .. } = self;
        let simplified =
            schedule.inprocessing.run(&mut frozen, search, numbering, context, control, hooks)?;
        // The assumptions come first among the frozen literals, which are now renumbered.
        frozen.truncate(self.assumptions.len());
        self.assumptions = frozen;
        let formula = hooks.before_attach(Batch::new(simplified.originals), self);
        let context = &mut self.context;
        self.search.rebuild(&simplified.renumbering, &formula, simplified.learnts, context)?;
        self.report("compact");
        if let Some(phases) = simplified.suggested_phases {
            self.save_phases(&phases);
        }
        Ok(())
    }

    /// Runs a probing round and an inprocessing round, due or not, if they are switched on.
    pub(crate) fn simplify_now(&mut self, hooks: &mut dyn Hooks) -> Result<(), Halt> {
        if self.context.options.simplify {
            self.probe()?;
        }
        if self.context.options.inprocesses() {
            self.inprocess(hooks)?;
        }
        Ok(self.poll()?)
    }

    /// Removes satisfied clauses and false literals.
    pub(crate) fn remove_fixed(&mut self) -> Result<(), Unsat> {
        self.search.remove_fixed(&mut self.context)
    }

    /// Describes the current formula, so that another engine can search it too.
    pub(crate) fn formula_info(&self) -> FormulaInfo {
        FormulaInfo {
            outer_vars: self.numbering.outer_vars().to_vec(),
            proof_numbers: self.context.proof.numbers().to_vec(),
            assumptions: self.assumptions.clone(),
            has_structure: self.schedule.walking.has_structure,
        }
    }

    /// Swaps the irredundant clauses for `formula`, which is in the proof already. Scores and
    /// phases carry over, and so do the units and learnt clauses whose variables it all has.
    pub(crate) fn replace_formula(
        &mut self,
        formula: &Batch,
        info: &FormulaInfo,
    ) -> Result<(), Unsat> {
        self.schedule.walking.has_structure |= info.has_structure;
        self.search.return_to_root(&mut self.context)?;
        let renumbering = self.renumbering_to(&info.outer_vars);
        let units = self.search.trail.lits().to_vec();
        let old_learnts = self.search.learnts();
        self.search.forget_clauses();

        let mut learnts = Learnts::default();
        for (clause, meta) in old_learnts.clauses.iter().zip(old_learnts.metas) {
            if clause.iter().all(|lit| renumbering.keeps(lit.var())) {
                learnts.clauses.push(clause);
                learnts.metas.push(meta);
            } else {
                self.context.proof.delete_redundant(clause.iter().copied());
            }
        }
        self.context.proof.set_numbers(info.proof_numbers.clone());
        self.numbering.set_outer_vars(info.outer_vars.clone());
        self.assumptions.clone_from(&info.assumptions);
        self.search.rebuild(&renumbering, formula, learnts, &mut self.context)?;
        for unit in units.into_iter().filter(|unit| renumbering.keeps(unit.var())) {
            self.search.import(&mut vec![renumbering.map(unit)], 0, &mut self.context)?;
        }
        self.schedule.walking.note_new_formula(&self.search);
        Ok(())
    }

    /// The renumbering after which inner variable `i` stands for `outer_vars[i]`. One that has no
    /// inner variable now is treated as if it had just been added to the search.
    fn renumbering_to(&self, outer_vars: &[OuterVar]) -> Renumbering {
        let mut old_vars = self.search.trail.vars();
        let mut kept = Vec::with_capacity(outer_vars.len());
        for outer in outer_vars {
            if let Some(old) = self.numbering.inner(outer.lit(true)) {
                kept.push(old.var());
            } else {
                kept.push(Var::new(old_vars));
                old_vars += 1;
            }
        }
        Renumbering::new(kept, old_vars)
    }
}
