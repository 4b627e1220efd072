//! Files with cardinality and weighted constraints: `p knf` and `p cnf+`.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::harness::*;

const VARS: i32 = 7;

/// The weights of its true literals add up to the bound or more.
struct AtLeast {
    terms: Vec<(i32, i32)>,
    bound: i32,
}

impl AtLeast {
    fn random(rng: &mut Xoshiro256PlusPlus, max_weight: i32) -> AtLeast {
        let mut terms = Vec::new();
        for _ in 0..rng.random_range(2..8) {
            let literal = rng.random_range(1..=VARS) * if rng.random() { 1 } else { -1 };
            terms.push((literal, rng.random_range(1..=max_weight)));
        }
        let total: i32 = terms.iter().map(|term| term.1).sum();
        AtLeast { terms, bound: rng.random_range(0..=total * 3 / 4) }
    }

    fn holds(&self, model: &[i32]) -> bool {
        let true_terms = self.terms.iter().filter(|term| model.contains(&term.0));
        true_terms.map(|term| term.1).sum::<i32>() >= self.bound
    }

    fn line(&self, header: &str, is_weighted: bool) -> String {
        let word = |&(literal, weight): &(i32, i32)| match is_weighted {
            true => format!("{weight}*{literal} "),
            false => format!("{literal} "),
        };
        let words: String = self.terms.iter().map(word).collect();
        match (header, is_weighted) {
            ("knf", _) => format!("k {} {words}0\n", self.bound),
            (_, true) => format!("w {words}>= {}\n", self.bound),
            (_, false) => format!("{words}>= {}\n", self.bound),
        }
    }
}

#[test]
fn the_listed_models_are_those_of_brute_force() {
    let mut unsatisfiable = 0;
    for seed in 0..45 {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (header, max_weight) = [("knf", 1), ("cnf+", 1), ("cnf+", 900)][seed as usize % 3];
        let constraints: Vec<_> = (0..5).map(|_| AtLeast::random(&mut rng, max_weight)).collect();
        let lines: String = constraints.iter().map(|it| it.line(header, max_weight > 1)).collect();
        let file = format!("p {header} {VARS} 6\n{lines}1 -2 0\n");
        let model = |bits: i32| -> Vec<i32> {
            (1..=VARS).map(|var| if bits >> (var - 1) & 1 == 1 { var } else { -var }).collect()
        };
        let mut expected: Vec<_> = (0..1 << VARS).map(model).collect();
        expected
            .retain(|model| model[..2] != [-1, 2] && constraints.iter().all(|it| it.holds(model)));
        let code = if expected.is_empty() { 20 } else { 10 };
        let values = linesat(&["--strict", "--models=0"], &file).exits(code).values();
        let mut listed: Vec<_> =
            values.chunks(VARS as usize + 1).map(|it| &it[..VARS as usize]).collect();
        listed.sort();
        expected.sort();
        assert_eq!(listed, expected, "{file}");
        unsatisfiable += u32::from(code == 20);
    }
    assert!((1..30).contains(&unsatisfiable), "{unsatisfiable}");
}

#[test]
fn every_command_heeds_the_constraints_or_refuses_them() {
    let folder = Folder::new();
    let formula = folder.file("f.knf", "p knf 3 2\n-1 0\nk 2 1 2 3 0\n");
    assert_eq!(linesat(&["--partial", "--threads=2", &formula], "").values(), [-1, 2, 3, 0]);
    assert!(linesat(&["backbone", &formula], "").exits(10).out.contains("b -1 2 3 0"));
    linesat(&["check", &formula, "-"], "s SATISFIABLE\nv -1 2 3 0\n").exits(0);
    linesat(&["check", &formula, "-"], "s SATISFIABLE\nv -1 2 -3 0\n").exits(1);
    let [proof, clauses, map] = ["proof", "clauses", "map"].map(|name| folder.path(name));
    linesat(&[&formula, &proof], "").fails_with(&["proof", "at-most"]);
    linesat(&["simplify", &formula, &clauses, "--map", &map], "").fails_with(&["p knf", "-o"]);
    linesat(&["-o", &clauses], "p cnf+ 3 2\n1 2 3 >= 2\n1 2 3 <= 1\n").exits(20);
    linesat(&[&clauses], "").exits(20);
}

#[test]
fn a_checkpoint_belongs_to_its_constraints() {
    let folder = Folder::new();
    let run = |bound: u32| {
        let formula = too_hard().replace("cnf 800 4000", "knf 800 4001");
        let flags = ["-c", "20", "--checkpoint", &folder.path("saved")];
        linesat(&flags, format!("{formula}k {bound} 1 2 3 4 5 6 7 8 0\n"))
    };
    run(3).exits(0);
    assert!(run(3).exits(0).err.contains("resumed"));
    run(4).fails_with(&["another formula"]);
}

#[test]
fn a_faulty_constraint_is_named() {
    for (file, words) in [
        ("p cnf 2 1\nk 1 1 2 0\n", "'p knf'"),
        ("p cnf 2 1\n1 2 <= 1\n", "'p cnf+'"),
        ("p knf 2 1\nk\n1 1 2 0\n", "a bound must follow 'k'"),
        ("p knf 2 2\nk 1 1 2 0\n", "cut off"),
        ("p cnf+ 2 1\n1 2 <=", "a bound must follow '<='"),
        ("p cnf+ 2 1\n1 2 <= 1.5\n", "2:8: unexpected '1.5'"),
        ("p cnf+ 2 1\n1 2 <= 1 2\n", "the end of the line"),
        ("p cnf+ 2 1\n1 2 = 1\n", "unexpected '='"),
        ("p cnf+ 2 1\nw 2*1 2 <= 1\n", "needs a weight"),
        ("p cnf+ 2 1\nw 2*1 2*0 <= 1\n", "WEIGHT*LITERAL"),
        ("p cnf+ 2 1\nw 2*1 3*2 0\n", "lacks its '<='"),
        ("p cnf+ 2 1\nw 2*1 3*2", "lacks its '<='"),
        (&format!("p cnf+ 3 1\nw {0}*1 {0}*2 {0}*3 <= 1\n", i64::MAX), "2^64"),
    ] {
        linesat(&[], file).fails_with(&[words]);
    }
}
