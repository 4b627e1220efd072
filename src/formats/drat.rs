//! Writes DRAT proof steps, in the text or the binary form that drat-trim defines (Wetzler,
//! Heule and Hunt, 2014).
//!
//! Only whole steps reach the output, so a proof that is stopped early is still well formed.

use std::io::{self, Write};

/// How a DRAT proof is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProofFormat {
    /// Binary DRAT, less than half the size of the text.
    #[default]
    Binary,
    /// Text DRAT, one step a line.
    Text,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    Add,
    Delete,
}

/// Appends the numbers and a closing 0 as a line.
pub(crate) fn push_text(line: &mut Vec<u8>, numbers: impl Iterator<Item = impl itoa::Integer>) {
    for number in numbers {
        line.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
        line.push(b' ');
    }
    line.extend_from_slice(b"0\n");
}

const BLOCK_BYTES: usize = 1 << 16;

pub(crate) struct DratWriter {
    output: Box<dyn Write + Send>,
    format: ProofFormat,
    block: Vec<u8>,
    /// The first failed write. Nothing is written after it, so the proof has no hidden gap.
    failure: Option<io::Error>,
}

impl DratWriter {
    pub(crate) fn new(output: Box<dyn Write + Send>, format: ProofFormat) -> DratWriter {
        DratWriter { output, format, block: Vec::new(), failure: None }
    }

    pub(crate) fn write(&mut self, step: Step, clause: impl Iterator<Item = i32>) {
        match self.format {
            ProofFormat::Binary => {
                self.block.push(if step == Step::Add { b'a' } else { b'd' });
                clause.for_each(|literal| super::varint::push(&mut self.block, literal));
                self.block.push(0);
            }
            ProofFormat::Text => {
                if step == Step::Delete {
                    self.block.extend_from_slice(b"d ");
                }
                push_text(&mut self.block, clause);
            }
        }
        if self.block.len() >= BLOCK_BYTES {
            self.write_block();
        }
    }

    fn write_block(&mut self) {
        if self.failure.is_none() {
            self.failure = self.output.write_all(&self.block).err();
        }
        self.block.clear();
    }

    pub(crate) fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    /// Writes out what is buffered, and reports any write that ever failed.
    pub(crate) fn flush(&mut self) -> io::Result<()> {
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
