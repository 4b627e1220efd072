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
fn a_seed_fixes_the_whole_output_but_for_seconds_and_memory() {
    let output = |seed| -> Vec<String> {
        let out = linesat(&["-v", "-s", "--conflicts=2500", seed], too_hard()).out;
        let timed_columns = out.find("seconds").unwrap() - 2;
        out.lines().map(|line| line.chars().take(timed_columns).collect()).collect()
    };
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

#[test]
fn statistics_end_in_an_account_and_stay_reproducible() {
    let formula = instance("adder-miter.cnf");
    let out = linesat(&["-s", &formula], "").exits(20).out;
    assert_eq!(out, linesat(&["-s", &formula], "").out);
    assert!(
        out.contains("c ---- search ----\nc conflicts: ") && out.contains("% search\n"),
        "{out}"
    );
    for (flags, formula, technique) in [
        (&["-s", "--plain"][..], small_unsat(), "clause learning"),
        (&["-s"], "1 2 0\n".to_owned(), "lucky"),
    ] {
        assert!(linesat(flags, formula).out.ends_with(&format!("c settled by {technique}\n")));
    }
    let run = linesat(&["-s", "--structure-delay=0", &instance("pigeonhole.cnf")], "");
    assert!(run.out.ends_with("c settled by counting\n"), "{run:?}");
    assert!(!linesat(&["-s", "-c", "5"], too_hard()).out.contains("settled"));
}

#[test]
fn json_has_the_seconds_the_memory_and_the_reason() {
    let object = |flags: &[&str], formula: String| -> serde_json::Value {
        serde_json::from_str(&linesat(&[flags, &["--json"]].concat(), formula).out).unwrap()
    };
    let solved = object(&[], small_unsat());
    assert!(solved["seconds"].is_f64() && solved["peak_mib"].as_u64() > Some(0));
    assert!(solved.get("reason").is_none());
    for (flag, reason) in
        [("--time=0.1", "time"), ("--conflicts=5", "conflicts"), ("--memory=1", "memory")]
    {
        assert_eq!(object(&[flag], too_hard())["reason"], reason);
    }
}

#[test]
fn simplify_and_check_say_what_they_did() {
    let folder = Folder::new();
    let sudoku = instance("sudoku.cnf.gz");
    let simplify = |flags: &str| {
        shell(&format!("$0 simplify {flags} {sudoku} - --map {}", folder.path("map"))).exits(0)
    };
    let plain = simplify("");
    assert!(
        plain.err.contains("999 variables and ") && plain.err.contains(" became "),
        "{plain:?}"
    );
    let run = simplify("-v -s");
    assert!(
        run.out == plain.out && run.err.contains("c eliminate ") && run.err.contains("c ticks: ")
    );
    let object: serde_json::Value = serde_json::from_str(&simplify("--json").err).unwrap();
    assert_eq!(object["variables"]["before"], 999);

    let formula = instance("pigeonhole.cnf");
    let check = |flags: &str| {
        shell(&format!("$0 --binary {formula} - | $0 check {flags} {formula} -")).exits(0).out
    };
    assert!(check("-v").contains(" lemmas of binary DRAT\ns VERIFIED\n"));
    let object: serde_json::Value = serde_json::from_str(&check("--json -s")).unwrap();
    assert!(object["result"] == "VERIFIED" && object["core-clauses"].as_u64() > Some(0));
    let refused = linesat(&["check", "--json", &formula, "-"], "v 1 0").exits(1).out;
    assert!(
        refused.contains(r#""result":"NOT VERIFIED""#) && refused.contains(r#""reason":"clause"#)
    );
}

#[test]
fn help_wraps_to_the_terminal_and_ends_with_examples() {
    let help = shell("COLUMNS=60 $0 --help").exits(0).out;
    assert!(help.lines().all(|line| line.len() <= 60), "{help}");
    assert!(help.lines().rev().take(3).all(|line| line.starts_with("  linesat ")));
}

#[test]
fn a_proof_for_a_terminal_is_text() {
    use std::os::fd::FromRawFd;
    let [mut master, mut slave] = [0; 2];
    let null = std::ptr::null_mut();
    // SAFETY: the call fills the two descriptors, which nothing else then owns.
    let [master, slave] = unsafe {
        assert_eq!(libc::openpty(&mut master, &mut slave, null, null.cast(), null.cast()), 0);
        [master, slave].map(|descriptor| std::fs::File::from_raw_fd(descriptor))
    };
    let folder = Folder::new();
    let formula = folder.file("f.cnf", "p cnf 1 2\n1 0\n-1 0\n");
    let status = std::process::Command::new(BINARY)
        .args([&formula, "-"])
        .stdout(slave.try_clone().unwrap())
        .status();
    assert_eq!(status.unwrap().code(), Some(20));
    let first_line = std::io::BufRead::lines(std::io::BufReader::new(master)).next();
    assert_eq!(first_line.unwrap().unwrap(), "0");
}

#[test]
fn every_counter_is_listed_with_a_meaning() {
    let listed = linesat(&["--list-counters"], "").exits(0).out;
    let names = listed.lines().map(|line| line.split_once("  ").unwrap().0);
    assert!(names.eq(linesat::Solver::new().stats().iter().map(|(name, _)| name)));
}
