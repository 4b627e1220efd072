//! What is printed, and with which exit code.

use crate::harness::*;

#[test]
fn the_instances_have_their_answers() {
    for (name, code) in [
        ("sudoku.cnf.gz", 10),
        ("petersen-colouring.cnf", 10),
        ("pigeonhole.cnf", 20),
        ("adder-miter.cnf", 20),
    ] {
        for preset in ["--plain", "--sat", "--unsat", "--seed=5"] {
            linesat(&[preset, &instance(name)], "").exits(code);
        }
    }
}

#[test]
fn a_model_has_every_variable_on_short_lines() {
    let formula = random_formula(2000, 4000);
    let run = linesat(&["-"], &formula).exits(10);
    assert!(run.out.starts_with("s SATISFIABLE\n") && run.err.is_empty());
    assert!(run.out.lines().skip(1).all(|line| line.starts_with("v ") && line.len() <= 80));
    let values = run.values();
    assert!(values.iter().map(|literal| literal.abs()).eq((1..=2000).chain([0])));
    for clause in formula.lines().skip(1) {
        assert!(clause.split(' ').take(3).any(|word| values.contains(&word.parse().unwrap())));
    }
    assert_eq!(linesat(&["-n"], &formula).exits(10).out, "s SATISFIABLE\n");
    assert_eq!(linesat(&[], small_unsat()).exits(20).out, "s UNSATISFIABLE\n");
}

#[test]
fn reports_and_statistics_are_comments_and_logging_is_on_standard_error() {
    let run = linesat(&["-v", "-s"], small_unsat()).exits(20);
    assert_eq!(
        run.out.lines().filter(|line| !line.starts_with("c ")).collect::<Vec<_>>(),
        ["s UNSATISFIABLE"]
    );
    assert!(
        run.out.contains("c load")
            && run.out.contains("\nc conflicts: ")
            && !run.err.contains("DEBUG")
    );
    assert!(linesat(&["-vv"], small_unsat()).err.contains("DEBUG"));
    assert!(
        shell(&format!("RUST_LOG=debug $0 {}", instance("pigeonhole.cnf"))).err.contains("DEBUG")
    );
}

#[test]
fn json_replaces_all_other_output() {
    let json = |args: &[&str], input: &str, code| -> serde_json::Value {
        serde_json::from_str(
            &linesat(&[&["--json", "-v", "-s"], args].concat(), input).exits(code).out,
        )
        .unwrap()
    };
    let sat = json(&[], "p cnf 2 2\n1 0\n-2 0\n", 10);
    assert_eq!((&sat["result"], &sat["model"]), (&"SAT".into(), &vec![1, -2].into()));
    let unsat = json(&[], &small_unsat(), 20);
    assert!(
        unsat["result"] == "UNSAT"
            && unsat["model"].is_null()
            && unsat["stats"]["conflicts"].as_u64() > Some(0)
    );
    assert_eq!(json(&["--conflicts=5"], &too_hard(), 0)["result"], "UNKNOWN");
}

#[test]
fn a_seed_fixes_the_whole_output() {
    let output = |seed| linesat(&["-v", "-s", "--conflicts=2500", seed], too_hard()).out;
    assert_eq!(output("--seed=1"), output("--seed=1"));
    assert_ne!(output("--seed=1"), output("--seed=2"));
}

#[test]
fn every_listed_option_can_be_set_and_mistakes_are_errors() {
    let table = linesat(&["--list-options"], "").exits(0).out;
    assert_eq!(table.lines().count(), linesat::OPTIONS.len());
    let settings: Vec<&str> =
        table.lines().flat_map(|line| ["--set", line.split(' ').next().unwrap()]).collect();
    assert_eq!(
        linesat(&[&["-s"], &settings[..]].concat(), small_unsat()).out,
        linesat(&["-s"], small_unsat()).out
    );
    linesat(&["--set", "phase-saving=false"], small_unsat()).exits(20);
    linesat(&["--set", "speed=1"], "").fails_with(&["speed", "--list-options"]);
    linesat(&["--set", "mode=9"], "").fails_with(&["0 to 2"]);
    linesat(&["--time=soon"], "").fails_with(&["seconds"]);
    linesat(&["--bogus"], "").fails_with(&["--bogus"]);
    assert!(linesat(&["--help"], "").exits(0).out.contains("Usage"));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::new();
    let run = shell(&format!("$0 {} | head -1", folder.file("wide.cnf", "p cnf 3000000 0\n")));
    assert_eq!((&*run.out, &*run.err), ("s SATISFIABLE\n", ""));
    assert_eq!(shell(&format!("$0 -v {} | head -1", folder.file("hard.cnf", too_hard()))).err, "");
}

#[test]
#[cfg(target_os = "linux")]
fn a_failed_write_is_an_error() {
    shell(&format!("$0 {} > /dev/full", instance("pigeonhole.cnf")))
        .fails_with(&["standard output", "No space"]);
    linesat(&["-", "/dev/full"], small_unsat()).fails_with(&["/dev/full", "No space"]);
    linesat(&["-", "/dev/full"], too_hard()).fails_with(&["/dev/full", "No space"]);
}

#[test]
#[cfg(target_os = "linux")]
fn only_a_terminal_shows_progress() {
    let folder = Folder::new();
    let file = folder.file("hard.cnf", too_hard());
    let on_terminal = |flag| {
        shell(&format!(
            "TERM=xterm script -qec \"stty cols 100; $0 {flag} --time=2 {file}\" /dev/null"
        ))
        .out
    };
    assert!(on_terminal("").contains(" conflicts, "));
    assert!(!on_terminal("-q").contains(" conflicts, "));
    assert_eq!(linesat(&["--time=1.5", &file], "").err.lines().count(), 1);
}
