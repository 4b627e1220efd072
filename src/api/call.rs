//! The course of one call to solve: the last model if it still holds, and otherwise the engine's
//! run and its answer in the user's numbers.

use foldhash::HashSet;

use super::pending::to_outer;
use super::{Answer, Solver, Status};
use crate::error::Error;
use crate::formats::lit::{OuterLit, OuterVar};
use crate::solver::engine::{Engine, Halt};
use crate::solver::hooks::NoHooks;
use crate::solver::propagator::Propagator;

/// Clauses that the last model satisfies stay pending, up to as many as the search has and so many
/// more. Beyond that they are loaded, so that those that units satisfy are freed. Guessed.
const SPARE_PENDING_CLAUSES: usize = 4096;

impl Solver {
    /// Runs `searches` under one set of limits and one constraint.
    pub(super) fn as_one_call<T>(&mut self, searches: impl FnOnce(&mut Solver) -> T) -> T {
        self.engine.begin_call();
        let result = self.marking_panics(searches);
        self.engine.control_mut().end_call();
        self.constraint = None;
        result
    }

    pub(super) fn outer_lits(&mut self, literals: &[i32]) -> Result<Vec<OuterLit>, Error> {
        let mut outer = Vec::new();
        to_outer(literals, self.engine.users_mut(), &mut outer)?;
        Ok(outer)
    }

    /// Answers from the last model if it can, and searches otherwise.
    pub(super) fn answer(&mut self, assumptions: &[i32]) -> Result<Answer, Error> {
        let mut outer = std::mem::take(&mut self.assumption_buffer);
        to_outer(assumptions, self.engine.users_mut(), &mut outer)?;
        let answer = if self.last_model_holds(&outer) {
            self.status = Status::Satisfied;
            self.record_last_model(assumptions)
        } else {
            self.search(assumptions, &outer, None)
        };
        self.assumption_buffer = outer;
        answer
    }

    fn record_last_model(&mut self, assumptions: &[i32]) -> Result<Answer, Error> {
        if self.engine.proof_mut().records_calls() {
            self.record_call(assumptions, Answer::Sat);
            self.engine.proof_mut().flush().map_err(Error::Proof)?;
        }
        Ok(Answer::Sat)
    }

    /// Whether the last model also satisfies the assumptions, the constraint and the pending
    /// clauses, which then stay pending. The cost is that of reading what is new, not of the whole
    /// formula.
    fn last_model_holds(&mut self, assumptions: &[OuterLit]) -> bool {
        // A variable that the engine has never seen is false.
        let is_true = |lit: OuterLit| self.engine.value(lit).unwrap_or(lit.is_negative());
        let max_pending = self.engine.search().clauses.irredundant_count() + SPARE_PENDING_CLAUSES;
        matches!(self.status, Status::Satisfied | Status::Extended)
            && !self.engine.is_steered()
            && self.pending.len() <= max_pending
            && assumptions.iter().rev().all(|&lit| is_true(lit))
            && self.constraint.iter().all(|clause| clause.iter().any(|&lit| is_true(lit)))
            && self.pending.are_satisfied(is_true)
    }

    pub(super) fn check_usable(&self) -> Result<(), Error> {
        match &self.status {
            Status::Broken(reason) => Err(Error::Worker(reason.clone())),
            Status::InPropagator => Err(Error::Propagator("it has panicked".into())),
            Status::Panicked => Err(Error::Panicked),
            _ => Ok(()),
        }
    }

    /// Fails if the solver cannot be used any more, and otherwise forgets the last answer.
    pub(super) fn forget_answer(&mut self) -> Result<(), Error> {
        self.check_usable()?;
        if self.status != Status::Refuted {
            self.status = Status::Unknown;
        }
        self.failed_assumptions.clear();
        self.has_constraint_failed = false;
        Ok(())
    }

    /// Gives the engine the pending clauses, and runs it.
    fn run(
        &mut self,
        assumptions: &[OuterLit],
        propagator: Option<&mut dyn Propagator>,
    ) -> Result<(), Halt> {
        if self.status == Status::Refuted {
            self.pending.take();
            return Err(Halt::Unsat);
        }
        self.engine.check_room_for(self.pending.size())?;
        self.renew_duplicate_inputs();
        let clauses = self.pending.take();
        self.engine.steering.set_constraint(self.constraint.clone());
        if propagator.is_none() && self.constraint.is_none() {
            return self.parallel.solve(&mut self.engine, clauses, assumptions);
        }
        // Other threads would know of neither.
        self.engine.steering.has_propagator = propagator.is_some();
        let clauses = self.engine.prepare_call(clauses, assumptions);
        let loaded = self.engine.load(clauses, &mut NoHooks).map_err(Halt::from);
        let result = loaded.and_then(|()| match propagator {
            Some(propagator) => self.in_propagator(|engine| engine.run_with(propagator)),
            None => self.engine.run(&mut NoHooks),
        });
        self.engine.steering.has_propagator = false;
        self.engine.steering.set_constraint(None);
        result
    }

    /// Runs `call`, in which a propagator has control, so that a later call notices its panic.
    pub(super) fn in_propagator<T>(&mut self, call: impl FnOnce(&mut Engine) -> T) -> T {
        let status = std::mem::replace(&mut self.status, Status::InPropagator);
        let result = call(&mut self.engine);
        self.status = status;
        result
    }

    /// Loads the pending clauses and searches. `outer` are the `assumptions` in outer numbering.
    pub(super) fn search(
        &mut self,
        assumptions: &[i32],
        outer: &[OuterLit],
        propagator: Option<&mut dyn Propagator>,
    ) -> Result<Answer, Error> {
        self.forget_answer()?;
        if self.engine.is_final_call() {
            self.end_input(assumptions);
        }
        let has_propagator = propagator.is_some();
        let result = self.run(outer, propagator);
        if result.is_ok() && !has_propagator {
            self.engine.complete_model();
        }
        self.stats.clone_from(self.engine.stats());
        self.stats.add(&self.parallel.worker_stats);
        let answer = match result {
            Ok(()) => Answer::Sat,
            Err(Halt::Stopped(stop)) => {
                self.engine.take_checkpoint();
                Answer::Unknown(stop)
            }
            Err(Halt::Paused) => unreachable!("a whole call never pauses"),
            Err(Halt::Aborted(reason)) => {
                self.status = Status::Broken(reason.clone());
                return Err(Error::Worker(reason));
            }
            Err(Halt::Unsat) => {
                self.note_refutation();
                self.prove_refutation();
                Answer::Unsat
            }
            Err(Halt::FailedAssumptions(failed)) => {
                self.note_failed_assumptions(&failed, assumptions);
                Answer::Unsat
            }
            Err(Halt::FailedConstraint(failed)) => {
                self.note_failed_assumptions(&failed, assumptions);
                self.has_constraint_failed = true;
                Answer::Unsat
            }
            Err(Halt::Misuse(problem)) => return Err(Error::Propagator(problem)),
        };
        if self.engine.is_final_call() && self.engine.proof_mut().is_on() {
            let model = (answer == Answer::Sat).then(|| self.true_literals());
            self.engine.proof_mut().end(model.as_deref());
        }
        self.record_call(assumptions, answer);
        self.engine.proof_mut().flush().map_err(Error::Proof)?;
        if answer == Answer::Sat {
            self.status = Status::Satisfied;
        }
        Ok(answer)
    }

    /// The proof of a final call is of the clauses together with the assumptions as units.
    pub(super) fn end_input(&mut self, assumptions: &[i32]) {
        debug_assert!(!self.engine.proof_mut().records_calls(), "LIDRUP has no final call");
        if !std::mem::replace(&mut self.has_ended_input, true) {
            for &assumption in assumptions {
                self.engine.proof_mut().note_input(&[assumption]);
            }
            self.engine.proof_mut().end_input();
        }
    }

    /// The engine's model, over the user's variables.
    pub(super) fn true_literals(&self) -> Vec<i32> {
        let numbering = self.engine.numbering();
        let true_lit = |var: OuterVar| var.lit(self.engine.value(var.lit(true)) == Some(true));
        let literals =
            OuterVar::all(numbering.users.len()).map(|var| numbering.user(true_lit(var)));
        literals.filter(|&literal| literal != 0).collect()
    }

    /// The proof ends only when a call answers, because until then the user may add clauses, and
    /// LRAT numbers its lemmas after all of them.
    pub(super) fn note_refutation(&mut self) {
        self.status = Status::Refuted;
    }

    fn note_failed_assumptions(&mut self, failed: &[OuterLit], assumptions: &[i32]) {
        if self.engine.is_final_call() {
            self.engine.proof_mut().add(&[]);
        }
        let numbering = self.engine.numbering();
        let mut failed: HashSet<i32> = failed.iter().map(|&lit| numbering.user(lit)).collect();
        // In the user's order, and each once.
        self.failed_assumptions.extend(assumptions.iter().filter(|literal| failed.remove(literal)));
    }
}
