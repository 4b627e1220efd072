//! A word of a text file: its value as a number or a literal, and the errors that quote it.

use super::error::{Position, ReadError};

/// The length at which the scanner truncates a word. A word of this length is never valid. Guessed.
pub(super) const MAX_WORD_BYTES: usize = 40;

/// A run of bytes between blanks.
pub(super) struct Word {
    bytes: [u8; MAX_WORD_BYTES],
    len: usize,
    position: Position,
}

impl Word {
    /// An empty word that starts at `position`.
    pub(super) fn new(position: Position) -> Word {
        Word { bytes: [0; MAX_WORD_BYTES], len: 0, position }
    }

    /// Requires that the word is not truncated yet.
    pub(super) fn push(&mut self, byte: u8) {
        self.bytes[self.len] = byte;
        self.len += 1;
    }

    /// Whether the word has reached the length limit, and so may go on in the file.
    pub(super) fn is_truncated(&self) -> bool {
        self.len == MAX_WORD_BYTES
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    pub(super) fn line(&self) -> u64 {
        self.position.line
    }

    /// Whether the word is `keyword`, in either case.
    pub(super) fn is(&self, keyword: &str) -> bool {
        self.bytes().eq_ignore_ascii_case(keyword.as_bytes())
    }

    /// The rest of a word that is `letter` followed by a number or by nothing, as in `x-3` or `x`.
    pub(super) fn strip_letter(&self, letter: u8) -> Option<Word> {
        if !self.bytes().first()?.eq_ignore_ascii_case(&letter) || self.is_truncated() {
            return None;
        }
        let mut rest = Word { len: self.len - 1, ..*self };
        rest.bytes.rotate_left(1);
        if rest.len == 0 || rest.number().is_some() { Some(rest) } else { None }
    }

    /// The word's value if it is an integer other than `-0`. Huge values saturate.
    pub(super) fn number(&self) -> Option<i64> {
        let digits = match self.bytes() {
            [b'-' | b'+', digits @ ..] | digits => digits,
        };
        if digits.is_empty() || !digits.iter().all(u8::is_ascii_digit) {
            return None;
        }
        if self.is_truncated() {
            return Some(i64::MAX);
        }
        let append_digit =
            |value: i64, digit: &u8| value.saturating_mul(10).saturating_add((digit - b'0').into());
        let is_negative = self.bytes[0] == b'-';
        match digits.iter().fold(0, append_digit) {
            0 if is_negative => None,
            magnitude => Some(if is_negative { -magnitude } else { magnitude }),
        }
    }

    /// The word as a literal or a closing 0: `None` if it is no number, and an error if it is a
    /// number above the variable limit.
    pub(super) fn literal(&self) -> Result<Option<i32>, ReadError> {
        let Some(number) = self.number() else { return Ok(None) };
        match i32::try_from(number) {
            Ok(literal) if literal != i32::MIN => Ok(Some(literal)),
            _ => Err(self.error(format!(
                "{} is above the variable limit of {}; renumber the variables",
                self.quoted(),
                i32::MAX
            ))),
        }
    }

    /// The word in quotes, escaped so that it is safe to print on a terminal.
    pub(super) fn quoted(&self) -> String {
        let mut text = String::from("'");
        for chunk in self.bytes().utf8_chunks() {
            text.extend(chunk.valid().escape_debug());
            text.extend(chunk.invalid().escape_ascii().map(char::from));
        }
        text + if self.is_truncated() { "...'" } else { "'" }
    }

    /// An error at the word's position.
    pub(super) fn error(&self, message: impl Into<String>) -> ReadError {
        ReadError::at(self.position, message)
    }

    /// An error that quotes the word and says what was `expected` in its place.
    pub(super) fn unexpected(&self, expected: &str) -> ReadError {
        self.error(format!("unexpected {}; expected {expected}", self.quoted()))
    }
}
