//! The work of solving, of writing a proof and of checking it grows linearly on odd shapes. It is
//! counted in ticks, bytes and inner steps, never timed.

use super::{Answer, Solver};
use crate::ProofFormat;
use crate::check::{Request, check};
use crate::formats::work::take_work;
use crate::proof::Proof;
use crate::testing::*;

/// Unsatisfiable formulas of a size that is linear in `n`, by name.
fn shapes(n: i32) -> [(&'static str, Formula); 5] {
    let long: Vec<i32> = (1..=n).collect();
    let chain = |sign: i32| (1..n).map(move |var| vec![sign * var, -sign * (var + 1)]);
    let [a, b] = [n + 1, n + 2];
    let contradiction = vec![vec![a, b], vec![a, -b], vec![-a, b], vec![-a, -b]];
    let with_contradiction = |formula: Formula| [formula, contradiction.clone()].concat();
    [
        ("forward chain", [long.clone()].into_iter().chain(chain(1)).chain([vec![-1]]).collect()),
        ("backward chain", [long].into_iter().chain(chain(-1)).chain([vec![-n]]).collect()),
        (
            "star",
            with_contradiction((2..n).map(|var| vec![1, var, var + 1]).chain([vec![1]]).collect()),
        ),
        ("one clause many times", with_contradiction(vec![vec![1, 2, a]; n as usize])),
        ("one literal many times", with_contradiction(vec![vec![1; n as usize], vec![-1, 2]])),
    ]
}

fn work(formula: &Formula, format: ProofFormat) -> usize {
    let mut solver = Solver::new();
    let proof = SharedBytes::default();
    *solver.engine.proof_mut() = Proof::on_this_thread(Box::new(proof.clone()), format);
    take_work();
    assert_eq!(solve_and_check_model(formula, &mut solver, &mut Totals::new()), Answer::Unsat);
    let proof = proof.contents();
    if format != ProofFormat::VeriPb {
        check(&packed(formula), Box::new(&proof[..]), &Request::default(), &|_| {}).unwrap();
    }
    take_work() + solver.stats().ticks as usize + proof.len()
}

#[test]
fn four_times_the_size_takes_less_than_six_times_the_work() {
    for format in [ProofFormat::Binary, ProofFormat::TextLrat, ProofFormat::VeriPb] {
        for ((name, small), (_, big)) in shapes(2000).iter().zip(&shapes(8000)) {
            let [small, big] = [small, big].map(|formula| work(formula, format));
            assert!(big < 6 * small, "{name}, {format:?}: {small} and {big}");
        }
    }
}

#[test]
fn the_drat_checker_deletes_the_clauses_of_one_literal_in_linear_time() {
    let work = |n: i32| {
        let contradiction = [vec![1, 2], vec![1, -2], vec![-1, 2], vec![-1, -2]];
        let formula: Formula = (3..n).map(|var| vec![1, var]).chain(contradiction).collect();
        let proof: String =
            (3..n).map(|var| format!("d 1 {var} 0\n")).collect::<String>() + "1 0\n0\n";
        take_work();
        check(&packed(&formula), Box::new(proof.as_bytes()), &Request::default(), &|_| {}).unwrap();
        take_work()
    };
    assert!(work(8000) < 6 * work(2000));
}

/// A solver with the Latin squares of order 5, of which there are 161,280, over 125 variables.
fn latin_squares() -> (Solver, Vec<i32>) {
    let mut solver = Solver::new();
    for [a, b, c] in [[25, 5, 1], [25, 1, 5], [5, 1, 25]] {
        for line in 0..25 {
            let cells: Vec<i32> = (0..5).map(|i| line / 5 * a + line % 5 * b + i * c + 1).collect();
            solver.add_clause(&cells).unwrap();
            solver.add_at_most(&cells, 1).unwrap();
        }
    }
    (solver, (1..=125).collect())
}

#[test]
fn a_list_of_models_takes_linear_work_and_adds_no_clause_for_each() {
    let [small, big] = [2000, 8000].map(|count| {
        let (mut solver, variables) = latin_squares();
        let before = solver.clause_count();
        let models = solver.models(&variables, &[]).unwrap().take(count).map(Result::unwrap);
        assert_eq!(models.collect::<std::collections::HashSet<_>>().len(), count);
        assert!(solver.clause_count() < before + 100);
        solver.stats().ticks
    });
    assert!(big < 5 * small, "{small} and {big}");
}

#[test]
fn a_users_blocking_clauses_are_shortened_and_not_repaired() {
    let (mut solver, variables) = latin_squares();
    let mut models = std::collections::HashSet::new();
    for _ in 0..1000 {
        assert_eq!(solver.solve().unwrap(), Answer::Sat);
        let clause: Vec<i32> = variables.iter().map(|&it| -solver.true_literal(it)).collect();
        solver.add_clause(&clause).unwrap();
        assert!(models.insert(clause));
    }
    assert_eq!(solver.stats().repair_models, 0);
    let literals: usize = solver.clauses().unwrap().iter().map(Vec::len).sum();
    assert!(literals < 10 * models.len(), "{literals}");
}

#[test]
fn blocking_clauses_that_stay_long_are_repaired_only_while_they_are_few() {
    let variables: Vec<i32> = (1..=20).collect();
    let mut solver = Solver::new();
    solver.add_clause(&variables).unwrap();
    let mut models = std::collections::HashSet::new();
    let [early, late] = [100, 300].map(|count| {
        for _ in 0..count {
            assert_eq!(solver.solve().unwrap(), Answer::Sat);
            let clause: Vec<i32> = variables.iter().map(|&it| -solver.true_literal(it)).collect();
            solver.add_clause(&clause).unwrap();
            assert!(models.insert(clause));
        }
        solver.stats().repair_models
    });
    assert!(early > 0);
    assert_eq!(late, early);
}
