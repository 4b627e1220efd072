//! Recovers a circuit from the clauses: one gate for each variable that has one, in an order in
//! which each comes after its inputs.
//!
//! A parity gate could point at any of its variables. So gates are taken level by level as their
//! inputs become known (Kahn, 1962), and where none is ready, the variable that looks most like
//! an input is made one.

use std::cmp::Reverse;
use std::ops::ControlFlow;

use crate::formats::lit::{Lit, Var};
use crate::simplify::budget::Budget;
use crate::simplify::database::Database;
use crate::simplify::gates::{GateFinder, Kind};
use crate::store::memory::HugeVec;

const NO_GATE: u32 = u32::MAX;
/// A variable in many parity constraints keeps only so many of its possible gates.
const MAX_GATES_PER_VAR: usize = 32;

#[derive(Clone, Copy)]
pub(super) struct Gate {
    pub(super) kind: Kind,
    pub(super) output: Lit,
    start: u32,
    end: u32,
}

#[derive(Default)]
pub(super) struct Netlist {
    pub(super) free: Vec<Var>,
    pub(super) gates: HugeVec<Gate>,
    /// Where each level ends in `gates`. No gate has an input from its own level.
    pub(super) level_ends: Vec<usize>,
    inputs: HugeVec<Lit>,
    gate_of: HugeVec<u32>,
}

impl Netlist {
    #[inline(always)]
    pub(super) fn inputs(&self, gate: &Gate) -> &[Lit] {
        &self.inputs[gate.start as usize..gate.end as usize]
    }

    pub(super) fn gate_of(&self, var: Var) -> Option<&Gate> {
        self.gates.get(self.gate_of[var.index()] as usize)
    }

    /// Shows the clauses by which the gate was recognised.
    pub(super) fn for_each_clause(&self, gate: &Gate, mut visit: impl FnMut(&[Lit])) {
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

    fn push(&mut self, kind: Kind, output: Lit, inputs: &[Lit]) {
        let start = self.inputs.len() as u32;
        inputs.iter().for_each(|&input| self.inputs.push(input));
        self.gates.push(Gate { kind, output, start, end: self.inputs.len() as u32 });
    }

    /// `None` if the budget is too small.
    pub(super) fn recover(database: &mut Database<'_>, budget: &Budget<'_>) -> Option<Netlist> {
        let (mut all, mut finder, mut sides) =
            (Netlist::default(), GateFinder::default(), Default::default());
        finder.grow(database.vars());
        for var in Var::all(database.vars()) {
            if budget.is_spent(database.stats.ticks) || all.inputs.len() > i32::MAX as usize {
                return None;
            }
            database.gather_both(var, &mut sides);
            let most = all.gates.len() + MAX_GATES_PER_VAR;
            let _ = finder.find(&sides, false, |gate| {
                all.push(gate.kind, gate.output, gate.inputs);
                if all.gates.len() < most {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            });
            database.stats.ticks += (sides[0].len() + sides[1].len()) as u64 / 2;
        }
        database.stats.ticks += 2 * all.inputs.len() as u64;
        Some(all.ordered(database))
    }

    fn ordered(&self, database: &Database<'_>) -> Netlist {
        let vars = database.vars();
        let (mut starts, mut users) = (vec![0_u32; vars + 1], vec![0_u32; self.inputs.len()]);
        self.inputs.iter().for_each(|input| starts[input.var().index()] += 1);
        (1..=vars).for_each(|var| starts[var] += starts[var - 1]);
        // 0: it has no gate; 1: only parity gates; 2: one that points at it.
        let mut evidence = vec![0_u8; vars];
        for (index, gate) in self.gates.iter().enumerate() {
            let own = &mut evidence[gate.output.var().index()];
            *own = (*own).max(if gate.kind == Kind::Xor { 1 } else { 2 });
            for input in self.inputs(gate) {
                starts[input.var().index()] -= 1;
                users[starts[input.var().index()] as usize] = index as u32;
            }
        }
        let users =
            |var: Var| &users[starts[var.index()] as usize..starts[var.index() + 1] as usize];
        let mut missing: Vec<u32> = self.gates.iter().map(|gate| gate.end - gate.start).collect();
        let mut netlist = Netlist { gate_of: HugeVec::filled(vars, NO_GATE), ..Netlist::default() };
        let mut is_known: Vec<bool> = Var::all(vars).map(|var| !database.is_active(var)).collect();
        let mut level: Vec<Var> = Var::all(vars)
            .filter(|var| !is_known[var.index()] && evidence[var.index()] == 0)
            .collect();
        let mut doubtful: Option<Vec<Var>> = None;
        loop {
            level.iter().for_each(|var| is_known[var.index()] = true);
            netlist.free.extend(&level);
            while !level.is_empty() {
                for index in std::mem::take(&mut level).into_iter().flat_map(users) {
                    let gate = &self.gates[*index as usize];
                    let output = gate.output.var();
                    missing[*index as usize] -= 1;
                    if missing[*index as usize] == 0
                        && !std::mem::replace(&mut is_known[output.index()], true)
                    {
                        netlist.gate_of[output.index()] = netlist.gates.len() as u32;
                        netlist.push(gate.kind, gate.output, self.inputs(gate));
                        level.push(output);
                    }
                }
                netlist.level_ends.extend((!level.is_empty()).then_some(netlist.gates.len()));
            }
            let doubtful = doubtful.get_or_insert_with(|| {
                let mut unknown: Vec<Var> =
                    Var::all(vars).filter(|var| !is_known[var.index()]).collect();
                unknown.sort_by_key(|&var| {
                    (Reverse(evidence[var.index()]), users(var).len(), Reverse(var))
                });
                unknown
            });
            match std::iter::from_fn(|| doubtful.pop()).find(|var| !is_known[var.index()]) {
                Some(var) => level.push(var),
                None => return netlist,
            }
        }
    }
}
