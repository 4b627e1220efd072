//! Tests the checkers on real proofs, on damaged ones, and on proofs of a different formula.

use rand::RngExt;

use super::*;
use crate::testing::*;
use crate::{Answer, ProofFormat};

fn verdict(formula: &[Vec<i32>], certificate: impl AsRef<[u8]>) -> Result<Verified, String> {
    check(
        &packed(formula),
        Box::new(certificate.as_ref()),
        &Request { keep_derivation: true, ..varied_request(certificate.as_ref()) },
        &|_| {},
    )
    .map_err(|Rejection(message)| message)
}

/// The message with which the certificate is rejected. Panics if it is accepted.
#[track_caller]
fn rejection(formula: &[Vec<i32>], certificate: impl AsRef<[u8]>) -> String {
    verdict(formula, certificate).err().expect("the certificate is rejected")
}

/// The derivation of a proof. Panics unless the proof is accepted.
#[track_caller]
fn derivation_of(formula: &[Vec<i32>], proof: impl AsRef<[u8]>) -> Derivation {
    match verdict(formula, proof).unwrap() {
        Verified::Refutation(derivation, _) => derivation,
        _ => panic!("not a refutation"),
    }
}

/// The DRAT proof of a solver with random options, or `None` if the formula is satisfiable.
fn refutation(formula: &Formula, rng: &mut Rng, format: ProofFormat) -> Option<Vec<u8>> {
    let mut solver = eager_solver(rng);
    let proof = SharedBytes::default();
    solver.write_proof(proof.clone(), format).unwrap();
    add_formula(&mut solver, formula);
    solver.promise_final_call();
    if solver.solve().unwrap() == Answer::Unsat { Some(proof.contents()) } else { None }
}

fn text_lrat(formula: &Formula, derivation: &Derivation) -> String {
    let mut lrat = Vec::new();
    derivation.write_lrat(&packed(formula), &mut lrat).unwrap();
    String::from_utf8(lrat).unwrap()
}

/// Converts text LRAT to binary LRAT, in which a deletion has no id.
fn binary_lrat(text: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    for line in text.lines() {
        let numbers = if let Some((_, deleted)) = line.split_once(" d ") {
            bytes.push(b'd');
            deleted
        } else {
            bytes.push(b'a');
            line
        };
        for number in numbers.split(' ') {
            crate::formats::varint::push(&mut bytes, number.parse::<i64>().unwrap());
        }
    }
    bytes
}

/// Random DRAT steps: short lemmas, which are often RAT, and deletions of the formula's clauses,
/// which make more of them RAT.
fn random_steps(rng: &mut Rng, formula: &Formula, vars: i32) -> String {
    let mut steps = String::new();
    for _ in 0..rng.random_range(0..30) {
        let len = rng.random_range(1..3);
        let original = &formula[rng.random_range(0..formula.len())];
        let step = if rng.random() {
            format!("d {}\n", excerpt(original))
        } else {
            format!("{}\n", excerpt(&random_clause(rng, vars + 2, len)))
        };
        steps += &step.replace("... ", "");
    }
    steps
}

#[test]
fn proofs_are_accepted_and_give_an_unsatisfiable_core_and_valid_lrat() {
    let mut refuted = 0;
    for seed in 0..cases(scaled(600)) {
        let mut rng = rng(seed);
        let vars = rng.random_range(5..120);
        let formula = untidy(any_formula(&mut rng, vars), seed);
        let format = [ProofFormat::Text, ProofFormat::Binary][seed as usize % 2];
        let Some(proof) = refutation(&formula, &mut rng, format) else { continue };
        refuted += 1;
        let derivation = derivation_of(&formula, &proof);
        let lrat = text_lrat(&formula, &derivation);
        assert!(check_lrat(&formula, lrat.as_bytes()), "seed {seed}");
        assert_eq!(text_lrat(&formula, &derivation_of(&formula, &lrat)), lrat, "seed {seed}");
        assert_eq!(
            text_lrat(&formula, &derivation_of(&formula, binary_lrat(&lrat))),
            lrat,
            "seed {seed}"
        );
        let core: Formula = (0..)
            .zip(&formula)
            .filter(|&(index, _)| derivation.uses_original(index))
            .map(|(_, clause)| clause.clone())
            .collect();
        assert!(check_proof(&core, &refutation(&core, &mut rng, ProofFormat::Text).unwrap()));
        // A formula that has the empty clause needs no proof.
        for whole in
            [&proof[..], lrat.as_bytes()].into_iter().filter(|_| !formula.contains(&vec![]))
        {
            let truncated = &whole[..rng.random_range(0..whole.len() - 1)];
            assert!(verdict(&formula, truncated).is_err(), "seed {seed}");
        }
    }
    assert!(refuted > scaled(100));
}

#[test]
fn nothing_is_accepted_for_a_satisfiable_formula() {
    let mut attempts = 0;
    for seed in 0..cases(1500) {
        let mut rng = rng(seed);
        let vars = rng.random_range(4..12);
        let mut formula = random_formula(&mut rng, vars);
        let Some(proof) = refutation(&formula, &mut rng, ProofFormat::Text) else { continue };
        let lrat = text_lrat(&formula, &derivation_of(&formula, &proof));
        // Replace clauses until the formula is satisfiable.
        while brute_force(&formula, vars).next().is_none() {
            let index = rng.random_range(0..formula.len());
            formula[index] = random_clause(&mut rng, vars, 4);
        }
        let noise = random_steps(&mut rng, &formula, vars);
        for certificate in [&proof[..], lrat.as_bytes(), &[noise.as_bytes(), &proof].concat()] {
            assert!(verdict(&formula, certificate).is_err(), "seed {seed}");
            attempts += 1;
        }
    }
    assert!(attempts > 1000);
}

/// All four binary clauses over the variables 1 and 2, which are unsatisfiable.
fn all_pairs() -> Formula {
    vec![vec![1, 2], vec![-1, 2], vec![1, -2], vec![-1, -2]]
}

#[test]
fn rat_steps_are_checked_and_written_as_lrat() {
    let all_triples: Formula = all_pairs()
        .iter()
        .flat_map(|pair| [3, -3].map(|last| [&pair[..], &[last]].concat()))
        .collect();
    let lrat = text_lrat(
        &all_triples,
        &derivation_of(&all_triples, "4 -1 0\n-4 1 0\n4 2 0\n4 0\n2 0\n0\n"),
    );
    assert!(lrat.contains("-4 1 0 -9 0"), "{lrat}");
    assert!(verdict(&all_triples, &lrat).is_ok());
    let message = rejection(&all_pairs(), "5 3 0 0\n6 -3 0 0\n7 0 5 6 0\n");
    assert!(message.contains("resolvent with clause 5"));
}

#[test]
fn each_rule_of_lrat_beyond_soundness_is_reported_and_mended() {
    let end = "20 2 0 1 2 0\n21 0 20 3 4 0\n";
    for (start, words) in [
        ("9 5 0 0\n8 6 0 0\n", "not above"),
        ("4 d 7 0\n", "does not exist"),
        ("5 -1 2 3 0 1 2 0\n", "satisfied already"),
        ("5 3 1 0 0\n6 3 2 0 0\n7 -3 -1 -2 0 -6 -5 0\n", "ascending"),
        ("5 3 1 0 0\n6 -3 -1 0 -1 -5 0\n", "lacks the negated pivot"),
        ("5 3 1 0 0\n6 -3 -1 0 0\n", "leaves out"),
        ("5 2 2 0 1 2 0\n6 0 5 3 4 0\n", "repeats the literal"),
    ] {
        let Ok(Verified::Refutation(derivation, summary)) =
            verdict(&all_pairs(), start.to_owned() + end)
        else {
            panic!("{start} is refused");
        };
        assert!(summary.deviation.is_some_and(|text| text.contains(words)), "{start}");
        assert!(check_lrat(&all_pairs(), text_lrat(&all_pairs(), &derivation).as_bytes()));
    }
}

/// A wrong step is refused even where no refutation would need it.
#[test]
fn a_derivation_never_makes_a_satisfiable_formula_unsatisfiable() {
    let mut accepted = 0;
    for seed in 0..cases(1500) {
        let mut rng = rng(seed);
        let mut formula = random_formula(&mut rng, 5);
        while brute_force(&formula, 5).next().is_none() {
            formula.pop();
        }
        let request =
            Request { kind: Some(ProofKind::Drat), every_step: true, ..Request::default() };
        let mut steps = String::new();
        let mut derived = formula.clone();
        for _ in 0..10 {
            let lemma = random_clause(&mut rng, 7, 2);
            let longer = format!("{steps}{}\n", excerpt(&lemma));
            if check(&packed(&formula), Box::new(longer.as_bytes()), &request, &|_| {}).is_ok() {
                steps = longer;
                derived.push(lemma);
                accepted += 1;
            }
        }
        assert!(brute_force(&derived, 7).next().is_some(), "seed {seed}");
    }
    assert!(accepted > 1000);
}

#[test]
fn a_rejection_names_the_step() {
    assert!(rejection(&all_pairs()[1..], "c note\n5 6 0\n1 0\n0\n").starts_with("step 2 (1 0)"));
    assert!(rejection(&all_pairs(), "d 1 2 0\n0\n").starts_with("step 2: the empty clause"));
    assert!(rejection(&all_pairs(), "5 2 0 1 3 0\n").starts_with("step 1, clause 5 (2 0)"));
    assert!(rejection(&all_pairs(), "2 0\n").contains("cut off"));
    assert!(rejection(&all_pairs(), "2 0\n1 x 0\n").starts_with("line 2, column 3"));
}

#[test]
fn deleting_a_unit_or_its_reason_is_ignored() {
    let formula: Formula = [vec![3], vec![-3, 4]]
        .into_iter()
        .chain(all_pairs().into_iter().map(|pair| [pair, vec![-4]].concat()))
        .collect();
    assert!(verdict(&formula, "d 3 0\nd -3 4 0\n2 0\n0\n").is_ok());
}

#[test]
fn solutions_are_checked() {
    let formula = [vec![1, 2], vec![-1, 3], vec![4, -4]];
    for good in ["c hi\ns SATISFIABLE\nv 1\nv 3 0\n", "v -1 2 0", "SAT\n1 -2 3 0\n"] {
        assert!(matches!(verdict(&formula, good), Ok(Verified::Model)));
    }
    for (bad, expected) in [
        ("v 1 2 0", "clause 2"),
        ("v 1 3 -1 0", "both"),
        ("v 1 3", "cut off"),
        ("s SATISFIABLE\n", "no 'v'"),
        ("s UNSATISFIABLE\n", "no proof"),
        ("s UNKNOWN", "no answer"),
    ] {
        assert!(rejection(&formula, bad).contains(expected), "{bad}");
    }
}

#[test]
fn an_endless_certificate_ends_at_a_limit() {
    for (start, repeated) in
        [("", "1 "), ("5 2 0 ", "1 "), ("v ", "1 "), ("v", " v"), ("c", "c"), ("a", "\x02")]
    {
        let text = start.to_owned() + &repeated.repeat(3 << 20);
        let limits = InputLimits { mib_without_progress: 2, list_len: 1 << 20 };
        let request = Request { limits, ..Request::default() };
        let verdict = check(&packed(&all_pairs()), Box::new(text.as_bytes()), &request, &|_| {});
        let Rejection(message) = verdict.err().expect("the certificate is rejected");
        assert!(message.contains("limit"), "{start}{repeated}: {message}");
    }
}

#[test]
fn a_repeated_literal_is_merged_by_a_lemma_before_it_is_implied() {
    let formula = vec![vec![1, 1], vec![-1]];
    let Ok(Verified::Refutation(derivation, summary)) = verdict(&formula, "3 0 1 2 0\n") else {
        panic!("the proof is sound");
    };
    assert!(summary.deviation.is_some());
    assert_eq!(text_lrat(&formula, &derivation), "3 1 0 1 0\n3 d 1 0\n4 0 3 2 0\n");
    let own = refutation(&formula, &mut rng(0), ProofFormat::TextLrat).unwrap();
    assert!(own.starts_with(b"3 1 0 1 0\n") && check_lrat(&formula, &own));
}
