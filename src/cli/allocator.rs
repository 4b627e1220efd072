//! Turns running out of memory into a message and an unknown answer, in place of an abort.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::Mutex;

/// The system's allocator, but it ends the run when that has nothing left.
pub struct Allocator;

/// What to print then, and the exit code. It is prepared, because nothing can be allocated.
static LAST_WORDS: Mutex<(&str, i32)> = Mutex::new(("", 1));

pub(super) fn set_last_words(answer: &'static str, code: i32) {
    if let Ok(mut words) = LAST_WORDS.lock() {
        *words = (answer, code);
    }
}

#[inline]
fn checked(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { out_of_memory() } else { memory }
}

#[cold]
fn out_of_memory() -> ! {
    const MESSAGE: &str = "linesat: out of memory; allow more, or try --plain and fewer threads\n";
    // The lock stays held, so that a second thread does not repeat the words.
    let words = LAST_WORDS.lock();
    let (answer, code) = words.as_deref().copied().unwrap_or(("", 1));
    // SAFETY: both writes pass a live buffer with its length.
    unsafe {
        libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
        libc::write(libc::STDOUT_FILENO, answer.as_ptr().cast(), answer.len());
        libc::_exit(code)
    }
}

// SAFETY: every call goes to `System` unchanged.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the trait's contract.
        checked(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        checked(unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(memory, layout) }
    }
}
