//! Drops a byte-order mark, and converts UTF-16 that has one to UTF-8.
//!
//! Only ASCII carries meaning in the supported formats, so other text is decoded just well enough
//! to be skipped in a comment or quoted in an error: each surrogate becomes U+FFFD.

use std::io::{self, BufRead, BufReader, Read};

use super::sniff::{Input, sniff};

/// Combines two bytes into a UTF-16 code unit.
type ByteOrder = fn([u8; 2]) -> u16;

#[derive(Clone, Copy)]
enum Encoding {
    Utf8,
    Utf16(ByteOrder),
}

const BYTE_ORDER_MARKS: [(&[u8], Encoding); 3] = [
    (b"\xef\xbb\xbf", Encoding::Utf8),
    (b"\xff\xfe", Encoding::Utf16(u16::from_le_bytes)),
    (b"\xfe\xff", Encoding::Utf16(u16::from_be_bytes)),
];

/// The text of `input` as UTF-8 without a byte-order mark. Input with no mark is unchanged.
pub(super) fn to_utf8(input: Input<'_>) -> io::Result<Input<'_>> {
    let (encoding, mut input) = sniff(input, &BYTE_ORDER_MARKS)?;
    // `sniff` has put the mark back, so `read_exact` skips it.
    match encoding {
        None => Ok(input),
        Some(Encoding::Utf8) => {
            input.read_exact(&mut [0; 3])?;
            Ok(input)
        }
        Some(Encoding::Utf16(byte_order)) => {
            input.read_exact(&mut [0; 2])?;
            Ok(Box::new(Utf16Decoder {
                input: BufReader::new(input),
                byte_order,
                pending_byte: None,
                decoded: io::Cursor::default(),
            }))
        }
    }
}

struct Utf16Decoder<'a> {
    input: BufReader<Input<'a>>,
    byte_order: ByteOrder,
    /// The first byte of a code unit whose second byte has not been read yet.
    pending_byte: Option<u8>,
    decoded: io::Cursor<String>,
}

impl Read for Utf16Decoder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.decoded.fill_buf()?.is_empty() {
            let bytes = self.input.fill_buf()?;
            let len = bytes.len();
            if len == 0 {
                return match self.pending_byte {
                    None => Ok(0),
                    Some(_) => Err(io::Error::new(
                        io::ErrorKind::InvalidData,
                        "the UTF-16 text is cut off in the middle of a character",
                    )),
                };
            }
            let mut text = String::new();
            for &byte in bytes {
                match self.pending_byte.take() {
                    None => self.pending_byte = Some(byte),
                    Some(first) => {
                        let unit = u32::from((self.byte_order)([first, byte]));
                        text.push(char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER));
                    }
                }
            }
            self.decoded = io::Cursor::new(text);
            self.input.consume(len);
        }
        self.decoded.read(buffer)
    }
}
