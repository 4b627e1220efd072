//! Drops a byte-order mark, and turns UTF-16 that has one into UTF-8.
//!
//! Only ASCII carries meaning in our formats, so other text is decoded just well enough to be
//! skipped in a comment or quoted in an error.

use std::io::{self, BufRead, BufReader, Read};

use super::decompress::{Input, sniff};

/// How two bytes make a UTF-16 unit.
type ByteOrder = fn([u8; 2]) -> u16;

const MARKS: [(&[u8], Option<ByteOrder>); 3] = [
    (b"\xef\xbb\xbf", None),
    (b"\xff\xfe", Some(u16::from_le_bytes)),
    (b"\xfe\xff", Some(u16::from_be_bytes)),
];

pub(super) fn decoded(input: Input<'_>) -> io::Result<Input<'_>> {
    let (mark, mut input) = sniff(input, &MARKS)?;
    match mark {
        None => Ok(input),
        Some(None) => input.read_exact(&mut [0; 3]).map(|()| input),
        Some(Some(order)) => {
            input.read_exact(&mut [0; 2])?;
            let input = BufReader::new(input);
            Ok(Box::new(Utf16 { input, order, half: None, text: io::Cursor::default() }))
        }
    }
}

struct Utf16<'a> {
    input: BufReader<Input<'a>>,
    order: ByteOrder,
    /// The first byte of a unit that a read split.
    half: Option<u8>,
    text: io::Cursor<String>,
}

impl Read for Utf16<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.text.fill_buf()?.is_empty() {
            let bytes = self.input.fill_buf()?;
            let len = bytes.len();
            if len == 0 {
                return match self.half {
                    None => Ok(0),
                    Some(_) => Err(io::Error::new(
                        io::ErrorKind::InvalidData,
                        "the UTF-16 text is cut off in the middle of a character",
                    )),
                };
            }
            let units = bytes.iter().filter_map(|&byte| match self.half.take() {
                Some(first) => Some((self.order)([first, byte])),
                None => self.half.replace(byte).map(u16::from),
            });
            let chars = units.map(|unit| char::from_u32(unit.into()).unwrap_or('\u{fffd}'));
            self.text = io::Cursor::new(chars.collect());
            self.input.consume(len);
        }
        self.text.read(buffer)
    }
}
