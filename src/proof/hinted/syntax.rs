//! What a format with clause ids and hints has to tell the `HintedWriter`: how its steps are spelt.

use crate::proof::Entry;

/// If a format numbers its lemmas apart from its inputs, their ids are above this.
pub(in crate::proof) const SEPARATE_LEMMA_IDS: i64 = 1 << 48;

/// Each method appends one step to `bytes`.
pub(in crate::proof) trait Syntax: Send {
    /// Whether the inputs take the ids from 1 on, however many lemmas come between them.
    fn numbers_lemmas_apart(&self) -> bool {
        false
    }

    /// Whether the deletion of the clause `id` is written.
    fn deletes(&self, _id: i64) -> bool {
        true
    }

    /// An input or an import, which most checkers read from elsewhere.
    fn given(&self, _id: i64, _entry: Entry<'_>, _bytes: &mut Vec<u8>) {}

    /// A lemma, which follows from the clauses `hints`. A negative hint opens the group of a RAT
    /// candidate.
    fn addition(&self, id: i64, entry: Entry<'_>, hints: &[i64], bytes: &mut Vec<u8>);

    /// `last_id` is that of the newest clause.
    fn deletion(&self, last_id: i64, ids: &[i64], bytes: &mut Vec<u8>);

    /// A query or its answer. `hints` refute the literals of a core.
    fn call(&self, _entry: Entry<'_>, _hints: &[i64], _bytes: &mut Vec<u8>) {}
}
