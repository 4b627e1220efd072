//! Opens inputs, and keeps an output from destroying a formula.

use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use super::args::Common;
use super::failure::{Failure, tell};
use super::pipeline::unpack_ahead;
use super::watchdog::Watchdog;
use crate::formats::decompress::unpacked;
use crate::formats::dimacs::{Item, Reader, Strictness};
use crate::formats::error::ReadError;

pub(super) const ARCHIVE_SUFFIXES: [&str; 4] = ["gz", "xz", "bz2", "zst"];
const FORMULA_SUFFIXES: [&str; 5] = ["cnf", "dimacs", "icnf", "wcnf", "qdimacs"];
const PROOF_SUFFIXES: [&str; 5] = ["drat", "drup", "lrat", "proof", "prf"];

pub(super) fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

pub(super) fn display_name(path: &Path) -> String {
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

/// A formula that is being read.
pub(super) struct FormulaFile<'a> {
    pub(super) reader: Reader<'static>,
    /// The `x` lines read so far, for the caller to take.
    pub(super) xors: Vec<Vec<i32>>,
    name: String,
    quiet: bool,
    watchdog: &'a Watchdog,
}

impl<'a> FormulaFile<'a> {
    pub(super) fn new(
        InputFile { name, file }: InputFile,
        common: &Common,
        watchdog: &'a Watchdog,
        uses_threads: bool,
    ) -> Result<FormulaFile<'a>, Failure> {
        watchdog.set_status(format!("reading {name}"));
        let input = if uses_threads { unpack_ahead(file) } else { unpacked(Box::new(file)) };
        let reader = input
            .map_err(ReadError::from)
            .and_then(|input| Reader::from_unpacked(input, common.reading.strictness()))
            .map_err(|error| Failure::in_file(&name, &error))?;
        Ok(FormulaFile { reader, xors: Vec::new(), name, quiet: common.quiet, watchdog })
    }

    /// For the commands that have no use for queries.
    pub(super) fn refuse_queries(&self, what: &str) -> Result<(), Failure> {
        match self.reader.is_incremental() {
            true => Err(format!("{}: {what} is for one formula, and iCNF is a series of them; use a 'p cnf' file and --assume", self.name).into()),
            false => Ok(()),
        }
    }

    /// Shows the clauses up to the next query, and returns that; or to the end, and warns.
    pub(super) fn read(
        &mut self,
        mut visit: impl FnMut(&[i32]) -> Result<(), Failure>,
    ) -> Result<Option<Vec<i32>>, Failure> {
        while let Some(item) =
            self.reader.next_item().map_err(|error| Failure::in_file(&self.name, &error))?
        {
            match item {
                Item::Clause(clause) => visit(clause)?,
                Item::Xor(literals) => self.xors.push(literals.to_vec()),
                Item::Query(assumptions) => return Ok(Some(assumptions.to_vec())),
            }
        }
        log::debug!("read {}", self.name);
        if let Some(warning) = self.reader.warning().filter(|_| !self.quiet) {
            self.watchdog.aside(|| tell(format_args!("warning: {}: {warning}", self.name)));
        }
        Ok(None)
    }
}

pub(super) fn has_suffix(path: &Path, suffixes: &[&str]) -> bool {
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
pub(super) fn protect_formulas(path: &Path, force: bool) -> Result<(), Failure> {
    if !force && (is_named_like(path, &FORMULA_SUFFIXES) || (path.is_file() && holds_formula(path)))
    {
        let name = display_name(path);
        return Err(format!(
            "{name}: this looks like a formula, and would be overwritten; linesat solves one \
             formula a run (name another output, or use -f)"
        )
        .into());
    }
    Ok(())
}
