//! Formula families with counting, symmetry, parity or circuit structure. Each has a parameter that
//! turns an unsatisfiable member into a nearly identical one that is usually satisfiable.

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::testing::{Formula, Rng, random_clause, random_signed_permutation, xor_clauses};

/// Renames and negates variables, and reorders clauses and literals.
pub(super) fn shuffled(mut formula: Formula, rng: &mut Rng) -> Formula {
    let vars = formula.iter().flatten().map(|literal| literal.abs()).max().unwrap_or(0);
    let names = random_signed_permutation(rng, vars);
    for clause in &mut formula {
        for literal in clause.iter_mut() {
            *literal = literal.signum() * names[literal.unsigned_abs() as usize - 1];
        }
        clause.shuffle(rng);
    }
    formula.shuffle(rng);
    formula
}

/// All subsets of `lits` that have `len` elements.
fn subsets(lits: &[i32], len: usize) -> Vec<Vec<i32>> {
    if len == 0 {
        return vec![vec![]];
    }
    let mut all = Vec::new();
    for (index, &first) in lits.iter().enumerate() {
        for rest in subsets(&lits[index + 1..], len - 1) {
            all.push([vec![first], rest].concat());
        }
    }
    all
}

/// The direct encoding of an at-most-`bound` constraint.
fn at_most(lits: &[i32], bound: usize) -> Formula {
    let negated: Vec<i32> = lits.iter().map(|lit| -lit).collect();
    subsets(&negated, bound + 1)
}

/// The ladder (sequential counter) encoding of an at-most-one constraint. The auxiliary variable of
/// each of `vars` is `offset` above it.
fn at_most_one_ladder(vars: &[i32], offset: i32) -> Formula {
    let mut formula = Formula::new();
    for pair in vars.windows(2) {
        let auxiliary = pair[0] + offset;
        formula.push(vec![-pair[0], auxiliary]);
        formula.push(vec![-auxiliary, pair[1] + offset]);
        formula.push(vec![-auxiliary, -pair[1]]);
    }
    formula
}

/// How many pigeons fit in a hole, and how that is encoded.
#[derive(Clone, Copy)]
pub(super) enum Capacity {
    Direct(usize),
    OneByLadder,
}

/// The pigeonhole principle: each pigeon is in some hole, and no hole is over its capacity.
pub(super) fn pigeonhole(pigeons: i32, holes: i32, capacity: Capacity) -> Formula {
    let var = |pigeon: i32, hole: i32| pigeon * holes + hole + 1;
    let mut formula: Formula =
        (0..pigeons).map(|pigeon| (0..holes).map(|hole| var(pigeon, hole)).collect()).collect();
    for hole in 0..holes {
        let in_hole: Vec<i32> = (0..pigeons).map(|pigeon| var(pigeon, hole)).collect();
        formula.extend(match capacity {
            Capacity::Direct(bound) => at_most(&in_hole, bound),
            Capacity::OneByLadder => at_most_one_ladder(&in_hole, pigeons * holes),
        });
    }
    formula
}

/// Says that some graph on `nodes` nodes has both a clique of size `clique` and a colouring with
/// `colours` colours. That is unsatisfiable if the clique is larger than the number of colours.
pub(super) fn clique_colouring(nodes: i32, clique: i32, colours: i32) -> Formula {
    let edge = |a: i32, b: i32| a.min(b) * nodes + a.max(b) + 1;
    let is_member = |member: i32, node: i32| (nodes + member) * nodes + node + 1;
    let has_colour = |node: i32, colour: i32| (nodes + clique + colour) * nodes + node + 1;
    let mut formula = Formula::new();
    for node in 0..nodes {
        formula.push((0..colours).map(|colour| has_colour(node, colour)).collect());
    }
    for member in 0..clique {
        formula.push((0..nodes).map(|node| is_member(member, node)).collect());
    }
    for a in 0..nodes {
        for b in 0..nodes {
            // Two members of the clique are different nodes, and adjacent.
            for member in 0..clique {
                for earlier in 0..member {
                    let mut clause = vec![-is_member(member, a), -is_member(earlier, b)];
                    if a != b {
                        clause.push(edge(a, b));
                    }
                    formula.push(clause);
                }
            }
            if a < b {
                for colour in 0..colours {
                    formula.push(vec![-edge(a, b), -has_colour(a, colour), -has_colour(b, colour)]);
                }
            }
        }
    }
    formula
}

/// A union of random Hamiltonian cycles, as the edges of each node. Edges are numbered from 1.
fn regular_graph(nodes: usize, cycles: usize, rng: &mut Rng) -> Vec<Vec<i32>> {
    let mut incident_edges = vec![vec![]; nodes];
    let mut order: Vec<usize> = (0..nodes).collect();
    for cycle in 0..cycles {
        order.shuffle(rng);
        for position in 0..nodes {
            let edge = (cycle * nodes + position + 1) as i32;
            incident_edges[order[position]].push(edge);
            incident_edges[order[(position + 1) % nodes]].push(edge);
        }
    }
    incident_edges
}

/// A Tseitin formula on a 4-regular graph: each node has an even number of true edges. With
/// `has_odd_charge` the first node has an odd number instead, which is unsatisfiable.
pub(super) fn tseitin(nodes: usize, has_odd_charge: bool, rng: &mut Rng) -> Formula {
    let mut formula = Formula::new();
    for (node, mut edges) in regular_graph(nodes, 2, rng).into_iter().enumerate() {
        let is_odd = has_odd_charge && node == 0;
        if !is_odd {
            edges[0] = -edges[0];
        }
        formula.extend(xor_clauses(&edges));
    }
    formula
}

/// A subset cardinality formula on a 4-regular bipartite graph: at least half of each row's edges
/// are true, and at most half of each column's. One extra edge makes that unsatisfiable.
pub(super) fn subset_cardinality(size: usize, has_extra_edge: bool, rng: &mut Rng) -> Formula {
    const DEGREE: usize = 4;
    let mut edges: Vec<i32> = (1..=(DEGREE * size) as i32).collect();
    let mut negated_rows: Vec<Vec<i32>> =
        edges.chunks(DEGREE).map(|row| row.iter().map(|edge| -edge).collect()).collect();
    edges.shuffle(rng);
    let mut columns: Vec<Vec<i32>> = edges.chunks(DEGREE).map(<[i32]>::to_vec).collect();
    if has_extra_edge {
        let extra_edge = edges.len() as i32 + 1;
        negated_rows[0].push(-extra_edge);
        columns[0].push(extra_edge);
    }
    negated_rows.iter().chain(&columns).flat_map(|lits| at_most(lits, DEGREE / 2)).collect()
}

/// A permutation of the literals of a matrix of variables.
#[derive(Clone, Copy)]
enum MatrixSymmetry {
    SwapFirstRows,
    RotateRows,
    SwapFirstColumns,
    /// In a matrix of three rows this also negates the first column, to mix in a phase shift.
    RotateColumns,
    Negate,
}

impl MatrixSymmetry {
    const ALL: [MatrixSymmetry; 5] = [
        MatrixSymmetry::SwapFirstRows,
        MatrixSymmetry::RotateRows,
        MatrixSymmetry::SwapFirstColumns,
        MatrixSymmetry::RotateColumns,
        MatrixSymmetry::Negate,
    ];

    /// The image of `literal`, where the variables are numbered row by row from 1.
    fn apply(self, literal: i32, rows: i32, columns: i32) -> i32 {
        let row = (literal.abs() - 1) / columns;
        let column = (literal.abs() - 1) % columns;
        let at = |row: i32, column: i32| (row * columns + column + 1) * literal.signum();
        let swap_first_two = |index: i32| if index < 2 { 1 - index } else { index };
        match self {
            MatrixSymmetry::SwapFirstRows => at(swap_first_two(row), column),
            MatrixSymmetry::RotateRows => at((row + 1) % rows, column),
            MatrixSymmetry::SwapFirstColumns => at(row, swap_first_two(column)),
            MatrixSymmetry::RotateColumns if rows == 3 && column == 0 => -at(row, 1),
            MatrixSymmetry::RotateColumns => at(row, (column + 1) % columns),
            MatrixSymmetry::Negate => -literal,
        }
    }
}

/// The orbits of a few random clauses under a group with random `MatrixSymmetry` generators.
fn closed_under_a_group(rng: &mut Rng) -> Formula {
    let rows = rng.random_range(2..6);
    let columns = rng.random_range(2..6);
    let mut generators = MatrixSymmetry::ALL.to_vec();
    generators.retain(|_| rng.random());
    let mut formula = Formula::new();
    while formula.len() < (3 * rows * columns) as usize {
        let len = rng.random_range(2..5);
        let mut pending = vec![random_clause(rng, rows * columns, len)];
        while let Some(mut clause) = pending.pop() {
            clause.sort();
            if formula.contains(&clause) {
                continue;
            }
            for generator in &generators {
                let image = clause.iter().map(|&literal| generator.apply(literal, rows, columns));
                pending.push(image.collect());
            }
            formula.push(clause);
        }
    }
    formula
}

/// Builds a circuit of AND gates in the Tseitin encoding. Each gate takes the next variable.
#[derive(Default)]
struct CircuitBuilder {
    formula: Formula,
    vars: i32,
    gates: usize,
    /// The gate, counted from 1, whose second input is wrongly negated.
    faulty_gate: Option<usize>,
}

impl CircuitBuilder {
    fn and(&mut self, a: i32, b: i32) -> i32 {
        self.vars += 1;
        self.gates += 1;
        let output = self.vars;
        let b = if self.faulty_gate == Some(self.gates) { -b } else { b };
        self.formula.extend([vec![-output, a], vec![-output, b], vec![output, -a, -b]]);
        output
    }

    fn xor(&mut self, a: i32, b: i32) -> i32 {
        let both = self.and(a, b);
        let neither = self.and(-a, -b);
        self.and(-both, -neither)
    }

    /// A chain of binary AND gates over `lits`, which must not be empty.
    fn and_chain(&mut self, lits: &[i32]) -> i32 {
        lits.iter().copied().reduce(|a, b| self.and(a, b)).unwrap()
    }

    /// The outputs of an array multiplier. Its factors are the first `bits` variables and the next
    /// `bits`, and `zero` is a false literal. `carry_first` reorders each full adder's inputs.
    fn multiplier(&mut self, bits: usize, zero: i32, carry_first: bool) -> Vec<i32> {
        let mut sums = vec![zero; 2 * bits];
        for row in 0..bits {
            let mut carry = zero;
            for column in 0..bits {
                let product = self.and(row as i32 + 1, (bits + column) as i32 + 1);
                let sum = sums[row + column];
                let [a, b, c] =
                    if carry_first { [carry, product, sum] } else { [product, sum, carry] };
                let half_sum = self.xor(a, b);
                sums[row + column] = self.xor(half_sum, c);
                let generated = self.and(a, b);
                let propagated = self.and(half_sum, c);
                carry = -self.and(-generated, -propagated);
            }
            sums[row + bits] = carry;
        }
        sums
    }
}

/// A miter of two array multipliers whose full adders are wired differently. It is unsatisfiable
/// unless there is a `faulty_gate`.
pub(super) fn multiplier_miter(bits: usize, faulty_gate: Option<usize>) -> Formula {
    let zero = 2 * bits as i32 + 1;
    let mut circuit =
        CircuitBuilder { formula: vec![vec![-zero]], vars: zero, gates: 0, faulty_gate };
    let first = circuit.multiplier(bits, zero, false);
    let second = circuit.multiplier(bits, zero, true);
    let differences = first.into_iter().zip(second).map(|(a, b)| circuit.xor(a, b)).collect();
    circuit.formula.push(differences);
    circuit.formula
}

/// A miter of two AND chains over the same literals in different orders. Random simulation almost
/// never makes either true, so they look equal even if the second lacks a literal, as it does
/// unless `are_equal`.
pub(super) fn and_chain_miter(inputs: i32, are_equal: bool, rng: &mut Rng) -> Formula {
    let mut lits: Vec<i32> =
        (1..=inputs).map(|var| if var % 2 == 0 { var } else { -var }).collect();
    let mut circuit = CircuitBuilder { vars: inputs, ..CircuitBuilder::default() };
    lits.shuffle(rng);
    let first = circuit.and_chain(&lits);
    lits.shuffle(rng);
    let second = circuit.and_chain(if are_equal { &lits } else { &lits[1..] });
    circuit.formula.extend(xor_clauses(&[first, second]));
    circuit.formula
}

/// Random XOR constraints, of three and of four literals in turn.
fn random_xors(count: i32, vars: i32, rng: &mut Rng) -> Formula {
    let mut formula = Formula::new();
    for index in 0..count as usize {
        formula.extend(xor_clauses(&random_clause(rng, vars, 3 + index % 2)));
    }
    formula
}

/// A small, shuffled member of a random family. Sometimes one clause is removed or added, so that
/// the structure is almost there but must not be relied on.
pub(super) fn small_member(rng: &mut Rng) -> Formula {
    let size: i32 = rng.random_range(2..5);
    // 0 or 1: chooses between the satisfiable and the unsatisfiable variant of a family.
    let variant: i32 = rng.random_range(0..2);
    let mut formula = match rng.random_range(0..14) {
        0 => {
            let capacity = if rng.random() { Capacity::OneByLadder } else { Capacity::Direct(1) };
            pigeonhole(size + 1 + variant, size + 1, capacity)
        }
        1 => pigeonhole(2 * size.min(3) + variant, size.min(3), Capacity::Direct(2)),
        2 => clique_colouring(size + 1, size, size - variant),
        3 => tseitin(2 * size as usize, variant == 1, rng),
        4 => subset_cardinality(size as usize + 1, variant == 1, rng),
        5 => {
            let faulty_gate = if variant == 1 { Some(rng.random_range(1..60)) } else { None };
            multiplier_miter(size.min(3) as usize, faulty_gate)
        }
        6 => random_xors(5 * size, 5 * size + variant, rng),
        7 => and_chain_miter(20 + size, variant == 1, rng),
        8 => relativized_pigeonhole(size.min(3) + variant, size + 2, size.min(3)),
        9 => planted_clique_colouring(3 * size, size + 1 + variant, size + 1, rng),
        _ => closed_under_a_group(rng),
    };
    match rng.random_range(0..6) {
        0 => {
            formula.swap_remove(rng.random_range(0..formula.len()));
        }
        1 => formula.push(random_clause(rng, 4, 2)),
        _ => {}
    }
    shuffled(formula, rng)
}

/// A van der Waerden formula over the variables 1 to `vars`: no arithmetic progression of
/// `true_len` variables is all true, and none of `false_len` is all false. Reflection is its
/// symmetry.
pub(super) fn van_der_waerden(vars: i32, true_len: i32, false_len: i32) -> Formula {
    let mut formula = Formula::new();
    for (len, sign) in [(true_len, -1), (false_len, 1)] {
        for step in 1..=vars {
            for first in 1..=vars - (len - 1) * step {
                formula.push((0..len).map(|index| sign * (first + index * step)).collect());
            }
        }
    }
    formula
}

/// Each pigeon takes a resting place of its own, and each place that is taken a hole of its own
/// (Atserias, Lauria and Nordström, 2016).
pub(super) fn relativized_pigeonhole(pigeons: i32, places: i32, holes: i32) -> Formula {
    let mut formula = pigeonhole(pigeons, places, Capacity::Direct(1));
    let is_taken = |place: i32| pigeons * places + 1 + place;
    let goes_to = |place: i32, hole: i32| is_taken(places) + place * holes + hole;
    for place in 0..places {
        formula.extend(
            (0..pigeons).map(|pigeon| vec![-(1 + pigeon * places + place), is_taken(place)]),
        );
        formula
            .push((0..holes).map(|hole| goes_to(place, hole)).chain([-is_taken(place)]).collect());
        for (other, hole) in (0..place).flat_map(|other| (0..holes).map(move |hole| (other, hole)))
        {
            formula.push(
                [place, other].iter().flat_map(|&at| [-is_taken(at), -goes_to(at, hole)]).collect(),
            );
        }
    }
    formula
}

/// Colours a random graph whose first `clique` nodes are all adjacent. Any other edge joins nodes
/// that differ modulo `colours`, so there is a colouring unless the clique is too large.
pub(super) fn planted_clique_colouring(
    nodes: i32,
    clique: i32,
    colours: i32,
    rng: &mut Rng,
) -> Formula {
    let has = |node: i32, colour: i32| 1 + node * colours + colour;
    let mut formula = Formula::new();
    for node in 0..nodes {
        formula.push((0..colours).map(|colour| has(node, colour)).collect());
        for other in 0..node {
            if node < clique || ((node - other) % colours != 0 && rng.random()) {
                formula.extend(
                    (0..colours).map(|colour| vec![-has(node, colour), -has(other, colour)]),
                );
            }
        }
    }
    formula
}
