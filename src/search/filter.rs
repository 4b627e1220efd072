//! The filter pass of propagation: tests up to 64 watches against the assignment without a branch,
//! eight at a time with AVX2, and returns those that are *due* for a visit.
//!
//! A watch is due unless its blocker is true. With `TERNARIES`, an inline ternary clause gets an
//! exact test, at the cost of a second look-up: it is due only if neither of its other literals is
//! true and one is false.

use crate::store::layout::BLOCKERS;
use crate::store::values::RawValues;
use crate::store::watch::Watch;

/// The most watches that are filtered at once: one for each bit of a mask.
pub(super) const BATCH: usize = u64::BITS as usize;

/// Two masks, in which bit `i` stands for the watch at index `i`.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Filtered {
    pub(super) due: u64,
    /// The watches that refer to the arena.
    pub(super) stored: u64,
}

impl Filtered {
    /// In a build without blockers, every stored clause is due.
    #[inline(always)]
    fn new(due: u64, stored: u64) -> Filtered {
        Filtered { due: if BLOCKERS { due } else { due | stored }, stored }
    }
}

/// # Safety
/// `values` must cover the literals of all `watches`.
#[inline(always)]
pub(super) unsafe fn portable<const TERNARIES: bool>(
    watches: &[Watch],
    values: &RawValues<'_>,
) -> Filtered {
    debug_assert!(watches.len() <= BATCH);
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
    Filtered::new(due, stored)
}

/// The same test with one watch in each 32-bit lane. A lane keeps a truth value in its sign bit.
///
/// This relies on the layout of `Watch`: the blocker, then a word whose bit 1 marks a stored
/// clause. Without that bit, bit 0 marks a ternary clause, and the bits from 2 up are its third
/// literal.
///
/// # Safety
/// The processor must have AVX2 and BMI2, and `values` must cover literal 0 and the literals of all
/// `watches`.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(super) unsafe fn avx2<const TERNARIES: bool>(
    watches: &[Watch],
    values: &RawValues<'_>,
) -> Filtered {
    use std::arch::x86_64::*;

    use crate::store::values::{LIT_STRIDE_LOG, WORD_LITS_LOG};

    const LANES: usize = 8;
    const ALL_LANES: u64 = (1 << LANES) - 1;

    debug_assert!(watches.len() <= BATCH);
    let mut due = 0;
    let mut stored = 0;
    // SAFETY: masked loads read only `watches`, and give literal 0 in the other lanes. So each
    // gathered word is in `values`.
    unsafe {
        // The word of `values` that holds each lane's literal.
        let words_of = |lits| {
            let indices = _mm256_srli_epi32::<WORD_LITS_LOG>(lits);
            _mm256_i32gather_epi32::<4>(values.as_ptr().cast(), indices)
        };
        // Shifts each literal's bit of its word to the sign; with `flip` 1, its negation's bit.
        let to_sign = |words, lits, flip: i32| {
            let lits = _mm256_xor_si256(lits, _mm256_set1_epi32(flip));
            let bit = _mm256_slli_epi32::<LIT_STRIDE_LOG>(lits);
            _mm256_sllv_epi32(words, _mm256_andnot_si256(bit, _mm256_set1_epi32(31)))
        };
        let is_true = |words, lits| to_sign(words, lits, 0);
        let is_false = |words, lits| to_sign(words, lits, 1);
        let signs = |lanes| _mm256_movemask_ps(_mm256_castsi256_ps(lanes)) as u64;
        // A shuffle works within each half of a register, which swaps the middle quarters.
        let in_order =
            |lanes| _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_castps_si256(lanes));
        let mut index = 0;
        while index < watches.len() {
            let left = _mm256_set1_epi64x((watches.len() - index) as i64);
            // Four watches from `index + first`, with zeros in place of those past the end.
            let load = |first: i64| {
                let offsets = _mm256_set_epi64x(first + 3, first + 2, first + 1, first);
                let present = _mm256_cmpgt_epi64(left, offsets);
                let start = watches.as_ptr().wrapping_add(index + first as usize);
                _mm256_castsi256_ps(_mm256_maskload_epi64(start.cast(), present))
            };
            let low = load(0);
            let high = load(4);
            // The even words are the blockers, and the odd ones the rest of the watches.
            let a = in_order(_mm256_shuffle_ps::<0b10_00_10_00>(low, high));
            let data = in_order(_mm256_shuffle_ps::<0b11_01_11_01>(low, high));
            let is_stored = _mm256_slli_epi32::<30>(data);
            let a_words = words_of(a);
            let mut not_due = is_true(a_words, a);
            if TERNARIES {
                let ternary_sign = _mm256_andnot_si256(is_stored, _mm256_slli_epi32::<31>(data));
                // The blend picks bytes, so it needs the sign in all bits of the lane.
                let is_ternary = _mm256_srai_epi32::<31>(ternary_sign);
                let b = _mm256_blendv_epi8(a, _mm256_srli_epi32::<2>(data), is_ternary);
                let b_words = words_of(b);
                let one_false = _mm256_or_si256(is_false(a_words, a), is_false(b_words, b));
                let one_true = _mm256_or_si256(not_due, is_true(b_words, b));
                not_due = _mm256_or_si256(one_true, _mm256_andnot_si256(one_false, is_ternary));
            }
            due |= (signs(not_due) ^ ALL_LANES) << index;
            stored |= signs(is_stored) << index;
            index += LANES;
        }
        // Clears the bits of the lanes past the end.
        Filtered::new(_bzhi_u64(due, watches.len() as u32), stored)
    }
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use super::*;
    use crate::formats::lit::{Lit, Var};
    use crate::search::propagate::has_vector_support;
    use crate::store::arena::{Arena, Meta};
    use crate::store::values::Values;
    use crate::testing::rng;
    use rand::RngExt;

    #[test]
    fn the_vector_kernel_agrees_with_the_portable_one() {
        if !has_vector_support() {
            return;
        }
        let mut rng = rng(5);
        let mut arena = Arena::default();
        let clauses = [3, 9]
            .map(|len| arena.add(&Lit::all(9).take(len).collect::<Vec<_>>(), Meta::IRREDUNDANT));
        for round in 0..2000 {
            let mut values = Values::default();
            values.grow(100);
            for var in Var::all(100) {
                if rng.random_ratio(2, 3) {
                    values.set(var.lit(rng.random()));
                }
            }
            let mut watches = Vec::new();
            for _ in 0..round % (BATCH + 1) {
                let a = Lit::from_code(rng.random_range(0..200));
                let b = Lit::from_code(rng.random_range(0..200));
                let clause = clauses[b.index() % 2];
                let kinds = [Watch::binary(a), Watch::ternary(a, b), Watch::stored(a, clause)];
                watches.push(kinds[rng.random_range(0..3)]);
            }
            let values = values.raw();
            // SAFETY: the features were detected, and all literals are in range.
            unsafe {
                assert_eq!(avx2::<true>(&watches, &values), portable::<true>(&watches, &values));
                assert_eq!(avx2::<false>(&watches, &values), portable::<false>(&watches, &values));
            }
        }
    }
}
