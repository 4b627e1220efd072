//! A file or pipe that is written during the run.
//!
//! Each write is done in full under a lock. So when the watchdog finishes a proof that the solver
//! is still writing, the proof ends between two writes.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::os::fd::AsFd;
use std::path::Path;
use std::sync::{Arc, Mutex};

use super::compress::Encoder;
use crate::cli::failure::Failure;
use crate::cli::locked;
use crate::cli::paths::{display_name, is_stdout};

/// All clones write to the same stream, and any of them can finish it.
#[derive(Clone)]
pub(in crate::cli) struct OutputStream {
    name: String,
    is_stdout: bool,
    pub(in crate::cli) is_terminal: bool,
    /// `None` once the stream is finished.
    encoder: Arc<Mutex<Option<Encoder>>>,
}

impl OutputStream {
    /// Creates or truncates `path`. Standard output, under any name, is written as it is.
    pub(in crate::cli) fn create(path: &Path) -> Result<OutputStream, Failure> {
        let name = display_name(path);
        let is_stdout = is_stdout(path);
        let file = if is_stdout {
            io::stdout().as_fd().try_clone_to_owned().map(File::from)
        } else {
            File::create(path)
        };
        let is_terminal = file.as_ref().is_ok_and(IsTerminal::is_terminal);
        let encoder = file
            .and_then(|file| Encoder::new(file, path))
            .map_err(|error| format!("{name}: cannot create it: {error}"))?;
        Ok(OutputStream {
            name,
            is_stdout,
            is_terminal,
            encoder: Arc::new(Mutex::new(Some(encoder))),
        })
    }

    /// Completes and closes the stream, if it is still open. Later writes are discarded.
    pub(in crate::cli) fn finish(&self) -> Result<(), Failure> {
        let Some(encoder) = locked(&self.encoder).take() else { return Ok(()) };
        encoder.finish().map_err(|error| self.failure(error))
    }

    /// Describes a failed write to this stream.
    pub(in crate::cli) fn failure(&self, error: io::Error) -> Failure {
        if self.is_stdout {
            return Failure::of_stdout(error);
        }
        format!("{}: cannot write it: {error}; what it holds is incomplete", self.name).into()
    }
}

impl Write for OutputStream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(encoder) = locked(&self.encoder).as_mut() {
            encoder.writer().write_all(bytes)?;
        }
        Ok(bytes.len())
    }

    /// Does nothing: a plain file is not buffered here, and a compressed one is of no use before it
    /// is finished.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
