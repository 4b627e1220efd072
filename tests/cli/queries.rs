//! Assumptions, lists of models, and iCNF.

use std::collections::HashSet;
use std::io::{BufRead, BufReader, Write};

use crate::harness::*;

const CHAIN: &str = "p cnf 4 2\n-1 2 0\n-2 3 0\n";

fn json(args: &[&str], input: &str) -> serde_json::Value {
    serde_json::from_str(&linesat(&[&["--json"], args].concat(), input).out).unwrap()
}

#[test]
fn failed_assumptions_are_listed() {
    assert_eq!(linesat(&["--assume=1 -4 6"], CHAIN).exits(10).values(), [1, 2, 3, -4, -5, 6, 0]);
    assert_eq!(
        linesat(&["--assume", "-3 4 1"], CHAIN).exits(20).out,
        "s UNSATISFIABLE\nf -3 1 0\n"
    );
    assert_eq!(linesat(&["--assume=2"], "p cnf 1 1\n0\n").exits(20).out, "s UNSATISFIABLE\nf 0\n");
    assert_eq!(json(&["--assume=4,-4"], CHAIN)["failed"], serde_json::json!([4, -4]));
    linesat(&["--assume=1 0 2"], CHAIN).fails_with(&["non-zero"]);
}

#[test]
fn a_proof_under_assumptions_checks_only_with_them() {
    let folder = Folder::new();
    let formula = folder.file("f.cnf", random_formula(150, 560));
    let proof = folder.path("proof");
    let assume = "--assume=1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24";
    linesat(&[&formula], "").exits(10);
    linesat(&[assume, &formula, &proof], "").exits(20);
    linesat(&["check", assume, &formula, &proof], "").exits(0);
    linesat(&["check", &formula, &proof], "").exits(1);
}

#[test]
fn each_model_comes_once() {
    let count = |args: &[&str], input: &str| {
        let run = linesat(args, input).exits(10);
        assert_eq!((run.out.matches("s ").count(), &*run.err), (1, ""));
        let values = run.values();
        let models: Vec<&[i32]> = values.split_inclusive(|&literal| literal == 0).collect();
        assert_eq!(models.iter().collect::<HashSet<_>>().len(), models.len());
        models.len()
    };
    assert_eq!(count(&["--models=0"], CHAIN), 8);
    assert_eq!(count(&["--models=3"], CHAIN), 3);
    assert_eq!(count(&["--models=0", "--project=3 1"], CHAIN), 3);
    assert_eq!(count(&["--models=0", "--assume=2"], CHAIN), 4);
    assert_eq!(count(&["--models=0", &instance("petersen-colouring.cnf")], ""), 120);
    let listed = json(&["--models=0", "--project=1"], CHAIN);
    assert!(listed["models"].as_array().unwrap().len() == 2 && listed["complete"] == true);
    assert_eq!(json(&["--models=0"], &small_unsat())["models"], serde_json::json!([]));
    linesat(&["--models=0"], small_unsat()).exits(20);
    linesat(&["--models=2", "-", "/dev/null"], CHAIN).fails_with(&["--models", "do not follow"]);
}

#[test]
fn a_list_that_is_cut_short_says_so() {
    let run = linesat(&["--models=0", "--time=0.3", "-n"], "p cnf 100 0\n").exits(10);
    assert!(
        run.out == "s SATISFIABLE\n"
            && run.err.contains("time limit")
            && run.err.contains("incomplete")
    );
    assert_eq!(
        json(&["--models=0", "--decisions=2000"], &random_formula(100, 200))["complete"],
        false
    );
    assert_eq!(shell("echo 'p cnf 100 0' | $0 --models=0 | head -1").err, "");
}

#[test]
fn icnf_answers_each_query_as_it_arrives_on_a_pipe() {
    let mut child = spawn(&[]);
    let mut input = child.stdin.take().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    for (query, expected) in [
        ("p inccnf\n1 2 0\na -1 0\n", ["s SATISFIABLE", "v -1 2 0"]),
        ("-2 3 0\na -1 -3 0\n", ["s UNSATISFIABLE", "f -1 -3 0"]),
        ("-1 0\na 0\n", ["s SATISFIABLE", "v -1 2 3 0"]),
    ] {
        input.write_all(query.as_bytes()).unwrap();
        assert_eq!(expected.map(|_| lines.next().unwrap().unwrap()), expected);
    }
    drop(input);
    assert!(lines.next().is_none());
    finish(child).exits(10);
    assert_eq!(linesat(&[], "p inccnf\n1 0\n-1 0\n").exits(20).out, "s UNSATISFIABLE\n");
    linesat(&["-", "/dev/null"], "p inccnf\n").fails_with(&["PROOF", "iCNF"]);
    linesat(&[], "p cnf 1 1\n1 0\na 1 0\n").fails_with(&["p inccnf"]);
}

#[test]
fn the_walks_find_models_and_never_guess_unsatisfiable() {
    let long: String = (1..=400).map(|var| format!("-{var} ")).collect();
    let formula = random_formula(400, 1400).replace("1400\n", &format!("1402\n7 0\n{long}0\n"));
    for engine in [
        &["--engine=walk"][..],
        &["--engine=walk", "--set=walk-method=1"],
        &["--engine=bitwalk"],
        &["--engine=bitwalk", "--threads=3"],
    ] {
        let with = |args: &[&str], input: &str| linesat(&[engine, args].concat(), input);
        let values = with(&["--assume=-1 2"], &formula).exits(10).values();
        assert_eq!([values[0], values[1], values[6]], [-1, 2, 7]);
        assert_eq!(with(&["--conflicts=2000"], &small_unsat()).exits(0).out, "s UNKNOWN\n");
        assert_eq!(with(&["--time=0.2"], &small_unsat()).exits(0).out, "s UNKNOWN\n");
        with(&[], "p cnf 2 2\n1 2 0\n0\n").exits(20);
        with(&[], "p cnf 2 0\n").exits(10);
        assert_eq!(with(&["--models=0"], CHAIN).exits(10).values().len(), 8 * 5);
    }
    let walks_to_a_model = |flag: &str| {
        let run = linesat(&["-s", flag], random_formula(1500, 6000)).exits(10);
        run.out.contains("c walk-models: 1\n")
    };
    assert!(walks_to_a_model("--no-rephase"));
    // A rephasing walk may come so close that the search does the rest.
    assert!(["--seed=1", "--seed=2", "--seed=3"].into_iter().any(walks_to_a_model));
}

#[test]
fn x_lines_are_parity_constraints_and_refuse_a_proof() {
    assert_eq!(
        linesat(&[], "p cnf 3 3\nx1 -2 3 0\n1 0\nx 2 0\n").exits(10).values(),
        [1, 2, -3, 0]
    );
    linesat(&[], "p cnf 3 3\nx1 2 0\nx2 3 0\nx1 3 0\n").exits(20);
    let long: String = (1..=20_000).map(|var| format!("{var} ")).collect();
    let model = linesat(&[], format!("p cnf 20000 1\nx{long}0\n")).exits(10).values();
    assert_eq!(model.iter().filter(|&&literal| literal > 0).count() % 2, 1);
    linesat(&[], format!("p cnf 20000 2\nx{long}0\nx-{long}0\n")).exits(20);
    assert_eq!(json(&["--models=0"], "p cnf 6 1\nx1 2 3 4 5 6 0\n")["count"], 32);
    let folder = Folder::new();
    linesat(&["-", &folder.path("proof")], "p cnf 2 1\nx1 2 0\n").fails_with(&["proof", "parity"]);
}

#[test]
fn threads_answer_prove_list_and_stop() {
    let folder = Folder::new();
    let formula = folder.file("f.cnf", random_formula(190, 950));
    let proof = folder.path("proof");
    for threads in ["--threads=2", "--threads=8"] {
        let run = linesat(&[threads, "-v", &formula, &proof], "").exits(20);
        assert!(run.out.contains("c counting and symmetry breaking are left out"));
        linesat(&["check", &formula, &proof], "").exits(0);
        linesat(&[threads], random_formula(250, 950)).exits(10);
        assert_eq!(json(&[threads, "--models=0"], CHAIN)["count"], 8);
        assert_eq!(linesat(&[threads, "--time=0.3"], too_hard()).exits(0).out, "s UNKNOWN\n");
    }
}

#[test]
fn comments_name_the_projection_unless_the_flag_does() {
    let count = |comments: &str, flags: &[&str]| {
        let formula = format!("p cnf 3 1\n{comments}1 2 3 0\n");
        let run = linesat(&[&["--models=0"], flags].concat(), formula).exits(10);
        run.values().iter().filter(|&&literal| literal == 0).count()
    };
    for (comments, expected) in [
        ("c ind 1 0\n", 2),
        ("c p show 1 0\n", 2),
        ("c ind 1 0\r\nc  p\tshow 2 1 0\n", 4),
        ("c ind 0\n", 1),
        ("c ind is 1 0\nc index 1 0\nc ind -1 0\nc p shown 1 0\nc p weight 1 0.5 0\nc ind\n", 7),
    ] {
        assert_eq!(count(comments, &[]), expected, "{comments}");
    }
    for (flag, expected) in [("all", 7), ("2-3", 4), ("1,2-3", 7), ("3 1-1 0", 4)] {
        assert_eq!(count("c ind 1 0\n", &["--project", flag]), expected, "{flag}");
    }
    assert_eq!(linesat(&["--models=0"], "p cnf 3 1\n1 2 3 0\nc ind 3 0").values().len(), 4);
    assert_eq!(linesat(&[], "c ind 1 0\np cnf 3 1\n1 2 3 0\n").values().len(), 4);
    linesat(&["--project=5-2"], "").fails_with(&["1-20"]);
}

#[test]
fn random_phases_give_each_seed_its_own_models() {
    // Half of the variables are in no clause.
    let formula = random_formula(40, 40).replace("p cnf 40", "p cnf 80");
    let models = |seed: u32| {
        let flags = ["--models=3", "--set", "random-phases=true", &format!("--seed={seed}")];
        linesat(&flags, &formula).exits(10).values()
    };
    let [first, again, second] = [1, 1, 2].map(models);
    assert!(first == again && first[..40] != second[..40] && first[40..80] != second[40..80]);
}

#[test]
fn minimal_leaves_out_the_assumptions_that_are_not_needed() {
    // 2 fails alone, but with 1 it fails by propagation.
    let formula = "p cnf 3 3\n-1 -2 0\n-2 3 0\n-2 -3 0\n";
    assert_eq!(linesat(&["--assume=1 2"], formula).exits(20).out, "s UNSATISFIABLE\nf 1 2 0\n");
    let minimal = linesat(&["--assume=1 2", "--minimal"], formula).exits(20);
    assert_eq!(minimal.out, "s UNSATISFIABLE\nf 2 0\n");
    linesat(&["--assume=1", "--minimal"], formula).exits(10);
}

#[test]
fn the_backbone_is_printed() {
    let formula = "p cnf 5 4\n1 2 0\n1 -2 0\n-3 -1 0\n-4 2 0\n";
    assert_eq!(linesat(&["backbone", "-"], formula).exits(10).out, "s SATISFIABLE\nb 1 -3 0\n");
    let assuming = linesat(&["backbone", "--json", "--assume=4 -7", "-"], formula).exits(10);
    let object: serde_json::Value = serde_json::from_str(&assuming.out).unwrap();
    assert_eq!(object["backbone"], serde_json::json!([1, 2, -3, 4, -7]));
    let failed = linesat(&["backbone", "--assume=3", "-"], formula).exits(20);
    assert_eq!(failed.out, "s UNSATISFIABLE\nf 3 0\n");
    let stopped = linesat(&["backbone", "--time=0.2", "-"], random_formula(600, 2700)).exits(0);
    assert_eq!(stopped.out, "s UNKNOWN\n");
}

#[test]
fn cubes_end_at_the_first_model_and_are_refuted_only_together() {
    let cubes = "p inccnf\n1 2 0\na -1 -2 0\na -1 0\na -2 -1 0\n";
    linesat(&[], cubes).exits(20);
    let run = linesat(&["--until-sat"], cubes).exits(10);
    assert_eq!(run.out, "s UNSATISFIABLE\nf -1 -2 0\ns SATISFIABLE\nv -1 2 0\n");
    linesat(&["--until-sat"], "p inccnf\n1 0\na -1 2 0\na -1 -2 0\n").exits(20);
    let open = too_hard().replace("cnf 800 4000", "inccnf") + "a 0\na 1 -1 0\n";
    let run = linesat(&["--until-sat", "--conflicts=10"], open).exits(0);
    assert!(run.out.starts_with("s UNKNOWN\ns UNSATISFIABLE\n"));
}

#[test]
fn recorded_calls_are_answered_anew() {
    let calls = "p icnf\ni 1 2 0\nq -1 0\ns UNKNOWN\ni -2 0\nq -1 0\ns UNSATISFIABLE\nu -1 0\n";
    let run = linesat(&["--strict"], calls).exits(20);
    assert_eq!(run.out, "s SATISFIABLE\nv -1 2 0\ns UNSATISFIABLE\nf -1 0\n");
    linesat(&[], "p icnf\ni 1 0\ns MAYBE\n").fails_with(&["3:1", "SATISFIABLE"]);
    linesat(&[], "i 1 0\n").fails_with(&["p icnf"]);
}

#[test]
fn a_projection_is_read_in_either_case_and_partial_models_are_not_listed() {
    for comment in ["C IND 1 0", "C P SHOW 1 0"] {
        let run =
            linesat(&["--models=0", "--partial"], format!("P CNF 3 0\n{comment}\n")).exits(10);
        assert!(run.values().len() == 4 && run.err.contains("ignoring --partial"), "{run:?}");
    }
}

#[test]
fn the_named_variables_are_decided_first() {
    let at_most_one = "p cnf 3 3\n-1 -2 0\n-1 -3 0\n-2 -3 0\n";
    for (order, model) in
        [("2,3", [-1, 2, -3, 0]), ("3-2000000000,1", [-1, -2, 3, 0]), ("all", [1, -2, -3, 0])]
    {
        assert_eq!(linesat(&["--phase=true", "--decide", order], at_most_one).values(), model);
    }
}

#[test]
fn each_query_is_certified_and_so_is_a_minimal_core() {
    let folder = Folder::new();
    let proof = folder.path("proof");
    let queries = folder.file("f.icnf", "p inccnf\n1 2 0\na -1 0\n-2 3 0\na -1 -3 0\n4 0\n");
    // The second run overwrites the proof of the first.
    for _ in 0..2 {
        linesat(&["--lidrup", &queries, &proof], "").exits(20);
        linesat(&["check", &queries, &proof], "").exits(0);
    }
    let run = linesat(&["--lidrup", &queries, "-"], "").exits(20);
    assert!(run.err.contains("s SATISFIABLE\nv "));
    linesat(&["check", &queries, "-"], run.out).exits(0);
    linesat(&[&queries, &proof], "").fails_with(&["--lidrup"]);

    let formula = folder.file("f.cnf", "p cnf 5 3\n-1 4 0\n-2 -4 5 0\n-2 -4 -5 0\n");
    for format in ["--no-binary", "--lrat"] {
        let run = linesat(&["--minimal", "--assume=3,1,2", format, &formula, &proof], "").exits(20);
        assert!(run.out.ends_with("f 1 2 0\n"), "{run:?}");
        linesat(&["check", "--assume=1,2", &formula, &proof], "").exits(0);
    }
}
