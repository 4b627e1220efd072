//! The writer of DRAT, which tells only additions from deletions.
//!
//! drat-trim merges the repeated literals of an input, and cake_lpr, which checks its output, does
//! not. So such an input is replaced by a copy without repeats, as Kissat does.

use std::io;

use super::output::Output;
use super::{Entry, Step, Writer};
use crate::formats::drat::{self, Encoding};
use crate::formats::lit::{has_repeated_variable, sort_and_merge};

pub(super) struct DratWriter {
    pub(super) output: Output,
    pub(super) encoding: Encoding,
}

impl DratWriter {
    #[inline]
    fn write_step(&mut self, step: drat::Step, clause: &[i32]) {
        match self.encoding {
            Encoding::Binary => step.encode_binary(clause, &mut self.output.block),
            Encoding::Text => step.encode_text(clause, &mut self.output.block),
        }
        self.output.end_step();
    }

    #[cold]
    fn merge_repeats(&mut self, input: &[i32]) {
        let mut merged = input.to_vec();
        let is_tautology = sort_and_merge(&mut merged);
        if !is_tautology {
            self.write_step(drat::Step::Add, &merged);
            self.write_step(drat::Step::Delete, input);
        }
    }
}

impl Writer for DratWriter {
    fn write(&mut self, Entry { step, clause, .. }: Entry<'_>) {
        match step {
            Step::Derive | Step::Define => self.write_step(drat::Step::Add, clause),
            Step::DeleteIrredundant | Step::DeleteRedundant => {
                self.write_step(drat::Step::Delete, clause);
            }
            Step::Input if has_repeated_variable(clause) => self.merge_repeats(clause),
            _ => {}
        }
    }

    fn save(&mut self, state: &mut Vec<u8>) -> io::Result<()> {
        self.output.save(state)
    }

    fn has_failed(&self) -> bool {
        self.output.has_failed()
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
