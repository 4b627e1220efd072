//! The engine's side of structure detection: it starts the detection, acts on its findings, and
//! tells the proof when its preamble is complete.

use std::sync::Arc;

use super::{Engine, FormulaInfo};
use crate::search::Unsat;
use crate::search::load::Batch;
use crate::simplify::database::ReconstructionStack;
use crate::solver::control::{Event, Size};
use crate::solver::hooks::Hooks;
use crate::solver::schedule::side_searches::SimulationResult;
use crate::solver::schedule::structure::{self, StructureDetection};
use crate::store::clause_list::ClauseList;
use crate::structure::finding::Finding;

impl Engine {
    pub(super) fn plan_structure_detection(&mut self, formula: &Arc<Batch>) {
        let context = &mut self.context;
        let may_remove_models = context.is_final_call && self.assumptions.is_empty();
        let outer_vars = self.numbering.outer_vars();
        let mut detection = None;
        let bytes = structure::BYTES_PER_WORD * formula.clauses.size() as u64;
        if structure::is_on(&context.options) && self.control.affords(bytes) {
            detection = StructureDetection::new(formula, outer_vars, may_remove_models, context);
        }
        if let Some(detection) = &mut detection
            && !context.proof.allows_structure()
            && detection.drop_deriving()
        {
            self.control.report(Event::StructureLeftOut, &context.stats, Size::default());
        }
        match detection.filter(|detection| !detection.is_finished()) {
            None => context.proof.end_structure(),
            Some(detection) => {
                self.schedule.side_searches.outer_vars = outer_vars.to_vec();
                self.schedule.side_searches.has_whole_problem = may_remove_models;
                self.schedule.structure = Some(Box::new(detection));
            }
        }
    }

    /// Gives up the techniques that have proof steps of their own, and so ends the preamble.
    pub(crate) fn end_structure_steps(&mut self) {
        if let Some(detection) = &mut self.schedule.structure {
            detection.drop_deriving();
        }
        self.context.proof.end_structure();
    }

    pub(super) fn detect_structure(&mut self, hooks: &mut dyn Hooks) -> Result<(), Unsat> {
        let Some(mut detection) = self.schedule.structure.take() else { return Ok(()) };
        let findings = detection.run(&mut self.context, &self.control);
        for finding in findings.inspect_err(|Unsat| self.context.proof.refute_by_structure())? {
            match finding {
                Finding::Nothing | Finding::Unfinished => {}
                Finding::SymmetricWalk(walk) => {
                    self.schedule.walking.add_symmetric_walk(walk, detection.outer_vars());
                }
                Finding::DomainWalk(walk, units) => {
                    self.schedule.side_searches.add_walk(walk, units)
                }
                Finding::Simulation(simulation) => {
                    self.schedule.side_searches.add_simulation(simulation, &self.context);
                }
                Finding::Replacement { clauses, vars, steps } => {
                    if let Some(info) = self.add_auxiliary_vars(&detection, vars) {
                        for step in &steps {
                            self.context.proof.add_structure(step, &info.proof_numbers);
                        }
                        self.restart_on(clauses, &info, hooks)?;
                    }
                }
            }
        }
        if detection.is_finished() {
            self.context.proof.end_structure();
        }
        if !detection.is_finished() || !self.schedule.techniques_with_side_searches().is_empty() {
            self.schedule.structure = Some(detection);
        }
        Ok(())
    }

    /// Runs the exhaustive simulation, and returns whether the engine now has a model.
    pub(super) fn simulate(&mut self, hooks: &mut dyn Hooks) -> Result<bool, Unsat> {
        let Engine { context, control, schedule, .. } = self;
        let result = schedule.side_searches.simulate(context, control, hooks);
        let stats = &mut context.stats;
        match result {
            SimulationResult::Unfinished => {}
            SimulationResult::Model(values) => {
                stats.simulation_models += 1;
                stats.settled_by = Some("simulate");
                return Ok(self.use_side_model(&values));
            }
            SimulationResult::Refuted if context.proof.is_on() => {
                let remark = "exhaustive simulation finds no model but writes no proof, so the search goes on";
                control.report(Event::Remark(remark), stats, Size::default());
            }
            SimulationResult::Refuted => {
                stats.simulation_refutations += 1;
                stats.settled_by = Some("simulate");
                return Err(Unsat);
            }
        }
        Ok(false)
    }

    /// Gives the finite-domain walk a turn, and returns whether the engine now has a model.
    pub(super) fn walk_domains(&mut self) -> bool {
        let model = self.schedule.side_searches.walk(&mut self.context, &self.control);
        model.is_some_and(|values| self.use_side_model(&values))
    }

    /// Takes a model of the first clauses, and returns whether that is the answer. Otherwise the
    /// search tries it, against the assumptions and any later clauses.
    fn use_side_model(&mut self, values: &[bool]) -> bool {
        let model = self.schedule.side_searches.outer_lits(values);
        if self.schedule.side_searches.has_whole_problem {
            // Symmetry breaking may have ruled this model out for the search.
            self.set_model(model);
            return true;
        }
        if self.backtrack_to_assumptions() {
            self.decide_as(&model);
        } else {
            self.save_phases(&model);
        }
        false
    }

    /// Describes a formula with `vars` variables: those of `detection`, and then new ones. `None`
    /// if there is no room for them.
    fn add_auxiliary_vars(
        &mut self,
        detection: &StructureDetection,
        vars: usize,
    ) -> Option<FormulaInfo> {
        let mut outer_vars = detection.outer_vars().to_vec();
        let mut proof_numbers = detection.proof_numbers().to_vec();
        while outer_vars.len() < vars {
            if self.context.proof.is_on() {
                if !self.context.options.proof_variables {
                    return None;
                }
                proof_numbers.push(self.numbering.unused_number()? as i32);
            }
            outer_vars.push(self.numbering.users.add(0)?);
        }
        Some(FormulaInfo { outer_vars, proof_numbers, ..FormulaInfo::default() })
    }

    /// Replaces the simplified formula by `clauses`, which imply the user's formula. The learnt
    /// clauses follow from the user's formula, so they can stay.
    fn restart_on(
        &mut self,
        clauses: ClauseList,
        info: &FormulaInfo,
        hooks: &mut dyn Hooks,
    ) -> Result<(), Unsat> {
        self.search.return_to_root(&mut self.context)?;
        if self.context.proof.is_on() {
            self.search.clauses.for_each_irredundant(self.search.trail.vars(), |clause| {
                self.context.proof.delete_irredundant(clause.iter().copied());
            });
        }
        self.numbering.reconstruction = Default::default();
        let mut batch = Batch::default();
        clauses.iter().for_each(|clause| batch.clauses.push(clause));
        drop(clauses);
        self.replace_formula(&batch, info)?;
        self.inprocess(hooks)
    }
}
