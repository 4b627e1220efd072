//! An adapter that keeps a forked process from touching its parent's proof.
//!
//! The child shares the parent's files, and lacks its threads. So it writes nothing, not even when
//! it drops the writer, and a flush there fails.

use std::io;
use std::mem::ManuallyDrop;

use super::{Entry, Notice, Steps, Writer};
use crate::system::process::{count_forks, fork_count};

pub(super) struct Unforked<W> {
    writer: ManuallyDrop<W>,
    /// The `fork_count` of the process that owns the proof.
    forks: u32,
}

impl<W> Unforked<W> {
    pub(super) fn new(writer: W) -> Unforked<W> {
        count_forks();
        Unforked { writer: ManuallyDrop::new(writer), forks: fork_count() }
    }

    #[inline]
    fn is_owner(&self) -> bool {
        self.forks == fork_count()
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
