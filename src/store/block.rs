//! Blocks of raw memory that start on a cache line and, if they are big, are mapped.
//!
//! A big block is mapped straight from the kernel, so growing it remaps its pages instead of
//! copying them, and never holds two copies at once. Where mapping is not available or fails, the
//! block comes from the global allocator. So every shortage of memory is reported there.
//!
//! Huge pages save misses in the TLB, but each array on them wastes half a page on average. So they
//! are used only once all blocks together are well beyond what the TLB covers in small pages.

use std::alloc::{self, Layout};
use std::ptr::NonNull;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::layout::{HUGE_PAGES, LINE_BYTES};
use crate::system::pages::{self, HUGE_PAGE_BYTES};

/// Blocks of this size or more are mapped, in multiples of it, so that their memory goes back to
/// the system when they are freed. It is a multiple of every small page size. Guessed.
const MIN_MAPPED_BYTES: usize = 1 << 17;
/// A block gets huge pages if it fills half of one, and the process has ever had this much mapped.
/// Guessed.
const MIN_TOTAL_FOR_HUGE_PAGES: usize = 40 << 20;

/// The size of all mapped blocks in the process.
static TOTAL_MAPPED_BYTES: AtomicUsize = AtomicUsize::new(0);
/// The most that it has been.
static PEAK_MAPPED_BYTES: AtomicUsize = AtomicUsize::new(0);

/// Reports that a table has used up its 32-bit offsets. It asks for an impossible amount of memory,
/// so that the global allocator reports this like any other shortage.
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
    source: Source,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Allocator,
    SmallPages,
    HugePages,
}

// SAFETY: a block owns its memory, like a `Box<[u8]>`.
unsafe impl Send for Block {}
// SAFETY: a block owns its memory, and has no interior mutability.
unsafe impl Sync for Block {}

impl Block {
    /// Owns no memory. Its pointer is dangling but aligned.
    pub(super) const EMPTY: Block = Block {
        start: NonNull::without_provenance(std::num::NonZero::new(LINE_BYTES).unwrap()),
        bytes: 0,
        source: Source::Allocator,
    };

    fn layout(bytes: usize) -> Layout {
        Layout::from_size_align(bytes, LINE_BYTES).expect("a size that fits the address space")
    }

    /// Allocates at least `bytes` of memory.
    pub(super) fn new(bytes: usize) -> Block {
        let layout = Block::layout(bytes.max(LINE_BYTES));
        if bytes >= MIN_MAPPED_BYTES {
            let total = TOTAL_MAPPED_BYTES.load(Ordering::Relaxed) + bytes;
            let peak = PEAK_MAPPED_BYTES.fetch_max(total, Ordering::Relaxed).max(total);
            let is_huge = bytes >= HUGE_PAGE_BYTES / 2 && peak >= MIN_TOTAL_FOR_HUGE_PAGES;
            let bytes =
                bytes.next_multiple_of(if is_huge { HUGE_PAGE_BYTES } else { MIN_MAPPED_BYTES });
            if let Some(start) = pages::map(bytes) {
                TOTAL_MAPPED_BYTES.fetch_add(bytes, Ordering::Relaxed);
                let source =
                    if is_huge && HUGE_PAGES { Source::HugePages } else { Source::SmallPages };
                let block = Block { start, bytes, source };
                block.advise();
                return block;
            }
        }
        // SAFETY: the size is not zero.
        let start = NonNull::new(unsafe { alloc::alloc(layout) });
        let start = start.unwrap_or_else(|| alloc::handle_alloc_error(layout));
        Block { start, bytes: layout.size(), source: Source::Allocator }
    }

    /// Like `new`, but filled with zeros.
    pub(super) fn zeroed(bytes: usize) -> Block {
        let block = Block::new(bytes);
        // A new mapping is zero already, and takes no memory until it is touched.
        if !block.is_mapped() {
            // SAFETY: the block owns so many bytes.
            unsafe { block.start.write_bytes(0, block.bytes) };
        }
        block
    }

    fn is_mapped(&self) -> bool {
        self.source != Source::Allocator
    }

    fn advise(&self) {
        if self.source == Source::HugePages {
            pages::make_huge(self.start, self.bytes);
        }
    }

    /// Gives up a block whose mapping is gone already.
    fn forget_mapping(self) {
        TOTAL_MAPPED_BYTES.fetch_sub(self.bytes, Ordering::Relaxed);
        std::mem::forget(self);
    }

    pub(super) fn start(&self) -> NonNull<u8> {
        self.start
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    /// Grows to at least `bytes`, and keeps the first `used` bytes. The block moves.
    pub(super) fn grow(&mut self, bytes: usize, used: usize) {
        debug_assert!(used <= self.bytes && self.bytes < bytes);
        let mut new = Block::new(bytes);
        if self.is_mapped() && new.is_mapped() {
            // SAFETY: both are mappings of these sizes. The one that `relocate` unmaps is
            // forgotten, so that `drop` does not unmap it again.
            if unsafe { pages::relocate(self.start, self.bytes, new.start, new.bytes) } {
                std::mem::replace(self, new).forget_mapping();
                // The moved pages have brought their old advice along.
                self.advise();
                return;
            }
            std::mem::replace(&mut new, Block::new(bytes)).forget_mapping();
        }
        // SAFETY: the blocks are distinct, and each holds at least `used` bytes.
        unsafe { new.start.copy_from_nonoverlapping(self.start, used) };
        *self = new;
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        // SAFETY: the memory is returned to where it came from, with the size that it had there.
        unsafe {
            if self.is_mapped() {
                TOTAL_MAPPED_BYTES.fetch_sub(self.bytes, Ordering::Relaxed);
                pages::unmap(self.start, self.bytes);
            } else if self.bytes > 0 {
                alloc::dealloc(self.start.as_ptr(), Block::layout(self.bytes));
            }
        }
    }
}
