//! Splits a stream of bytes into numbers and words, and knows where each one is.
//!
//! Memory is one fixed buffer, however long a line or a word is, and the scanner asks for more
//! input only when it needs the next byte. Endless input that brings no closing 0 is an error.

use std::io::{self, ErrorKind};

use super::decompress::{Input, Unpacked};
use super::encoding::decoded;
use super::error::{Position, ReadError};

const BUFFER_BYTES: usize = 1 << 16;
/// A sign, eight digits and a separator: what `quick_number` looks at.
const QUICK_BYTES: usize = 10;
/// No valid word is this long, so scanning stops here.
const MAX_WORD_BYTES: usize = 40;
/// The most text between one closing 0 and the next, comments included.
const MAX_STRETCH_MIB: u64 = if cfg!(test) { 2 } else { 1024 };
/// The most numbers in a model, or in a step of a binary proof.
pub(super) const MAX_LIST_LEN: usize = if cfg!(test) { 1 << 20 } else { 1 << 28 };
pub(super) const CTRL_Z: u8 = 0x1a;

pub(crate) struct Scanner<'a> {
    input: Input<'a>,
    from_archive: bool,
    buffer: Box<[u8]>,
    next: usize,
    end: usize,
    exhausted: bool,
    /// How many bytes came before the buffer.
    offset: u64,
    /// `offset` at the last closing 0.
    stretch_start: u64,
    line: u64,
    line_start: u64,
}

/// A run of bytes between blanks.
pub(crate) struct Word {
    bytes: [u8; MAX_WORD_BYTES],
    len: usize,
    pub(crate) position: Position,
}

impl Word {
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    pub(crate) fn is(&self, keyword: &str) -> bool {
        self.bytes().eq_ignore_ascii_case(keyword.as_bytes())
    }

    /// What follows `letter`, if that is a number or nothing.
    pub(crate) fn after(&self, letter: u8) -> Option<Word> {
        let mut rest = Word { len: self.len.checked_sub(1)?, ..*self };
        rest.bytes.rotate_left(1);
        let fits = rest.len == 0 || (self.len < MAX_WORD_BYTES && rest.number().is_some());
        (self.bytes[0].eq_ignore_ascii_case(&letter) && fits).then_some(rest)
    }

    /// The word's value if it is a whole number; huge ones saturate.
    pub(crate) fn number(&self) -> Option<i64> {
        let (negative, digits) = match self.bytes() {
            [b'-', digits @ ..] => (true, digits),
            [b'+', digits @ ..] | digits => (false, digits),
        };
        if digits.is_empty() || !digits.iter().all(u8::is_ascii_digit) {
            return None;
        }
        if self.len == MAX_WORD_BYTES {
            return Some(i64::MAX);
        }
        let append =
            |n: i64, digit: &u8| n.saturating_mul(10).saturating_add((digit - b'0').into());
        match digits.iter().fold(0, append) {
            0 if negative => None,
            value => Some(if negative { -value } else { value }),
        }
    }

    /// The word as a literal or a closing 0, if it is a number at all.
    pub(crate) fn literal(&self) -> Option<Result<i32, ReadError>> {
        let literal = i32::try_from(self.number()?).ok().filter(|&literal| literal != i32::MIN);
        Some(literal.ok_or_else(|| {
            let (word, limit) = (self.quoted(), i32::MAX);
            self.error(format!(
                "{word} is above the variable limit of {limit}; renumber the variables"
            ))
        }))
    }

    /// The word in quotes, safe to print on a terminal.
    pub(crate) fn quoted(&self) -> String {
        let mut text = String::from("'");
        for chunk in self.bytes().utf8_chunks() {
            text.extend(chunk.valid().escape_debug());
            text.extend(chunk.invalid().escape_ascii().map(char::from));
        }
        text + if self.len == MAX_WORD_BYTES { "...'" } else { "'" }
    }

    pub(crate) fn error(&self, message: String) -> ReadError {
        ReadError::at(self.position, message)
    }

    pub(crate) fn unexpected(&self, expected: &str) -> ReadError {
        self.error(format!("unexpected {}; expected {expected}", self.quoted()))
    }
}

fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

impl<'a> Scanner<'a> {
    pub(crate) fn new(input: Unpacked<'a>) -> io::Result<Scanner<'a>> {
        Ok(Scanner {
            input: decoded(input.bytes)?,
            from_archive: input.from_archive,
            buffer: vec![0; BUFFER_BYTES].into(),
            next: 0,
            end: 0,
            exhausted: false,
            offset: 0,
            stretch_start: 0,
            line: 1,
            line_start: 0,
        })
    }

    pub(crate) fn position(&self) -> Position {
        Position { line: self.line, column: self.offset + self.next as u64 - self.line_start + 1 }
    }

    /// Says that the input has brought something, so it may go on for another stretch.
    #[inline]
    pub(crate) fn renew_stretch(&mut self) {
        self.stretch_start = self.offset;
    }

    /// Reads the usual kind of literals, eight digits at a time, and says if it reached a closing
    /// 0. It stops before anything else, which is then for `word`.
    #[inline]
    pub(crate) fn quick_literals(&mut self, literals: &mut Vec<i32>) -> bool {
        let (bytes, mut next) = (&self.buffer[..self.end], self.next);
        let closed = loop {
            let Some((literal, len, separator)) = quick_number(&bytes[next..]) else { break false };
            next += len;
            if separator == b'\n' {
                self.line += 1;
                self.line_start = self.offset + next as u64;
            }
            if literal == 0 {
                break true;
            }
            literals.push(literal);
        };
        self.next = next;
        if closed {
            self.renew_stretch();
        }
        closed
    }

    #[inline]
    fn peek(&mut self) -> io::Result<Option<u8>> {
        if self.next == self.end && !self.refill()? {
            return Ok(None);
        }
        Ok(Some(self.buffer[self.next]))
    }

    #[cold]
    fn refill(&mut self) -> io::Result<bool> {
        self.offset += self.end as u64;
        (self.next, self.end) = (0, 0);
        if self.offset - self.stretch_start > (MAX_STRETCH_MIB << 20) + BUFFER_BYTES as u64 {
            let message = format!(
                "by line {}, a clause, a comment or a gap has passed the limit of \
                 {MAX_STRETCH_MIB} MiB of text without a closing 0",
                self.line
            );
            return Err(io::Error::new(ErrorKind::InvalidData, message));
        }
        while self.end == 0 && !self.exhausted {
            match self.input.read(&mut self.buffer) {
                Ok(len) => (self.end, self.exhausted) = (len, len == 0),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(self.end > 0)
    }

    /// Skips blanks and comments, and shows the first byte of the next word.
    pub(crate) fn next_start(&mut self) -> io::Result<Option<u8>> {
        let mut after_return = false;
        while let Some(byte) = self.peek()? {
            if byte.eq_ignore_ascii_case(&b'c') {
                self.skip_line()?;
            } else if is_blank(byte) {
                self.next += 1;
                if is_line_end(byte) {
                    self.line += u64::from(!(after_return && byte == b'\n'));
                    self.line_start = self.offset + self.next as u64;
                }
            } else {
                return Ok(Some(byte));
            }
            after_return = byte == b'\r';
        }
        Ok(None)
    }

    /// Moves to the end of the line.
    pub(crate) fn skip_line(&mut self) -> io::Result<()> {
        while self.peek()?.is_some_and(|byte| !is_line_end(byte)) {
            self.next += 1;
        }
        Ok(())
    }

    /// Reads to the end, where an archive's checksum is tested.
    pub(crate) fn drain(&mut self) -> io::Result<()> {
        while self.refill()? {}
        Ok(())
    }

    /// Reads on in an archive, for a fraction of a second at most, to see if it is damaged.
    pub(crate) fn drain_archive(&mut self) -> io::Result<()> {
        let limit = self.offset + (32 << 20);
        while self.from_archive && self.offset < limit && self.refill()? {
            self.renew_stretch();
        }
        Ok(())
    }

    /// The next word that is not in a comment.
    pub(crate) fn next_word(&mut self) -> io::Result<Option<Word>> {
        self.next_start()?.map(|_| self.word()).transpose()
    }

    /// The next word if the line has one, even if it starts like a comment.
    pub(crate) fn word_on_line(&mut self) -> io::Result<Option<Word>> {
        while let Some(byte) = self.peek()?.filter(|&byte| !is_line_end(byte) && byte != CTRL_Z) {
            if !is_blank(byte) {
                return self.word().map(Some);
            }
            self.next += 1;
        }
        Ok(None)
    }

    fn word(&mut self) -> io::Result<Word> {
        let mut word = Word { bytes: [0; MAX_WORD_BYTES], len: 0, position: self.position() };
        while word.len < MAX_WORD_BYTES
            && let Some(byte) = self.peek()?
        {
            // Other solvers let a comment follow a clause's 0 with no blank between.
            let ends_word = (byte == CTRL_Z && word.len > 0) || (byte == b'c' && word.is("0"));
            if is_blank(byte) || ends_word {
                break;
            }
            word.bytes[word.len] = byte;
            word.len += 1;
            self.next += 1;
        }
        if word.number() == Some(0) {
            self.renew_stretch();
        }
        Ok(word)
    }
}

/// A number of up to eight digits that a space or a newline follows: its value, its length with
/// that separator, and the separator.
#[inline(always)]
fn quick_number(bytes: &[u8]) -> Option<(i32, usize, u8)> {
    const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
    let bytes: &[u8; QUICK_BYTES] = bytes.first_chunk()?;
    let sign = usize::from(bytes[0] == b'-');
    let digits = u64::from_le_bytes(*bytes[sign..].first_chunk()?) ^ (EACH_BYTE * u64::from(b'0'));
    let above_nine = (digits.wrapping_add(EACH_BYTE * 0x76) | digits) & (EACH_BYTE * 0x80);
    let count = above_nine.trailing_zeros() as usize / 8;
    let separator = bytes[sign + count];
    if count == 0 || (separator != b' ') & (separator != b'\n') {
        return None;
    }
    // Neighbouring digits merge into pairs, then fours, then the whole number.
    let mut value = digits << (64 - 8 * count);
    value = (value.wrapping_mul(10).wrapping_add(value >> 8)) & 0x00ff_00ff_00ff_00ff;
    value = (value.wrapping_mul(100).wrapping_add(value >> 16)) & 0x0000_ffff_0000_ffff;
    let value = value.wrapping_mul(10_000).wrapping_add(value >> 32) as i32;
    if (value as usize) < sign {
        return None;
    }
    Some((if sign == 1 { -value } else { value }, sign + count + 1, separator))
}
