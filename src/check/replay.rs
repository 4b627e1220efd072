//! A reader that can start again from the beginning of a stream, as long as that is not far back.
//! It lets the checker try a proof's other format, even on a pipe.

use std::io::{self, Read};

use crate::formats::decompress::Input;

/// A file that stays well formed for longer than this is not in the other format. Guessed.
const MAX_RECORDED_BYTES: usize = 32 << 20;

pub(super) struct Replay<'a> {
    input: Input<'a>,
    /// All that has been read from `input`; `None` once that is too much.
    recorded: Option<Vec<u8>>,
}

impl<'a> Replay<'a> {
    pub(super) fn new(input: Input<'a>) -> Replay<'a> {
        Replay { input, recorded: Some(Vec::new()) }
    }

    /// The whole stream once more, if its beginning is still known.
    pub(super) fn restart(self) -> Option<Input<'a>> {
        Some(Box::new(io::Cursor::new(self.recorded?).chain(self.input)))
    }
}

impl Read for Replay<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.input.read(buffer)?;
        self.recorded.take_if(|recorded| recorded.len() + len > MAX_RECORDED_BYTES);
        if let Some(recorded) = &mut self.recorded {
            recorded.extend_from_slice(&buffer[..len]);
        }
        Ok(len)
    }
}
