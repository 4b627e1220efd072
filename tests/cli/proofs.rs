//! Where proofs go, and what they may not overwrite.

use std::fs;
use std::io::Read;

use crate::harness::*;

/// Converts binary DRAT to text, independently of the code under test.
fn binary_to_text(bytes: &[u8]) -> String {
    let mut text = String::new();
    for step in bytes.split_inclusive(|&byte| byte == 0) {
        text += if step[0] == b'd' { "d " } else { "" };
        for number in step[1..step.len() - 1].split_inclusive(|&byte| byte < 0x80) {
            let code = number.iter().rev().fold(0, |code, byte| code << 7 | u32::from(byte & 0x7f));
            text += &format!("{}{} ", if code & 1 == 1 { "-" } else { "" }, code / 2);
        }
        text += "0\n";
    }
    text
}

#[test]
fn text_binary_compressed_and_piped_proofs_have_the_same_steps() {
    let folder = Folder::new();
    let formula = folder.file("f.cnf", small_unsat());
    linesat(&["--no-binary", &formula, &folder.path("text")], "").exits(20);
    let text = fs::read_to_string(folder.path("text")).unwrap();
    assert!(text.ends_with("\n0\n") && text.lines().count() > 100);
    linesat(&[&formula, &folder.path("binary")], "").exits(20);
    assert_eq!(binary_to_text(&fs::read(folder.path("binary")).unwrap()), text);

    linesat(&["--no-binary", &formula, &folder.path("text.gz")], "").exits(20);
    let mut decompressed = String::new();
    flate2::read::GzDecoder::new(fs::File::open(folder.path("text.gz")).unwrap())
        .read_to_string(&mut decompressed)
        .unwrap();
    assert_eq!(decompressed, text);
    assert_eq!(
        linesat(&["--no-binary", &formula, "-"], "").out,
        text.clone() + "s UNSATISFIABLE\n"
    );
    assert_eq!(shell(&format!("$0 --no-binary {formula} >(cat >&2)")).exits(20).err, text);
}

#[test]
fn a_proof_overwrites_no_formula() {
    let folder = Folder::new();
    let formula = small_unsat();
    let input = folder.file("a.cnf", &formula);
    for (name, content) in [
        ("b.cnf", "anything"),
        ("b.CNF.gz", ""),
        ("b.txt", "c note\np cnf 1 1\n1 0\n"),
        ("bare", "1 2 0\n"),
        ("weighted", "c note\np wcnf 1 1 2\n2 1 0\n"),
    ] {
        let output = folder.file(name, content);
        linesat(&[&input, &output], "").fails_with(&[name, "-f"]);
        assert_eq!(fs::read_to_string(&output).unwrap(), content);
        linesat(&["-f", &input, &output], "").exits(20);
    }
    linesat(&[&input, &folder.path("new.cnf")], "").fails_with(&["-f"]);
    fs::hard_link(&input, folder.path("link")).unwrap();
    linesat(&["-f", &input, &folder.path("link")], "").fails_with(&["overwrite the input"]);
    shell(&format!("$0 -f - {input} < {input}")).fails_with(&["overwrite the input"]);
    assert_eq!(fs::read_to_string(&input).unwrap(), formula);
}

#[test]
fn a_proof_shares_its_file_with_no_other_output() {
    let folder = Folder::new();
    let path = folder.path("out");
    for flag in ["-w", "-o"] {
        linesat(&["-", &path, flag, &path], small_unsat()).fails_with(&["a file of its own"]);
    }
}

#[test]
fn a_replaced_output_keeps_its_permissions() {
    use std::os::unix::fs::PermissionsExt;

    let folder = Folder::new();
    let map = folder.file("map", "");
    fs::set_permissions(&map, fs::Permissions::from_mode(0o600)).unwrap();
    let small = folder.path("small");
    linesat(&["simplify", &instance("sudoku.cnf.gz"), &small, "--map", &map], "").exits(0);
    let replaced = fs::metadata(&map).unwrap();
    assert!(replaced.len() > 0 && replaced.permissions().mode() & 0o777 == 0o600);
}

#[test]
fn a_proof_overwrites_an_old_proof() {
    let folder = Folder::new();
    // Each run overwrites the proof of the one before. With `-n` the proof is binary.
    for flag in ["--no-binary", "--no-binary", "-n", "-n"] {
        linesat(&[flag, "-", &folder.path("out")], small_unsat()).exits(20);
    }
}

#[test]
fn lrat_is_written_in_both_encodings_with_threads_and_with_assumptions() {
    let folder = Folder::new();
    let unsat = folder.file("f.cnf", small_unsat());
    let petersen = instance("petersen-colouring.cnf");
    let proof = folder.path("proof.lrat");
    for (flags, formula, assume, format) in [
        ("", &unsat, "", "binary LRAT"),
        ("--no-binary", &unsat, "", "text LRAT"),
        ("--threads=2", &unsat, "", "binary LRAT"),
        ("", &petersen, "--assume=1,1,4", "binary LRAT"),
    ] {
        let run = shell(&format!("$0 --lrat {flags} {assume} {formula} {proof}")).exits(20);
        assert_eq!(run.err, "");
        let run = shell(&format!("$0 check -s --strict {assume} {formula} {proof}")).exits(0);
        assert!(run.out.contains(format), "{run:?}");
    }
}

#[test]
fn a_name_does_not_choose_the_format() {
    let folder = Folder::new();
    for (name, flag) in [("a.lrat", "--lrat"), ("a.pbp", "--veripb"), ("a.LRAT.gz", "--lrat")] {
        let formula = instance("pigeonhole.cnf");
        let run = linesat(&[&formula, &folder.path(name)], "").exits(20);
        assert!(run.err.contains("warning") && run.err.contains(flag), "{run:?}");
        let run = linesat(&["check", "-s", &formula, &folder.path(name)], "").exits(0);
        assert!(run.out.contains("binary DRAT"), "{run:?}");
    }
    linesat(&["--lrat", "--veripb", "-", "-"], "").fails_with(&["--lrat", "--veripb"]);
}

#[test]
fn a_proof_on_standard_output_has_no_report_inside() {
    let formula = instance("pigeonhole.cnf");
    for format in ["--no-binary", "--no-binary --lrat", "--veripb"] {
        let plain = shell(&format!("$0 {format} {formula} -")).exits(20).out;
        let proof = plain.strip_suffix("s UNSATISFIABLE\n").unwrap_or(&plain);
        assert_eq!(proof == plain, format != "--no-binary");
        for path in ["-", "/dev/stdout"] {
            let run = shell(&format!("$0 -v -s {format} {formula} {path}")).exits(20);
            assert_eq!(run.out, plain);
            assert!(run.err.contains("c step") && run.err.contains("c conflicts: "), "{run:?}");
            let run = shell(&format!("$0 --json {format} {formula} {path}")).exits(20);
            assert_eq!(run.out, proof);
            assert!(run.err.starts_with("{\"result\":\"UNSAT\""), "{run:?}");
        }
    }
}

#[test]
fn a_long_run_says_once_which_format_keeps_all_techniques() {
    let folder = Folder::new();
    let formula = folder.file("f.cnf", too_hard());
    let runs = ["-n", "--lrat", "--veripb", "-q"].map(|flag| {
        (flag, spawn(&[flag, "--time=5", &formula, &folder.path(&format!("proof{flag}"))]))
    });
    for (flag, child) in runs {
        let tips = finish(child).exits(0).err.matches("--veripb keeps").count();
        assert_eq!(tips, usize::from(flag == "-n" || flag == "--lrat"), "{flag}");
    }
    let stopped = fs::read_to_string(folder.path("proof--veripb")).unwrap();
    assert!(stopped.ends_with("conclusion NONE;\nend pseudo-Boolean proof;\n"));
}

#[test]
fn the_answer_after_a_proof_on_standard_output_has_a_line_of_its_own() {
    let formula = instance("pigeonhole.cnf");
    assert_eq!(shell(&format!("$0 -q {formula} - | grep '^s '")).out, "s UNSATISFIABLE\n");
    assert_eq!(shell(&format!("$0 --binary {formula} - | grep -a '^s '")).out, "s UNSATISFIABLE\n");
    for (flag, format) in [("", "text DRAT"), ("--binary", "binary DRAT")] {
        let run = shell(&format!("$0 {flag} {formula} - | $0 check -s {formula} -")).exits(0);
        assert!(run.out.contains(format), "{run:?}");
    }
}

/// The checkpoint has no ids of the proof's clauses, so the proof goes on without hints.
#[test]
fn a_stored_veripb_proof_goes_on_from_its_checkpoint() {
    let folder = Folder::new();
    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/7e13fa8/adder-miter");
    let start = fs::read_to_string(format!("{stored}.pbp")).unwrap();
    let proof = folder.file("proof", &start);
    let checkpoint = folder.file("saved", fs::read(format!("{stored}.checkpoint")).unwrap());
    let formula = instance("adder-miter.cnf");
    let resume = ["--veripb", "--checkpoint", &checkpoint, &formula, &proof];
    // This saves the same kind of proof in today's layout.
    linesat(&[&["--conflicts=1"], &resume[..]].concat(), "").exits(0);
    assert!(linesat(&resume, "").exits(20).err.contains("resumed"));
    let whole = fs::read_to_string(&proof).unwrap();
    assert!(whole.starts_with(&start[..start.find("output").unwrap()]));
    assert!(whole.contains("conclusion UNSAT") && !whole.contains(": ~"));
    if let Ok(veripb) = std::env::var("LINESAT_VERIPB") {
        let run = shell(&format!("{veripb} {formula} {proof}")).exits(0);
        assert!(run.out.contains("s VERIFIED UNSATISFIABLE"), "{run:?}");
    }
}
