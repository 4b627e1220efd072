//! All the gates of a formula in one flat list, extracted once for the techniques that need them.
//!
//! The list is not a circuit: a variable may be the output of several gates, and gates may form
//! cycles.

use std::ops::{BitAnd, BitOr, BitXor, ControlFlow, Not, Range};

use super::budget::Budget;
use super::database::{Database, GatheredClauses};
use super::gates::{GateFinder, Kind};
use crate::formats::lit::{Lit, Var};
use crate::store::memory::HugeVec;

/// The most gates kept for one output, which has one for each XOR constraint it is in. Guessed.
const MAX_GATES_PER_VAR: usize = 32;
/// Extraction stops beyond this many inputs in all, so that slot numbers fit in 32 bits.
const MAX_SLOTS: usize = i32::MAX as usize;

#[derive(Clone, Copy)]
pub(crate) struct Gate {
    pub(crate) kind: Kind,
    pub(crate) output: Lit,
    start: u32,
    end: u32,
}

impl Gate {
    /// Where the gate's inputs are in `GateList::slots`.
    #[inline(always)]
    pub(crate) fn slots(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Default)]
pub(crate) struct GateList {
    pub(crate) gates: HugeVec<Gate>,
    /// The inputs of all gates, one gate after another.
    pub(crate) slots: HugeVec<Lit>,
}

impl GateList {
    /// Extracts the gates of one variable after another, until the budget is spent.
    pub(crate) fn extract(database: &mut Database<'_>, budget: &Budget<'_>) -> GateList {
        let mut list = GateList::default();
        let mut sides = <[GatheredClauses; 2]>::default();
        let mut finder = GateFinder::default();
        finder.grow(database.vars());
        for var in Var::all(database.vars()) {
            if budget.is_spent(database.stats.ticks) || list.slots.len() > MAX_SLOTS {
                break;
            }
            database.gather_both(var, &mut sides);
            // A guessed estimate of the cache lines that the finder touches.
            database.stats.ticks +=
                sides.iter().map(GatheredClauses::len).sum::<usize>() as u64 / 2;
            let max_gates = list.gates.len() + MAX_GATES_PER_VAR;
            let _ = finder.find(&sides, false, |gate| {
                list.push(gate.kind, gate.output, gate.inputs);
                if list.gates.len() < max_gates {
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
        for &input in inputs {
            self.slots.push(input);
        }
        self.gates.push(Gate { kind, output, start, end: self.slots.len() as u32 });
    }

    #[inline(always)]
    pub(crate) fn inputs(&self, gate: &Gate) -> &[Lit] {
        &self.slots[gate.slots()]
    }

    /// Applies the database's substitutions to the gates.
    ///
    /// A gate becomes invalid if one of its variables is fixed or eliminated, or if it is an XOR
    /// with a repeated input variable, because its clauses are then no longer those of its kind.
    /// An invalid gate stays in the list, with no inputs.
    pub(crate) fn update(&mut self, database: &Database<'_>) {
        for gate in self.gates.iter_mut() {
            let inputs = &mut self.slots[gate.slots()];
            let mut all_active = true;
            for lit in inputs.iter_mut().chain([&mut gate.output]) {
                if !database.is_active(lit.var()) {
                    *lit = database.replacement(*lit);
                    all_active &= database.is_active(lit.var());
                }
            }
            if !all_active || (gate.kind == Kind::Xor && repeats_a_var(inputs)) {
                gate.end = gate.start;
            }
        }
    }

    /// Simulates the gate on a bit vector of patterns. `value` gives the vector of each input.
    #[inline(always)]
    pub(crate) fn evaluate<T>(&self, gate: &Gate, value: impl Fn(Lit) -> T) -> T
    where
        T: Copy + BitAnd<Output = T> + BitOr<Output = T> + BitXor<Output = T> + Not<Output = T>,
    {
        let inputs = self.inputs(gate);
        let first = value(inputs[0]);
        if gate.kind == Kind::Ite {
            return first & value(inputs[1]) | !first & value(inputs[2]);
        }
        let mut result = first;
        for &input in &inputs[1..] {
            result =
                if gate.kind == Kind::And { result & value(input) } else { result ^ value(input) };
        }
        result
    }

    /// Calls `visit` on each clause of the gate's Tseitin encoding, by which it was recognised.
    pub(crate) fn for_each_clause(&self, gate: &Gate, mut visit: impl FnMut(&[Lit])) {
        let output = gate.output;
        let inputs = self.inputs(gate);
        match (gate.kind, inputs) {
            (Kind::Ite, &[condition, then, otherwise]) => {
                for (holds, value) in [(condition, then), (!condition, otherwise)] {
                    visit(&[!holds, !value, output]);
                    visit(&[!holds, value, !output]);
                }
            }
            (Kind::Xor, _) => {
                // One clause for each row of the truth table: these inputs imply that output.
                for row in 0..1_u32 << inputs.len() {
                    let differs_from_row =
                        inputs.iter().enumerate().map(|(bit, &lit)| lit ^ (row >> bit & 1 == 1));
                    let implied = output ^ (row.count_ones() % 2 == 0);
                    visit(&differs_from_row.chain([implied]).collect::<Vec<_>>());
                }
            }
            _ => {
                for &input in inputs {
                    visit(&[!output, input]);
                }
                visit(&inputs.iter().map(|&input| !input).chain([output]).collect::<Vec<_>>());
            }
        }
    }
}

fn repeats_a_var(lits: &[Lit]) -> bool {
    (1..lits.len()).any(|at| lits[..at].iter().any(|earlier| earlier.var() == lits[at].var()))
}
