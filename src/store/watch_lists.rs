//! A list of watches for each literal, with its first entries inline in an aligned head (Chu,
//! Harwood and Stuckey, 2009, section 3.2).
//!
//! A head's address follows from its literal, so it can be prefetched with no pointer to chase.
//! A list that outgrows its head moves out whole, so it is always one slice.

use std::ops::{Index, IndexMut};
use std::ptr::NonNull;
use std::sync::{Mutex, PoisonError};

use super::layout::INLINE_WATCHES;
use super::memory::{HugeVec, prefetch};
use super::spill::Spill;
use super::watch::Watch;
use crate::formats::lit::Lit;

#[derive(Clone, Copy)]
#[repr(C)]
union Body<T: Copy> {
    inline: [T; INLINE_WATCHES],
    spilled: NonNull<Watch>,
}

/// The first `len` of `capacity` entries are initialised. They are inline exactly when the
/// capacity is `INLINE_WATCHES`.
#[derive(Clone, Copy)]
#[repr(C)]
struct Head<T: Copy> {
    len: u32,
    capacity: u32,
    body: Body<T>,
}

impl<T: Copy> Head<T> {
    const EMPTY: Head<T> = Head {
        len: 0,
        capacity: INLINE_WATCHES as u32,
        body: Body { spilled: NonNull::dangling() },
    };

    #[inline(always)]
    fn is_inline(&self) -> bool {
        self.capacity == INLINE_WATCHES as u32
    }

    /// # Safety
    /// `head` points to a valid head.
    #[inline(always)]
    unsafe fn entries(head: *mut Head<T>) -> *mut T {
        // SAFETY: the body's first word is always initialised, and only followed if it points to
        // a buffer. Reading it either way lets this compile without a branch.
        unsafe {
            let body = &raw mut (*head).body;
            let spilled = body.cast::<*mut T>().read();
            std::hint::select_unpredictable((*head).is_inline(), body.cast(), spilled)
        }
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, wanted: usize, spill: &mut Spill) {
        debug_assert!(wanted > self.capacity as usize);
        let (buffer, capacity) = spill.take(wanted);
        // SAFETY: the new buffer is distinct from the old entries and has room for them.
        unsafe {
            let old = Head::entries(self);
            buffer.as_ptr().cast::<T>().copy_from_nonoverlapping(old, self.len as usize);
            if !self.is_inline() {
                spill.give_back(self.body.spilled, self.capacity as usize);
            }
        }
        self.capacity = u32::try_from(capacity).expect("fewer watches than there are references");
        self.body.spilled = buffer;
    }

    #[inline(always)]
    fn push(&mut self, watch: T, spill: &mut Spill) {
        if self.len == self.capacity {
            self.grow(self.len as usize + 1, spill);
        }
        let len = self.len;
        self.len = len + 1;
        // SAFETY: `len` is below the capacity.
        unsafe { Head::entries(self).add(len as usize).write(watch) };
    }
}

/// The entries are watches, or anything else of their size.
pub(crate) struct Lists<T: Copy> {
    heads: HugeVec<Head<T>>,
    spill: Spill,
}

// SAFETY: the heads point only into `spill`, which moves between threads with them.
unsafe impl<T: Copy + Send> Send for Lists<T> {}
// SAFETY: a shared reference only reads.
unsafe impl<T: Copy + Sync> Sync for Lists<T> {}

pub(crate) type WatchLists = Lists<Watch>;

impl<T: Copy> Default for Lists<T> {
    fn default() -> Self {
        const { assert!(size_of::<T>() == size_of::<Watch>() && align_of::<T>() <= align_of::<Watch>()) };
        Lists { heads: HugeVec::default(), spill: Spill::default() }
    }
}

impl<T: Copy> Lists<T> {
    pub(crate) fn grow(&mut self, vars: usize) {
        // Propagation copies whole strides, and may so read past the last head.
        self.heads.resize(2 * vars + 1, Head::EMPTY);
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, lit: Lit, watch: T) {
        self.heads[lit.index()].push(watch, &mut self.spill);
    }

    /// Makes room for `more` watches of `lit`.
    #[inline]
    pub(crate) fn reserve(&mut self, lit: Lit, more: usize) {
        let head = &mut self.heads[lit.index()];
        let wanted = head.len as usize + more;
        if wanted > head.capacity as usize {
            head.grow(wanted, &mut self.spill);
        }
    }

    /// Keeps the watches that `keep` accepts, in order. A list that fits its head again moves back.
    #[inline]
    pub(crate) fn retain(&mut self, lit: Lit, mut keep: impl FnMut(&mut T) -> bool) {
        let (list, mut kept) = (&mut self[lit], 0);
        for index in 0..list.len() {
            let mut watch = list[index];
            let keeps = keep(&mut watch);
            list[kept] = watch;
            kept += usize::from(keeps);
        }
        let head = &mut self.heads[lit.index()];
        head.len = kept as u32;
        if (0..INLINE_WATCHES).contains(&kept) && !head.is_inline() {
            // SAFETY: the list is spilled, and its `kept` entries fit the head.
            unsafe {
                let buffer = head.body.spilled;
                self.spill.give_back(buffer, head.capacity as usize);
                head.capacity = INLINE_WATCHES as u32;
                Head::entries(head).copy_from_nonoverlapping(buffer.as_ptr().cast(), kept);
            }
        }
    }

    /// Overwrites an entry with the last of its list.
    pub(crate) fn swap_remove(&mut self, lit: Lit, place: usize) {
        let list = &mut self[lit];
        list[place] = list[list.len() - 1];
        self.heads[lit.index()].len -= 1;
    }

    /// Removes the first watch that `is_it` accepts, and says if there was one.
    pub(crate) fn remove(&mut self, lit: Lit, is_it: impl Fn(T) -> bool) -> bool {
        let list = &mut self[lit];
        let Some(index) = list.iter().position(|&watch| is_it(watch)) else { return false };
        list.copy_within(index + 1.., index);
        self.heads[lit.index()].len -= 1;
        true
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, lit: Lit) {
        self.heads.prefetch(lit.index());
    }
}

impl<T: Copy> Index<Lit> for Lists<T> {
    type Output = [T];

    #[inline(always)]
    fn index(&self, lit: Lit) -> &[T] {
        let head = &self.heads[lit.index()];
        // SAFETY: a head's first `len` entries are initialised, and they are only read.
        unsafe {
            std::slice::from_raw_parts(
                Head::entries(std::ptr::from_ref(head).cast_mut()),
                head.len as usize,
            )
        }
    }
}

impl<T: Copy> IndexMut<Lit> for Lists<T> {
    #[inline(always)]
    fn index_mut(&mut self, lit: Lit) -> &mut [T] {
        let head = &mut self.heads[lit.index()];
        let len = head.len as usize;
        // SAFETY: a head's first `len` entries are initialised, and no other list shares them.
        unsafe { std::slice::from_raw_parts_mut(Head::entries(head), len) }
    }
}

impl WatchLists {
    /// For the propagation loop.
    #[inline(always)]
    pub(crate) fn raw(&mut self) -> RawLists<'_> {
        RawLists { count: self.heads.len(), heads: self.heads.as_mut_ptr(), spill: &mut self.spill }
    }

    pub(crate) fn shared(&mut self) -> SharedLists<'_> {
        SharedLists { heads: self.heads.as_mut_ptr(), spill: Mutex::new(&mut self.spill) }
    }
}

/// The lists for several threads at once.
///
/// # Safety
/// For each method, `lit` is in range and no other thread uses its list meanwhile.
pub(crate) struct SharedLists<'a> {
    heads: *mut Head<Watch>,
    spill: Mutex<&'a mut Spill>,
}

impl SharedLists<'_> {
    #[allow(clippy::mut_from_ref)]
    pub(crate) unsafe fn list(&self, lit: Lit) -> &mut [Watch] {
        // SAFETY: see the type.
        unsafe {
            let head = self.heads.add(lit.index());
            std::slice::from_raw_parts_mut(Head::entries(head), (*head).len as usize)
        }
    }

    pub(crate) unsafe fn swap_remove(&self, lit: Lit, place: usize) {
        // SAFETY: see the type.
        unsafe {
            let list = self.list(lit);
            list[place] = list[list.len() - 1];
            (*self.heads.add(lit.index())).len -= 1;
        }
    }

    pub(crate) unsafe fn push(&self, lit: Lit, watch: Watch) {
        // SAFETY: see the type.
        let head = unsafe { &mut *self.heads.add(lit.index()) };
        if head.len == head.capacity {
            let mut spill = self.spill.lock().unwrap_or_else(PoisonError::into_inner);
            head.grow(head.len as usize + 1, &mut spill);
        }
        head.push(watch, &mut Spill::default());
    }
}

/// The lists without bounds checks, so that one can be walked while others grow.
pub(crate) struct RawLists<'a> {
    heads: *mut Head<Watch>,
    count: usize,
    spill: &'a mut Spill,
}

impl RawLists<'_> {
    #[inline(always)]
    fn head(&self, lit: Lit) -> *mut Head<Watch> {
        debug_assert!(lit.index() < self.count);
        self.heads.wrapping_add(lit.index())
    }

    /// A list's start and length. They hold until something is pushed to it. The memory of a
    /// list that is not empty can be read up to the next multiple of four entries.
    ///
    /// # Safety
    /// `lit` is in range.
    #[inline(always)]
    pub(crate) unsafe fn list(&self, lit: Lit) -> (*mut Watch, usize) {
        let head = self.head(lit);
        // SAFETY: the head is valid.
        unsafe { (Head::entries(head), (*head).len as usize) }
    }

    /// Overwrites `entry` with the last of its list.
    ///
    /// # Safety
    /// `entry` is in the list of `lit`.
    #[inline(always)]
    pub(crate) unsafe fn swap_remove(&mut self, lit: Lit, entry: *mut Watch) {
        // SAFETY: the head is valid, and its list is not empty.
        unsafe {
            let (start, len) = self.list(lit);
            debug_assert!((start..start.add(len)).contains(&entry));
            *entry = *start.add(len - 1);
            (*self.head(lit)).len = len as u32 - 1;
        }
    }

    /// # Safety
    /// `lit` is in range.
    #[inline(always)]
    pub(crate) unsafe fn push(&mut self, lit: Lit, watch: Watch) {
        // SAFETY: the head is valid and not borrowed.
        unsafe { (*self.head(lit)).push(watch, self.spill) };
    }

    #[inline(always)]
    pub(crate) fn prefetch_header(&self, lit: Lit) {
        prefetch(self.head(lit));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::layout::LINE_BYTES;
    use crate::testing::rng;
    use rand::RngExt;

    #[test]
    fn no_head_crosses_a_cache_line() {
        assert_eq!(size_of::<Watch>(), 8);
        assert_eq!(LINE_BYTES % size_of::<Head<Watch>>(), 0);
    }

    #[test]
    fn lists_behave_like_vectors() {
        for seed in 0..20 {
            let mut rng = rng(seed);
            let (mut lists, mut model) = (WatchLists::default(), vec![Vec::new(); 8]);
            lists.grow(4);
            // Some seeds hover where a head fills, others where the buffers do.
            let push_odds = [60, 80, 95, 99][seed as usize % 4];
            for step in 0..3000 {
                let lit = Lit::from_code(rng.random_range(0..8));
                let plain = &mut model[lit.index()];
                if rng.random_ratio(push_odds, 100) {
                    let watch = Watch::ternary(Lit::from_code(step), lit);
                    lists.push(lit, watch);
                    plain.push(watch);
                } else {
                    let modulus = rng.random_range(1..6);
                    let goes = |watch: Watch| watch.blocker().code().is_multiple_of(modulus);
                    match rng.random_range(0..3) {
                        0 => lists.reserve(lit, rng.random_range(0..20)),
                        1 => {
                            let found = plain.iter().position(|&watch| goes(watch));
                            assert_eq!(
                                lists.remove(lit, goes),
                                found.map(|at| plain.remove(at)).is_some()
                            );
                        }
                        _ => {
                            lists.retain(lit, |watch| !goes(*watch));
                            plain.retain(|&watch| !goes(watch));
                        }
                    }
                }
                assert!(Lit::all(4).all(|lit| lists[lit] == model[lit.index()]));
            }
        }
    }
}
