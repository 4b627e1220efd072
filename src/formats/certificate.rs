//! Tells a solution from a DRAT or an LRAT proof, text or binary, by content; and reads proofs.
//!
//! DRAT is defined by Wetzler, Heule and Hunt (2014), and LRAT by Cruz-Filipe, Heule, Hunt,
//! Kaufmann and Schneider-Kamp (2017).

use std::collections::VecDeque;
use std::io::{self, BufReader, Cursor, Read};

use super::decompress::{Input, Unpacked, unpacked};
use super::drat::Step;
use super::error::ReadError;
use super::scanner::{CTRL_Z, MAX_LIST_LEN, Scanner, Word};
use super::solution::{self, Solution};
use super::varint::{self, Fault};

/// How much of a file decides its kind.
const SAMPLE_BYTES: u64 = 1 << 20;
/// How much of a first line decides between DRAT and LRAT.
const SAMPLE_WORDS: usize = 1 << 20;
const CUT_OFF: &str = "the proof is cut off in the middle of a step";

pub(crate) enum Certificate<'a> {
    Model(Vec<i32>),
    Drat(Steps<'a>),
    Lrat(Steps<'a>),
}

/// One step. DRAT has only literals; an LRAT deletion has only `hints`, the ids to delete.
#[derive(Default)]
pub(crate) struct Line {
    pub(crate) id: i64,
    pub(crate) literals: Vec<i32>,
    pub(crate) hints: Vec<i64>,
}

enum Source<'a> {
    /// With the words that were read ahead to tell the kind.
    Text(Box<Scanner<'a>>, VecDeque<Word>),
    Binary(io::Bytes<BufReader<Input<'a>>>),
}

pub(crate) struct Steps<'a> {
    source: Source<'a>,
    has_hints: bool,
}

/// `clauses` is how many the formula has: LRAT's own ids come after those.
pub(crate) fn open(input: Input<'_>, clauses: u64) -> Result<Certificate<'_>, ReadError> {
    let Unpacked { mut bytes, from_archive } = unpacked(input)?;
    let mut sample = Vec::new();
    bytes.by_ref().take(SAMPLE_BYTES).read_to_end(&mut sample)?;
    let is_binary =
        sample.first() == Some(&b'a') || (sample.first() == Some(&b'd') && sample.contains(&0));
    let has_hints = is_binary && is_binary_lrat(&sample, clauses);
    let bytes: Input<'_> = Box::new(Cursor::new(sample).chain(bytes));
    let steps = if is_binary {
        Steps::binary(bytes, has_hints)
    } else {
        let mut scanner = Scanner::new(Unpacked { bytes, from_archive })?;
        if scanner.next_start()?.is_some_and(solution::may_start_with) {
            match solution::read(&mut scanner)? {
                Solution::Model(literals) => return Ok(Certificate::Model(literals)),
                Solution::Unknown => return Err(ReadError::new("the solver gave no answer")),
                Solution::Unsatisfiable if scanner.next_start()?.is_some() => {}
                Solution::Unsatisfiable => {
                    return Err(ReadError::new(
                        "this claims unsatisfiability but holds no proof; check the proof file instead",
                    ));
                }
            }
        }
        Steps::text(scanner)?
    };
    Ok(if steps.has_hints { Certificate::Lrat(steps) } else { Certificate::Drat(steps) })
}

/// Reads the sample both ways. As DRAT, the first hint of an LRAT step is mostly no valid start
/// of a step; as LRAT, the first literals of DRAT steps are no rising ids.
fn is_binary_lrat(sample: &[u8], clauses: u64) -> bool {
    let mut line = Line::default();
    let mut as_lrat = Steps::binary(Box::new(sample), true);
    let (mut last_id, mut additions) = (clauses as i64, 0);
    let lrat_ends_well = loop {
        match as_lrat.next(&mut line) {
            Ok(Some(Step::Add))
                if line.id > last_id && line.hints.iter().all(|hint| hint.abs() < line.id) =>
            {
                (last_id, additions) = (line.id, additions + 1);
            }
            Ok(Some(Step::Delete)) => {}
            end => break matches!(end, Ok(None)),
        }
    };
    let mut as_drat = Steps::binary(Box::new(sample), false);
    let drat_steps = std::iter::from_fn(|| as_drat.next(&mut line).ok().flatten()).count();
    additions > 0 && (lrat_ends_well || additions >= 20 || drat_steps <= 2 * additions)
}

impl<'a> Steps<'a> {
    fn binary(bytes: Input<'a>, has_hints: bool) -> Steps<'a> {
        Steps {
            source: Source::Binary(BufReader::with_capacity(1 << 16, bytes).bytes()),
            has_hints,
        }
    }

    /// An LRAT line has an id before its `d`, or two zeros.
    fn text(mut scanner: Scanner<'a>) -> io::Result<Steps<'a>> {
        let (mut ahead, mut zeros) = (VecDeque::new(), 0);
        scanner.next_start()?;
        while let Some(word) = scanner.word_on_line()? {
            if word.bytes()[0] == b'c' {
                scanner.skip_line()?;
                break;
            }
            zeros += usize::from(word.is("0"));
            ahead.push_back(word);
            if zeros > 2 || ahead.len() == SAMPLE_WORDS {
                break;
            }
        }
        let has_id = ahead.front().and_then(Word::number).is_some_and(|id| id > 0);
        let zeros_of_lrat = if ahead.len() == SAMPLE_WORDS { 1 } else { 2 };
        let has_hints =
            has_id && (zeros == zeros_of_lrat || ahead.get(1).is_some_and(|word| word.is("d")));
        Ok(Steps { source: Source::Text(Box::new(scanner), ahead), has_hints })
    }

    pub(crate) fn next(&mut self, line: &mut Line) -> Result<Option<Step>, ReadError> {
        line.literals.clear();
        line.hints.clear();
        let Some((step, mut first)) = self.source.start(self.has_hints, &mut line.id)? else {
            return Ok(None);
        };
        if !(self.has_hints && step == Step::Delete) {
            self.source.literals(first.take(), &mut line.literals)?;
        }
        while self.has_hints {
            match first.take().map_or_else(|| self.source.number(), Ok)? {
                0 => break,
                _ if line.hints.len() == MAX_LIST_LEN => return Err(too_long()),
                hint => line.hints.push(hint),
            }
        }
        Ok(Some(step))
    }
}

#[cold]
fn too_long() -> ReadError {
    ReadError::new(format!("a step has passed the limit of {MAX_LIST_LEN} numbers"))
}

fn number_in(word: &Word) -> Result<i64, ReadError> {
    word.number()
        .filter(|number| number.abs() < i64::MAX)
        .ok_or_else(|| word.unexpected("a number"))
}

impl Source<'_> {
    fn word(scanner: &mut Scanner<'_>, ahead: &mut VecDeque<Word>) -> io::Result<Option<Word>> {
        ahead.pop_front().map_or_else(|| scanner.next_word(), |word| Ok(Some(word)))
    }

    /// Reads up to a step's literals, and returns the first if it had to look at that.
    fn start(
        &mut self,
        has_id: bool,
        id: &mut i64,
    ) -> Result<Option<(Step, Option<i64>)>, ReadError> {
        match self {
            Source::Binary(bytes) => match bytes.next().transpose()? {
                // A proof on standard output is followed by the answer.
                None | Some(b's') => Ok(None),
                Some(b'd') => Ok(Some((Step::Delete, None))),
                Some(b'a') => {
                    *id = if has_id { self.number()? } else { 0 };
                    Ok(Some((Step::Add, None)))
                }
                Some(byte) => Err(ReadError::new(format!(
                    "a step of a binary proof starts with 'a' or 'd', not byte {byte:#04x}"
                ))),
            },
            Source::Text(scanner, ahead) => {
                let Some(mut word) = Source::word(scanner, ahead)?
                    .filter(|word| !word.is("s") && word.bytes() != [CTRL_Z])
                else {
                    return Ok(None);
                };
                if has_id {
                    *id = number_in(&word)?;
                    word = Source::word(scanner, ahead)?.ok_or_else(|| ReadError::new(CUT_OFF))?;
                }
                Ok(Some(if word.is("d") {
                    (Step::Delete, None)
                } else {
                    (Step::Add, Some(number_in(&word)?))
                }))
            }
        }
    }

    #[inline]
    fn number(&mut self) -> Result<i64, ReadError> {
        match self {
            Source::Text(scanner, ahead) => {
                number_in(&Source::word(scanner, ahead)?.ok_or_else(|| ReadError::new(CUT_OFF))?)
            }
            Source::Binary(bytes) => {
                let mut failure = None;
                let number = varint::read(
                    &mut bytes.map_while(|byte| byte.map_err(|error| failure = Some(error)).ok()),
                );
                number.map_err(|fault| match (failure, fault) {
                    (Some(error), _) => error.into(),
                    (_, Fault::CutOff) => ReadError::new(CUT_OFF),
                    (_, Fault::NoNumber) => {
                        ReadError::new("the binary proof has a malformed number")
                    }
                })
            }
        }
    }

    #[inline]
    fn literals(
        &mut self,
        mut first: Option<i64>,
        literals: &mut Vec<i32>,
    ) -> Result<(), ReadError> {
        loop {
            if let (None, Source::Text(scanner, ahead)) = (first, &mut *self)
                && ahead.is_empty()
                && scanner.next_start()?.is_some()
                && scanner.quick_literals(literals)
            {
                return Ok(());
            }
            match first.take().map_or_else(|| self.number(), Ok)? {
                0 => return Ok(()),
                _ if literals.len() >= MAX_LIST_LEN => return Err(too_long()),
                literal if literal.abs() <= i32::MAX.into() => literals.push(literal as i32),
                literal => {
                    return Err(ReadError::new(format!(
                        "{literal} is above the variable limit of {}",
                        i32::MAX
                    )));
                }
            }
        }
    }
}
