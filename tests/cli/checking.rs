//! The check command on proofs: their formats, derivations, and other checkers' verdicts.

use std::fs;

use crate::harness::*;

const ALL_PAIRS: &str = "p cnf 2 4\n1 2 0\n-1 2 0\n1 -2 0\n-1 -2 0\n";

#[track_caller]
fn assert_read_as(formula: &str, proof: impl AsRef<[u8]>, format: &str) {
    let run = linesat(&["check", "-s", "--strict", formula, "-"], proof).exits(0);
    assert!(run.out.starts_with(&format!("c format: {format}\n")), "{run:?}");
}

/// The first byte of a binary addition is also the code of the literal -48, and 100 a new id.
#[test]
fn a_short_binary_drat_proof_is_not_taken_for_lrat() {
    let folder = Folder::new();
    for fillers in [0, 60, 95, 200] {
        let header = format!("p cnf 103 {}\n", 4 + fillers);
        let clauses = "100 101 0\n100 -101 0\n-100 103 0\n-100 -103 0\n";
        let formula = folder.file("f.cnf", header + clauses + &"1 2 0\n".repeat(fillers));
        linesat(&[&formula, &folder.path("proof")], "").exits(20);
        assert_read_as(&formula, fs::read(folder.path("proof")).unwrap(), "binary DRAT");
        assert_read_as(&formula, b"a\xc8\x01\0a\0", "binary DRAT");
    }
}

#[test]
fn text_drat_may_have_several_steps_on_its_first_line() {
    let folder = Folder::new();
    let formula = folder.file("f.cnf", ALL_PAIRS);
    assert_read_as(&formula, "1 0 0\n", "text DRAT");
    // This one does start with a new id, so only the second reading is right.
    assert_read_as(&formula, "9 0 1 0\n0\n", "text DRAT");
    let run = linesat(&["check", &formula, "-"], "9 0 1 0\n0\n").exits(0);
    assert!(run.err.contains("read as text DRAT"), "{run:?}");
    let run = linesat(&["check", "--format=lrat", &formula, "-"], "1 0 0\n").exits(1);
    assert!(run.out.contains("(read as text LRAT)"), "{run:?}");
}

#[test]
fn binary_lrat_may_open_with_more_than_a_megabyte_of_deletions() {
    const UNUSED: u64 = 400_000;
    let push = |bytes: &mut Vec<u8>, number: u64| {
        let mut code = 2 * number;
        while code > 127 {
            bytes.push(code as u8 | 128);
            code >>= 7;
        }
        bytes.push(code as u8);
    };
    let folder = Folder::new();
    let clauses = format!("p cnf 4 {}\n1 0\n-1 0\n", UNUSED + 2);
    let formula = folder.file("f.cnf", clauses + &"3 4 0\n".repeat(UNUSED as usize));
    for ids_per_step in [UNUSED, 1] {
        let mut proof = Vec::new();
        for first in (3..UNUSED + 3).step_by(ids_per_step as usize) {
            proof.push(b'd');
            (first..first + ids_per_step).chain([0]).for_each(|id| push(&mut proof, id));
        }
        proof.push(b'a');
        [UNUSED + 3, 0, 1, 2, 0].into_iter().for_each(|number| push(&mut proof, number));
        assert_read_as(&formula, &proof, "binary LRAT");
        assert_eq!(linesat(&["check", &formula, "-"], &proof).exits(0).err, "");
    }
}

const RAT_FORMULA: &str = "p cnf 3 5\n-2 3 0\n-3 -2 0\n2 -3 0\n2 1 0\n3 -1 0\n";

#[test]
fn rat_candidates_are_written_in_ascending_order() {
    let folder = Folder::new();
    let formula = folder.file("f.cnf", RAT_FORMULA);
    let lrat = folder.path("lrat");
    linesat(&["check", &formula, "-", "--lrat", &lrat], "4 1 0\n4 -3 0\n-4 0\n0\n").exits(0);
    let text = fs::read_to_string(&lrat).unwrap();
    assert!(text.find(" -6 ").unwrap() < text.find(" -7 ").unwrap(), "{text}");
    assert_read_as(&formula, text, "text LRAT");
}

/// An earlier release wrote the stored proof, whose candidates descend.
#[test]
fn lrat_that_breaks_a_rule_of_order_is_accepted_with_a_warning_and_can_be_written_anew() {
    let folder = Folder::new();
    let formula = folder.file("f.cnf", RAT_FORMULA);
    let stored = format!("{}/tests/stored/descending.lrat", env!("CARGO_MANIFEST_DIR"));
    let run = linesat(&["check", &formula, &stored, "--lrat", &folder.path("new")], "").exits(0);
    assert!(run.err.contains("ascending order"), "{run:?}");
    assert!(
        linesat(&["check", "--strict", &formula, &stored], "").exits(1).out.contains("ascending")
    );
    assert_read_as(&formula, fs::read(folder.path("new")).unwrap(), "text LRAT");
}

#[test]
fn a_derivation_is_checked_whole_and_is_no_refutation() {
    let folder = Folder::new();
    let formula = folder.file("f.cnf", too_hard());
    for flags in [&["-n"][..], &["--no-binary"], &["--lrat"], &["--lrat", "--no-binary"]] {
        let path = folder.path("proof");
        linesat(&[flags, &["--conflicts=300", &formula, &path]].concat(), "").exits(0);
        linesat(&["check", &formula, &path], "").exits(1);
        let proof = fs::read(path).unwrap();
        for (bytes, is_cut) in [(&proof[..], false), (&proof[..proof.len() - 2], true)] {
            let run = linesat(&["check", "--derivation", &formula, "-"], bytes).exits(0);
            assert!(run.out.ends_with("\ns DERIVATION CHECKED\n"), "{run:?}");
            assert!(!run.out.contains("VERIFIED"));
            assert_eq!(run.out.contains("middle of a step"), is_cut, "{flags:?}: {run:?}");
        }
    }
    // The refutation does not need the wrong first step.
    let formula = folder.file("g.cnf", "p cnf 4 5\n3 4 0\n1 2 0\n-1 2 0\n1 -2 0\n-1 -2 0\n");
    let proof = "d 1 2 0\n-3 0\n";
    assert!(
        linesat(&["check", "--derivation", &formula, "-"], proof).exits(1).out.contains("step 2")
    );
    linesat(&["check", "--derivation", &formula, "-"], "v 1 0").exits(1);
}

#[test]
fn statistics_give_the_sizes_of_the_proof_and_its_core() {
    let folder = Folder::new();
    let formula = folder.file("f.cnf", ALL_PAIRS.replace("2 4", "4 5") + "3 4 0\n");
    let run = linesat(&["check", "-s", &formula, "-"], "5 6 0\nd 3 4 0\n1 0\n0\n").exits(0);
    let expected = "c format: text DRAT\nc proof-lemmas: 3\nc proof-literals: 3\n\
                    c proof-deletions: 1\nc core-clauses: 4\nc core-lemmas: 2\ns VERIFIED\n";
    assert_eq!(run.out, expected);
}

#[test]
fn a_json_answer_is_checked() {
    let formula = instance("petersen-colouring.cnf");
    for flags in ["--json", "--json --models=1"] {
        shell(&format!("$0 {flags} {formula} | $0 check {formula} -")).exits(0);
    }
    for (answer, words) in [
        (r#"{"result":"SAT","model":[-1,-2,-3]}"#, "clause 4"),
        (r#"{"result":"SAT","model":[1.5]}"#, "literals"),
        (r#"{"result":"SAT"}"#, "print its model"),
        (r#"{"result":"SAT","model":[1"#, "JSON"),
        (r#"{"result":"UNSAT"}"#, "no proof"),
    ] {
        assert!(
            linesat(&["check", &formula, "-"], answer).exits(1).out.contains(words),
            "{answer}"
        );
    }
}

#[test]
fn a_veripb_proof_is_referred_to_its_checker() {
    let formula = instance("pigeonhole.cnf");
    let run = shell(&format!("$0 --veripb {formula} - | $0 check {formula} -")).exits(1);
    assert!(run.out.contains("VeriPB") && run.out.contains("veripb FORMULA PROOF"), "{run:?}");
}

#[test]
#[ignore = "needs the path of the rate checker in LINESAT_RATE"]
fn damaged_proofs_get_the_same_verdict_as_from_rate() {
    use rand::{RngExt, SeedableRng};
    let mut rng = rand::rngs::Xoshiro256PlusPlus::seed_from_u64(1);
    let folder = Folder::new();
    let formula = folder.file("f.cnf", random_formula(70, 370));
    let rate = std::env::var("LINESAT_RATE").unwrap();
    let proof = linesat(&["--no-binary", &formula, "-"], "").exits(20).out;
    let rate_accepts = |flag: &str, proof: &str| {
        shell(&format!("{rate} {flag} --skip-unit-deletions {formula} {proof}")).status.success()
    };
    let trimmed = trim(&folder, &formula, &folder.file("proof", proof)).unwrap();
    let lemmas: Vec<_> =
        trimmed.into_iter().filter(|it| !it.is_deletion).map(|it| it.literals).collect();
    let mut verdicts = [0; 2];
    for round in 0..150 {
        let mut damaged = lemmas.clone();
        let index = rng.random_range(0..lemmas.len() - 1);
        if round % 2 == 0 {
            damaged.remove(index);
        } else {
            damaged[index][rng.random_range(0..lemmas[index].len())] *= -1;
        }
        let file = write_proof(&folder, &damaged);
        // Forward checks leave no choice of lemmas, so they must agree.
        let is_valid = linesat(&["check", "--derivation", &formula, &file], "").status.success();
        assert_eq!(is_valid, rate_accepts("--forward --noncore-rat-candidates", &file), "{round}");
        verdicts[usize::from(is_valid)] += 1;
        // A backward check may avoid the damage, but what it then keeps must be right.
        match trim(&folder, &formula, &file) {
            Some(steps) => {
                let file = folder.file("trimmed", steps.iter().map(Step::line).collect::<String>());
                shell(&format!("{rate} --forward --noncore-rat-candidates {formula} {file}"))
                    .exits(0);
            }
            None => assert!(!is_valid, "round {round}"),
        }
    }
    assert!(verdicts.iter().all(|&count| count > 3), "{verdicts:?}");
}

struct Step {
    is_deletion: bool,
    literals: Vec<i32>,
}

impl Step {
    fn line(&self) -> String {
        let literals: String = self.literals.iter().map(|literal| format!("{literal} ")).collect();
        format!("{}{literals}0\n", if self.is_deletion { "d " } else { "" })
    }
}

/// Returns the steps of `proof` that linesat's checker needs, or `None` if it rejects the proof.
/// The deletions matter, since a RAT step need not hold for a deleted clause.
fn trim(folder: &Folder, formula: &str, proof: &str) -> Option<Vec<Step>> {
    let lrat = folder.path("lrat");
    if !linesat(&["check", formula, proof, "--lrat", &lrat], "").status.success() {
        return None;
    }
    let list = |text: &str| -> Vec<i32> {
        text.split(' ').map(|word| word.parse().unwrap()).take_while(|&it| it != 0).collect()
    };
    let formula = fs::read_to_string(formula).unwrap();
    let mut clauses: std::collections::HashMap<_, _> =
        (1..).zip(formula.lines().skip(1).map(list)).collect();
    let mut steps = Vec::new();
    // An LRAT line is an id, and then `d` and ids, or else the literals, 0 and the hints.
    for line in fs::read_to_string(lrat).unwrap().lines() {
        let (id, rest) = line.split_once(' ').unwrap();
        if let Some(ids) = rest.strip_prefix("d ") {
            for id in list(ids) {
                steps.push(Step { is_deletion: true, literals: clauses.remove(&id).unwrap() });
            }
        } else {
            clauses.insert(id.parse().unwrap(), list(rest));
            steps.push(Step { is_deletion: false, literals: list(rest) });
        }
    }
    Some(steps)
}

/// Writes `lemmas` as a text proof, and returns its path.
fn write_proof(folder: &Folder, lemmas: &[Vec<i32>]) -> String {
    let line = |lemma: &Vec<i32>| {
        lemma.iter().map(|literal| format!("{literal} ")).collect::<String>() + "0\n"
    };
    folder.file("lemmas", lemmas.iter().map(line).collect::<String>())
}

#[test]
fn an_answer_in_json_may_have_a_byte_order_mark_or_be_utf_16() {
    let formula = instance("petersen-colouring.cnf");
    let marked = format!("\u{feff}{}", linesat(&["--json", &formula], "").out);
    let little: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [marked.into_bytes(), little, big] {
        assert_eq!(linesat(&["check", &formula, "-"], bytes).exits(0).out, "s VERIFIED\n");
    }
}

#[test]
fn lidrup_is_checked_with_its_queries_with_a_formula_or_alone() {
    let folder = Folder::new();
    let proof = folder.path("proof");
    let queries = folder.file("f.icnf", "p icnf\ni 1 2 0\nq -1 0\ns SATISFIABLE\nq -1 -2 0\n");
    linesat(&["--lidrup", &queries, &proof], "").exits(20);
    let verified = "c answers: 1 satisfiable, 1 unsatisfiable, 0 unknown\ns VERIFIED\n";
    assert_eq!(linesat(&["check", &queries, &proof], "").exits(0).out, verified);
    assert_eq!(linesat(&["check", &proof], "").exits(0).out, verified);
    assert!(linesat(&["check", "--json", &proof], "").out.contains("\"cores\":1"));

    let formula = folder.file("f.cnf", "p cnf 2 1\n1 2 0\n");
    linesat(&["check", "--assume=-2,-1", &formula, &proof], "").exits(0);
    let rejects = |args: &[&str], input: &str, reason: &str| {
        let run = linesat(&[&["check"], args].concat(), input).exits(1);
        assert!(run.out.contains(reason) && run.out.ends_with("s NOT VERIFIED\n"), "{run:?}");
    };
    rejects(&[&formula, &proof], "", "ends before the formula's query 1");
    rejects(&[&queries, "-"], "0\n", "only LIDRUP is a certificate");
    rejects(&["-"], "1 0\n0\n", "name the formula first");
    rejects(&["-"], "i\x02\x02\0", "binary LIDRUP");

    let text = fs::read_to_string(&proof).unwrap();
    let cut = &text[..text.len() - 3];
    rejects(&[&queries, "-"], cut, "cut off");
    let run = linesat(&["check", "--derivation", &queries, "-"], cut).exits(0);
    assert!(run.out.ends_with("s DERIVATION CHECKED\n"), "{run:?}");
}
