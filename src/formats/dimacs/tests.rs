//! Tests that a formula reads back unchanged whatever its spacing, encoding and read sizes, and
//! that damaged or endless input gives an error and never a panic.

use std::fmt::Write;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::*;
use crate::testing::{ChunkedReader, Formula, Rng, random_literal, rng};

/// Parses `bytes`, which arrive at most `chunk_len` at a time.
fn read(bytes: &[u8], chunk_len: usize) -> Result<Formula, String> {
    let input = ChunkedReader { bytes, chunk_len };
    let mut reader = Reader::new(input, Strictness::Strict).map_err(|error| error.to_string())?;
    let mut formula = Vec::new();
    while let Some(Item::Clause(clause)) = reader.next_item().map_err(|error| error.to_string())? {
        formula.push(clause.to_vec());
    }
    Ok(formula)
}

struct DimacsFile {
    formula: Formula,
    text: String,
}

/// A random formula, written with random blanks, comments and plus signs.
fn random_file(rng: &mut Rng) -> DimacsFile {
    let max_var = i32::MAX >> rng.random_range(0..31);
    let clause =
        |rng: &mut Rng| (0..rng.random_range(0..7)).map(|_| random_literal(rng, max_var)).collect();
    let formula: Formula = (0..rng.random_range(0..40)).map(|_| clause(rng)).collect();
    let separators: &[&str] = if rng.random() {
        &[" ", "\n"]
    } else {
        &[" ", "\t", "  ", "\r\n", "\r", "\n\n ", " c 1 0 \u{e9}\n", "\nC\r"]
    };
    let mut text = format!("c hello\np cnf {max_var} {}\n", formula.len());
    for &literal in formula.iter().flat_map(|clause| clause.iter().chain(&[0])) {
        let plus = if literal > 0 && rng.random_ratio(1, 20) { "+" } else { "" };
        write!(text, "{plus}{literal}{}", separators.choose(rng).unwrap()).unwrap();
    }
    DimacsFile { formula, text }
}

#[test]
fn a_written_formula_reads_back_the_same() {
    for seed in 0..1000 {
        let DimacsFile { formula, text } = random_file(&mut rng(seed));
        let utf16: Vec<u8> =
            format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect();
        for chunk_len in [1, 13, usize::MAX] {
            assert_eq!(read(text.as_bytes(), chunk_len).as_ref(), Ok(&formula), "seed {seed}");
            assert_eq!(read(&utf16, chunk_len).as_ref(), Ok(&formula), "seed {seed}");
        }
    }
}

/// The fast path never runs on one-byte reads, so this also compares it with the general path.
#[test]
fn damaged_bytes_read_the_same_on_both_paths_and_never_panic() {
    let mut rejected = 0;
    for seed in 0..10_000 {
        let mut rng = rng(seed);
        let mut bytes = random_file(&mut rng).text.into_bytes();
        for _ in 0..rng.random_range(1..4) {
            let at = rng.random_range(0..bytes.len());
            match rng.random_range(0..4) {
                0 => bytes[at] = rng.random(),
                1 => bytes.insert(at, *b"-0 9\n%\x1ap:/".choose(&mut rng).unwrap()),
                2 => bytes.truncate(at + 1),
                _ => bytes[at] ^= 1 << rng.random_range(0..8),
            }
        }
        let result = read(&bytes, usize::MAX);
        assert_eq!(result, read(&bytes, 1), "seed {seed}");
        rejected += usize::from(result.is_err());
    }
    assert!((2000..9500).contains(&rejected), "{rejected}");
}

#[test]
fn endless_input_ends_at_a_limit() {
    for (start, repeated) in [
        ("c ", "x"),
        ("", "c\n"),
        ("1 ", "2 "),
        ("", " "),
        ("x", "1\t"),
        ("1 0 %", "\n0"),
        ("1 0 ", "\x1a "),
        ("p inccnf", "?"),
        ("p cnf", " "),
    ] {
        let text = format!("{start} {}", repeated.repeat(3 << 20));
        let result = Reader::new(text.as_bytes(), Strictness::Relaxed).and_then(|mut reader| {
            while reader.next_item()?.is_some() {}
            Ok(())
        });
        assert!(result.unwrap_err().message().contains("limit of 2 MiB"), "{start}{repeated}");
    }
    for clause in ["1 0\n", "+1\t0\r"] {
        let text = format!("p cnf 1 {}\n{}", 1 << 20, clause.repeat(1 << 20));
        assert_eq!(read(text.as_bytes(), usize::MAX).unwrap().len(), 1 << 20);
    }
}

#[test]
fn what_follows_a_last_clause_without_its_zero_is_no_part_of_it() {
    for rest in [" c a long comment\n\n", "\n\n\n\n\n\n\n\n\n\n", "\n\n%\n0 and so on\n"] {
        let text = format!("p cnf 2 1\n1 2{rest}");
        for chunk_len in [1, usize::MAX] {
            let input = ChunkedReader { bytes: text.as_bytes(), chunk_len };
            let mut reader = Reader::new(input, Strictness::Normal).unwrap();
            assert!(matches!(reader.next_item(), Ok(Some(Item::Clause([1, 2])))), "{text:?}");
        }
    }
}
