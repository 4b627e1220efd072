//! Opens a certificate, and guesses from its content and the formula whether it is a model, a DRAT
//! proof or an LRAT proof, in text or in binary, or a LIDRUP proof.
//!
//! DRAT and LRAT have no header, and some short files are well formed in both. A wrong guess
//! cannot make a wrong answer pass, because the checkers are sound whatever steps they are given.

use std::collections::VecDeque;
use std::io::{self, Cursor, Read};

use super::decompress::{Decompressed, Input, decompressed};
use super::drat::Step;
use super::encoding::to_utf8;
use super::error::ReadError;
use super::lidrup::{self, LidrupReader};
use super::proof_reader::{ProofKind, ProofLine, ProofReader};
use super::scanner::{InputLimits, Scanner};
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
    Proof(ProofReader<'a>),
    Calls(LidrupReader<'a>),
}

/// Reads a model whole, or prepares to read a proof, of this `kind` if one is given. `input` may be
/// compressed.
///
/// `clauses` is the number of the formula's clauses: the ids of LRAT lemmas are above it.
pub(crate) fn open(
    input: Input<'_>,
    clauses: u64,
    kind: Option<ProofKind>,
    limits: InputLimits,
) -> Result<Certificate<'_>, ReadError> {
    let Decompressed { bytes, is_compressed } = decompressed(input)?;
    // No binary proof starts with a byte-order mark.
    let mut bytes = to_utf8(bytes)?;
    let mut sample = Vec::new();
    bytes.by_ref().take(SAMPLE_BYTES).read_to_end(&mut sample)?;
    if sample.starts_with(b"pseudo-Boolean proof") {
        return Err(ReadError::new(
            "this is a VeriPB proof, which linesat does not check; run 'veripb FORMULA PROOF' \
             (cargo install veripb)",
        ));
    }
    if matches!(sample.first(), Some(b'i' | b'q')) && sample.contains(&0) {
        return Err(ReadError::new(
            "this is binary LIDRUP, and linesat checks only its text; give the solver --no-binary",
        ));
    }
    let is_json = sample.trim_ascii_start().starts_with(b"{");
    let binary_kind =
        is_binary(&sample).then(|| kind.unwrap_or_else(|| guess_binary_kind(&sample, clauses)));
    let bytes: Input<'_> = Box::new(Cursor::new(sample).chain(bytes));
    if let Some(kind) = binary_kind {
        return Ok(Certificate::Proof(ProofReader::binary(bytes, kind, limits)));
    }
    if is_json {
        return model_of(solution::read_json(bytes)?).map(Certificate::Model);
    }
    let mut scanner = Scanner::new(Decompressed { bytes, is_compressed })?;
    scanner.limits = limits;
    if kind.is_none() && scanner.skip_to_word()?.is_some_and(lidrup::may_start_with) {
        return LidrupReader::new(scanner).map(Certificate::Calls);
    }
    if scanner.skip_to_word()?.is_some_and(solution::may_start_with) {
        let answer = solution::read(&mut scanner)?;
        // A text proof may follow the answer that it proves.
        if answer != Solution::Unsatisfiable || scanner.skip_to_word()?.is_none() {
            return model_of(answer).map(Certificate::Model);
        }
    }
    Ok(Certificate::Proof(open_text_proof(scanner, clauses, kind)?))
}

fn model_of(answer: Solution) -> Result<Vec<i32>, ReadError> {
    match answer {
        Solution::Model(literals) => Ok(literals),
        Solution::Unknown => Err(ReadError::new("the solver gave no answer")),
        Solution::Unsatisfiable => Err(ReadError::new(
            "this claims unsatisfiability but holds no proof; check the proof file instead",
        )),
    }
}

/// A text proof can start with `d` too, but has no zero byte, and only ASCII before any comment.
fn is_binary(sample: &[u8]) -> bool {
    let mut before_comments = sample.iter().take_while(|&&byte| byte != b'c');
    sample.starts_with(b"a")
        || (sample.starts_with(b"d")
            && (sample.contains(&0) || before_comments.any(|byte| !byte.is_ascii())))
}

/// Parses the sample in both formats, and sees which gets further.
///
/// LRAT that is read as DRAT soon fails, because a step's first hint is seldom the byte `a` or `d`.
/// DRAT that is read as LRAT soon fails, because its first literals are not increasing ids.
fn guess_binary_kind(sample: &[u8], clauses: u64) -> ProofKind {
    let mut line = ProofLine::default();
    let mut as_lrat =
        ProofReader::binary(Box::new(sample), ProofKind::Lrat, InputLimits::default());
    let mut last_id = clauses as i64;
    let mut additions = 0;
    let is_lrat_to_the_end = loop {
        let step = as_lrat.next(&mut line);
        let names_clauses = line.hints.iter().all(|hint| hint.abs() <= last_id);
        let is_deletion = names_clauses && line.hints.iter().all(|&id| id > 0);
        match step {
            Ok(Some(Step::Add)) if line.id > last_id && names_clauses => {
                last_id = line.id;
                additions += 1;
            }
            Ok(Some(Step::Delete)) if is_deletion => {}
            Ok(None) => break true,
            // The sample may end anywhere, and may hold nothing but deletions.
            Err(_) => {
                break is_deletion && sample.len() as u64 == SAMPLE_BYTES && as_lrat.is_cut_off();
            }
            Ok(Some(_)) => break false,
        }
    };
    let mut as_drat =
        ProofReader::binary(Box::new(sample), ProofKind::Drat, InputLimits::default());
    let mut drat_steps = 0;
    while let Ok(Some(_)) = as_drat.next(&mut line) {
        drat_steps += 1;
    }
    let is_lrat = is_lrat_to_the_end
        || additions >= CONVINCING_LRAT_ADDITIONS
        || (additions > 0 && drat_steps <= MAX_DRAT_STEPS_PER_LRAT_ADDITION * additions);
    if is_lrat { ProofKind::Lrat } else { ProofKind::Drat }
}

/// Without a `kind`, tells DRAT from LRAT by the first line. An LRAT line starts with an id. Then
/// it has a `d`; or the id is new, and there are two zeros, after the literals and after the hints.
fn open_text_proof(
    mut scanner: Scanner<'_>,
    clauses: u64,
    kind: Option<ProofKind>,
) -> io::Result<ProofReader<'_>> {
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
    let id = first_line.front().and_then(Word::number).unwrap_or(-1);
    let is_deletion = id >= 0 && first_line.get(1).is_some_and(|word| word.is("d"));
    // A line that is longer than the sample does not show its last zero.
    let lrat_zeros = if first_line.len() == SAMPLE_WORDS { 1 } else { 2 };
    let is_lrat = is_deletion || (id > clauses as i64 && zeros == lrat_zeros);
    let guess = if is_lrat { ProofKind::Lrat } else { ProofKind::Drat };
    Ok(ProofReader::text(scanner, first_line, kind.unwrap_or(guess)))
}
