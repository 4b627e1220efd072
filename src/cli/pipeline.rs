//! Reads a formula on up to three threads: one decompresses, one parses, and one adds the clauses
//! to the solver. Bounded channels join them, and keep the clauses in the order of the file.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;

use super::failure::Failure;
use crate::formats::decompress::{Decompressed, decompressed};

/// The size of the blocks that pass from one thread to the next. Guessed.
const BLOCK_BYTES: usize = 1 << 18;
/// How many blocks a thread may be ahead of the next one. Guessed.
const BLOCKS_AHEAD: usize = 16;
/// Extra capacity in a block of clauses, in case it ends in a longer clause than the block before
/// it. Guessed.
const BLOCK_SLACK_LITERALS: usize = 64;

pub(super) type ClauseVisitor<'a> = &'a mut dyn FnMut(&[i32]) -> Result<(), Failure>;

/// Reads the blocks that `send_blocks` sends.
struct BlockReader {
    blocks: Receiver<io::Result<Vec<u8>>>,
    current: Cursor<Vec<u8>>,
}

impl Read for BlockReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.current.position() == self.current.get_ref().len() as u64 {
            let Ok(block) = self.blocks.recv() else {
                return Err(io::Error::other("the reading thread failed"));
            };
            self.current = Cursor::new(block?);
        }
        self.current.read(buffer)
    }
}

/// Sends the result of each read at once, without waiting for a full block, so that iCNF queries
/// over a pipe get their answers. After the end of `input` it sends empty blocks until the receiver
/// is dropped, so a closed channel always means a failure.
fn send_blocks(mut input: impl Read, sender: &SyncSender<io::Result<Vec<u8>>>) {
    let mut buffer = vec![0; BLOCK_BYTES];
    let mut has_ended = false;
    loop {
        let len = if has_ended { Ok(0) } else { input.read(&mut buffer) };
        has_ended = matches!(len, Ok(0));
        if sender.send(len.map(|len| buffer[..len].to_vec())).is_err() {
            return;
        }
    }
}

/// Returns the decompressed content of `file`, which a new thread reads ahead.
pub(super) fn decompress_on_thread(file: File) -> io::Result<Decompressed<'static>> {
    // The thread first reports whether the file is compressed, or why it cannot be read.
    let (format_sender, format) = sync_channel(1);
    let (block_sender, blocks) = sync_channel(BLOCKS_AHEAD);
    thread::Builder::new().spawn(move || match decompressed(Box::new(file)) {
        Ok(input) => {
            let _ = format_sender.send(Ok(input.is_compressed));
            send_blocks(input.bytes, &block_sender);
        }
        Err(error) => {
            let _ = format_sender.send(Err(error));
        }
    })?;
    let is_compressed = format.recv().map_err(io::Error::other)??;
    let reader = BlockReader { blocks, current: Cursor::default() };
    Ok(Decompressed { bytes: Box::new(reader), is_compressed })
}

/// Runs `produce` on this thread, and passes the clauses that it emits to `consume` on a new one.
/// Returns the result of `produce` once all clauses are consumed.
pub(super) fn consume_on_thread<T>(
    produce: impl FnOnce(ClauseVisitor<'_>) -> Result<T, Failure>,
    mut consume: impl FnMut(&[i32]) -> Result<(), Failure> + Send,
) -> Result<T, Failure> {
    // A block holds whole clauses, each followed by 0.
    let (sender, blocks) = sync_channel::<Vec<i32>>(BLOCKS_AHEAD);
    let consume_blocks = move || -> Result<(), Failure> {
        for block in blocks {
            for clause in block.split_inclusive(|&literal| literal == 0) {
                consume(&clause[..clause.len() - 1])?;
            }
        }
        Ok(())
    };
    let thread_failure = || Failure::from("the thread that loads the formula failed");
    thread::scope(|scope| {
        let consumer = thread::Builder::new()
            .spawn_scoped(scope, consume_blocks)
            .map_err(|_| thread_failure())?;
        let mut block = Vec::new();
        let produced = produce(&mut |clause| {
            block.extend(clause.iter().chain(&[0]));
            if size_of_val(&block[..]) < BLOCK_BYTES {
                return Ok(());
            }
            let next = Vec::with_capacity(block.len() + BLOCK_SLACK_LITERALS);
            sender.send(std::mem::replace(&mut block, next)).map_err(|_| thread_failure())
        });
        // A send fails only if the consumer has stopped, and then the consumer's error is returned.
        let _ = sender.send(block);
        drop(sender);
        let consumed = consumer.join().map_err(|_| thread_failure())?;
        consumed.and(produced)
    })
}
