//! Recovers a circuit from the clauses: one gate for each variable that has one, in an order in
//! which each comes after its inputs.
//!
//! A parity gate could point at any of its variables. So gates are taken level by level as their
//! inputs become known (Kahn, 1962), and where none is ready, the variable that looks most like
//! an input is made one.

use std::cmp::Reverse;

use crate::formats::lit::Var;
use crate::simplify::database::Database;
use crate::simplify::gate_list::{Gate, GateList};
use crate::simplify::gates::Kind;
use crate::store::memory::HugeVec;

const NO_GATE: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Netlist {
    pub(super) free: Vec<Var>,
    pub(super) list: GateList,
    /// Where each level ends in the list. No gate has an input from its own level.
    pub(super) level_ends: Vec<usize>,
    gate_of: HugeVec<u32>,
}

impl Netlist {
    pub(super) fn gate_of(&self, var: Var) -> Option<&Gate> {
        self.list.gates.get(self.gate_of[var.index()] as usize)
    }

    /// The inputs, then each gate's output.
    pub(super) fn signals(&self) -> impl Iterator<Item = Var> {
        self.free.iter().copied().chain(self.list.gates.iter().map(|gate| gate.output.var()))
    }

    pub(super) fn new(mut all: GateList, database: &Database<'_>) -> Netlist {
        all.update(database);
        let whole = || all.gates.iter().enumerate().filter(|(_, gate)| !gate.slots().is_empty());
        let vars = database.vars();
        let (mut starts, mut users) =
            (HugeVec::filled(vars + 1, 0_u32), HugeVec::filled(all.slots.len(), 0_u32));
        whole()
            .flat_map(|(_, gate)| all.inputs(gate))
            .for_each(|input| starts[input.var().index()] += 1);
        (1..=vars).for_each(|var| starts[var] += starts[var - 1]);
        // 0: it has no gate; 1: only parity gates; 2: one that points at it.
        let mut evidence = vec![0_u8; vars];
        for (index, gate) in whole() {
            let own = &mut evidence[gate.output.var().index()];
            *own = (*own).max(if gate.kind == Kind::Xor { 1 } else { 2 });
            for input in all.inputs(gate) {
                starts[input.var().index()] -= 1;
                users[starts[input.var().index()] as usize] = index as u32;
            }
        }
        let users =
            |var: Var| &users[starts[var.index()] as usize..starts[var.index() + 1] as usize];
        let mut missing: Vec<u32> =
            all.gates.iter().map(|gate| gate.slots().len() as u32).collect();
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
                    let gate = &all.gates[*index as usize];
                    let output = gate.output.var();
                    missing[*index as usize] -= 1;
                    if missing[*index as usize] == 0
                        && !std::mem::replace(&mut is_known[output.index()], true)
                    {
                        netlist.gate_of[output.index()] = netlist.list.gates.len() as u32;
                        netlist.list.push(gate.kind, gate.output, all.inputs(gate));
                        level.push(output);
                    }
                }
                netlist.level_ends.extend((!level.is_empty()).then_some(netlist.list.gates.len()));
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
