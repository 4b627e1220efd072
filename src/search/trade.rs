//! The clauses that a search offers to other searches, and those that it takes from them.
//!
//! An offered clause enters the proof a second time, so that the search may delete its own copy
//! before the others have read it.

use std::cmp::Reverse;

use super::trail::Level;
use super::{Search, Unsat};
use crate::formats::lit::Lit;
use crate::store::arena::Meta;
use crate::store::clause_list::ClauseList;
use crate::store::watch::Watch;

const MAX_OFFERED_LEN: usize = 50;

#[derive(Default)]
pub(crate) struct Offers {
    pub(crate) clauses: ClauseList,
    pub(crate) glues: Vec<u8>,
}

#[derive(Default)]
pub(crate) struct Outbox {
    /// The highest glue that is offered; 0 if no one listens.
    pub(crate) max_glue: usize,
    offers: Offers,
    /// How much of the trail the others know.
    known_units: usize,
}

impl Outbox {
    /// The clause has just entered the proof.
    #[inline]
    pub(crate) fn offer(&mut self, clause: &[Lit], glue: usize, proof: &mut super::proof::Proof) {
        let glue = glue.min(clause.len() - 1);
        if (1..=self.max_glue).contains(&glue) && clause.len() <= MAX_OFFERED_LEN {
            proof.add(clause);
            self.offers.clauses.push(clause);
            self.offers.glues.push(glue as u8);
        }
    }

    /// The formula is new, and the others have the first `known_units` of the trail too.
    pub(super) fn restart(&mut self, known_units: usize) {
        (self.offers, self.known_units) = (Offers::default(), known_units);
    }
}

impl Search {
    /// What was offered since the last time, and the new units.
    pub(crate) fn take_offers(&mut self) -> Offers {
        let (mut offers, units) =
            (std::mem::take(&mut self.outbox.offers), self.trail.len_at(Level::ROOT));
        let known = std::mem::replace(&mut self.outbox.known_units, units);
        for &unit in &self.trail.lits()[known..units] {
            self.proof.add(&[unit]);
            offers.clauses.push(&[unit]);
            offers.glues.push(0);
        }
        self.stats.exported += offers.glues.len() as u64;
        offers
    }

    /// Adds a clause that is in the proof, at any level. It backtracks only as far as it takes
    /// to give the clause two watches, and leaves a unit unpropagated.
    pub(crate) fn import(&mut self, clause: &mut Vec<Lit>, glue: usize) -> Result<(), Unsat> {
        let trail = &self.trail;
        let is_fixed = |lit: Lit| trail.values.is_true(lit) && trail.of(lit).level == Level::ROOT;
        if clause.iter().any(|&lit| is_fixed(lit)) {
            return Ok(());
        }
        clause.retain(|&lit| !is_fixed(!lit));
        let false_level = |lit: Lit| trail.values.is_false(lit).then(|| trail.of(lit).level);
        clause.sort_unstable_by_key(|&lit| false_level(lit).map(Reverse));
        match clause[..] {
            [] => return Err(Unsat),
            [unit] => {
                self.backtrack(Level::ROOT);
                self.proof.add(clause);
                let is_next = self.outbox.known_units == self.trail.lits().len();
                self.outbox.known_units += usize::from(is_next);
                self.trail.assign(unit, Level::ROOT, Watch::NO_REASON);
            }
            [first, second, ..] => {
                let is_met =
                    |level: Level| trail.values.is_true(first) && trail.of(first).level <= level;
                if let Some(level) = false_level(second).filter(|&level| !is_met(level)) {
                    self.backtrack(level.below());
                }
                self.proof.add(clause);
                self.clauses.attach(clause, Meta::learnt(glue));
            }
        }
        self.stats.imported += 1;
        Ok(())
    }
}
