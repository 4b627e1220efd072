//! LIDRUP, as a syntax of the `HintedWriter`. `formats/lidrup.rs` lists its lines.
//!
//! It has no RAT steps, so it is never written in a final call, where variables may be added. The
//! clauses of an eliminated variable stay in the proof, so nothing is weakened or restored.

use super::hinted::Syntax;
use super::{Entry, Step};
use crate::formats::decimal::{push_number, push_text};

pub(super) const HEADER: &[u8] = b"p lidrup\n";

pub(super) struct Lidrup;

fn push_start(letter: u8, id: i64, bytes: &mut Vec<u8>) {
    bytes.extend_from_slice(&[letter, b' ']);
    push_number(bytes, id);
}

/// Appends both lists on one line.
fn push_with_hints(literals: &[i32], hints: &[i64], bytes: &mut Vec<u8>) {
    let literals = literals.iter().map(|&literal| i64::from(literal));
    push_text(bytes, literals.chain([0]).chain(hints.iter().copied()));
}

impl Syntax for Lidrup {
    fn given(&self, id: i64, entry: Entry<'_>, bytes: &mut Vec<u8>) {
        push_start(b'i', id, bytes);
        push_text(bytes, entry.clause.iter().copied());
    }

    fn addition(&self, id: i64, entry: Entry<'_>, hints: &[i64], bytes: &mut Vec<u8>) {
        push_start(b'l', id, bytes);
        push_with_hints(entry.clause, hints, bytes);
    }

    fn deletion(&self, _last_id: i64, ids: &[i64], bytes: &mut Vec<u8>) {
        bytes.extend_from_slice(b"d ");
        push_text(bytes, ids.iter().copied());
    }

    fn call(&self, Entry { step, clause, .. }: Entry<'_>, hints: &[i64], bytes: &mut Vec<u8>) {
        match step {
            Step::Query => {
                bytes.extend_from_slice(b"q ");
                push_text(bytes, clause.iter().copied());
            }
            Step::Model => {
                bytes.extend_from_slice(b"s SATISFIABLE\nm ");
                push_text(bytes, clause.iter().copied());
            }
            Step::Core => {
                bytes.extend_from_slice(b"s UNSATISFIABLE\nu ");
                push_with_hints(clause, hints, bytes);
            }
            _ => bytes.extend_from_slice(b"s UNKNOWN\n"),
        }
    }
}
