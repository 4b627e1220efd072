//! An adapter that keeps a forked process from touching its parent's proof.
//!
//! The child shares the parent's files, and lacks its threads. So it writes nothing, not even when
//! it drops the writer, and a flush there fails.

use std::io;
use std::mem::ManuallyDrop;
use std::sync::Once;
use std::sync::atomic::{AtomicU32, Ordering};

use super::{Entry, Notice, Steps, Writer};

/// How many forks lie between the first process and this one.
static FORKS: AtomicU32 = AtomicU32::new(0);

extern "C" fn note_fork() {
    FORKS.fetch_add(1, Ordering::Relaxed);
}

pub(super) struct Unforked<W> {
    writer: ManuallyDrop<W>,
    /// `FORKS` in the process that owns the proof.
    forks: u32,
}

impl<W> Unforked<W> {
    pub(super) fn new(writer: W) -> Unforked<W> {
        static HANDLER: Once = Once::new();
        // SAFETY: the handler only changes an atomic, which is allowed right after a fork.
        HANDLER.call_once(|| _ = unsafe { libc::pthread_atfork(None, None, Some(note_fork)) });
        Unforked { writer: ManuallyDrop::new(writer), forks: FORKS.load(Ordering::Relaxed) }
    }

    #[inline]
    fn is_owner(&self) -> bool {
        self.forks == FORKS.load(Ordering::Relaxed)
    }
}

impl<W: Writer> Writer for Unforked<W> {
    fn write(&mut self, entry: Entry<'_>) {
        if self.is_owner() {
            self.writer.write(entry);
        }
    }

    fn write_all(&mut self, steps: &Steps) {
        if self.is_owner() {
            self.writer.write_all(steps);
        }
    }

    fn notify(&mut self, notice: Notice<'_>) {
        if self.is_owner() {
            self.writer.notify(notice);
        }
    }

    fn save(&mut self, state: &mut Vec<u8>) -> io::Result<()> {
        if self.is_owner() { self.writer.save(state) } else { self.flush() }
    }

    fn holds_many_steps(&self) -> bool {
        self.writer.holds_many_steps()
    }

    fn has_failed(&self) -> bool {
        !self.is_owner() || self.writer.has_failed()
    }

    fn flush(&mut self) -> io::Result<()> {
        if !self.is_owner() {
            return Err(io::Error::other(
                "it belongs to the process that this one was forked from",
            ));
        }
        self.writer.flush()
    }
}

impl<W> Drop for Unforked<W> {
    fn drop(&mut self) {
        if self.is_owner() {
            // SAFETY: the writer is not used again.
            unsafe { ManuallyDrop::drop(&mut self.writer) }
        }
    }
}
