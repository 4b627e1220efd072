//! Tests structure detection on shuffled formulas from families that have each kind of structure.
//!
//! Counting and symmetry breaking run without a proof here, so their answers are compared with
//! certified ones from the plain search.

mod families;
mod proofs;

use crate::testing::*;
use crate::{Answer, Limits, Preset, Solver};
use families::*;

/// A conflict limit that plain CDCL should exceed on the large unsatisfiable formulas. Guessed.
const FEW_CONFLICTS: u64 = 50_000;

#[test]
fn answers_on_structured_formulas_agree_with_certified_ones() {
    let mut totals = Totals::new();
    let mut answers = [0; 2];
    for seed in 0..cases(scaled(1500)) {
        let mut rng = rng(seed);
        let formula = small_member(&mut rng);
        let mut plain = Solver::new();
        plain.apply_preset(Preset::Plain);
        let is_sat = solve_certified(&formula, plain, &mut Totals::new());
        answers[usize::from(is_sat)] += 1;

        let mut solver = eager_solver(&mut rng);
        solver.set_option("lucky", 0).unwrap();
        solver.set_option("threads", if seed % 16 == 0 { 2 } else { 1 }).unwrap();
        let answer = solve_and_check_model(&formula, &mut solver, &mut totals);
        assert_eq!(answer == Answer::Sat, is_sat, "seed {seed}");
        // Stop the solver's threads before the next run.
        drop(solver);

        assert_eq!(
            solve_certified(&formula, eager_solver(&mut rng), &mut totals),
            is_sat,
            "seed {seed}"
        );
    }
    assert!(answers.iter().all(|&count| count > scaled(100)), "{answers:?}");
    // Every structure counter must have moved, except one that has a test of its own below.
    let must_move = |name: &str| {
        let prefixes = ["circuit-", "parity-", "counting-", "symmetry-"];
        prefixes.iter().any(|prefix| name.starts_with(prefix)) && name != "symmetry-walk-models"
    };
    // The search often solves these before sweeping has met a false candidate.
    for seed in 0..20 {
        let formula = and_chain_miter(40, false, &mut rng(seed));
        let mut solver = Solver::new();
        add_formula(&mut solver, &formula);
        solver.simplify_for_test(false);
        assert!(
            solver.solve().unwrap() == Answer::Sat
                && satisfies(&formula, |it| solver.value(it) == Some(true))
        );
        *totals.entry("circuit-counterexamples").or_default() +=
            solver.stats().circuit_counterexamples;
    }
    totals.retain(|&name, count| *count == 0 && must_move(name));
    assert!(totals.is_empty(), "never fired: {totals:?}");
}

#[test]
fn a_circuit_that_a_later_call_adds_is_fraiged() {
    let mut counterexamples = 0;
    for seed in 0..20 {
        let mut solver = Solver::new();
        solver.add_clause(&[100_000, 100_001]).unwrap();
        solver.simplify_for_test(false);
        let formula = and_chain_miter(40, false, &mut rng(seed));
        add_formula(&mut solver, &formula);
        solver.simplify_for_test(false);
        assert_eq!(solver.solve().unwrap(), Answer::Sat);
        assert!(satisfies(&formula, |it| solver.value(it) == Some(true)));
        counterexamples += solver.stats().circuit_counterexamples;
    }
    assert!(counterexamples > 0);
}

/// A solver that gives up after `FEW_CONFLICTS`, and has the `disabled` options switched off.
fn limited_solver(disabled: &[&str]) -> Solver {
    let mut solver = Solver::new();
    for name in disabled {
        solver.set_option(name, 0).unwrap();
    }
    solver.set_limits(Limits { conflicts: Some(FEW_CONFLICTS), ..Limits::default() });
    solver
}

#[test]
fn large_members_of_each_family_need_little_search_whether_satisfiable_or_not() {
    let mut rng = rng(1);
    let mut totals = Totals::new();
    for expected in [Answer::Unsat, Answer::Sat] {
        let is_unsat = expected == Answer::Unsat;
        let excess = i32::from(is_unsat);
        // Each formula is paired with the technique that is switched off, to test the other one.
        let runs = [
            (pigeonhole(16 + excess, 16, Capacity::Direct(1)), "symmetry"),
            (pigeonhole(16 + excess, 16, Capacity::Direct(1)), "counting"),
            (pigeonhole(14 + excess, 14, Capacity::OneByLadder), "symmetry"),
            (pigeonhole(16 + excess, 8, Capacity::Direct(2)), "symmetry"),
            (subset_cardinality(40, is_unsat, &mut rng), "symmetry"),
            (clique_colouring(12, 9, 9 - excess), "counting"),
            (relativized_pigeonhole(12 + excess, 16, 12), "symmetry"),
            (planted_clique_colouring(60, 15 + excess, 15, &mut rng), "symmetry"),
        ];
        for (index, (formula, disabled)) in runs.into_iter().enumerate() {
            let formula = shuffled(formula, &mut rng);
            let mut solver = limited_solver(&[disabled]);
            let answer = solve_and_check_model(&formula, &mut solver, &mut totals);
            assert_eq!(answer, expected, "{index}");
        }
        // Gaussian elimination and SAT sweeping write proofs, so these answers are certified.
        let faulty_gate = if is_unsat { None } else { Some(700) };
        for formula in [tseitin(100, is_unsat, &mut rng), multiplier_miter(10, faulty_gate)] {
            let formula = shuffled(formula, &mut rng);
            assert_eq!(solve_certified(&formula, limited_solver(&[]), &mut totals), !is_unsat);
        }
    }
}

/// Symmetry breaking removes models, which an assumption or a later clause may need.
#[test]
fn symmetry_leaves_assumptions_and_later_clauses_alone() {
    let formula = pigeonhole(7, 7, Capacity::Direct(1));
    let mut rng = rng(2);
    for literal in 1..=49 {
        let mut solver = eager_solver(&mut rng);
        solver.set_option("lucky", 0).unwrap();
        add_formula(&mut solver, &formula);
        let mut assumptions = Vec::new();
        if literal % 2 == 0 {
            assert_eq!(solver.solve().unwrap(), Answer::Sat);
            solver.add_clause(&[literal]).unwrap();
        } else {
            assumptions.push(literal);
        }
        solver.promise_final_call();
        assert_eq!(solver.solve_assuming(&assumptions).unwrap(), Answer::Sat);
        assert_eq!(solver.stats().symmetries, 0);
    }
}

#[test]
fn the_walks_use_a_single_symmetry() {
    const AUTO_ENGINE: u64 = 0;
    const WALK_ENGINE: u64 = 2;
    let formula = van_der_waerden(76, 3, 9);
    for engine in [AUTO_ENGINE, WALK_ENGINE] {
        let mut totals = Totals::new();
        for seed in 0..3 {
            let mut solver = Solver::new();
            for (name, value) in [
                ("engine", engine),
                ("seed", seed),
                ("structure-delay", 0),
                ("walk-interval", 10),
                ("walk-effort", 1000),
            ] {
                solver.set_option(name, value).unwrap();
            }
            assert_eq!(solve_and_check_model(&formula, &mut solver, &mut totals), Answer::Sat);
        }
        assert!(totals["symmetry-walk-models"] > 0, "engine {engine}");
    }
}
