//! Replaces the inputs that repeat a literal, in a DRAT proof.
//!
//! drat-trim merges repeated literals, but cake_lpr, which checks its output, does not: to it `1 1`
//! is no unit. So such an input gets a copy without repeats and is deleted, as in Kissat.
//!
//! If the formula has the same clause twice, drat-trim may take that deletion for the other one. So
//! all copies of such a clause are deleted and derived anew.

use super::{Entry, Proof, Step, hash_clause};
use crate::formats::lit::sort_and_merge;

/// Shows each of some clauses to its argument.
type Clauses<'a> = &'a dyn Fn(&mut dyn FnMut(&[i32]));

impl Proof {
    fn write_literals(&mut self, step: Step, clause: &[i32]) {
        self.write_entry(Entry { step, clause, hints: &[] });
    }

    #[cold]
    pub(super) fn merge_repeats(&mut self, input: &[i32]) {
        let mut merged = input.to_vec();
        let is_tautology = sort_and_merge(&mut merged);
        if !is_tautology {
            self.write_literals(Step::Derive, &merged);
            self.write_literals(Step::DeleteRedundant, input);
            self.merged_inputs.insert(hash_clause(merged.into_iter()));
        }
    }

    /// Whether `renew_duplicates` has anything to look for.
    pub(crate) fn has_merged_inputs(&self) -> bool {
        !self.merged_inputs.is_empty()
    }

    /// Renews each merged input that is among `inputs` more than once. Requires that those repeat no
    /// literal, and that no step has deleted one.
    pub(crate) fn renew_duplicates(&mut self, inputs: Clauses<'_>) {
        let hashes = std::mem::take(&mut self.merged_inputs);
        let mut candidates = Vec::new();
        inputs(&mut |clause| {
            if clause.len() > 1 && hashes.contains(&hash_clause(clause.iter().copied())) {
                let mut sorted = clause.to_vec();
                sort_and_merge(&mut sorted);
                candidates.push(sorted);
            }
        });
        candidates.sort_unstable();
        for copies in candidates.chunk_by(|a, b| a == b).filter(|copies| copies.len() > 1) {
            self.renew(&copies[0], copies.len());
        }
    }

    /// While no copy of `clause` is live, two longer clauses stand for it. Requires it to be sorted.
    fn renew(&mut self, clause: &[i32], copies: usize) {
        let leading = clause.iter().zip(1..).take_while(|(literal, var)| literal.abs() == *var);
        let other_var = leading.count() as i32 + 1;
        let halves = [other_var, -other_var].map(|literal| [clause, &[literal]].concat());
        for half in &halves {
            self.write_literals(Step::Derive, half);
        }
        for step in [Step::DeleteRedundant, Step::Derive] {
            (0..copies).for_each(|_| self.write_literals(step, clause));
        }
        for half in &halves {
            self.write_literals(Step::DeleteRedundant, half);
        }
    }
}
