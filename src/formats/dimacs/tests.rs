//! A written formula reads back the same, however it is spelt or split; damage never panics.

use std::fmt::Write;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::*;
use crate::testing::{Formula, Rng, Trickle, rng};

fn read(bytes: &[u8], step: usize) -> Result<Formula, String> {
    let mut reader =
        Reader::new(Trickle(bytes, step), Strictness::Strict).map_err(|error| error.to_string())?;
    let mut formula = Vec::new();
    while let Some(Item::Clause(clause)) = reader.next_item().map_err(|error| error.to_string())? {
        formula.push(clause.to_vec());
    }
    Ok(formula)
}

fn written(rng: &mut Rng) -> (Formula, String) {
    let top = i32::MAX >> rng.random_range(0..31);
    let clause = |rng: &mut Rng| {
        (0..rng.random_range(0..7)).map(|_| crate::testing::random_literal(rng, top)).collect()
    };
    let formula: Formula = (0..rng.random_range(0..40)).map(|_| clause(rng)).collect();
    let gaps: &[&str] = if rng.random() {
        &[" ", "\n"]
    } else {
        &[" ", "\t", "  ", "\r\n", "\r", "\n\n ", " c 1 0 \u{e9}\n", "\nC\r"]
    };
    let mut text = format!("c hello\np cnf {top} {}\n", formula.len());
    for &literal in formula.iter().flat_map(|clause| clause.iter().chain(&[0])) {
        let plus = if literal > 0 && rng.random_ratio(1, 20) { "+" } else { "" };
        write!(text, "{plus}{literal}{}", gaps.choose(rng).unwrap()).unwrap();
    }
    (formula, text)
}

#[test]
fn a_written_formula_reads_back_the_same() {
    for seed in 0..1000 {
        let (formula, text) = written(&mut rng(seed));
        let utf16: Vec<u8> =
            format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect();
        for step in [1, 13, usize::MAX] {
            assert_eq!(read(text.as_bytes(), step).as_ref(), Ok(&formula), "seed {seed}");
            assert_eq!(read(&utf16, step).as_ref(), Ok(&formula), "seed {seed}");
        }
    }
}

/// Byte by byte the quick path never runs, so this also compares it with the general one.
#[test]
fn damaged_bytes_read_the_same_on_both_paths_and_never_panic() {
    let mut refused = 0;
    for seed in 0..10_000 {
        let mut rng = rng(seed);
        let mut bytes = written(&mut rng).1.into_bytes();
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
        refused += usize::from(result.is_err());
    }
    assert!((2000..9500).contains(&refused), "{refused}");
}

#[test]
fn endless_input_ends_at_a_limit() {
    for (start, unit) in [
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
        let text = format!("{start} {}", unit.repeat(3 << 20));
        let refusal = Reader::new(text.as_bytes(), Strictness::Relaxed).and_then(|mut reader| {
            while reader.next_item()?.is_some() {}
            Ok(())
        });
        assert!(refusal.unwrap_err().message().contains("limit of 2 MiB"), "{start}{unit}");
    }
    for clause in ["1 0\n", "+1\t0\r"] {
        let text = format!("p cnf 1 {}\n{}", 1 << 20, clause.repeat(1 << 20));
        assert_eq!(read(text.as_bytes(), usize::MAX).unwrap().len(), 1 << 20);
    }
}
