//! The solver as users see it: clauses and assumptions in their own numbers, and answers.

pub(crate) mod enumerate;
pub(crate) mod export;
mod intake;
#[cfg(any(test, feature = "mpi"))]
mod ranks;
#[cfg(test)]
mod tests;
pub(crate) mod trace;

use std::collections::HashSet;
use std::io::Write;

use crate::error::Error;
use crate::formats::drat::{DratWriter, ProofFormat};
use crate::formats::lit::Lit;
use crate::options::Preset;
use crate::parallel::Company;
use crate::search::proof::Proof;
use crate::search::{Random, Unsat};
use crate::solver::control::{Control, Interrupter, Limits, Stop};
use crate::solver::engine::{Engine, Halt};
use crate::stats::Stats;
use intake::Intake;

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

/// An incremental SAT solver: clauses may be added between calls to solve, over any variables.
#[derive(Default)]
pub struct Solver {
    engine: Engine,
    company: Company,
    intake: Intake,
    /// Of all threads, after the last call.
    stats: Stats,
    /// Why a thread failed.
    breakage: Option<String>,
    /// The clauses are unsatisfiable without any assumption.
    refuted: bool,
    /// The engine holds a model of the clauses that it has taken in.
    engine_has_model: bool,
    /// That model is the last answer, and no clause has come since.
    has_model: bool,
    failed: Vec<i32>,
}

impl Solver {
    /// A solver with no clauses and default options.
    pub fn new() -> Solver {
        Solver::default()
    }

    /// Sets one of the [`OPTIONS`](crate::OPTIONS). Switches take 0 or 1.
    pub fn set_option(&mut self, name: &str, value: u64) -> Result<(), Error> {
        self.engine.search.options.set(name, value)?;
        if name == "seed" {
            self.engine.search.random = Random::new(value);
        }
        Ok(())
    }

    /// Sets several options at once.
    pub fn apply_preset(&mut self, preset: Preset) {
        self.engine.search.options.apply(preset);
    }

    /// Bounds each later call to solve.
    pub fn set_limits(&mut self, limits: Limits) {
        self.engine.control.limits = limits;
    }

    /// A handle with which another thread can stop this solver.
    pub fn interrupter(&self) -> Interrupter {
        self.engine.control.interrupter.clone()
    }

    /// Promises that the next call to solve is the last, which saves memory and allows more.
    pub(crate) fn promise_final_call(&mut self) {
        self.engine.numbering.is_final = true;
    }

    /// Begins a call that drives the engine itself, with the clauses so far and no assumptions.
    fn begin_bare_call(&mut self) -> Result<(), Unsat> {
        let engine = &mut self.engine;
        engine.control.begin_call(&engine.search.stats);
        let clauses = engine.import(std::mem::take(&mut self.intake.clauses), &[]);
        engine.load(clauses)
    }

    pub(crate) fn uses_threads(&self) -> bool {
        self.engine.search.options.thread_count() > 1
    }

    pub(crate) fn control(&mut self) -> &mut Control {
        &mut self.engine.control
    }

    /// Writes a DRAT proof to `output`, which is flushed at the end of each call to solve. Once
    /// a call without assumptions answers [`Answer::Unsat`], it refutes all clauses added so far.
    pub fn write_proof(
        &mut self,
        output: impl Write + Send + 'static,
        format: ProofFormat,
    ) -> Result<(), Error> {
        if self.engine.numbering.users.len() > 0 || !self.intake.clauses.is_empty() || self.refuted
        {
            return Err(Error::ProofTooLate);
        }
        self.engine.search.proof = Proof::new(DratWriter::new(Box::new(output), format));
        Ok(())
    }

    /// Adds a clause. Repeated literals, tautologies and the empty clause are all fine.
    #[inline]
    pub fn add_clause(&mut self, literals: &[i32]) -> Result<(), Error> {
        self.intake.add(literals, &mut self.engine.numbering.users)?;
        self.has_model = false;
        Ok(())
    }

    /// Adds the constraint that an odd number of `literals` is true. It is refused if there is a
    /// proof.
    pub fn add_xor(&mut self, literals: &[i32]) -> Result<(), Error> {
        if self.engine.search.proof.is_on() {
            return Err(Error::XorWithProof);
        }
        self.intake.add_xor(literals, &mut self.engine.numbering.users)?;
        self.has_model = false;
        Ok(())
    }

    /// Solves the clauses added so far.
    pub fn solve(&mut self) -> Result<Answer, Error> {
        self.solve_assuming(&[])
    }

    /// Solves the clauses with `assumptions` true, for this call only.
    pub fn solve_assuming(&mut self, assumptions: &[i32]) -> Result<Answer, Error> {
        let mut outer = Vec::new();
        intake::to_outer(assumptions, &mut self.engine.numbering.users, &mut outer)?;
        if self.last_model_serves(&outer) {
            self.has_model = true;
            return Ok(Answer::Sat);
        }
        self.engine.control.begin_call(&self.engine.search.stats);
        let answer = self.search(assumptions, &outer);
        self.engine.control.end_call();
        answer
    }

    /// Whether the last model also satisfies the assumptions and the new clauses, which then wait
    /// on. This costs what is new, not the formula's size.
    fn last_model_serves(&mut self, assumptions: &[Lit]) -> bool {
        let (intake, is_true) =
            (&mut self.intake, |lit: &Lit| self.engine.value(*lit).unwrap_or(lit.is_negative()));
        let mut new = intake.clauses.between(intake.satisfied, intake.clauses.end());
        let serves = self.engine_has_model
            && assumptions.iter().all(is_true)
            && new.all(|clause| clause.iter().any(is_true));
        if serves {
            intake.satisfied = intake.clauses.end();
        }
        serves
    }

    /// `outer` are the `assumptions` in outer numbering.
    fn search(&mut self, assumptions: &[i32], outer: &[Lit]) -> Result<Answer, Error> {
        if let Some(reason) = &self.breakage {
            return Err(Error::Worker(reason.clone()));
        }
        (self.has_model, self.engine_has_model, self.intake.satisfied) = (false, false, 0);
        self.failed.clear();
        let (engine, clauses) = (&mut self.engine, std::mem::take(&mut self.intake.clauses));
        let result = match self.refuted {
            true => Err(Halt::Failed(Vec::new())),
            false => self.company.solve(engine, clauses, outer),
        };
        self.stats.clone_from(&engine.search.stats);
        self.stats.add(&self.company.stats);
        let answer = match result {
            Ok(()) => Answer::Sat,
            Err(Halt::Stopped(stop)) => Answer::Unknown(stop),
            Err(Halt::Paused) => unreachable!("only a team pauses its engines"),
            Err(Halt::Broken(reason)) => {
                return Err(Error::Worker(self.breakage.insert(reason).clone()));
            }
            Err(Halt::Unsat) => {
                engine.search.proof.add(&[]);
                self.refuted = true;
                Answer::Unsat
            }
            Err(Halt::Failed(lits)) => {
                if engine.numbering.is_final {
                    // The proof is then of the clauses together with the assumptions.
                    engine.search.proof.add(&[]);
                }
                let mut failed: HashSet<i32> =
                    lits.iter().map(|&lit| engine.numbering.user_of_outer(lit)).collect();
                self.failed.extend(assumptions.iter().filter(|literal| failed.remove(literal)));
                Answer::Unsat
            }
        };
        engine.search.proof.flush().map_err(Error::Proof)?;
        (self.has_model, self.engine_has_model) = (answer == Answer::Sat, answer == Answer::Sat);
        Ok(answer)
    }

    /// A literal's value in the model. `None` unless the last call answered [`Answer::Sat`] and
    /// no clause was added since. A variable that the solver has never seen is false.
    #[inline]
    pub fn value(&self, literal: i32) -> Option<bool> {
        if !self.has_model || literal & i32::MAX == 0 {
            return None;
        }
        let known =
            self.engine.numbering.users.get(literal).and_then(|outer| self.engine.value(outer));
        Some(known.unwrap_or(literal < 0))
    }

    /// After [`Answer::Unsat`]: assumptions that cannot all hold, in the order given. The set
    /// need not be minimal; it is empty only if the clauses alone are unsatisfiable.
    pub fn failed_assumptions(&self) -> &[i32] {
        &self.failed
    }

    /// The counters, summed over all calls and threads.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}

impl std::fmt::Debug for Solver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Solver")
            .field("variables", &self.engine.numbering.users.len())
            .finish_non_exhaustive()
    }
}
