//! When structure detection runs. It looks at the clauses as the user gave them, because
//! simplification hides such structure.
//!
//! It waits until the search has spent some fifty times what one attempt costs, so an easy formula
//! never pays for it. A technique gets a small trial budget, and the full one only once it has
//! seen signs of its structure. One that has not finished tries again later with more.

use std::sync::Arc;

use rand::RngExt;

use super::effort::{Counter, charge_since};
use super::techniques::STRUCTURE;
use crate::context::Context;
use crate::formats::lit::OuterVar;
use crate::options::Options;
use crate::search::Unsat;
use crate::search::load::Batch;
use crate::simplify::budget::Budget;
use crate::solver::control::Control;
use crate::stats::Stats;
use crate::structure::finding::{Attempt, Finding};
use crate::structure::residual::Residual;

/// A formula of more words than this is not worth keeping a copy of. Guessed.
const MAX_WORDS: usize = 4 << 20;
/// It may have twice as many if it has at most this many variables, since a dense formula is more
/// often combinatorial. Guessed.
const MAX_VARS_IF_DENSE: usize = 1 << 16;
/// About the most memory that the copies take, for each word. Measured.
pub(crate) const BYTES_PER_WORD: u64 = 80;
/// The trial budget is this part of all ticks so far, and the grant. Guessed.
const TRIAL_DIVISOR: u64 = 200;
const TRIAL_GRANT: u64 = 20_000;
/// The same for the full budget. Guessed.
const FULL_DIVISOR: u64 = 3;
const FULL_GRANT: u64 = 200_000;
/// The next attempt comes when the ticks have grown to this percentage, or to the lower one once
/// symmetry has fixed a literal. Guessed.
const RETRY_PERCENT: u64 = 300;
const PROMISING_RETRY_PERCENT: u64 = 150;

/// A row of a table in `techniques.rs`.
pub(super) struct StructureTechnique {
    pub(super) name: &'static str,
    pub(super) switch: fn(&Options) -> bool,
    /// If so, it runs only in a final call without assumptions.
    pub(super) removes_models: bool,
    /// If so, it has proof steps of its own, and runs only if the proof's format takes those.
    pub(super) derives: bool,
    /// Its ticks, given the full budget of the attempt.
    pub(super) budget: fn(u64) -> u64,
    pub(super) counter: Counter,
    pub(super) run: fn(&mut Residual, &Attempt, &mut Stats, &Budget<'_>) -> Result<Finding, Unsat>,
}

pub(crate) struct StructureDetection {
    /// The first clauses that were loaded, and the outer variable of each of their variables.
    formula: Arc<Batch>,
    outer_vars: Vec<OuterVar>,
    /// The number of each in the proof; empty if there is no proof.
    proof_numbers: Vec<i32>,
    /// Those clauses less what the techniques have fixed. It is kept between attempts only if they
    /// have fixed something.
    residual: Option<Residual>,
    /// For each row of the table, whether its technique is still to run.
    is_pending: [bool; STRUCTURE.len()],
    due_ticks: u64,
}

/// Whether the options ask for any structure technique.
pub(crate) fn is_on(options: &Options) -> bool {
    options.inprocesses() && STRUCTURE.iter().any(|technique| (technique.switch)(options))
}

impl StructureDetection {
    /// `formula` is all the clauses so far. `None` if it is too big, or no technique may run.
    pub(crate) fn new(
        formula: &Arc<Batch>,
        outer_vars: &[OuterVar],
        may_remove_models: bool,
        context: &Context,
    ) -> Option<StructureDetection> {
        let options = &context.options;
        let words = formula.clauses.size();
        let may_run = |technique: &StructureTechnique| {
            (technique.switch)(options) && (may_remove_models || !technique.removes_models)
        };
        let max_words =
            if outer_vars.len() <= MAX_VARS_IF_DENSE { 2 * MAX_WORDS } else { MAX_WORDS };
        (words <= max_words && STRUCTURE.iter().any(may_run)).then(|| StructureDetection {
            formula: Arc::clone(formula),
            outer_vars: outer_vars.to_vec(),
            proof_numbers: context.proof.numbers().to_vec(),
            residual: None,
            is_pending: std::array::from_fn(|row| may_run(&STRUCTURE[row])),
            due_ticks: options.structure_delay * words as u64,
        })
    }

    /// Drops the techniques that have proof steps of their own, and returns whether there were any.
    pub(crate) fn drop_deriving(&mut self) -> bool {
        let before = self.is_pending;
        for (technique, is_pending) in STRUCTURE.iter().zip(&mut self.is_pending) {
            *is_pending &= !technique.derives;
        }
        self.is_pending != before
    }

    #[inline]
    pub(crate) fn is_due(&self, stats: &Stats) -> bool {
        stats.ticks >= self.due_ticks
    }

    pub(crate) fn is_finished(&self) -> bool {
        !self.is_pending.contains(&true)
    }

    /// The outer variable of each variable in a finding.
    pub(crate) fn outer_vars(&self) -> &[OuterVar] {
        &self.outer_vars
    }

    /// The number in the proof of each of those variables.
    pub(crate) fn proof_numbers(&self) -> &[i32] {
        &self.proof_numbers
    }

    /// Makes one attempt with each pending technique, and returns what they have found.
    pub(crate) fn run(
        &mut self,
        context: &mut Context,
        control: &Control,
    ) -> Result<Vec<Finding>, Unsat> {
        let Context { options, stats, random, proof } = context;
        let start = stats.ticks;
        let attempt =
            Attempt { seed: random.random(), trial_ticks: start / TRIAL_DIVISOR + TRIAL_GRANT };
        let full_ticks = start / FULL_DIVISOR + FULL_GRANT;
        let residual = match &mut self.residual {
            Some(residual) => residual,
            None => {
                let mut residual = Residual::new(self.outer_vars.len(), &self.formula, stats)?;
                if proof.is_on() {
                    residual.record_steps();
                }
                self.residual.insert(residual)
            }
        };

        let must_stop = || control.must_stop();
        let mut findings = Vec::new();
        // Making the residual formula counts towards the first technique.
        let mut charged = start;
        for (technique, is_pending) in STRUCTURE.iter().zip(&mut self.is_pending) {
            // It may have been switched off since the first call.
            *is_pending &= options.simplify && (technique.switch)(options);
            if *is_pending {
                // Once symmetry has fixed literals, a refutation is only of the residual formula.
                // But that is satisfiable if the user's is.
                let budget = Budget::new(stats.ticks, (technique.budget)(full_ticks), &must_stop);
                let finding = (technique.run)(residual, &attempt, stats, &budget);
                charged += charge_since(charged, technique.counter, stats);
                for step in residual.take_steps() {
                    proof.add_structure(&step, &self.proof_numbers);
                }
                let finding =
                    finding.inspect_err(|Unsat| stats.settled_by = Some(technique.name))?;
                *is_pending = matches!(finding, Finding::Unfinished);
                findings.push(finding);
            }
        }

        let percent = if residual.has_fixed() { PROMISING_RETRY_PERCENT } else { RETRY_PERCENT };
        self.due_ticks = stats.ticks * percent / 100;
        if !residual.has_fixed() {
            self.residual = None;
        }
        Ok(findings)
    }
}
