//! Counts literals in unary, by a tree of merges.
//!
//! A small merge is direct, as in a totalizer (Bailleux and Boufkhad, 2003), and a big one is an
//! odd-even network, cut off at the bound (Abío, Nieuwenhuis, Oliveras and Rodríguez-Carbonell,
//! 2013). Unit propagation finds all that a bound on the count implies.

use super::Encoder;
use crate::error::Error;
use crate::formats::lit::OuterLit;

/// At most one of so many literals is said pair by pair. Beyond that, new variables save clauses.
const MAX_PAIRWISE: usize = 5;
/// A merge is direct up to this product of its inputs' lengths. Guessed.
const MAX_DIRECT_PRODUCT: usize = 100;

/// A counter that gets its outputs only as they are needed (Martins, Joshi, Manquinho and Lynce,
/// 2014).
#[derive(Default)]
pub(super) struct Totalizer {
    pub(super) outputs: Vec<OuterLit>,
    /// The counters of the two halves of its inputs, unless it has a single input or no output yet.
    halves: Option<Box<[Totalizer; 2]>>,
}

/// What the clauses say of a counter's output `i`, counted from 0.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    /// It is true if more than `i` inputs are.
    Implied,
    /// It is true only if more than `i` inputs are.
    Implying,
}

impl Encoder<'_> {
    /// Requires that there is no guard, and a bound from 1 to two below the number of literals.
    pub(super) fn at_most(&mut self, mut lits: Vec<OuterLit>, bound: usize) -> Result<(), Error> {
        let min_false = lits.len() - bound;
        if bound == 1 {
            // Each new literal stands for three others, and joins the end of the queue.
            let mut start = 0;
            while lits.len() - start > MAX_PAIRWISE {
                let any = self.new_lit()?;
                self.add_pairs(&[lits[start], lits[start + 1], lits[start + 2], !any]);
                lits.push(any);
                start += 3;
            }
            self.add_pairs(&lits[start..]);
        } else if bound < min_false {
            let outputs = self.count(&lits, bound + 1)?;
            self.add(&[!outputs[bound]]);
        } else {
            self.direction = Direction::Implying;
            let negated: Vec<OuterLit> = lits.iter().map(|&lit| !lit).collect();
            let outputs = self.count(&negated, min_false)?;
            self.add(&[outputs[min_false - 1]]);
        }
        Ok(())
    }

    fn add_pairs(&mut self, lits: &[OuterLit]) {
        for (index, &first) in lits.iter().enumerate() {
            for &second in &lits[index + 1..] {
                self.add(&[!first, !second]);
            }
        }
    }

    /// The first `limit` outputs of a counter of `lits`.
    pub(super) fn count(
        &mut self,
        lits: &[OuterLit],
        limit: usize,
    ) -> Result<Vec<OuterLit>, Error> {
        if lits.len() <= 1 {
            return Ok(lits.to_vec());
        }
        let (left, right) = lits.split_at(lits.len() / 2);
        let left = self.count(left, limit)?;
        let right = self.count(right, limit)?;
        self.merge(&left, &right, limit)
    }

    /// The first `limit` outputs of the sum of two counters.
    pub(super) fn merge(
        &mut self,
        a: &[OuterLit],
        b: &[OuterLit],
        limit: usize,
    ) -> Result<Vec<OuterLit>, Error> {
        let a = &a[..a.len().min(limit)];
        let b = &b[..b.len().min(limit)];
        if a.is_empty() || b.is_empty() {
            return Ok([a, b].concat());
        }
        if a.len() * b.len() <= MAX_DIRECT_PRODUCT {
            let mut outputs = Vec::new();
            return self.merge_directly(a, b, limit, &mut outputs).map(|()| outputs);
        }
        let every_other = |lits: &[OuterLit]| lits.iter().copied().step_by(2).collect::<Vec<_>>();
        let odd = self.merge(&every_other(a), &every_other(b), limit / 2 + 1)?;
        let even = self.merge(&every_other(&a[1..]), &every_other(&b[1..]), limit / 2)?;
        let mut outputs = vec![odd[0]];
        for index in 0..odd.len() {
            let one_of = |lits: &[OuterLit], index: usize| Vec::from_iter(lits.get(index).copied());
            let left = limit - outputs.len();
            outputs.extend(self.merge(&one_of(&even, index), &one_of(&odd, index + 1), left)?);
        }
        Ok(outputs)
    }

    /// Gives the counter of `lits` its first `limit` outputs.
    pub(super) fn extend(
        &mut self,
        counter: &mut Totalizer,
        lits: &[OuterLit],
        limit: usize,
    ) -> Result<(), Error> {
        if lits.len() == 1 && counter.outputs.is_empty() {
            counter.outputs.push(lits[0]);
        } else if counter.outputs.len() < limit.min(lits.len()) {
            let [left, right] = &mut **counter.halves.get_or_insert_default();
            let (left_lits, right_lits) = lits.split_at(lits.len() / 2);
            self.extend(left, left_lits, limit)?;
            self.extend(right, right_lits, limit)?;
            self.merge_directly(&left.outputs, &right.outputs, limit, &mut counter.outputs)?;
        }
        Ok(())
    }

    /// Adds to the `outputs` of the sum of two counters, until there are `limit`.
    fn merge_directly(
        &mut self,
        a: &[OuterLit],
        b: &[OuterLit],
        limit: usize,
        outputs: &mut Vec<OuterLit>,
    ) -> Result<(), Error> {
        let old_len = outputs.len();
        let len = limit.min(a.len() + b.len());
        for _ in old_len..len {
            outputs.push(self.new_lit()?);
        }
        let mut clause = Vec::new();
        // Each clause is about the case that `i` inputs of `a` are true, and `j` of `b`.
        for (i, j) in (0..=a.len()).flat_map(|i| (0..=b.len()).map(move |j| (i, j))) {
            clause.clear();
            match self.direction {
                Direction::Implied if (old_len + 1..=len).contains(&(i + j)) => {
                    clause.extend(a[..i].last().into_iter().chain(b[..j].last()).map(|&lit| !lit));
                    clause.push(outputs[i + j - 1]);
                }
                Direction::Implying if (old_len..len).contains(&(i + j)) => {
                    clause.extend(a.get(i).into_iter().chain(b.get(j)));
                    clause.push(!outputs[i + j]);
                }
                _ => continue,
            }
            self.add(&clause);
        }
        Ok(())
    }
}
