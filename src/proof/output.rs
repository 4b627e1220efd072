//! The buffered output of a proof writer.
//!
//! Only whole steps reach the output, so a proof that is stopped early is still well formed.

use std::io::{self, Write};

use crate::formats::varint;

/// Steps are collected until they fill this much, the size of a pipe's buffer on Linux.
const BLOCK_BYTES: usize = 1 << 16;

pub(super) struct Output {
    sink: Box<dyn Write + Send>,
    /// Writers append their steps here, and call `end_step` after each.
    pub(super) block: Vec<u8>,
    /// The length of the proof before `block`.
    pub(super) written: u64,
    /// The first failure. Nothing is written after it, so the proof has no hidden gap.
    failure: Option<io::Error>,
}

/// A copy of `error`, so that it can be reported more than once.
pub(super) fn copy_of(error: &io::Error) -> io::Error {
    match error.raw_os_error() {
        Some(code) => io::Error::from_raw_os_error(code),
        None => io::Error::new(error.kind(), error.to_string()),
    }
}

impl Output {
    pub(super) fn new(sink: Box<dyn Write + Send>) -> Output {
        Output { sink, block: Vec::new(), written: 0, failure: None }
    }

    #[inline]
    pub(super) fn end_step(&mut self) {
        if self.block.len() >= BLOCK_BYTES {
            self.write_block();
        }
    }

    fn write_block(&mut self) {
        if self.failure.is_none() {
            self.failure = self.sink.write_all(&self.block).err();
        }
        self.written += self.block.len() as u64;
        self.block.clear();
    }

    /// Ends the proof for a reason other than a failed write.
    pub(super) fn fail(&mut self, reason: &str) {
        self.failure.get_or_insert_with(|| io::Error::other(reason));
    }

    pub(super) fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    /// Flushes, and appends the proof's length to `state`.
    pub(super) fn save(&mut self, state: &mut Vec<u8>) -> io::Result<()> {
        self.flush()?;
        varint::push(state, self.written as i64);
        Ok(())
    }

    /// Writes out what is buffered, and reports the first failure if there was any.
    pub(super) fn flush(&mut self) -> io::Result<()> {
        self.write_block();
        if self.failure.is_none() {
            self.failure = self.sink.flush().err();
        }
        self.failure.as_ref().map_or(Ok(()), |error| Err(copy_of(error)))
    }
}
