//! The words of a VeriPB rule. Every word but a rule's first is written with a space before it.

use crate::formats::lit::Lit;
use crate::proof::output::Output;
use crate::proof::structure::Move;

/// Appends DIMACS literal 7 as `x7`, and -7 as `~x7`.
#[inline]
pub(super) fn push_literal(bytes: &mut Vec<u8>, literal: i32) {
    bytes.extend_from_slice(b" ~");
    bytes.truncate(bytes.len() - usize::from(literal > 0));
    bytes.push(b'x');
    bytes.extend_from_slice(itoa::Buffer::new().format(literal.unsigned_abs()).as_bytes());
}

#[inline]
pub(super) fn push_clause(bytes: &mut Vec<u8>, literals: impl Iterator<Item = i32>) {
    for literal in literals {
        bytes.extend_from_slice(b" 1");
        push_literal(bytes, literal);
    }
    bytes.extend_from_slice(b" >= 1");
}

/// Writes the rules of a `StructureStep`, as in `text.words("rup").clause(lits).end()`.
pub(super) struct Text<'a> {
    pub(super) output: &'a mut Output,
    /// The number of each variable. Any further ones exist in the proof alone.
    pub(super) numbers: &'a [i32],
    /// How many ids the rules so far take.
    pub(super) constraints: i64,
}

impl Text<'_> {
    pub(super) fn words(&mut self, words: &str) -> &mut Self {
        let bytes = &mut self.output.block;
        if bytes.last().is_some_and(|&byte| byte != b'\n') {
            bytes.push(b' ');
        }
        bytes.extend_from_slice(words.as_bytes());
        self
    }

    pub(super) fn lit(&mut self, lit: Lit) -> &mut Self {
        let index = lit.var().index();
        let Some(&number) = self.numbers.get(index) else {
            return self.words(&format!("{}z{index}", if lit.is_negative() { "~" } else { "" }));
        };
        push_literal(&mut self.output.block, lit.signed(number));
        self
    }

    pub(super) fn clause(&mut self, lits: &[Lit]) -> &mut Self {
        for &lit in lits {
            self.words("1").lit(lit);
        }
        self.words(">= 1")
    }

    /// Writes a whole rule that adds `clause` by making its first literal true. `label` may be
    /// empty.
    pub(super) fn define(&mut self, label: &str, clause: &[Lit]) {
        let value = if clause[0].is_negative() { "0" } else { "1" };
        self.words(label).words("red").clause(clause);
        self.words(":").lit(clause[0].var().lit(true)).words(value).end();
    }

    /// The substitution of a `red` or `dom` rule.
    pub(super) fn witness(&mut self, moves: &[Move]) -> &mut Self {
        self.words(":");
        for &Move { from, to } in moves {
            self.lit(from).lit(to);
        }
        self
    }

    /// Ends a rule that adds a constraint.
    pub(super) fn end(&mut self) {
        self.end_adding(1);
    }

    /// Ends a rule that takes so many ids.
    pub(super) fn end_adding(&mut self, constraints: i64) {
        self.constraints += constraints;
        self.output.block.extend_from_slice(b";\n");
        self.output.end_step();
    }
}
