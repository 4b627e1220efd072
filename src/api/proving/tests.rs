//! Seeded series of calls, whose every answer the proof must show.

use rand::RngExt;

use crate::check::{Calls, Request, Verified, check_calls};
use crate::formats::dimacs::{Reader, Strictness};
use crate::testing::*;
use crate::{Answer, Error, Limits, ProofFormat, Solver};

fn line(start: &str, literals: &[i32]) -> String {
    let literals: String = literals.iter().map(|literal| format!("{literal} ")).collect();
    format!("{start}{literals}0\n")
}

/// A formula and a solver with random options for it. Every fourth has two threads.
fn case(seed: u64) -> (Formula, i32, Solver, Rng) {
    let mut rng = rng(seed);
    let vars = rng.random_range(2..70);
    let formula = untidy(any_formula(&mut rng, vars), seed);
    let mut solver = eager_solver(&mut rng);
    solver.set_option("threads", if seed.is_multiple_of(4) { 2 } else { 1 }).unwrap();
    (formula, vars, solver, rng)
}

fn random_literals(rng: &mut Rng, vars: i32, max_len: usize) -> Vec<i32> {
    let len = rng.random_range(0..=max_len);
    random_clause(rng, vars, len)
}

fn checked_calls(queries: &str, proof: &[u8]) -> Calls {
    let mut reader = Reader::new(queries.as_bytes(), Strictness::Normal).unwrap();
    match check_calls(Some(&mut reader), &[], Box::new(proof), &Request::default(), &|_| {}) {
        Ok(Verified::Calls(calls)) => calls,
        verdict => panic!("{:?}", verdict.err()),
    }
}

#[test]
fn lidrup_shows_the_answer_of_every_call() {
    let mut totals = Totals::new();
    let mut failed_constraints = 0;
    for seed in 0..cases(scaled(300)) {
        let (formula, vars, mut solver, mut rng) = case(seed);
        let mut file = tempfile::NamedTempFile::new().unwrap();
        solver.write_proof(file.reopen().unwrap(), ProofFormat::Lidrup).unwrap();
        let mut queries = String::from("p icnf\n");
        let mut expected = [0, 0];
        for batch in formula.chunks(1 + formula.len() / rng.random_range(1..6)) {
            add_formula(&mut solver, batch);
            queries.extend(batch.iter().map(|clause| line("i ", clause)));
            if rng.random_ratio(1, 8) {
                let mut checkpoint = Vec::new();
                solver.save(&mut checkpoint).unwrap();
                drop(solver);
                solver = Solver::restore_with_proof(&checkpoint[..], file.path()).unwrap();
            } else if rng.random_ratio(1, 8) {
                solver.fixed(1).unwrap();
            }
            for _ in 0..4 {
                let assumptions = random_literals(&mut rng, vars, 6);
                let constraint = rng.random_ratio(1, 3).then(|| random_literals(&mut rng, vars, 2));
                if let Some(constraint) = &constraint {
                    solver.constrain(constraint).unwrap();
                }
                let constraint = constraint.unwrap_or_default();
                if solver.solve_assuming(&assumptions).unwrap() == Answer::Sat {
                    let is_true = |literal: &i32| solver.value(*literal) == Some(true);
                    let chosen = constraint.into_iter().find(is_true);
                    let values = (1..=vars).map(|var| solver.true_literal(var));
                    queries += &line("q ", &[&assumptions, chosen.as_slice()].concat());
                    queries += &line("s SATISFIABLE\nv ", &values.collect::<Vec<_>>());
                    expected[0] += 1;
                    continue;
                }
                failed_constraints += u32::from(solver.has_constraint_failed());
                let cases = if solver.has_constraint_failed() {
                    constraint.chunks(1).collect()
                } else {
                    vec![&[][..]]
                };
                for case in cases {
                    queries += &line("q ", &[&assumptions, case].concat());
                    let core = [solver.failed_assumptions(), case].concat();
                    queries += &line("s UNSATISFIABLE\nu ", &core);
                    expected[1] += 1;
                }
            }
        }
        // Each call has flushed the proof.
        let mut proof = Vec::new();
        std::io::Read::read_to_end(&mut file, &mut proof).unwrap();
        if expected != [0, 0] {
            let calls = checked_calls(&queries, &proof);
            assert_eq!([calls.models, calls.cores], expected, "seed {seed}");
        }
        for (name, count) in solver.stats().iter() {
            *totals.entry(name).or_default() += count;
        }
    }
    assert!(failed_constraints > 0);
    for name in ["eliminate-variables", "substitute-variables", "restored-variables"] {
        assert!(totals[name] > 0, "{name} never fired");
    }
}

#[test]
fn lidrup_records_a_call_that_gives_up() {
    let mut solver = Solver::new();
    let proof = SharedBytes::default();
    solver.write_proof(proof.clone(), ProofFormat::Lidrup).unwrap();
    solver.set_option("lucky", 0).unwrap();
    solver.add_clause(&[1, 2, 3, 1]).unwrap();
    solver.set_limits(Limits { decisions: Some(0), ..Limits::default() });
    assert!(matches!(solver.solve_assuming(&[-1]).unwrap(), Answer::Unknown(_)));
    solver.add_clause(&[4]).unwrap();
    solver.finish_proof().unwrap();
    let expected = "p lidrup\ni 1 1 2 3 1 0\nl 2 1 2 3 0 1 0\nq -1 0\ns UNKNOWN\ni 3 4 0\n";
    assert_eq!(String::from_utf8(proof.contents()).unwrap(), expected);
}

#[test]
fn a_finished_proof_refutes_the_clauses_and_the_failed_assumptions() {
    let mut with_assumptions = 0;
    for seed in 0..cases(scaled(300)) {
        let (formula, vars, mut solver, mut rng) = case(seed);
        let is_lrat = seed % 3 > 0;
        let proof = SharedBytes::default();
        let format = if is_lrat { ProofFormat::TextLrat } else { ProofFormat::Text };
        solver.write_proof(proof.clone(), format).unwrap();
        let added = &formula[..formula.len() * 3 / 4];
        add_formula(&mut solver, added);
        let mut answer = Answer::Sat;
        for len in 1..8 {
            let assumptions = random_clause(&mut rng, vars, len);
            answer = if rng.random() {
                solver.solve_minimal(&assumptions).unwrap()
            } else {
                solver.solve_assuming(&assumptions).unwrap()
            };
        }
        if answer == Answer::Sat {
            assert!(matches!(solver.finish_proof(), Err(Error::NothingToProve(_))));
            continue;
        }
        solver.finish_proof().unwrap();
        with_assumptions += u32::from(!solver.failed_assumptions().is_empty());
        let refuted = with_units(&added.to_vec(), solver.failed_assumptions());
        let check = if is_lrat { check_lrat } else { check_proof };
        let finished = proof.contents();
        assert!(check(&refuted, &finished), "seed {seed}");

        // The solver goes on, and the proof stays as it is.
        add_formula(&mut solver, &formula[added.len()..]);
        if solver.solve().unwrap() == Answer::Sat {
            assert!(satisfies(&formula, |literal| solver.value(literal) == Some(true)));
        }
        assert_eq!(proof.contents(), finished);
    }
    assert!(with_assumptions > 0);
}

#[test]
fn a_proof_that_cannot_be_finished_stays_open() {
    let mut solver = Solver::new();
    let refuses = |solver: &mut Solver, cause: &str| {
        assert!(solver.finish_proof().unwrap_err().to_string().contains(cause), "{cause}");
    };
    refuses(&mut solver, "no proof");
    let proof = SharedBytes::default();
    solver.write_proof(proof.clone(), ProofFormat::TextLrat).unwrap();
    solver.add_clause(&[1, 2]).unwrap();
    refuses(&mut solver, "last answer");
    solver.constrain(&[-2]).unwrap();
    assert_eq!(solver.solve_assuming(&[-1]).unwrap(), Answer::Unsat);
    refuses(&mut solver, "constraint");
    assert_eq!(solver.solve_assuming(&[-1, -2]).unwrap(), Answer::Unsat);
    assert!(solver.has_unfinished_proof());
    solver.finish_proof().unwrap();
    assert!(!solver.has_unfinished_proof());
    assert!(check_lrat(&[vec![1, 2], vec![-1], vec![-2]], &proof.contents()));
}

#[test]
fn an_unfinished_lrat_proof_ends_with_the_lemma_of_the_failed_assumptions() {
    let mut solver = Solver::new();
    let proof = SharedBytes::default();
    solver.write_proof(proof.clone(), ProofFormat::TextLrat).unwrap();
    add_formula(&mut solver, &[vec![-1, 2], vec![-2, -3]]);
    assert_eq!(solver.solve_assuming(&[1, 3]).unwrap(), Answer::Unsat);
    drop(solver);
    assert_eq!(proof.contents(), b"3 -1 -3 0 1 2 0\n");
}

#[test]
fn drat_replaces_an_input_that_repeats_a_literal() {
    let mut solver = Solver::new();
    let proof = SharedBytes::default();
    solver.write_proof(proof.clone(), ProofFormat::Text).unwrap();
    let long: Vec<i32> = (3..30).chain([3]).collect();
    add_formula(&mut solver, &[vec![1, 1, 2], vec![1, -1, 1], vec![1, 2], long.clone()]);
    assert_eq!(solver.solve().unwrap(), Answer::Sat);
    let merged = format!("1 2 0\nd 1 1 2 0\n{}{}", line("", &long[..27]), line("d ", &long));
    // The formula has `1 2` twice, and either deletion may be taken for the other's.
    let renewed = "1 2 3 0\n1 2 -3 0\nd 1 2 0\nd 1 2 0\n1 2 0\n1 2 0\nd 1 2 3 0\nd 1 2 -3 0\n";
    assert!(proof.contents().starts_with((merged + renewed).as_bytes()));
}
