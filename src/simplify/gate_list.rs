//! All the gates of a formula in one flat list, found once for the techniques that need them.
//!
//! A variable may have several gates, and they may form cycles.

use std::ops::{BitAnd, BitOr, BitXor, ControlFlow, Not, Range};

use super::budget::Budget;
use super::database::Database;
use super::gates::{GateFinder, Kind};
use crate::formats::lit::{Lit, Var};
use crate::store::memory::HugeVec;

/// A variable in many parity constraints keeps only so many of its possible gates.
const MAX_GATES_PER_VAR: usize = 32;

#[derive(Clone, Copy)]
pub(crate) struct Gate {
    pub(crate) kind: Kind,
    pub(crate) output: Lit,
    start: u32,
    end: u32,
}

impl Gate {
    /// Where its inputs are among those of all gates.
    #[inline(always)]
    pub(crate) fn slots(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Default)]
pub(crate) struct GateList {
    pub(crate) gates: HugeVec<Gate>,
    pub(crate) slots: HugeVec<Lit>,
}

impl GateList {
    /// As many as the budget allows.
    pub(crate) fn extract(database: &mut Database<'_>, budget: &Budget<'_>) -> GateList {
        let (mut list, mut finder, mut sides) =
            (GateList::default(), GateFinder::default(), Default::default());
        finder.grow(database.vars());
        for var in Var::all(database.vars()) {
            if budget.is_spent(database.stats.ticks) || list.slots.len() > i32::MAX as usize {
                break;
            }
            database.gather_both(var, &mut sides);
            database.stats.ticks += (sides[0].len() + sides[1].len()) as u64 / 2;
            let most = list.gates.len() + MAX_GATES_PER_VAR;
            let _ = finder.find(&sides, false, |gate| {
                list.push(gate.kind, gate.output, gate.inputs);
                if list.gates.len() < most {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            });
        }
        list
    }

    #[inline]
    pub(crate) fn push(&mut self, kind: Kind, output: Lit, inputs: &[Lit]) {
        let start = self.slots.len() as u32;
        inputs.iter().for_each(|&input| self.slots.push(input));
        self.gates.push(Gate { kind, output, start, end: self.slots.len() as u32 });
    }

    #[inline(always)]
    pub(crate) fn inputs(&self, gate: &Gate) -> &[Lit] {
        &self.slots[gate.slots()]
    }

    /// Applies the database's substitutions. A gate loses its inputs if it has a variable that
    /// is gone, or a parity has one twice: its clauses are no longer those of its kind.
    pub(crate) fn update(&mut self, database: &Database<'_>) {
        for gate in self.gates.iter_mut() {
            let inputs = &mut self.slots[gate.slots()];
            let mut is_whole = true;
            for lit in inputs.iter_mut().chain([&mut gate.output]) {
                if !database.is_active(lit.var()) {
                    *lit = database.replacement(*lit);
                    is_whole &= database.is_active(lit.var());
                }
            }
            let repeats = |at: usize| inputs[..at].iter().any(|it| it.var() == inputs[at].var());
            if !is_whole || (gate.kind == Kind::Xor && (1..inputs.len()).any(repeats)) {
                gate.end = gate.start;
            }
        }
    }

    /// The gate's output for many patterns at once, given its inputs.
    #[inline(always)]
    pub(crate) fn evaluate<T>(&self, gate: &Gate, value: impl Fn(Lit) -> T) -> T
    where
        T: Copy + BitAnd<Output = T> + BitOr<Output = T> + BitXor<Output = T> + Not<Output = T>,
    {
        let inputs = self.inputs(gate);
        let mut result = value(inputs[0]);
        if gate.kind == Kind::Ite {
            return result & value(inputs[1]) | !result & value(inputs[2]);
        }
        for &input in &inputs[1..] {
            result =
                if gate.kind == Kind::And { result & value(input) } else { result ^ value(input) };
        }
        result
    }

    /// Shows the clauses by which the gate was recognised.
    pub(crate) fn for_each_clause(&self, gate: &Gate, mut visit: impl FnMut(&[Lit])) {
        let (output, inputs) = (gate.output, self.inputs(gate));
        match (gate.kind, inputs) {
            (Kind::Ite, &[condition, then, otherwise]) => {
                for (holds, value) in [(condition, then), (!condition, otherwise)] {
                    visit(&[!holds, !value, output]);
                    visit(&[!holds, value, !output]);
                }
            }
            (Kind::Xor, _) => {
                for row in 0..1_u32 << inputs.len() {
                    let unless =
                        inputs.iter().enumerate().map(|(bit, &lit)| lit ^ (row >> bit & 1 == 1));
                    visit(
                        &unless.chain([output ^ (row.count_ones() % 2 == 0)]).collect::<Vec<_>>(),
                    );
                }
            }
            _ => {
                inputs.iter().for_each(|&input| visit(&[!output, input]));
                visit(&inputs.iter().map(|&input| !input).chain([output]).collect::<Vec<_>>());
            }
        }
    }
}
