//! Reads LIDRUP, the proof format for a series of calls (Fazekas, Pollitt, Fleury and Biere, 2024).
//!
//! ```text
//! p lidrup              an optional header
//! i ID LITS 0           an input
//! l ID LITS 0 IDS 0     a lemma with its hints
//! d IDS 0               deletes clauses; w weakens them, which sets them aside, and r restores them
//! q LITS 0              a query, under these assumptions
//! s SATISFIABLE         its answer, and then:   m LITS 0, the model
//! s UNSATISFIABLE                               u LITS 0 IDS 0, the core with its hints
//! s UNKNOWN
//! ```
//!
//! As in lidrup-check, `a` may stand for `q`. A line without a letter is a lemma within a query, and
//! otherwise an input.

use super::error::ReadError;
use super::proof_reader::{ProofLine, Source, cut_off, is_cut_off};
use super::scanner::Scanner;

/// What a line is. The status line is read together with the model or the core that follows it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Line {
    Input,
    Lemma,
    Delete,
    Weaken,
    Restore,
    Query,
    Model,
    Core,
    Unknown,
}

pub(crate) struct LidrupReader<'a> {
    source: Source<'a>,
    /// The number of the line that was read last.
    line_number: u64,
    is_in_query: bool,
    is_cut_off: bool,
}

/// Whether a file whose first word starts with `byte` is LIDRUP rather than another certificate.
pub(super) fn may_start_with(byte: u8) -> bool {
    b"piq".contains(&byte)
}

impl<'a> LidrupReader<'a> {
    /// Reads the header, if there is one.
    pub(super) fn new(mut scanner: Scanner<'a>) -> Result<LidrupReader<'a>, ReadError> {
        if scanner.skip_to_word()? == Some(b'p')
            && let Some(p) = scanner.next_word()?
        {
            let format = scanner.next_word_on_line()?.filter(|_| p.is("p"));
            if !format.is_some_and(|format| format.is("lidrup")) {
                return Err(p.unexpected("a certificate, of which only LIDRUP has a 'p' line"));
            }
        }
        Ok(LidrupReader {
            source: Source::text(scanner),
            line_number: 0,
            is_in_query: false,
            is_cut_off: false,
        })
    }

    pub(crate) fn line_number(&self) -> u64 {
        self.line_number
    }

    /// Whether `next` has failed because the input ends in the middle of a line.
    pub(crate) fn is_cut_off(&self) -> bool {
        self.is_cut_off
    }

    /// Reads the next line's numbers into `line`. Returns `None` at the end of the proof.
    pub(crate) fn next(&mut self, line: &mut ProofLine) -> Result<Option<Line>, ReadError> {
        self.read_line(line).inspect_err(|error| self.is_cut_off = is_cut_off(error))
    }

    fn read_line(&mut self, line: &mut ProofLine) -> Result<Option<Line>, ReadError> {
        line.literals.clear();
        line.hints.clear();
        let Some(word) = self.source.next_word()? else { return Ok(None) };
        self.line_number = word.line();
        let bare_id = word.number().filter(|&id| id < i64::MAX);
        let kind = match word.bytes() {
            _ if bare_id.is_some() && self.is_in_query => Line::Lemma,
            _ if bare_id.is_some() => Line::Input,
            b"i" => Line::Input,
            b"l" => Line::Lemma,
            b"d" => Line::Delete,
            b"w" => Line::Weaken,
            b"r" => Line::Restore,
            b"q" | b"a" => Line::Query,
            b"s" => self.read_status()?,
            _ => return Err(word.unexpected("one of the letters i, l, d, w, r, q and s")),
        };
        match kind {
            Line::Input | Line::Lemma => {
                line.id = bare_id.map_or_else(|| self.source.read_number(), Ok)?;
            }
            Line::Query => self.is_in_query = true,
            Line::Model | Line::Core | Line::Unknown => self.is_in_query = false,
            Line::Delete | Line::Weaken | Line::Restore => {}
        }
        if matches!(kind, Line::Input | Line::Lemma | Line::Query | Line::Model | Line::Core) {
            self.source.read_literals(None, &mut line.literals)?;
        }
        if matches!(kind, Line::Lemma | Line::Delete | Line::Weaken | Line::Restore | Line::Core) {
            self.source.read_hints(&mut line.hints)?;
        }
        Ok(Some(kind))
    }

    /// Reads what follows an `s`, up to the literals of its model or core.
    fn read_status(&mut self) -> Result<Line, ReadError> {
        let status = self.source.next_word()?.ok_or_else(cut_off)?;
        let (kind, letter) = match status.bytes() {
            b"SATISFIABLE" => (Line::Model, "m"),
            b"UNSATISFIABLE" => (Line::Core, "u"),
            b"UNKNOWN" => return Ok(Line::Unknown),
            _ if self.source.next_word()?.is_none() => return Err(cut_off()),
            _ => return Err(status.unexpected("SATISFIABLE, UNSATISFIABLE or UNKNOWN")),
        };
        let word = self.source.next_word()?.ok_or_else(cut_off)?;
        if word.is(letter) { Ok(kind) } else { Err(word.unexpected(&format!("'{letter}'"))) }
    }
}
