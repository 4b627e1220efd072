//! Congruence closure (Biere, Fazekas, Fleury and Froleyks, 2024): two gates of one kind with equal
//! inputs have equal outputs, and merging those outputs may make more gates equal.
//!
//! Gates are rewritten over a union-find of literals and looked up in a hash table; the clauses
//! stay as they are until the end. Each merge enters the proof as two binary clauses, which follow
//! from the two gates' clauses and the earlier merges, by a case split over the inputs.

mod gate_table;
mod normal_form;

use std::collections::VecDeque;

use gate_table::{Entry, GateTable};
use normal_form::NormalForm;

use super::budget::Budget;
use super::database::Database;
use super::gate_list::GateList;
use super::gates::Kind;
use crate::formats::lit::{Lit, MAX_VARS, Var};
use crate::search::Unsat;
use crate::store::memory::HugeVec;

/// Gates with more inputs are ignored, since a gate may be rewritten once for each input. Guessed.
const MAX_INPUTS: usize = 64;

/// Ends a use list.
const NO_SLOT: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// The gate is yet to be visited, or one of its inputs has been merged since its last visit.
    Scheduled,
    /// The gate is in the hash table, under its current normal form.
    Hashed,
    /// The gate can yield no more merges: it has too many inputs, its output equals a constant or
    /// an input, or it is congruent to another gate.
    Done,
}

/// The uses of a variable as a gate input: a linked list of slots of the `GateList`.
#[derive(Clone, Copy)]
struct UseList {
    first: u32,
    last: u32,
}

/// A node of a `UseList`.
#[derive(Clone, Copy)]
struct Use {
    gate: u32,
    next: u32,
}

struct Closure<'a, 'b> {
    database: &'a mut Database<'b>,
    list: &'a GateList,
    /// By gate.
    states: HugeVec<State>,
    /// By variable. A representative's list has the uses of its whole class.
    use_lists: HugeVec<UseList>,
    /// By slot.
    uses: HugeVec<Use>,
    table: GateTable,
    /// The union-find: for each variable, a literal that equals its positive literal.
    parents: HugeVec<Lit>,
    /// The constant true: the positive literal of an extra variable, after all the database's.
    truth: Lit,
    /// The gates to visit again.
    rescheduled: VecDeque<u32>,
    /// The variables that are no longer representatives.
    merged: Vec<Var>,
}

/// Merges the outputs of congruent gates in `list`. Returns the number of variables merged, with
/// another variable or with a constant.
///
/// Requires that `list` is freshly extracted: a gate that `GateList::update` has invalidated has no
/// inputs, and would be read as a constant.
pub(crate) fn run(
    database: &mut Database<'_>,
    list: &GateList,
    budget: &Budget<'_>,
) -> Result<u64, Unsat> {
    if database.vars() == MAX_VARS {
        // No variable is left to stand for the constants.
        return Ok(0);
    }
    let mut closure = Closure::new(database, list);
    let mut form = NormalForm::default();
    let mut other_form = NormalForm::default();
    let mut first_visits = 0..list.gates.len() as u32;
    while let Some(gate) = first_visits.next().or_else(|| closure.rescheduled.pop_front()) {
        if budget.is_spent(closure.database.stats.ticks) {
            break;
        }
        closure.visit(gate, &mut form, &mut other_form)?;
    }
    closure.apply()
}

impl<'a, 'b> Closure<'a, 'b> {
    fn new(database: &'a mut Database<'b>, list: &'a GateList) -> Closure<'a, 'b> {
        let vars = database.vars();
        let mut closure = Closure {
            database,
            list,
            states: HugeVec::filled(list.gates.len(), State::Scheduled),
            use_lists: HugeVec::filled(vars + 1, UseList { first: NO_SLOT, last: NO_SLOT }),
            uses: HugeVec::filled(list.slots.len(), Use { gate: 0, next: NO_SLOT }),
            table: GateTable::new(list.gates.len()),
            parents: Var::all(vars + 1).map(|var| var.lit(true)).collect(),
            truth: Var::new(vars).lit(true),
            rescheduled: VecDeque::new(),
            merged: Vec::new(),
        };
        closure.build_use_lists();
        closure
    }

    fn build_use_lists(&mut self) {
        for (index, gate) in self.list.gates.iter().enumerate() {
            if gate.slots().len() > MAX_INPUTS {
                self.states[index] = State::Done;
                continue;
            }
            for slot in gate.slots() {
                let use_list = &mut self.use_lists[self.list.slots[slot].var().index()];
                self.uses[slot] = Use { gate: index as u32, next: use_list.first };
                use_list.first = slot as u32;
                // Slots are prepended in ascending order, so the last is the lowest.
                use_list.last = use_list.last.min(slot as u32);
            }
        }
    }

    /// The representative of `lit`, with path halving.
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

    /// Sets `form` to the gate's normal form over the current representatives.
    fn normalise(&mut self, gate: u32, form: &mut NormalForm) {
        let list = self.list;
        let gate = &list.gates[gate as usize];
        // The tick weights in this file are a guessed estimate of the cache lines touched.
        self.database.stats.ticks += 1 + gate.slots().len() as u64 / 2;
        let truth = self.truth;
        let output = self.find(gate.output);
        let inputs = list.inputs(gate).iter().map(|&input| self.find(input));
        form.set(gate.kind, output, inputs, truth);
    }

    /// Merges the gate's output if the gate is trivial or congruent to one in the table, and
    /// otherwise enters it there. The two forms are scratch space.
    fn visit(
        &mut self,
        gate: u32,
        form: &mut NormalForm,
        other_form: &mut NormalForm,
    ) -> Result<(), Unsat> {
        if self.states[gate as usize] == State::Done {
            return Ok(());
        }
        self.states[gate as usize] = State::Hashed;
        self.normalise(gate, form);
        if let Some(input) = form.sole_input() {
            self.states[gate as usize] = State::Done;
            return self.merge(form.output(), input, [gate, gate]);
        }
        let hash = form.hash();
        self.database.stats.ticks += 2;
        let mut bucket = self.table.first_bucket(hash);
        while let Some(Entry { hash: other_hash, gate: other }) = self.table.get(bucket) {
            if other_hash == hash && other != gate && self.states[other as usize] != State::Done {
                self.normalise(other, other_form);
                if form.is_congruent_to(other_form) {
                    self.states[gate as usize] = State::Done;
                    return self.merge(form.output(), other_form.output(), [gate, other]);
                }
            }
            bucket = self.table.next_bucket(bucket);
        }
        self.table.insert(bucket, Entry { hash, gate });
        Ok(())
    }

    /// Unites the classes of the representatives `a` and `b`, which `gates` show to be equal.
    fn merge(&mut self, a: Lit, b: Lit, gates: [u32; 2]) -> Result<(), Unsat> {
        if a == b {
            return Ok(());
        }
        let new = if self.rank(a.var()) > self.rank(b.var()) { b } else { a };
        let old = new.other(a, b);
        self.prove_equivalence(old, new, gates);
        if old == !new {
            return Err(Unsat);
        }
        self.parents[old.var().index()] = new ^ old.is_negative();
        self.merged.push(old.var());
        self.reschedule_uses(old.var());
        self.move_uses(old.var(), new.var());
        Ok(())
    }

    /// The variable of lowest rank represents its class: the constant, then a frozen variable
    /// (which cannot be substituted), then the one with the lowest number.
    fn rank(&self, var: Var) -> impl Ord {
        let is_constant = var == self.truth.var();
        let is_frozen = !is_constant && self.database.is_frozen(var);
        (!is_constant, !is_frozen, var)
    }

    /// Schedules the hashed gates that have an input in the class of `var`.
    fn reschedule_uses(&mut self, var: Var) {
        let mut slot = self.use_lists[var.index()].first;
        while slot != NO_SLOT {
            let Use { gate, next } = self.uses[slot as usize];
            if self.states[gate as usize] == State::Hashed {
                self.states[gate as usize] = State::Scheduled;
                self.rescheduled.push_back(gate);
            }
            self.database.stats.ticks += 1;
            slot = next;
        }
    }

    /// Prepends the use list of `from` to that of `to`.
    fn move_uses(&mut self, from: Var, to: Var) {
        let moved = self.use_lists[from.index()];
        if moved.first == NO_SLOT {
            return;
        }
        let target = &mut self.use_lists[to.index()];
        self.uses[moved.last as usize].next = target.first;
        if target.first == NO_SLOT {
            target.last = moved.last;
        }
        target.first = moved.first;
    }

    /// Adds the two binary clauses of `a = b` to the proof, or a unit if one side is a constant.
    fn prove_equivalence(&mut self, a: Lit, b: Lit, gates: [u32; 2]) {
        if !self.database.proof.is_on() {
            return;
        }
        let list = self.list;
        let mut cases = Vec::new();
        for gate in gates.map(|gate| &list.gates[gate as usize]) {
            // The inputs that need a value before unit propagation gets through the gate.
            let split_on = match gate.kind {
                Kind::And => &[],
                Kind::Ite => &list.inputs(gate)[..1],
                Kind::Xor => list.inputs(gate),
            };
            cases.extend(split_on.iter().map(|&input| self.find(input).var()));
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

    /// Replaces each merged variable in the clauses by its representative. Returns their number.
    fn apply(mut self) -> Result<u64, Unsat> {
        let mut pairs = Vec::new();
        let mut units = Vec::new();
        for var in std::mem::take(&mut self.merged) {
            let old = var.lit(true);
            let new = self.find(old);
            if new.var() == self.truth.var() {
                units.push(var.lit(new == self.truth));
            } else {
                pairs.push((old, new));
            }
        }
        let merged = (pairs.len() + units.len()) as u64;
        self.database.stats.congruent += merged;
        self.database.merge(pairs, &units)?;
        Ok(merged)
    }
}
