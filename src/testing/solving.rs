//! Solvers with random options, and runs whose answer is certified by a model or a proof.

use std::collections::HashMap;

use rand::RngExt;

use super::{Formula, Rng, SharedBytes, check_proof, satisfies};
use crate::options::Thresholds;
use crate::{Answer, OPTIONS, ProofFormat, Solver};

/// A solver with random options, whose intervals and delays are so short that every technique runs
/// even on a small formula. The ranges are guessed; the tests assert that the techniques do run.
pub(crate) fn eager_solver(rng: &mut Rng) -> Solver {
    let mut solver = Solver::new();
    // Tests of threads choose that option themselves.
    for option in OPTIONS.iter().filter(|option| option.name != "deterministic") {
        let value = match option.name {
            "seed" => rng.random(),
            "share-interval" => rng.random_range(1..3000),
            "eliminate-bound-interval" => rng.random_range(0..2),
            name if name.ends_with("-interval") => rng.random_range(1..12),
            // Not the engines that only walk, because they cannot refute a formula.
            "engine" => rng.random_range(0..2),
            "threads" => 1,
            "part-clauses" => 20,
            "compact-effort" => option.max,
            "circuit-reward" => rng.random_range(0..50_000),
            "compact-delay" | "threads-delay" | "structure-delay" => rng.random_range(0..2),
            "simulate-delay" => rng.random_range(10..200),
            "low-glue" => rng.random_range(0..5),
            "eliminate-length" => rng.random_range(2..20),
            name if name.ends_with("-effort") => rng.random_range(0..10_000),
            // A switch is mostly on, and any other option is at its default or near its minimum.
            _ if option.max == 1 => u64::from(rng.random_ratio(5, 6)),
            _ if rng.random_ratio(1, 3) => option.default,
            _ => rng.random_range(option.min..=option.max.min(option.min + 4)),
        };
        solver.set_option(option.name, value).unwrap();
    }
    let options = solver.options_mut();
    if options.seed.is_multiple_of(2) {
        options.thresholds = Thresholds::FOR_SMALL_FORMULAS;
    }
    solver
}

pub(crate) fn add_formula(solver: &mut Solver, formula: &[Vec<i32>]) {
    for clause in formula {
        solver.add_clause(clause).unwrap();
    }
}

/// The sum of each counter over many runs, by name. It shows whether a technique ever applied.
pub(crate) type Totals = HashMap<&'static str, u64>;

/// Solves `formula` in a final call, and adds the counters to `totals`. Panics unless the solver's
/// values satisfy the formula exactly when it answers `Sat`.
pub(crate) fn solve_and_check_model(
    formula: &Formula,
    solver: &mut Solver,
    totals: &mut Totals,
) -> Answer {
    add_formula(solver, formula);
    solver.promise_final_call();
    let answer = solver.solve().unwrap();
    let has_model = satisfies(formula, |literal| solver.value(literal) == Some(true));
    assert_eq!(has_model, answer == Answer::Sat);
    for (name, count) in solver.stats().iter() {
        *totals.entry(name).or_default() += count;
    }
    answer
}

/// Like `solve_and_check_model`, but also checks every step of the proof, and returns whether the
/// formula is satisfiable. Panics unless there is either a model or a refutation.
pub(crate) fn solve_certified(formula: &Formula, mut solver: Solver, totals: &mut Totals) -> bool {
    let proof = SharedBytes::default();
    solver.write_proof(proof.clone(), ProofFormat::Text).unwrap();
    let is_sat = solve_and_check_model(formula, &mut solver, totals) == Answer::Sat;
    assert_eq!(check_proof(formula, &proof.contents()), !is_sat);
    is_sat
}
