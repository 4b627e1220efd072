//! The header of one list: its length, its capacity, and either its entries or a pointer to them.

use std::ptr::NonNull;

use super::spill::{Buffer, Spill};
use crate::store::layout::INLINE_WATCHES;
use crate::store::watch::Watch;

const BODY_WORDS: usize = if INLINE_WATCHES == 0 { 1 } else { INLINE_WATCHES };

#[derive(Clone, Copy)]
#[repr(C)]
union Body<T: Copy> {
    inline: [T; INLINE_WATCHES],
    spilled: NonNull<Watch>,
    /// Propagation reads past the end of a list, so no byte may be left uninitialised.
    zeros: [u64; BODY_WORDS],
}

/// The first `len` of `capacity` entries are initialised. They are inline exactly when the
/// capacity is `INLINE_WATCHES`, and otherwise in a buffer from the lists' `Spill`.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Header<T: Copy> {
    pub(super) len: u32,
    capacity: u32,
    body: Body<T>,
}

impl<T: Copy> Header<T> {
    pub(super) const EMPTY: Header<T> =
        Header { len: 0, capacity: INLINE_WATCHES as u32, body: Body { zeros: [0; BODY_WORDS] } };

    #[inline(always)]
    fn is_inline(&self) -> bool {
        self.capacity == INLINE_WATCHES as u32
    }

    #[inline(always)]
    pub(super) fn is_full(&self) -> bool {
        self.len == self.capacity
    }

    /// The address of the first entry, whether the list is inline or spilled.
    ///
    /// # Safety
    /// Requires that `header` points to a valid header.
    #[inline(always)]
    pub(super) unsafe fn entries(header: *mut Header<T>) -> *mut T {
        // SAFETY: the body's first word is always initialised, and only followed if it points to
        // a buffer. Reading it either way lets this compile without a branch.
        unsafe {
            let body = &raw mut (*header).body;
            let spilled = body.cast::<*mut T>().read();
            std::hint::select_unpredictable((*header).is_inline(), body.cast(), spilled)
        }
    }

    /// The buffer that holds the entries, if the list is spilled.
    #[inline(always)]
    fn buffer(&self) -> Option<Buffer> {
        if self.is_inline() {
            return None;
        }
        // SAFETY: the body of a list that is not inline is a pointer.
        Some(Buffer { start: unsafe { self.body.spilled }, capacity: self.capacity as usize })
    }

    /// Moves the entries to a buffer with room for `wanted`, which must exceed the capacity.
    #[cold]
    #[inline(never)]
    fn grow(&mut self, wanted: usize, spill: &mut Spill) {
        debug_assert!(wanted > self.capacity as usize);
        self.move_to(spill.allocate(wanted), spill);
    }

    /// Requires a buffer with more room than the list has now.
    fn move_to(&mut self, new: Buffer, spill: &mut Spill) {
        // SAFETY: the new buffer is distinct from the old entries and has room for them.
        unsafe {
            let entries = Header::entries(self);
            new.start.as_ptr().cast::<T>().copy_from_nonoverlapping(entries, self.len as usize);
        }
        if let Some(old) = self.buffer() {
            spill.release(old);
        }
        self.capacity =
            u32::try_from(new.capacity).expect("fewer watches than there are references");
        self.body.spilled = new.start;
    }

    /// Makes room for `more` entries.
    #[inline(always)]
    pub(super) fn reserve(&mut self, more: usize, spill: &mut Spill) {
        let wanted = self.len as usize + more;
        if wanted > self.capacity as usize {
            self.grow(wanted, spill);
        }
    }

    #[inline(always)]
    pub(super) fn reserve_tightly(&mut self, more: usize, spill: &mut Spill) {
        if self.len == 0 && more > self.capacity as usize {
            self.move_to(spill.allocate_tightly(more), spill);
        } else {
            self.reserve(more, spill);
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, entry: T, spill: &mut Spill) {
        if self.is_full() {
            self.grow(self.len as usize + 1, spill);
        }
        // SAFETY: the list has room now.
        unsafe { self.push_unchecked(entry) };
    }

    /// Appends an entry without growing the list.
    ///
    /// # Safety
    /// Requires that the list is not full.
    #[inline(always)]
    pub(super) unsafe fn push_unchecked(&mut self, entry: T) {
        let len = self.len;
        self.len = len + 1;
        // SAFETY: `len` is below the capacity.
        unsafe { Header::entries(self).add(len as usize).write(entry) };
    }

    /// Moves a spilled list back into the header, if that leaves room for one more entry.
    #[inline(always)]
    pub(super) fn move_inline_if_short(&mut self, spill: &mut Spill) {
        let len = self.len as usize;
        if (0..INLINE_WATCHES).contains(&len)
            && let Some(buffer) = self.buffer()
        {
            let entries = buffer.start.as_ptr().cast();
            self.capacity = INLINE_WATCHES as u32;
            // SAFETY: the buffer holds `len` entries, and they fit in the header.
            unsafe { Header::entries(self).copy_from_nonoverlapping(entries, len) };
            spill.release(buffer);
        }
    }
}
