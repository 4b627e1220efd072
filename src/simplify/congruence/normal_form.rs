//! The normal form of a gate, in which congruent gates have the same kind and the same inputs.
//!
//! Constant and repeated inputs are simplified away, the inputs of AND and XOR gates are sorted,
//! and negations move from the inputs to the output where they can. Each rule keeps the relation
//! between the output and the inputs.
//!
//! Throughout, the literal `truth` stands for the constant true. It must be positive, and its
//! variable must be higher than all others.

use crate::formats::lit::Lit;
use crate::simplify::gates::Kind;

/// 2^64 divided by the golden ratio, for multiplicative hashing.
const HASH_MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

pub(super) struct NormalForm {
    kind: Kind,
    output: Lit,
    /// Never empty after `set`. With one input the output equals it, whatever the kind. So a
    /// constant gate has the one input `truth`, and constant false has its output negated.
    inputs: Vec<Lit>,
}

impl Default for NormalForm {
    fn default() -> NormalForm {
        NormalForm { kind: Kind::And, output: Lit::NONE, inputs: Vec::new() }
    }
}

impl NormalForm {
    /// Becomes the normal form of the given gate.
    #[inline]
    pub(super) fn set(
        &mut self,
        kind: Kind,
        output: Lit,
        inputs: impl Iterator<Item = Lit>,
        truth: Lit,
    ) {
        self.kind = kind;
        self.output = output;
        self.inputs.clear();
        self.inputs.extend(inputs);
        if kind == Kind::Ite
            && let [condition, then, otherwise] = self.inputs[..]
        {
            self.normalise_ite(condition, then, otherwise, truth);
        }
        match self.kind {
            Kind::And => self.normalise_and(truth),
            Kind::Xor => self.normalise_xor(truth),
            Kind::Ite => {}
        }
    }

    pub(super) fn output(&self) -> Lit {
        self.output
    }

    /// The literal or constant that the output equals, if the gate has collapsed to that.
    pub(super) fn sole_input(&self) -> Option<Lit> {
        if let [input] = self.inputs[..] { Some(input) } else { None }
    }

    pub(super) fn is_congruent_to(&self, other: &NormalForm) -> bool {
        self.kind == other.kind && self.inputs == other.inputs
    }

    /// A hash of the kind and the inputs.
    #[inline]
    pub(super) fn hash(&self) -> u32 {
        let mut hash = self.kind as u64;
        for input in &self.inputs {
            hash = (hash.rotate_left(23) ^ u64::from(input.code())).wrapping_mul(HASH_MULTIPLIER);
        }
        (hash >> 32) as u32
    }

    /// Turns an if-then-else into an AND or an XOR gate if it is one, which is yet to be
    /// normalised. Otherwise makes its first two inputs positive.
    fn normalise_ite(&mut self, condition: Lit, then: Lit, otherwise: Lit, truth: Lit) {
        // What `lit` is in the branch in which the literal `holds` is true.
        let in_branch = |lit: Lit, holds: Lit| {
            if lit.var() == holds.var() && holds.var() != truth.var() {
                truth ^ (lit != holds)
            } else {
                lit
            }
        };
        let mut then = in_branch(then, condition);
        let mut otherwise = in_branch(otherwise, !condition);
        if condition == truth || then == otherwise {
            self.rewrite(Kind::And, self.output, &[then]);
        } else if condition == !truth {
            self.rewrite(Kind::And, self.output, &[otherwise]);
        } else if then == !otherwise {
            self.rewrite(Kind::Xor, self.output, &[condition, otherwise]);
        } else if then == truth {
            self.rewrite(Kind::And, !self.output, &[!condition, !otherwise]);
        } else if then == !truth {
            self.rewrite(Kind::And, self.output, &[!condition, otherwise]);
        } else if otherwise == truth {
            self.rewrite(Kind::And, !self.output, &[condition, !then]);
        } else if otherwise == !truth {
            self.rewrite(Kind::And, self.output, &[condition, then]);
        } else {
            if condition.is_negative() {
                std::mem::swap(&mut then, &mut otherwise);
            }
            let negate = then.is_negative();
            let inputs = [condition.var().lit(true), then ^ negate, otherwise ^ negate];
            self.rewrite(Kind::Ite, self.output ^ negate, &inputs);
        }
    }

    #[inline]
    fn rewrite(&mut self, kind: Kind, output: Lit, inputs: &[Lit]) {
        self.kind = kind;
        self.output = output;
        self.inputs.clear();
        self.inputs.extend_from_slice(inputs);
    }

    fn normalise_and(&mut self, truth: Lit) {
        self.inputs.retain(|&input| input != truth);
        self.inputs.sort_unstable();
        self.inputs.dedup();
        // Sorting puts the constant false last, and complementary literals side by side.
        let is_false = self.inputs.last() == Some(&!truth)
            || self.inputs.windows(2).any(|pair| pair[0] == !pair[1]);
        if is_false {
            self.rewrite(Kind::And, !self.output, &[truth]);
        } else if self.inputs.is_empty() {
            self.inputs.push(truth);
        }
    }

    fn normalise_xor(&mut self, truth: Lit) {
        // Making an input positive negates the output, and so does dropping a true input.
        for input in &mut self.inputs {
            self.output = self.output ^ input.is_negative() ^ (input.var() == truth.var());
            *input = input.var().lit(true);
        }
        self.inputs.retain(|&input| input != truth);
        self.inputs.sort_unstable();
        // Equal inputs cancel in pairs.
        while let Some(at) = self.inputs.windows(2).position(|pair| pair[0] == pair[1]) {
            self.inputs.drain(at..at + 2);
        }
        if self.inputs.is_empty() {
            self.rewrite(Kind::Xor, !self.output, &[truth]);
        }
    }
}
