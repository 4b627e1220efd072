//! The writer of VeriPB proofs, version 3.0 (Bogaerts, Gocht, McCreesh and Nordström, 2023).
//!
//! A clause is the constraint that the sum of its literals is at least 1. Clauses are deleted by
//! their literals and other constraints are named by labels, so the writer needs only the
//! ids of the formula. A proof ends in a conclusion, after which nothing is written.
//!
//! `veripb` merges the repeated literals of a DIMACS clause, but the verified checker CakePB adds
//! them up, and reads `1 1 2` as `2 x1 + x2 >= 1`. So such a clause gets a copy without repeats,
//! and is deleted before a symmetry, which need not map it to anything.

mod counting;
mod symmetry;
mod text;

use std::io;

use super::output::Output;
use super::structure::StructureStep;
use super::{Entry, Notice, Step, Writer};
use crate::formats::checkpoint::{Damaged, Section};
use crate::formats::lit::sort_and_merge;
use crate::formats::varint;
use text::{Text, push_clause, push_literal};

/// VeriPB tries to derive each deleted clause of the formula again, until that fails once. A
/// refutation does not need that, and version 3.0.2 can miss propagations after such a check. So
/// the proof opens with a deletion that cannot be derived.
///
/// Anything can be derived from a formula that unit propagation refutes. So no other clause of the
/// formula is deleted until that is ruled out.
const HEADER: &[u8] = b"pseudo-Boolean proof version 3.0
red 1 unchecked >= 1 : unchecked 1;
core id -1;
del id -1;
";

pub(super) struct VeriPbWriter {
    output: Output,
    has_concluded: bool,
    /// How many orders have been defined.
    orders: usize,
    /// How many clauses the formula has.
    inputs: i64,
    /// The ids of its live clauses that repeat a variable.
    repeating_inputs: Vec<i64>,
    /// The literals of the current input, sorted by variable.
    sorted: Vec<i32>,
}

impl VeriPbWriter {
    pub(super) fn new(mut output: Output) -> VeriPbWriter {
        output.block.extend_from_slice(HEADER);
        VeriPbWriter {
            output,
            has_concluded: false,
            orders: 0,
            inputs: 0,
            repeating_inputs: Vec::new(),
            sorted: Vec::new(),
        }
    }

    /// Reads what `save` has written after the proof's length.
    pub(super) fn restore(
        output: Output,
        state: &mut Section<'_>,
    ) -> Result<VeriPbWriter, Damaged> {
        Ok(VeriPbWriter {
            has_concluded: state.number::<u8>()? != 0,
            orders: state.number::<u32>()? as usize,
            inputs: state.number()?,
            repeating_inputs: state.list()?,
            sorted: Vec::new(),
            output,
        })
    }

    fn note_input(&mut self, clause: &[i32]) {
        self.inputs += 1;
        let sorted = &mut self.sorted;
        clause.clone_into(sorted);
        let is_tautology = sort_and_merge(sorted);
        if is_tautology || sorted.len() < clause.len() {
            self.repeating_inputs.push(self.inputs);
        }
        if !is_tautology && sorted.len() < clause.len() {
            let bytes = &mut self.output.block;
            bytes.extend_from_slice(b"rup");
            push_clause(bytes, sorted.iter().copied());
            bytes.extend_from_slice(b";\ncore id -1;\n");
            self.output.end_step();
        }
    }

    fn write_structure(&mut self, step: &StructureStep, numbers: &[i32]) {
        let text = &mut Text { output: &mut self.output, numbers };
        // Symmetry breaking runs only once clauses of the formula may be deleted; see `HEADER`.
        if matches!(step, StructureStep::Fix { .. } | StructureStep::LexLeaders { .. }) {
            for id in self.repeating_inputs.drain(..) {
                text.words(&format!("del id {id}")).end();
            }
        }
        match step {
            StructureStep::Conjunctions(list) => counting::write_conjunctions(list, text),
            StructureStep::Sum(constraints) => counting::write_sum(constraints, text),
            StructureStep::Fix { lit, cases } => symmetry::write_fix(*lit, cases, text),
            StructureStep::LexLeaders { order, constraints } => {
                self.orders += 1;
                symmetry::write_lex_leaders(self.orders, order, constraints, text);
            }
            StructureStep::Clauses(clauses) => {
                for clause in clauses.iter() {
                    text.words("rup").clause(clause).end();
                }
            }
        }
    }

    /// Ends the proof with the conclusion `claim`, and the `model` that shows it if there is one.
    fn conclude(&mut self, claim: &str, model: &[i32]) {
        self.has_concluded = true;
        let bytes = &mut self.output.block;
        bytes.extend_from_slice(b"output NONE;\nconclusion ");
        bytes.extend_from_slice(claim.as_bytes());
        for &literal in model {
            push_literal(bytes, literal);
        }
        bytes.extend_from_slice(b";\nend pseudo-Boolean proof;\n");
    }
}

impl Writer for VeriPbWriter {
    fn write(&mut self, Entry { step, clause, .. }: Entry<'_>) {
        let rule: &[u8] = match step {
            _ if self.has_concluded => return,
            Step::Input => return self.note_input(clause),
            Step::Import | Step::Export => return,
            Step::Derive => b"rup",
            Step::Define => b"red",
            Step::DeleteIrredundant | Step::DeleteRedundant => b"del spec",
        };
        let bytes = &mut self.output.block;
        bytes.extend_from_slice(rule);
        push_clause(bytes, clause.iter().copied());
        if step == Step::Define {
            // The witness makes the first literal true.
            bytes.extend_from_slice(b" :");
            push_literal(bytes, clause[0].abs());
            bytes.extend_from_slice(if clause[0] > 0 { b" 1" } else { b" 0" });
        }
        bytes.extend_from_slice(b";\n");
        if step == Step::Derive && clause.is_empty() {
            self.conclude("UNSAT : -1", &[]);
        }
        self.output.end_step();
    }

    fn notify(&mut self, notice: Notice<'_>) {
        match notice {
            _ if self.has_concluded => {}
            Notice::Structure { step, numbers } => self.write_structure(step, numbers),
            Notice::PreambleEnds => {}
            Notice::PreambleRefutes => {
                self.write(Entry { step: Step::Derive, clause: &[], hints: &[] });
            }
            Notice::Ends { model: Some(model) } => self.conclude("SAT :", model),
            Notice::Ends { model: None } => self.conclude("NONE", &[]),
        }
    }

    fn save(&mut self, state: &mut Vec<u8>) -> io::Result<()> {
        self.output.save(state)?;
        varint::push(state, self.has_concluded);
        varint::push(state, self.orders as i64);
        varint::push(state, self.inputs);
        varint::push_list(state, &self.repeating_inputs);
        Ok(())
    }

    fn has_failed(&self) -> bool {
        self.output.has_failed()
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

/// A proof without a conclusion is malformed, and a library's user never says which call is last.
impl Drop for VeriPbWriter {
    fn drop(&mut self) {
        if !self.has_concluded {
            self.conclude("NONE", &[]);
        }
        // There is no one to report a failure to. The solver has flushed any proof of a claim.
        let _ = self.output.flush();
    }
}
