//! Opens input files and reads formulas from them. Every error names its file.

use std::fs::File;
use std::io;
use std::path::Path;

use super::args::Common;
use super::failure::{Failure, print_message};
use super::paths::{display_name, is_standard_stream};
use super::pipeline::decompress_on_thread;
use super::watchdog::Progress;
use crate::Solver;
use crate::formats::decompress::decompressed;
use crate::formats::dimacs::{AtMost, Item, Reader};
use crate::formats::error::ReadError;
use crate::system::files::stream_as_file;

pub(super) struct InputFile {
    /// The name to use in messages.
    pub(super) name: String,
    pub(super) file: File,
}

impl InputFile {
    /// Opens `path`, or standard input if the path is missing or is `-`.
    pub(super) fn open(path: Option<&Path>) -> Result<InputFile, Failure> {
        let path = path.filter(|path| !is_standard_stream(path));
        let name = path.map_or_else(|| "<stdin>".to_owned(), display_name);
        let file = match path {
            Some(path) => File::open(path),
            None => stream_as_file(io::stdin()),
        };
        let is_directory = |file: &File| file.metadata().is_ok_and(|metadata| metadata.is_dir());
        let problem = match file {
            // Windows does not open a directory.
            _ if file.as_ref().map_or_else(|_| path.is_some_and(Path::is_dir), is_directory) => {
                "this is a directory; name a file in it".to_owned()
            }
            Ok(file) => return Ok(InputFile { name, file }),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                "no such file; check the path".to_owned()
            }
            Err(error) => format!("cannot open it: {error}"),
        };
        Err(format!("{name}: {problem}").into())
    }
}

/// A DIMACS or iCNF file that is being read.
pub(super) struct FormulaFile<'a> {
    pub(super) reader: Reader<'static>,
    /// The XOR constraints (`x` lines) read so far, for the caller to take.
    pub(super) xors: Vec<Vec<i32>>,
    /// A caller sets this if it takes the reader's `at_mosts`. Otherwise `read` refuses such a file.
    pub(super) takes_cardinality: bool,
    name: String,
    quiet: bool,
    progress: &'a Progress,
}

impl<'a> FormulaFile<'a> {
    /// Reads the header. With `uses_threads`, another thread decompresses the file.
    pub(super) fn new(
        InputFile { name, file }: InputFile,
        common: &Common,
        progress: &'a Progress,
        uses_threads: bool,
    ) -> Result<FormulaFile<'a>, Failure> {
        progress.set_status(format!("reading {name}"));
        let input =
            if uses_threads { decompress_on_thread(file) } else { decompressed(Box::new(file)) };
        let mut reader = input
            .map_err(ReadError::from)
            .and_then(|input| Reader::from_decompressed(input, common.reading.strictness()))
            .map_err(|error| Failure::in_file(&name, &error))?;
        reader.check_name(Path::new(&name)).map_err(|error| Failure::in_file(&name, &error))?;
        reader.is_forced = common.force;
        Ok(FormulaFile {
            reader,
            xors: Vec::new(),
            takes_cardinality: false,
            name,
            quiet: common.quiet,
            progress,
        })
    }

    /// Fails if the file is iCNF. `feature` names what needs a single formula, for the message.
    pub(super) fn reject_icnf(&self, feature: &str) -> Result<(), Failure> {
        if !self.reader.is_incremental() {
            return Ok(());
        }
        Err(Failure::Message(format!(
            "{}: {feature} is for one formula, and iCNF is a series of them; use a 'p cnf' file \
             and --assume",
            self.name
        )))
    }

    /// Passes each clause to `visit` until the next iCNF query, and returns the query's
    /// assumptions. At the end of the file, prints any warning of the reader and returns `None`.
    pub(super) fn read(
        &mut self,
        mut visit: impl FnMut(&[i32]) -> Result<(), Failure>,
    ) -> Result<Option<Vec<i32>>, Failure> {
        if self.reader.may_have_cardinality() && !self.takes_cardinality {
            return Err(Failure::Message(format!(
                "{}: this command takes no cardinality constraints ('p knf', 'p cnf+'); \
                 'linesat -c 0 -o FILE' writes them as clauses",
                self.name
            )));
        }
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
        if !self.quiet
            && let Some(warning) = self.reader.warning()
        {
            self.progress
                .suspend(|| print_message(format_args!("warning: {}: {warning}", self.name)));
        }
        Ok(None)
    }
}

/// Gives `solver` the constraints of a file that are no clauses.
pub(super) fn add_constraints(
    solver: &mut Solver,
    xors: &[Vec<i32>],
    at_mosts: &[AtMost],
) -> Result<(), Failure> {
    for xor in xors {
        solver.add_xor(xor)?;
    }
    for constraint in at_mosts {
        solver.add_weighted_at_most(&constraint.terms, constraint.bound)?;
    }
    Ok(())
}
