//! Compiles a circuit into a `Program`.
//!
//! The inputs that reach the fewest nodes change fastest, and each node goes into the stage of the
//! fastest input that it depends on. Within a stage the nodes are in depth-first order from the
//! constraints, and a slot is reused after its last reader, so that the slots stay in the cache.

use std::cmp::Reverse;

use super::logic::{Logic, Node, TRUE};
use super::program::{Instruction, Operation, PLANE_BITS, Program};
use crate::formats::lit::{Lit, Var};

/// Returns `None` if the program would need more slots than an instruction can name.
pub(super) fn compile(
    logic: &mut Logic,
    inputs: usize,
    mut constraints: Vec<Lit>,
) -> Option<Program> {
    let order = order_inputs(logic, inputs, &constraints);
    let counter_bits = inputs.saturating_sub(PLANE_BITS);
    let stage_of = |logic: &Logic, var: Var| {
        let support = logic.supports[var.index()];
        let fastest = order[..counter_bits].iter().position(|input| support >> input & 1 == 1);
        fastest.unwrap_or(counter_bits)
    };

    // Each check tests the conjunction of the constraints so far. Those of the slowest stages go
    // first, because a failure there skips the most patterns.
    constraints.sort_by_cached_key(|signal| (Reverse(stage_of(logic, signal.var())), *signal));
    let mut checks = vec![TRUE];
    for constraint in constraints {
        checks.push(logic.and(checks[checks.len() - 1], constraint));
    }
    let stages: Vec<usize> = Var::all(logic.nodes.len()).map(|var| stage_of(logic, var)).collect();
    let mut steps = depth_first(logic, &checks);
    steps.sort_by_key(|step| Reverse(stages[step.var().index()]));

    let mut slots = Slots::new(logic, &steps, &stages);
    let mut program = Program::new(order.clone(), counter_bits);
    for (position, step) in steps.into_iter().enumerate() {
        let var = step.var();
        let slot_of = |signal: Lit| slots.of_node[signal.var().index()];
        let (operation, a, b) = match (step, logic.nodes[var.index()]) {
            (Step::Check(signal), _) if signal.is_negative() => {
                (Operation::CheckNot, slot_of(signal), 0)
            }
            (Step::Check(signal), _) => (Operation::Check, slot_of(signal), 0),
            (_, Node::False) => (Operation::False, 0, 0),
            (_, Node::Input(index)) => {
                (Operation::Input, order.iter().position(|&input| input == index)? as u16, 0)
            }
            (_, Node::Xor(a, b)) => (Operation::Xor, slot_of(a), slot_of(b)),
            (_, Node::And(a, b)) => match (a.is_negative(), b.is_negative()) {
                (false, false) => (Operation::And, slot_of(a), slot_of(b)),
                (false, true) => (Operation::AndNot, slot_of(a), slot_of(b)),
                (true, false) => (Operation::AndNot, slot_of(b), slot_of(a)),
                (true, true) => (Operation::Nor, slot_of(a), slot_of(b)),
            },
        };
        slots.release(step.reads(logic), position);
        let result = if let Step::Compute(_) = step { slots.assign(var)? } else { 0 };
        program.push(stages[var.index()], Instruction { operation, a, b, result });
    }
    program.slots = slots.count;
    Some(program)
}

/// The inputs from the fastest to the slowest, and then those that vary within the planes. Each is
/// the one that reaches the fewest nodes that no faster one does.
fn order_inputs(logic: &Logic, inputs: usize, constraints: &[Lit]) -> Vec<usize> {
    let steps = depth_first(logic, constraints);
    let mut supports: Vec<u64> =
        steps.iter().map(|step| logic.supports[step.var().index()]).collect();
    let mut order: Vec<usize> = (0..inputs).collect();
    for rank in 0..inputs {
        let reach = |input: usize| supports.iter().filter(|&&bits| bits >> input & 1 == 1).count();
        let best = (rank..inputs).min_by_key(|&at| reach(order[at])).unwrap_or(rank);
        order.swap(rank, best);
        supports.retain(|bits| bits >> order[rank] & 1 == 0);
    }
    order
}

#[derive(Clone, Copy)]
enum Step {
    Compute(Var),
    Check(Lit),
}

impl Step {
    fn var(self) -> Var {
        match self {
            Step::Compute(var) => var,
            Step::Check(signal) => signal.var(),
        }
    }

    fn reads(self, logic: &Logic) -> Vec<Var> {
        match self {
            Step::Compute(var) => logic.nodes[var.index()].operands().collect(),
            Step::Check(signal) => vec![signal.var()],
        }
    }
}

/// The steps that compute and check each of `checks` in turn.
fn depth_first(logic: &Logic, checks: &[Lit]) -> Vec<Step> {
    let mut steps = Vec::new();
    let mut is_computed = vec![false; logic.nodes.len()];
    for &check in checks {
        let mut stack = vec![check.var()];
        while let Some(&var) = stack.last() {
            let mut operands = logic.nodes[var.index()].operands();
            if let Some(missing) = operands.find(|operand| !is_computed[operand.index()]) {
                stack.push(missing);
                continue;
            }
            stack.pop();
            if !std::mem::replace(&mut is_computed[var.index()], true) {
                steps.push(Step::Compute(var));
            }
        }
        steps.push(Step::Check(check));
    }
    steps
}

/// The register allocation.
struct Slots {
    of_node: Vec<u16>,
    /// By node: the position of the last step that reads it, or `KEPT`.
    last_reads: Vec<usize>,
    free: Vec<u16>,
    count: usize,
}

/// A faster stage reads the node many times, so no other node may ever have its slot.
const KEPT: usize = usize::MAX;

impl Slots {
    fn new(logic: &Logic, steps: &[Step], stages: &[usize]) -> Slots {
        let mut last_reads = vec![0; logic.nodes.len()];
        for (position, step) in steps.iter().enumerate() {
            for read in step.reads(logic) {
                let is_same_stage = stages[read.index()] == stages[step.var().index()];
                last_reads[read.index()] = if is_same_stage { position } else { KEPT };
            }
        }
        Slots { of_node: vec![0; logic.nodes.len()], last_reads, free: Vec::new(), count: 0 }
    }

    fn release(&mut self, reads: Vec<Var>, position: usize) {
        let ended = reads.into_iter().filter(|read| self.last_reads[read.index()] == position);
        self.free.extend(ended.map(|read| self.of_node[read.index()]));
    }

    fn assign(&mut self, var: Var) -> Option<u16> {
        let reused = self.free.pop_if(|_| self.last_reads[var.index()] != KEPT);
        let slot = reused.or_else(|| u16::try_from(self.count).ok())?;
        self.count += usize::from(reused.is_none());
        self.of_node[var.index()] = slot;
        Some(slot)
    }
}
