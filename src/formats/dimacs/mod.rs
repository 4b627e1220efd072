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

mod cardinality;
mod header;
mod interactions;
mod other_formats;
#[cfg(test)]
mod tests;

use std::io::Read;
use std::path::Path;

use super::decompress::{Decompressed, decompressed};
use super::error::ReadError;
use super::scanner::{CTRL_Z, Scanner};
use super::word::Word;
pub(crate) use cardinality::AtMost;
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
    /// In an iCNF file: the assumptions of a line that asks for an answer. It starts with `a` after
    /// `p inccnf`, and with `q` after `p icnf`.
    Query(&'a [i32]),
    /// The literals of an `x` line, as in CryptoMiniSat: an odd number of them is true.
    Xor(&'a [i32]),
}

/// Which statements a file may have besides clauses and parity constraints, as its header says.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Dialect {
    Cnf,
    IncCnf,
    /// `p icnf`; see `interactions`.
    Interactions,
    /// This and the next have constraints; see `cardinality`.
    Knf,
    CnfPlus,
}

/// The kind of a statement.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum StatementKind {
    #[default]
    Clause,
    /// A clause on an `i` line.
    Input,
    Query,
    Xor,
    /// A part of an answer, on a line that starts with this letter.
    Recorded(u8),
    /// A constraint whose bound has been read.
    Cardinality,
    /// A `w` line before its bound.
    Weighted,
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
    dialect: Dialect,
    /// The constraints read so far, for the caller to take. They are no items, because they have no
    /// place in the public API.
    pub(crate) at_mosts: Vec<AtMost>,
    constraint: cardinality::Unfinished,
    /// In a `p icnf` file: the answer lines just before the last item, or before the end, each with
    /// its letter and its numbers. An `s` line has the exit code of its answer.
    pub(crate) recorded: Vec<(u8, Vec<i32>)>,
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
        let reader = Reader::from_decompressed(decompressed(Box::new(input))?, strictness)?;
        if reader.may_have_cardinality() {
            return Err(ReadError::new(
                "'p knf' and 'p cnf+' have cardinality constraints, and clauses are needed here",
            ));
        }
        Ok(reader)
    }

    /// Like `new`, for input that is already decompressed, and for a caller that heeds `at_mosts`.
    pub(crate) fn from_decompressed(
        input: Decompressed<'a>,
        strictness: Strictness,
    ) -> Result<Reader<'a>, ReadError> {
        Reader::from_scanner(Scanner::new(input)?, strictness)
    }

    fn from_scanner(scanner: Scanner<'a>, strictness: Strictness) -> Result<Reader<'a>, ReadError> {
        let mut reader = Reader {
            scanner,
            strictness,
            header: None,
            has_bare_header: false,
            is_forced: false,
            dialect: Dialect::Cnf,
            at_mosts: Vec::new(),
            constraint: cardinality::Unfinished::default(),
            recorded: Vec::new(),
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
        self.recorded.clear();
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
            StatementKind::Query => Item::Query(&self.literals),
            StatementKind::Xor => Item::Xor(&self.literals),
            _ => Item::Clause(&self.literals),
        }))
    }

    /// The highest variable that is declared, or used so far.
    pub fn variables(&self) -> u32 {
        self.max_var.max(self.header.map_or(0, |header| header.variables))
    }

    /// Whether the file has a `p` line.
    pub(crate) fn has_header(&self) -> bool {
        self.header.is_some() || self.has_bare_header || self.is_incremental()
    }

    /// Whether the file is iCNF, and so may have queries.
    pub fn is_incremental(&self) -> bool {
        matches!(self.dialect, Dialect::IncCnf | Dialect::Interactions)
    }

    pub(crate) fn may_have_cardinality(&self) -> bool {
        matches!(self.dialect, Dialect::Knf | Dialect::CnfPlus)
    }

    /// Fails if the file has no header, and its `path` names a format that would be misread.
    pub(crate) fn check_name(&self, path: &Path) -> Result<(), ReadError> {
        other_formats::detect_in_name(path).filter(|_| !self.has_header()).map_or(Ok(()), Err)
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
    /// there was an item.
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
                    if self.end_statement()? {
                        return Ok(true);
                    }
                }
                WordEffect::EndsFormula => break,
            }
        }
        self.finished = true;
        let is_unclosed = self.has_begun_statement();
        let is_item = is_unclosed && self.end_statement()?;
        self.compare_with_header(is_unclosed)?;
        Ok(is_item)
    }

    /// Returns whether the statement is an item. If not, it is put aside, and the next one begins.
    fn end_statement(&mut self) -> Result<bool, ReadError> {
        match self.kind {
            StatementKind::Recorded(letter) => self.recorded.push((letter, self.literals.clone())),
            StatementKind::Weighted => {
                let line = self.first_line;
                let message = format!("the 'w' on line {line} lacks its '<=' or '>=' and a bound");
                return Err(ReadError::new(message));
            }
            StatementKind::Cardinality => {
                self.count_statement();
                let Some(constraint) = self.finish_constraint()? else {
                    // Nothing satisfies it, so it is the empty clause.
                    self.literals.clear();
                    return Ok(true);
                };
                self.at_mosts.push(constraint);
            }
            _ => {
                self.count_statement();
                return Ok(true);
            }
        }
        self.literals.clear();
        self.kind = StatementKind::Clause;
        Ok(false)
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
            None if self.skip_trailer(&word)? => return Ok(WordEffect::EndsFormula),
            None => return self.read_keyword(&word, is_first),
        }
        Ok(WordEffect::ContinuesStatement)
    }

    /// Takes a word that is no number, if the dialect has a use for it at this place.
    fn read_keyword(&mut self, word: &Word, is_first: bool) -> Result<WordEffect, ReadError> {
        let is_relation = word.is("<=") || word.is(">=");
        match (self.dialect, self.kind) {
            (Dialect::IncCnf, _) if is_first && word.is("a") => self.kind = StatementKind::Query,
            (Dialect::Interactions, _) if is_first => self.begin_interaction(word)?,
            (Dialect::Knf, _) if is_first && word.is("k") => return self.begin_at_least(word),
            (Dialect::CnfPlus, _) if is_first && word.is("w") => {
                self.kind = StatementKind::Weighted
            }
            (Dialect::CnfPlus, StatementKind::Clause | StatementKind::Weighted) if is_relation => {
                return self.read_comparison(word);
            }
            (Dialect::CnfPlus, StatementKind::Weighted) => return self.add_weighted_literal(word),
            _ => return Err(self.unexpected_word(word)),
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
        let needed = match word.bytes() {
            b"a" | b"A" if self.statements > 0 => Some(("queries", "inccnf")),
            b"i" | b"q" => Some(("such lines", "icnf")),
            b"k" => Some(("such constraints", "knf")),
            b"<=" | b">=" => Some(("such constraints", "cnf+")),
            _ => None,
        };
        if let Some((feature, header)) = needed.filter(|_| self.dialect == Dialect::Cnf) {
            let word_text = word.quoted();
            return word.error(format!(
                "unexpected {word_text}; a file with {feature} needs the header 'p {header}'"
            ));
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
