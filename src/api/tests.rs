//! Seeded formulas under random options: each answer is compared with brute force, or certified
//! by its model or its proof.

use rand::RngExt;

use super::*;
use crate::parallel::ParallelStepHooks;
use crate::stats::RETIRED_COUNTERS;
use crate::testing::*;

impl Solver {
    /// Loads the clauses so far, and simplifies them before any search.
    pub(crate) fn simplify_for_test(&mut self, is_final: bool) {
        if is_final {
            self.promise_final_call();
        }
        if self.load_pending().is_err() || self.engine.inprocess(&mut ParallelStepHooks).is_err() {
            self.note_refutation();
        }
    }
}

#[test]
fn small_formulas_agree_with_brute_force() {
    for seed in 0..cases(1500) {
        let mut rng = rng(seed);
        let vars = rng.random_range(1..13);
        let formula = any_formula(&mut rng, vars);
        let is_sat = solve_certified(&formula, eager_solver(&mut rng), &mut Totals::new());
        assert_eq!(is_sat, brute_force(&formula, vars).next().is_some(), "seed {seed}");
    }
}

const TESTED_ELSEWHERE: [&str; 12] = [
    "repair-",
    "propagator-",
    "simulate-",
    "domain-",
    "restored-",
    "circuit-",
    "team-",
    "parallel-",
    "cluster-",
    "parity-",
    "counting-",
    "symmetry-",
];

#[test]
fn every_technique_fires_and_every_answer_is_certified() {
    let mut totals = Totals::new();
    let mut answers = [0; 2];
    for seed in 0..cases(scaled(2000)) {
        let mut rng = rng(seed);
        let vars = rng.random_range(20..130);
        let formula = any_formula(&mut rng, vars);
        answers[usize::from(solve_certified(&formula, eager_solver(&mut rng), &mut totals))] += 1;
    }
    assert!(answers.iter().all(|&count| count > scaled(50)), "{answers:?}");
    // The walks have turns of their own only on formulas without binary clauses.
    for seed in 0..cases(100) {
        let mut rng = rng(seed);
        let formula =
            (0..380).map(|_| random_signed_permutation(&mut rng, 90)[..3].to_vec()).collect();
        solve_certified(&formula, eager_solver(&mut rng), &mut totals);
    }
    totals.retain(|&name, count| {
        *count == 0
            && !RETIRED_COUNTERS.contains(&name)
            && !TESTED_ELSEWHERE.iter().any(|other| name.starts_with(other))
            && (name != "inline-ternaries" || crate::store::layout::INLINE_TERNARIES)
            && (name != "long-list-propagations" || crate::search::propagate::HAS_LONG_LIST_LOOP)
    });
    assert!(totals.is_empty(), "never fired: {totals:?}");
}

#[test]
fn random_call_sequences_agree_with_brute_force() {
    let mut restored = 0;
    for seed in 0..cases(1500) {
        let mut rng = rng(seed);
        let vars = rng.random_range(6..13);
        let mut solver = eager_solver(&mut rng);
        let proof = SharedBytes::default();
        solver.write_proof(proof.clone(), ProofFormat::Text).unwrap();
        let formula = any_formula(&mut rng, vars);
        let mut added = 0;
        while added < formula.len() {
            if rng.random_ratio(1, 3) && solver.status != Status::Refuted {
                solver.status = Status::Unknown;
                if solver.engine.simplify_now(&mut NoHooks).is_err() {
                    solver.note_refutation();
                }
            }
            let more = rng.random_range(0..8).min(formula.len() - added);
            for clause in &formula[added..added + more] {
                solver.add_clause(clause).unwrap();
            }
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
        assert_eq!(check_proof(&formula, &proof.contents()), !is_sat, "seed {seed}");
        restored += solver.stats().restored;
    }
    assert!(restored > 100, "{restored}");
}

#[test]
fn retired_options_are_accepted_and_change_nothing() {
    let formula = any_formula(&mut rng(1), 120);
    let retired: Vec<_> = crate::OPTIONS.iter().filter(|option| option.is_retired()).collect();
    assert_eq!(retired.len(), 4);
    let [on, off] = [1, 0].map(|value| {
        let mut solver = eager_solver(&mut rng(1));
        for option in &retired {
            solver.set_option(option.name, value * option.max).unwrap();
        }
        solve_and_check_model(&formula, &mut solver, &mut Totals::new());
        solver.stats().clone()
    });
    assert!(on == off && on.conflicts > 0);
}

#[test]
fn a_stopped_call_can_be_resumed() {
    let formula: Formula = {
        let mut rng = rng(1);
        (0..700).map(|_| random_clause(&mut rng, 130, 3)).collect()
    };
    let mut solver = Solver::new();
    for clause in &formula {
        solver.add_clause(clause).unwrap();
    }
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
fn a_memory_limit_ends_a_call_and_leaves_the_solver_usable() {
    let mut rng = rng(1);
    let mut solver = Solver::new();
    let formula: Formula = (0..20_000).map(|_| random_clause(&mut rng, 4000, 3)).collect();
    add_formula(&mut solver, &formula);
    // The first limit has no room for the formula, and the second none for much learning.
    for (bytes, has_searched) in [(100_000, false), (4_000_000, true)] {
        solver.set_limits(Limits {
            memory: Some(bytes),
            conflicts: Some(500_000),
            ..Limits::default()
        });
        assert_eq!(solver.solve().unwrap(), Answer::Unknown(Stop::Memory));
        assert_eq!(solver.stats().conflicts > 0, has_searched);
    }
    solver.set_limits(Limits::default());
    let negated: Vec<i32> = formula[0].iter().map(|literal| -literal).collect();
    assert_eq!(solver.solve_assuming(&negated).unwrap(), Answer::Unsat);
}

#[test]
fn without_phase_saving_decisions_take_the_initial_phase() {
    for saving in [0, 1] {
        let mut solver = Solver::new();
        solver.apply_preset(Preset::Plain);
        solver.set_option("phase-saving", saving).unwrap();
        solver.add_clause(&[1, 2, 3]).unwrap();
        solver.solve_assuming(&[-1, -2]).unwrap();
        solver.solve_assuming(&[2]).unwrap();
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

#[test]
fn enumeration_agrees_with_brute_force() {
    use super::projection::Projection;
    let mut total = 0;
    for seed in 0..cases(500) {
        let mut rng = rng(seed);
        let vars = rng.random_range(3..12);
        let mut formula = any_formula(&mut rng, vars - 2);
        formula.truncate(rng.random_range(0..=formula.len()));
        let len = rng.random_range(0..3);
        let assumptions = random_clause(&mut rng, vars, len);
        let projection = match rng.random() {
            true => Projection::new([1..=vars as u32]),
            false => {
                Projection::new((1..=vars as u32).filter(|_| rng.random()).map(|var| var..=var))
            }
        };
        let mut solver = eager_solver(&mut rng);
        for clause in &formula {
            solver.add_clause(clause).unwrap();
        }
        formula.extend(assumptions.iter().map(|&literal| vec![literal]));
        let bits = |is_true: &dyn Fn(i32) -> bool| {
            projection.variables().map(|var| u32::from(is_true(var)) << (var - 1)).sum::<u32>()
        };
        let mut found = Vec::new();
        let answer = solver.enumerate(&assumptions, &projection, |is_true| {
            assert!(satisfies(&formula, is_true));
            found.push(bits(is_true));
            std::ops::ControlFlow::Continue(())
        });
        assert_eq!(answer.unwrap(), Answer::Unsat);
        found.sort();
        let expected: std::collections::BTreeSet<u32> =
            brute_force(&formula, vars).map(|model| model & bits(&|_| true)).collect();
        assert!(found.iter().eq(&expected), "seed {seed}");
        total += found.len();
    }
    assert!(total > 5000);
}

#[test]
fn a_map_turns_any_model_of_the_simplified_formula_into_one_of_the_original() {
    let mut removed = 0;
    for seed in 0..cases(500) {
        let mut rng = rng(seed);
        let vars = rng.random_range(5..80);
        let formula = any_formula(&mut rng, vars);
        let mut solver = eager_solver(&mut rng);
        let mut other = Solver::new();
        for clause in &formula {
            solver.add_clause(clause).unwrap();
        }
        let mut map = solver.simplify();
        let mut bytes = Vec::new();
        map.variables = vars as u32;
        map.write(&mut bytes).unwrap();
        let map = crate::formats::map::Map::read(&bytes).unwrap();
        map.simplified.for_each(|clause| other.add_clause(clause).unwrap());
        removed += map.numbers.len() - map.kept.len();
        if other.solve().unwrap() == Answer::Sat {
            let model = simplify::extend(&map, |literal| other.value(literal) == Some(true));
            assert!(satisfies(&formula, |literal| model.contains(&literal)), "seed {seed}");
        } else {
            assert!(!solve_certified(&formula, Solver::new(), &mut Totals::new()), "seed {seed}");
        }
        let at = rng.random_range(0..bytes.len());
        assert!(crate::formats::map::Map::read(&bytes[..at]).is_err());
        bytes[at] ^= 1 << rng.random_range(0..8);
        assert!(crate::formats::map::Map::read(&bytes).is_err());
    }
    assert!(removed > 2000);
}

#[test]
fn easy_calls_on_a_big_formula_cost_what_they_propagate() {
    let mut solver = Solver::new();
    for pair in 1..50_000 {
        solver.add_clause(&[2 * pair, 2 * pair + 1]).unwrap();
    }
    assert_eq!(solver.solve().unwrap(), Answer::Sat);
    let before = solver.stats().ticks;
    for pair in 1..500 {
        solver.add_clause(&[2 * pair, 2 * pair + 1, 1]).unwrap();
        assert_eq!(solver.solve().unwrap(), Answer::Sat);
    }
    for pair in 1..500 {
        assert_eq!(solver.solve_assuming(&[-2 * pair, -2 * pair - 1]).unwrap(), Answer::Unsat);
    }
    assert!(solver.stats().ticks - before < 10_000);
}

#[test]
fn parity_constraints_agree_with_brute_force() {
    for seed in 0..cases(500) {
        let mut rng = rng(seed);
        let vars = rng.random_range(3..13);
        let mut solver = eager_solver(&mut rng);
        let mut formula: Formula = (0..vars).map(|_| random_clause(&mut rng, vars, 3)).collect();
        for clause in &formula {
            solver.add_clause(clause).unwrap();
        }
        for _ in 0..vars {
            let len = rng.random_range(usize::from(seed > 5)..9);
            let literals = random_clause(&mut rng, vars, len);
            solver.add_xor(&literals).unwrap();
            formula.extend(xor_clauses(&literals));
            if rng.random_ratio(1, 3) {
                let is_sat = solver.solve().unwrap() == Answer::Sat;
                assert_eq!(
                    satisfies(&formula, |it| solver.value(it) == Some(true)),
                    is_sat,
                    "seed {seed}"
                );
                assert!(is_sat || brute_force(&formula, vars).next().is_none(), "seed {seed}");
            }
        }
    }
}
