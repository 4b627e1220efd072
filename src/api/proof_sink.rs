//! Follows what a solver writes to its proof, so that a checkpoint can make that proof durable, and
//! recognise it again.

use std::any::Any;
use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::sync::{Arc, Mutex, PoisonError};

use crate::formats::checkpoint::mark::TAIL_BYTES;

/// The last bytes of a proof. The proof's writer may be on another thread.
type Tail = Arc<Mutex<VecDeque<u8>>>;

pub(super) struct ProofSink {
    tail: Tail,
    /// The proof's file, if it is known to be a plain one.
    file: Option<File>,
}

impl ProofSink {
    /// Returns also the writer to use in place of `output`. `tail` is the end of what that has
    /// already.
    pub(super) fn follow(
        output: impl Write + Send + 'static,
        tail: Vec<u8>,
    ) -> (ProofSink, Box<dyn Write + Send>) {
        let any: &dyn Any = &output;
        let buffered = any.downcast_ref::<BufWriter<File>>().map(BufWriter::get_ref);
        let file = any.downcast_ref::<File>().or(buffered);
        let file = file.filter(|file| file.metadata().is_ok_and(|metadata| metadata.is_file()));
        let file = file.and_then(|file| file.try_clone().ok());
        let tail = Arc::new(Mutex::new(VecDeque::from(tail)));
        (ProofSink { tail: Arc::clone(&tail), file }, Box::new(Followed { output, tail }))
    }

    /// Syncs the file, and returns the checksum for a mark at its end. Requires a flushed proof.
    pub(super) fn sync(&self) -> io::Result<u32> {
        if let Some(file) = &self.file {
            file.sync_data()?;
        }
        let mut tail = self.tail.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(crc32fast::hash(tail.make_contiguous()))
    }
}

struct Followed<W> {
    output: W,
    tail: Tail,
}

impl<W: Write> Write for Followed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.output.write(bytes)?;
        let mut tail = self.tail.lock().unwrap_or_else(PoisonError::into_inner);
        tail.extend(&bytes[len.saturating_sub(TAIL_BYTES)..len]);
        let excess = tail.len().saturating_sub(TAIL_BYTES);
        tail.drain(..excess);
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
