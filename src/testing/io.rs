//! Test doubles for input and output.

use std::io::{self, Read, Write};
use std::sync::{Arc, Mutex};

/// A writer whose clones share one buffer, so a test can read what it gave a solver to write to.
#[derive(Clone, Default)]
pub(crate) struct SharedBytes(Arc<Mutex<Vec<u8>>>);

impl SharedBytes {
    /// A copy of all that has been written so far.
    pub(crate) fn contents(&self) -> Vec<u8> {
        self.0.lock().unwrap().clone()
    }
}

impl Write for SharedBytes {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A reader that returns at most `chunk_len` bytes at a time, as a pipe may.
pub(crate) struct ChunkedReader<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) chunk_len: usize,
}

impl Read for ChunkedReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = buffer.len().min(self.chunk_len);
        self.bytes.read(&mut buffer[..len])
    }
}
