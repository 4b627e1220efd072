//! A hash table of the live clauses, which finds the clause that a deletion step names.
//!
//! A deletion may list the literals in any order, so the hash and the comparison ignore order.

use super::store::{ClauseRef, ClauseStore};
use crate::formats::lit::Lit;

struct Entry {
    /// Kept so that the table can grow without reading the clauses.
    hash: u32,
    clause: ClauseRef,
}

#[derive(Default)]
pub(super) struct ClauseIndex {
    table: hashbrown::HashTable<Entry>,
    /// By literal: whether the clause being looked up has it. All false between calls.
    marks: Vec<bool>,
}

/// Sums a hash of each literal. The multipliers are those of SplitMix64.
fn hash_clause(lits: &[Lit]) -> u32 {
    let hash_lit = |lit: &Lit| {
        let product = (u64::from(lit.code()) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (product ^ product >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9)
    };
    (lits.iter().map(hash_lit).fold(0, u64::wrapping_add) >> 32) as u32
}

/// Repeats a hash in both halves of a `u64`, because the table uses its lowest and highest bits.
fn widen(hash: u32) -> u64 {
    u64::from(hash) * 0x1_0000_0001
}

impl ClauseIndex {
    /// Adds `clause`, whose literals are `lits`, even if an equal clause is there already.
    pub(super) fn insert(&mut self, clause: ClauseRef, lits: &[Lit]) {
        let hash = hash_clause(lits);
        self.table.insert_unique(widen(hash), Entry { hash, clause }, |entry| widen(entry.hash));
    }

    /// Removes and returns one clause that has exactly these literals and that `may_remove`
    /// accepts. Requires that `lits` has no duplicates, and only the first `vars` variables.
    pub(super) fn remove(
        &mut self,
        lits: &[Lit],
        store: &ClauseStore,
        vars: usize,
        may_remove: impl Fn(ClauseRef) -> bool,
    ) -> Option<ClauseRef> {
        let hash = hash_clause(lits);
        self.marks.resize(2 * vars, false);
        for lit in lits {
            self.marks[lit.index()] = true;
        }
        let is_same = |other: &[Lit]| {
            other.len() == lits.len() && other.iter().all(|lit| self.marks[lit.index()])
        };
        let found = self.table.find_entry(widen(hash), |entry| {
            entry.hash == hash && is_same(store.lits(entry.clause)) && may_remove(entry.clause)
        });
        for lit in lits {
            self.marks[lit.index()] = false;
        }
        let (entry, _) = found.ok()?.remove();
        Some(entry.clause)
    }
}
