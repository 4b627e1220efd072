//! How a checkpoint recognises the proof file that belongs to it.
//!
//! A resumed run cuts that file back to where it stood at the save, which would destroy any other
//! file. So the checkpoint has a checksum of the bytes just before that point.

use std::fs::File;
use std::io::{self, Seek};

use crate::system::files::read_exact_at;

/// How much of a proof's end a mark vouches for. It is part of the format.
pub(crate) const TAIL_BYTES: usize = 1 << 16;

/// A point in a proof file.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    pub(crate) length: u64,
    /// The CRC-32 of the tail before it. The first checkpoints of the library have none.
    pub(crate) checksum: Option<u32>,
}

impl Mark {
    /// The end of `file`.
    pub(crate) fn end_of(file: &File) -> io::Result<Mark> {
        let length = file.metadata()?.len();
        Ok(Mark { length, checksum: Some(crc32fast::hash(&read_tail(file, length)?)) })
    }

    /// Drops what `file` has after the mark, moves to its end, and returns its tail. If the mark is
    /// another file's, it fails and changes nothing.
    pub(crate) fn cut_back(self, mut file: &File) -> io::Result<Vec<u8>> {
        let file_length = file.metadata()?.len();
        if file_length < self.length {
            return Err(io::Error::other(
                "it is shorter than when the checkpoint was saved: it is cut off, or is another file",
            ));
        }
        let tail = read_tail(file, self.length)?;
        let is_recognised = match self.checksum {
            Some(checksum) if self.length > 0 => checksum == crc32fast::hash(&tail),
            _ => {
                let start = read_tail(file, file_length.min(TAIL_BYTES as u64))?;
                starts_like_a_proof(&start) && matches!(tail.last(), None | Some(0 | b'\n'))
            }
        };
        if !is_recognised {
            return Err(io::Error::other("it is another file than the checkpoint was saved with"));
        }
        file.set_len(self.length)?;
        file.seek(io::SeekFrom::End(0))?;
        Ok(tail)
    }
}

fn read_tail(file: &File, end: u64) -> io::Result<Vec<u8>> {
    let mut tail = vec![0; end.min(TAIL_BYTES as u64) as usize];
    let start = end - tail.len() as u64;
    read_exact_at(file, &mut tail, start)?;
    Ok(tail)
}

/// The weaker test for a mark without a checksum, or with no bytes before it.
fn starts_like_a_proof(start: &[u8]) -> bool {
    let first_line = start.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let is_binary_step = matches!(start, [b'a' | b'd', ..]) && start.contains(&0);
    let is_text_step =
        first_line.ends_with(b"0") && first_line.iter().all(|byte| b"0123456789- d".contains(byte));
    let has_header = start.starts_with(b"pseudo-Boolean proof") || start.starts_with(b"p lidrup");
    start.is_empty() || is_binary_step || is_text_step || has_header
}
