//! Recognises the archives that linesat does not unpack, so that the error can say how to.

use std::io::{self, Cursor, Read};

use super::sniff::{Input, sniff};

/// The magic bytes, and then the format with a command that unpacks it.
const CONTAINERS: [(&[u8], &str); 7] = [
    (b"7z\xbc\xaf\x27\x1c", "a 7z archive; unpack it first, as in '7z x -so FILE | linesat'"),
    (b"\x04\x22\x4d\x18", LZ4),
    (b"\x02\x21\x4c\x18", LZ4),
    (b"\x1f\x9d", "a .Z file of compress; unpack it first, as in 'gzip -dc FILE | linesat'"),
    (b"LZIP", "an lzip file; unpack it first, as in 'lzip -dc FILE | linesat'"),
    (b"Rar!", "a RAR archive; unpack it first, as in 'unrar p -inul FILE | linesat'"),
    (b"PK\x03\x04", "a zip archive; unpack it first, as in 'unzip -p FILE | linesat'"),
];
const LZ4: &str = "an lz4 file; unpack it first, as in 'lz4 -dc FILE | linesat'";
const TAR: &str =
    "a tar archive; unpack it first, as in 'tar -xOf FILE | linesat' if it holds one file";

/// A tar archive opens with a file name of at most this many bytes, padded with zeros.
const TAR_NAME_BYTES: usize = 100;
const TAR_MAGIC: &[u8] = b"ustar";
const TAR_MAGIC_OFFSET: usize = 257;

/// Returns `input` unchanged, or fails if it is such an archive. It waits for no more than the first
/// line of a text, so that a dialogue over a pipe does not block.
pub(super) fn refuse_containers(input: Input<'_>) -> io::Result<Input<'_>> {
    let refusal =
        |what: &str| io::Error::new(io::ErrorKind::InvalidData, format!("this is {what}"));
    let (container, mut input) = sniff(input, &CONTAINERS)?;
    if let Some(container) = container {
        return Err(refusal(container));
    }
    let mut start = Vec::new();
    while start.len() < TAR_MAGIC_OFFSET + TAR_MAGIC.len() {
        let is_in_name = start.len() <= TAR_NAME_BYTES;
        if is_in_name && matches!(start.last(), Some(b'\n' | b'\r')) {
            break;
        }
        if input.by_ref().take(1).read_to_end(&mut start)? == 0 {
            // Drop `input`: a terminal that is read again after its end would wait for more.
            return Ok(Box::new(Cursor::new(start)));
        }
        if !is_in_name && !start.contains(&0) {
            break;
        }
    }
    if start.get(TAR_MAGIC_OFFSET..) == Some(TAR_MAGIC) {
        return Err(refusal(TAR));
    }
    Ok(Box::new(Cursor::new(start).chain(input)))
}
