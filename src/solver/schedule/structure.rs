//! When structure detection runs. It looks at the clauses as the user gave them, because
//! simplification hides such structure.
//!
//! It waits until the search has spent some fifty times what one attempt costs, so an easy formula
//! never pays for it. A technique gets a small trial budget, and the full one only once it has
//! seen signs of its structure. One that has not finished tries again once it has earned more.

use std::sync::Arc;

use rand::RngExt;

use super::effort::{Effort, Terms, charge_since};
use super::technique::{Technique, persist_table};
use super::techniques::STRUCTURE;
use crate::context::Context;
use crate::formats::checkpoint::{Checkpoint, ClauseReader, Damaged, Encoder, Fields};
use crate::formats::lit::{Lit, OuterLit, OuterVar};
use crate::options::Options;
use crate::proof::read_proof_numbers;
use crate::search::Unsat;
use crate::search::load::Batch;
use crate::simplify::budget::{Budget, Outcome};
use crate::solver::control::Control;
use crate::stats::Stats;
use crate::structure::finding::{Attempt, Finding};
use crate::structure::residual::Residual;

/// A formula of more words than this is not worth keeping a copy of. Guessed.
const MAX_WORDS: usize = 4 << 20;
/// It may have twice as many if it has at most this many variables, since a dense formula is more
/// often combinatorial. Guessed.
const MAX_VARS_IF_DENSE: usize = 1 << 16;
/// About the most memory that the copies take, for each word. Guessed.
pub(crate) const BYTES_PER_WORD: u64 = 80;
/// The trial budget is this part of all ticks so far, and the grant. Guessed.
const TRIAL_DIVISOR: u64 = 200;
const TRIAL_GRANT: u64 = 20_000;

/// An attempt counts as a find if it fixes more than one variable in so many. Guessed.
const VARS_PER_FIXED: usize = 8;

const NEVER: u64 = u64::MAX;

pub(super) type StructureTechnique = Technique<Terms, StructureRun>;

pub(super) struct StructureRun {
    /// If so, it runs only in a final call without assumptions.
    pub(super) removes_models: bool,
    /// If so, it has proof steps of its own, and runs only if the proof's format takes those.
    pub(super) derives: bool,
    pub(super) attempt:
        fn(&mut Residual, &Attempt, &mut Stats, &Budget<'_>) -> Result<Finding, Unsat>,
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
    /// What a checkpoint says that they have fixed, until the residual formula is made again.
    restored_units: Vec<Lit>,
    /// For each row of the table, the ticks before which its technique does not run, or `NEVER`.
    due_ticks: [u64; STRUCTURE.len()],
    efforts: [Effort; STRUCTURE.len()],
}

/// Whether the options ask for any structure technique.
pub(crate) fn is_on(options: &Options) -> bool {
    options.inprocesses() && STRUCTURE.iter().any(|technique| (technique.switch)(options))
}

fn due_field(technique: &StructureTechnique) -> String {
    format!("structure.{}.due-ticks", technique.name)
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
            (technique.switch)(options) && (may_remove_models || !technique.run.removes_models)
        };
        let max_words =
            if outer_vars.len() <= MAX_VARS_IF_DENSE { 2 * MAX_WORDS } else { MAX_WORDS };
        (words <= max_words && STRUCTURE.iter().any(may_run)).then(|| StructureDetection {
            formula: Arc::clone(formula),
            outer_vars: outer_vars.to_vec(),
            proof_numbers: context.proof.numbers().to_vec(),
            residual: None,
            restored_units: Vec::new(),
            efforts: Default::default(),
            due_ticks: std::array::from_fn(|row| {
                if may_run(&STRUCTURE[row]) {
                    options.structure_delay * words as u64
                } else {
                    NEVER
                }
            }),
        })
    }

    /// Drops the techniques that have proof steps of their own, and returns whether there were any.
    pub(crate) fn drop_deriving(&mut self) -> bool {
        let before = self.due_ticks;
        for (technique, due_ticks) in STRUCTURE.iter().zip(&mut self.due_ticks) {
            if technique.run.derives {
                *due_ticks = NEVER;
            }
        }
        self.due_ticks != before
    }

    #[inline]
    pub(crate) fn is_due(&self, stats: &Stats) -> bool {
        (0..STRUCTURE.len()).any(|row| self.is_row_due(row, stats))
    }

    #[inline]
    fn is_row_due(&self, row: usize, stats: &Stats) -> bool {
        stats.ticks >= self.due_ticks[row] && self.efforts[row].is_due(&STRUCTURE[row].terms, stats)
    }

    pub(super) fn persist(&mut self, fields: &mut Fields, stats: &Stats) {
        persist_table(STRUCTURE, &mut self.efforts, fields, stats);
    }

    pub(crate) fn is_finished(&self) -> bool {
        self.due_ticks == [NEVER; STRUCTURE.len()]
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
        let Context { options, stats, random, proof, .. } = context;
        let start = stats.ticks;
        let attempt = Attempt {
            seed: random.random(),
            trial_ticks: start / TRIAL_DIVISOR + TRIAL_GRANT,
            thresholds: options.thresholds,
        };
        let due_rows: Vec<usize> =
            (0..STRUCTURE.len()).filter(|&row| self.is_row_due(row, stats)).collect();
        let residual = match &mut self.residual {
            Some(residual) => residual,
            None => {
                let mut residual = Residual::new(self.outer_vars.len(), &self.formula, stats)?;
                for unit in self.restored_units.drain(..) {
                    residual.fix(unit)?;
                }
                if proof.is_on() {
                    residual.record_steps();
                }
                self.residual.insert(residual)
            }
        };

        let must_stop = || control.must_stop();
        let mut findings = Vec::new();
        // Making the residual formula counts towards the first technique.
        if let Some(&row) = due_rows.first() {
            charge_since(start, STRUCTURE[row].counter, stats);
        }
        for row in due_rows {
            let technique = &STRUCTURE[row];
            // It may have been switched off since the first call.
            if !(options.simplify && (technique.switch)(options)) {
                self.due_ticks[row] = NEVER;
                continue;
            }
            let units_before = residual.units().len();
            let run = self.efforts[row].begin(technique.terms, stats);
            // Once symmetry has fixed literals, a refutation is only of the residual formula. But
            // that is satisfiable if the user's is.
            let finding =
                (technique.run.attempt)(residual, &attempt, stats, &run.budget(&must_stop));
            run.charge(technique.counter, stats);
            for step in residual.take_steps() {
                proof.add_structure(&step, &self.proof_numbers);
            }
            let finding = finding.inspect_err(|Unsat| stats.settled_by = Some(technique.name))?;
            let is_complete = !matches!(finding, Finding::Unfinished);
            let fixed = residual.units().len() - units_before;
            let has_paid = fixed * VARS_PER_FIXED > self.outer_vars.len();
            self.efforts[row].end(run, Outcome::in_one_piece(has_paid.into(), is_complete), stats);
            if is_complete {
                self.due_ticks[row] = NEVER;
            }
            findings.push(finding);
        }
        if !residual.has_fixed() || self.is_finished() {
            self.residual = None;
        }
        Ok(findings)
    }

    /// Writes a field for each technique that is due, among them those of `to_repeat`, and these
    /// sections:
    ///
    /// - `first-variables`: a list of the outer variables of the first clauses, and a list of the
    ///   literals that the techniques have fixed. That and the next count those variables from 1.
    /// - `first-clauses`: a list for each.
    /// - `first-proof-numbers`: with a proof, a number for each of those variables.
    pub(crate) fn save(&self, to_repeat: &[&str], encoder: &mut Encoder<'_>, fields: &mut Fields) {
        for (technique, &due_ticks) in STRUCTURE.iter().zip(&self.due_ticks) {
            // The proof's preamble is over, so a technique with steps of its own cannot run again.
            let may_repeat = !technique.run.derives || self.proof_numbers.is_empty();
            if due_ticks != NEVER {
                fields.set(&due_field(technique), due_ticks);
            } else if may_repeat && to_repeat.contains(&technique.name) {
                fields.set(&due_field(technique), 0);
            }
        }
        encoder.section("first-variables");
        encoder.lits(&self.outer_vars.iter().map(|var| var.lit(true)).collect::<Vec<_>>());
        encoder.lits(self.residual.as_ref().map_or(&self.restored_units, Residual::units));
        encoder.section("first-clauses");
        self.formula.clauses.for_each(|clause| encoder.lits(clause));
        encoder.section("first-proof-numbers");
        self.proof_numbers.iter().for_each(|&number| encoder.number(number));
    }

    /// `None` if no technique is due. The checkpoint has `outer_count` outer variables.
    pub(crate) fn restore(
        checkpoint: &Checkpoint,
        outer_count: usize,
        has_proof: bool,
    ) -> Result<Option<StructureDetection>, Damaged> {
        let due_ticks = std::array::from_fn(|row| {
            checkpoint.fields.get(&due_field(&STRUCTURE[row])).unwrap_or(NEVER)
        });
        if due_ticks == [NEVER; STRUCTURE.len()] {
            return Ok(None);
        }
        let mut section = checkpoint.section("first-variables");
        let outer_vars: Vec<OuterVar> = ClauseReader::new(outer_count)
            .next(&mut section)?
            .iter()
            .map(|it: &OuterLit| it.var())
            .collect();
        let mut reader = ClauseReader::new(outer_vars.len());
        let restored_units = reader.next(&mut section)?.to_vec();
        let mut formula = Batch::default();
        reader
            .for_each(checkpoint.section("first-clauses"), |clause| formula.clauses.push(clause))?;
        let mut proof_numbers = Vec::new();
        if has_proof {
            proof_numbers =
                read_proof_numbers(checkpoint.section("first-proof-numbers"), outer_vars.len())?;
        }
        let formula = Arc::new(formula);
        Ok(Some(StructureDetection {
            formula,
            outer_vars,
            proof_numbers,
            residual: None,
            restored_units,
            due_ticks,
            efforts: Default::default(),
        }))
    }
}
