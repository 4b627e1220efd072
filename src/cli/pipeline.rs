//! Reading on several threads: one unpacks, one parses, and one takes the clauses in.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::sync::mpsc::{Receiver, sync_channel};
use std::thread;

use super::failure::Failure;
use crate::formats::decompress::{Unpacked, unpacked};

const BLOCK_BYTES: usize = 1 << 18;
const BLOCKS_AHEAD: usize = 16;

pub(super) type Visit<'a> = &'a mut dyn FnMut(&[i32]) -> Result<(), Failure>;

struct Blocks(Receiver<io::Result<Vec<u8>>>, Cursor<Vec<u8>>);

impl Read for Blocks {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.1.position() == self.1.get_ref().len() as u64 {
            let block = self
                .0
                .recv()
                .unwrap_or_else(|_| Err(io::Error::other("the reading thread failed")));
            self.1 = Cursor::new(block?);
        }
        self.1.read(buffer)
    }
}

/// Reads and unpacks ahead. Each block goes on as it comes, so a dialogue over a pipe works.
pub(super) fn unpack_ahead(file: File) -> io::Result<Unpacked<'static>> {
    let ((kind_sender, kind), (sender, blocks)) = (sync_channel(1), sync_channel(BLOCKS_AHEAD));
    thread::Builder::new().spawn(move || {
        let mut input = match unpacked(Box::new(file)) {
            Ok(input) => input,
            Err(error) => return drop(kind_sender.send(Err(error))),
        };
        let (mut buffer, mut has_ended) = (vec![0; BLOCK_BYTES], false);
        let _ = kind_sender.send(Ok(input.from_archive));
        loop {
            let len = if has_ended { Ok(0) } else { input.bytes.read(&mut buffer) };
            has_ended = matches!(len, Ok(0));
            if sender.send(len.map(|len| buffer[..len].to_vec())).is_err() {
                break;
            }
        }
    })?;
    let from_archive = kind.recv().map_err(io::Error::other)??;
    Ok(Unpacked { bytes: Box::new(Blocks(blocks, Cursor::default())), from_archive })
}

/// Runs `produce` here, and shows the clauses that it gives to `consume` on another thread.
pub(super) fn overlap<T>(
    produce: impl FnOnce(Visit<'_>) -> Result<T, Failure>,
    mut consume: impl FnMut(&[i32]) -> Result<(), Failure> + Send,
) -> Result<T, Failure> {
    let (sender, blocks) = sync_channel::<Vec<i32>>(BLOCKS_AHEAD);
    let take_in = move || {
        blocks.into_iter().try_for_each(|block| {
            let mut clauses = block.split_inclusive(|&literal| literal == 0);
            clauses.try_for_each(|clause| consume(&clause[..clause.len() - 1]))
        })
    };
    let broken = || Failure::from("the thread that loads the formula failed".to_owned());
    thread::scope(|scope| {
        let consumer = thread::Builder::new().spawn_scoped(scope, take_in).map_err(|_| broken())?;
        let mut block = Vec::new();
        let produced = produce(&mut |clause| {
            block.extend(clause.iter().chain(&[0]));
            if size_of_val(&block[..]) < BLOCK_BYTES {
                return Ok(());
            }
            let next = Vec::with_capacity(block.len() + 64);
            sender.send(std::mem::replace(&mut block, next)).map_err(|_| broken())
        });
        // If the consumer has gone, its own error says why.
        let _ = sender.send(block);
        drop(sender);
        consumer.join().map_err(|_| broken())?.and(produced)
    })
}
