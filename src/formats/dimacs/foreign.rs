//! Names the format of a file that is not DIMACS CNF, from the first word that does not fit.

use crate::formats::error::ReadError;
use crate::formats::scanner::Word;

const WCNF: &str = "WCNF (weighted MaxSAT); use a MaxSAT solver";
const QDIMACS: &str = "QDIMACS (quantified Boolean); use a QBF solver";
const OPB: &str = "OPB (pseudo-Boolean); use a pseudo-Boolean solver, or encode it as CNF";
const SMT_LIB: &str = "SMT-LIB; use an SMT solver";
const AIGER: &str = "AIGER (a circuit); convert it to CNF first";
const GRAPH: &str = "a DIMACS graph; encode the question about it as CNF";
const ZIP: &str = "a zip archive; unpack it first";
const BARE_UTF16: &str = "UTF-16 without a byte-order mark, or binary data; save it as UTF-8";

/// Where a stray word stands.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) has_header: bool,
    pub(super) first_clause: bool,
    pub(super) starts_clause: bool,
}

impl Place {
    pub(super) const START: Place =
        Place { has_header: false, first_clause: true, starts_clause: true };
}

fn refusal(word: &Word, format: &str) -> ReadError {
    word.error(format!("{} is not DIMACS CNF: this looks like {format}", word.quoted()))
}

/// For the word after a header's `p`.
pub(super) fn in_header(word: &Word) -> Option<ReadError> {
    let formats = [("wcnf", WCNF), ("qcnf", QDIMACS), ("edge", GRAPH), ("col", GRAPH)];
    formats.iter().find(|(name, _)| word.is(name)).map(|(_, format)| refusal(word, format))
}

pub(super) fn in_body(word: &Word, place: Place) -> Option<ReadError> {
    let opens_body = place.first_clause && place.starts_clause;
    let format = match word.bytes() {
        b"a" | b"e" if opens_body => QDIMACS,
        _ if place.has_header => return None,
        b"h" if place.starts_clause => WCNF,
        [b'x', b'0'..=b'9', ..] | [b'~', b'x', ..] if !place.starts_clause => OPB,
        _ if !opens_body => return None,
        [b'*', ..] | [b'm', b'i', b'n', b':', ..] => OPB,
        [b'(' | b';', ..] => SMT_LIB,
        b"aig" | b"aag" => AIGER,
        [b'P', b'K', 3, 4, ..] => ZIP,
        [0, ..] | [_, 0, ..] => BARE_UTF16,
        _ => return None,
    };
    Some(refusal(word, format))
}
