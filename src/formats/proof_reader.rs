//! Reads the steps of a DRAT or an LRAT proof, in text or in binary. A proof that ends in the
//! middle of a step is an error.
//!
//! DRAT is defined by Wetzler, Heule and Hunt (2014), and LRAT by Cruz-Filipe, Heule, Hunt,
//! Kaufmann and Schneider-Kamp (2017).

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Read};

use super::decompress::{Input, READ_BUFFER_BYTES};
use super::drat::{Encoding, Step};
use super::error::ReadError;
use super::scanner::{CTRL_Z, InputLimits, Scanner};
use super::varint::{self, DecodeError};
use super::word::Word;

const CUT_OFF: &str = "the proof is cut off in the middle of a step";

#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub(crate) enum ProofKind {
    Drat,
    Lrat,
}

/// The numbers of one proof step. A DRAT step has only literals.
#[derive(Default)]
pub(crate) struct ProofLine {
    /// The id of the clause that an LRAT step adds.
    pub(crate) id: i64,
    pub(crate) literals: Vec<i32>,
    /// The hints of an LRAT addition, or the ids of the clauses that an LRAT deletion removes.
    pub(crate) hints: Vec<i64>,
}

pub(crate) struct ProofReader<'a> {
    source: Source<'a>,
    kind: ProofKind,
    is_cut_off: bool,
}

impl<'a> ProofReader<'a> {
    pub(super) fn binary(
        bytes: Input<'a>,
        kind: ProofKind,
        limits: InputLimits,
    ) -> ProofReader<'a> {
        let bytes = BufReader::with_capacity(READ_BUFFER_BYTES, bytes);
        ProofReader { source: Source::Binary(bytes, limits), kind, is_cut_off: false }
    }

    /// `lookahead` holds the proof's first words, which were already taken from `scanner`.
    pub(super) fn text(
        scanner: Scanner<'a>,
        lookahead: VecDeque<Word>,
        kind: ProofKind,
    ) -> ProofReader<'a> {
        let text = Text { scanner: Box::new(scanner), lookahead };
        ProofReader { source: Source::Text(text), kind, is_cut_off: false }
    }

    pub(crate) fn kind(&self) -> ProofKind {
        self.kind
    }

    pub(crate) fn encoding(&self) -> Encoding {
        match self.source {
            Source::Text(_) => Encoding::Text,
            Source::Binary(_, _) => Encoding::Binary,
        }
    }

    /// Whether `next` has failed because the input ends in the middle of a step.
    pub(crate) fn is_cut_off(&self) -> bool {
        self.is_cut_off
    }

    /// Reads the next step into `line`, and returns whether it adds or deletes. Returns `None` at
    /// the end of the proof.
    pub(crate) fn next(&mut self, line: &mut ProofLine) -> Result<Option<Step>, ReadError> {
        self.read_step(line).inspect_err(|error| self.is_cut_off = is_cut_off(error))
    }

    #[inline]
    fn read_step(&mut self, line: &mut ProofLine) -> Result<Option<Step>, ReadError> {
        line.literals.clear();
        line.hints.clear();
        let Some(start) = self.source.read_step_start(self.kind, &mut line.id)? else {
            return Ok(None);
        };
        if self.kind == ProofKind::Drat || start.step == Step::Add {
            self.source.read_literals(start.first_literal, &mut line.literals)?;
        }
        if self.kind == ProofKind::Lrat {
            self.source.read_hints(&mut line.hints)?;
        }
        Ok(Some(start.step))
    }
}

/// The numbers of a proof.
pub(super) enum Source<'a> {
    Text(Text<'a>),
    Binary(BufReader<Input<'a>>, InputLimits),
}

pub(super) struct Text<'a> {
    scanner: Box<Scanner<'a>>,
    /// Words that come before the scanner's next one.
    lookahead: VecDeque<Word>,
}

struct StepStart {
    step: Step,
    /// In text, an addition has no mark, so it is recognised by reading its first literal (or 0).
    first_literal: Option<i64>,
}

impl<'a> Source<'a> {
    pub(super) fn text(scanner: Scanner<'a>) -> Source<'a> {
        Source::Text(Text { scanner: Box::new(scanner), lookahead: VecDeque::new() })
    }

    /// A binary proof has no words.
    pub(super) fn next_word(&mut self) -> io::Result<Option<Word>> {
        match self {
            Source::Text(text) => text.next_word(),
            Source::Binary(_, _) => Ok(None),
        }
    }

    /// Reads what comes before a step's lists, and stores an LRAT step's id in `id`. Returns `None`
    /// at the end of the input, and at the `s` line that follows a proof on standard output.
    fn read_step_start(
        &mut self,
        kind: ProofKind,
        id: &mut i64,
    ) -> Result<Option<StepStart>, ReadError> {
        let bytes = match self {
            Source::Text(text) => return text.read_step_start(kind, id),
            Source::Binary(bytes, _) => bytes,
        };
        let step = match bytes.bytes().next().transpose()? {
            None | Some(b's' | b'\n') => return Ok(None),
            Some(b'd') => Step::Delete,
            Some(b'a') => {
                *id = if kind == ProofKind::Lrat { self.read_number()? } else { 0 };
                Step::Add
            }
            Some(byte) => {
                return Err(ReadError::new(format!(
                    "a step of a binary proof starts with 'a' or 'd', not byte {byte:#04x}"
                )));
            }
        };
        Ok(Some(StepStart { step, first_literal: None }))
    }

    #[inline]
    pub(super) fn read_number(&mut self) -> Result<i64, ReadError> {
        match self {
            Source::Text(text) => {
                let word = text.next_word()?.ok_or_else(cut_off)?;
                text.parse_number(&word)
            }
            Source::Binary(reader, _) => {
                let mut buffered = reader.buffer().iter();
                if let Ok(number) = varint::read(&mut buffered.by_ref().copied()) {
                    reader.consume(reader.buffer().len() - buffered.len());
                    return Ok(number);
                }
                let bytes = reader.bytes();
                // The decoder takes an I/O error for the end of the bytes, so it is kept aside.
                let mut io_error = None;
                let number = varint::read(
                    &mut bytes.map_while(|byte| byte.map_err(|error| io_error = Some(error)).ok()),
                );
                number.map_err(|decode_error| match (io_error, decode_error) {
                    (Some(error), _) => error.into(),
                    (None, DecodeError::Truncated) => cut_off(),
                    (None, DecodeError::Malformed) => {
                        ReadError::new("the binary proof has a malformed number")
                    }
                })
            }
        }
    }

    /// Reads literals up to a closing 0, starting with `first` if that has been read already.
    #[inline]
    pub(super) fn read_literals(
        &mut self,
        mut first: Option<i64>,
        literals: &mut Vec<i32>,
    ) -> Result<(), ReadError> {
        let max_len = self.limits().list_len;
        loop {
            if first.is_none()
                && let Source::Text(Text { scanner, lookahead }) = self
                && lookahead.is_empty()
                && scanner.skip_to_word()?.is_some()
                && scanner.read_literals_fast(literals)
            {
                return Ok(());
            }
            let number = match first.take() {
                Some(number) => number,
                None => self.read_number()?,
            };
            match number {
                0 => return Ok(()),
                _ if literals.len() >= max_len => return Err(too_long(max_len)),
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

    fn limits(&self) -> InputLimits {
        match self {
            Source::Text(text) => text.scanner.limits,
            Source::Binary(_, limits) => *limits,
        }
    }

    /// Reads clause ids up to a closing 0.
    pub(super) fn read_hints(&mut self, hints: &mut Vec<i64>) -> Result<(), ReadError> {
        let max_len = self.limits().list_len;
        loop {
            match self.read_number()? {
                0 => return Ok(()),
                _ if hints.len() == max_len => return Err(too_long(max_len)),
                hint => hints.push(hint),
            }
        }
    }
}

impl Text<'_> {
    fn next_word(&mut self) -> io::Result<Option<Word>> {
        match self.lookahead.pop_front() {
            Some(word) => Ok(Some(word)),
            None => self.scanner.next_word(),
        }
    }

    fn read_step_start(
        &mut self,
        kind: ProofKind,
        id: &mut i64,
    ) -> Result<Option<StepStart>, ReadError> {
        let Some(mut word) = self.next_word()? else { return Ok(None) };
        if word.is("s") || word.bytes() == [CTRL_Z] {
            return Ok(None);
        }
        if kind == ProofKind::Lrat {
            *id = self.parse_number(&word)?;
            word = self.next_word()?.ok_or_else(cut_off)?;
        }
        Ok(Some(if word.is("d") {
            StepStart { step: Step::Delete, first_literal: None }
        } else {
            StepStart { step: Step::Add, first_literal: Some(self.parse_number(&word)?) }
        }))
    }

    /// The word's value. A number so large that it saturated is an error.
    fn parse_number(&mut self, word: &Word) -> Result<i64, ReadError> {
        match word.number() {
            Some(number) if number.abs() < i64::MAX => Ok(number),
            _ if word.is("-") && self.next_word()?.is_none() => Err(cut_off()),
            _ => Err(word.unexpected("a number")),
        }
    }
}

pub(super) fn is_cut_off(error: &ReadError) -> bool {
    error.message() == CUT_OFF
}

#[cold]
pub(super) fn cut_off() -> ReadError {
    ReadError::new(CUT_OFF)
}

#[cold]
fn too_long(max_len: usize) -> ReadError {
    ReadError::new(format!("a step has passed the limit of {max_len} numbers"))
}
