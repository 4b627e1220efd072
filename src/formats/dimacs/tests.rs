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

/// A reader that allows only 2 MiB of text without a closing 0.
fn impatient_reader(text: &str) -> Result<Reader<'_>, ReadError> {
    let mut scanner = Scanner::new(decompressed(Box::new(text.as_bytes()))?)?;
    scanner.limits.mib_without_progress = 2;
    Reader::from_scanner(scanner, Strictness::Normal)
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
        let result = impatient_reader(&text).and_then(|mut reader| {
            while reader.next_item()?.is_some() {}
            Ok(())
        });
        assert!(result.unwrap_err().message().contains("limit of 2 MiB"), "{start}{repeated}");
    }
    for clause in ["1 0\n", "+1\t0\r"] {
        let text = format!("p cnf 1 {}\n{}", 1 << 20, clause.repeat(1 << 20));
        let mut reader = impatient_reader(&text).unwrap();
        let clauses = std::iter::from_fn(|| reader.next_item().unwrap().map(|_| ())).count();
        assert_eq!((clauses, reader.warning()), (1 << 20, None));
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

#[test]
fn recorded_answers_are_kept_apart_from_clauses_and_queries() {
    let text =
        "p icnf\ni 1 2 0\nq -1 0\ns SATISFIABLE\nm -1 2 9 0\ni 0\nq 0\ns UNSATISFIABLE\nu 0\n";
    for chunk_len in [1, usize::MAX] {
        let input = ChunkedReader { bytes: text.as_bytes(), chunk_len };
        let mut reader = Reader::new(input, Strictness::Strict).unwrap();
        for (item, recorded) in [
            (Some(Item::Clause(&[1, 2])), vec![]),
            (Some(Item::Query(&[-1])), vec![]),
            (Some(Item::Clause(&[])), vec![(b's', vec![10]), (b'm', vec![-1, 2, 9])]),
            (Some(Item::Query(&[])), vec![]),
            (None, vec![(b's', vec![20]), (b'u', vec![])]),
        ] {
            assert_eq!(reader.next_item().unwrap(), item);
            assert_eq!(reader.recorded, recorded);
        }
        assert_eq!(reader.variables(), 2);
    }
}

#[test]
fn a_constraint_keeps_its_models_in_the_form_at_most() {
    for seed in 0..500 {
        let mut rng = rng(seed);
        let relation = ["k", "<=", ">="][seed as usize % 3];
        let is_weighted = relation != "k" && rng.random();
        let bound = rng.random_range(-3..8);
        let mut line = String::from(if is_weighted { "w " } else { "" });
        let mut terms = Vec::new();
        for _ in 0..rng.random_range(0..7) {
            let literal = random_literal(&mut rng, 4);
            let weight = if is_weighted { rng.random_range(-4..6) } else { 1 };
            line +=
                &if is_weighted { format!("{weight}*{literal} ") } else { format!("{literal} ") };
            terms.push((literal, weight));
        }
        let text = match relation {
            "k" => format!("p knf 4 1\nk {bound} {line}0\n"),
            _ => format!("p cnf+ 4 1\n{line}{relation} {bound}{}", ["", " 0\n"][seed as usize % 2]),
        };
        let input = decompressed(Box::new(text.as_bytes())).unwrap();
        let mut reader = Reader::from_decompressed(input, Strictness::Strict).unwrap();
        let is_empty_clause = reader.next_item().unwrap() == Some(Item::Clause(&[]));
        assert_eq!(reader.next_item().unwrap(), None);
        for values in 0..16 {
            let is_true = |literal: i32| (values >> (literal.abs() - 1) & 1 == 1) == (literal > 0);
            let sum: i32 = terms.iter().filter(|term| is_true(term.0)).map(|term| term.1).sum();
            let holds = if relation == "<=" { sum <= bound } else { sum >= bound };
            assert_eq!(
                !is_empty_clause && reader.at_mosts[0].is_satisfied(is_true),
                holds,
                "{text}"
            );
        }
        assert!(Reader::new(text.as_bytes(), Strictness::Strict).is_err());
    }
}
