//! Raw memory that starts on a cache line and, once it is big, lies on huge pages.
//!
//! Big blocks are mapped straight from the kernel, so growing one moves pages instead of
//! copying them, and never holds two copies at once. Where mapping is not available or fails,
//! the global allocator serves, and so decides what running out of memory means.

use std::alloc::{self, Layout};
use std::ptr::NonNull;

use super::layout::LINE_BYTES;

#[cfg(target_os = "linux")]
mod pages {
    use std::ptr::{NonNull, null_mut};

    use crate::store::layout::HUGE_PAGES;

    pub(super) const PAGE_BYTES: usize = 2 << 20;

    /// Maps `bytes`, a multiple of the page size, on a page boundary.
    pub(super) fn map(bytes: usize) -> Option<NonNull<u8>> {
        let (access, kind) =
            (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
        // SAFETY: a fresh anonymous mapping, of which only the ends beyond `bytes` are unmapped.
        unsafe {
            let raw = libc::mmap(null_mut(), bytes + PAGE_BYTES, access, kind, -1, 0);
            if raw == libc::MAP_FAILED {
                return None;
            }
            let lead = raw.addr().wrapping_neg() % PAGE_BYTES;
            let start = raw.add(lead);
            if lead > 0 {
                libc::munmap(raw, lead);
            }
            libc::munmap(start.add(bytes), PAGE_BYTES - lead);
            if HUGE_PAGES {
                libc::madvise(start, bytes, libc::MADV_HUGEPAGE);
            }
            NonNull::new(start.cast())
        }
    }

    /// Moves a mapping's pages to the start of a larger one, and says if that worked.
    ///
    /// # Safety
    /// Both came from `map` with these sizes. On success `old` is gone; on failure `new` is.
    pub(super) unsafe fn relocate(
        old: NonNull<u8>,
        old_bytes: usize,
        new: NonNull<u8>,
        new_bytes: usize,
    ) -> bool {
        let flags = libc::MREMAP_MAYMOVE | libc::MREMAP_FIXED;
        // SAFETY: the caller owns both mappings. The kernel unmaps the target before it can fail.
        unsafe {
            libc::mremap(old.as_ptr().cast(), old_bytes, new_bytes, flags, new.as_ptr())
                != libc::MAP_FAILED
        }
    }

    /// # Safety
    /// The mapping came from `map` with this size, and is not used again.
    pub(super) unsafe fn unmap(start: NonNull<u8>, bytes: usize) {
        // SAFETY: the caller owns the mapping.
        unsafe { libc::munmap(start.as_ptr().cast(), bytes) };
    }
}

#[cfg(not(target_os = "linux"))]
mod pages {
    use std::ptr::NonNull;

    pub(super) const PAGE_BYTES: usize = 2 << 20;

    pub(super) fn map(_: usize) -> Option<NonNull<u8>> {
        None
    }

    pub(super) unsafe fn relocate(_: NonNull<u8>, _: usize, _: NonNull<u8>, _: usize) -> bool {
        false
    }

    pub(super) unsafe fn unmap(_: NonNull<u8>, _: usize) {}
}

/// From this size on, a whole huge page costs less than the faults and misses of small ones.
const MIN_MAPPED_BYTES: usize = pages::PAGE_BYTES / 2;

/// Runs out of memory on purpose, for a table whose 32-bit offsets are used up, so that the
/// program's allocator reports it like any other shortage.
#[cold]
pub(crate) fn exhausted() -> ! {
    let layout = Block::layout(isize::MAX as usize / 2);
    // SAFETY: the size is not zero.
    std::hint::black_box(unsafe { alloc::alloc(layout) });
    alloc::handle_alloc_error(layout)
}

/// Uninitialised memory that starts on a cache line.
pub(super) struct Block {
    start: NonNull<u8>,
    bytes: usize,
    mapped: bool,
}

// SAFETY: a block owns its memory, like a `Box<[u8]>`.
unsafe impl Send for Block {}
// SAFETY: as above.
unsafe impl Sync for Block {}

impl Block {
    pub(super) const EMPTY: Block = Block {
        start: NonNull::without_provenance(std::num::NonZero::new(LINE_BYTES).unwrap()),
        bytes: 0,
        mapped: false,
    };

    fn layout(bytes: usize) -> Layout {
        Layout::from_size_align(bytes, LINE_BYTES).expect("a size that fits the address space")
    }

    /// At least `bytes` of memory.
    pub(super) fn new(bytes: usize) -> Block {
        let layout = Block::layout(bytes.max(LINE_BYTES));
        let rounded = bytes.next_multiple_of(pages::PAGE_BYTES);
        if bytes >= MIN_MAPPED_BYTES
            && let Some(start) = pages::map(rounded)
        {
            return Block { start, bytes: rounded, mapped: true };
        }
        // SAFETY: the size is not zero.
        let start = NonNull::new(unsafe { alloc::alloc(layout) });
        let start = start.unwrap_or_else(|| alloc::handle_alloc_error(layout));
        Block { start, bytes: layout.size(), mapped: false }
    }

    pub(super) fn start(&self) -> NonNull<u8> {
        self.start
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    /// Grows to at least `bytes`, keeping the first `used`.
    pub(super) fn grow(&mut self, bytes: usize, used: usize) {
        debug_assert!(used <= self.bytes && self.bytes < bytes);
        let mut new = Block::new(bytes);
        if self.mapped && new.mapped {
            // SAFETY: both are mappings of these sizes, and the one that is gone is forgotten.
            if unsafe { pages::relocate(self.start, self.bytes, new.start, new.bytes) } {
                return std::mem::forget(std::mem::replace(self, new));
            }
            std::mem::forget(std::mem::replace(&mut new, Block::new(bytes)));
        }
        // SAFETY: the blocks are distinct, and each holds at least `used` bytes.
        unsafe { new.start.copy_from_nonoverlapping(self.start, used) };
        *self = new;
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        // SAFETY: the memory goes back the way it came, with its size.
        unsafe {
            if self.mapped {
                pages::unmap(self.start, self.bytes);
            } else if self.bytes > 0 {
                alloc::dealloc(self.start.as_ptr(), Block::layout(self.bytes));
            }
        }
    }
}
