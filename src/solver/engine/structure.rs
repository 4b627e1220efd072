//! The engine's side of structure detection: it starts the detection, acts on its findings, and
//! tells the proof when its preamble is complete.

use std::sync::Arc;

use super::{Engine, FormulaInfo};
use crate::search::Unsat;
use crate::search::load::Batch;
use crate::simplify::database::ReconstructionStack;
use crate::solver::control::{Event, Size};
use crate::solver::hooks::Hooks;
use crate::solver::schedule::structure::{self, StructureDetection};
use crate::store::clause_list::ClauseList;
use crate::structure::finding::Finding;

impl Engine {
    pub(super) fn plan_structure_detection(&mut self, formula: &Arc<Batch>) {
        let context = &mut self.context;
        let may_remove_models = self.numbering.is_final && self.assumptions.is_empty();
        let outer_vars = self.numbering.outer_vars();
        let mut detection = None;
        if structure::is_on(&context.options) {
            detection = StructureDetection::new(formula, outer_vars, may_remove_models, context);
        }
        match detection {
            None => context.proof.end_structure(),
            Some(_) if !context.proof.allows_structure() => {
                self.control.report(Event::StructureLeftOut, &context.stats, Size::default());
            }
            Some(detection) => self.schedule.structure = Some(Box::new(detection)),
        }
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
        } else {
            self.schedule.structure = Some(detection);
        }
        Ok(())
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
        self.replace_formula(&Batch::new(clauses), info)?;
        self.inprocess(hooks)
    }
}
