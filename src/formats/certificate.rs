//! Opens a certificate, and tells from its content whether it is a model, a DRAT proof or an LRAT
//! proof, in text or in binary.
//!
//! The proof formats have no header, so the detection is a heuristic. A wrong guess cannot make a
//! wrong answer pass, because the checkers are sound whatever steps they are given.

use std::collections::VecDeque;
use std::io::{self, Cursor, Read};

use super::decompress::{Decompressed, Input, decompressed};
use super::drat::Step;
use super::error::ReadError;
use super::proof_reader::{ProofKind, ProofLine, ProofReader};
use super::scanner::Scanner;
use super::solution::{self, Solution};
use super::word::Word;

/// How much of a file is read to tell text from binary, and binary DRAT from LRAT. Guessed.
const SAMPLE_BYTES: u64 = 1 << 20;
/// How many words of the first line are read to tell text DRAT from LRAT. Guessed.
const SAMPLE_WORDS: usize = 1 << 20;
/// A binary sample that starts with this many plausible LRAT additions is LRAT. Guessed.
const CONVINCING_LRAT_ADDITIONS: usize = 20;
/// A binary sample with fewer LRAT additions is still LRAT, unless it parses as more than this many
/// DRAT steps for each of them. Guessed.
const MAX_DRAT_STEPS_PER_LRAT_ADDITION: usize = 2;

pub(crate) enum Certificate<'a> {
    Model(Vec<i32>),
    Drat(ProofReader<'a>),
    Lrat(ProofReader<'a>),
}

/// Reads a model whole, or prepares to read a proof. `input` may be compressed.
///
/// `clauses` is the number of the formula's clauses: the ids of LRAT lemmas are above it.
pub(crate) fn open(input: Input<'_>, clauses: u64) -> Result<Certificate<'_>, ReadError> {
    let Decompressed { mut bytes, is_compressed } = decompressed(input)?;
    let mut sample = Vec::new();
    bytes.by_ref().take(SAMPLE_BYTES).read_to_end(&mut sample)?;
    let binary_kind = binary_proof_kind(&sample, clauses);
    let bytes: Input<'_> = Box::new(Cursor::new(sample).chain(bytes));
    let proof = if let Some(kind) = binary_kind {
        ProofReader::binary(bytes, kind)
    } else {
        let mut scanner = Scanner::new(Decompressed { bytes, is_compressed })?;
        if let Some(model) = read_answer(&mut scanner)? {
            return Ok(Certificate::Model(model));
        }
        open_text_proof(scanner)?
    };
    Ok(match proof.kind() {
        ProofKind::Drat => Certificate::Drat(proof),
        ProofKind::Lrat => Certificate::Lrat(proof),
    })
}

/// Reads the solver's answer if the text starts with one. Returns its model, or `None` if the rest
/// of the text is to be read as a proof.
fn read_answer(scanner: &mut Scanner<'_>) -> Result<Option<Vec<i32>>, ReadError> {
    if !scanner.skip_to_word()?.is_some_and(solution::may_start_with) {
        return Ok(None);
    }
    match solution::read(scanner)? {
        Solution::Model(literals) => Ok(Some(literals)),
        Solution::Unknown => Err(ReadError::new("the solver gave no answer")),
        Solution::Unsatisfiable if scanner.skip_to_word()?.is_some() => Ok(None),
        Solution::Unsatisfiable => Err(ReadError::new(
            "this claims unsatisfiability but holds no proof; check the proof file instead",
        )),
    }
}

/// The kind of the binary proof that starts with `sample`, or `None` if the sample is text.
fn binary_proof_kind(sample: &[u8], clauses: u64) -> Option<ProofKind> {
    // A text proof can start with `d` too, but has no zero byte.
    let is_binary = sample.starts_with(b"a") || (sample.starts_with(b"d") && sample.contains(&0));
    if !is_binary {
        None
    } else if is_binary_lrat(sample, clauses) {
        Some(ProofKind::Lrat)
    } else {
        Some(ProofKind::Drat)
    }
}

/// Parses the sample in both formats, and sees which gets further.
///
/// LRAT that is read as DRAT soon fails, because a step's first hint is seldom the byte `a` or `d`.
/// DRAT that is read as LRAT soon fails, because its first literals are not increasing ids.
fn is_binary_lrat(sample: &[u8], clauses: u64) -> bool {
    let mut line = ProofLine::default();
    let mut as_lrat = ProofReader::binary(Box::new(sample), ProofKind::Lrat);
    let mut last_id = clauses as i64;
    let mut additions = 0;
    let is_lrat_to_the_end = loop {
        match as_lrat.next(&mut line) {
            Ok(Some(Step::Add))
                if line.id > last_id && line.hints.iter().all(|hint| hint.abs() < line.id) =>
            {
                last_id = line.id;
                additions += 1;
            }
            Ok(Some(Step::Delete)) => {}
            Ok(None) => break true,
            _ => break false,
        }
    };
    let mut as_drat = ProofReader::binary(Box::new(sample), ProofKind::Drat);
    let mut drat_steps = 0;
    while let Ok(Some(_)) = as_drat.next(&mut line) {
        drat_steps += 1;
    }
    additions > 0
        && (is_lrat_to_the_end
            || additions >= CONVINCING_LRAT_ADDITIONS
            || drat_steps <= MAX_DRAT_STEPS_PER_LRAT_ADDITION * additions)
}

/// Tells DRAT from LRAT by the first line. An LRAT line starts with a positive id, and then has
/// either a `d` or two zeros: one after the literals and one after the hints.
fn open_text_proof(mut scanner: Scanner<'_>) -> io::Result<ProofReader<'_>> {
    let mut first_line = VecDeque::new();
    let mut zeros = 0;
    scanner.skip_to_word()?;
    while let Some(word) = scanner.next_word_on_line()? {
        if word.bytes()[0] == b'c' {
            scanner.skip_line()?;
            break;
        }
        zeros += usize::from(word.is("0"));
        first_line.push_back(word);
        if zeros > 2 || first_line.len() == SAMPLE_WORDS {
            break;
        }
    }
    let has_id = first_line.front().and_then(Word::number).is_some_and(|id| id > 0);
    let has_d_after_id = first_line.get(1).is_some_and(|word| word.is("d"));
    // A line that is longer than the sample does not show its last zero.
    let lrat_zeros = if first_line.len() == SAMPLE_WORDS { 1 } else { 2 };
    let is_lrat = has_id && (has_d_after_id || zeros == lrat_zeros);
    let kind = if is_lrat { ProofKind::Lrat } else { ProofKind::Drat };
    Ok(ProofReader::text(scanner, first_line, kind))
}
