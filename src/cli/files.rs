//! Opens inputs and outputs, and keeps an output from destroying a formula.

use std::fs::{self, File, Metadata};
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use super::failure::Failure;
use crate::formats::dimacs::{Item, Reader, Strictness};

const ARCHIVE_SUFFIXES: [&str; 4] = ["gz", "xz", "bz2", "zst"];
const FORMULA_SUFFIXES: [&str; 5] = ["cnf", "dimacs", "icnf", "wcnf", "qdimacs"];
const PROOF_SUFFIXES: [&str; 5] = ["drat", "drup", "lrat", "proof", "prf"];

fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

fn display_name(path: &Path) -> String {
    path.to_string_lossy()
        .chars()
        .flat_map(|c| c.escape_debug().skip(usize::from("\\'\"".contains(c))))
        .collect()
}

pub(super) struct InputFile {
    pub(super) name: String,
    pub(super) file: File,
}

impl InputFile {
    /// No path, or `-`, is standard input.
    pub(super) fn open(path: Option<&Path>) -> Result<InputFile, Failure> {
        let (name, file) = match path.filter(|path| !is_standard_stream(path)) {
            Some(path) => (display_name(path), File::open(path)),
            None => {
                ("<stdin>".to_owned(), io::stdin().as_fd().try_clone_to_owned().map(File::from))
            }
        };
        let fault = match file {
            Ok(file) if !file.metadata().is_ok_and(|about| about.is_dir()) => {
                return Ok(InputFile { name, file });
            }
            Ok(_) => "this is a directory; name a file in it".to_owned(),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                "no such file; check the path".to_owned()
            }
            Err(error) => format!("cannot open it: {error}"),
        };
        Err(format!("{name}: {fault}").into())
    }

    fn is(&self, other: &Metadata) -> bool {
        self.file.metadata().is_ok_and(|own| (own.dev(), own.ino()) == (other.dev(), other.ino()))
    }
}

fn has_suffix(path: &Path, suffixes: &[&str]) -> bool {
    path.extension()
        .is_some_and(|suffix| suffixes.iter().any(|known| suffix.eq_ignore_ascii_case(known)))
}

/// The same, looking through an archive's suffix.
fn is_named_like(path: &Path, suffixes: &[&str]) -> bool {
    has_suffix(path, suffixes)
        || (has_suffix(path, &ARCHIVE_SUFFIXES) && has_suffix(&path.with_extension(""), suffixes))
}

/// A header settles it. Without one, bare clauses could also be an old text proof, unless they
/// lack what proofs have: deletions, the empty clause, or a proof's name.
fn holds_formula(path: &Path) -> bool {
    const CLAUSES_TO_READ: usize = 10_000;
    let Ok(file) = File::open(path) else { return false };
    let Ok(mut reader) = Reader::new(file.take(1 << 26), Strictness::Relaxed) else { return false };
    if reader.has_header() {
        return true;
    }
    for _ in 0..CLAUSES_TO_READ {
        match reader.next_item() {
            Ok(Some(Item::Clause([]))) | Err(_) => return false,
            Ok(Some(_)) => {}
            Ok(None) => break,
        }
    }
    !is_named_like(path, &PROOF_SUFFIXES)
}

/// Refuses an output that is one of the inputs, whatever its name.
pub(super) fn protect_inputs(path: &Path, inputs: &[&InputFile]) -> Result<(), Failure> {
    let existing = fs::metadata(path).ok().filter(Metadata::is_file);
    if existing.is_some_and(|about| inputs.iter().any(|input| input.is(&about))) {
        return Err(format!(
            "{}: the output would overwrite the input; name another file",
            display_name(path)
        )
        .into());
    }
    Ok(())
}

/// Refuses an output that is named like a formula or holds one, as in `linesat *.cnf`.
pub(super) fn protect_formulas(path: &Path) -> Result<(), Failure> {
    if is_named_like(path, &FORMULA_SUFFIXES) || (path.is_file() && holds_formula(path)) {
        let name = display_name(path);
        return Err(format!(
            "{name}: this looks like a formula, and would be overwritten; linesat solves one \
             formula a run (name another output, or use -f)"
        )
        .into());
    }
    Ok(())
}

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
