//! The ways in which an engine's formula changes: new clauses, an inprocessing round, or another
//! formula in its place.

use super::{Engine, Halt};
use crate::formats::lit::{Lit, Outer, OuterLit, OuterVar, Var};
use crate::limits::Stop;
use crate::search::Unsat;
use crate::search::load::Batch;
use crate::search::rebuild::{Learnts, Renumbering};
use crate::search::trail::Level;
use crate::solver::hooks::Hooks;
use crate::store::clause_runs::ClauseRuns;

/// Fixed variables alone call for a round once they exceed the free ones by this many, and by one
/// for each so many of all variables ever seen, which the next model has to read. Guessed.
const MIN_FIXED_TO_COMPACT: usize = 8192;
const USERS_PER_FIXED: usize = 64;

/// What an engine needs to know of a formula, besides its clauses, to search it.
#[derive(Default)]
pub(crate) struct FormulaInfo {
    /// The outer variable of each of the formula's.
    pub(crate) outer_vars: Vec<OuterVar>,
    /// The number of each in the proof; empty if there is no proof.
    pub(crate) proof_numbers: Vec<i32>,
    pub(crate) assumptions: Vec<Lit>,
    /// See `Walking::has_many_binaries`.
    pub(crate) has_many_binaries: bool,
}

impl Engine {
    /// Whether it has never loaded a variable.
    pub(crate) fn is_empty(&self) -> bool {
        self.search.trail.vars() == 0 && !self.schedule.inprocessing.has_run()
    }

    /// Fails if the memory limit has no room for the new variables, and for more clauses of this
    /// `size`: the number of those clauses and of their literals.
    pub(crate) fn check_room_for(&self, size: usize) -> Result<(), Stop> {
        if self.control.limits.memory.is_none() || size == 0 {
            return Ok(());
        }
        let vars = self.search.trail.vars() + self.numbering.new_count();
        let bytes = self.search.bytes_with(vars, size);
        let has_room = self.control.affords_search(bytes, &self.context.options);
        if has_room { Ok(()) } else { Err(Stop::Memory) }
    }

    /// Sets the next call's assumptions, and translates new clauses for `load`.
    pub(crate) fn prepare_call(
        &mut self,
        clauses: ClauseRuns<Outer>,
        assumptions: &[OuterLit],
    ) -> ClauseRuns {
        self.model.complete.take();
        let clauses = self.activate(clauses, assumptions);
        let mut common_prefix = assumptions.len().min(self.assumptions.len());
        self.assumptions.resize(assumptions.len(), Lit::NONE);
        for (index, (old, &outer)) in self.assumptions.iter_mut().zip(assumptions).enumerate() {
            let new = self.numbering.import(outer, &mut self.context.proof);
            if std::mem::replace(old, new) != new {
                common_prefix = common_prefix.min(index);
            }
        }
        self.search.backtrack(Level::new(common_prefix));
        self.search.analyzer.assumption_level = Level::new(assumptions.len());
        self.schedule.inprocessing.begin_call(&self.context);
        self.plan_repair();
        clauses
    }

    /// Translates `clauses`, and gives the wanted variables inner ones. If any of these or of
    /// `named` is removed, its clauses come back too.
    pub(super) fn activate(
        &mut self,
        mut clauses: ClauseRuns<Outer>,
        named: &[OuterLit],
    ) -> ClauseRuns {
        let Engine { numbering, context, .. } = self;
        let wanted = &mut self.steering.wanted;
        if !numbering.reconstruction.is_empty() {
            let stack = &mut numbering.reconstruction;
            let is_removed = |lit: &&OuterLit| stack.has_record(lit.var());
            let mut removed: Vec<OuterLit> = Vec::new();
            clauses.for_each(|clause| removed.extend(clause.iter().filter(is_removed)));
            let named = removed.iter().chain(named).chain(&*wanted).map(|lit| lit.var());
            for var in stack.restore(named, &mut clauses) {
                numbering.import(var.lit(true), &mut context.proof);
                context.stats.restored += 1;
            }
        }
        for lit in wanted.drain(..) {
            numbering.import(lit, &mut context.proof);
        }
        clauses.translate(|lit| numbering.import(lit, &mut context.proof))
    }

    /// Adds the clauses that `prepare_call` has returned to the search.
    pub(crate) fn load(&mut self, clauses: ClauseRuns, hooks: &mut dyn Hooks) -> Result<(), Unsat> {
        let batch = Batch::new(clauses);
        if !self.is_empty() {
            self.attach(&batch)?;
            return self.drop_garbage(hooks);
        }
        let formula = hooks.before_attach(batch, self);
        self.plan_structure_detection(&formula);
        self.attach(&formula)
    }

    pub(super) fn attach(&mut self, batch: &Batch) -> Result<(), Unsat> {
        self.search.grow(self.numbering.inner_count(), &self.context.options);
        self.steering.apply_new_phases(&mut self.search, &self.numbering);
        if let Some(repair) = &mut self.model.repair
            && !repair.add(&batch.clauses, &self.numbering)
        {
            self.model.repair = None;
        }
        if !batch.clauses.is_empty() {
            self.search.load(batch, &mut self.context)?;
            self.report("load");
        }
        self.schedule.walking.note_new_formula(&self.search);
        Ok(())
    }

    /// Frees what earlier calls have left behind. The search loop cannot be relied on for that,
    /// because most rounds are due by conflicts, and a call may end before its first decision.
    fn drop_garbage(&mut self, hooks: &mut dyn Hooks) -> Result<(), Unsat> {
        let Engine { search, context, numbering, .. } = self;
        let fixed =
            search.trail.len_at(Level::ROOT).saturating_sub(self.schedule.inprocessing.kept_fixed);
        let round_cost = search.free_vars() + numbering.users.len() / USERS_PER_FIXED;
        if context.options.inprocess && fixed > round_cost + MIN_FIXED_TO_COMPACT {
            self.inprocess(hooks)
        } else if search.remove_fixed_due(&context.stats) {
            search.remove_fixed(context)
        } else {
            if search.reduce_due(context) {
                search.reduce(context);
            }
            Ok(())
        }
    }

    /// Runs an inprocessing round, and rebuilds the search from its result.
    pub(crate) fn inprocess(&mut self, hooks: &mut dyn Hooks) -> Result<(), Unsat> {
        let mut frozen = self.assumptions.clone();
        self.steering.list_frozen(&self.search, &self.numbering, &mut frozen);
        self.model.repair = None;
        let Engine { search, numbering, context, control, schedule, .. } = self;
        let simplified =
            schedule.inprocessing.run(&mut frozen, search, numbering, context, control, hooks)?;
        // The frozen literals are now renumbered.
        frozen.truncate(self.assumptions.len());
        self.assumptions = frozen;
        let formula = hooks.before_attach(Batch::new(simplified.originals), self);
        let context = &mut self.context;
        self.search.rebuild(&simplified.renumbering, &formula, simplified.learnts, context)?;
        self.search.clauses.tried = simplified.tried;
        self.control.other_bytes = self.numbering.reconstruction.bytes();
        self.schedule.inprocessing.kept_fixed = self.search.trail.lits().len();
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
            has_many_binaries: self.schedule.walking.has_many_binaries,
        }
    }

    /// Swaps the irredundant clauses for `formula`, which is in the proof already. Scores and
    /// phases carry over, and so do the units and learnt clauses whose variables it all has.
    pub(crate) fn replace_formula(
        &mut self,
        formula: &Batch,
        info: &FormulaInfo,
    ) -> Result<(), Unsat> {
        self.schedule.walking.has_many_binaries |= info.has_many_binaries;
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
        self.search.analyzer.assumption_level = Level::new(self.assumptions.len());
        self.model.repair = None;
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
