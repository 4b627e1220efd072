//! A streaming reader for DIMACS CNF and iCNF, as people and tools really write it.
//!
//! It accepts whatever has one sensible reading, and refuses a file that may be cut off or is in
//! another format: solving a part of a formula could give a wrong answer.
//!
//! ```
//! use linesat::dimacs::{Item, Reader, Strictness};
//!
//! let mut reader = Reader::new("p cnf 2 1\n1 -2 0\n".as_bytes(), Strictness::Normal)?;
//! assert_eq!(reader.next_item()?, Some(Item::Clause(&[1, -2])));
//! assert_eq!(reader.next_item()?, None);
//! # Ok::<(), linesat::ReadError>(())
//! ```

mod header;
mod other_formats;
#[cfg(test)]
mod tests;

use std::io::Read;

use super::decompress::{Decompressed, decompressed};
use super::error::ReadError;
use super::scanner::{CTRL_Z, Scanner};
use super::word::Word;
use header::Header;

/// How closely a file must match its header.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strictness {
    /// Whatever `Normal` warns of is an error.
    Strict,
    /// Harmless mismatches give a warning; signs of a cut-off file are errors.
    #[default]
    Normal,
    /// The header's counts are ignored.
    Relaxed,
}

/// One statement of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Item<'a> {
    /// A clause's literals as written, without the closing 0.
    Clause(&'a [i32]),
    /// In an iCNF file (`p inccnf`): the assumptions of an `a` line, which asks for an answer.
    Query(&'a [i32]),
    /// The literals of an `x` line, as in CryptoMiniSat: an odd number of them is true.
    Xor(&'a [i32]),
}

/// The kind of an `Item`.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum StatementKind {
    #[default]
    Clause,
    Query,
    Xor,
}

/// What a word does to the statement that is being read.
enum WordEffect {
    ContinuesStatement,
    EndsStatement,
    EndsFormula,
}

/// Reads a formula one statement at a time.
pub struct Reader<'a> {
    scanner: Scanner<'a>,
    strictness: Strictness,
    /// `None` for iCNF too, whose header has no counts.
    header: Option<Header>,
    /// Whether the header is `p cnf` alone, as some tools write it.
    has_bare_header: bool,
    /// Whether a file with fewer clauses than it declares is read with a warning.
    pub(crate) is_forced: bool,
    is_incremental: bool,
    /// The kind of the statement that is being read.
    kind: StatementKind,
    /// The literals of the statement that is being read.
    literals: Vec<i32>,
    /// How many statements of any kind have been read.
    statements: u64,
    /// The highest variable in those statements.
    max_var: u32,
    /// The line on which the current statement starts.
    first_line: u64,
    /// The first line that ends within a statement which goes on after it.
    first_open_line: Option<u64>,
    finished: bool,
    warning: Option<String>,
}

impl<'a> Reader<'a> {
    /// Opens `input` and reads its header. With the `compression` feature, `input` may be a
    /// gzip, xz, lzma, bzip2 or zstd archive.
    pub fn new(input: impl Read + 'a, strictness: Strictness) -> Result<Reader<'a>, ReadError> {
        Reader::from_decompressed(decompressed(Box::new(input))?, strictness)
    }

    /// Like `new`, for input that is already decompressed.
    pub(crate) fn from_decompressed(
        input: Decompressed<'a>,
        strictness: Strictness,
    ) -> Result<Reader<'a>, ReadError> {
        let mut reader = Reader {
            scanner: Scanner::new(input)?,
            strictness,
            header: None,
            has_bare_header: false,
            is_forced: false,
            is_incremental: false,
            kind: StatementKind::Clause,
            literals: Vec::new(),
            statements: 0,
            max_var: 0,
            first_line: 0,
            first_open_line: None,
            finished: false,
            warning: None,
        };
        if let Some(b'p' | b'P') = reader.scanner.skip_to_word()? {
            reader.read_header().map_err(|error| reader.fail(error))?;
        }
        Ok(reader)
    }

    /// The next statement, or `None` at the end of a well-formed file and after an error.
    #[inline]
    pub fn next_item(&mut self) -> Result<Option<Item<'_>>, ReadError> {
        self.literals.clear();
        if self.finished {
            return Ok(None);
        }
        self.first_line = self.scanner.line();
        let is_closed = self.scanner.read_literals_fast(&mut self.literals);
        self.note_lines();
        if is_closed {
            self.count_statement();
        } else if !self.read_rest_of_statement().map_err(|error| self.fail(error))? {
            return Ok(None);
        }
        Ok(Some(match std::mem::take(&mut self.kind) {
            StatementKind::Clause => Item::Clause(&self.literals),
            StatementKind::Query => Item::Query(&self.literals),
            StatementKind::Xor => Item::Xor(&self.literals),
        }))
    }

    /// The highest variable that is declared, or used so far.
    pub fn variables(&self) -> u32 {
        self.max_var.max(self.header.map_or(0, |header| header.variables))
    }

    /// Whether the file has a `p cnf` or a `p inccnf` line.
    pub(crate) fn has_header(&self) -> bool {
        self.header.is_some() || self.has_bare_header || self.is_incremental
    }

    /// Whether the file is iCNF, and so may have queries.
    pub fn is_incremental(&self) -> bool {
        self.is_incremental
    }

    /// Once the end is reached: how the file departs from the format, if it does.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }

    /// The variables of the `c ind` and `c p show` lines so far, with which model counters and
    /// samplers name a projection. `None` if there was no such line.
    pub fn projection(&self) -> Option<&[u32]> {
        self.scanner.projection.as_deref()
    }

    #[inline]
    fn note_lines(&mut self) {
        if self.scanner.line_of_last_word() > self.first_line {
            self.first_open_line.get_or_insert(self.first_line);
        }
    }

    #[inline]
    fn count_statement(&mut self) {
        self.statements += 1;
        for literal in &self.literals {
            self.max_var = self.max_var.max(literal.unsigned_abs());
        }
    }

    /// Ends the reading, and returns the error to report.
    ///
    /// A damaged archive decompresses to nonsense before its checksum fails. So after a syntax
    /// error (one with a position) this reads on, and reports the damage instead if it finds any.
    #[cold]
    fn fail(&mut self, error: ReadError) -> ReadError {
        self.finished = true;
        if error.position().is_some()
            && let Err(damage) = self.scanner.look_for_archive_damage()
        {
            return damage.into();
        }
        error
    }

    /// The general path, which goes on word by word where the fast path stopped. Returns whether
    /// there was a statement.
    fn read_rest_of_statement(&mut self) -> Result<bool, ReadError> {
        while self.scanner.skip_to_word()?.is_some() {
            if !self.has_begun_statement() {
                self.first_line = self.scanner.line();
            }
            let len = self.literals.len();
            let effect = if self.scanner.read_literals_fast(&mut self.literals) {
                WordEffect::EndsStatement
            } else if self.literals.len() > len {
                WordEffect::ContinuesStatement
            } else {
                self.read_word()?
            };
            match effect {
                WordEffect::ContinuesStatement => self.note_lines(),
                WordEffect::EndsStatement => {
                    self.note_lines();
                    self.count_statement();
                    return Ok(true);
                }
                WordEffect::EndsFormula => break,
            }
        }
        self.finished = true;
        let is_unclosed = self.has_begun_statement();
        if is_unclosed {
            self.count_statement();
        }
        self.compare_with_header(is_unclosed)?;
        Ok(is_unclosed)
    }

    fn has_begun_statement(&self) -> bool {
        !self.literals.is_empty() || self.kind != StatementKind::Clause
    }

    /// Reads one word, and adds it to the current statement.
    fn read_word(&mut self) -> Result<WordEffect, ReadError> {
        let Some(mut word) = self.scanner.next_word()? else { return Ok(WordEffect::EndsFormula) };
        let is_first = !self.has_begun_statement();
        // The first literal may follow the `x` with no blank between.
        if is_first && let Some(rest) = word.strip_letter(b'x') {
            self.kind = StatementKind::Xor;
            if rest.bytes().is_empty() {
                return Ok(WordEffect::ContinuesStatement);
            }
            word = rest;
        }
        match word.literal()? {
            Some(0) => return Ok(WordEffect::EndsStatement),
            Some(literal) => self.literals.push(literal),
            None if word.is("a") && self.is_incremental && is_first => {
                self.kind = StatementKind::Query;
            }
            None if self.skip_trailer(&word)? => return Ok(WordEffect::EndsFormula),
            None => return Err(self.unexpected_word(&word)),
        }
        Ok(WordEffect::ContinuesStatement)
    }

    /// Returns whether `word` ends the formula, and if so skips the rest of the file.
    ///
    /// SATLIB's files end with `%`, after which anything may follow. DOS files end with Ctrl-Z,
    /// after which no other word may.
    fn skip_trailer(&mut self, word: &Word) -> Result<bool, ReadError> {
        match word.bytes() {
            b"%" => {
                self.scanner.skip_to_end()?;
                Ok(true)
            }
            [CTRL_Z] => {
                while let Some(next) = self.scanner.next_word()? {
                    if next.bytes() != [CTRL_Z] {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            _ => Ok(false),
        }
    }

    /// The most helpful error for a word that stands where a literal should.
    fn unexpected_word(&self, word: &Word) -> ReadError {
        if word.is("p") {
            return word.error("a header may only stand once, before the first clause");
        }
        if word.is("a") && self.statements > 0 && !self.is_incremental {
            return word.error("unexpected 'a'; a file with queries needs the header 'p inccnf'");
        }
        let context = other_formats::Context {
            has_header: self.has_header(),
            in_first_clause: self.statements == 0,
            starts_clause: self.literals.is_empty(),
        };
        other_formats::detect_in_body(word, context).unwrap_or_else(|| {
            word.unexpected("a literal, a closing 0, or a comment starting with 'c'")
        })
    }
}
