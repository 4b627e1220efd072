//! The bytes of an LRAT step (Cruz-Filipe, Heule, Hunt, Kaufmann and Schneider-Kamp, 2017), in text
//! and in the binary form that CaDiCaL, cake_lpr and Lean share.

use super::decimal::{push_number, push_text};
use super::drat::Encoding;
use super::varint;

/// Appends the step that adds `clause` under `id`. A negative hint opens the group of a RAT
/// candidate.
#[inline]
pub(crate) fn encode_addition(
    encoding: Encoding,
    id: i64,
    clause: &[i32],
    hints: &[i64],
    bytes: &mut Vec<u8>,
) {
    match encoding {
        Encoding::Binary => {
            bytes.push(b'a');
            varint::push(bytes, id);
            varint::push_list(bytes, clause);
            varint::push_list(bytes, hints);
        }
        Encoding::Text => {
            let clause = clause.iter().map(|&literal| i64::from(literal));
            push_text(
                bytes,
                [id].into_iter().chain(clause).chain([0]).chain(hints.iter().copied()),
            );
        }
    }
}

/// Appends the step that deletes the clauses `ids`. Its text starts with the last id so far.
pub(crate) fn encode_deletion(encoding: Encoding, last_id: i64, ids: &[i64], bytes: &mut Vec<u8>) {
    match encoding {
        Encoding::Binary => {
            bytes.push(b'd');
            varint::push_list(bytes, ids);
        }
        Encoding::Text => {
            push_number(bytes, last_id);
            bytes.extend_from_slice(b"d ");
            push_text(bytes, ids.iter().copied());
        }
    }
}

#[test]
fn both_encodings_are_as_published() {
    let encode = |encoding| {
        let mut bytes = Vec::new();
        encode_addition(encoding, 64, &[1, -2], &[3, -4], &mut bytes);
        encode_deletion(encoding, 64, &[3], &mut bytes);
        bytes
    };
    assert_eq!(encode(Encoding::Text), b"64 1 -2 0 3 -4 0\n64 d 3 0\n");
    assert_eq!(encode(Encoding::Binary), b"a\x80\x01\x02\x05\x00\x06\x09\x00d\x06\x00");
}
