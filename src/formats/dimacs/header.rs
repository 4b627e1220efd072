//! Parses the `p` line and, at the end of the file, compares its counts with what was read.
//!
//! DIMACS has no end mark, so the clause count is the only evidence that a file is complete.

use super::{Dialect, Reader, Strictness, other_formats};
use crate::formats::error::ReadError;
use crate::formats::word::Word;

const EXPECTED_HEADER: &str = "a header like 'p cnf VARIABLES CLAUSES'";

/// The word after `p` for each dialect.
const DIALECTS: [(&str, Dialect); 5] = [
    ("cnf", Dialect::Cnf),
    ("inccnf", Dialect::IncCnf),
    ("icnf", Dialect::Interactions),
    ("knf", Dialect::Knf),
    ("cnf+", Dialect::CnfPlus),
];

/// The counts that a `p cnf` line declares.
#[derive(Clone, Copy)]
pub(super) struct Header {
    pub(super) variables: u32,
    clauses: u64,
}

fn parse_count(word: &Word) -> Result<u64, ReadError> {
    let count = word.number().and_then(|number| u64::try_from(number).ok());
    count.ok_or_else(|| word.unexpected(EXPECTED_HEADER))
}

impl Reader<'_> {
    /// Reads the `p` line. Requires that the next word starts with `p` or `P`.
    pub(super) fn read_header(&mut self) -> Result<(), ReadError> {
        let p = self.next_header_word()?;
        if !p.is("p") {
            return Err(other_formats::detect_in_body(&p, other_formats::Context::FILE_START)
                .unwrap_or_else(|| p.unexpected(EXPECTED_HEADER)));
        }
        let format = self.next_header_word()?;
        let Some(&(_, dialect)) = DIALECTS.iter().find(|(name, _)| format.is(name)) else {
            return Err(other_formats::detect_in_header(&format)
                .unwrap_or_else(|| format.unexpected(EXPECTED_HEADER)));
        };
        self.dialect = dialect;
        if self.is_incremental() {
            return Ok(self.scanner.skip_line()?);
        }
        let Some(variables_word) = self.scanner.next_word_on_line()? else {
            self.has_bare_header = true;
            return Ok(());
        };
        let variables = parse_count(&variables_word)?;
        let clauses = parse_count(&self.next_header_word()?)?;
        // A count above the variable limit is an error, except that `Relaxed` ignores it.
        if self.strictness != Strictness::Relaxed {
            variables_word.literal()?;
        }
        let variables = i32::try_from(variables).unwrap_or(0) as u32;
        self.header = Some(Header { variables, clauses });
        let next = self.scanner.next_word_on_line()?;
        self.expect_line_end(next, "the end of the header's line")
    }

    /// Fails unless `next`, the word that was just read on this line, is missing or opens a comment.
    pub(super) fn expect_line_end(
        &mut self,
        next: Option<Word>,
        expected: &str,
    ) -> Result<(), ReadError> {
        match next {
            Some(word) if word.bytes()[0].eq_ignore_ascii_case(&b'c') => {
                Ok(self.scanner.skip_line()?)
            }
            Some(word) => Err(word.unexpected(expected)),
            None => Ok(()),
        }
    }

    fn next_header_word(&mut self) -> Result<Word, ReadError> {
        self.scanner.next_word_on_line()?.ok_or_else(|| {
            let message = format!("the header ends too early; expected {EXPECTED_HEADER}");
            ReadError::at(self.scanner.position(), message)
        })
    }

    /// At the end of the formula: fails if the file may be truncated, and otherwise turns its
    /// harmless flaws into a warning, or into an error under `Strict`.
    ///
    /// `is_unclosed` says that the last statement, which is already counted, lacks its 0.
    pub(super) fn compare_with_header(&mut self, is_unclosed: bool) -> Result<(), ReadError> {
        let mut flaws = self.compare_counts(is_unclosed)?;
        if is_unclosed {
            let count_matches = self.header.is_some_and(|header| header.clauses == self.statements);
            if !count_matches && self.strictness != Strictness::Relaxed {
                return Err(self.incomplete(
                    "the last clause lacks its closing 0 and no header vouches for the count",
                ));
            }
            flaws.push("the last clause lacks its closing 0".to_owned());
        }
        if flaws.is_empty() {
            return Ok(());
        }
        let flaws = flaws.join("; ");
        if self.strictness == Strictness::Strict {
            return Err(ReadError::new(format!("{flaws} (mend the file, or leave out --strict)")));
        }
        self.warning = Some(flaws);
        Ok(())
    }

    /// The error for a `problem` that may mean a cut-off file. Where a clause spans lines, those may
    /// have been meant as two, and `--relaxed` would solve another formula than that.
    fn incomplete(&self, problem: &str) -> ReadError {
        ReadError::new(match self.first_open_line {
            Some(line) => format!(
                "{problem}; line {line} lacks its closing 0 if it is a whole clause, or else the \
                 file may be cut off"
            ),
            None => format!("{problem}; the file may be cut off (--relaxed solves it as it is)"),
        })
    }

    /// Returns the harmless mismatches between the header and the file, or fails on a fatal one.
    fn compare_counts(&self, is_unclosed: bool) -> Result<Vec<String>, ReadError> {
        let found = self.statements;
        let mut flaws = Vec::new();
        match self.header {
            None if self.is_incremental() => {}
            None if found == 0 && self.has_bare_header => {
                return Err(ReadError::new("the header has no counts, and no clause follows it"));
            }
            None if found == 0 => {
                return Err(ReadError::new("the input is empty: it has no header and no clauses"));
            }
            None if found == 1 && is_unclosed => {
                return Err(ReadError::new("there is no header and no 0: clauses must end in 0"));
            }
            Some(Header { clauses: 2.., .. })
                if found == 1 && is_unclosed && self.first_open_line.is_some() =>
            {
                return Err(ReadError::new(
                    "each line lacks its closing 0; end every clause with 0",
                ));
            }
            _ if self.strictness == Strictness::Relaxed => {}
            None if self.has_bare_header => flaws.push("the header has no counts".to_owned()),
            None => flaws.push("there is no 'p cnf' header".to_owned()),
            Some(Header { variables, clauses }) => {
                let counts =
                    format!("the header declares {clauses} clauses but the file has {found}");
                if found < clauses && !self.is_forced {
                    return Err(self.incomplete(&counts));
                } else if found != clauses {
                    flaws.push(counts);
                }
                let used = self.max_var;
                if used > variables {
                    flaws.push(format!(
                        "the header declares {variables} variables but {used} is used"
                    ));
                }
            }
        }
        Ok(flaws)
    }
}
