//! An adapter that runs a costly writer on a thread of its own, beside the search.
//!
//! Steps travel in blocks through a bounded queue, so a slow writer holds the search up and memory
//! stays bounded. The search never reads a result, so the proof does not depend on timing.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::thread::{self, JoinHandle};

use super::{Entry, Steps, Writer};

/// Steps are sent in blocks of at least this many words. Guessed.
const BLOCK_WORDS: usize = 1 << 14;
/// The queue holds this many blocks, 64 MiB, to even out bursts such as an elimination. Guessed.
const QUEUED_BLOCKS: usize = 1 << 10;

enum Request {
    Write(Steps),
    Flush(Sender<io::Result<()>>),
    Save(Sender<io::Result<Vec<u8>>>),
}

pub(super) struct Background {
    block: Steps,
    /// Both are `None` only during `drop`.
    requests: Option<SyncSender<Request>>,
    thread: Option<JoinHandle<()>>,
    has_failed: Arc<AtomicBool>,
}

fn serve(mut writer: impl Writer, requests: Receiver<Request>, has_failed: &AtomicBool) {
    for request in requests {
        match request {
            Request::Write(steps) => writer.write_all(&steps),
            // The sender waits for the reply, so it cannot have gone.
            Request::Flush(reply) => drop(reply.send(writer.flush())),
            Request::Save(reply) => {
                let mut state = Vec::new();
                let _ = reply.send(writer.save(&mut state).map(|()| state));
            }
        }
        has_failed.store(writer.has_failed(), Ordering::Relaxed);
    }
}

impl Background {
    pub(super) fn start(writer: impl Writer) -> io::Result<Background> {
        let (sender, receiver) = mpsc::sync_channel(QUEUED_BLOCKS);
        let has_failed = Arc::new(AtomicBool::new(false));
        let flag = Arc::clone(&has_failed);
        let builder = thread::Builder::new().name("proof".into());
        let thread = builder.spawn(move || serve(writer, receiver, &flag))?;
        Ok(Background {
            block: Steps::default(),
            requests: Some(sender),
            thread: Some(thread),
            has_failed,
        })
    }

    fn send(&mut self, request: Request) {
        if self.requests.as_ref().is_some_and(|requests| requests.send(request).is_err()) {
            self.has_failed.store(true, Ordering::Relaxed);
        }
    }

    /// Sends the steps so far and then a request, and waits for its reply.
    fn ask<T>(&mut self, request: fn(Sender<io::Result<T>>) -> Request) -> io::Result<T> {
        self.send_block();
        let (sender, reply) = mpsc::channel();
        self.send(request(sender));
        reply.recv().unwrap_or_else(|_| Err(io::Error::other("its thread has failed")))
    }

    fn send_block(&mut self) {
        let next = Steps { words: Vec::with_capacity(2 * BLOCK_WORDS) };
        let block = std::mem::replace(&mut self.block, next);
        self.send(Request::Write(block));
    }
}

impl Writer for Background {
    #[inline]
    fn write(&mut self, entry: Entry<'_>) {
        self.block.push(entry);
        if self.block.size() >= BLOCK_WORDS {
            self.send_block();
        }
    }

    fn has_failed(&self) -> bool {
        self.has_failed.load(Ordering::Relaxed)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.ask(Request::Flush)
    }

    fn save(&mut self, state: &mut Vec<u8>) -> io::Result<()> {
        self.ask(Request::Save).map(|saved| state.extend(saved))
    }
}

/// Waits for the thread, so that the output is closed when the solver is gone.
impl Drop for Background {
    fn drop(&mut self) {
        self.requests = None;
        if let Some(thread) = self.thread.take() {
            // `flush` has reported a panic already.
            let _ = thread.join();
        }
    }
}
