//! Memory that is mapped straight from the kernel, and can grow without being copied.

pub(crate) use imp::{make_huge, map, relocate, unmap};

pub(crate) const HUGE_PAGE_BYTES: usize = 2 << 20;

#[cfg(target_os = "linux")]
mod imp {
    use std::ptr::{NonNull, null_mut};

    use super::HUGE_PAGE_BYTES;

    /// Maps `bytes` of memory on a huge-page boundary. Requires a multiple of the page size.
    pub(crate) fn map(bytes: usize) -> Option<NonNull<u8>> {
        let protection = libc::PROT_READ | libc::PROT_WRITE;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        // SAFETY: the mapping is new, and only its ends outside the returned range are unmapped.
        unsafe {
            // `mmap` may align only to a small page, so map one huge page more and trim both ends.
            let raw = libc::mmap(null_mut(), bytes + HUGE_PAGE_BYTES, protection, flags, -1, 0);
            if raw == libc::MAP_FAILED {
                return None;
            }
            let padding = raw.addr().wrapping_neg() % HUGE_PAGE_BYTES;
            let start = raw.add(padding);
            if padding > 0 {
                libc::munmap(raw, padding);
            }
            libc::munmap(start.add(bytes), HUGE_PAGE_BYTES - padding);
            NonNull::new(start.cast())
        }
    }

    /// Asks for huge pages for a mapping.
    pub(crate) fn make_huge(start: NonNull<u8>, bytes: usize) {
        // SAFETY: the advice changes no contents.
        unsafe { libc::madvise(start.as_ptr().cast(), bytes, libc::MADV_HUGEPAGE) };
    }

    /// Moves the pages of `old` to the start of the larger mapping `new`. Returns true on success.
    ///
    /// # Safety
    /// Requires that both came from `map` with these sizes. The caller must neither use nor unmap
    /// one of them again: `old` on success, and `new` on failure, which may have unmapped it.
    pub(crate) unsafe fn relocate(
        old: NonNull<u8>,
        old_bytes: usize,
        new: NonNull<u8>,
        new_bytes: usize,
    ) -> bool {
        let flags = libc::MREMAP_MAYMOVE | libc::MREMAP_FIXED;
        // SAFETY: the caller owns both mappings.
        unsafe {
            libc::mremap(old.as_ptr().cast(), old_bytes, new_bytes, flags, new.as_ptr())
                != libc::MAP_FAILED
        }
    }

    /// # Safety
    /// Requires that the mapping came from `map` with this size, and is not used again.
    pub(crate) unsafe fn unmap(start: NonNull<u8>, bytes: usize) {
        // SAFETY: the caller owns the mapping.
        unsafe { libc::munmap(start.as_ptr().cast(), bytes) };
    }
}

/// On other systems mapping always fails, so every block comes from the global allocator.
#[cfg(not(target_os = "linux"))]
mod imp {
    use std::ptr::NonNull;

    pub(crate) fn map(_: usize) -> Option<NonNull<u8>> {
        None
    }

    pub(crate) fn make_huge(_: NonNull<u8>, _: usize) {}

    pub(crate) unsafe fn relocate(_: NonNull<u8>, _: usize, _: NonNull<u8>, _: usize) -> bool {
        false
    }

    pub(crate) unsafe fn unmap(_: NonNull<u8>, _: usize) {}
}
