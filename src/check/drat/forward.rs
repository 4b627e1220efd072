//! The forward pass: applies a proof's steps, unchecked, until unit propagation finds a conflict.
//!
//! As in drat-trim, the deletion of a unit clause, or of the reason of a unit, is ignored. So the
//! trail only grows, and the backward pass can undo a step by truncating it.

use super::index::ClauseIndex;
use super::propagation::Propagator;
use super::store::ClauseRef;
use crate::check::importer::Importer;
use crate::check::{Progress, Rejection, STEPS_BETWEEN_REPORTS, no_empty_clause};
use crate::formats::drat::Step;
use crate::formats::lit::Lit;
use crate::formats::packed::PackedFormula;
use crate::formats::proof_reader::{ProofLine, ProofReader};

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
    pub(super) propagator: Propagator,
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
    mut proof: ProofReader<'_>,
    importer: &mut Importer,
    progress: Progress<'_>,
) -> Result<AppliedProof, Rejection> {
    let mut pass = ForwardPass::default();
    let mut has_empty_clause = false;
    importer.import_formula(formula, |lits, vars| {
        has_empty_clause |= lits.is_empty();
        pass.propagator.grow(vars);
        pass.add(lits)?;
        Ok(())
    })?;
    let mut steps = Vec::new();
    let mut line = ProofLine::default();
    let mut lits = Vec::new();
    let mut steps_read = 0;
    while let Some(step) = proof.next(&mut line)? {
        steps_read += 1;
        if steps_read % STEPS_BETWEEN_REPORTS == 0 {
            progress(format_args!("reading step {steps_read}"));
        }
        has_empty_clause |= step == Step::Add && line.literals.is_empty();
        if pass.conflict.is_some() {
            continue;
        }
        if has_empty_clause {
            return Err(Rejection(format!(
                "step {steps_read}: the empty clause does not follow by unit propagation"
            )));
        }
        importer.import(&line.literals, &mut lits)?;
        pass.propagator.grow(importer.vars());
        steps.push(match step {
            Step::Add => {
                let trail_len = pass.propagator.trail.len() as u32;
                AppliedStep::Added { clause: pass.add(&lits)?, pivot: lits[0], trail_len }
            }
            Step::Delete => pass.delete(&lits, importer.vars()),
        });
    }
    match pass.conflict {
        Some(conflict) if has_empty_clause => {
            Ok(AppliedProof { propagator: pass.propagator, conflict, steps })
        }
        _ => Err(no_empty_clause(steps_read)),
    }
}

#[derive(Default)]
struct ForwardPass {
    propagator: Propagator,
    index: ClauseIndex,
    conflict: Option<ClauseRef>,
}

impl ForwardPass {
    /// Stores a clause and, unless there is a conflict already, watches and propagates it.
    fn add(&mut self, lits: &[Lit]) -> Result<ClauseRef, Rejection> {
        let clause = self.propagator.store.add(lits)?;
        self.index.insert(clause, lits);
        if self.conflict.is_none() {
            self.conflict = self.propagator.attach_and_propagate(clause);
        }
        Ok(clause)
    }

    /// Detaches one copy of the clause. It stays in the store for the backward pass.
    fn delete(&mut self, lits: &[Lit], vars: usize) -> AppliedStep {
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
