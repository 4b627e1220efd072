//! The forward pass: applies a proof's steps, unchecked, until unit propagation finds a conflict.
//!
//! As in drat-trim, the deletion of a unit clause, or of the reason of a unit, is ignored. So the
//! trail only grows, and the backward pass can undo a step by truncating it.

use super::index::ClauseIndex;
use super::propagation::UnitPropagator;
use super::store::ClauseRef;
use crate::check::importer::Importer;
use crate::check::{Rejection, Steps};
use crate::formats::drat::Step;
use crate::formats::lit::Lit;
use crate::formats::packed::PackedFormula;
use crate::formats::proof_reader::ProofLine;

/// What a proof step did, so that the backward pass can undo it.
#[derive(Clone, Copy)]
pub(super) enum AppliedStep {
    Added {
        clause: ClauseRef,
        /// The lemma's first literal as written. Propagation reorders the stored literals.
        pivot: Lit,
        /// The length of the trail before the step.
        trail_len: u32,
    },
    Deleted(ClauseRef),
    /// The deletion of a unit clause, of a reason, or of a clause that does not exist.
    Ignored,
}

/// The state at the first conflict.
pub(super) struct AppliedProof {
    pub(super) propagator: UnitPropagator,
    pub(super) conflict: ClauseRef,
    /// One entry for each step of the proof up to the conflict.
    pub(super) steps: Vec<AppliedStep>,
}

/// Loads the formula and applies the proof.
///
/// The steps after the conflict are not applied. They must still parse, and the empty clause must
/// be among them or in the formula, so that a truncated proof is never accepted.
pub(super) fn apply_proof(
    formula: &PackedFormula,
    proof: &mut Steps<'_>,
    importer: &mut Importer,
) -> Result<AppliedProof, Rejection> {
    let mut pass = ForwardPass::default();
    pass.propagator.max_searched_watches = proof.request.max_searched_watches;
    let mut has_empty_clause = false;
    importer.import_formula(formula, |lits, importer| {
        has_empty_clause |= lits.is_empty();
        pass.propagator.grow(importer.vars());
        pass.add(lits, false)?;
        Ok(())
    })?;
    let mut steps = Vec::new();
    let mut line = ProofLine::default();
    let mut lits = Vec::new();
    while let Some(step) = proof.next(&mut line)? {
        has_empty_clause |= step == Step::Add && line.literals.is_empty();
        if pass.conflict.is_some() {
            continue;
        }
        if has_empty_clause {
            return Err(Rejection(format!(
                "step {}: the empty clause does not follow by unit propagation",
                proof.size.steps()
            )));
        }
        importer.import(&line.literals, &mut lits)?;
        pass.propagator.grow(importer.vars());
        steps.push(match step {
            Step::Add => {
                let trail_len = pass.propagator.trail.len() as u32;
                AppliedStep::Added { clause: pass.add(&lits, false)?, pivot: lits[0], trail_len }
            }
            Step::Delete => pass.delete(&lits, importer.vars()),
        });
    }
    match pass.conflict {
        Some(conflict) if has_empty_clause => {
            Ok(AppliedProof { propagator: pass.propagator, conflict, steps })
        }
        _ => Err(proof.no_empty_clause()),
    }
}

#[derive(Default)]
pub(super) struct ForwardPass {
    pub(super) propagator: UnitPropagator,
    index: ClauseIndex,
    pub(super) conflict: Option<ClauseRef>,
}

impl ForwardPass {
    /// Stores a clause and, unless there is a conflict already, watches and propagates it.
    pub(super) fn add(&mut self, lits: &[Lit], is_core: bool) -> Result<ClauseRef, Rejection> {
        let clause = self.propagator.store.add(lits)?;
        self.propagator.store.set_core(clause, is_core);
        self.index.insert(clause, lits);
        if self.conflict.is_none() {
            self.conflict = self.propagator.attach_and_propagate(clause);
        }
        Ok(clause)
    }

    /// Detaches one copy of the clause. It stays in the store for the backward pass.
    pub(super) fn delete(&mut self, lits: &[Lit], vars: usize) -> AppliedStep {
        let may_delete = |clause| lits.len() > 1 && !self.propagator.is_reason(clause);
        match self.index.remove(lits, &self.propagator.store, vars, may_delete) {
            Some(clause) => {
                self.propagator.detach(clause);
                AppliedStep::Deleted(clause)
            }
            None => AppliedStep::Ignored,
        }
    }
}
