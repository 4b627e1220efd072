//! A formula as a set of sets: each clause sorted and there once, with occurrence lists, and a
//! test for whether a clause is in it.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use crate::formats::lit::Lit;
use crate::store::clause_list::ClauseList;
use crate::walk::formula::Formula;

pub(crate) struct ClauseSet {
    pub(super) formula: Formula,
    indices: HashTable<u32>,
}

fn hash(clause: &[Lit]) -> u64 {
    FixedState::default().hash_one(clause)
}

impl ClauseSet {
    /// `fill` shows each clause to the function that it is given. Tautologies are left out.
    pub(crate) fn new(vars: usize, fill: impl FnOnce(&mut dyn FnMut(&[Lit]))) -> ClauseSet {
        let (mut list, mut places, mut sorted) = (ClauseList::default(), Vec::new(), Vec::new());
        let mut indices = HashTable::<u32>::new();
        fill(&mut |clause| {
            sorted.clear();
            sorted.extend_from_slice(clause);
            sorted.sort_unstable();
            sorted.dedup();
            let (key, at) = (hash(&sorted), |index: &u32| list.at(places[*index as usize]));
            if sorted.windows(2).all(|pair| pair[0] != !pair[1])
                && indices.find(key, |index| at(index) == sorted).is_none()
            {
                indices.insert_unique(key, places.len() as u32, |index| hash(at(index)));
                places.push(list.end());
                list.push(&sorted);
            }
        });
        ClauseSet { formula: Formula::new(vars, |add| list.iter().for_each(add)), indices }
    }

    /// Sorts `clause`, and returns its index.
    pub(super) fn find(&self, clause: &mut [Lit]) -> Option<u32> {
        clause.sort_unstable();
        self.indices.find(hash(clause), |&index| self.formula.clause(index) == clause).copied()
    }

    /// About what making it has cost.
    pub(crate) fn ticks(&self) -> u64 {
        (self.formula.size() / 2 + 2 * self.formula.len()) as u64
    }
}
