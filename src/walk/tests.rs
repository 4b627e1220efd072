//! Tests local search against plain clause evaluation, and each vector kernel against the others.

use rand::RngExt;

use super::probsat::ProbSat;
use super::vector::VectorWalk;
use super::vector::evaluator::Evaluator;
use super::weighting::Weighting;
use super::*;
use crate::formats::lit::Lit;
use crate::store::assignments::Assignments;
use crate::store::formula::Formula;
use crate::store::planes::{Kernel, Planes};
use crate::testing::{self, Rng, random_clause, rng};

/// Mostly ternary clauses, none of which repeats a variable.
fn random_clauses(rng: &mut Rng, vars: i32, count: usize) -> testing::Formula {
    let mut clauses = Vec::new();
    for _ in 0..count {
        let len = if rng.random_ratio(1, 4) { rng.random_range(1..14) } else { 3 };
        let mut clause = random_clause(rng, vars, len);
        clause.sort_by_key(|literal| literal.abs());
        clause.dedup_by_key(|literal| literal.abs());
        clauses.push(clause);
    }
    clauses
}

/// The clauses in the form that the walks take.
fn formula_of(vars: i32, clauses: &testing::Formula) -> Formula {
    Formula::new(vars as usize, |add| {
        for clause in clauses {
            let lits: Vec<Lit> = clause.iter().copied().map(Lit::from_dimacs).collect();
            add(&lits);
        }
    })
}

/// The number of clauses that `values` falsifies.
fn false_count(clauses: &testing::Formula, values: &[bool]) -> usize {
    let is_true = |&literal: &i32| values[literal.unsigned_abs() as usize - 1] == (literal > 0);
    clauses.iter().filter(|clause| !clause.iter().any(is_true)).count()
}

#[test]
fn every_kernel_evaluates_like_the_scalar_loop() {
    let mut models = 0;
    for seed in 0..100 {
        let mut rng = rng(seed);
        let clauses = random_clauses(&mut rng, 30, seed as usize % 25);
        let evaluator = Evaluator::from_dimacs(30, &clauses);
        let assignments = Assignments::new(30, |_| Planes(rng.random()));
        let expected: Vec<usize> = (0..Planes::COUNT)
            .filter(|&plane| false_count(&clauses, &assignments.plane(plane)) == 0)
            .collect();
        for kernel in Kernel::available() {
            let found: Vec<usize> = evaluator.evaluate(&assignments, kernel).ones().collect();
            assert_eq!(found, expected, "{kernel}");
        }
        models += expected.len();
    }
    // Both models and non-models must have been common.
    assert!((5000..45_000).contains(&models));
}

#[test]
fn the_kernel_changes_no_result() {
    let formula = formula_of(80, &random_clauses(&mut rng(1), 80, 600));
    for is_blind in [false, true] {
        let mut results = Vec::new();
        for kernel in Kernel::available() {
            let mut walk = VectorWalk::new(&formula, &[false; 80], 9, is_blind);
            walk.set_kernel(kernel);
            let cost = walk.run(&formula, 20_000);
            walk.count_false(&formula);
            results.push((cost.steps, walk.fewest_false(), walk.best()));
        }
        assert!(results.windows(2).all(|pair| pair[0] == pair[1]));
    }
}

#[test]
fn each_walk_knows_its_best_assignment_and_finds_the_model_of_a_small_formula() {
    for seed in 0..testing::scaled(300) {
        let mut rng = rng(seed);
        let vars = rng.random_range(1..13);
        let clauses = random_clauses(&mut rng, vars, 4 * vars as usize);
        let formula = formula_of(vars, &clauses);
        let start = vec![true; vars as usize];
        let is_satisfiable = testing::brute_force(&clauses, vars).next().is_some();
        let check = |walk: &dyn Walk| {
            assert_eq!(walk.fewest_false(), false_count(&clauses, &walk.best()), "seed {seed}");
            assert_eq!(walk.fewest_false() == 0, is_satisfiable, "seed {seed}");
        };
        // A walk stops at a model, so only an unsatisfiable formula uses up its budget.
        let ticks = if is_satisfiable { 10_000_000 } else { 3000 };
        let scalar_walks: [Box<dyn Walk>; 2] = [
            Box::new(ProbSat::new(&formula, start.clone(), seed)),
            Box::new(Weighting::new(&formula, start.clone(), seed)),
        ];
        for mut walk in scalar_walks {
            walk.run(&formula, ticks);
            check(&*walk);
        }
        for is_blind in [false, true] {
            let mut walk = VectorWalk::new(&formula, &start, seed, is_blind);
            walk.run(&formula, ticks);
            walk.count_false(&formula);
            check(&walk);
        }
    }
}
