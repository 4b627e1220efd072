//! Congruence closure: two gates of one kind with equal inputs have equal outputs, and merging
//! those may make more gates equal (Biere, Fazekas, Fleury and Froleyks, 2024).
//!
//! Gates are rewritten over a union-find of literals and looked up in a hash table; the clauses
//! stay as they are until the end. Each merge enters the proof as two binary clauses, which
//! follow from the two gates' clauses and the earlier merges, by cases over the inputs.

use super::budget::Budget;
use super::database::Database;
use super::gate_list::GateList;
use super::gates::Kind;
use crate::formats::lit::{Lit, Var};
use crate::search::Unsat;
use crate::store::memory::HugeVec;

const NOTHING: u32 = u32::MAX;
/// Longer and-gates would be rewritten once for each input.
const MAX_INPUTS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Waiting,
    Visited,
    /// It has said all that it can: it is constant, a wire, or the twin of another.
    Spent,
}

/// A gate over representatives, in the one spelling that all equal gates share.
#[derive(Default)]
struct Normal {
    kind: Option<Kind>,
    output: Lit,
    inputs: Vec<Lit>,
}

struct Closure<'a, 'b> {
    database: &'a mut Database<'b>,
    list: &'a GateList,
    states: HugeVec<State>,
    /// For each variable, a list through the gates' slots: its first and last slot.
    uses: HugeVec<(u32, u32)>,
    /// For each slot, its gate and the next slot.
    links: HugeVec<(u32, u32)>,
    /// A hash and a gate. An entry may be stale, so a match is normalised again.
    table: HugeVec<(u32, u32)>,
    entries: usize,
    parents: HugeVec<Lit>,
    /// Literal 0 of an extra variable, which stands for true.
    truth: Lit,
    waiting: std::collections::VecDeque<u32>,
    merged: Vec<Var>,
}

pub(crate) fn run(
    database: &mut Database<'_>,
    list: &GateList,
    budget: &Budget<'_>,
) -> Result<(), Unsat> {
    let vars = database.vars();
    if vars == crate::formats::lit::MAX_VARS {
        return Ok(());
    }
    let mut closure = Closure {
        database,
        list,
        states: HugeVec::filled(list.gates.len(), State::Waiting),
        uses: HugeVec::filled(vars + 1, (NOTHING, NOTHING)),
        links: HugeVec::filled(list.slots.len(), (0, NOTHING)),
        table: HugeVec::default(),
        entries: 0,
        parents: Var::all(vars + 1).map(|var| var.lit(true)).collect(),
        truth: Var::new(vars).lit(true),
        waiting: Default::default(),
        merged: Vec::new(),
    };
    closure.link();
    closure.table =
        HugeVec::filled((list.gates.len() * 3 / 2 + 2).next_power_of_two(), (0, NOTHING));
    let (mut normal, mut twin) = Default::default();
    let mut first_pass = 0..list.gates.len() as u32;
    while let Some(gate) = first_pass.next().or_else(|| closure.waiting.pop_front()) {
        if budget.is_spent(closure.database.stats.ticks) {
            break;
        }
        closure.visit(gate, &mut normal, &mut twin)?;
    }
    closure.apply()
}

impl Closure<'_, '_> {
    fn link(&mut self) {
        for (index, gate) in self.list.gates.iter().enumerate() {
            if gate.slots().len() > MAX_INPUTS {
                self.states[index] = State::Spent;
                continue;
            }
            for slot in gate.slots() {
                let uses = &mut self.uses[self.list.slots[slot].var().index()];
                self.links[slot] = (index as u32, uses.0);
                *uses = (slot as u32, uses.1.min(slot as u32));
            }
        }
    }

    #[inline]
    fn find(&mut self, mut lit: Lit) -> Lit {
        loop {
            let parent = self.parents[lit.var().index()];
            if parent.var() == lit.var() {
                return lit;
            }
            let grandparent = self.parents[parent.var().index()] ^ parent.is_negative();
            self.parents[lit.var().index()] = grandparent;
            lit = grandparent ^ lit.is_negative();
        }
    }

    /// With no kind, the output equals the one input.
    fn normalise(&mut self, gate: u32, normal: &mut Normal) {
        let (list, gate) = (self.list, &self.list.gates[gate as usize]);
        self.database.stats.ticks += 1 + gate.slots().len() as u64 / 2;
        let (mut kind, mut output) = (gate.kind, self.find(gate.output));
        let (truth, inputs) = (self.truth, &mut normal.inputs);
        inputs.clear();
        list.inputs(gate).iter().for_each(|&input| inputs.push(self.find(input)));
        if let (Kind::Ite, &[condition, then, otherwise]) = (kind, &inputs[..]) {
            let given = |lit: Lit, holds: Lit| {
                if lit.var() == holds.var() && holds.var() != truth.var() {
                    truth ^ (lit != holds)
                } else {
                    lit
                }
            };
            let (then, otherwise) = (given(then, condition), given(otherwise, !condition));
            inputs.clear();
            let (new_kind, negated, new_inputs): (Kind, bool, &[Lit]) = match () {
                _ if condition == truth || then == otherwise => (Kind::And, false, &[then]),
                _ if condition == !truth => (Kind::And, false, &[otherwise]),
                _ if then == !otherwise => (Kind::Xor, false, &[condition, otherwise]),
                _ if then.var() == truth.var() => {
                    (Kind::And, then == truth, &[!condition, otherwise ^ (then == truth)])
                }
                _ if otherwise.var() == truth.var() => {
                    (Kind::And, otherwise == truth, &[condition, then ^ (otherwise == truth)])
                }
                _ => {
                    let (then, otherwise) =
                        if condition.is_negative() { (otherwise, then) } else { (then, otherwise) };
                    (
                        Kind::Ite,
                        then.is_negative(),
                        &[
                            condition.var().lit(true),
                            then.var().lit(true),
                            otherwise ^ then.is_negative(),
                        ],
                    )
                }
            };
            (kind, output) = (new_kind, output ^ negated);
            inputs.extend_from_slice(new_inputs);
        }
        match kind {
            Kind::And => {
                inputs.retain(|&lit| lit != truth);
                inputs.sort_unstable();
                inputs.dedup();
                if inputs.last() == Some(&!truth)
                    || inputs.windows(2).any(|pair| pair[0] == !pair[1])
                {
                    inputs.clear();
                    output = !output;
                }
            }
            Kind::Xor => {
                for lit in inputs.iter_mut() {
                    output = output ^ lit.is_negative() ^ (lit.var() == truth.var());
                    *lit = lit.var().lit(true);
                }
                inputs.retain(|&lit| lit != truth);
                inputs.sort_unstable();
                while let Some(at) = inputs.windows(2).position(|pair| pair[0] == pair[1]) {
                    inputs.drain(at..at + 2);
                }
                output = output ^ inputs.is_empty();
            }
            Kind::Ite => {}
        }
        inputs.extend(inputs.is_empty().then_some(truth));
        (normal.kind, normal.output) = ((inputs.len() > 1).then_some(kind), output);
    }

    fn visit(&mut self, gate: u32, normal: &mut Normal, twin: &mut Normal) -> Result<(), Unsat> {
        if self.states[gate as usize] == State::Spent {
            return Ok(());
        }
        self.states[gate as usize] = State::Visited;
        self.normalise(gate, normal);
        let Some(kind) = normal.kind else {
            self.states[gate as usize] = State::Spent;
            return self.merge(normal.output, normal.inputs[0], [gate, gate]);
        };
        let mix = |hash: u64, lit: &Lit| {
            (hash.rotate_left(23) ^ u64::from(lit.code())).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let hash = (normal.inputs.iter().fold(kind as u64, mix) >> 32) as u32;
        let mut slot = hash as usize;
        self.database.stats.ticks += 2;
        loop {
            slot = (slot + 1) & (self.table.len() - 1);
            let (other_hash, other) = self.table[slot];
            if other == NOTHING {
                self.insert(slot, hash, gate);
                return Ok(());
            }
            if other_hash == hash && other != gate && self.states[other as usize] != State::Spent {
                self.normalise(other, twin);
                if twin.kind == normal.kind && twin.inputs == normal.inputs {
                    self.states[gate as usize] = State::Spent;
                    return self.merge(normal.output, twin.output, [gate, other]);
                }
            }
        }
    }

    fn insert(&mut self, slot: usize, hash: u32, gate: u32) {
        self.table[slot] = (hash, gate);
        self.entries += 1;
        if self.entries * 4 >= self.table.len() * 3 {
            let bigger = HugeVec::filled(2 * self.table.len(), (0, NOTHING));
            for &(hash, gate) in
                std::mem::replace(&mut self.table, bigger).iter().filter(|entry| entry.1 != NOTHING)
            {
                let mask = self.table.len() - 1;
                let free = (hash as usize + 1..).find(|slot| self.table[slot & mask].1 == NOTHING);
                self.table[free.expect("the table has room") & mask] = (hash, gate);
            }
        }
    }

    /// Joins two representatives, which `gates` show to be equal.
    fn merge(&mut self, a: Lit, b: Lit, gates: [u32; 2]) -> Result<(), Unsat> {
        if a == b {
            return Ok(());
        }
        let rank = |lit: Lit| {
            (
                lit.var() != self.truth.var(),
                lit.var() == self.truth.var() || !self.database.is_frozen(lit.var()),
                lit.var(),
            )
        };
        let (old, new) = if rank(a) > rank(b) { (a, b) } else { (b, a) };
        self.prove(old, new, gates);
        if old == !new {
            return Err(Unsat);
        }
        self.parents[old.var().index()] = new ^ old.is_negative();
        self.merged.push(old.var());
        let (first, last) = self.uses[old.var().index()];
        let mut slot = first;
        while slot != NOTHING {
            let (index, next) = self.links[slot as usize];
            if self.states[index as usize] == State::Visited {
                self.states[index as usize] = State::Waiting;
                self.waiting.push_back(index);
            }
            self.database.stats.ticks += 1;
            slot = next;
        }
        if first != NOTHING {
            let uses = &mut self.uses[new.var().index()];
            self.links[last as usize].1 = uses.0;
            *uses = (first, if uses.0 == NOTHING { last } else { uses.1 });
        }
        Ok(())
    }

    fn prove(&mut self, a: Lit, b: Lit, gates: [u32; 2]) {
        if !self.database.proof.is_on() {
            return;
        }
        // Between and-gates, plain propagation is enough.
        let (list, mut cases) = (self.list, Vec::new());
        for gate in gates.map(|gate| &list.gates[gate as usize]) {
            let needed = match gate.kind {
                Kind::And => &[],
                Kind::Ite => &list.inputs(gate)[..1],
                Kind::Xor => list.inputs(gate),
            };
            needed.iter().for_each(|&input| cases.push(self.find(input).var()));
        }
        cases.retain(|&var| var != self.truth.var());
        for mut clause in [vec![!a, b], vec![a, !b]] {
            if !clause.contains(&self.truth) {
                clause.retain(|&lit| lit != !self.truth);
                clause.dedup();
                self.database.proof.add_by_cases(&mut clause, &cases);
            }
        }
    }

    fn apply(mut self) -> Result<(), Unsat> {
        let (mut pairs, mut units) = (Vec::new(), Vec::new());
        for old in std::mem::take(&mut self.merged).into_iter().map(|var| var.lit(true)) {
            match self.find(old) {
                new if new.var() == self.truth.var() => units.push(old ^ (new != self.truth)),
                new => pairs.push((old, new)),
            }
        }
        self.database.stats.congruent += (pairs.len() + units.len()) as u64;
        self.database.merge(pairs, &units)
    }
}
