//! One incremental feature at a time: repair, phases, propagation, faulty propagators, and files.

use std::sync::{Arc, Mutex};

use rand::RngExt;
use rand::seq::SliceRandom;

use super::*;
use crate::testing::*;

#[test]
fn a_repaired_model_satisfies_the_clauses_of_removed_variables() {
    let mut totals = [0; 2];
    for seed in 0..cases(scaled(800)) {
        let mut rng = rng(seed);
        let vars = rng.random_range(40..130);
        let mut solver = eager_solver(&mut rng);
        let mut formula = any_formula(&mut rng, vars);
        formula.shuffle(&mut rng);
        formula.truncate(formula.len() * 2 / 3);
        add_formula(&mut solver, &formula);
        solver.simplify_for_test(false);
        for _ in 0..30 {
            let assumptions = random_clause(&mut rng, vars / 4, 3);
            let is_sat = solver.solve_assuming(&assumptions).unwrap() == Answer::Sat;
            let whole = with_units(&formula, &assumptions);
            assert_eq!(
                satisfies(&whole, |it| solver.value(it) == Some(true)),
                is_sat,
                "seed {seed}"
            );
            formula.push(random_clause(&mut rng, vars / 4, 4));
            solver.add_clause(&formula[formula.len() - 1]).unwrap();
        }
        totals[0] += solver.stats().repair_models;
        totals[1] += solver.stats().eliminated;
    }
    assert!(totals.iter().all(|&total| total > scaled(500)), "{totals:?}");
}

#[test]
fn a_satisfiable_call_costs_what_it_changes() {
    let mut solver = Solver::new();
    for pair in 1..50_000 {
        solver.add_xor(&[2 * pair, 2 * pair + 1]).unwrap();
    }
    let mut flip = |variable: i32| {
        let literal = if solver.value(variable) == Some(true) { -variable } else { variable };
        assert_eq!(solver.solve_assuming(&[literal]).unwrap(), Answer::Sat);
        solver.stats().ticks
    };
    let ticks: Vec<u64> = (2..500).map(&mut flip).collect();
    assert!(ticks[ticks.len() - 1] - ticks[2] < 10_000);
}

#[test]
fn retired_clauses_and_their_variables_leave_the_search() {
    let mut solver = Solver::new();
    solver.add_clause(&[1, 2, 3]).unwrap();
    for activation in 4..40_000 {
        solver.add_clause(&[-activation, 1 + activation % 3, -1 - (activation + 1) % 3]).unwrap();
        let assumptions: &[i32] = if activation < 20_000 { &[1, activation] } else { &[] };
        assert_eq!(solver.solve_assuming(assumptions).unwrap(), Answer::Sat);
        solver.add_clause(&[-activation]).unwrap();
        let search = solver.engine.search();
        assert!(search.trail.vars() < 15_000 && search.clauses.irredundant_count() < 15_000);
        assert!(solver.pending.len() < 10_000);
    }
    assert_eq!(solver.fixed(4).unwrap(), Some(false));
}

#[test]
fn phases_that_form_a_model_are_the_model() {
    for seed in 0..cases(300) {
        let mut rng = rng(seed);
        let mut solver = eager_solver(&mut rng);
        solver.set_option("add", 0).unwrap();
        let formula = any_formula(&mut rng, 10);
        add_formula(&mut solver, &formula);
        if solver.solve().unwrap() == Answer::Sat {
            solver.simplify_for_test(false);
        }
        for bits in brute_force(&formula, 10).take(3) {
            let model = (1..=10).map(|it| if bits >> (it - 1) & 1 == 1 { it } else { -it });
            model.clone().for_each(|literal| solver.set_phase(literal).unwrap());
            assert_eq!(solver.solve().unwrap(), Answer::Sat);
            assert!(
                model.clone().all(|literal| solver.value(literal) == Some(true)),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn propagation_reports_variables_that_were_eliminated() {
    let mut solver = Solver::new();
    add_formula(&mut solver, &[vec![-1, 2], vec![-2, 3], vec![-3, -4, 5], vec![6]]);
    solver.simplify_for_test(false);
    assert!(solver.engine.stats().eliminated > 0);
    assert_eq!(solver.propagate(&[6, 1, 4]).unwrap().literals, [1, 2, 3, 4, 5]);
    assert!(solver.propagate(&[1, -3]).unwrap().has_conflict);
    assert_eq!([6, -6, 1].map(|it| solver.fixed(it).unwrap()), [Some(true), Some(false), None]);
}

#[test]
fn a_propagator_that_breaks_its_contract_is_an_error() {
    struct Faulty(Option<i32>, Vec<i32>);
    impl Propagator for Faulty {
        fn propagate(&mut self) -> Option<i32> {
            self.0.take()
        }
        fn reason(&mut self, _: i32) -> Vec<i32> {
            self.1.clone()
        }
    }
    let mut solver = Solver::new();
    solver.add_clause(&[1, 2, 3]).and(solver.observe(1)).unwrap();
    let faults = [(2, vec![2]), (0, vec![]), (1, vec![]), (1, vec![1, 2]), (1, vec![1, -1])];
    for (literal, reason) in faults {
        let result = solver.solve_with(&[], &mut Faulty(Some(literal), reason));
        assert!(matches!(result, Err(Error::Propagator(_))));
        assert_eq!(solver.solve_assuming(&[-1, -2]).unwrap(), Answer::Sat);
    }
}

#[test]
fn a_veto_without_a_clause_forbids_just_that_model() {
    struct VetoAll(usize);
    impl Propagator for VetoAll {
        fn check_model(&mut self, _: &[i32]) -> bool {
            self.0 += 1;
            false
        }
    }
    let mut solver = Solver::new();
    solver.add_clause(&[1, 2, 3]).and(solver.observe(1)).and(solver.observe(2)).unwrap();
    assert_eq!(solver.solve().unwrap(), Answer::Sat);
    let mut vetoes = VetoAll(0);
    assert_eq!(solver.solve_with(&[], &mut vetoes).unwrap(), Answer::Unsat);
    assert_eq!(vetoes.0, 4);
}

#[test]
fn files_limits_and_callbacks_work_from_rust() {
    let formula = "instances/pigeonhole.cnf";
    let proof = tempfile::NamedTempFile::new().unwrap();
    let mut solver = Solver::new();
    solver.write_proof(proof.reopen().unwrap(), ProofFormat::Binary).unwrap();
    solver.load(formula).unwrap();
    assert!(matches!(solver.load("no such file"), Err(Error::Read { .. })));
    assert!(matches!(solver.models(&[1], &[]), Err(Error::ModelsWithProof)));
    let highest = solver.highest_variable();
    assert_eq!([3, 1].map(|it| solver.reserve_variables(it).unwrap()), [highest + 1, highest + 4]);

    solver.set_terminate(|| true);
    assert_eq!(solver.solve().unwrap(), Answer::Unknown(Stop::Interrupted));
    solver.clear_terminate();
    solver.set_limits(Limits { propagations: Some(5), ..Limits::default() });
    assert_eq!(solver.solve().unwrap(), Answer::Unknown(Stop::Propagations));
    solver.set_limits(Limits::default());
    let lengths = Arc::new(Mutex::new(Vec::new()));
    let seen = Arc::clone(&lengths);
    solver.set_learn(4, move |clause| seen.lock().unwrap().push(clause.len()));
    assert_eq!(solver.solve().unwrap(), Answer::Unsat);
    assert!(lengths.lock().unwrap().iter().max().is_some_and(|&longest| longest <= 4));

    assert_eq!(crate::check(formula, proof.path()).unwrap(), crate::Verdict::Refutation);
    let verdict = crate::check("instances/petersen-colouring.cnf", proof.path()).unwrap();
    assert!(matches!(verdict, crate::Verdict::Rejected(_)));
}
