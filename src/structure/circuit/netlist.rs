//! Builds an acyclic circuit from the extracted gates: at most one gate for each variable, in
//! topological order.
//!
//! The extracted gates may form cycles, because an XOR constraint is a gate for each of its
//! variables. So gates are taken level by level, as their inputs are placed (Kahn, 1962). When no
//! gate is ready, the variable that looks most like a primary input is made one.

use std::cmp::Reverse;

use crate::formats::lit::Var;
use crate::simplify::database::Database;
use crate::simplify::gate_list::{Gate, GateList};
use crate::simplify::gates::Kind;
use crate::store::memory::HugeVec;

/// An index beyond every gate.
const NO_GATE: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Netlist {
    /// The primary inputs: the active variables that have no gate in `list`.
    pub(super) inputs: Vec<Var>,
    pub(super) list: GateList,
    /// Where each level ends in `list`. No gate has an input from its own level.
    pub(super) level_ends: Vec<usize>,
    /// By variable, the index of its gate in `list`, or `NO_GATE`.
    gate_indices: HugeVec<u32>,
}

impl Netlist {
    /// Chooses among the `extracted` gates, which may predate the database's substitutions.
    pub(super) fn new(mut extracted: GateList, database: &Database<'_>) -> Netlist {
        extracted.update(database);
        let vars = database.vars();
        let fanouts = Fanouts::new(&extracted, vars);
        let evidence = output_evidence(&extracted, vars);
        let mut builder = Builder {
            extracted: &extracted,
            fanouts: &fanouts,
            missing_inputs: extracted.gates.iter().map(|gate| gate.slots().len() as u32).collect(),
            is_placed: Var::all(vars).map(|var| !database.is_active(var)).collect(),
            netlist: Netlist { gate_indices: HugeVec::filled(vars, NO_GATE), ..Netlist::default() },
        };
        let without_gate =
            builder.unplaced().filter(|var| evidence[var.index()] == Evidence::NoGate);
        builder.add_inputs(without_gate.collect());

        // The rest are on or behind cycles. The likeliest input has the least evidence of being an
        // output, and then the largest fanout.
        let mut rest: Vec<Var> = builder.unplaced().collect();
        rest.sort_by_key(|&var| (evidence[var.index()], Reverse(fanouts.of(var).len()), var));
        for var in rest {
            if !builder.is_placed[var.index()] {
                builder.add_inputs(vec![var]);
            }
        }
        builder.netlist
    }

    /// Returns the gate whose output is `var`, if it has one.
    pub(super) fn gate_of(&self, var: Var) -> Option<&Gate> {
        self.list.gates.get(self.gate_indices[var.index()] as usize)
    }

    /// Returns the primary inputs, and then the gates' outputs in topological order.
    pub(super) fn signals(&self) -> impl Iterator<Item = Var> {
        self.inputs.iter().copied().chain(self.list.gates.iter().map(|gate| gate.output.var()))
    }
}

/// How strongly the gates suggest that a variable is an output, weakest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    NoGate,
    OnlyXorGates,
    /// It is the output of a gate whose clauses show its direction.
    DirectedGate,
}

fn output_evidence(list: &GateList, vars: usize) -> Vec<Evidence> {
    let mut evidence = vec![Evidence::NoGate; vars];
    // `GateList::update` leaves a gate that no longer holds without inputs.
    for gate in list.gates.iter().filter(|gate| !gate.slots().is_empty()) {
        let of_gate =
            if gate.kind == Kind::Xor { Evidence::OnlyXorGates } else { Evidence::DirectedGate };
        let of_output = &mut evidence[gate.output.var().index()];
        *of_output = of_gate.max(*of_output);
    }
    evidence
}

/// For each variable, the indices of the gates that have it as an input, in one flat array.
struct Fanouts {
    starts: HugeVec<u32>,
    gates: HugeVec<u32>,
}

impl Fanouts {
    fn new(list: &GateList, vars: usize) -> Fanouts {
        // A counting sort: each start is first set to the end of its list, and then moves down.
        let mut starts = HugeVec::filled(vars + 1, 0_u32);
        for gate in list.gates.iter() {
            for input in list.inputs(gate) {
                starts[input.var().index()] += 1;
            }
        }
        for var in 1..=vars {
            starts[var] += starts[var - 1];
        }
        let mut gates = HugeVec::filled(list.slots.len(), 0_u32);
        for (index, gate) in list.gates.iter().enumerate() {
            for input in list.inputs(gate) {
                starts[input.var().index()] -= 1;
                gates[starts[input.var().index()] as usize] = index as u32;
            }
        }
        Fanouts { starts, gates }
    }

    fn of(&self, var: Var) -> &[u32] {
        &self.gates[self.starts[var.index()] as usize..self.starts[var.index() + 1] as usize]
    }
}

struct Builder<'a> {
    extracted: &'a GateList,
    fanouts: &'a Fanouts,
    /// By extracted gate, how many of its inputs it still waits for.
    missing_inputs: Vec<u32>,
    /// By variable, whether it is in the netlist already, or is inactive and stays out.
    is_placed: Vec<bool>,
    netlist: Netlist,
}

impl Builder<'_> {
    fn unplaced(&self) -> impl Iterator<Item = Var> {
        Var::all(self.is_placed.len()).filter(|var| !self.is_placed[var.index()])
    }

    /// Adds primary inputs, and then every level of gates that they make ready.
    fn add_inputs(&mut self, inputs: Vec<Var>) {
        for var in &inputs {
            self.is_placed[var.index()] = true;
        }
        self.netlist.inputs.extend(&inputs);
        let mut level = self.add_level(&inputs);
        while !level.is_empty() {
            self.netlist.level_ends.push(self.netlist.list.gates.len());
            level = self.add_level(&level);
        }
    }

    /// Adds the gates whose last missing input is in `previous`, and returns their outputs.
    fn add_level(&mut self, previous: &[Var]) -> Vec<Var> {
        let mut outputs = Vec::new();
        for &index in previous.iter().flat_map(|&var| self.fanouts.of(var)) {
            let gate = &self.extracted.gates[index as usize];
            let output = gate.output.var();
            self.missing_inputs[index as usize] -= 1;
            if self.missing_inputs[index as usize] == 0 && !self.is_placed[output.index()] {
                self.is_placed[output.index()] = true;
                self.netlist.gate_indices[output.index()] = self.netlist.list.gates.len() as u32;
                self.netlist.list.push(gate.kind, gate.output, self.extracted.inputs(gate));
                outputs.push(output);
            }
        }
        outputs
    }
}
