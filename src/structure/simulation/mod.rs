//! Exhaustive simulation: decides a circuit with few inputs by trying all their values, thousands
//! at a time in vector registers.
//!
//! `inputs` and `definitions` order the variables so that each is an input or a function of the
//! earlier ones, and so that a satisfiable formula has a model that obeys these definitions. Then
//! there is a model exactly if some input pattern satisfies the *constraints*: the clauses that the
//! definitions do not imply. `compile` and `program` test that.
//!
//! It writes no proof. Under one, only a model is of use.

mod compile;
mod definitions;
mod inputs;
mod logic;
mod program;
#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicU64, Ordering};

use super::finding::{Attempt, Finding};
use super::residual::Residual;
use crate::formats::lit::{Lit, Var};
use crate::options::Thresholds;
use crate::search::Unsat;
use crate::simplify::budget::Budget;
use crate::stats::Stats;
use crate::store::formula::Formula;
use crate::store::planes::Kernel;
use definitions::{Definition, Definitions, Function};
use logic::{FALSE, Logic, TRUE};
use program::Program;

/// With more inputs than this, even a small circuit would take days.
const MAX_INPUTS: usize = 48;
/// The instructions that take as long as a tick of search. Guessed.
const INSTRUCTIONS_PER_TICK: u64 = 4;
/// The first choice of inputs gets this many times the trial ticks. Guessed.
const TRIAL_FACTOR: u64 = 3;
/// What compiling costs for each node, in ticks. Guessed.
const TICKS_PER_NODE: u64 = 30;

pub(crate) struct Simulation {
    logic: Logic,
    /// The signal of each variable.
    signals: Vec<Lit>,
    program: Program,
    /// The patterns are divided into chunks of `2^chunk_bits` counter values.
    chunk_bits: usize,
    /// The first chunk that no thread has taken, and how many have been found to hold no model.
    next_chunk: AtomicU64,
    cleared_chunks: AtomicU64,
    /// No thread takes this chunk or a later one.
    end_chunk: u64,
}

/// What one thread has found and spent.
#[derive(Default)]
pub(crate) struct Simulated {
    /// The value of each variable.
    pub(crate) model: Option<Vec<bool>>,
    pub(crate) ticks: u64,
    /// The chunk in which the model is.
    pub(crate) chunk: u64,
}

/// Compiles the residual, if it is a circuit with few inputs.
pub(crate) fn plan(
    residual: &mut Residual,
    attempt: &Attempt,
    stats: &mut Stats,
    budget: &Budget<'_>,
) -> Result<Finding, Unsat> {
    let formula = residual.formula(stats);
    let thresholds = &attempt.thresholds;
    let trial = budget.within(stats.ticks, TRIAL_FACTOR * attempt.trial_ticks);
    let simulation = match inputs::choose(&formula, thresholds, stats, &trial, budget) {
        Err(inputs::Unfinished) => return Ok(Finding::Unfinished),
        Ok(inputs) => inputs
            .and_then(|inputs| Simulation::new(&formula, &inputs, residual.units(), thresholds)),
    };
    let Some(simulation) = simulation else { return Ok(Finding::Nothing) };
    stats.ticks += TICKS_PER_NODE * simulation.logic.nodes.len() as u64;
    Ok(Finding::Simulation(Box::new(simulation)))
}

impl Simulation {
    /// Requires that `inputs` determine all variables of `formula`, which has none of `units`.
    fn new(
        formula: &Formula,
        inputs: &[Var],
        units: &[Lit],
        thresholds: &Thresholds,
    ) -> Option<Simulation> {
        log::debug!("a circuit of {} inputs", inputs.len());
        if inputs.len() > MAX_INPUTS {
            return None;
        }
        let mut definitions = Definitions::new(formula);
        definitions.add_inputs(inputs);
        // An input pattern must stand for every model, so no variable may be left out.
        if !formula.clauses().flatten().all(|lit| definitions.is_placed(lit.var())) {
            return None;
        }
        let mut logic = Logic::new();
        let mut signals = vec![FALSE; formula.vars()];
        for unit in units {
            signals[unit.var().index()] = TRUE ^ unit.is_negative();
        }
        let signal = |signals: &[Lit], lit: Lit| signals[lit.var().index()] ^ lit.is_negative();
        // The inputs come first in the list.
        for (index, Definition { output, function }) in definitions.list.iter().enumerate() {
            let value = match function {
                Function::Input => logic.input(index),
                Function::And(lits) => {
                    lits.iter().fold(TRUE, |all, &lit| logic.and(all, signal(&signals, lit)))
                }
                Function::Allowed(clauses) => clauses.iter().fold(TRUE, |all, &clause| {
                    let others = formula.clause(clause).iter().filter(|&&lit| lit != !*output);
                    let holds =
                        others.fold(FALSE, |any, &lit| logic.or(any, signal(&signals, lit)));
                    logic.and(all, holds)
                }),
                Function::Table { operands, table } => {
                    let operands: Vec<Lit> =
                        operands.iter().map(|var| signals[var.index()]).collect();
                    logic.function(*table, &operands)
                }
            };
            signals[output.var().index()] = value ^ output.is_negative();
        }
        let mut constraints = Vec::new();
        for (clause, _) in formula.clauses().zip(&definitions.is_implied).filter(|(_, is)| !**is) {
            constraints
                .push(clause.iter().fold(FALSE, |any, &lit| logic.or(any, signal(&signals, lit))));
        }
        let program = compile::compile(&mut logic, inputs.len(), constraints)?;
        let fits = |&bits: &usize| program.max_instructions(bits) <= thresholds.chunk_instructions;
        let chunk_bits = (0..=program.counter_bits).rfind(fits).unwrap_or(0);
        Some(Simulation {
            logic,
            signals,
            program,
            chunk_bits,
            next_chunk: AtomicU64::new(0),
            cleared_chunks: AtomicU64::new(0),
            end_chunk: u64::MAX,
        })
    }

    /// The most that a whole simulation costs.
    pub(crate) fn max_ticks(&self) -> u64 {
        self.program.max_instructions(self.program.counter_bits) / INSTRUCTIONS_PER_TICK
    }

    /// Whether all patterns have been tried in vain, so that the formula is unsatisfiable.
    pub(crate) fn is_refuted(&self) -> bool {
        self.cleared_chunks.load(Ordering::Relaxed) == self.chunks()
    }

    pub(crate) fn chunks(&self) -> u64 {
        1 << (self.program.counter_bits - self.chunk_bits)
    }

    pub(crate) fn next_chunk(&self) -> u64 {
        self.next_chunk.load(Ordering::Relaxed)
    }

    /// Lets the next run take the chunks that cost about `ticks`, and at least one.
    pub(crate) fn allow(&mut self, ticks: u64) {
        let chunks = ticks / (self.max_ticks() / self.chunks()).max(1);
        self.end_chunk = self.next_chunk.get_mut().saturating_add(chunks.max(1));
    }

    /// Takes chunks until it has a model, none is left, or `must_stop` says so. Several threads may
    /// do so at once, and a later call goes on from there.
    pub(crate) fn run(&self, must_stop: &dyn Fn() -> bool) -> Simulated {
        self.run_with(Kernel::widest(), must_stop)
    }

    fn run_with(&self, kernel: Kernel, must_stop: &dyn Fn() -> bool) -> Simulated {
        let mut simulated = Simulated::default();
        while !must_stop() {
            let end = self.end_chunk.min(self.chunks());
            let take = |next: u64| (next < end).then_some(next + 1);
            let Ok(chunk) =
                self.next_chunk.fetch_update(Ordering::Relaxed, Ordering::Relaxed, take)
            else {
                break;
            };
            let counters = chunk << self.chunk_bits..(chunk + 1) << self.chunk_bits;
            let outcome = self.program.run(counters, kernel);
            simulated.ticks += 1 + outcome.instructions / INSTRUCTIONS_PER_TICK;
            if let Some(pattern) = outcome.pattern {
                let values = self.logic.evaluate(pattern);
                let value = |signal: &Lit| values[signal.var().index()] != signal.is_negative();
                simulated.model = Some(self.signals.iter().map(value).collect());
                simulated.chunk = chunk;
                break;
            }
            self.cleared_chunks.fetch_add(1, Ordering::Relaxed);
        }
        simulated
    }
}
