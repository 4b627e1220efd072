//! A file or pipe that is written during the run.
//!
//! Each write is done in full under a lock. So when the watchdog finishes a proof that the solver
//! is still writing, the proof ends between two writes.

use std::fs::{File, OpenOptions};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::compress::Encoder;
use crate::cli::failure::Failure;
use crate::cli::locked;
use crate::cli::paths::{display_name, is_stdout};
use crate::formats::checkpoint::mark::Mark;
use crate::system::files::{is_null_device, stream_as_file, sync_folder};
use crate::system::lock::lock;
use crate::system::replacement::resolve;

/// All clones write to the same stream, and any of them can finish it.
#[derive(Clone)]
pub(in crate::cli) struct OutputStream {
    name: String,
    is_stdout: bool,
    pub(in crate::cli) is_terminal: bool,
    /// `None` once the stream is finished.
    encoder: Arc<Mutex<Option<Encoder>>>,
    /// `Some` if a later run may go on with the stream.
    resumable: Option<Arc<Resumable>>,
}

struct Resumable {
    file: File,
    path: PathBuf,
    /// As of the last flush.
    mark: Mutex<Mark>,
}

impl OutputStream {
    /// Creates or truncates `path`. Standard output, under any name, is written as it is.
    /// A plain file is locked against other runs.
    pub(in crate::cli) fn create(path: &Path) -> Result<OutputStream, Failure> {
        let name = display_name(path);
        let is_stdout = is_stdout(path);
        let file = if is_stdout {
            stream_as_file(io::stdout())
        } else {
            create_locked(path, File::options().write(true))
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
            resumable: None,
        })
    }

    /// Like `create`, for a plain file that a later run may resume. Each flush sets a new mark.
    pub(in crate::cli) fn create_resumable(path: &Path) -> io::Result<OutputStream> {
        let file = create_locked(path, File::options().read(true).write(true))?;
        // A checkpoint must not outlast the name of its proof.
        sync_folder(resolve(path)?.parent().unwrap_or(path))?;
        OutputStream::resumable(file, path)
    }

    /// Goes on with the plain file `path` from `mark`, and drops what it has after that.
    pub(in crate::cli) fn resume(path: &Path, mark: Mark) -> io::Result<OutputStream> {
        let mut options = File::options();
        let file = options.read(true).write(true).create(mark.length == 0).open(path)?;
        lock(&file)?;
        mark.cut_back(&file)?;
        OutputStream::resumable(file, path)
    }

    fn resumable(file: File, path: &Path) -> io::Result<OutputStream> {
        let mark = Mark::end_of(&file)?;
        Ok(OutputStream {
            name: display_name(path),
            is_stdout: false,
            is_terminal: false,
            encoder: Arc::new(Mutex::new(Some(Encoder::new(file.try_clone()?, path)?))),
            resumable: Some(Arc::new(Resumable {
                file,
                path: path.into(),
                mark: Mutex::new(mark),
            })),
        })
    }

    /// The mark of the last flush, once all before it is on disk. It fails if the stream is
    /// finished, since writes may have been discarded. Requires a resumable stream.
    pub(in crate::cli) fn mark(&self) -> io::Result<Mark> {
        let resumable = self.resumable.as_ref().expect("the stream is resumable");
        if locked(&self.encoder).is_none() {
            return Err(io::Error::other("the proof has ended"));
        }
        resumable.file.sync_data()?;
        Ok(*locked(&resumable.mark))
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

/// Opens `path` to write it from its start. A plain file is emptied only once it is locked.
fn create_locked(path: &Path, options: &mut OpenOptions) -> io::Result<File> {
    let file = options.create(true).open(path)?;
    if !is_null_device(path) && file.metadata().is_ok_and(|metadata| metadata.is_file()) {
        lock(&file)?;
        file.set_len(0)?;
    }
    Ok(file)
}

impl Write for OutputStream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(encoder) = locked(&self.encoder).as_mut() {
            encoder.writer().write_all(bytes)?;
        }
        Ok(bytes.len())
    }

    /// A resumable stream sets a mark, for which a compressed one ends a member of its archive. Any
    /// other does nothing: a plain file is not buffered here, and a compressed one is of no use
    /// before it is finished.
    fn flush(&mut self) -> io::Result<()> {
        let Some(Resumable { file, path, mark }) = self.resumable.as_deref() else { return Ok(()) };
        let mut encoder = locked(&self.encoder);
        if let Some(member) = encoder.take() {
            member.finish()?;
            *locked(mark) = Mark::end_of(file)?;
            *encoder = Some(Encoder::new(file.try_clone()?, path)?);
        }
        Ok(())
    }
}
