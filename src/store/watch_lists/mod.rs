//! The watch lists: one for each literal, with short lists inline in an aligned *header* (Chu,
//! Harwood and Stuckey, 2009, section 3.2).
//!
//! A header's address follows from its literal, so it can be prefetched with no pointer to chase.
//! A list that outgrows its header *spills*: all its entries move to a buffer, so that a list is
//! always one slice.

mod concurrent;
mod header;
mod raw;
mod spill;
#[cfg(test)]
mod tests;

use std::ops::{Index, IndexMut};

pub(crate) use concurrent::ConcurrentLists;
pub(crate) use raw::RawLists;

use super::memory::HugeVec;
use super::watch::Watch;
use crate::formats::lit::Lit;
use header::Header;
use spill::Spill;

/// A list for each literal. The entries are watches or anything else of their size, such as the
/// entries of occurrence lists.
pub(crate) struct Lists<T: Copy> {
    headers: HugeVec<Header<T>>,
    spill: Spill,
}

// SAFETY: the headers point only into `spill`, which moves with them.
unsafe impl<T: Copy + Send> Send for Lists<T> {}
// SAFETY: a shared reference only reads.
unsafe impl<T: Copy + Sync> Sync for Lists<T> {}

pub(crate) type WatchLists = Lists<Watch>;

impl<T: Copy> Default for Lists<T> {
    fn default() -> Self {
        const {
            assert!(size_of::<T>() == size_of::<Watch>());
            assert!(align_of::<T>() <= align_of::<Watch>());
        }
        Lists { headers: HugeVec::default(), spill: Spill::default() }
    }
}

impl<T: Copy> Lists<T> {
    /// Adds empty lists until there is one for each literal of `vars` variables.
    pub(crate) fn grow(&mut self, vars: usize) {
        // One header of padding: propagation copies four entries at a time, and so reads past the
        // end of an inline list.
        self.headers.resize(2 * vars + 1, Header::EMPTY);
    }

    #[inline(always)]
    pub(crate) fn vars(&self) -> usize {
        self.headers.len() / 2
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, lit: Lit, entry: T) {
        self.headers[lit.index()].push(entry, &mut self.spill);
    }

    /// Whether one more entry would make the list of `lit` grow.
    #[inline(always)]
    pub(crate) fn is_full(&self, lit: Lit) -> bool {
        self.headers[lit.index()].is_full()
    }

    /// Makes room for `more` entries in the list of `lit`.
    #[inline]
    pub(crate) fn reserve(&mut self, lit: Lit, more: usize) {
        self.headers[lit.index()].reserve(more, &mut self.spill);
    }

    /// Like `reserve`, but an empty list gets little more than it asks for. That is for filling all
    /// lists at once, after which few grow by much.
    #[inline]
    pub(crate) fn reserve_tightly(&mut self, lit: Lit, more: usize) {
        self.headers[lit.index()].reserve_tightly(more, &mut self.spill);
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.headers[..]) + self.spill.bytes()
    }

    /// Keeps the entries that `keep` accepts, in order and as `keep` has changed them. A spilled
    /// list that has become short moves back into its header.
    #[inline]
    pub(crate) fn retain(&mut self, lit: Lit, mut keep: impl FnMut(&mut T) -> bool) {
        let list = &mut self[lit];
        let mut kept = 0;
        for index in 0..list.len() {
            // Every entry is written back, and a rejected one overwritten: that needs no branch.
            let mut entry = list[index];
            let is_kept = keep(&mut entry);
            list[kept] = entry;
            kept += usize::from(is_kept);
        }
        let header = &mut self.headers[lit.index()];
        header.len = kept as u32;
        header.move_inline_if_short(&mut self.spill);
    }

    /// Removes the entry at `index` by moving the last entry of the list there.
    pub(crate) fn swap_remove(&mut self, lit: Lit, index: usize) {
        let list = &mut self[lit];
        list[index] = list[list.len() - 1];
        self.headers[lit.index()].len -= 1;
    }

    /// Removes the last entry that `matches` accepts, and keeps the order of the others. Returns
    /// whether there was one.
    pub(crate) fn remove(&mut self, lit: Lit, matches: impl Fn(T) -> bool) -> bool {
        let list = &mut self[lit];
        let Some(index) = list.iter().rposition(|&entry| matches(entry)) else { return false };
        list.copy_within(index + 1.., index);
        self.headers[lit.index()].len -= 1;
        true
    }

    /// Prefetches the header of the list of `lit`.
    #[inline(always)]
    pub(crate) fn prefetch(&self, lit: Lit) {
        self.headers.prefetch(lit.index());
    }
}

impl<T: Copy> Index<Lit> for Lists<T> {
    type Output = [T];

    #[inline(always)]
    fn index(&self, lit: Lit) -> &[T] {
        let header = &self.headers[lit.index()];
        // SAFETY: a list's first `len` entries are initialised, and they are only read.
        unsafe {
            let entries = Header::entries(std::ptr::from_ref(header).cast_mut());
            std::slice::from_raw_parts(entries, header.len as usize)
        }
    }
}

impl<T: Copy> IndexMut<Lit> for Lists<T> {
    #[inline(always)]
    fn index_mut(&mut self, lit: Lit) -> &mut [T] {
        let header = &mut self.headers[lit.index()];
        let len = header.len as usize;
        // SAFETY: a list's first `len` entries are initialised, and no other list shares them.
        unsafe { std::slice::from_raw_parts_mut(Header::entries(header), len) }
    }
}
