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
fn a_proof_overwrites_an_old_proof() {
    let folder = Folder::new();
    // Each run overwrites the proof of the one before. With `-n` the proof is binary.
    for flag in ["--no-binary", "--no-binary", "-n", "-n"] {
        linesat(&[flag, "-", &folder.path("out")], small_unsat()).exits(20);
    }
}
