//! Files that appear complete or not at all. Each is written to a temporary file in its
//! destination's directory, and renamed only when all files of the command are complete.

use std::fs::{self, Permissions};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::compress::Encoder;
use super::stream::OutputStream;
use crate::cli::failure::Failure;
use crate::cli::paths::{display_name, is_standard_stream};

/// The size of the write buffer. Guessed.
const BUFFER_BYTES: usize = 1 << 16;
/// The mode of an ordinary new file, before the umask. A temporary file is private by default.
const FILE_MODE: u32 = 0o666;

pub(in crate::cli) struct Output<'a> {
    pub(in crate::cli) path: &'a Path,
    /// Writes the uncompressed content.
    pub(in crate::cli) write: &'a dyn Fn(&mut dyn Write) -> io::Result<()>,
}

/// An output that is complete, but not yet renamed.
struct Pending<'a> {
    output: &'a Output<'a>,
    temporary: NamedTempFile,
    destination: PathBuf,
}

/// Fails if an output lies in a missing directory, is a directory, or is named twice. Commands call
/// this before their work begins, so that the work is not lost.
pub(in crate::cli) fn check_destinations(paths: &[&Path]) -> Result<(), Failure> {
    let mut seen = Vec::new();
    for path in paths {
        let name = display_name(path);
        let destination =
            resolve(path).map_err(|error| format!("{name}: cannot create it: {error}"))?;
        let is_repeated = seen.contains(&destination) && destination != Path::new("/dev/null");
        if destination.is_dir() || is_repeated {
            return Err(format!("{name}: each output needs a file of its own").into());
        }
        seen.push(destination);
    }
    Ok(())
}

/// Whether `path` is a standard stream, or exists and is no plain file.
pub(in crate::cli) fn is_special(path: &Path) -> bool {
    is_standard_stream(path) || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

/// Writes all `outputs`. Pipes and devices cannot be replaced by a rename, so they are written
/// directly.
pub(in crate::cli) fn write_atomically(outputs: &[Output<'_>]) -> Result<(), Failure> {
    let mut pending = Vec::new();
    for output in outputs {
        if is_special(output.path) {
            output.write_directly()?;
        } else {
            pending.push(output.write_temporary().map_err(|error| output.failure(error))?);
        }
    }
    for Pending { output, temporary, destination } in pending {
        temporary.persist(destination).map_err(|failure| output.failure(failure.error))?;
    }
    Ok(())
}

impl Output<'_> {
    fn write_directly(&self) -> Result<(), Failure> {
        let mut stream = OutputStream::create(self.path)?;
        self.write_buffered(&mut stream).map_err(|error| stream.failure(error))?;
        stream.finish()
    }

    fn write_temporary(&self) -> io::Result<Pending<'_>> {
        let destination = resolve(self.path)?;
        let temporary = tempfile::Builder::new()
            .prefix(".linesat")
            .permissions(Permissions::from_mode(FILE_MODE))
            .tempfile_in(destination.parent().unwrap_or(self.path))?;
        if let Ok(replaced) = fs::metadata(&destination) {
            temporary.as_file().set_permissions(replaced.permissions())?;
        }
        let mut encoder = Encoder::new(temporary.as_file().try_clone()?, self.path)?;
        self.write_buffered(encoder.writer())?;
        encoder.finish()?;
        Ok(Pending { output: self, temporary, destination })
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

/// Returns the canonical form of `path`. The file need not exist, but its directory must.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    let absolute = std::path::absolute(path)?;
    if let Ok(existing) = absolute.canonicalize() {
        return Ok(existing);
    }
    let directory = absolute.parent().unwrap_or(path).canonicalize()?;
    Ok(directory.join(path.file_name().unwrap_or_default()))
}
