//! LRAT, as a syntax of the `HintedWriter`. The inputs take the first ids, so they must all come
//! before the first lemma.

use super::Entry;
use super::hinted::Syntax;
use crate::formats::drat::Encoding;
use crate::formats::lrat::{encode_addition, encode_deletion};

pub(super) struct Lrat(pub(super) Encoding);

impl Syntax for Lrat {
    fn addition(&self, id: i64, entry: Entry<'_>, hints: &[i64], bytes: &mut Vec<u8>) {
        encode_addition(self.0, id, entry.clause, hints, bytes);
    }

    fn deletion(&self, last_id: i64, ids: &[i64], bytes: &mut Vec<u8>) {
        encode_deletion(self.0, last_id, ids, bytes);
    }
}
