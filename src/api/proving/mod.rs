//! What the proof says of whole calls: LIDRUP records each one, and another format can end with the
//! failed assumptions of the last.

#[cfg(test)]
mod scaling_tests;
#[cfg(test)]
mod tests;

use super::{Answer, Solver, Status};
use crate::error::Error;
use crate::proof::Step;

impl Solver {
    /// Ends the proof and closes its output. The solver goes on without a proof.
    ///
    /// A LIDRUP proof can end at any time. For another format the last call must have answered
    /// [`Answer::Unsat`]. The proof then refutes all clauses added so far, followed by the
    /// [failed assumptions](Self::failed_assumptions) as unit clauses. Give exactly those to
    /// `check_assuming`.
    ///
    /// ```
    /// use linesat::{Answer, ProofFormat, Solver};
    ///
    /// let mut solver = Solver::new();
    /// solver.write_proof(std::io::sink(), ProofFormat::TextLrat)?;
    /// solver.add_clause(&[1, 2])?;
    /// assert_eq!(solver.solve_assuming(&[3, -1, -2])?, Answer::Unsat);
    /// solver.finish_proof()?;
    /// assert_eq!(solver.failed_assumptions(), [-1, -2]);
    /// # Ok::<(), linesat::Error>(())
    /// ```
    pub fn finish_proof(&mut self) -> Result<(), Error> {
        self.check_usable()?;
        let proof = self.engine.proof_mut();
        if !proof.is_on() {
            return Err(Error::NothingToProve("no proof is being written"));
        }
        let needs_empty_clause = !proof.records_calls();
        self.marking_panics(|solver| {
            if needs_empty_clause {
                solver.end_with_empty_clause()?;
            }
            solver.proof_sink = None;
            std::mem::take(solver.engine.proof_mut()).flush().map_err(Error::Proof)
        })
    }

    fn end_with_empty_clause(&mut self) -> Result<(), Error> {
        if self.status == Status::Refuted {
            self.prove_refutation();
        } else if self.has_constraint_failed {
            return Err(Error::NothingToProve(
                "the last call has failed by its constraint, which only LIDRUP can state",
            ));
        } else if self.failed_assumptions.is_empty() {
            return Err(Error::NothingToProve("the last answer is not 'unsatisfiable'"));
        } else {
            let proof = self.engine.proof_mut();
            for &assumption in &self.failed_assumptions {
                proof.note_input(&[assumption]);
            }
            proof.add(&[]);
        }
        Ok(())
    }

    /// See `proof/repeats.rs`.
    pub(super) fn renew_duplicate_inputs(&mut self) {
        if !self.engine.proof_mut().has_merged_inputs() {
            return;
        }
        let mut proof = std::mem::take(self.engine.proof_mut());
        let numbering = self.engine.numbering();
        proof.renew_duplicates(&|visit| {
            let mut literals = Vec::new();
            self.pending.for_each(|clause| {
                literals.clear();
                literals.extend(clause.iter().map(|&lit| numbering.user(lit)));
                visit(&literals);
            });
        });
        *self.engine.proof_mut() = proof;
    }

    /// Adds the empty clause, unless the proof has it.
    pub(super) fn prove_refutation(&mut self) {
        if !std::mem::replace(&mut self.has_proved_refutation, true) {
            self.engine.proof_mut().add(&[]);
        }
    }

    /// Whether the last answer is `Unsat`, and the proof does not show it.
    pub(crate) fn has_unfinished_proof(&mut self) -> bool {
        let has_failed = self.has_constraint_failed || !self.failed_assumptions.is_empty();
        let is_final = self.has_ended_input;
        let proof = self.engine.proof_mut();
        has_failed && !is_final && proof.is_on() && !proof.records_calls()
    }

    /// Records the call that has just ended, if the format does that.
    ///
    /// LIDRUP has no constraints. But a clause holds if one of its literals does, so a model answers
    /// the query with one of them assumed too, and a failure answers that query for each.
    pub(super) fn record_call(&mut self, assumptions: &[i32], answer: Answer) {
        if !self.engine.proof_mut().records_calls() {
            return;
        }
        let numbering = self.engine.numbering();
        let mut constraint = self.constraint.iter().flatten().map(|&lit| numbering.user(lit));
        match answer {
            Answer::Sat => {
                let chosen = constraint.find(|&literal| self.is_true_in_last_model(literal));
                let query = [assumptions, chosen.as_slice()].concat();
                let model = self.true_literals();
                self.engine.proof_mut().record_call(&query, Step::Model, &model);
            }
            Answer::Unsat if self.has_constraint_failed => {
                for literal in constraint.collect::<Vec<_>>() {
                    let query = [assumptions, &[literal]].concat();
                    let core = [&self.failed_assumptions[..], &[literal]].concat();
                    self.engine.proof_mut().record_call(&query, Step::Core, &core);
                }
            }
            Answer::Unsat => {
                let core = &self.failed_assumptions;
                self.engine.proof_mut().record_call(assumptions, Step::Core, core);
            }
            Answer::Unknown(_) => {
                self.engine.proof_mut().record_call(assumptions, Step::Unknown, &[]);
            }
        }
    }
}

/// A proof that refutes nothing, although the last answer was `Unsat`, must not pass unnoticed.
impl Drop for Solver {
    fn drop(&mut self) {
        if self.has_unfinished_proof() && !std::thread::panicking() {
            log::warn!(
                "the proof refutes nothing, because the last call had assumptions; call \
                 finish_proof, or write LIDRUP"
            );
            if let Err(error) = self.engine.proof_mut().write_waiting_lemmas() {
                log::warn!("{}", Error::Proof(error));
            }
        }
    }
}
