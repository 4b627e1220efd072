//! The checkers on real proofs, on damaged ones, and on proofs for the wrong formula.

use rand::RngExt;

use super::*;
use crate::testing::*;
use crate::{Answer, ProofFormat};

fn verdict(formula: &[Vec<i32>], certificate: impl AsRef<[u8]>) -> Result<Verified, String> {
    check(&packed(formula), Box::new(certificate.as_ref()), true, &|_| {})
        .map_err(|refusal| refusal.0)
}

fn refutation(formula: &Formula, rng: &mut Rng, format: ProofFormat) -> Option<Vec<u8>> {
    let (mut solver, proof) = (eager_solver(rng), SharedBytes::default());
    solver.write_proof(proof.clone(), format).unwrap();
    formula.iter().for_each(|clause| solver.add_clause(clause).unwrap());
    solver.promise_final_call();
    (solver.solve().unwrap() == Answer::Unsat).then(|| proof.0.lock().unwrap().clone())
}

fn lrat_of(verified: Verified) -> (Derivation, String) {
    let Verified::Refutation(derivation) = verified else { panic!("not a refutation") };
    let mut lrat = Vec::new();
    derivation.write_lrat(&mut lrat).unwrap();
    (derivation, String::from_utf8(lrat).unwrap())
}

fn binary_lrat(text: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    for words in text.lines().map(|line| line.split(' ').collect::<Vec<_>>()) {
        bytes.push(if words[1] == "d" { b'd' } else { b'a' });
        for word in &words[if words[1] == "d" { 2 } else { 0 }..] {
            crate::formats::varint::push(&mut bytes, word.parse().unwrap());
        }
    }
    bytes
}

#[test]
fn proofs_are_accepted_and_give_an_unsatisfiable_core_and_valid_lrat() {
    let mut refuted = 0;
    for seed in 0..cases(600) {
        let mut rng = rng(seed);
        let vars = rng.random_range(5..120);
        let formula = any_formula(&mut rng, vars);
        let format = [ProofFormat::Text, ProofFormat::Binary][seed as usize % 2];
        let Some(proof) = refutation(&formula, &mut rng, format) else { continue };
        refuted += 1;
        let (derivation, lrat) = lrat_of(verdict(&formula, &proof).unwrap());
        assert_eq!(lrat_of(verdict(&formula, &lrat).unwrap()).1, lrat, "seed {seed}");
        assert_eq!(lrat_of(verdict(&formula, binary_lrat(&lrat)).unwrap()).1, lrat, "seed {seed}");
        let core: Formula = (0..)
            .zip(&formula)
            .filter(|&(index, _)| derivation.uses_original(index))
            .map(|(_, clause)| clause.clone())
            .collect();
        assert!(check_proof(&core, &refutation(&core, &mut rng, ProofFormat::Text).unwrap()));
        for whole in [&proof[..], lrat.as_bytes()] {
            assert!(
                verdict(&formula, &whole[..rng.random_range(0..whole.len() - 1)]).is_err(),
                "seed {seed}"
            );
        }
    }
    assert!(refuted > 100);
}

#[test]
fn nothing_is_accepted_for_a_satisfiable_formula() {
    let mut attempts = 0;
    for seed in 0..cases(1500) {
        let mut rng = rng(seed);
        let vars = rng.random_range(4..12);
        let mut formula = random_formula(&mut rng, vars);
        let Some(proof) = refutation(&formula, &mut rng, ProofFormat::Text) else { continue };
        let lrat = lrat_of(verdict(&formula, &proof).unwrap()).1;
        while brute_force(&formula, vars).next().is_none() {
            let place = rng.random_range(0..formula.len());
            formula[place] = random_clause(&mut rng, vars, 4);
        }
        // Random lemmas are often RAT, and random deletions make more of them so.
        let mut noise = String::new();
        for _ in 0..rng.random_range(0..30) {
            let (len, old) =
                (rng.random_range(1..3), formula[rng.random_range(0..formula.len())].clone());
            let (start, clause) = if rng.random() {
                ("d ", old)
            } else {
                ("", random_clause(&mut rng, vars + 2, len))
            };
            noise += &format!("{start}{}\n", model::excerpt(&clause).replace("... ", ""));
        }
        for certificate in [&proof[..], lrat.as_bytes(), &[noise.as_bytes(), &proof].concat()] {
            assert!(verdict(&formula, certificate).is_err(), "seed {seed}");
            attempts += 1;
        }
    }
    assert!(attempts > 1000);
}

fn all_pairs() -> Formula {
    vec![vec![1, 2], vec![-1, 2], vec![1, -2], vec![-1, -2]]
}

#[test]
fn rat_steps_are_checked_and_written_as_lrat() {
    let all_triples: Formula = all_pairs()
        .iter()
        .flat_map(|pair| [3, -3].map(|last| [&pair[..], &[last]].concat()))
        .collect();
    let lrat = lrat_of(verdict(&all_triples, "4 -1 0\n-4 1 0\n4 2 0\n4 0\n2 0\n0\n").unwrap()).1;
    assert!(lrat.contains("-4 1 0 -9 0"), "{lrat}");
    assert!(verdict(&all_triples, &lrat).is_ok());
    assert!(
        verdict(&all_pairs(), "5 3 0 0\n6 -3 0 0\n7 0 5 6 0\n")
            .err()
            .unwrap()
            .contains("resolvent with clause 5")
    );
}

#[test]
fn a_refusal_names_the_step() {
    let refusal = |formula: &[Vec<i32>], proof| verdict(formula, proof).err().unwrap();
    assert!(refusal(&all_pairs()[1..], "c note\n5 6 0\n1 0\n0\n").starts_with("step 2 (1 0)"));
    assert!(refusal(&all_pairs(), "d 1 2 0\n0\n").starts_with("step 2: the empty clause"));
    assert!(refusal(&all_pairs(), "5 2 0 1 3 0\n").starts_with("step 1, clause 5 (2 0)"));
    assert!(refusal(&all_pairs(), "2 0\n").contains("cut off"));
    assert!(refusal(&all_pairs(), "2 0\n1 x 0\n").starts_with("line 2, column 3"));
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
    for (bad, words) in [
        ("v 1 2 0", "clause 2"),
        ("v 1 3 -1 0", "both"),
        ("v 1 3", "cut off"),
        ("s SATISFIABLE\n", "no 'v'"),
        ("s UNSATISFIABLE\n", "no proof"),
        ("s UNKNOWN", "no answer"),
    ] {
        assert!(verdict(&formula, bad).err().unwrap().contains(words), "{bad}");
    }
}

#[test]
fn an_endless_certificate_ends_at_a_limit() {
    for (start, unit) in
        [("", "1 "), ("5 2 0 ", "1 "), ("v ", "1 "), ("v", " v"), ("c", "c"), ("a", "\x02")]
    {
        let refusal =
            verdict(&all_pairs(), start.to_owned() + &unit.repeat(3 << 20)).err().unwrap();
        assert!(refusal.contains("limit"), "{start}{unit}: {refusal}");
    }
}
