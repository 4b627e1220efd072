//! The writer of DRAT, which tells only additions from deletions.

use std::io;

use super::output::Output;
use super::{Entry, Step, Writer};
use crate::formats::drat::{self, Encoding};

pub(super) struct DratWriter {
    pub(super) output: Output,
    pub(super) encoding: Encoding,
}

impl Writer for DratWriter {
    fn write(&mut self, entry: Entry<'_>) {
        let step = match entry.step {
            Step::Derive | Step::Define => drat::Step::Add,
            Step::DeleteIrredundant | Step::DeleteRedundant => drat::Step::Delete,
            _ => return,
        };
        match self.encoding {
            Encoding::Binary => step.encode_binary(entry.clause, &mut self.output.block),
            Encoding::Text => step.encode_text(entry.clause, &mut self.output.block),
        }
        self.output.end_step();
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
