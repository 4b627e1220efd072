//! The solver as users see it: clauses and assumptions in their own numbers, and answers.

mod call;
#[cfg(any(test, fuzzing))]
pub(crate) mod call_sequence;
mod cardinality;
pub(crate) mod checkpoint;
#[cfg(test)]
mod checkpoint_tests;
pub(crate) mod enumerate;
#[cfg(test)]
mod feature_tests;
pub(crate) mod files;
mod formula;
pub(crate) mod models;
mod pending;
pub(crate) mod projection;
mod proof_sink;
mod proving;
pub(crate) mod queries;
#[cfg(any(test, feature = "mpi"))]
pub(crate) mod ranks;
#[cfg(test)]
mod scaling_tests;
pub(crate) mod simplify;
mod steering;
#[cfg(test)]
mod tests;
pub(crate) mod trace;
mod unwinding;

use std::io::Write;

use crate::context::Random;
use crate::error::Error;
use crate::formats::lit::{OuterLit, is_literal};
use crate::limits::{Interrupter, Limits, Stop};
use crate::options::Preset;
use crate::parallel::Parallel;
use crate::proof::{Proof, ProofFormat};
use crate::search::Unsat;
use crate::solver::control::Control;
use crate::solver::engine::Engine;
use crate::solver::hooks::NoHooks;
use crate::solver::propagator::Propagator;
use crate::stats::Stats;
use pending::PendingClauses;

/// The result of a call to solve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    /// There is a model; [`Solver::value`] shows it.
    Sat,
    /// There is none in which the assumptions hold; see [`Solver::failed_assumptions`].
    Unsat,
    /// The call gave up. Another call goes on from there.
    Unknown(Stop),
}

/// What is known of the clauses from earlier calls.
#[derive(Default, PartialEq, Eq)]
enum Status {
    #[default]
    Unknown,
    /// The engine holds a model, and it is the last call's answer.
    Satisfied,
    /// The engine holds a model, but clauses were added since. It may or may not satisfy them.
    Extended,
    /// The clauses are unsatisfiable without any assumption.
    Refuted,
    /// A thread has failed, for this reason.
    Broken(String),
    /// A propagator has control. If a call finds this, that one has panicked.
    InPropagator,
    /// A call has unwound, and may have left the engine in any state.
    Panicked,
}

/// An incremental SAT solver: clauses may be added between calls to solve, over any variables.
#[derive(Default)]
pub struct Solver {
    engine: Engine,
    parallel: Parallel,
    pending: PendingClauses,
    counters: cardinality::Counters,
    /// `Some` while a proof is written.
    proof_sink: Option<proof_sink::ProofSink>,
    status: Status,
    /// Whether the proof has been told of all inputs of the final call.
    has_ended_input: bool,
    /// Whether the proof has its empty clause.
    has_proved_refutation: bool,
    /// Of all threads, after the last call.
    stats: Stats,
    failed_assumptions: Vec<i32>,
    /// The clause for the next call only.
    constraint: Option<Vec<OuterLit>>,
    has_constraint_failed: bool,
    /// The highest variable that was reserved or declared.
    reserved: u32,
    /// The assumptions in outer numbering; kept only for its capacity.
    assumption_buffer: Vec<OuterLit>,
}

impl Solver {
    /// A solver with no clauses and default options.
    pub fn new() -> Solver {
        Solver::default()
    }

    /// Sets one of the [`OPTIONS`](crate::OPTIONS). Switches take 0 or 1.
    pub fn set_option(&mut self, name: &str, value: u64) -> Result<(), Error> {
        let context = self.engine.context_mut();
        context.options.set(name, value)?;
        if name == "seed" {
            context.random = Random::new(value);
        }
        Ok(())
    }

    /// Sets several options at once.
    pub fn apply_preset(&mut self, preset: Preset) {
        self.engine.context_mut().options.apply(preset);
    }

    /// Bounds each later call to solve.
    pub fn set_limits(&mut self, limits: Limits) {
        self.engine.control_mut().limits = limits;
    }

    /// A handle with which another thread can stop this solver.
    pub fn interrupter(&self) -> Interrupter {
        self.engine.control().interrupter.clone()
    }

    /// See `Engine::promise_final_call`.
    pub(crate) fn promise_final_call(&mut self) {
        self.engine.promise_final_call();
    }

    /// Begins a call without assumptions by loading the clauses, for callers that drive the engine
    /// themselves.
    fn load_pending(&mut self) -> Result<(), Unsat> {
        self.engine.begin_call();
        let clauses = self.engine.prepare_call(self.pending.take(), &[]);
        self.engine.load(clauses, &mut NoHooks)
    }

    pub(crate) fn uses_threads(&self) -> bool {
        self.engine.options().thread_count() > 1
    }

    pub(crate) fn control(&mut self) -> &mut Control {
        self.engine.control_mut()
    }

    /// Writes a proof to `output`, which is flushed at the end of each call to solve. Once a call
    /// without assumptions answers [`Answer::Unsat`], it refutes all clauses added so far, in the
    /// order in which they were added. If an earlier call has found the clauses unsatisfiable, check an
    /// LRAT proof against only those added before that call: its lemmas take the next ids.
    ///
    /// LRAT and VeriPB steps may wait in a temporary file until then. A VeriPB proof that refutes
    /// nothing is concluded when the solver is dropped.
    pub fn write_proof(
        &mut self,
        output: impl Write + Send + 'static,
        format: ProofFormat,
    ) -> Result<(), Error> {
        self.check_proof_in_time()?;
        let (sink, output) = proof_sink::ProofSink::follow(output, Vec::new());
        *self.engine.proof_mut() = Proof::new(output, format).map_err(Error::Proof)?;
        self.proof_sink = Some(sink);
        Ok(())
    }

    pub(crate) fn check_proof_in_time(&self) -> Result<(), Error> {
        let has_clauses =
            self.named_count() > 0 || !self.pending.is_empty() || self.status == Status::Refuted;
        if has_clauses { Err(Error::ProofTooLate) } else { Ok(()) }
    }

    /// Adds a clause. Repeated literals, tautologies and the empty clause are all fine.
    #[inline]
    pub fn add_clause(&mut self, literals: &[i32]) -> Result<(), Error> {
        if self.engine.may_be_blocking_clause(literals.len()) && self.status == Status::Satisfied {
            self.add_long_clause_after_model(literals)?;
        } else {
            self.pending.add(literals, self.engine.users_mut())?;
        }
        self.marking_panics(|solver| solver.engine.proof_mut().note_input(literals));
        self.note_new_clause();
        Ok(())
    }

    fn add_long_clause_after_model(&mut self, literals: &[i32]) -> Result<(), Error> {
        let mut clause = self.outer_lits(literals)?;
        self.engine.shorten_blocking_clause(&mut clause);
        self.pending.add_untidy(&clause, self.named_count());
        Ok(())
    }

    /// Adds the constraint that an odd number of `literals` is true. It is refused if there is a
    /// proof.
    pub fn add_xor(&mut self, literals: &[i32]) -> Result<(), Error> {
        if self.engine.proof_mut().is_on() {
            return Err(Error::XorWithProof);
        }
        self.pending.add_xor(literals, self.engine.users_mut())?;
        self.note_new_clause();
        Ok(())
    }

    #[inline]
    fn note_new_clause(&mut self) {
        if matches!(self.status, Status::Satisfied) {
            self.status = Status::Extended;
        }
    }

    /// Solves the clauses added so far.
    pub fn solve(&mut self) -> Result<Answer, Error> {
        self.solve_assuming(&[])
    }

    /// Solves the clauses with `assumptions` true, for this call only.
    pub fn solve_assuming(&mut self, assumptions: &[i32]) -> Result<Answer, Error> {
        self.as_one_call(|solver| solver.answer(assumptions))
    }

    /// Like [`solve_assuming`](Self::solve_assuming), for the clauses together with the constraints
    /// of `propagator`. It runs on one thread.
    ///
    /// The solver remembers which values of level 0 it has told, so use one propagator until
    /// [`clear_observed`](Self::clear_observed). In a proof, its clauses and reasons count as added
    /// when it gives them.
    pub fn solve_with(
        &mut self,
        assumptions: &[i32],
        propagator: &mut dyn Propagator,
    ) -> Result<Answer, Error> {
        self.as_one_call(|solver| {
            let outer = solver.outer_lits(assumptions)?;
            solver.search(assumptions, &outer, Some(propagator))
        })
    }

    /// A literal's value in the model. `None` unless the last call answered [`Answer::Sat`] and
    /// no clause was added since. A variable that the solver has never seen is false.
    #[inline]
    pub fn value(&self, literal: i32) -> Option<bool> {
        if !matches!(self.status, Status::Satisfied) || !is_literal(literal) {
            return None;
        }
        Some(self.is_true_in_last_model(literal))
    }

    /// Whether the last call has found a model, whatever clauses were added since.
    #[cfg(feature = "python")]
    pub(crate) fn has_last_model(&self) -> bool {
        matches!(self.status, Status::Satisfied | Status::Extended)
    }

    #[inline]
    pub(crate) fn is_true_in_last_model(&self, literal: i32) -> bool {
        let lit = self.engine.numbering().users.get(literal);
        lit.and_then(|lit| self.engine.value(lit)).unwrap_or(literal < 0)
    }

    /// How many variables have been named.
    pub(crate) fn named_count(&self) -> usize {
        self.engine.numbering().users.len()
    }

    /// After [`Answer::Unsat`]: assumptions that cannot all hold, in the order given. The set
    /// need not be minimal; it is empty only if the clauses alone are unsatisfiable, or
    /// [the constraint has failed](Self::has_constraint_failed).
    pub fn failed_assumptions(&self) -> &[i32] {
        &self.failed_assumptions
    }

    /// The counters, summed over all calls and threads.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}

impl std::fmt::Debug for Solver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Solver").field("variables", &self.named_count()).finish_non_exhaustive()
    }
}
