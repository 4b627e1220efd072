//! The writer of VeriPB proofs, version 3.0 (Bogaerts, Gocht, McCreesh and Nordström, 2023).
//!
//! A clause is the constraint that the sum of its literals is at least 1. A `HintedWriter` writes
//! the steps on clauses, and this file all others. Each constraint takes the checker's next id, so
//! every rule that is written here tells that writer how many it adds. A proof ends in a
//! conclusion, after which nothing is written.
//!
//! `veripb` merges the repeated literals of a DIMACS clause, but the verified checker CakePB adds
//! them up, and reads `1 1 2` as `2 x1 + x2 >= 1`. So such a clause gets a copy without repeats.

mod clauses;
mod counting;
mod symmetry;
mod text;

use std::io;

use super::hinted::HintedWriter;
use super::output::Output;
use super::structure::StructureStep;
use super::{Entry, Notice, Step, Steps, Writer};
use crate::formats::checkpoint::{Damaged, Section};
use crate::formats::lit::{Lit, has_repeated_variable, sort_and_merge};
use crate::formats::varint;
use clauses::{VeriPb, push_conclusion, push_without_ids};
use text::Text;

const HEADER: &[u8] = b"pseudo-Boolean proof version 3.0\n";

/// VeriPB tries to derive each deleted clause of the formula again, until that fails once. A
/// refutation does not need that, and version 3.0.2 can miss propagations after such a check. So
/// the first such deletion is preceded by one that cannot be derived.
///
/// Anything can be derived from a formula that unit propagation refutes, and CakePB refuses what
/// `veripb` then makes of this. But only symmetry breaking deletes clauses of the formula, and it
/// never meets such a one.
const END_OF_CHECKED_DELETION: &[u8] = b"red 1 unchecked >= 1 : unchecked 1;
core id -1;
del id -1;
";

pub(super) struct VeriPbWriter {
    clauses: HintedWriter,
    /// False in a proof that goes on from a checkpoint without ids. `clauses` then holds none, and
    /// steps name their clauses by the literals.
    has_ids: bool,
    /// Whether `END_OF_CHECKED_DELETION` is still to be written.
    checks_deletion: bool,
    /// How many orders have been defined.
    orders: usize,
    /// The ids of the formula's live clauses that repeat a variable or an earlier clause. `clauses`
    /// holds none of them.
    spare_inputs: Vec<i64>,
}

impl VeriPbWriter {
    pub(super) fn new(mut output: Output) -> VeriPbWriter {
        output.block.extend_from_slice(HEADER);
        VeriPbWriter {
            clauses: HintedWriter::new(output, VeriPb),
            has_ids: true,
            checks_deletion: true,
            orders: 0,
            spare_inputs: Vec::new(),
        }
    }

    /// Reads what `save` has written after the proof's length.
    pub(super) fn restore(
        output: Output,
        state: &mut Section<'_>,
    ) -> Result<VeriPbWriter, Damaged> {
        Ok(VeriPbWriter {
            clauses: HintedWriter::restore(output, VeriPb, state)?,
            has_ids: state.number::<u8>()? != 0,
            checks_deletion: state.number::<u8>()? != 0,
            orders: state.number::<u32>()? as usize,
            spare_inputs: state.list()?,
        })
    }

    /// Reads the older layout, of a proof that opens with `END_OF_CHECKED_DELETION`: whether it has
    /// concluded, the number of orders and of inputs, and the inputs that repeat a variable.
    pub(super) fn restore_without_ids(
        output: Output,
        state: &mut Section<'_>,
    ) -> Result<VeriPbWriter, Damaged> {
        let mut clauses = HintedWriter::new(output, VeriPb);
        clauses.has_ended = state.number::<u8>()? != 0;
        let orders = state.number::<u32>()? as usize;
        clauses.skip_inputs(state.number::<u32>()?.into());
        let spare_inputs = state.list()?;
        Ok(VeriPbWriter { clauses, has_ids: false, checks_deletion: false, orders, spare_inputs })
    }

    /// Writes whole rules, which add so many constraints.
    fn write_rules(&mut self, rules: &[u8], constraints: i64) {
        self.clauses.output.block.extend_from_slice(rules);
        self.clauses.skip_lemmas(constraints);
    }

    fn write_clause(&mut self, entry: Entry<'_>) {
        if self.has_ids {
            return self.clauses.write(entry);
        }
        push_without_ids(entry, &mut self.clauses.output.block);
        self.clauses.output.end_step();
        self.clauses.has_ended = entry.step == Step::Derive && entry.clause.is_empty();
    }

    /// Adds a clause that the checker is to find by propagation.
    fn state(&mut self, clause: &[i32]) {
        if self.has_ids {
            self.clauses.add_without_hints(clause);
        } else {
            self.write_clause(Entry { step: Step::Derive, clause, hints: &[] });
        }
    }

    fn state_lits(&mut self, lits: &[Lit], numbers: &[i32]) {
        let numbered = lits.iter().map(|lit| lit.signed(numbers[lit.var().index()]));
        self.state(&numbered.collect::<Vec<_>>());
    }

    fn note_input(&mut self, entry: Entry<'_>) {
        if !has_repeated_variable(entry.clause) {
            if !self.has_ids {
                self.clauses.skip_inputs(1);
            } else if !self.clauses.add_input(entry) {
                self.spare_inputs.push(self.clauses.last_input_id());
            }
            return;
        }
        self.clauses.skip_inputs(1);
        self.spare_inputs.push(self.clauses.last_input_id());
        let mut merged = entry.clause.to_vec();
        let is_tautology = sort_and_merge(&mut merged);
        if !is_tautology {
            self.state(&merged);
        }
    }

    /// Deletes the clauses that a symmetry need not map to anything.
    fn prepare_for_symmetry(&mut self) {
        if std::mem::take(&mut self.checks_deletion) {
            self.write_rules(END_OF_CHECKED_DELETION, 1);
        }
        for id in std::mem::take(&mut self.spare_inputs) {
            self.write_rules(format!("del id {id};\n").as_bytes(), 0);
        }
    }

    /// Has `write` write rules that add no clause of the search.
    fn write_text(&mut self, numbers: &[i32], write: impl FnOnce(&mut Text<'_>)) {
        if !self.clauses.has_ended {
            let mut text = Text { output: &mut self.clauses.output, numbers, constraints: 0 };
            write(&mut text);
            let constraints = text.constraints;
            self.clauses.skip_lemmas(constraints);
        }
    }

    fn write_structure(&mut self, step: &StructureStep, numbers: &[i32]) {
        match step {
            StructureStep::Conjunctions(list) => {
                self.write_text(numbers, |text| counting::write_conjunctions(list, text));
            }
            StructureStep::Sum(constraints) => {
                self.write_text(numbers, |text| counting::write_sum(constraints, text));
            }
            StructureStep::Fix { lit, cases } => {
                self.prepare_for_symmetry();
                self.write_text(numbers, |text| symmetry::write_cases(*lit, cases, text));
                self.state_lits(&[*lit], numbers);
                self.write_text(numbers, |text| symmetry::delete_cases(cases, text));
            }
            StructureStep::LexLeaders { order, constraints } => {
                self.prepare_for_symmetry();
                // A symmetry may hold only under the units. `veripb` and CakePB differ in which
                // images they then take for granted, but both accept one that is a clause.
                self.clauses.remove_fixed();
                self.orders += 1;
                let number = self.orders;
                self.write_text(numbers, |text| {
                    symmetry::write_lex_leaders(number, order, constraints, text);
                });
            }
            StructureStep::Clauses(clauses) => {
                for clause in clauses.iter() {
                    self.state_lits(clause, numbers);
                }
            }
        }
    }

    /// Ends the proof with the conclusion `claim`, and the `model` that shows it if there is one.
    fn conclude(&mut self, claim: &str, model: &[i32]) {
        self.clauses.has_ended = true;
        push_conclusion(claim, model, &mut self.clauses.output.block);
    }
}

impl Writer for VeriPbWriter {
    fn write(&mut self, entry: Entry<'_>) {
        match entry.step {
            _ if self.clauses.has_ended => {}
            Step::Input => self.note_input(entry),
            _ => self.write_clause(entry),
        }
    }

    fn write_all(&mut self, steps: &Steps) {
        if self.has_ids && steps.iter().all(|entry| entry.step != Step::Input) {
            self.clauses.write_all(steps);
        } else {
            steps.iter().for_each(|entry| self.write(entry));
        }
    }

    fn notify(&mut self, notice: Notice<'_>) {
        match notice {
            _ if self.clauses.has_ended => {}
            Notice::Structure { step, numbers } => self.write_structure(step, numbers),
            Notice::PreambleEnds => {}
            Notice::PreambleRefutes => self.state(&[]),
            Notice::Ends { model: Some(model) } => self.conclude("SAT :", model),
            Notice::Ends { model: None } => self.conclude("NONE", &[]),
        }
    }

    fn save(&mut self, state: &mut Vec<u8>) -> io::Result<()> {
        self.clauses.save(state)?;
        varint::push(state, self.has_ids);
        varint::push(state, self.checks_deletion);
        varint::push(state, self.orders as i64);
        varint::push_list(state, &self.spare_inputs);
        Ok(())
    }

    fn has_failed(&self) -> bool {
        self.clauses.has_failed()
    }

    fn flush(&mut self) -> io::Result<()> {
        self.clauses.flush()
    }
}

/// A proof without a conclusion is malformed, and a library's user need not say which call is last.
impl Drop for VeriPbWriter {
    fn drop(&mut self) {
        if !self.clauses.has_ended {
            self.conclude("NONE", &[]);
        }
        // There is no one to report a failure to. The solver has flushed any proof of a claim.
        let _ = self.clauses.flush();
    }
}
