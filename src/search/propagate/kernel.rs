//! The branch-free steps of propagation, which are written once for each instruction set. All
//! kernels give the same results, so a run does not depend on the processor.
//!
//! *Filtering* finds the watches that are *due* for a visit: all whose blocker is not true. With
//! `TERNARIES`, an inline ternary clause gets an exact test, at the cost of a second look-up: it is
//! due only if neither of its other literals is true and one is false.
//!
//! *Scanning* looks up the first literals of a clause at once.

use std::hint::select_unpredictable;

use crate::formats::lit::Lit;
use crate::store::arena::QUAD;
use crate::store::layout::{BLOCKERS, INLINE_WATCHES};
use crate::store::values::RawValues;
use crate::store::watch::Watch;

/// The most watches in a batch: one for each bit of a mask.
pub(super) const BATCH: usize = u64::BITS as usize;

/// Watches are read this many at a time, however many a list has, so that a short list costs no
/// branch on its length. The watch lists allow reading up to the next multiple of it.
pub(super) const STRIDE: usize = 4;

/// Two masks, in which bit `i` stands for the watch at index `i`.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Filtered {
    pub(super) due: u64,
    /// The watches that refer to the arena.
    pub(super) stored: u64,
}

impl Filtered {
    pub(super) const NONE: Filtered = Filtered { due: 0, stored: 0 };
}

/// A scan reads two quads.
pub(super) const SCANNED_WORDS: usize = 2 * QUAD;

/// Two masks of a byte each: the literals that are not false, and above them the true ones. Bit `i`
/// of each stands for word `i`. A word that is no literal is in neither.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Scanned(pub(super) u32);

impl Scanned {
    pub(super) const FIRST_TRUE: u32 = 1 << SCANNED_WORDS;

    #[inline(always)]
    pub(super) fn new(true_lits: u32, non_false_lits: u32) -> Scanned {
        Scanned(true_lits << SCANNED_WORDS | non_false_lits)
    }
}

/// # Safety
/// Every function requires that the processor has the kernel's instructions, and that `values`
/// covers literal 0 and all literals that it is given.
pub(super) trait Kernel {
    /// How many watches it filters at once. That divides `BATCH`.
    const LANES: usize;

    /// Filters the first `LANES` of `count` watches, or all if they are fewer. Requires that the
    /// memory up to the end of their last stride is initialised, whatever it holds.
    unsafe fn filter<const TERNARIES: bool>(
        watches: *const Watch,
        count: usize,
        values: &RawValues<'_>,
    ) -> Filtered;

    /// Scans the quads at `low` and at `high`.
    unsafe fn scan(low: *const Lit, high: *const Lit, values: &RawValues<'_>) -> Scanned;

    /// Writes `first + i` for each set bit `i` of `mask`, which has `LANES` bits, to `out`. It may
    /// overwrite `LANES` numbers in all.
    unsafe fn write_indices(mask: u64, first: u32, out: *mut u32);

    /// The number of set bits in `mask`, which has `LANES` bits.
    #[inline(always)]
    fn count(mask: u64) -> usize {
        mask.count_ones() as usize
    }
}

/// Filters up to `BATCH` watches.
///
/// # Safety
/// As for `Kernel::filter`.
#[inline(always)]
pub(super) unsafe fn filter_batch<K: Kernel, const TERNARIES: bool>(
    watches: *const Watch,
    count: usize,
    values: &RawValues<'_>,
) -> Filtered {
    debug_assert!(count <= BATCH);
    let mut due = 0;
    let mut stored = 0;
    let mut index = 0;
    while index < count {
        // SAFETY: these are the watches from `index` on.
        let part = unsafe { K::filter::<TERNARIES>(watches.add(index), count - index, values) };
        due |= part.due << index;
        stored |= part.stored << index;
        index += K::LANES;
    }
    // In a build without blockers, every stored clause is due.
    Filtered { due: if BLOCKERS { due } else { due | stored }, stored }
}

/// Where the two strides of a list of `count` watches begin. With no watch in the second, the first
/// is read again. `None` if not even that may be read, as in a build without inline watches.
#[inline(always)]
pub(super) fn strides(watches: *const Watch, count: usize) -> Option<[*const Watch; 2]> {
    let second = select_unpredictable(count > STRIDE, watches.wrapping_add(STRIDE), watches);
    (INLINE_WATCHES > 0 || count > 0).then_some([watches, second])
}

/// The mask of the first `count` of so many `lanes`.
#[inline(always)]
pub(super) fn present(count: usize, lanes: usize) -> u32 {
    (1 << count.min(lanes)) - 1
}

/// For each mask of eight bits, the indices of its set bits.
pub(super) static SET_BITS: [[u8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut mask = 1_usize;
    while mask < 256 {
        let others = u64::from_le_bytes(table[mask & (mask - 1)]);
        table[mask] = (others << 8 | mask.trailing_zeros() as u64).to_le_bytes();
        mask += 1;
    }
    table
};

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::super::portable::Portable;
    use super::*;
    use crate::formats::lit::Var;
    use crate::store::arena::{Arena, Meta, is_lit};
    use crate::store::bits::set_bits;
    use crate::store::values::Values;
    use crate::store::watch::Watched;
    use crate::testing::rng;

    fn mask<T>(items: &[T], has_bit: impl Fn(&T) -> bool) -> u64 {
        items.iter().rev().fold(0, |mask, item| mask << 1 | u64::from(has_bit(item)))
    }

    fn expected_filter(watches: &[Watch], ternaries: bool, values: &Values) -> Filtered {
        let is_due = |watch: &Watch| match watch.kind() {
            Watched::Ternary(a, b) if ternaries => {
                !values.is_true(a)
                    && !values.is_true(b)
                    && (values.is_false(a) || values.is_false(b))
            }
            _ => !values.is_true(watch.blocker()),
        };
        let stored = mask(watches, |watch| watch.clause().is_some());
        Filtered { due: mask(watches, is_due) | if BLOCKERS { 0 } else { stored }, stored }
    }

    /// Requires the kernel's instructions.
    unsafe fn check<K: Kernel>(vars: usize) {
        let lits = 2 * vars as u32;
        let mut rng = rng(5);
        let mut arena = Arena::default();
        let clauses = [3, 9]
            .map(|len| arena.add(&Lit::all(9).take(len).collect::<Vec<_>>(), Meta::IRREDUNDANT));
        for round in 0..2000 {
            let mut values = Values::default();
            values.grow(vars);
            for var in Var::all(vars) {
                if rng.random_ratio(2, 3) {
                    values.set(var.lit(rng.random()));
                }
            }
            let mut watches = Vec::new();
            for _ in 0..round % (BATCH + 1) {
                let a = Lit::from_code(rng.random_range(0..lits));
                let b = Lit::from_code(rng.random_range(0..lits));
                let clause = clauses[b.index() % 2];
                let kinds = [Watch::binary(a), Watch::ternary(a, b), Watch::stored(a, clause)];
                watches.push(kinds[rng.random_range(0..3)]);
            }
            let count = watches.len();
            let expected = [false, true].map(|it| expected_filter(&watches, it, &values));
            // What follows a list may be anything, even no literal at all.
            let stale = Watch::binary(Lit::from_code(rng.random()));
            watches.resize(count.next_multiple_of(STRIDE), stale);
            let watches = watches.as_ptr();
            let mut words = [(); SCANNED_WORDS].map(|()| Lit::from_code(rng.random_range(0..lits)));
            for word in &mut words[rng.random_range(0..=SCANNED_WORDS)..] {
                *word = Lit::from_code(rng.random_range(1 << 31..=u32::MAX));
            }
            let [low, high] = [0, QUAD].map(|start| words[start..].as_ptr());
            let scanned = Scanned::new(
                mask(&words, |&it| is_lit(it) && values.is_true(it)) as u32,
                mask(&words, |&it| is_lit(it) && !values.is_false(it)) as u32,
            );
            let mask = rng.random_range(0..1 << K::LANES);
            let mut indices = [0; 16];
            let values = &values.raw();
            // SAFETY: the features were detected, and all literals are in range.
            unsafe {
                assert_eq!(filter_batch::<K, false>(watches, count, values), expected[0]);
                assert_eq!(filter_batch::<K, true>(watches, count, values), expected[1]);
                assert_eq!(K::scan(low, high, values), scanned);
                K::write_indices(mask, 48, indices.as_mut_ptr());
            }
            assert!(set_bits(mask).zip(indices).all(|(bit, index)| index == 48 + bit as u32));
        }
    }

    #[test]
    fn the_kernels_that_need_no_detection_do_as_described() {
        for vars in [100, 3000] {
            // SAFETY: every processor of the target has their instructions.
            unsafe {
                check::<Portable>(vars);
                #[cfg(target_arch = "aarch64")]
                check::<super::super::neon::Neon>(vars);
            }
        }
    }

    #[test]
    #[cfg(target_arch = "x86_64")]
    fn the_avx_kernels_do_as_described() {
        use super::super::{avx2, avx512};
        use crate::store::values::{PADDED_WORDS, WORD_LITS_LOG};

        // SAFETY: the features are detected.
        unsafe {
            if avx2::is_supported() {
                for vars in [100, 3000] {
                    check::<avx2::Avx2<true>>(vars);
                    check::<avx2::Avx2<false>>(vars);
                }
            }
            if avx512::is_supported() {
                // A pair of registers holds this many variables.
                let pair = PADDED_WORDS << WORD_LITS_LOG >> 1;
                check::<avx512::Avx512<0>>(5 * pair);
                check::<avx512::Avx512<1>>(pair - 1);
                check::<avx512::Avx512<2>>(2 * pair - 1);
                check::<avx512::Avx512<4>>(3 * pair - 1);
                check::<avx512::Avx512<4>>(4 * pair - 1);
            }
        }
    }
}
