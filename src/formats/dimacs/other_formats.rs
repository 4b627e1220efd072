//! Guesses the format of a file that is not DIMACS CNF from the first word that does not fit, so
//! that the error can name the format and say what to do.

use std::path::Path;

use crate::formats::error::ReadError;
use crate::formats::word::Word;

const WCNF: &str = "WCNF (weighted MaxSAT); use a MaxSAT solver";
const QDIMACS: &str = "QDIMACS (quantified Boolean); use a QBF solver";
const OPB: &str = "OPB (pseudo-Boolean); use a pseudo-Boolean solver, or encode it as CNF";
const SMT_LIB: &str = "SMT-LIB; use an SMT solver";
const AIGER: &str = "AIGER (a circuit); convert it to CNF first";
const GRAPH: &str = "a DIMACS graph; encode the question about it as CNF";
const BARE_UTF16: &str = "UTF-16 without a byte-order mark, or binary data; save it as UTF-8";

/// Where in the file an unexpected word stands.
#[derive(Clone, Copy)]
pub(super) struct Context {
    pub(super) has_header: bool,
    pub(super) in_first_clause: bool,
    pub(super) starts_clause: bool,
}

impl Context {
    pub(super) const FILE_START: Context =
        Context { has_header: false, in_first_clause: true, starts_clause: true };
}

fn wrong_format(word: &Word, format: &str) -> ReadError {
    word.error(format!("{} is not DIMACS CNF: this looks like {format}", word.quoted()))
}

/// The error for a file without a header, if its name says WCNF. Where all its clauses are soft, its
/// content cannot tell: their weights look like literals.
pub(super) fn detect_in_name(path: &Path) -> Option<ReadError> {
    let has_suffix =
        |path: &Path| path.extension().is_some_and(|it| it.eq_ignore_ascii_case("wcnf"));
    let unpacked = path.with_extension("");
    let is_formula_suffix = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("cnf"));
    (has_suffix(path) || (has_suffix(&unpacked) && !is_formula_suffix)).then(|| {
        ReadError::new(format!(
            "by its name this is {WCNF} (if it is DIMACS CNF, give it a 'p cnf' header)"
        ))
    })
}

/// The error for a header in which `word`, the word after `p`, names another known format.
pub(super) fn detect_in_header(word: &Word) -> Option<ReadError> {
    let formats = [("wcnf", WCNF), ("qcnf", QDIMACS), ("edge", GRAPH), ("col", GRAPH)];
    let (_, format) = formats.iter().find(|(name, _)| word.is(name))?;
    Some(wrong_format(word, format))
}

/// The error for a `word` that stands in place of a literal, if it is typical of another format.
pub(super) fn detect_in_body(word: &Word, context: Context) -> Option<ReadError> {
    let opens_body = context.in_first_clause && context.starts_clause;
    let format = match word.bytes() {
        b"a" | b"e" if opens_body => QDIMACS,
        // Of the formats here, only QDIMACS has a `p cnf` header.
        _ if context.has_header => return None,
        b"h" if context.starts_clause => WCNF,
        [b'x', b'0'..=b'9', ..] | [b'~', b'x', ..] if !context.starts_clause => OPB,
        _ if !opens_body => return None,
        [b'*', ..] | [b'm', b'i', b'n', b':', ..] => OPB,
        [b'(' | b';', ..] => SMT_LIB,
        b"aig" | b"aag" => AIGER,
        [0, ..] | [_, 0, ..] => BARE_UTF16,
        _ => return None,
    };
    Some(wrong_format(word, format))
}
