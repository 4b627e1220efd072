//! The command lines that other solvers' clients send.

use std::fs;

use crate::harness::*;

#[test]
fn leans_command_line_gives_lrat_without_new_variables() {
    let folder = Folder::new();
    // A product of binary clauses, which variable addition factors if it may.
    let pairs = (1..=9).flat_map(|a| (11..=19).map(move |b| format!("{a} {b} 0\n")));
    let (_, clauses) =
        small_unsat().split_once('\n').map(|(a, b)| (a.to_owned(), b.to_owned())).unwrap();
    let formula =
        folder.file("in.cnf", format!("p cnf 120 701\n{clauses}{}", pairs.collect::<String>()));
    let proof = folder.path("out.lrat");
    for (binary, format) in [("--binary=true", "binary LRAT"), ("--binary=false", "text LRAT")] {
        for mode in ["--unsat", "--sat", "--default"] {
            let flags = ["--lrat", binary, "--quiet", "--shrink=0", mode];
            let run = linesat(&[&[&*formula, &*proof][..], &flags].concat(), "").exits(20);
            assert_eq!((&*run.out, &*run.err), ("s UNSATISFIABLE\n", ""));
            assert!(linesat(&["check", "-s", &formula, &proof], "").exits(0).out.contains(format));
            let run = linesat(&[&[&*instance("sudoku.cnf.gz"), &*proof][..], &flags].concat(), "");
            assert!(run.exits(10).out.starts_with("s SATISFIABLE\nv "));
        }
    }
    let added = |flag: &str| {
        let run = shell(&format!(
            "$0 -s --compact-delay=0 --eliminate=0 --sweep=0 --lrat {flag} {formula} {proof}"
        ));
        !run.exits(20).out.contains("c add-variables: 0\n")
    };
    assert!(added("") && !added("--binary=true"));
}

#[test]
fn the_common_flags_of_kissat_and_cadical_have_their_meaning() {
    for flags in [&["-c", "10"][..], &["-c10"], &["-d", "10"]] {
        assert!(linesat(flags, too_hard()).exits(0).err.contains("limit of 10 "));
    }
    let free = "p cnf 3 1\n1 -2 3 0\n";
    assert_eq!(linesat(&["--no-lucky", "--phase=false"], free).values(), [-1, -2, -3, 0]);
    assert_eq!(linesat(&["--lucky=0", "--phase=true"], free).values(), [1, 2, 3, 0]);
    assert_eq!(linesat(&["--partial"], "p cnf 9 2\n-5 0\n5 7 0\n").values(), [-5, 7, 0]);
    assert_eq!(linesat(&["--partial"], free).values().len(), 2);
    let plain = linesat(&[], free).out;
    for flag in
        ["--default", "--no-color", "--no-colors", "--quiet=1", "--verbose=0", "--statistics=0"]
    {
        let run = linesat(&[flag], free).exits(10);
        assert_eq!((run.out, &*run.err), (plain.clone(), ""), "{flag}");
    }
    assert!(linesat(&["--statistics=1"], free).out.contains("c conflicts: 0"));
    assert!(linesat(&["--verbose=1"], free).out.contains("c step"));
}

#[test]
fn the_answer_and_the_simplified_formula_go_to_files() {
    let folder = Folder::new();
    let sudoku = instance("sudoku.cnf.gz");
    let [solution, simplified] = ["solution", "small.cnf"].map(|name| folder.path(name));
    let run = linesat(&["-w", &solution, "-o", &simplified, &sudoku], "").exits(10);
    assert_eq!(run.out, "s SATISFIABLE\n");
    linesat(&["check", &sudoku, &solution], "").exits(0);
    linesat(&["--strict", &simplified], "").exits(10);
    linesat(&["-c", "0", "-o", &simplified], too_hard()).exits(0);
    assert!(fs::read_to_string(&simplified).unwrap().starts_with("p cnf 800 "));
    linesat(&["-o", &simplified, &instance("pigeonhole.cnf")], "").exits(20);
    linesat(&["--strict", &simplified], "").exits(20);
    linesat(&["-o", &simplified, &simplified], "").fails_with(&["overwrite the input"]);
}

#[test]
fn options_are_flags_under_their_own_and_their_rivals_names() {
    let eliminates = |flags: &[&str]| {
        let run = linesat(&[flags, &["-s", &instance("adder-miter.cnf")]].concat(), "").exits(20);
        assert_eq!(run.err.lines().count(), 1, "{run:?}");
        !run.out.contains("c eliminate-ticks: 0\n")
    };
    assert!(eliminates(&[
        "--no-circuit",
        "--no-congruence",
        "--no-sweep",
        "--no-parity",
        "--no-factor",
        "--compact-interval=1e3"
    ]));
    for flag in ["--eliminate=0", "--no-eliminate", "--elim=false", "--no-elim"] {
        assert!(
            !eliminates(&["--no-circuit", "--no-congruence", "--no-sweep", "--no-parity", flag]),
            "{flag}"
        );
    }
    let run =
        linesat(&["--tier1=3", "--no-ternary", "-P3", "--emafast=1e2"], small_unsat()).exits(20);
    assert!(
        run.err.lines().count() == 1 && run.err.contains("--tier1 --ternary -P --emafast"),
        "{run:?}"
    );
    linesat(&["--frat=1"], "").fails_with(&["--frat", "--lrat", "--veripb"]);
    linesat(&["--idrup"], "").fails_with(&["--idrup", "DRAT"]);
    linesat(&["--elimnate=0"], "").fails_with(&["--elimnate", "did you mean '--eliminate'"]);
    linesat(&["--set", "vivfy=0"], "").fails_with(&["did you mean 'vivify'"]);
    linesat(&["--qqq"], "").fails_with(&["--qqq", "--help"]);
    linesat(&["--decay"], "").fails_with(&["needs '=' and a value"]);
    linesat(&["-verb=0"], "").fails_with(&["linesat minisat"]);
}

#[test]
fn minisats_protocol_is_spoken_as_a_subcommand_and_under_its_name() {
    let folder = Folder::new();
    let link = folder.path("minisat");
    std::os::unix::fs::symlink(BINARY, &link).unwrap();
    let out = folder.path("out");
    for program in ["$0 minisat", &link] {
        for (formula, code, verdict, result) in [
            ("p cnf 3 9\n1 0\n-2 0\n2 3 0\n".to_owned(), 10, "SATISFIABLE\n", "SAT\n1 -2 3 0\n"),
            (small_unsat(), 20, "UNSATISFIABLE\n", "UNSAT\n"),
            (too_hard(), 0, "INDETERMINATE\n", "INDET\n"),
        ] {
            let input = folder.file("in", formula);
            let flags = "-verb=0 -cpu-lim=1 -mem-lim=2000 -rnd-seed=9.16483e+07 -no-pre -no-luby";
            assert_eq!(shell(&format!("{program} {flags} {input} {out}")).exits(code).out, verdict);
            assert_eq!(fs::read_to_string(&out).unwrap(), result);
        }
    }
    let run = linesat(&["minisat"], "1 2 0\n").exits(10);
    assert!(
        run.out.starts_with("SATISFIABLE\nrestarts ") && run.out.contains("\nCPU time  "),
        "{run:?}"
    );
    let run = linesat(&["minisat", "-verb=0", "-", "/dev/stdout"], "-1 0\n").exits(10);
    assert_eq!(run.out, "SATISFIABLE\nSAT\n-1 0\n");
    let input = folder.file("in", too_hard());
    shell(&format!("ulimit -St 1; $0 minisat {input} {out}")).exits(0);
    assert_eq!(fs::read_to_string(&out).unwrap(), "INDET\n");
}

#[test]
fn more_signals_end_a_run_with_an_answer_and_a_whole_proof() {
    let folder = Folder::new();
    let formula = folder.file("f.cnf", too_hard());
    let proof = folder.path("proof.gz");
    for signal in ["XCPU", "ALRM", "HUP"] {
        let run =
            shell(&format!("timeout -s {signal} 0.5 env --default-signal $0 {formula} {proof}"));
        assert!(run.out == "s UNKNOWN\n" && run.err.contains(signal), "{run:?}");
        linesat(&["check", "--derivation", &formula, &proof], "").exits(0);
    }
    let run = shell(&format!("timeout -s HUP 0.3 nohup $0 --time=1 {formula}"));
    assert!(run.err.contains("time limit"), "{run:?}");
}

#[test]
fn several_formulas_get_a_tip_and_flags_may_come_before_a_subcommand() {
    linesat(&["a.cnf", "b.cnf", "c.cnf"], "").fails_with(&["one formula", "for f in"]);
    linesat(&["-q", "a.cnf", "b.cnf", "c.cnf", "d.cnf"], "").fails_with(&["one formula"]);
    let formula = instance("petersen-colouring.cnf");
    let run = shell(&format!("$0 {formula} | $0 -q --time 9 check {formula} -")).exits(0);
    assert_eq!(run.out, "s VERIFIED\n");
}

#[test]
fn a_retired_option_is_accepted_with_a_warning() {
    for flag in ["--set=transitive=0", "--no-transitive"] {
        let run = linesat(&[flag, "-"], "p cnf 1 1\n1 0\n").exits(10);
        assert!(run.err.contains("'transitive' is retired, and does nothing"), "{}", run.err);
        assert_eq!(linesat(&[flag, "-q", "-"], "p cnf 1 1\n1 0\n").exits(10).err, "");
    }
}

#[test]
fn minisat_mode_refuses_what_it_cannot_honour() {
    linesat(&["minisat", "--json"], "1 0").fails_with(&["--json"]);
    let folder = Folder::new();
    folder.file("minisat", "");
    shell(&format!("cd {} && $0 --default minisat f.cnf", folder.path(""))).fails_with(&["first"]);
}

#[test]
fn the_rivals_spellings_of_numbers_are_read() {
    for flags in [&["-c", "1e3"][..], &["-c1e3"], &["--conflicts=10^3"]] {
        assert!(linesat(flags, too_hard()).exits(0).err.contains("limit of 1000 "));
    }
    for flag in ["--seed=2e9", "--time=2^5", "--memory=1e3", "--set=decay=1e2", "--elimclslim=1e3"]
    {
        assert_eq!(linesat(&[flag], small_unsat()).exits(20).err, "", "{flag}");
    }
    for (flag, used) in [
        ("--eliminatebound=2^13", "using 1000"),
        ("--elimboundmax=-1", "using 0"),
        ("--elimclslim=2e9", "using 10000"),
    ] {
        let run = linesat(&[flag], small_unsat()).exits(20);
        assert!(run.err.contains("warning") && run.err.contains(used), "{run:?}");
    }
    for flag in ["--conflicts=-1", "--conflicts=1.5", "--seed=2^64", "--eliminate-bound=2^13"] {
        linesat(&[flag], small_unsat()).fails_with(&[]);
    }
    assert!(linesat(&["minisat", "--help-verb"], "").exits(0).out.contains("-cpu-lim"));
}

#[test]
fn a_result_file_may_have_any_new_name() {
    let folder = Folder::new();
    let result = folder.path("new.cnf");
    linesat(&["minisat", "-", &result], "-1 0\n").exits(10);
    assert_eq!(fs::read_to_string(&result).unwrap(), "SAT\n-1 0\n");
}

#[test]
fn a_formula_that_simplification_refutes_is_unsatisfiable_even_without_a_search() {
    let folder = Folder::new();
    let formula = instance("adder-miter.cnf");
    let [small, proof] = ["small", "proof"].map(|name| folder.path(name));
    linesat(&["minisat", &format!("-dimacs={small}"), &formula], "").exits(20);
    assert_eq!(fs::read_to_string(&small).unwrap().lines().last(), Some("0"));
    linesat(&["-c", "0", "-o", &small, &formula], "").exits(20);
    linesat(&["-c", "0", "-o", &small, &formula, &proof], "").exits(20);
    linesat(&["check", &formula, &proof], "").exits(0);
}

#[test]
fn the_environment_gives_defaults_and_the_command_line_wins() {
    let folder = Folder::new();
    let hard = folder.file("hard.cnf", too_hard());
    let free = folder.file("free.cnf", "p cnf 3 1\n1 -2 3 0\n");
    let run = |options: &str, rest: &str| shell(&format!("LINESAT_OPTIONS='{options}' $0 {rest}"));
    assert!(run("-c 10", &hard).exits(0).err.contains("limit of 10 "));
    assert!(run("--conflicts 10", &format!("-c20 {hard}")).exits(0).err.contains("limit of 20 "));
    assert_eq!(run("--assume \"-1 2\"", &free).values(), [-1, 2, 3, 0]);
    assert_eq!(run("--assume=-1,2", &format!("--assume=1,-2,-3 {free}")).values(), [1, -2, -3, 0]);
    let phases = "--no-lucky --phase=false";
    assert_eq!(run(phases, &free).values(), [-1, -2, -3, 0]);
    assert_eq!(run(phases, &format!("--phase=true {free}")).values(), [1, 2, 3, 0]);
    let unsat = folder.file("unsat.cnf", "p cnf 2 4\n1 2 0\n1 -2 0\n-1 2 0\n-1 -2 0\n");
    run("--set engine=walk -c 100", &unsat).exits(0);
    run("--set engine=walk -c 100", &format!("--engine=cdcl {unsat}")).exits(20);
    run("--sat --strict --minimal", &format!("--unsat --relaxed --models=1 {free}")).exits(10);
    assert!(run("--json", &format!("--no-json {free}")).out.starts_with("s SAT"));
    assert!(run("-verb=0", &format!("minisat {free}")).out == "SATISFIABLE\n");
    run("--threads=2 --nonsense", &format!("backbone {free}")).exits(10);
    run("--nonsense", "--version").exits(0);
    for options in [
        "--nonsense",
        "--time=soon",
        "--time",
        "--set=decay=1e9",
        "--set nonsense=1",
        "--sat --unsat",
        "--checkpoint-interval=1",
        "other.cnf",
        "\"",
        "--help",
    ] {
        run(options, &free).fails_with(&["in LINESAT_OPTIONS"]);
    }
    assert!(!run("-n", &format!("--time=soon {free}")).exits(1).err.contains("LINESAT_OPTIONS"));
}

#[test]
fn under_kissats_name_the_time_and_the_memory_follow_the_answer() {
    let folder = Folder::new();
    let link = folder.path("kissat");
    std::os::unix::fs::symlink(BINARY, &link).unwrap();
    let formula = folder.file("f.cnf", "p cnf 1 1\n1 0\n");
    let run = shell(&format!("{link} {formula}")).exits(10);
    let lines: Vec<Vec<_>> = run.out.lines().map(|it| it.split_whitespace().collect()).collect();
    let ["c", "maximum-resident-set-size:", bytes, "bytes", mib, "MB"] = lines[2][..] else {
        panic!("{run:?}")
    };
    let ["c", "process-time:", seconds, "seconds"] = lines[3][..] else { panic!("{run:?}") };
    assert!(bytes.parse::<u64>().unwrap() >> 20 == mib.parse::<u64>().unwrap() && mib != "0");
    assert!(seconds.parse::<f64>().is_ok());
    assert_eq!(shell(&format!("{link} -q {formula}")).out, "s SATISFIABLE\nv 1 0\n");
    linesat(&["check", &formula, "-"], run.out).exits(0);
}
