//! The branch-free steps of propagation, which are written once for each instruction set. All
//! kernels give the same results, so a run does not depend on the processor.
//!
//! *Filtering* finds the watches that are *due* for a visit: all whose blocker is not true. With
//! `TERNARIES`, an inline ternary clause gets an exact test, at the cost of a second look-up: it is
//! due only if neither of its other literals is true and one is false.
//!
//! *Scanning* looks up the first literals of a clause at once.

use crate::formats::lit::Lit;
use crate::store::arena::{QUAD, is_lit};
use crate::store::bits::set_bits;
use crate::store::layout::BLOCKERS;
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

/// A scan reads two quads.
pub(super) const SCANNED_WORDS: usize = 2 * QUAD;

/// Two masks, in which bit `i` stands for word `i`. A word that is no literal is in neither.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Scanned {
    pub(super) true_lits: u32,
    pub(super) non_false_lits: u32,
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

pub(super) struct Portable;

impl Kernel for Portable {
    const LANES: usize = 16;

    #[inline(always)]
    unsafe fn filter<const TERNARIES: bool>(
        watches: *const Watch,
        count: usize,
        values: &RawValues<'_>,
    ) -> Filtered {
        // SAFETY: the caller has so many watches.
        let watches = unsafe { std::slice::from_raw_parts(watches, count.min(Self::LANES)) };
        let mut due = 0;
        let mut stored = 0;
        for &watch in watches.iter().rev() {
            let a = watch.blocker();
            // SAFETY: the literal comes from a watch.
            let (a_true, a_false) = unsafe { values.bits(a) };
            // SAFETY: the literal comes from a watch.
            let (b_true, b_false) = unsafe { values.bits(watch.third_or(a)) };
            // Only the lowest bit of each word counts.
            let is_due = if TERNARIES {
                !(a_true | b_true) & (a_false | b_false | u32::from(!watch.is_ternary()))
            } else {
                !a_true
            };
            due = due << 1 | u64::from(is_due & 1);
            stored = stored << 1 | u64::from(watch.clause().is_some());
        }
        Filtered { due, stored }
    }

    #[inline(always)]
    unsafe fn scan(low: *const Lit, high: *const Lit, values: &RawValues<'_>) -> Scanned {
        let mut scanned = Scanned { true_lits: 0, non_false_lits: 0 };
        // SAFETY: both point to quads.
        let quads = unsafe { [low, high].map(|quad| *quad.cast::<[Lit; QUAD]>()) };
        for (index, &word) in quads.as_flattened().iter().enumerate() {
            let lit = std::hint::select_unpredictable(is_lit(word), word, Lit::default());
            // SAFETY: the literal comes from a clause, or is literal 0.
            let (is_true, is_false) = unsafe { values.bits(lit) };
            scanned.true_lits |= (is_true & u32::from(is_lit(word))) << index;
            scanned.non_false_lits |= (!is_false & u32::from(is_lit(word))) << index;
        }
        scanned
    }

    #[inline(always)]
    unsafe fn write_indices(mask: u64, first: u32, out: *mut u32) {
        for (index, bit) in set_bits(mask).enumerate() {
            // SAFETY: there is room for `LANES` numbers.
            unsafe { out.add(index).write(first + bit as u32) };
        }
    }
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use rand::RngExt;

    use super::super::{avx2, avx512};
    use super::*;
    use crate::formats::lit::Var;
    use crate::store::arena::{Arena, Meta};
    use crate::store::values::{PADDED_WORDS, Values, WORD_LITS_LOG};
    use crate::testing::rng;

    /// Requires the kernel's instructions.
    unsafe fn compare_with_portable<K: Kernel>(vars: usize) {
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
            // What follows a list may be anything, even no literal at all.
            let stale = Watch::binary(Lit::from_code(rng.random()));
            watches.resize(count.next_multiple_of(STRIDE), stale);
            let watches = watches.as_ptr();
            let mut words = [(); SCANNED_WORDS].map(|()| Lit::from_code(rng.random_range(0..lits)));
            for word in &mut words[rng.random_range(0..=SCANNED_WORDS)..] {
                *word = Lit::from_code(rng.random_range(1 << 31..=u32::MAX));
            }
            let [low, high] = [0, QUAD].map(|start| words[start..].as_ptr());
            let mask = rng.random_range(0..1 << K::LANES);
            let mut indices = [0; 16];
            let values = &values.raw();
            // SAFETY: the features were detected, and all literals are in range.
            unsafe {
                let expected = filter_batch::<Portable, true>(watches, count, values);
                assert_eq!(filter_batch::<K, true>(watches, count, values), expected);
                let expected = filter_batch::<Portable, false>(watches, count, values);
                assert_eq!(filter_batch::<K, false>(watches, count, values), expected);
                assert_eq!(K::scan(low, high, values), Portable::scan(low, high, values));
                K::write_indices(mask, 48, indices.as_mut_ptr());
            }
            assert!(set_bits(mask).zip(indices).all(|(bit, index)| index == 48 + bit as u32));
        }
    }

    #[test]
    fn the_vector_kernels_agree_with_the_portable_one() {
        // SAFETY: the features are detected.
        unsafe {
            if avx2::is_supported() {
                for vars in [100, 3000] {
                    compare_with_portable::<avx2::Avx2<true>>(vars);
                    compare_with_portable::<avx2::Avx2<false>>(vars);
                }
            }
            if avx512::is_supported() {
                // A pair of registers holds this many variables.
                let pair = PADDED_WORDS << WORD_LITS_LOG >> 1;
                compare_with_portable::<avx512::Avx512<0>>(5 * pair);
                compare_with_portable::<avx512::Avx512<1>>(pair - 1);
                compare_with_portable::<avx512::Avx512<2>>(2 * pair - 1);
                compare_with_portable::<avx512::Avx512<4>>(3 * pair - 1);
                compare_with_portable::<avx512::Avx512<4>>(4 * pair - 1);
            }
        }
    }
}
