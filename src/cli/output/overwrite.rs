//! Keeps an output from overwriting a formula. The usual accident is `linesat *.cnf`, where the
//! second formula would be taken for the path of the proof.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use super::compress::COMPRESSED_SUFFIXES;
use crate::cli::failure::Failure;
use crate::cli::input::InputFile;
use crate::cli::paths::{display_name, has_suffix};
use crate::formats::decompress::decompressed;
use crate::formats::dimacs::{Item, Reader, Strictness};
use crate::system::files::is_same_file;

const FORMULA_SUFFIXES: [&str; 7] = ["cnf", "cnf+", "knf", "dimacs", "icnf", "wcnf", "qdimacs"];
const PROOF_SUFFIXES: [&str; 7] = ["drat", "drup", "lidrup", "lrat", "pbp", "proof", "prf"];

/// The most clauses that are read to tell a formula from a proof. Guessed.
const MAX_SAMPLE_CLAUSES: usize = 10_000;
/// The most bytes that are read to tell a formula from a proof. Guessed.
const MAX_SAMPLE_BYTES: u64 = 1 << 26;

/// Fails if the output `path` is one of the `inputs`, under any name.
pub(in crate::cli) fn protect_inputs(path: &Path, inputs: &[&InputFile]) -> Result<(), Failure> {
    if path.is_file() && inputs.iter().any(|input| is_same_file(&input.file, path)) {
        return Err(Failure::Message(format!(
            "{}: the output would overwrite the input; name another file",
            display_name(path)
        )));
    }
    Ok(())
}

/// Unless `force` is set, fails if the output `path` exists, and is named like a formula or holds one.
pub(in crate::cli) fn protect_formulas(path: &Path, force: bool) -> Result<(), Failure> {
    if !force && path.is_file() && (is_named_like(path, &FORMULA_SUFFIXES) || holds_formula(path)) {
        return Err(Failure::Message(format!(
            "{}: this looks like a formula, and would be overwritten; linesat solves one \
             formula a run (name another output, or use -f)",
            display_name(path)
        )));
    }
    Ok(())
}

/// Unless `force` is set, fails if a proof is named like a formula: it is likely to be a second
/// formula, misspelt.
pub(in crate::cli) fn check_proof_name(path: &Path, force: bool) -> Result<(), Failure> {
    if !force && is_named_like(path, &FORMULA_SUFFIXES) {
        return Err(Failure::Message(format!(
            "{}: this is named like a formula, but would get the proof; linesat solves one \
             formula a run (name another PROOF, or use -f)",
            display_name(path)
        )));
    }
    Ok(())
}

/// Whether `path` ends in one of `suffixes`, perhaps followed by a compression suffix.
pub(in crate::cli) fn is_named_like(path: &Path, suffixes: &[&str]) -> bool {
    has_suffix(path, suffixes)
        || (has_suffix(path, &COMPRESSED_SUFFIXES)
            && has_suffix(&path.with_extension(""), suffixes))
}

/// Guesses whether the file is a formula. With a DIMACS header it is. Clauses without a header may
/// also be the text proof of an earlier run, so they count as a formula only if there is no sign of
/// a proof: a deletion line (a parse error here), the empty clause, or a proof's suffix.
fn holds_formula(path: &Path) -> bool {
    let Ok(file) = File::open(path) else { return false };
    let Ok(mut reader) = Reader::new(file.take(MAX_SAMPLE_BYTES), Strictness::Relaxed) else {
        return has_problem_line(path).unwrap_or(false);
    };
    if reader.has_header() {
        return true;
    }
    for _ in 0..MAX_SAMPLE_CLAUSES {
        match reader.next_item() {
            Ok(Some(Item::Clause([]))) | Err(_) => return false,
            Ok(Some(_)) => {}
            Ok(None) => break,
        }
    }
    !is_named_like(path, &PROOF_SUFFIXES)
}

/// Whether a `p` line follows the comments, as in WCNF or after a damaged DIMACS header.
fn has_problem_line(path: &Path) -> io::Result<bool> {
    let text = decompressed(Box::new(File::open(path)?))?.bytes;
    for line in BufReader::new(text.take(MAX_SAMPLE_BYTES)).split(b'\n') {
        match line?.trim_ascii() {
            [] | [b'c', ..] => {}
            line => return Ok(line.starts_with(b"p ") && !line.starts_with(b"p lidrup")),
        }
    }
    Ok(false)
}
