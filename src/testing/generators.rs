//! Seeded generators of small formulas. All sizes and probabilities in this file are guessed.

use std::collections::HashMap;

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use super::Formula;

pub(crate) type Rng = Xoshiro256PlusPlus;

pub(crate) fn rng(seed: u64) -> Rng {
    Rng::seed_from_u64(seed)
}

const CASES_VARIABLE: &str = "LINESAT_TEST_CASES";

/// How many seeds a randomized test tries: `LINESAT_TEST_CASES` if that is a number, or else `usual`.
pub(crate) fn cases(usual: u64) -> u64 {
    match std::env::var(CASES_VARIABLE) {
        Ok(count) if count != "all" => count.parse().unwrap(),
        _ => usual,
    }
}

/// For the cases of a slow test and for what it expects of them: a fifth of `count`, unless
/// `LINESAT_TEST_CASES` is set.
pub(crate) fn scaled(count: u64) -> u64 {
    if std::env::var_os(CASES_VARIABLE).is_some() { count } else { count / 5 }
}

/// The same with a half, for a test on threads, whose rarer events depend on timing.
pub(crate) fn halved(count: u64) -> u64 {
    if std::env::var_os(CASES_VARIABLE).is_some() { count } else { count / 2 }
}

pub(crate) fn random_literal(rng: &mut Rng, vars: i32) -> i32 {
    rng.random_range(1..=vars) * if rng.random() { 1 } else { -1 }
}

/// A clause of `len` independent literals, which may repeat a variable.
pub(crate) fn random_clause(rng: &mut Rng, vars: i32, len: usize) -> Vec<i32> {
    (0..len).map(|_| random_literal(rng, vars)).collect()
}

/// One literal of each of the variables 1 to `vars`, with random signs and in random order.
pub(crate) fn random_signed_permutation(rng: &mut Rng, vars: i32) -> Vec<i32> {
    let mut literals: Vec<i32> =
        (1..=vars).map(|var| if rng.random() { var } else { -var }).collect();
    literals.shuffle(rng);
    literals
}

/// Random clauses, or a circuit, or both.
pub(crate) fn any_formula(rng: &mut Rng, vars: i32) -> Formula {
    match rng.random_range(0..4) {
        0 => random_formula(rng, vars),
        1 => structured_formula(rng, vars),
        _ => [structured_formula(rng, vars), random_formula(rng, (vars / 3).max(1))].concat(),
    }
}

/// `formula` as a careless tool might write it: with repeated literals and clauses, tautologies and
/// gaps in the numbers, and now and then a unit or an empty clause. A third of the seeds leave it
/// alone.
pub(crate) fn untidy(formula: Formula, seed: u64) -> Formula {
    let rng = &mut rng(!seed);
    if rng.random_ratio(1, 3) {
        return formula;
    }
    let stride = rng.random_range(1..4);
    let one_in = rng.random_range(3..40);
    let mut result = Formula::new();
    for clause in formula {
        let mut clause: Vec<i32> = clause.iter().map(|literal| literal * stride).collect();
        if !clause.is_empty() && rng.random_ratio(1, one_in) {
            let literal = clause[rng.random_range(0..clause.len())];
            match rng.random_range(0..100) {
                0 => result.push(vec![literal; rng.random_range(1..4)]),
                1..20 => result.push([&clause[..], &[-literal]].concat()),
                20..40 => result.push(clause.clone()),
                _ => {}
            }
            if rng.random_ratio(3, 4) {
                clause.insert(rng.random_range(0..=clause.len()), literal);
            }
        }
        result.push(clause);
    }
    if rng.random_ratio(1, 50) {
        result.insert(rng.random_range(0..=result.len()), Vec::new());
    }
    result
}

/// Mostly ternary clauses, so many that about half of these formulas are satisfiable.
pub(crate) fn random_formula(rng: &mut Rng, vars: i32) -> Formula {
    const LENGTHS: [usize; 18] = [2, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 4, 4, 5];
    let clauses_per_ten_vars = rng.random_range(42..56);
    let mut formula = Formula::new();
    for _ in 0..vars as usize * clauses_per_ten_vars / 10 {
        let len = LENGTHS[rng.random_range(0..LENGTHS.len())];
        formula.push(random_clause(rng, vars, len));
    }
    for _ in 0..rng.random_range(0..4) {
        add_long_clause(&mut formula, rng, vars);
    }
    formula
}

/// Adds a long clause. If it is very long, one literal also falsifies all but three of its
/// literals, so that propagation has to search the clause's chunks for a watch.
fn add_long_clause(formula: &mut Formula, rng: &mut Rng, vars: i32) {
    const MIN_VERY_LONG: i32 = 13;
    let len = rng.random_range(5..50).min(vars);
    let trigger = random_literal(rng, vars);
    let mut clause = random_signed_permutation(rng, vars);
    clause.truncate(len as usize);
    if len >= MIN_VERY_LONG {
        formula.extend(clause[3..].iter().map(|&literal| vec![-trigger, -literal]));
    }
    formula.push(clause);
}

/// Input for the inprocessing techniques: a circuit with gates of every kind, some of them
/// duplicates, perhaps a product of clauses, and a few random constraints. It has at most `vars`
/// variables.
pub(crate) fn structured_formula(rng: &mut Rng, vars: i32) -> Formula {
    let inputs = (vars / rng.random_range(3..7)).max(3).min(vars);
    let mut formula = Formula::new();
    let mut circuit = Circuit::default();
    for output in inputs + 1..=vars {
        circuit.add_gate(rng, output).encode(&mut formula, rng);
    }
    if rng.random_ratio(1, 3) {
        add_clause_product(&mut formula, rng, vars);
    }
    for _ in 0..rng.random_range(inputs..=3 * inputs) {
        let len = rng.random_range(3..5);
        formula.push(random_clause(rng, vars, len));
    }
    if rng.random() {
        circuit.encode_miter(&mut formula);
    }
    formula.shuffle(rng);
    formula
}

/// Adds every combination of one of three literals with one of a few clauses, which is the pattern
/// that bounded variable addition factors.
fn add_clause_product(formula: &mut Formula, rng: &mut Rng, vars: i32) {
    let len = rng.random_range(1..4);
    let factors = random_clause(rng, vars, 3);
    for _ in 0..rng.random_range(3..6) {
        let rest = random_clause(rng, vars, len);
        formula.extend(factors.iter().map(|&factor| [&[factor], &rest[..]].concat()));
    }
}

#[derive(Clone, Copy)]
enum GateKind {
    And,
    IfThenElse,
    Xor,
}

/// The kinds of gate and their numbers of inputs, which are drawn with equal probability.
const GATE_SHAPES: [(GateKind, usize); 7] = [
    (GateKind::And, 1),
    (GateKind::And, 2),
    (GateKind::And, 2),
    (GateKind::And, 4),
    (GateKind::IfThenElse, 3),
    (GateKind::Xor, 2),
    (GateKind::Xor, 3),
];

struct Gate {
    output: i32,
    kind: GateKind,
    inputs: Vec<i32>,
}

#[derive(Default)]
struct Circuit {
    gates: Vec<Gate>,
    /// From the output of a gate to the output of its latest duplicate.
    duplicates: HashMap<i32, i32>,
}

impl Circuit {
    /// Adds a random gate or, about half of the time, a duplicate of an earlier one. A duplicate
    /// reads the duplicates of the original's inputs, so equivalences span several levels.
    fn add_gate(&mut self, rng: &mut Rng, output: i32) -> &Gate {
        let gate = match self.gates.get(rng.random_range(0..2 * self.gates.len() + 1)) {
            Some(original) => {
                self.duplicates.insert(original.output, output);
                let substitute = |&input: &i32| match self.duplicates.get(&input.abs()) {
                    Some(duplicate) => duplicate * input.signum(),
                    None => input,
                };
                let inputs = original.inputs.iter().map(substitute).collect();
                Gate { output, kind: original.kind, inputs }
            }
            None => {
                let (kind, arity) = GATE_SHAPES[rng.random_range(0..GATE_SHAPES.len())];
                Gate { output, kind, inputs: random_clause(rng, output - 1, arity) }
            }
        };
        self.gates.push(gate);
        self.gates.last().unwrap()
    }

    /// Makes the last duplicated gate differ from its duplicate unless variable 1 is true. The two
    /// are equivalent, so this implies the unit 1.
    fn encode_miter(&self, formula: &mut Formula) {
        for gate in self.gates.iter().rev() {
            if let Some(&duplicate) = self.duplicates.get(&gate.output) {
                formula.push(vec![gate.output, duplicate, 1]);
                formula.push(vec![-gate.output, -duplicate, 1]);
                return;
            }
        }
    }
}

impl Gate {
    /// Adds the gate's Tseitin clauses. An if-then-else gate sometimes gets its whole truth table
    /// instead, so that equivalent gates can have different clauses.
    fn encode(&self, formula: &mut Formula, rng: &mut Rng) {
        let output = self.output;
        match (self.kind, &self.inputs[..]) {
            (GateKind::And, inputs) => {
                formula.extend(inputs.iter().map(|&input| vec![-output, input]));
                formula.push(inputs.iter().map(|&input| -input).chain([output]).collect());
            }
            (GateKind::IfThenElse, &[condition, then, otherwise]) if rng.random_ratio(3, 4) => {
                formula.extend([
                    vec![-condition, -then, output],
                    vec![-condition, then, -output],
                    vec![condition, -otherwise, output],
                    vec![condition, otherwise, -output],
                ]);
            }
            (GateKind::IfThenElse, _) => self.encode_truth_table(formula, |row| {
                let selected_input = if row & 1 == 1 { 1 } else { 2 };
                row >> selected_input & 1 == 1
            }),
            (GateKind::Xor, _) => self.encode_truth_table(formula, |row| row.count_ones() % 2 == 1),
        }
    }

    /// Adds one clause for each row of the truth table. Bit `i` of a row is the value of input `i`.
    fn encode_truth_table(&self, formula: &mut Formula, value: impl Fn(u32) -> bool) {
        for row in 0..1_u32 << self.inputs.len() {
            let mut clause = clause_excluding(&self.inputs, row);
            clause.push(if value(row) { self.output } else { -self.output });
            formula.push(clause);
        }
    }
}

/// The clause that is false exactly if each `lits[i]` has the value of bit `i` of `row`.
fn clause_excluding(lits: &[i32], row: u32) -> Vec<i32> {
    lits.iter()
        .enumerate()
        .map(|(bit, &lit)| if row >> bit & 1 == 1 { -lit } else { lit })
        .collect()
}

/// The direct encoding of an XOR constraint: an odd number of `lits` is true.
pub(crate) fn xor_clauses(lits: &[i32]) -> Formula {
    let even_rows = (0..1_u32 << lits.len()).filter(|row| row.count_ones() % 2 == 0);
    even_rows.map(|row| clause_excluding(lits, row)).collect()
}
