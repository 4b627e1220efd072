//! The LIDRUP checker accepts a right proof, and names the fault in each of many wrong ones.

use crate::check::{Rejection, Request, Verified, check, check_calls};
use crate::formats::dimacs::{Reader, Strictness};
use crate::testing::packed;

const QUERIES: &str = "p inccnf\n1 2 0\n-1 2 0\na -2 0\na 1 0\n-2 0\na 0\n";
const PROOF: &str = "p lidrup
i 1 1 2 0
i 2 -1 2 0
q -2 0
l 3 2 0 1 2 0
s UNSATISFIABLE
u -2 0 3 0
w 1 2 0
q 1 0
s SATISFIABLE
m 1 2 0
r 1 2 0
d 3 0
i 3 -2 0
q 0
s UNSATISFIABLE
u 0 3 1 2 0
";

/// The numbers of models and cores, or the reason.
fn verdict_of(formula: Option<&str>, proof: &str, every_step: bool) -> Result<[u64; 2], String> {
    let mut reader = formula.map(|text| Reader::new(text.as_bytes(), Strictness::Normal).unwrap());
    let request = Request { every_step, ..Request::default() };
    match check_calls(reader.as_mut(), &[], Box::new(proof.as_bytes()), &request, &|_| {}) {
        Ok(Verified::Calls(calls)) => Ok([calls.models, calls.cores]),
        Ok(_) => panic!("this is LIDRUP"),
        Err(Rejection(reason)) => Err(reason),
    }
}

fn assert_rejected(formula: &str, proof: &str, fault: &str) {
    let reason = verdict_of(Some(formula), proof, false).expect_err(fault);
    assert!(reason.contains(fault), "{reason}");
}

#[test]
fn a_proof_is_accepted_alone_and_with_its_queries() {
    assert_eq!(verdict_of(None, PROOF, false), Ok([1, 2]));
    assert_eq!(verdict_of(Some(QUERIES), PROOF, false), Ok([1, 2]));
    assert_eq!(verdict_of(Some(QUERIES), &PROOF["p lidrup\n".len()..], false), Ok([1, 2]));
    let bare = PROOF.replace("\ni ", "\n").replace("\nl ", "\n").replace("\nq ", "\na ");
    assert_eq!(verdict_of(Some(QUERIES), &bare, false), Ok([1, 2]));
}

#[test]
fn each_wrong_line_is_named() {
    for (right, wrong, fault) in [
        ("l 3 2 0 1 2 0", "l 3 2 0 1 0", "line 5 of the proof: its hints end in no conflict"),
        ("l 3 2 0 1 2 0", "l 3 9 0 0", "no conflict"),
        ("l 3 2 0 1 2 0", "l 3 2 0 -1 2 0", "hint -1 names no clause"),
        ("l 3", "l 2", "in use"),
        ("u -2 0 3 0", "u 0 3 0", "no conflict"),
        ("u -2 0 3 0", "u -2 1 0 3 0", "does not assume"),
        ("m 1 2 0", "m 1 -2 0", "does not satisfy input 2"),
        ("m 1 2 0", "m 1 0", "does not satisfy input 2"),
        ("m 1 2 0", "m -1 2 0", "assumptions"),
        ("m 1 2 0", "m 1 2 -2 0", "both true and false"),
        ("m 1 2 0\n", "", "expected 'm'"),
        ("r 1 2 0", "r 1 0", "hint 2 names no clause"),
        ("r 1 2 0", "r 3 0", "not weakened"),
        ("r 1 2 0", "i 1 5 0", "in use"),
        ("d 3 0", "d 4 0", "no clause 4"),
        ("q 1 0\n", "", "no query to answer"),
        ("q 1 0\n", "q 1 0\nq 1 0\n", "no answer yet"),
        ("i 2 -1 2 0", "i 2 -1 0", "not the formula's clause 2"),
        ("q 1 0", "q 2 0", "an input comes before the formula's query 2"),
        ("SATISFIABLE\nm 1 2 0", "UNKNOWN", "query 2 is UNKNOWN"),
        ("u 0 3 1 2 0\n", "u 0 3 1 2 0\ni 4 1 0\n", "no more clauses"),
        ("p lidrup", "p cnf 2 2", "only LIDRUP"),
    ] {
        assert_rejected(QUERIES, &PROOF.replacen(right, wrong, 1), fault);
    }
}

#[test]
fn a_later_model_must_satisfy_the_inputs_that_an_earlier_one_did() {
    let proof = "i 1 1 2 0\ni 2 3 -3 0\nq 0\ns SATISFIABLE\nm 1 0\nq 0\ns SATISFIABLE\nm ";
    assert_eq!(verdict_of(None, &format!("{proof}2 0\n"), false), Ok([2, 0]));
    assert!(verdict_of(None, &format!("{proof}-1 -2 0\n"), false).is_err());
}

#[test]
fn a_proof_that_is_cut_off_is_only_a_derivation() {
    for end in "p lidrup\n".len()..PROOF.len() - 1 {
        assert!(verdict_of(Some(QUERIES), &PROOF[..end], false).is_err(), "{end}");
        assert!(verdict_of(Some(QUERIES), &PROOF[..end], true).is_ok(), "{end}");
    }
}

#[test]
fn recorded_answers_must_agree_with_the_proof() {
    let recorded = "p icnf\ni 1 2 0\ni -1 2 0\nq -2 0\ns UNSATISFIABLE\nu -2 0\nq 1 0\n\
                    s SATISFIABLE\nm 2 1 0\ni -2 0\nq 0\ns UNSATISFIABLE\nf 0\n";
    for (right, other) in [("", ""), ("u -2 0", "f -2 0"), ("m 2 1 0", "v 2 0")] {
        let formula = recorded.replacen(right, other, 1);
        assert_eq!(verdict_of(Some(&formula), PROOF, false), Ok([1, 2]));
    }
    for (right, wrong) in [
        ("UNSATISFIABLE\nu -2 0", "SATISFIABLE"),
        ("u -2 0", "u 0"),
        ("u -2 0", "f 2 0"),
        ("m 2 1 0", "m 2 0"),
        ("m 2 1 0", "v -2 0"),
    ] {
        assert_rejected(&recorded.replacen(right, wrong, 1), PROOF, "differs from");
    }
}

#[test]
fn a_dimacs_formula_is_one_query_under_its_assumptions() {
    let proof = &PROOF[..PROOF.find("i 3").unwrap()];
    let is_accepted = |formula: &[Vec<i32>], assumptions| {
        let request = Request { assumptions, ..Request::default() };
        check(&packed(formula), Box::new(proof.as_bytes()), &request, &|_| {}).is_ok()
    };
    let formula = [vec![1, 2], vec![-1, 2], vec![-2]];
    assert!(is_accepted(&formula, 1));
    assert!(!is_accepted(&formula, 0) && !is_accepted(&formula[..2], 0));
}
