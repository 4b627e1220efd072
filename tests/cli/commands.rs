//! The subcommands: check, simplify, extend, completions and manpage.

use std::fs;

use crate::harness::*;

#[test]
fn check_takes_proofs_and_solutions_in_any_format() {
    let folder = Folder::new();
    let formula = folder.file("f.cnf", small_unsat());
    let lrat = folder.path("lrat.xz");
    let core = folder.path("core.cnf");
    // `-n` only fills the place of a flag, and leaves the proof binary.
    for (flag, proof) in
        [("-n", "proof"), ("--no-binary", "text"), ("-n", "proof.zst"), ("--no-binary", "text.bz2")]
    {
        linesat(&[flag, &formula, &folder.path(proof)], "").exits(20);
        let run = linesat(
            &["check", &formula, &folder.path(proof), "--lrat", &lrat, "--core", &core],
            "",
        )
        .exits(0);
        assert_eq!((&*run.out, &*run.err), ("s VERIFIED\n", ""));
    }
    linesat(&["check", &formula, &lrat], "").exits(0);
    linesat(&["--strict", &core], "").exits(20);
    assert!(fs::metadata(&core).unwrap().len() < fs::metadata(&formula).unwrap().len());
    shell(&format!("$0 {formula} - | $0 check {formula} -")).exits(0);
    shell(&format!("$0 -v -s {0} | $0 check {0} -", instance("sudoku.cnf.gz"))).exits(0);
}

#[test]
fn a_refusal_gives_its_reason_and_writes_nothing() {
    let folder = Folder::new();
    let formula = folder.file("f.cnf", small_unsat());
    linesat(&[&formula, &folder.path("proof")], "").exits(20);
    let proof = fs::read(folder.path("proof")).unwrap();
    for (certificate, words) in [
        (&proof[..proof.len() - 1], "cut off"),
        (b"v 1 0", "clause"),
        (b"", "empty clause"),
        (b"0\n", "step 1"),
    ] {
        let run = linesat(&["check", &formula, "-", "--core", &folder.path("core")], certificate)
            .exits(1);
        assert!(run.out.ends_with("\ns NOT VERIFIED\n") && run.out.contains(words), "{run:?}");
        assert!(!fs::exists(folder.path("core")).unwrap());
    }
    linesat(&["check", &formula, &folder.path("gone")], "").fails_with(&["no such file"]);
    linesat(&["check", &formula, &folder.path("proof"), "--core", &formula], "")
        .fails_with(&["overwrite the input"]);
}

#[test]
fn simplify_and_extend_make_a_round_trip() {
    let folder = Folder::new();
    let sudoku = instance("sudoku.cnf.gz");
    let small = folder.path("small.cnf");
    let map = folder.path("map");
    linesat(&["simplify", &sudoku, &small, "--map", &map], "").exits(0);
    let solution = linesat(&["--strict", &small], "").exits(10);
    assert!(solution.values().len() < 400);
    linesat(&["check", &sudoku, "-"], linesat(&["extend", &map], &solution.out).exits(10).out)
        .exits(0);
    assert_eq!(linesat(&["extend", &map], "s UNKNOWN\n").exits(0).out, "s UNKNOWN\n");
    linesat(&["extend", &map], "v 5000 0\n").fails_with(&["no solution", "5000"]);

    linesat(&["simplify", &instance("pigeonhole.cnf"), &small, "--map", &map], "").exits(0);
    assert_eq!(shell(&format!("$0 {small} | $0 extend {map}")).exits(20).out, "s UNSATISFIABLE\n");
    linesat(&["extend", &map], "v 0\n").fails_with(&["no solution", "clause 1"]);
    let bytes = fs::read(&map).unwrap();
    linesat(&["extend", &folder.file("cut", &bytes[..bytes.len() - 1])], "v 0")
        .fails_with(&["damaged"]);
    linesat(&["extend", &folder.file("new", "linesat-map 2\n....")], "v 0")
        .fails_with(&["version 2"]);
    linesat(&["extend", &small], "v 0").fails_with(&["not a map"]);
}

/// Users keep their maps, so this file must open in every later version.
#[test]
fn a_map_of_version_1_still_opens() {
    let stored = |name| format!("{}/tests/stored/{name}", env!("CARGO_MANIFEST_DIR"));
    let model =
        linesat(&["extend", &stored("version-1.map"), &stored("version-1.solution")], "").exits(10);
    linesat(&["check", &instance("petersen-colouring.cnf"), "-"], model.out).exits(0);
}

#[test]
fn simplify_writes_both_outputs_or_neither() {
    let folder = Folder::new();
    let small = folder.file("small.cnf", "old");
    let map = folder.path("map");
    linesat(&["simplify", "-", &small, "--map", &map], "p cnf 1 2\n1 0\n").fails_with(&["cut off"]);
    linesat(&["simplify", "-", &small, "--map", &folder.path("gone/map")], small_unsat())
        .fails_with(&["gone/map"]);
    linesat(&["simplify", "-", &map, "--map", &map], small_unsat()).fails_with(&["of its own"]);
    let input = folder.file("f.cnf", too_hard());
    shell(&format!("ulimit -f 8; $0 simplify {input} {small} --map {map}"))
        .fails_with(&["cannot write"]);
    assert_eq!(fs::read_to_string(&small).unwrap(), "old");
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 2);
}

#[test]
fn completions_and_the_manual_know_the_arguments() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(linesat(&["completions", shell], "").exits(0).out.contains("no-binary"));
    }
    let page = linesat(&["manpage"], "").exits(0).out;
    assert!(
        [".TH linesat", "no\\-binary", "LINESAT CHECK", "lrat"]
            .iter()
            .all(|part| page.contains(part))
    );
}

#[test]
fn simplifying_keeps_the_projected_models() {
    let folder = Folder::new();
    let formula = folder.file("f.cnf", "p cnf 4 3\nc p show 1 4 0\n1 2 0\n-2 3 0\n-3 4 0\n");
    let [small, map] = ["small.cnf", "map"].map(|name| folder.path(name));
    linesat(&["simplify", &formula, &small, "--map", &map], "").exits(0);
    let values = linesat(&["--models=0", &small], "").exits(10).values();
    let mut models: Vec<_> = values.chunks(3).collect();
    models.sort();
    assert_eq!(models, [[-1, 4, 0], [1, -4, 0], [1, 4, 0]]);
    let solution = linesat(&["--assume=-1", &small], "").exits(10).out;
    assert_eq!(linesat(&["extend", &map], solution).exits(10).values(), [-1, 2, 3, 4, 0]);
}
