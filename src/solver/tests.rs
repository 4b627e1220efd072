//! Seeded formulas under random options: each answer is compared with brute force, or certified
//! by its model or its proof.

use std::collections::HashMap;

use rand::RngExt;

use super::*;
use crate::OPTIONS;
use crate::testing::*;

/// Random options, with intervals so short that every technique fires on a small formula.
fn eager_solver(rng: &mut Rng) -> Solver {
    let mut solver = Solver::new();
    for option in OPTIONS {
        let value = match option.name {
            "seed" => rng.random(),
            name if name.ends_with("-interval") => rng.random_range(1..12),
            "compact-effort" => option.max,
            "compact-delay" => rng.random_range(0..2),
            "eliminate-length" => rng.random_range(2..20),
            name if name.ends_with("-effort") => rng.random_range(0..10_000),
            _ if option.max == 1 => u64::from(rng.random_ratio(5, 6)),
            _ if rng.random_ratio(1, 3) => option.default,
            _ => rng.random_range(option.min..=option.max.min(option.min + 4)),
        };
        solver.set_option(option.name, value).unwrap();
    }
    solver
}

/// Solves, certifies the answer, and adds the counters to `totals`.
fn certified(
    formula: &Formula,
    mut solver: Solver,
    totals: &mut HashMap<&'static str, u64>,
) -> bool {
    let proof = SharedBytes::default();
    solver.write_proof(proof.clone(), ProofFormat::Text).unwrap();
    formula.iter().for_each(|clause| solver.add_clause(clause).unwrap());
    solver.promise_final_call();
    let is_sat = solver.solve().unwrap() == Answer::Sat;
    assert_eq!(check_proof(formula, &proof.0.lock().unwrap()), !is_sat);
    assert_eq!(satisfies(formula, |literal| solver.value(literal) == Some(true)), is_sat);
    solver.stats().iter().for_each(|(name, count)| *totals.entry(name).or_default() += count);
    is_sat
}

#[test]
fn small_formulas_agree_with_brute_force() {
    for seed in 0..cases(1500) {
        let mut rng = rng(seed);
        let vars = rng.random_range(1..13);
        let formula = any_formula(&mut rng, vars);
        let is_sat = certified(&formula, eager_solver(&mut rng), &mut HashMap::new());
        assert_eq!(is_sat, brute_force(&formula, vars).next().is_some(), "seed {seed}");
    }
}

#[test]
fn every_technique_fires_and_every_answer_is_certified() {
    let (mut totals, mut answers) = (HashMap::new(), [0; 2]);
    for seed in 0..cases(2000) {
        let mut rng = rng(seed);
        let vars = rng.random_range(20..130);
        let formula = any_formula(&mut rng, vars);
        answers[usize::from(certified(&formula, eager_solver(&mut rng), &mut totals))] += 1;
    }
    assert!(answers.iter().all(|&count| count > 50), "{answers:?}");
    totals.retain(|&name, count| {
        *count == 0
            && name != "restored-variables"
            && (name != "inline-ternaries" || crate::store::layout::INLINE_TERNARIES)
    });
    assert!(totals.is_empty(), "never fired: {totals:?}");
}

#[test]
fn random_call_sequences_agree_with_brute_force() {
    let mut restored = 0;
    for seed in 0..cases(1500) {
        let mut rng = rng(seed);
        let (vars, mut solver, proof) =
            (rng.random_range(6..13), eager_solver(&mut rng), SharedBytes::default());
        solver.write_proof(proof.clone(), ProofFormat::Text).unwrap();
        let (formula, mut added) = (any_formula(&mut rng, vars), 0);
        while added < formula.len() {
            let more = rng.random_range(0..8).min(formula.len() - added);
            formula[added..added + more]
                .iter()
                .for_each(|clause| solver.add_clause(clause).unwrap());
            added += more;
            let len = rng.random_range(0..5);
            let assumptions = random_clause(&mut rng, vars, len);
            let with = |literals: &[i32]| -> Formula {
                formula[..added]
                    .iter()
                    .cloned()
                    .chain(literals.iter().map(|&literal| vec![literal]))
                    .collect()
            };
            if solver.solve_assuming(&assumptions).unwrap() == Answer::Sat {
                assert!(
                    satisfies(&with(&assumptions), |literal| solver.value(literal) == Some(true)),
                    "seed {seed}"
                );
            } else {
                assert!(
                    solver.failed_assumptions().iter().all(|literal| assumptions.contains(literal))
                );
                assert_eq!(
                    brute_force(&with(solver.failed_assumptions()), vars).next(),
                    None,
                    "seed {seed}"
                );
            }
        }
        let is_sat = solver.solve().unwrap() == Answer::Sat;
        assert_eq!(check_proof(&formula, &proof.0.lock().unwrap()), !is_sat, "seed {seed}");
        restored += solver.stats().restored;
    }
    assert!(restored > 100, "{restored}");
}

#[test]
fn a_stopped_call_can_be_resumed() {
    let formula: Formula = {
        let mut rng = rng(1);
        (0..700).map(|_| random_clause(&mut rng, 130, 3)).collect()
    };
    let mut solver = Solver::new();
    formula.iter().for_each(|clause| solver.add_clause(clause).unwrap());
    solver.interrupter().interrupt();
    assert_eq!(solver.solve().unwrap(), Answer::Unknown(Stop::Interrupted));
    solver.set_limits(Limits { time: Some(std::time::Duration::ZERO), ..Limits::default() });
    assert_eq!(solver.solve().unwrap(), Answer::Unknown(Stop::Time));
    solver.set_limits(Limits { conflicts: Some(7), ..Limits::default() });
    let stops =
        (0..).take_while(|_| solver.solve().unwrap() == Answer::Unknown(Stop::Conflicts)).count();
    assert!(stops > 3);
    assert_eq!(solver.solve().unwrap(), Answer::Unsat);
    assert_eq!(solver.value(1), None);
}

#[test]
fn without_phase_saving_decisions_take_the_initial_phase() {
    for saving in [0, 1] {
        let mut solver = Solver::new();
        solver.apply_preset(Preset::Plain);
        solver.set_option("phase-saving", saving).unwrap();
        solver.add_clause(&[1, 2, 3]).unwrap();
        solver.solve_assuming(&[-1]).unwrap();
        solver.solve().unwrap();
        assert_eq!(solver.value(1), Some(saving == 0));
    }
}

#[test]
fn misuse_is_an_error_value() {
    let mut solver = Solver::new();
    assert!(matches!(solver.add_clause(&[1, 0]), Err(Error::InvalidLiteral(0))));
    assert!(matches!(solver.solve_assuming(&[i32::MIN]), Err(Error::InvalidLiteral(i32::MIN))));
    assert!(matches!(solver.set_option("speed", 1), Err(Error::UnknownOption(_))));
    assert!(matches!(solver.set_option("mode", 3), Err(Error::OptionOutOfRange { .. })));
    solver.add_clause(&[i32::MAX]).unwrap();
    assert!(matches!(solver.write_proof(Vec::new(), ProofFormat::Text), Err(Error::ProofTooLate)));
    assert_eq!(solver.solve().unwrap(), Answer::Sat);
    assert_eq!(
        [i32::MAX, 0, i32::MIN, -5].map(|literal| solver.value(literal)),
        [Some(true), None, None, Some(true)]
    );
}
