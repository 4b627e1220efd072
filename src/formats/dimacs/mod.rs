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

mod foreign;
#[cfg(test)]
mod tests;

use std::io::Read;

use super::decompress::{Unpacked, unpacked};
use super::error::ReadError;
use super::scanner::{CTRL_Z, Scanner, Word};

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

/// What the statement being read is.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Statement {
    #[default]
    Clause,
    Query,
    Xor,
}

#[derive(Clone, Copy)]
struct Header {
    variables: u32,
    clauses: u64,
}

/// Reads a formula one statement at a time.
pub struct Reader<'a> {
    scanner: Scanner<'a>,
    strictness: Strictness,
    header: Option<Header>,
    is_incremental: bool,
    statement: Statement,
    literals: Vec<i32>,
    clauses: u64,
    highest_used: u32,
    finished: bool,
    warning: Option<String>,
}

impl<'a> Reader<'a> {
    /// Starts on `input` and reads its header. With the `compression` feature, `input` may be a
    /// gzip, xz, bzip2 or zstd archive.
    pub fn new(input: impl Read + 'a, strictness: Strictness) -> Result<Reader<'a>, ReadError> {
        Reader::from_unpacked(unpacked(Box::new(input))?, strictness)
    }

    pub(crate) fn from_unpacked(
        input: Unpacked<'a>,
        strictness: Strictness,
    ) -> Result<Reader<'a>, ReadError> {
        let mut reader = Reader {
            scanner: Scanner::new(input)?,
            strictness,
            header: None,
            is_incremental: false,
            statement: Statement::Clause,
            literals: Vec::new(),
            clauses: 0,
            highest_used: 0,
            finished: false,
            warning: None,
        };
        if let Some(b'p' | b'P') = reader.scanner.next_start()? {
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
        if self.scanner.quick_literals(&mut self.literals) {
            self.count_clause();
        } else if !self.read_rest_of_clause().map_err(|error| self.fail(error))? {
            return Ok(None);
        }
        Ok(Some(match std::mem::take(&mut self.statement) {
            Statement::Clause => Item::Clause(&self.literals),
            Statement::Query => Item::Query(&self.literals),
            Statement::Xor => Item::Xor(&self.literals),
        }))
    }

    /// The highest variable that is declared, or used so far.
    pub fn variables(&self) -> u32 {
        self.highest_used.max(self.header.map_or(0, |header| header.variables))
    }

    pub(crate) fn has_header(&self) -> bool {
        self.header.is_some() || self.is_incremental
    }

    /// Whether the file is iCNF, and so may have queries.
    pub fn is_incremental(&self) -> bool {
        self.is_incremental
    }

    /// Once the end is reached: how the file departs from the format, if it does.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }

    #[inline]
    fn count_clause(&mut self) {
        self.clauses += 1;
        for literal in &self.literals {
            self.highest_used = self.highest_used.max(literal.unsigned_abs());
        }
    }

    /// A damaged archive unpacks to nonsense before its checksum fails, and the checksum is the
    /// better explanation.
    #[cold]
    fn fail(&mut self, error: ReadError) -> ReadError {
        self.finished = true;
        match error.position().map(|_| self.scanner.drain_archive()) {
            Some(Err(damage)) => damage.into(),
            _ => error,
        }
    }

    fn read_header(&mut self) -> Result<(), ReadError> {
        const SHAPE: &str = "a header like 'p cnf VARIABLES CLAUSES'";
        let mut field = || match self.scanner.word_on_line()? {
            Some(word) => Ok(word),
            None => {
                let message = format!("the header ends too early; expected {SHAPE}");
                Err(ReadError::at(self.scanner.position(), message))
            }
        };
        let count =
            |word: &Word| word.number().filter(|&n| n >= 0).ok_or_else(|| word.unexpected(SHAPE));
        let p = field()?;
        if !p.is("p") {
            return Err(
                foreign::in_body(&p, foreign::Place::START).unwrap_or_else(|| p.unexpected(SHAPE))
            );
        }
        let format = field()?;
        if format.is("inccnf") {
            self.is_incremental = true;
            return Ok(self.scanner.skip_line()?);
        }
        if !format.is("cnf") {
            return Err(foreign::in_header(&format).unwrap_or_else(|| format.unexpected(SHAPE)));
        }
        let variables = field()?;
        let declared = count(&variables)?;
        let clauses = count(&field()?)? as u64;
        if self.strictness != Strictness::Relaxed {
            variables.literal().transpose()?;
        }
        let variables = i32::try_from(declared).unwrap_or(0) as u32;
        self.header = Some(Header { variables, clauses });
        match self.scanner.word_on_line()? {
            Some(word) if word.bytes()[0].eq_ignore_ascii_case(&b'c') => {
                Ok(self.scanner.skip_line()?)
            }
            Some(word) => Err(word.unexpected("the end of the header's line")),
            None => Ok(()),
        }
    }

    /// The general path, word by word. Says whether there was a clause.
    fn read_rest_of_clause(&mut self) -> Result<bool, ReadError> {
        while self.scanner.next_start()?.is_some() {
            if !self.scanner.quick_literals(&mut self.literals) {
                let Some(mut word) = self.scanner.next_word()? else { break };
                let is_first = self.literals.is_empty() && self.statement == Statement::Clause;
                if let Some(rest) = word.after(b'x').filter(|_| is_first) {
                    (self.statement, word) = (Statement::Xor, rest);
                    if word.bytes().is_empty() {
                        continue;
                    }
                }
                match word.literal().transpose()? {
                    Some(0) => {}
                    Some(literal) => {
                        self.literals.push(literal);
                        continue;
                    }
                    None if word.is("a") && self.is_incremental && is_first => {
                        self.statement = Statement::Query;
                        continue;
                    }
                    None if self.ends_formula(&word)? => break,
                    None => return Err(self.stray(&word)),
                }
            }
            self.count_clause();
            return Ok(true);
        }
        self.finished = true;
        let unclosed = !self.literals.is_empty() || self.statement != Statement::Clause;
        if unclosed {
            self.count_clause();
        }
        self.compare_with_header(unclosed)?;
        Ok(unclosed)
    }

    fn ends_formula(&mut self, word: &Word) -> Result<bool, ReadError> {
        match word.bytes() {
            b"%" => Ok(self.scanner.drain().map(|()| true)?),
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

    fn stray(&self, word: &Word) -> ReadError {
        if word.is("p") {
            return word.error("a header may only stand once, before the first clause".into());
        }
        if word.is("a") && self.clauses > 0 && !self.is_incremental {
            return word
                .error("unexpected 'a'; a file with queries needs the header 'p inccnf'".into());
        }
        let place = foreign::Place {
            has_header: self.has_header(),
            first_clause: self.clauses == 0,
            starts_clause: self.literals.is_empty(),
        };
        foreign::in_body(word, place).unwrap_or_else(|| {
            word.unexpected("a literal, a closing 0, or a comment starting with 'c'")
        })
    }

    fn compare_with_header(&mut self, unclosed: bool) -> Result<(), ReadError> {
        let (found, relaxed) = (self.clauses, self.strictness == Strictness::Relaxed);
        let refuse = |message: &str| Err(ReadError::new(message));
        let mut flaws = Vec::new();
        match self.header {
            None if self.is_incremental => {}
            None if found == 0 => {
                return refuse("the input is empty: it has no header and no clauses");
            }
            None if found == 1 && unclosed => {
                return refuse("there is no header and no 0: clauses must end in 0");
            }
            _ if relaxed => {}
            None => flaws.push("there is no 'p cnf' header".to_owned()),
            Some(Header { variables, clauses }) => {
                let counts =
                    format!("the header declares {clauses} clauses but the file has {found}");
                if found < clauses {
                    return refuse(&format!(
                        "{counts}; the file may be cut off, or its clauses may lack their \
                         closing 0 (--relaxed solves it as it is)"
                    ));
                } else if found > clauses {
                    flaws.push(counts);
                }
                let used = self.highest_used;
                if used > variables {
                    flaws.push(format!(
                        "the header declares {variables} variables but {used} is used"
                    ));
                }
            }
        }
        if unclosed {
            if !relaxed && self.header.is_none_or(|header| header.clauses != found) {
                return refuse(
                    "the last clause lacks its closing 0 and no header vouches for the count; \
                     the file may be cut off (--relaxed solves it as it is)",
                );
            }
            flaws.push("the last clause lacks its closing 0".to_owned());
        }
        self.warning = (!flaws.is_empty()).then(|| flaws.join("; "));
        match self.warning.take_if(|_| self.strictness == Strictness::Strict) {
            Some(flaws) => refuse(&format!("{flaws} (mend the file, or leave out --strict)")),
            None => Ok(()),
        }
    }
}
