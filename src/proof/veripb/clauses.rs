//! VeriPB's rules on clauses, as a syntax of the `HintedWriter`.
//!
//! The checker numbers the lemmas after all of the formula's clauses, to which a later call may
//! still add. So an input is named by its id, and a lemma by its distance from the newest.

use super::text::{push_clause, push_literal};
use crate::proof::hinted::{SEPARATE_LEMMA_IDS, Syntax};
use crate::proof::{Entry, Step};

pub(super) struct VeriPb;

fn push_ids(ids: &[i64], last_id: i64, bytes: &mut Vec<u8>) {
    for &id in ids {
        let name = if id > SEPARATE_LEMMA_IDS { id - last_id - 1 } else { id };
        bytes.push(b' ');
        bytes.extend_from_slice(itoa::Buffer::new().format(name).as_bytes());
    }
}

pub(super) fn push_conclusion(claim: &str, model: &[i32], bytes: &mut Vec<u8>) {
    bytes.extend_from_slice(b"output NONE;\nconclusion ");
    bytes.extend_from_slice(claim.as_bytes());
    for &literal in model {
        push_literal(bytes, literal);
    }
    bytes.extend_from_slice(b";\nend pseudo-Boolean proof;\n");
}

/// Appends the rule of a step that needs no ids, and so has no hints.
pub(super) fn push_without_ids(entry: Entry<'_>, bytes: &mut Vec<u8>) {
    match entry.step {
        Step::Derive | Step::Define => VeriPb.addition(0, entry, &[], bytes),
        Step::DeleteIrredundant | Step::DeleteRedundant => {
            bytes.extend_from_slice(b"del spec");
            push_clause(bytes, entry.clause.iter().copied());
            bytes.extend_from_slice(b";\n");
        }
        _ => {}
    }
}

impl Syntax for VeriPb {
    fn numbers_lemmas_apart(&self) -> bool {
        true
    }

    /// The checker reads only the clauses that are hinted, so an input costs it less than its
    /// deletion would.
    fn deletes(&self, id: i64) -> bool {
        id > SEPARATE_LEMMA_IDS
    }

    fn addition(&self, id: i64, entry: Entry<'_>, hints: &[i64], bytes: &mut Vec<u8>) {
        let clause = entry.clause;
        let is_definition = entry.step == Step::Define;
        bytes.extend_from_slice(if is_definition { b"red" } else { b"rup" });
        push_clause(bytes, clause.iter().copied());
        if is_definition {
            // The witness makes the first literal true.
            bytes.extend_from_slice(b" :");
            push_literal(bytes, clause[0].abs());
            bytes.extend_from_slice(if clause[0] > 0 { b" 1" } else { b" 0" });
        } else if !hints.is_empty() {
            // The tilde is the negation of the clause itself.
            bytes.extend_from_slice(b" : ~");
            push_ids(hints, id - 1, bytes);
        }
        bytes.extend_from_slice(b";\n");
        if clause.is_empty() {
            push_conclusion("UNSAT : -1", &[], bytes);
        }
    }

    fn deletion(&self, last_id: i64, ids: &[i64], bytes: &mut Vec<u8>) {
        bytes.extend_from_slice(b"del id");
        push_ids(ids, last_id, bytes);
        bytes.extend_from_slice(b";\n");
    }
}
