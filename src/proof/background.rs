//! An adapter that runs a costly writer on a thread of its own, beside the search.
//!
//! Steps travel in blocks through a bounded queue, so a slow writer holds the search up and memory
//! stays bounded. The search never reads a result, so the proof does not depend on timing.
//!
//! All else waits for the queue to drain, and then happens on the caller's thread. So a call to
//! solve that fills no block never wakes the other thread.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use super::{Entry, Notice, Steps, Writer};

/// Steps are sent in blocks of at least this many words. Guessed.
const BLOCK_WORDS: usize = 1 << 14;
/// The queue holds this many blocks, 64 MiB, to even out bursts such as an elimination. Guessed.
const QUEUED_BLOCKS: usize = 1 << 10;

enum Request {
    Write(Steps),
    /// Asks for a reply once the blocks so far are written.
    Drain(Sender<()>),
}

struct Shared {
    writer: Mutex<Box<dyn Writer>>,
    has_failed: AtomicBool,
}

pub(super) struct Background {
    shared: Arc<Shared>,
    block: Steps,
    /// Whether the thread has written all that it was sent.
    is_drained: bool,
    /// Both are `None` only during `drop`.
    requests: Option<SyncSender<Request>>,
    thread: Option<JoinHandle<()>>,
}

impl Shared {
    /// Writes `steps`, and then runs `action`. `None` if the writer has panicked before.
    fn write<T>(&self, steps: &Steps, action: impl FnOnce(&mut dyn Writer) -> T) -> Option<T> {
        let mut writer = self.writer.lock().ok()?;
        writer.write_all(steps);
        let result = action(&mut **writer);
        self.has_failed.fetch_or(writer.has_failed(), Ordering::Relaxed);
        Some(result)
    }
}

fn serve(shared: &Shared, requests: Receiver<Request>) {
    for request in requests {
        match request {
            Request::Write(steps) => drop(shared.write(&steps, |_| ())),
            // The sender waits for the reply, so it cannot have gone.
            Request::Drain(reply) => drop(reply.send(())),
        }
    }
}

impl Background {
    pub(super) fn start(writer: impl Writer) -> io::Result<Background> {
        let (sender, receiver) = mpsc::sync_channel(QUEUED_BLOCKS);
        let writer: Box<dyn Writer> = Box::new(writer);
        let shared = Arc::new(Shared { writer: writer.into(), has_failed: false.into() });
        let for_thread = Arc::clone(&shared);
        let builder = thread::Builder::new().name("proof".into());
        let thread = builder.spawn(move || serve(&for_thread, receiver))?;
        Ok(Background {
            shared,
            block: Steps::default(),
            is_drained: true,
            requests: Some(sender),
            thread: Some(thread),
        })
    }

    fn send(&mut self, request: Request) {
        if self.requests.as_ref().is_some_and(|requests| requests.send(request).is_err()) {
            self.shared.has_failed.store(true, Ordering::Relaxed);
        }
    }

    /// Runs `action` on the writer, once that has all steps so far.
    fn with_writer<T>(&mut self, action: impl FnOnce(&mut dyn Writer) -> T) -> io::Result<T> {
        if !std::mem::replace(&mut self.is_drained, true) {
            let (sender, reply) = mpsc::channel();
            self.send(Request::Drain(sender));
            // If the thread has panicked instead, it has poisoned the lock.
            let _ = reply.recv();
        }
        let result = self.shared.write(&self.block, action);
        self.block.clear();
        result.ok_or_else(|| io::Error::other("its thread has failed"))
    }
}

impl Writer for Background {
    #[inline]
    fn write(&mut self, entry: Entry<'_>) {
        if self.block.size() >= BLOCK_WORDS {
            let next = Steps { words: Vec::with_capacity(2 * BLOCK_WORDS) };
            let block = std::mem::replace(&mut self.block, next);
            self.is_drained = false;
            self.send(Request::Write(block));
        }
        self.block.push(entry);
    }

    fn notify(&mut self, notice: Notice<'_>) {
        // The next `flush` reports a failure.
        let _ = self.with_writer(|writer| writer.notify(notice));
    }

    fn has_failed(&self) -> bool {
        self.shared.has_failed.load(Ordering::Relaxed)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.with_writer(|writer| writer.flush())?
    }

    fn save(&mut self, state: &mut Vec<u8>) -> io::Result<()> {
        self.with_writer(|writer| writer.save(state))?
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
