//! A formula with occurrence lists, and a hash table to test whether it contains a given clause.
//!
//! Each clause is sorted, repeats no literal, is no tautology, and is stored once.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use crate::formats::lit::Lit;
use crate::store::formula::{Formula, FormulaBuilder};

pub(crate) struct ClauseSet {
    pub(super) formula: Formula,
    /// The index of each clause in `formula`, hashed by its literals.
    indices: HashTable<u32>,
}

fn hash(clause: &[Lit]) -> u64 {
    FixedState::default().hash_one(clause)
}

/// Requires `sorted` to be sorted, so that a literal and its negation are adjacent.
pub(super) fn is_tautology(sorted: &[Lit]) -> bool {
    sorted.windows(2).any(|pair| pair[0] == !pair[1])
}

impl ClauseSet {
    /// Collects the clauses that `fill` passes to its argument, less duplicates and tautologies.
    pub(crate) fn new(vars: usize, fill: impl FnOnce(&mut dyn FnMut(&[Lit]))) -> ClauseSet {
        let mut builder = FormulaBuilder::default();
        let mut indices = HashTable::<u32>::new();
        let mut sorted = Vec::new();
        fill(&mut |clause| {
            sorted.clear();
            sorted.extend_from_slice(clause);
            sorted.sort_unstable();
            sorted.dedup();
            let key = hash(&sorted);
            let stored = |index: &u32| builder.clause(*index);
            if !is_tautology(&sorted)
                && indices.find(key, |index| stored(index) == sorted).is_none()
            {
                let index = indices.len() as u32;
                indices.insert_unique(key, index, |index| hash(stored(index)));
                builder.push(&sorted);
            }
        });
        ClauseSet { formula: builder.finish(vars), indices }
    }

    /// Sorts `clause`, and returns its index if the set contains it.
    pub(super) fn find(&self, clause: &mut [Lit]) -> Option<u32> {
        clause.sort_unstable();
        self.indices.find(hash(clause), |&index| self.formula.clause(index) == clause).copied()
    }

    /// Returns the cost of building the set: a guessed estimate of the cache lines touched.
    pub(crate) fn ticks(&self) -> u64 {
        (self.formula.size() / 2 + 2 * self.formula.len()) as u64
    }
}
