//! The binary's global allocator. When memory runs out, it prints a message and an unknown answer
//! and exits, where Rust would abort. Nothing on that path may allocate.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::Mutex;

use super::failure::EXIT_ERROR;
use crate::system::process::exit_at_once;

/// The system allocator, except that a failed allocation ends the process with a message.
pub struct Allocator;

/// How the process ends if memory runs out.
#[derive(Clone, Copy)]
struct Exit {
    /// The text for standard output.
    answer: &'static str,
    code: i32,
}

const DEFAULT_EXIT: Exit = Exit { answer: "", code: EXIT_ERROR };

static OUT_OF_MEMORY_EXIT: Mutex<Exit> = Mutex::new(DEFAULT_EXIT);

/// Sets the standard output and the exit code for the case that memory runs out from now on.
pub(super) fn set_out_of_memory_exit(answer: &'static str, code: i32) {
    if let Ok(mut exit) = OUT_OF_MEMORY_EXIT.lock() {
        *exit = Exit { answer, code };
    }
}

#[inline]
fn exit_if_null(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { out_of_memory() } else { memory }
}

#[cold]
fn out_of_memory() -> ! {
    const MESSAGE: &str = "linesat: out of memory; allow more, or try --plain and fewer threads\n";
    // The lock is held until the exit, so that a second thread does not print as well.
    let guard = OUT_OF_MEMORY_EXIT.lock();
    let Exit { answer, code } = guard.as_deref().copied().unwrap_or(DEFAULT_EXIT);
    exit_at_once(MESSAGE, answer, code)
}

// SAFETY: every call goes to `System` unchanged.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the trait's contract.
        exit_if_null(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        exit_if_null(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        exit_if_null(unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(memory, layout) }
    }
}
