//! Writes DRAT proof steps, in the text or the binary form that drat-trim defines (Wetzler,
//! Heule and Hunt, 2014).
//!
//! Only whole steps reach the output, so a proof that is stopped early is still well formed.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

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

struct Sink {
    output: Box<dyn Write + Send>,
    /// The first failed write. Nothing is written after it, so the proof has no hidden gap.
    failure: Option<io::Error>,
}

/// Each thread has its own, and their blocks reach the output in the order of `write_block`.
pub(crate) struct DratWriter {
    sink: Arc<Mutex<Sink>>,
    pub(crate) format: ProofFormat,
    block: Vec<u8>,
}

impl ProofFormat {
    #[inline]
    pub(crate) fn encode(self, step: Step, clause: impl Iterator<Item = i32>, into: &mut Vec<u8>) {
        match self {
            ProofFormat::Binary => {
                into.push(if step == Step::Add { b'a' } else { b'd' });
                clause.for_each(|literal| super::varint::push(into, literal));
                into.push(0);
            }
            ProofFormat::Text => {
                if step == Step::Delete {
                    into.extend_from_slice(b"d ");
                }
                push_text(into, clause);
            }
        }
    }
}

impl DratWriter {
    pub(crate) fn new(output: Box<dyn Write + Send>, format: ProofFormat) -> DratWriter {
        let sink = Arc::new(Mutex::new(Sink { output, failure: None }));
        DratWriter { sink, format, block: Vec::new() }
    }

    /// Another writer to the same output.
    pub(crate) fn fork(&self) -> DratWriter {
        DratWriter { sink: Arc::clone(&self.sink), format: self.format, block: Vec::new() }
    }

    fn sink(&self) -> MutexGuard<'_, Sink> {
        self.sink.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn write(&mut self, step: Step, clause: impl Iterator<Item = i32>) {
        self.format.encode(step, clause, &mut self.block);
        self.write_encoded(&[]);
    }

    #[inline]
    pub(crate) fn write_encoded(&mut self, steps: &[u8]) {
        self.block.extend_from_slice(steps);
        if self.block.len() >= BLOCK_BYTES {
            self.write_block();
        }
    }

    pub(crate) fn write_block(&mut self) {
        let mut sink = self.sink();
        if sink.failure.is_none() {
            sink.failure = sink.output.write_all(&self.block).err();
        }
        drop(sink);
        self.block.clear();
    }

    pub(crate) fn has_failed(&self) -> bool {
        self.sink().failure.is_some()
    }

    /// Writes out what is buffered, and reports any write that ever failed.
    pub(crate) fn flush(&mut self) -> io::Result<()> {
        self.write_block();
        let mut sink = self.sink();
        if sink.failure.is_none() {
            sink.failure = sink.output.flush().err();
        }
        match &sink.failure {
            Some(error) => Err(io::Error::new(error.kind(), error.to_string())),
            None => Ok(()),
        }
    }
}
