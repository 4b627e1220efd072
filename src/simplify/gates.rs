//! Recognises the gates that define a variable, among that variable's own clauses.
//!
//! A gate's clauses force the output for every assignment of the inputs, and never clash. The
//! patterns are those of Eén and Biere (2005) and of Biere, Järvisalo and Kiesl (2021).

use std::ops::ControlFlow;

use super::database::Gathered;
use super::marks::Marks;
use crate::formats::lit::Lit;

/// Parity gates have up to this many inputs.
pub(crate) const MAX_XOR_INPUTS: usize = 4;
/// Pairing clauses is quadratic, so it is left out for a variable with more of them.
const MAX_CLAUSES_TO_PAIR: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// With one input, an equivalence.
    And,
    /// The inputs are the condition, the value if it holds, and the value if not.
    Ite,
    Xor,
}

pub(crate) struct Gate<'a> {
    pub(crate) kind: Kind,
    pub(crate) output: Lit,
    pub(crate) inputs: &'a [Lit],
    /// The defining clauses, as a side and an index in it.
    pub(crate) clauses: &'a [(usize, usize)],
}

#[derive(Default)]
pub(crate) struct GateFinder {
    marks: Marks<Lit>,
    inputs: Vec<Lit>,
    clauses: Vec<(usize, usize)>,
    /// Pairs of ternary clauses which say: if the first literal holds, the variable equals the
    /// second. Then their indices on each side.
    branches: Vec<(Lit, Lit, usize, usize)>,
    /// Clauses of four or five literals: their other variables, their signs, and their place.
    rows: Vec<([Lit; MAX_XOR_INPUTS], u8, (usize, usize))>,
}

impl GateFinder {
    pub(crate) fn grow(&mut self, vars: usize) {
        self.marks.grow(vars);
    }

    /// Shows gates to `found` until it breaks. `sides` are a variable's positive and negative
    /// clauses. The clauses of an and-gate are only listed if `with_clauses`.
    #[inline]
    pub(crate) fn find(
        &mut self,
        sides: &[Gathered; 2],
        with_clauses: bool,
        mut found: impl FnMut(Gate<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        if sides[0].len() == 0 || sides[1].len() == 0 {
            return ControlFlow::Continue(());
        }
        self.find_ands(sides, 0, with_clauses, &mut found)?;
        self.find_ands(sides, 1, with_clauses, &mut found)?;
        if sides[0].len() >= 2 && sides[1].len() >= 2 {
            self.find_ites(sides, &mut found)?;
        }
        if sides[0].len() >= 4 && sides[1].len() >= 4 {
            self.find_xors(sides, &mut found)?;
        }
        ControlFlow::Continue(())
    }

    /// The output implies each input by a binary clause, and one clause says the converse.
    #[inline]
    fn find_ands(
        &mut self,
        sides: &[Gathered; 2],
        side: usize,
        with_clauses: bool,
        found: &mut impl FnMut(Gate<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let binaries =
            || sides[1 - side].iter().enumerate().filter(|(_, clause)| clause.len() == 2);
        if binaries().map(|(_, clause)| self.marks.insert(clause[1])).count() == 0 {
            return ControlFlow::Continue(());
        }
        let flow = sides[side].iter().enumerate().try_for_each(|(index, clause)| {
            if !clause[1..].iter().all(|&lit| self.marks.has(!lit)) {
                return ControlFlow::Continue(());
            }
            self.inputs.clear();
            self.inputs.extend(clause[1..].iter().map(|&lit| !lit));
            self.clauses.clear();
            if with_clauses {
                self.clauses.push((side, index));
                let used = binaries().filter(|(_, binary)| self.inputs.contains(&binary[1]));
                self.clauses.extend(used.map(|(index, _)| (1 - side, index)));
            }
            found(Gate {
                kind: Kind::And,
                output: clause[0],
                inputs: &self.inputs,
                clauses: &self.clauses,
            })
        });
        binaries().for_each(|(_, clause)| _ = self.marks.remove(clause[1]));
        flow
    }

    /// Two branches with opposite conditions. If their values are opposite too, it is a parity.
    fn find_ites(
        &mut self,
        sides: &[Gathered; 2],
        found: &mut impl FnMut(Gate<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let ternaries = |side: usize| {
            sides[side]
                .iter()
                .enumerate()
                .filter(|(_, clause)| clause.len() == 3)
                .take(MAX_CLAUSES_TO_PAIR)
        };
        self.branches.clear();
        for (positive, clause) in ternaries(0) {
            for (negative, other) in ternaries(1) {
                // Short clauses are sorted by variable, so matching literals are in the same place.
                for (shared, value) in [(1, 2), (2, 1)] {
                    if (clause[shared] == other[shared]) & (clause[value] == !other[value]) {
                        self.branches.push((!clause[shared], other[value], positive, negative));
                    }
                }
            }
        }
        self.branches.truncate(MAX_CLAUSES_TO_PAIR);
        let output = sides[0].clause(0)[0];
        for &(condition, then, a, b) in
            self.branches.iter().filter(|branch| !branch.0.is_negative())
        {
            for &(_, otherwise, c, d) in
                self.branches.iter().filter(|branch| branch.0 == !condition)
            {
                let clauses = &[(0, a), (1, b), (0, c), (1, d)];
                if then != !otherwise {
                    found(Gate {
                        kind: Kind::Ite,
                        output,
                        inputs: &[condition, then, otherwise],
                        clauses,
                    })?;
                } else if condition < then {
                    found(Gate {
                        kind: Kind::Xor,
                        output,
                        inputs: &[condition, otherwise],
                        clauses,
                    })?;
                }
            }
        }
        ControlFlow::Continue(())
    }

    /// All clauses over some variables that have an even, or all that have an odd, number of
    /// negations.
    fn find_xors(
        &mut self,
        sides: &[Gathered; 2],
        found: &mut impl FnMut(Gate<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        self.rows.clear();
        for (side, gathered) in sides.iter().enumerate() {
            for (index, clause) in gathered
                .iter()
                .enumerate()
                .filter(|(_, clause)| (4..=MAX_XOR_INPUTS + 1).contains(&clause.len()))
            {
                let mut inputs = [Lit::NONE; MAX_XOR_INPUTS];
                inputs[..clause.len() - 1].copy_from_slice(&clause[1..]);
                inputs.sort_unstable();
                let mut signs = side as u8;
                for lit in &mut inputs[..clause.len() - 1] {
                    signs = signs << 1 | u8::from(lit.is_negative());
                    *lit = lit.var().lit(true);
                }
                self.rows.push((inputs, signs, (side, index)));
            }
        }
        if self.rows.len() < 8 {
            return ControlFlow::Continue(());
        }
        self.rows
            .sort_unstable_by_key(|&(inputs, signs, _)| (inputs, signs.count_ones() % 2, signs));
        self.rows.dedup_by_key(|&mut (inputs, signs, _)| (inputs, signs));
        for group in self.rows.chunk_by(|a, b| a.0 == b.0 && (a.1 ^ b.1).count_ones() % 2 == 0) {
            let (inputs, signs, _) = &group[0];
            let inputs = &inputs[..inputs.partition_point(|&lit| lit != Lit::NONE)];
            if group.len() == 1 << inputs.len() {
                self.clauses.clear();
                self.clauses.extend(group.iter().map(|row| row.2));
                // Clauses with an odd number of negations forbid an odd number of true variables.
                let output = sides[0].clause(0)[0] ^ (signs.count_ones() % 2 == 0);
                found(Gate { kind: Kind::Xor, output, inputs, clauses: &self.clauses })?;
            }
        }
        ControlFlow::Continue(())
    }
}
