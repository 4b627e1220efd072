//! Output files, packed by their suffix: streams that grow as the run goes, and files that
//! appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::failure::Failure;
use super::files::{ARCHIVE_SUFFIXES, display_name, has_suffix, is_standard_stream};

enum Packer {
    Plain(File),
    Gzip(flate2::write::GzEncoder<File>),
    Xz(liblzma::write::XzEncoder<File>),
    Bzip2(bzip2::write::BzEncoder<File>),
    Zstd(zstd::Encoder<'static, File>),
}

impl Packer {
    /// Packs by the path's suffix, at a level that keeps up with the solver.
    fn new(file: File, path: &Path) -> io::Result<Packer> {
        Ok(match ARCHIVE_SUFFIXES.into_iter().find(|suffix| has_suffix(path, &[suffix])) {
            Some("gz") => {
                Packer::Gzip(flate2::write::GzEncoder::new(file, flate2::Compression::new(3)))
            }
            Some("xz") => Packer::Xz(liblzma::write::XzEncoder::new(file, 1)),
            Some("bz2") => {
                Packer::Bzip2(bzip2::write::BzEncoder::new(file, bzip2::Compression::fast()))
            }
            Some(_) => Packer::Zstd(zstd::Encoder::new(file, 3)?),
            None => Packer::Plain(file),
        })
    }

    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Packer::Plain(writer) => writer,
            Packer::Gzip(writer) => writer,
            Packer::Xz(writer) => writer,
            Packer::Bzip2(writer) => writer,
            Packer::Zstd(writer) => writer,
        }
    }

    fn finish(self) -> io::Result<File> {
        match self {
            Packer::Plain(file) => Ok(file),
            Packer::Gzip(writer) => writer.finish(),
            Packer::Xz(writer) => writer.finish(),
            Packer::Bzip2(writer) => writer.finish(),
            Packer::Zstd(writer) => writer.finish(),
        }
    }
}

/// A file or pipe that is written as the run goes. Any clone can finish it between two writes.
#[derive(Clone)]
pub(super) struct OutputStream {
    name: String,
    is_stdout: bool,
    packer: Arc<Mutex<Option<Packer>>>,
}

impl OutputStream {
    /// `-` is standard output.
    pub(super) fn create(path: &Path) -> Result<OutputStream, Failure> {
        let (name, is_stdout) = (display_name(path), is_standard_stream(path));
        let file = if is_stdout {
            io::stdout().as_fd().try_clone_to_owned().map(File::from)
        } else {
            File::create(path)
        };
        match file.and_then(|file| Packer::new(file, path)) {
            Ok(packer) => {
                Ok(OutputStream { name, is_stdout, packer: Arc::new(Mutex::new(Some(packer))) })
            }
            Err(error) => Err(format!("{name}: cannot create it: {error}").into()),
        }
    }

    pub(super) fn finish(&self) -> Result<(), Failure> {
        let packer = self.packer.lock().unwrap_or_else(PoisonError::into_inner).take();
        packer.map(Packer::finish).transpose().map(drop).map_err(|error| self.failure(error))
    }

    pub(super) fn failure(&self, error: io::Error) -> Failure {
        if self.is_stdout {
            return Failure::of_stdout(error);
        }
        format!("{}: cannot write it: {error}; what it holds is incomplete", self.name).into()
    }
}

impl Write for OutputStream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut packer = self.packer.lock().unwrap_or_else(PoisonError::into_inner);
        packer
            .as_mut()
            .map_or(Ok(()), |packer| packer.writer().write_all(bytes))
            .map(|()| bytes.len())
    }

    /// Files are not buffered here, and an archive is of no use before it is finished.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(super) type Content<'a> = &'a dyn Fn(&mut dyn Write) -> io::Result<()>;

/// Where a path leads, even if nothing is there yet.
fn destination(path: &Path) -> io::Result<PathBuf> {
    let absolute = std::path::absolute(path)?;
    let in_folder = || {
        Ok(absolute
            .parent()
            .unwrap_or(path)
            .canonicalize()?
            .join(path.file_name().unwrap_or_default()))
    };
    absolute.canonicalize().or_else(|_| in_folder())
}

/// Refuses, before the work begins, outputs that could not be written.
pub(super) fn check_destinations(paths: &[&Path]) -> Result<(), Failure> {
    let mut seen = Vec::new();
    for path in paths {
        let place = destination(path)
            .map_err(|error| format!("{}: cannot create it: {error}", display_name(path)))?;
        if place.is_dir() || (seen.contains(&place) && place != Path::new("/dev/null")) {
            return Err(
                format!("{}: each output needs a file of its own", display_name(path)).into()
            );
        }
        seen.push(place);
    }
    Ok(())
}

/// Writes each file beside its place, and renames them once all are complete. Pipes and devices
/// are written directly.
pub(super) fn write_whole(outputs: &[(&Path, Content<'_>)]) -> Result<(), Failure> {
    let mut complete = Vec::new();
    for &(path, content) in outputs {
        let cannot = |error: io::Error| {
            Failure::from(format!("{}: cannot write it: {error}", display_name(path)))
        };
        if is_standard_stream(path) || fs::metadata(path).is_ok_and(|about| !about.is_file()) {
            let stream = OutputStream::create(path)?;
            buffered(&mut stream.clone(), content).map_err(|error| stream.failure(error))?;
            stream.finish()?;
            continue;
        }
        let place = destination(path).map_err(cannot)?;
        let write = || {
            let mut builder = tempfile::Builder::new();
            let draft = builder
                .prefix(".linesat")
                .permissions(fs::Permissions::from_mode(0o666))
                .tempfile_in(place.parent().unwrap_or(path))?;
            let mut packer = Packer::new(draft.as_file().try_clone()?, path)?;
            buffered(packer.writer(), content)?;
            packer.finish().map(|_| draft)
        };
        complete.push((write().map_err(cannot)?, place, cannot));
    }
    complete.into_iter().try_for_each(|(draft, place, cannot)| {
        draft.persist(place).map(drop).map_err(|failure| cannot(failure.error))
    })
}

fn buffered(out: &mut dyn Write, content: Content<'_>) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    content(&mut out).and_then(|()| out.flush())
}
