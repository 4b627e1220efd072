//! The lines of a `p icnf` file, which records a program's calls to a solver and the answers that it
//! got (Fazekas, Pollitt, Fleury and Biere, 2024).
//!
//! `i` adds a clause and `q` asks under assumptions. An answer is an `s` line, and then `m` for a
//! model, `v` for some of its values, `u` for a core or `f` for the failed assumptions.

use super::{Reader, StatementKind};
use crate::formats::error::ReadError;
use crate::formats::word::Word;

/// Each answer with its exit code.
const ANSWERS: [(&str, i32); 3] = [("SATISFIABLE", 10), ("UNSATISFIABLE", 20), ("UNKNOWN", 0)];

impl Reader<'_> {
    /// Takes the letter that opens a line. An `s` line is read whole.
    pub(super) fn begin_interaction(&mut self, word: &Word) -> Result<(), ReadError> {
        match word.bytes().to_ascii_lowercase()[..] {
            [b'i'] => self.kind = StatementKind::Input,
            [b'q'] => self.kind = StatementKind::Query,
            [letter @ (b'm' | b'v' | b'u' | b'f')] => self.kind = StatementKind::Recorded(letter),
            [b's'] => {
                let answer = self.scanner.next_word_on_line()?;
                let is_given = |name| answer.as_ref().is_some_and(|answer| answer.is(name));
                let Some(&(_, code)) = ANSWERS.iter().find(|(name, _)| is_given(name)) else {
                    return Err(word.error("SATISFIABLE, UNSATISFIABLE or UNKNOWN must follow 's'"));
                };
                self.recorded.push((b's', vec![code]));
                let next = self.scanner.next_word_on_line()?;
                self.expect_line_end(next, "the end of the answer's line")?;
            }
            _ => return Err(word.unexpected("a line that starts with i, q, s, m, v, u or f")),
        }
        Ok(())
    }
}
