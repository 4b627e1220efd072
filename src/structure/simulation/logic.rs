//! A circuit of two-input AND and XOR nodes, with structural hashing.
//!
//! A *signal* is a `Lit` whose variable is a node. Node 0 is false, and a node comes after its
//! operands.

use foldhash::HashMap;

use crate::formats::lit::{Lit, Var};

pub(super) const FALSE: Lit = Var::new(0).lit(true);
pub(super) const TRUE: Lit = Var::new(0).lit(false);

/// A function of up to six operands: bit `i` is its value where the operands spell `i`.
pub(super) type TruthTable = u64;
/// The truth table of each operand.
pub(super) const OPERANDS: [TruthTable; 6] = [
    0xaaaa_aaaa_aaaa_aaaa,
    0xcccc_cccc_cccc_cccc,
    0xf0f0_f0f0_f0f0_f0f0,
    0xff00_ff00_ff00_ff00,
    0xffff_0000_ffff_0000,
    0xffff_ffff_0000_0000,
];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Node {
    False,
    /// The input with this index.
    Input(usize),
    And(Lit, Lit),
    /// Of two positive signals.
    Xor(Lit, Lit),
}

impl Node {
    pub(super) fn operands(self) -> impl Iterator<Item = Var> {
        let operands = match self {
            Node::And(a, b) | Node::Xor(a, b) => Some([a.var(), b.var()]),
            Node::False | Node::Input(_) => None,
        };
        operands.into_iter().flatten()
    }
}

pub(super) struct Logic {
    pub(super) nodes: Vec<Node>,
    /// By node: a bit for each input that it depends on.
    pub(super) supports: Vec<u64>,
    signals: HashMap<Node, Lit>,
}

impl Logic {
    pub(super) fn new() -> Logic {
        Logic { nodes: vec![Node::False], supports: vec![0], signals: HashMap::default() }
    }

    fn node(&mut self, node: Node) -> Lit {
        *self.signals.entry(node).or_insert_with(|| {
            let own = if let Node::Input(index) = node { 1 << index } else { 0 };
            let support = node.operands().fold(own, |all, var| all | self.supports[var.index()]);
            self.supports.push(support);
            self.nodes.push(node);
            Var::new(self.nodes.len() - 1).lit(true)
        })
    }

    /// Requires that `index` is below 64.
    pub(super) fn input(&mut self, index: usize) -> Lit {
        self.node(Node::Input(index))
    }

    pub(super) fn and(&mut self, a: Lit, b: Lit) -> Lit {
        if a == FALSE || b == FALSE || a == !b {
            return FALSE;
        }
        if a == TRUE || a == b {
            return b;
        }
        if b == TRUE {
            return a;
        }
        // An XOR is often spelt with three ANDs.
        if a.is_negative()
            && b.is_negative()
            && let Node::And(p, q) = self.nodes[a.var().index()]
            && self.nodes[b.var().index()] == Node::And(!p, !q)
        {
            return self.xor(p, q);
        }
        self.node(Node::And(a.min(b), a.max(b)))
    }

    pub(super) fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        let low = a.min(b).var().lit(true);
        let high = a.max(b).var().lit(true);
        let positive = match low {
            _ if low == high => FALSE,
            FALSE => high,
            _ => self.node(Node::Xor(low, high)),
        };
        positive ^ (a.is_negative() != b.is_negative())
    }

    /// The function `table` of `operands`, by Davio expansion. An operand that enters through one
    /// plain gate is split off first.
    pub(super) fn function(&mut self, table: TruthTable, operands: &[Lit]) -> Lit {
        let splits = operands.iter().enumerate().map(|(index, &operand)| {
            let shift = 1 << index;
            let if_false = table & !OPERANDS[index];
            let if_true = table & OPERANDS[index];
            (operand, if_false | if_false << shift, if_true | if_true >> shift)
        });
        let is_constant = |table: TruthTable| table == 0 || table == !0;
        let relevant = splits.filter(|&(_, if_false, if_true)| if_false != if_true);
        let best = relevant.max_by_key(|&(_, if_false, if_true)| {
            is_constant(if_false) || is_constant(if_true) || if_false == !if_true
        });
        let Some((operand, if_false, if_true)) = best else { return FALSE ^ (table != 0) };
        if is_constant(if_true) {
            let is_or = if_true != 0;
            let rest = self.function(if_false, operands);
            return self.and(!operand, rest ^ is_or) ^ is_or;
        }
        if if_false == !0 {
            let rest = self.function(if_true, operands);
            return self.or(!operand, rest);
        }
        let base = self.function(if_false, operands);
        let difference = self.function(if_false ^ if_true, operands);
        let change = self.and(operand, difference);
        self.xor(base, change)
    }

    /// The value of each node, where input `i` has bit `i` of `pattern`.
    pub(super) fn evaluate(&self, pattern: u64) -> Vec<bool> {
        let mut values: Vec<bool> = Vec::with_capacity(self.nodes.len());
        for &node in &self.nodes {
            let value = |signal: Lit| values[signal.var().index()] != signal.is_negative();
            values.push(match node {
                Node::False => false,
                Node::Input(index) => pattern >> index & 1 == 1,
                Node::And(a, b) => value(a) && value(b),
                Node::Xor(a, b) => value(a) != value(b),
            });
        }
        values
    }
}

#[test]
fn a_function_has_its_truth_table() {
    use rand::RngExt;
    let mut rng = crate::testing::rng(0);
    let of_three = (0..256).map(|table: u64| table * 0x0101_0101_0101_0101);
    let of_six: Vec<u64> = (0..100).map(|_| rng.random::<u64>() & rng.random::<u64>()).collect();
    for table in of_three.chain(of_six) {
        let mut logic = Logic::new();
        let operands: Vec<Lit> = (0..6).map(|index| logic.input(index)).collect();
        let output = logic.function(table, &operands);
        for row in 0..64 {
            let value = logic.evaluate(row)[output.var().index()] != output.is_negative();
            assert_eq!(value, table >> row & 1 == 1);
        }
    }
}
