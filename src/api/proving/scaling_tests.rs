//! The work of writing a proof grows linearly on awkward shapes, in every format. It is counted in
//! bytes and in the writer's inner steps, never timed.

use crate::formats::work::take_work;
use crate::proof::Proof;
use crate::testing::*;
use crate::{Answer, ProofFormat, Solver};

/// The shapes use the variables above this.
const FIRST: i32 = 10;

/// A formula whose size is linear in `n`, and a counter of the technique that it is meant for.
type Shape = (&'static str, Option<&'static str>, fn(i32) -> Formula);

fn and_gate(output: i32, inputs: &[i32]) -> Formula {
    let all = inputs.iter().map(|input| -input).chain([output]).collect();
    inputs.iter().map(|&input| vec![-output, input]).chain([all]).collect()
}

fn ite_gate(output: i32, [condition, then, other]: [i32; 3]) -> Formula {
    let branches = [(-condition, then), (condition, other)];
    let both =
        |(unless, input): (i32, i32)| [vec![unless, -input, output], vec![unless, input, -output]];
    branches.into_iter().flat_map(both).collect()
}

fn for_outputs(n: i32, gate: impl Fn(i32) -> Formula) -> Formula {
    (FIRST + 10..FIRST + 10 + n).flat_map(gate).collect()
}

const A: i32 = FIRST + 1;
const B: i32 = FIRST + 2;
const C: i32 = FIRST + 3;
const CONGRUENCE: Option<&str> = Some("congruence-variables");

const SHAPES: [Shape; 10] = [
    ("AND gates on the same inputs", CONGRUENCE, |n| for_outputs(n, |out| and_gate(out, &[A, B]))),
    ("ITE gates on the same inputs", CONGRUENCE, |n| {
        for_outputs(n, |out| ite_gate(out, [A, B, C]))
    }),
    ("XOR gates on the same inputs", CONGRUENCE, |n| {
        for_outputs(n, |out| xor_clauses(&[out, A, B]))
    }),
    ("pairs of gates that share one input", CONGRUENCE, |n| {
        for_outputs(n / 2, |x| [and_gate(x + n, &[A, x]), and_gate(x + 2 * n, &[A, x])].concat())
    }),
    ("pairs of XORs that share one variable", CONGRUENCE, |n| {
        let xor = |x: i32, out: i32| xor_clauses(&[out, A, x]);
        for_outputs(n / 2, |x| [xor(x, x + n), xor(x, x + 2 * n)].concat())
    }),
    ("a chain of XORs that share one variable", None, |n| {
        for_outputs(n, |x| xor_clauses(&[x, x + 1, A]))
    }),
    ("two gates on many inputs", None, |n| {
        let inputs: Vec<i32> = (C..C + n).collect();
        [and_gate(A, &inputs), and_gate(B, &inputs), vec![vec![A, B]]].concat()
    }),
    ("a cycle of implications", Some("substitute-variables"), |n| {
        (0..n).map(|index| vec![-(A + index), A + (index + 1) % n]).collect()
    }),
    ("a long clause that a chain of units shortens", None, |n| {
        let chain = (A..A + n).map(|var| vec![var, -(var + 1)]);
        chain.chain([vec![-A], (A..A + n + 3).collect()]).collect()
    }),
    ("one clause many times, with repeats", None, |n| vec![vec![A, B, A, C]; n as usize]),
];

/// The work of one inprocessing round on `formula`, and of then refuting other clauses.
fn work(formula: &Formula, format: ProofFormat, counter: Option<&str>) -> usize {
    let mut solver = Solver::new();
    let proof = SharedBytes::default();
    *solver.engine.proof_mut() = Proof::on_this_thread(Box::new(proof.clone()), format);
    take_work();
    add_formula(&mut solver, formula);
    solver.simplify_for_test(false);
    add_formula(&mut solver, &[vec![1, 2], vec![1, -2], vec![-1, 2], vec![-1, -2]]);
    assert_eq!(solver.solve().unwrap(), Answer::Unsat);
    if let Some(counter) = counter {
        let count = solver.stats().get(counter).unwrap();
        assert!(count as usize > formula.len() / 20, "{counter} is only {count}");
    }
    take_work() + proof.contents().len()
}

#[test]
fn ten_times_the_size_takes_less_than_fifteen_times_the_work() {
    use ProofFormat::{Binary, BinaryLrat, Lidrup, VeriPb};
    for (name, counter, shape) in SHAPES {
        let formulas = [shape(400), shape(4000)];
        for format in [Binary, BinaryLrat, VeriPb, Lidrup] {
            let [small, big] = formulas.each_ref().map(|formula| work(formula, format, counter));
            assert!(big < 15 * small, "{name}, {format:?}: {small} and {big}");
        }
    }
}
