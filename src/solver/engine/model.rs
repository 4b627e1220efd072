//! Models: steering the search to one that was found by other means, repairing the last one, and
//! reading the result.

use std::sync::OnceLock;

use super::listing::Blocking;
use super::{Engine, Halt};
use crate::formats::lit::{Lit, Outer, OuterLit};
use crate::search::trail::{Level, Trail};
use crate::solver::numbering::Numbering;
use crate::solver::repair::{Next, Repair};
use crate::store::values::Values;

/// Values for the first `vars` outer variables.
pub(super) struct FullModel {
    vars: usize,
    values: Values<Outer>,
}

impl FullModel {
    fn new(vars: usize, true_lits: impl IntoIterator<Item = OuterLit>) -> FullModel {
        let mut values = Values::default();
        values.grow(vars);
        for lit in true_lits {
            values.set(lit);
        }
        FullModel { vars, values }
    }

    /// Extends a complete trail to the removed variables.
    fn reconstruct(trail: &Trail, numbering: &Numbering) -> FullModel {
        let lits = trail.lits().iter().map(|&lit| numbering.outer(lit));
        let mut model = FullModel::new(numbering.users.len(), lits);
        numbering.reconstruction.extend(&mut model.values);
        model
    }

    fn get(&self, lit: OuterLit) -> Option<bool> {
        if lit.var().index() < self.vars { self.values.get(lit) } else { None }
    }
}

/// The last model. It is on the trail, unless one of these has it.
#[derive(Default)]
pub(super) struct Model {
    /// The state of model repair, while that is in use. The trail may then be incomplete.
    pub(super) repair: Option<Box<Repair>>,
    /// With the removed variables too: made when one of those is asked for, or found elsewhere.
    pub(super) complete: OnceLock<FullModel>,
    pub(super) blocking: Blocking,
}

impl Model {
    #[inline]
    fn value(&self, lit: OuterLit, trail: &Trail, numbering: &Numbering) -> Option<bool> {
        if let Some(repair) = &self.repair {
            repair.value(lit)
        } else if let Some(model) = self.complete.get() {
            model.get(lit)
        } else if let Some(inner) = numbering.inner(lit) {
            trail.values.get(inner)
        } else if numbering.reconstruction.has_record(lit.var()) {
            self.complete.get_or_init(|| FullModel::reconstruct(trail, numbering)).get(lit)
        } else {
            None
        }
    }
}

impl Engine {
    /// Makes the next decisions on these variables choose these literals.
    pub(super) fn save_phases(&mut self, lits: &[OuterLit]) {
        let lits = self.inner_lits(lits);
        self.search.suggest_phases(&lits);
    }

    /// Those of `lits` whose variables are in the search.
    pub(super) fn inner_lits(&self, lits: &[OuterLit]) -> Vec<Lit> {
        lits.iter().filter_map(|&outer| self.numbering.inner(outer)).collect()
    }

    /// Decides the literals of `model`, which satisfies an earlier form of the formula. That leads
    /// to no conflict unless symmetries were broken since, and then the search goes on from there.
    pub(super) fn decide_as(&mut self, model: &[OuterLit]) {
        self.save_phases(model);
        for lit in model.iter().filter_map(|&outer| self.numbering.inner(outer)) {
            if !self.search.trail.values.is_assigned(lit.var()) {
                self.search.trail.decide(lit);
                if self.search.propagate(&mut self.context.stats).is_some() {
                    return self.search.backtrack(self.search.trail.level().below());
                }
            }
        }
    }

    /// Decides the assumptions and then the literals of a model from elsewhere, so that the next
    /// `run` ends at once if the model holds here too.
    pub(crate) fn follow_model(&mut self, model: &[OuterLit]) -> Result<(), Halt> {
        self.search.return_to_root(&mut self.context)?;
        for index in 0..self.assumptions.len() {
            self.assume(self.assumptions[index])?;
            if self.search.propagate(&mut self.context.stats).is_some() {
                self.search.backtrack(Level::ROOT);
                return Ok(());
            }
        }
        self.decide_as(model);
        Ok(())
    }

    /// Makes `value` answer from a complete model from elsewhere. Only for after the final call.
    pub(crate) fn set_model(&mut self, true_lits: Vec<OuterLit>) {
        self.model.complete = FullModel::new(self.numbering.users.len(), true_lits).into();
    }

    pub(crate) fn outer_trail(&self) -> impl Iterator<Item = OuterLit> {
        self.search.trail.lits().iter().map(|&lit| self.numbering.outer(lit))
    }

    /// A literal's value in the model; `None` if the engine has never seen its variable.
    #[inline]
    pub(crate) fn value(&self, lit: OuterLit) -> Option<bool> {
        self.model.value(lit, &self.search.trail, &self.numbering)
    }

    /// Whether repair is allowed: a later call may come, nothing asks for particular phases, and
    /// neither a propagator nor a list of models needs the whole model on the trail.
    fn may_repair(&self) -> bool {
        let options = &self.context.options;
        options.repair
            && options.phase_saving
            && !options.random_phases
            && !options.is_walk_only()
            && !self.context.is_final_call
            && !self.is_steered()
            && self.steering.listed.is_empty()
    }

    /// Begins a call: starts the user's order afresh, drops the repair if this call may not use it,
    /// and sets its conflict budget. The call's new clauses must be loaded next.
    pub(super) fn plan_repair(&mut self) {
        self.steering.order.forget_levels();
        self.delete_subsumed_blocking_clauses();
        let vars = self.numbering.inner_count();
        let named = self.assumptions.len().max(self.model.blocking.take_len_against_repair(vars));
        let must_rest = self.schedule.repairing.note_named(named, vars);
        if must_rest || !self.may_repair() {
            self.model.repair = None;
        }
        self.schedule.repairing.begin_call(&self.context);
    }

    /// The decision that the user's order asks for.
    #[inline]
    pub(super) fn next_in_order(&mut self) -> Option<Lit> {
        let Engine { search, context, numbering, .. } = self;
        let var = self.steering.order.next(&search.trail, numbering, &mut context.stats)?;
        Some(var.lit(search.phase(var, &context.options)))
    }

    /// Makes the next decision, or returns true if the repair needs none to have a model. Requires
    /// an unassigned variable.
    #[inline]
    pub(super) fn decide_or_finish(&mut self) -> bool {
        let in_order = self.next_in_order();
        let Engine { search, context, numbering, schedule, .. } = self;
        let next = match &mut self.model.repair {
            Some(repair) if schedule.repairing.is_followed(context) => {
                repair.next(search, numbering, &mut context.stats)
            }
            _ => in_order.map_or(Next::Any, Next::Decide),
        };
        match next {
            Next::Model => context.stats.repair_models += 1,
            Next::Decide(lit) => search.assume(lit, &mut context.stats),
            Next::Any => search.decide(context),
        }
        next == Next::Model
    }

    /// Extends a repaired model to the removed variables, or sets up repair for the next call.
    /// Must be called after `run` has found a model, before `value`.
    pub(crate) fn complete_model(&mut self) {
        let is_due = self.schedule.repairing.note_model(self.model.repair.is_some(), &self.context);
        if !is_due {
            // Repair is suspended only after a call that gave it up, and so has a complete trail.
            debug_assert!(self.model.repair.is_none() || self.search.trail.is_complete());
            self.model.repair = None;
        } else if let Some(repair) = &mut self.model.repair {
            repair.complete(&mut self.search.trail, &self.numbering, &mut self.context.stats);
        } else if self.may_repair() && Repair::fits(&self.search, &self.numbering) {
            let FullModel { values, .. } =
                FullModel::reconstruct(&self.search.trail, &self.numbering);
            self.model.repair = Some(Box::new(Repair::new(&values, &self.search, &self.numbering)));
            self.search.trail.forget_unchanged();
        }
    }
}
