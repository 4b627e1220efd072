//! The watch lists as propagation sees them: without bounds checks, and through raw pointers, so
//! that one list can be traversed while others grow.
//!
//! A literal is *in range* if the lists have grown to hold its variable.

use super::WatchLists;
use super::header::Header;
use super::spill::Spill;
use crate::formats::lit::Lit;
use crate::store::memory::prefetch;
use crate::store::watch::Watch;

pub(crate) struct RawLists<'a> {
    headers: *mut Header<Watch>,
    header_count: usize,
    spill: &'a mut Spill,
}

impl WatchLists {
    /// A view without bounds checks, for the propagation loop.
    #[inline(always)]
    pub(crate) fn raw(&mut self) -> RawLists<'_> {
        RawLists {
            header_count: self.headers.len(),
            headers: self.headers.as_mut_ptr(),
            spill: &mut self.spill,
        }
    }
}

impl RawLists<'_> {
    #[inline(always)]
    fn header(&self, lit: Lit) -> *mut Header<Watch> {
        debug_assert!(lit.index() < self.header_count);
        self.headers.wrapping_add(lit.index())
    }

    /// The start and the length of the list of `lit`. A push to that list invalidates the start.
    /// The memory of a list is initialised up to the next multiple of four entries. For an empty
    /// list that is four, unless the layout has no inline watches.
    ///
    /// # Safety
    /// Requires that `lit` is in range.
    #[inline(always)]
    pub(crate) unsafe fn list(&self, lit: Lit) -> (*mut Watch, usize) {
        let header = self.header(lit);
        // SAFETY: the header is valid.
        unsafe { (Header::entries(header), (*header).len as usize) }
    }

    /// Removes `entry` by moving the last entry of the list there.
    ///
    /// # Safety
    /// Requires that `entry` points into the list of `lit`.
    #[inline(always)]
    pub(crate) unsafe fn swap_remove(&mut self, lit: Lit, entry: *mut Watch) {
        // SAFETY: the header is valid, and its list is not empty.
        unsafe {
            let (start, len) = self.list(lit);
            debug_assert!((start..start.add(len)).contains(&entry));
            *entry = *start.add(len - 1);
            (*self.header(lit)).len = len as u32 - 1;
        }
    }

    /// Appends `watch` to the list of `lit`, which may move that list but no other.
    ///
    /// # Safety
    /// Requires that `lit` is in range.
    #[inline(always)]
    pub(crate) unsafe fn push(&mut self, lit: Lit, watch: Watch) {
        // SAFETY: the header is valid and not borrowed.
        unsafe { (*self.header(lit)).push(watch, self.spill) };
    }

    /// For a word that is no literal, this is useless but harmless.
    #[inline(always)]
    pub(crate) fn prefetch_header(&self, lit: Lit) {
        prefetch(self.headers.wrapping_add(lit.index()));
    }
}
