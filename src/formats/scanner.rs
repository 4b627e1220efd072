//! The tokenizer of all text formats: it splits bytes into numbers and words, skips comments, and
//! tracks lines and columns.
//!
//! Its memory is one fixed buffer, however long a line or a word is. It asks for more input only
//! when it needs the next byte, so that an interactive session over a pipe never blocks. Endless
//! input that brings no closing 0 is an error.

use std::io::{self, ErrorKind};

use super::decompress::{Decompressed, Input, READ_BUFFER_BYTES};
use super::encoding::to_utf8;
use super::error::Position;
use super::word::Word;

/// How far `look_for_archive_damage` reads, which should take a fraction of a second. Guessed.
const DAMAGE_SEARCH_BYTES: u64 = 32 << 20;
/// The end-of-file mark of DOS text files.
pub(super) const CTRL_Z: u8 = 0x1a;

/// What keeps an endless input from taking all time or memory.
#[derive(Clone, Copy)]
pub(crate) struct InputLimits {
    /// The text between one closing 0 and the next, comments included.
    pub(crate) mib_without_progress: u64,
    /// The numbers in a model, or in one list of a proof step.
    pub(crate) list_len: usize,
}

impl Default for InputLimits {
    /// The first is guessed, and the second equals the limit on variables.
    fn default() -> InputLimits {
        InputLimits { mib_without_progress: 1024, list_len: 1 << 28 }
    }
}

pub(crate) struct Scanner<'a> {
    input: Input<'a>,
    is_compressed: bool,
    /// The unread bytes are `buffer[next..end]`.
    buffer: Box<[u8]>,
    next: usize,
    end: usize,
    /// Whether `input` has reported its end. It is never read again after that.
    exhausted: bool,
    /// The offset of the buffer's first byte in the input.
    offset: u64,
    /// The value of `offset` at the last `note_progress`.
    progress_offset: u64,
    pub(super) limits: InputLimits,
    line: u64,
    /// The offset of the current line's first byte in the input.
    line_start: u64,
    /// The variables of the `c ind` and `c p show` lines so far; `None` if there was no such line.
    pub(super) projection: Option<Vec<u32>>,
}

fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// Unlike `u8::is_ascii_whitespace`, this includes the vertical tab.
fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

impl<'a> Scanner<'a> {
    pub(crate) fn new(input: Decompressed<'a>) -> io::Result<Scanner<'a>> {
        Ok(Scanner {
            input: to_utf8(input.bytes)?,
            is_compressed: input.is_compressed,
            buffer: vec![0; READ_BUFFER_BYTES].into(),
            next: 0,
            end: 0,
            exhausted: false,
            offset: 0,
            progress_offset: 0,
            limits: InputLimits::default(),
            line: 1,
            line_start: 0,
            projection: None,
        })
    }

    /// The position of the next unread byte.
    pub(super) fn position(&self) -> Position {
        Position { line: self.line, column: self.offset + self.next as u64 - self.line_start + 1 }
    }

    /// Restarts the count towards `mib_without_progress`. The scanner calls this itself at
    /// each closing 0.
    #[inline]
    pub(super) fn note_progress(&mut self) {
        self.progress_offset = self.offset;
    }

    /// The fast path: appends literals for as long as `parse_short_number` accepts them, and
    /// returns whether it consumed a closing 0.
    ///
    /// It never refills the buffer. After `false`, the caller must go on with `next_word`.
    #[inline]
    pub(super) fn read_literals_fast(&mut self, literals: &mut Vec<i32>) -> bool {
        let bytes = &self.buffer[..self.end];
        let mut next = self.next;
        let is_closed = loop {
            let Some(number) = parse_short_number(&bytes[next..]) else { break false };
            next += number.len;
            if number.separator == b'\n' {
                self.line += 1;
                self.line_start = self.offset + next as u64;
            }
            if number.value == 0 {
                break true;
            }
            literals.push(number.value);
        };
        self.next = next;
        if is_closed {
            self.note_progress();
        }
        is_closed
    }

    #[inline]
    fn peek(&mut self) -> io::Result<Option<u8>> {
        if self.next == self.end && !self.refill()? {
            return Ok(None);
        }
        Ok(Some(self.buffer[self.next]))
    }

    /// Replaces the buffer's contents with the next bytes, and returns whether there were any.
    #[cold]
    fn refill(&mut self) -> io::Result<bool> {
        self.offset += self.end as u64;
        self.next = 0;
        self.end = 0;
        // `progress_offset` can be up to one buffer before the closing 0.
        let max_mib = self.limits.mib_without_progress;
        let limit = (max_mib << 20) + READ_BUFFER_BYTES as u64;
        if self.offset - self.progress_offset > limit {
            let message = format!(
                "by line {}, a clause, a comment or a gap has passed the limit of \
                 {max_mib} MiB of text without a closing 0",
                self.line
            );
            return Err(io::Error::new(ErrorKind::InvalidData, message));
        }
        while self.end == 0 && !self.exhausted {
            match self.input.read(&mut self.buffer) {
                Ok(len) => {
                    self.end = len;
                    self.exhausted = len == 0;
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(self.end > 0)
    }

    /// Skips blanks and comments, and returns the next word's first byte without consuming it.
    pub(super) fn skip_to_word(&mut self) -> io::Result<Option<u8>> {
        let mut after_return = false;
        while let Some(byte) = self.peek()? {
            if byte.eq_ignore_ascii_case(&b'c') {
                self.read_comment()?;
            } else if is_blank(byte) {
                self.next += 1;
                if is_line_end(byte) {
                    // "\r\n" ends only one line.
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

    /// Skips a comment, and notes its variables if it is `c ind 1 2 0` or `c p show 1 2 0`, in
    /// either case.
    fn read_comment(&mut self) -> io::Result<()> {
        self.next += 1;
        let is_projection = self.peek()?.is_some_and(is_blank)
            && (self.skip_keyword(b"ind")?
                || (self.skip_keyword(b"p")? && self.skip_keyword(b"show")?));
        if is_projection && let Some(variables) = self.read_variables()? {
            self.projection.get_or_insert_default().extend(variables);
        }
        self.skip_line()
    }

    /// The next byte of this line that is not blank.
    fn skip_blanks_on_line(&mut self) -> io::Result<Option<u8>> {
        while self.peek()?.is_some_and(|byte| is_blank(byte) && !is_line_end(byte)) {
            self.next += 1;
        }
        Ok(self.peek()?.filter(|&byte| !is_line_end(byte)))
    }

    /// Skips as much of `keyword` as comes next on this line, and returns whether that is a word.
    fn skip_keyword(&mut self, keyword: &[u8]) -> io::Result<bool> {
        self.skip_blanks_on_line()?;
        for (index, &byte) in keyword.iter().enumerate() {
            if !self.peek()?.is_some_and(|next| next.eq_ignore_ascii_case(&byte)) {
                // What is left of a word that only starts like this one is no other keyword.
                return if index > 0 { self.skip_line().map(|()| false) } else { Ok(false) };
            }
            self.next += 1;
        }
        Ok(self.peek()?.is_some_and(is_blank))
    }

    /// Reads variables to a 0 or the line's end. Returns `None` if anything else comes first.
    fn read_variables(&mut self) -> io::Result<Option<Vec<u32>>> {
        let mut variables = Vec::new();
        while self.skip_blanks_on_line()?.is_some() && variables.len() < self.limits.list_len {
            match self.read_word()?.number().map(i32::try_from) {
                Some(Ok(0)) => return Ok(Some(variables)),
                Some(Ok(variable @ 1..)) => variables.push(variable as u32),
                _ => return Ok(None),
            }
        }
        Ok(Some(variables).filter(|variables| !variables.is_empty()))
    }

    /// The line of the word that was read last, if nothing was skipped since.
    #[inline]
    pub(super) fn line_of_last_word(&self) -> u64 {
        // The fast path takes the line end after a number with it.
        self.line - u64::from(self.line_start == self.offset + self.next as u64)
    }

    #[inline]
    pub(super) fn line(&self) -> u64 {
        self.line
    }

    /// Skips the rest of the line, but not the line end.
    pub(super) fn skip_line(&mut self) -> io::Result<()> {
        while self.peek()?.is_some_and(|byte| !is_line_end(byte)) {
            self.next += 1;
        }
        Ok(())
    }

    /// Discards the rest of the input, so that the checksum at an archive's end is tested.
    pub(super) fn skip_to_end(&mut self) -> io::Result<()> {
        while self.refill()? {}
        Ok(())
    }

    /// If the input is an archive, discards up to `DAMAGE_SEARCH_BYTES` more of it, and returns
    /// the decompressor's error if there is one.
    pub(super) fn look_for_archive_damage(&mut self) -> io::Result<()> {
        let limit = self.offset + DAMAGE_SEARCH_BYTES;
        while self.is_compressed && self.offset < limit && self.refill()? {
            self.note_progress();
        }
        Ok(())
    }

    /// The next word that is not in a comment.
    pub(super) fn next_word(&mut self) -> io::Result<Option<Word>> {
        match self.skip_to_word()? {
            Some(_) => self.read_word().map(Some),
            None => Ok(None),
        }
    }

    /// The next word on the current line, even if it starts like a comment, as `cnf` does.
    pub(super) fn next_word_on_line(&mut self) -> io::Result<Option<Word>> {
        while let Some(byte) = self.peek()?
            && !is_line_end(byte)
            && byte != CTRL_Z
        {
            if !is_blank(byte) {
                return self.read_word().map(Some);
            }
            self.next += 1;
        }
        Ok(None)
    }

    /// Requires that the next byte is not blank, so the word is never empty.
    fn read_word(&mut self) -> io::Result<Word> {
        let mut word = Word::new(self.position());
        while !word.is_truncated()
            && let Some(byte) = self.peek()?
        {
            let starts_end_mark = byte == CTRL_Z && !word.bytes().is_empty();
            // Other solvers let a comment follow a clause's 0 with no blank between.
            let starts_comment = byte == b'c' && word.is("0");
            if is_blank(byte) || starts_end_mark || starts_comment {
                break;
            }
            word.push(byte);
            self.next += 1;
        }
        if word.number() == Some(0) {
            self.note_progress();
        }
        Ok(word)
    }
}

struct ShortNumber {
    value: i32,
    /// The bytes that the number takes, with its sign and its separator.
    len: usize,
    separator: u8,
}

/// Parses a number of up to eight digits that is followed by a space or a newline. Returns `None`
/// for anything else, and near the end of `bytes`.
///
/// All digits are converted at once in a `u64`, so no branch depends on the number's length.
#[inline(always)]
fn parse_short_number(bytes: &[u8]) -> Option<ShortNumber> {
    /// A sign, eight digits and a separator.
    const WINDOW_BYTES: usize = 10;
    /// Multiplying a byte by this repeats it eight times.
    const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
    let bytes: &[u8; WINDOW_BYTES] = bytes.first_chunk()?;
    let sign_len = usize::from(bytes[0] == b'-');
    let text = u64::from_le_bytes(*bytes[sign_len..].first_chunk()?);
    // A byte is now at most 9 exactly if it was a digit. Adding 0x76 sets the top bit of the rest.
    let digits = text ^ (EACH_BYTE * u64::from(b'0'));
    let non_digits = (digits.wrapping_add(EACH_BYTE * 0x76) | digits) & (EACH_BYTE * 0x80);
    let count = non_digits.trailing_zeros() as usize / 8;
    let separator = bytes[sign_len + count];
    // `&` rather than `&&`, to avoid a branch on which of the two separators it is.
    if count == 0 || (separator != b' ') & (separator != b'\n') {
        return None;
    }
    // Pad with leading zeros, then merge neighbouring digits into groups of two, four and eight.
    let mut groups = digits << (64 - 8 * count);
    groups = (groups.wrapping_mul(10).wrapping_add(groups >> 8)) & 0x00ff_00ff_00ff_00ff;
    groups = (groups.wrapping_mul(100).wrapping_add(groups >> 16)) & 0x0000_ffff_0000_ffff;
    let magnitude = groups.wrapping_mul(10_000).wrapping_add(groups >> 32) as i32;
    // One comparison rejects `-0`, with no branch on the sign.
    if (magnitude as usize) < sign_len {
        return None;
    }
    let value = if sign_len == 1 { -magnitude } else { magnitude };
    Some(ShortNumber { value, len: sign_len + count + 1, separator })
}
