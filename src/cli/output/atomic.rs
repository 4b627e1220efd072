//! Files that appear complete or not at all. None replaces its old version before all files of the
//! command are complete.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::compress::Encoder;
use super::stream::OutputStream;
use crate::cli::failure::Failure;
use crate::cli::paths::{display_name, is_standard_stream};
use crate::system::files::is_null_device;
use crate::system::replacement::{Prepared, Replacement, resolve};

/// The size of the write buffer. Guessed.
const BUFFER_BYTES: usize = 1 << 16;

pub(in crate::cli) struct Output<'a> {
    pub(in crate::cli) path: &'a Path,
    /// Writes the uncompressed content.
    pub(in crate::cli) write: &'a dyn Fn(&mut dyn Write) -> io::Result<()>,
}

/// Fails if an output lies in a missing directory, is a directory, or is named twice. Commands call
/// this before their work begins, so that the work is not lost.
pub(in crate::cli) fn check_destinations(paths: &[&Path]) -> Result<(), Failure> {
    let mut seen = Vec::new();
    for path in paths.iter().filter(|path| !is_null_device(path)) {
        let name = display_name(path);
        let destination =
            resolve(path).map_err(|error| format!("{name}: cannot create it: {error}"))?;
        if destination.is_dir() || seen.contains(&destination) {
            return Err(format!("{name}: each output needs a file of its own").into());
        }
        seen.push(destination);
    }
    Ok(())
}

/// Whether `path` is a standard stream, or exists and is no plain file.
pub(in crate::cli) fn is_special(path: &Path) -> bool {
    is_standard_stream(path)
        || is_null_device(path)
        || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

/// Writes all `outputs`. Pipes and devices cannot be replaced by a rename, so they are written
/// directly.
pub(in crate::cli) fn write_atomically(outputs: &[Output<'_>]) -> Result<(), Failure> {
    let mut pending = Vec::new();
    for output in outputs {
        if is_special(output.path) {
            output.write_directly()?;
        } else {
            pending.push((output, output.prepare().map_err(|error| output.failure(error))?));
        }
    }
    for (output, prepared) in pending {
        prepared.commit().map_err(|error| output.failure(error))?;
    }
    Ok(())
}

impl Output<'_> {
    fn write_directly(&self) -> Result<(), Failure> {
        let mut stream = OutputStream::create(self.path)?;
        self.write_buffered(&mut stream).map_err(|error| stream.failure(error))?;
        stream.finish()
    }

    fn prepare(&self) -> io::Result<Prepared> {
        let mut replacement = Replacement::begin(self.path)?;
        let mut encoder = Encoder::new(replacement.file().try_clone()?, self.path)?;
        self.write_buffered(encoder.writer())?;
        encoder.finish()?;
        replacement.prepare()
    }

    fn write_buffered(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut out = BufWriter::with_capacity(BUFFER_BYTES, out);
        (self.write)(&mut out)?;
        out.flush()
    }

    fn failure(&self, error: io::Error) -> Failure {
        format!("{}: cannot write it: {error}", display_name(self.path)).into()
    }
}
