//! A vector on aligned, huge-page memory, and prefetching.

use std::ops::{Deref, DerefMut, Index, IndexMut};
use std::slice::SliceIndex;

use super::block::Block;
use super::layout::{LINE_BYTES, PREFETCH};

/// Asks for the cache line at `address`, which need not be valid.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    if !PREFETCH {
        return;
    }
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults and changes no state that a program can see.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: as above.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}

/// A vector of plain values that starts on a cache line and, once it is big, lies on huge pages.
pub(crate) struct HugeVec<T: Copy> {
    block: Block,
    len: usize,
    items: std::marker::PhantomData<T>,
}

impl<T: Copy> Default for HugeVec<T> {
    fn default() -> Self {
        const { assert!(align_of::<T>() <= LINE_BYTES && size_of::<T>() > 0) };
        HugeVec { block: Block::EMPTY, len: 0, items: std::marker::PhantomData }
    }
}

impl<T: Copy> HugeVec<T> {
    pub(crate) fn filled(len: usize, value: T) -> Self {
        let mut vec = Self::default();
        vec.resize(len, value);
        vec
    }

    /// The same memory, read as items of type `U`.
    ///
    /// # Safety
    /// Every `T` is a valid `U`.
    pub(super) unsafe fn cast<U: Copy>(self) -> HugeVec<U> {
        const { assert!(size_of::<T>() == size_of::<U>()) };
        HugeVec { block: self.block, len: self.len, items: std::marker::PhantomData }
    }

    fn start(&self) -> *mut T {
        self.block.start().as_ptr().cast()
    }

    fn capacity(&self) -> usize {
        self.block.bytes() / size_of::<T>()
    }

    #[inline]
    pub(crate) fn reserve(&mut self, more: usize) {
        if more > self.capacity() - self.len {
            self.grow(more);
        }
    }

    #[cold]
    fn grow(&mut self, more: usize) {
        let wanted = self.len.saturating_add(more).saturating_mul(size_of::<T>());
        self.block.grow(
            wanted.max(self.block.bytes() + self.block.bytes() / 2),
            self.len * size_of::<T>(),
        );
    }

    #[inline]
    pub(crate) fn push(&mut self, value: T) {
        self.reserve(1);
        // SAFETY: there is room for one more.
        unsafe { self.start().add(self.len).write(value) };
        self.len += 1;
    }

    /// The start of the whole storage, spare capacity included.
    #[inline(always)]
    pub(crate) fn as_mut_ptr(&mut self) -> *mut T {
        self.start()
    }

    /// # Safety
    /// The first `len` items are initialised.
    #[inline(always)]
    pub(crate) unsafe fn set_len(&mut self, len: usize) {
        debug_assert!(len <= self.capacity());
        self.len = len;
    }

    #[inline]
    pub(crate) fn extend_from_slice(&mut self, values: &[T]) {
        self.reserve(values.len());
        // SAFETY: there is room, and `values` cannot borrow from `self`.
        unsafe {
            self.start().add(self.len).copy_from_nonoverlapping(values.as_ptr(), values.len())
        };
        self.len += values.len();
    }

    pub(crate) fn resize(&mut self, len: usize, value: T) {
        self.reserve(len.saturating_sub(self.len));
        for index in self.len..len {
            // SAFETY: `index` is within the capacity.
            unsafe { self.start().add(index).write(value) };
        }
        self.len = len;
    }

    #[inline]
    pub(crate) fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    /// Asks for an item's cache line; `index` may be out of range.
    #[inline(always)]
    pub(crate) fn prefetch(&self, index: usize) {
        prefetch(self.start().wrapping_add(index));
    }
}

impl<T: Copy> Deref for HugeVec<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: the first `len` items are initialised, and the block is aligned for them.
        unsafe { std::slice::from_raw_parts(self.start(), self.len) }
    }
}

impl<T: Copy> DerefMut for HugeVec<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as for `deref`, and `self` is borrowed exclusively.
        unsafe { std::slice::from_raw_parts_mut(self.start(), self.len) }
    }
}

impl<T: Copy, I: SliceIndex<[T]>> Index<I> for HugeVec<T> {
    type Output = I::Output;

    #[inline(always)]
    fn index(&self, index: I) -> &I::Output {
        &(**self)[index]
    }
}

impl<T: Copy, I: SliceIndex<[T]>> IndexMut<I> for HugeVec<T> {
    #[inline(always)]
    fn index_mut(&mut self, index: I) -> &mut I::Output {
        &mut (**self)[index]
    }
}

impl<T: Copy> Clone for HugeVec<T> {
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        copy.extend_from_slice(self);
        copy
    }
}

impl<T: Copy> FromIterator<T> for HugeVec<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let mut vec = Self::default();
        let values = values.into_iter();
        vec.reserve(values.size_hint().0);
        // Internal iteration is faster over chained iterators.
        values.for_each(|value| vec.push(value));
        vec
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn contents_and_alignment_survive_growth_from_the_heap_to_mapped_pages() {
        let mut vec = HugeVec::default();
        for value in 0..3_000_000_u32 {
            vec.push(value);
            assert_eq!(vec.as_ptr().addr() % LINE_BYTES, 0);
        }
        assert!(vec.iter().copied().eq(0..3_000_000));
    }
}
