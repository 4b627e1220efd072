//! What both scalar walks keep: an assignment, its false clauses, and the best one so far.
//!
//! A clause takes eight bytes: how many of its literals are true, and the exclusive or of their
//! variables. With one true literal that names the variable which must not flip (Balint, Biere,
//! Fröhlich and Schöning, 2014); with none, the word holds the clause's place among the false.

use super::formula::Formula;
use crate::formats::lit::{Lit, Var};
use crate::store::memory::HugeVec;

#[derive(Clone, Copy)]
struct Support {
    count: u32,
    word: u32,
}

/// How a flip changes a clause.
pub(super) trait Effects {
    /// It was false, and now depends on `var`.
    fn satisfied(&mut self, clause: u32, var: Var);
    /// It depended on `var`, and is now false.
    fn falsified(&mut self, clause: u32, var: Var);
    /// It now depends on `var` alone (`change` is 1), or no longer does (-1).
    fn depends(&mut self, clause: u32, var: Var, change: i32);
}

pub(super) struct State {
    values: Vec<bool>,
    supports: HugeVec<Support>,
    pub(super) false_clauses: Vec<u32>,
    pub(super) fewest_false: usize,
    pub(super) best: Vec<bool>,
    /// The flips since `best`, until they outnumber the variables.
    since_best: Vec<Var>,
    /// The clauses of one list that need more than counting.
    changed: Vec<u32>,
}

impl State {
    /// `effects` is told of each clause as if it had been true with room to spare.
    pub(super) fn new(formula: &Formula, values: Vec<bool>, effects: &mut impl Effects) -> State {
        let mut false_clauses = Vec::new();
        let support_of = |(clause, lits): (u32, &[Lit])| {
            let true_lits =
                lits.iter().filter(|lit| values[lit.var().index()] != lit.is_negative());
            let (count, mut word) = true_lits
                .fold((0, 0), |(count, word), lit| (count + 1, word ^ lit.var().index() as u32));
            if count <= 1 {
                effects.depends(
                    clause,
                    if count == 1 { Var::new(word as usize) } else { lits[0].var() },
                    1,
                );
            }
            if count == 0 {
                effects.falsified(clause, lits[0].var());
                word = false_clauses.len() as u32;
                false_clauses.push(clause);
            }
            Support { count, word }
        };
        let supports = (0..).zip(formula.clauses()).map(support_of).collect();
        let (fewest_false, best) = (false_clauses.len(), values.clone());
        State {
            values,
            supports,
            false_clauses,
            fewest_false,
            best,
            since_best: Vec::new(),
            changed: Vec::new(),
        }
    }

    /// The variable on which a clause depends, if it has exactly one true literal.
    #[inline(always)]
    pub(super) fn critical(&self, clause: u32) -> Option<Var> {
        let support = self.supports[clause as usize];
        (support.count == 1).then(|| Var::new(support.word as usize))
    }

    #[inline(always)]
    pub(super) fn is_satisfied(&self, clause: u32) -> bool {
        self.supports[clause as usize].count > 0
    }

    /// Returns how many clauses it touched.
    #[inline(always)]
    pub(super) fn flip(
        &mut self,
        var: Var,
        formula: &Formula,
        effects: &mut impl Effects,
    ) -> usize {
        self.values[var.index()] ^= true;
        let lit = var.lit(self.values[var.index()]);
        let (gaining, losing, bits) =
            (formula.containing(lit), formula.containing(!lit), var.index() as u32);
        for index in 0..self.count_through(gaining, bits, 1, 2) {
            let clause = self.changed[index];
            let Support { count, word } = self.supports[clause as usize];
            if count == 2 {
                effects.depends(clause, Var::new((word ^ bits) as usize), -1);
                continue;
            }
            let (place, last) =
                ((word ^ bits) as usize, self.false_clauses[self.false_clauses.len() - 1]);
            // The last clause may be one of this list too, with the variable already mixed in.
            self.supports[last as usize].word ^=
                (self.false_clauses.len() - 1) as u32 ^ place as u32;
            self.false_clauses.swap_remove(place);
            self.supports[clause as usize].word = bits;
            effects.satisfied(clause, var);
        }
        for index in 0..self.count_through(losing, bits, u32::MAX, 1) {
            let clause = self.changed[index];
            let support = &mut self.supports[clause as usize];
            if support.count == 1 {
                effects.depends(clause, Var::new(support.word as usize), 1);
            } else {
                support.word = self.false_clauses.len() as u32;
                self.false_clauses.push(clause);
                effects.falsified(clause, var);
            }
        }
        self.note_flip(var);
        gaining.len() + losing.len()
    }

    /// Updates the counts without a branch, and lists the clauses that end at `most` or less.
    #[inline(always)]
    fn count_through(&mut self, clauses: &[u32], bits: u32, step: u32, most: u32) -> usize {
        if self.changed.len() < clauses.len() {
            self.changed.resize(clauses.len(), 0);
        }
        let (supports, changed) = (&mut *self.supports, &mut self.changed[..]);
        clauses.iter().fold(0, |len, &clause| {
            let support = &mut supports[clause as usize];
            *support =
                Support { count: support.count.wrapping_add(step), word: support.word ^ bits };
            changed[len] = clause;
            len + usize::from(support.count <= most)
        })
    }

    #[inline(always)]
    fn note_flip(&mut self, var: Var) {
        if self.since_best.len() < self.values.len() {
            self.since_best.push(var);
        }
        if self.false_clauses.len() < self.fewest_false {
            self.fewest_false = self.false_clauses.len();
            if self.since_best.len() < self.values.len() {
                self.since_best.iter().for_each(|var| self.best[var.index()] ^= true);
            } else {
                self.best.copy_from_slice(&self.values);
            }
            self.since_best.clear();
        }
    }
}
