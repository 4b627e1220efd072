//! Writes a counting argument as cutting planes (Cook, Coullard and Turán, 1987).
//!
//! Suppose that every `k` of the first `m` literals form a clause together with the literals `T`.
//! Then `D(m, k, T)` follows, where `b = m - k + 1`:
//!
//! ```text
//! l_1 + ... + l_m + b * sum(T) >= b
//! ```
//!
//! For `m = k` that is a clause, and for `k = 1` a sum of clauses. `D(m + 1, k, T)` is `b` times
//! `D(m, k, T)` plus `D(m, k - 1, T and l_(m+1))`, divided by `b + 1`. This uses each clause once.

use std::fmt::Write;

use super::text::Text;
use crate::formats::lit::Lit;
use crate::proof::structure::{Cardinality, Conjunction};

pub(super) fn write_conjunctions(conjunctions: &[Conjunction], text: &mut Text<'_>) {
    for &Conjunction { output, inputs: [a, b] } in conjunctions {
        text.define("", &[!output, a]);
        text.define("", &[!output, b]);
        text.define("", &[output, !a, !b]);
    }
}

/// Derives each constraint, and then their weighted sum, which no assignment satisfies.
pub(super) fn write_sum(constraints: &[Cardinality], text: &mut Text<'_>) {
    for (index, Cardinality { lits, clause_len, .. }) in constraints.iter().enumerate() {
        let mut derivation =
            Derivation { text, operations: String::new(), clauses: 0, suffix: Vec::new() };
        derivation.derive(lits, *clause_len);
        let operations = derivation.operations;
        text.words(&format!("@k{index} pol{operations}")).end();
    }
    text.words("pol");
    for (index, Cardinality { weight, .. }) in constraints.iter().enumerate() {
        let plus = if index == 0 { "" } else { " +" };
        text.words(&format!("@k{index} {weight} *{plus}"));
    }
    text.end();
}

struct Derivation<'a, 'b> {
    text: &'a mut Text<'b>,
    /// The `pol` rule so far, in reverse Polish notation.
    operations: String,
    /// How many clauses have been given a label.
    clauses: usize,
    /// `T` in the formula above.
    suffix: Vec<Lit>,
}

impl Derivation<'_, '_> {
    /// Puts `D(lits.len(), k, suffix)` on the rule's stack.
    fn derive(&mut self, lits: &[Lit], k: usize) {
        self.push_clause(&lits[..k]);
        for m in k..lits.len() {
            if k == 1 {
                self.push_clause(&lits[m..=m]);
                self.operations += " +";
                continue;
            }
            let bound = m - k + 1;
            let _ = write!(self.operations, " {bound} *");
            self.suffix.push(lits[m]);
            self.derive(&lits[..m], k - 1);
            self.suffix.pop();
            let _ = write!(self.operations, " + {} d", bound + 1);
        }
    }

    /// States the clause of `lits` and the suffix, and puts it on the rule's stack.
    fn push_clause(&mut self, lits: &[Lit]) {
        let label = format!("@c{}", self.clauses);
        self.clauses += 1;
        self.text.words(&label).words("rup").clause(&[lits, &self.suffix].concat()).end();
        let _ = write!(self.operations, " {label}");
    }
}
