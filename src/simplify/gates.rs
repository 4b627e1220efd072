//! Gate extraction: recognises the gates that define a variable, among that variable's clauses.
//!
//! For every assignment of the inputs, a gate's clauses allow exactly one value of the output. The
//! patterns are those of Eén and Biere (2005) and of Biere, Järvisalo and Kiesl (2021).

use std::ops::ControlFlow;

use super::database::{GatheredClauses, NEGATIVE, POSITIVE};
use super::marks::Marks;
use crate::formats::lit::Lit;

/// The most inputs of an XOR gate, which with `n` inputs has `2^n` clauses. Guessed.
pub(crate) const MAX_XOR_INPUTS: usize = 4;
/// The fewest inputs of a gate that `find_xors` looks for; `find_ites` finds those with two.
const MIN_XOR_INPUTS: usize = 3;
const MIN_XOR_CLAUSES: usize = 1 << MIN_XOR_INPUTS;
/// Matching if-then-else gates is quadratic, so it pairs only this many ternary clauses of each
/// sign, and then only this many branches. Guessed.
const MAX_TO_PAIR: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// With one input, an equivalence. An OR gate is an AND gate with all literals negated.
    And,
    /// If-then-else. The inputs are the condition, the value if it holds, and the value if not.
    Ite,
    Xor,
}

pub(crate) struct FoundGate<'a> {
    pub(crate) kind: Kind,
    pub(crate) output: Lit,
    pub(crate) inputs: &'a [Lit],
    /// The defining clauses.
    pub(crate) clauses: &'a [ClauseIndex],
}

/// Where a clause is among a variable's gathered clauses: `sides[side].clause(index)`.
#[derive(Clone, Copy)]
pub(crate) struct ClauseIndex {
    pub(crate) side: usize,
    pub(crate) index: usize,
}

/// Half of an if-then-else: two ternary clauses which say that if `condition` holds, the output
/// equals `value`.
struct Branch {
    condition: Lit,
    value: Lit,
    /// The index of the clause with the positive output, and of the one with the negative.
    positive: usize,
    negative: usize,
}

impl Branch {
    fn clauses(&self) -> [ClauseIndex; 2] {
        [
            ClauseIndex { side: POSITIVE, index: self.positive },
            ClauseIndex { side: NEGATIVE, index: self.negative },
        ]
    }
}

/// A clause that may be part of an XOR gate.
#[derive(Clone, Copy)]
struct XorClause {
    /// The variables other than the output, as sorted positive literals, padded with `Lit::NONE`.
    inputs: [Lit; MAX_XOR_INPUTS],
    /// One bit for the output and one for each input, set if the clause negates it.
    signs: u8,
    clause: ClauseIndex,
}

impl XorClause {
    /// Requires that the output is the first of `lits`.
    fn new(lits: &[Lit], clause: ClauseIndex) -> XorClause {
        let mut inputs = [Lit::NONE; MAX_XOR_INPUTS];
        inputs[..lits.len() - 1].copy_from_slice(&lits[1..]);
        inputs.sort_unstable();
        let mut signs = u8::from(clause.side == NEGATIVE);
        for input in &mut inputs[..lits.len() - 1] {
            signs = signs << 1 | u8::from(input.is_negative());
            *input = input.var().lit(true);
        }
        XorClause { inputs, signs, clause }
    }

    /// The number of negations, modulo 2.
    fn parity(&self) -> u32 {
        self.signs.count_ones() % 2
    }
}

/// Scratch space for `find`.
#[derive(Default)]
pub(crate) struct GateFinder {
    marks: Marks<Lit>,
    inputs: Vec<Lit>,
    clauses: Vec<ClauseIndex>,
    branches: Vec<Branch>,
    xor_clauses: Vec<XorClause>,
}

impl GateFinder {
    /// Makes room for `vars` variables. The caller must do so before `find`.
    pub(crate) fn grow(&mut self, vars: usize) {
        self.marks.grow(vars);
    }

    /// Calls `found` on each gate of the variable whose clauses are `sides`, until it breaks. The
    /// clauses of an AND gate are costly to list, so they are left out unless `with_clauses`.
    #[inline]
    pub(crate) fn find(
        &mut self,
        sides: &[GatheredClauses; 2],
        with_clauses: bool,
        mut found: impl FnMut(FoundGate<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        // An AND gate has at least one clause of each sign, and an if-then-else has two.
        let fewest = sides[POSITIVE].len().min(sides[NEGATIVE].len());
        if fewest >= 1 {
            self.find_ands(sides, POSITIVE, with_clauses, &mut found)?;
            self.find_ands(sides, NEGATIVE, with_clauses, &mut found)?;
        }
        if fewest >= 2 {
            self.find_ites(sides, &mut found)?;
        }
        if fewest >= MIN_XOR_CLAUSES / 2 {
            self.find_xors(sides, &mut found)?;
        }
        ControlFlow::Continue(())
    }

    /// Finds AND gates whose output is the literal of `side`: it implies each input by a binary
    /// clause, and one clause of `side` says that the inputs together imply it.
    #[inline]
    fn find_ands(
        &mut self,
        sides: &[GatheredClauses; 2],
        side: usize,
        with_clauses: bool,
        found: &mut impl FnMut(FoundGate<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let opposite = 1 - side;
        let binaries =
            || sides[opposite].iter().enumerate().filter(|(_, clause)| clause.len() == 2);
        // Mark the literals that the output implies.
        let mut has_binary = false;
        for (_, binary) in binaries() {
            self.marks.insert(binary[1]);
            has_binary = true;
        }
        if !has_binary {
            return ControlFlow::Continue(());
        }
        let mut flow = ControlFlow::Continue(());
        for (index, clause) in sides[side].iter().enumerate() {
            if !clause[1..].iter().all(|&lit| self.marks.has(!lit)) {
                continue;
            }
            self.inputs.clear();
            self.inputs.extend(clause[1..].iter().map(|&lit| !lit));
            self.clauses.clear();
            if with_clauses {
                self.clauses.push(ClauseIndex { side, index });
                for (index, binary) in binaries() {
                    if self.inputs.contains(&binary[1]) {
                        self.clauses.push(ClauseIndex { side: opposite, index });
                    }
                }
            }
            flow = found(FoundGate {
                kind: Kind::And,
                output: clause[0],
                inputs: &self.inputs,
                clauses: &self.clauses,
            });
            if flow.is_break() {
                break;
            }
        }
        for (_, binary) in binaries() {
            self.marks.remove(binary[1]);
        }
        flow
    }

    /// Finds if-then-else gates, as two branches with opposite conditions. If their values are
    /// opposite too, the gate is an XOR of two inputs.
    fn find_ites(
        &mut self,
        sides: &[GatheredClauses; 2],
        found: &mut impl FnMut(FoundGate<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        self.collect_branches(sides);
        let output = sides[POSITIVE].clause(0)[0];
        for then in self.branches.iter().filter(|branch| !branch.condition.is_negative()) {
            let condition = then.condition;
            for otherwise in self.branches.iter().filter(|branch| branch.condition == !condition) {
                let clauses = [then.clauses(), otherwise.clauses()];
                let clauses = clauses.as_flattened();
                if then.value != !otherwise.value {
                    let inputs = &[condition, then.value, otherwise.value];
                    found(FoundGate { kind: Kind::Ite, output, inputs, clauses })?;
                } else if condition < then.value {
                    // An XOR matches with either input as the condition; this reports it once.
                    let inputs = &[condition, otherwise.value];
                    found(FoundGate { kind: Kind::Xor, output, inputs, clauses })?;
                }
            }
        }
        ControlFlow::Continue(())
    }

    #[inline]
    fn collect_branches(&mut self, sides: &[GatheredClauses; 2]) {
        let ternaries = |side: usize| {
            sides[side].iter().enumerate().filter(|(_, clause)| clause.len() == 3).take(MAX_TO_PAIR)
        };
        self.branches.clear();
        for (positive, clause) in ternaries(POSITIVE) {
            for (negative, other) in ternaries(NEGATIVE) {
                // The last two literals of a gathered ternary clause are sorted, so matching
                // literals are at the same position. The `&` saves a branch.
                for (shared, value) in [(1, 2), (2, 1)] {
                    if (clause[shared] == other[shared]) & (clause[value] == !other[value]) {
                        self.branches.push(Branch {
                            condition: !clause[shared],
                            value: other[value],
                            positive,
                            negative,
                        });
                    }
                }
            }
        }
        self.branches.truncate(MAX_TO_PAIR);
    }

    /// Finds XOR gates: over one set of variables, all the clauses that have an even number of
    /// negations, or all that have an odd number.
    fn find_xors(
        &mut self,
        sides: &[GatheredClauses; 2],
        found: &mut impl FnMut(FoundGate<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let candidates = &mut self.xor_clauses;
        candidates.clear();
        for (side, gathered) in sides.iter().enumerate() {
            for (index, clause) in gathered.iter().enumerate() {
                if (MIN_XOR_INPUTS + 1..=MAX_XOR_INPUTS + 1).contains(&clause.len()) {
                    candidates.push(XorClause::new(clause, ClauseIndex { side, index }));
                }
            }
        }
        if candidates.len() < MIN_XOR_CLAUSES {
            return ControlFlow::Continue(());
        }
        candidates.sort_unstable_by_key(|clause| (clause.inputs, clause.parity(), clause.signs));
        candidates.dedup_by_key(|clause| (clause.inputs, clause.signs));
        for group in candidates.chunk_by(|a, b| a.inputs == b.inputs && a.parity() == b.parity()) {
            let first = &group[0];
            let inputs = &first.inputs[..first.inputs.partition_point(|&lit| lit != Lit::NONE)];
            if group.len() == 1 << inputs.len() {
                self.clauses.clear();
                self.clauses.extend(group.iter().map(|member| member.clause));
                // Clauses with an odd number of negations forbid an odd number of true variables,
                // so the positive literal is the XOR of the inputs.
                let output = sides[POSITIVE].clause(0)[0] ^ (first.parity() == 0);
                found(FoundGate { kind: Kind::Xor, output, inputs, clauses: &self.clauses })?;
            }
        }
        ControlFlow::Continue(())
    }
}
