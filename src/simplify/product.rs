//! The greedy search of bounded variable addition for a large product: literals and remainders
//! such that each literal forms a clause with each remainder (Manthey, Heule and Biere, 2012).
//!
//! Each literal's count of remainders is kept up to date as remainders drop out. So the whole search
//! reads each match a few times, and not once for every literal of the product.

use std::cmp::Reverse;
use std::ops::Range;

use super::database::Occurrence;
use crate::formats::lit::Lit;

/// A clause that equals one of the start literal's clauses, but has `lit` in that literal's place.
#[derive(Clone, Copy)]
pub(super) struct Match {
    pub(super) lit: Lit,
    /// The index of the start literal's clause.
    pub(super) remainder: u32,
    /// The matching clause's entry in some list. Deleting needs it only if the clause is long.
    pub(super) occurrence: Occurrence,
}

/// The start literal and each of `other_lits` form a clause with each of `remainders`.
#[derive(Default)]
pub(super) struct Product {
    pub(super) other_lits: Vec<Lit>,
    /// Indices of the start literal's clauses, in ascending order.
    pub(super) remainders: Vec<u32>,
}

impl Product {
    pub(super) fn saving(&self) -> isize {
        saving(self.other_lits.len() + 1, self.remainders.len())
    }
}

/// How many clauses are saved by factoring a product of these dimensions.
fn saving(lits: usize, remainders: usize) -> isize {
    (lits * remainders) as isize - (lits + remainders) as isize
}

/// A literal that may join the product.
struct Candidate {
    lit: Lit,
    /// Where its remainders are in `ProductSearch::remainders`.
    remainders: Range<usize>,
}

/// Scratch space for `grow`.
#[derive(Default)]
pub(super) struct ProductSearch {
    /// For each literal, how many open remainders it matches. All zero between uses.
    counts: Vec<u32>,
    candidates: Vec<Candidate>,
    remainders: Vec<u32>,
    /// For each remainder, where its matches are; empty once it has dropped out.
    open: Vec<Range<usize>>,
}

impl ProductSearch {
    /// Adds the literal that keeps the most remainders, and among equals the lowest, until the
    /// saving would fall. `matches` must be sorted by remainder, and repeat no pair.
    pub(super) fn grow(&mut self, matches: &[Match], vars: usize, ticks: &mut u64) -> Product {
        self.counts.resize(2 * vars, 0);
        self.index(matches);
        let mut product = Product::default();
        let mut open: Vec<u32> = (0..self.open.len() as u32).collect();
        // The tick weights here are a guessed estimate of the cache lines touched.
        *ticks += 1 + matches.len() as u64;
        while let Some(next) = self.take_best_candidate() {
            *ticks += 1 + (self.candidates.len() + open.len()) as u64 / 4;
            let kept = self.counts[next.lit.index()] as usize;
            // Its literals would be the start literal, the others so far, and `next`.
            if !product.other_lits.is_empty()
                && saving(product.other_lits.len() + 2, kept) < product.saving()
            {
                break;
            }
            self.keep_only(&next, &mut open, matches);
            product.other_lits.push(next.lit);
            product.remainders.clone_from(&open);
        }
        for found in matches {
            self.counts[found.lit.index()] = 0;
        }
        product
    }

    /// Fills all fields from `matches`.
    fn index(&mut self, matches: &[Match]) {
        self.open.clear();
        self.candidates.clear();
        for (position, found) in matches.iter().enumerate() {
            self.open.resize(found.remainder as usize + 1, position..position);
            self.open[found.remainder as usize].end = position + 1;
            if self.counts[found.lit.index()] == 0 {
                self.candidates.push(Candidate { lit: found.lit, remainders: 0..0 });
            }
            self.counts[found.lit.index()] += 1;
        }
        // A counting sort by literal, during which `counts` holds each one's next position.
        let mut end = 0;
        for candidate in &mut self.candidates {
            let count = std::mem::replace(&mut self.counts[candidate.lit.index()], end as u32);
            candidate.remainders = end..end + count as usize;
            end = candidate.remainders.end;
        }
        self.remainders.resize(matches.len(), 0);
        for found in matches {
            self.remainders[self.counts[found.lit.index()] as usize] = found.remainder;
            self.counts[found.lit.index()] += 1;
        }
        for candidate in &self.candidates {
            self.counts[candidate.lit.index()] = candidate.remainders.len() as u32;
        }
    }

    /// Removes the best candidate that matches two or more open remainders, and its negation.
    fn take_best_candidate(&mut self) -> Option<Candidate> {
        let count = |candidate: &Candidate| self.counts[candidate.lit.index()];
        self.candidates.retain(|candidate| count(candidate) >= 2);
        let rank = |&index: &usize| {
            let candidate = &self.candidates[index];
            (count(candidate), Reverse(candidate.lit))
        };
        let index = (0..self.candidates.len()).max_by_key(rank)?;
        let best = self.candidates.swap_remove(index);
        self.candidates.retain(|other| other.lit != !best.lit);
        Some(best)
    }

    /// Drops those of the sorted `open` remainders that `next` does not match.
    fn keep_only(&mut self, next: &Candidate, open: &mut Vec<u32>, matches: &[Match]) {
        let mut matched = self.remainders[next.remainders.clone()].iter().peekable();
        open.retain(|remainder| {
            while matched.next_if(|&other| other < remainder).is_some() {}
            let is_matched = matched.peek() == Some(&remainder);
            if !is_matched {
                for found in &matches[std::mem::take(&mut self.open[*remainder as usize])] {
                    self.counts[found.lit.index()] -= 1;
                }
            }
            is_matched
        });
    }
}
