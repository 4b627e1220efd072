//! The writer of DRAT, which tells only additions from deletions.
//!
//! Only whole steps reach the output, so a proof that is stopped early is still well formed.

use std::io::{self, Write};

use super::{ProofFormat, Step, Writer};
use crate::formats::drat;

/// Steps are collected until they fill this much, the size of a pipe's buffer on Linux.
const BLOCK_BYTES: usize = 1 << 16;

pub(super) struct DratWriter {
    output: Box<dyn Write + Send>,
    format: ProofFormat,
    block: Vec<u8>,
    /// The first failed write. Nothing is written after it, so the proof has no hidden gap.
    failure: Option<io::Error>,
}

impl DratWriter {
    pub(super) fn new(output: Box<dyn Write + Send>, format: ProofFormat) -> DratWriter {
        DratWriter { output, format, block: Vec::new(), failure: None }
    }

    fn write_block(&mut self) {
        if self.failure.is_none() {
            self.failure = self.output.write_all(&self.block).err();
        }
        self.block.clear();
    }
}

impl Writer for DratWriter {
    fn write(&mut self, step: Step, clause: &[i32]) {
        let step = match step {
            Step::Derive | Step::Define => drat::Step::Add,
            Step::DeleteIrredundant | Step::DeleteRedundant => drat::Step::Delete,
        };
        match self.format {
            ProofFormat::Binary => step.encode_binary(clause, &mut self.block),
            ProofFormat::Text => step.encode_text(clause, &mut self.block),
        }
        if self.block.len() >= BLOCK_BYTES {
            self.write_block();
        }
    }

    fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    fn flush(&mut self) -> io::Result<()> {
        self.write_block();
        if self.failure.is_none() {
            self.failure = self.output.flush().err();
        }
        match &self.failure {
            Some(error) => Err(io::Error::new(error.kind(), error.to_string())),
            None => Ok(()),
        }
    }
}
