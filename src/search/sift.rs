//! Tests up to 64 watches against the assignment without a branch, eight at a time with AVX2.
//!
//! A watch is due unless its blocker is true. A ternary clause can be sifted closer, at the cost
//! of a second look-up: it is due only if neither literal is true and one is false.

use crate::store::layout::BLOCKERS;
use crate::store::values::RawValues;
use crate::store::watch::Watch;

/// One bit of a word for each watch.
pub(super) const BATCH: usize = u64::BITS as usize;

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Sifted {
    pub(super) due: u64,
    /// The watches that refer to the arena.
    pub(super) stored: u64,
}

impl Sifted {
    #[inline(always)]
    fn new(due: u64, stored: u64) -> Sifted {
        Sifted { due: if BLOCKERS { due } else { due | stored }, stored }
    }
}

/// # Safety
/// `values` holds the literals of all `watches`.
#[inline(always)]
pub(super) unsafe fn portable<const TERNARIES: bool>(
    watches: &[Watch],
    values: &RawValues<'_>,
) -> Sifted {
    debug_assert!(watches.len() <= BATCH);
    let (mut due, mut stored) = (0, 0);
    for &watch in watches.iter().rev() {
        let a = watch.blocker();
        // SAFETY: both literals come from a watch.
        let ((a_true, a_false), (b_true, b_false)) =
            unsafe { (values.bits(a), values.bits(watch.third_or(a))) };
        let is_due = match TERNARIES {
            true => !(a_true | b_true) & (a_false | b_false | u32::from(!watch.is_ternary())),
            false => !a_true,
        };
        due = due << 1 | u64::from(is_due & 1);
        stored = stored << 1 | u64::from(watch.clause().is_some());
    }
    Sifted::new(due, stored)
}

/// # Safety
/// The processor has AVX2, and `values` holds literal 0 and those of all `watches`.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(super) unsafe fn avx2<const TERNARIES: bool>(
    watches: &[Watch],
    values: &RawValues<'_>,
) -> Sifted {
    use std::arch::x86_64::*;

    use crate::store::values::{LIT_STRIDE_LOG, WORD_LITS_LOG};

    debug_assert!(watches.len() <= BATCH);
    let (mut due, mut stored) = (0, 0);
    // SAFETY: masked loads read only `watches`, and give literal 0 in the other lanes. So each
    // gathered word is in `values`.
    unsafe {
        let words_of = |lits| {
            _mm256_i32gather_epi32::<4>(
                values.as_ptr().cast(),
                _mm256_srli_epi32::<WORD_LITS_LOG>(lits),
            )
        };
        // A literal's bit, or with `flip` its negation's, moves to the lane's sign.
        let to_sign = |words, lits, flip: i32| {
            let bit = _mm256_slli_epi32::<LIT_STRIDE_LOG>(_mm256_xor_si256(
                lits,
                _mm256_set1_epi32(flip),
            ));
            _mm256_sllv_epi32(words, _mm256_andnot_si256(bit, _mm256_set1_epi32(31)))
        };
        let signs = |lanes| _mm256_movemask_ps(_mm256_castsi256_ps(lanes)) as u64;
        let mut place = 0;
        while place < watches.len() {
            let left = _mm256_set1_epi64x((watches.len() - place) as i64);
            let load = |first: i64| {
                let present = _mm256_cmpgt_epi64(
                    left,
                    _mm256_set_epi64x(first + 3, first + 2, first + 1, first),
                );
                let start = watches.as_ptr().wrapping_add(place + first as usize);
                _mm256_castsi256_ps(_mm256_maskload_epi64(start.cast(), present))
            };
            let (low, high) = (load(0), load(4));
            let in_order =
                |lanes| _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_castps_si256(lanes));
            let a = in_order(_mm256_shuffle_ps::<0b10_00_10_00>(low, high));
            let data = in_order(_mm256_shuffle_ps::<0b11_01_11_01>(low, high));
            let (is_stored, a_words) = (_mm256_slli_epi32::<30>(data), words_of(a));
            let mut idle = to_sign(a_words, a, 0);
            if TERNARIES {
                let is_ternary = _mm256_srai_epi32::<31>(_mm256_andnot_si256(
                    is_stored,
                    _mm256_slli_epi32::<31>(data),
                ));
                let b = _mm256_blendv_epi8(a, _mm256_srli_epi32::<2>(data), is_ternary);
                let b_words = words_of(b);
                let one_false = _mm256_or_si256(to_sign(a_words, a, 1), to_sign(b_words, b, 1));
                idle = _mm256_or_si256(
                    _mm256_or_si256(idle, to_sign(b_words, b, 0)),
                    _mm256_andnot_si256(one_false, is_ternary),
                );
            }
            due |= (signs(idle) ^ 0xff) << place;
            stored |= signs(is_stored) << place;
            place += 8;
        }
        Sifted::new(_bzhi_u64(due, watches.len() as u32), stored)
    }
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use super::*;
    use crate::formats::lit::{Lit, Var};
    use crate::store::arena::{Arena, Meta};
    use crate::store::values::Values;
    use crate::testing::rng;
    use rand::RngExt;

    #[test]
    fn the_vector_kernel_agrees_with_the_portable_one() {
        if !super::super::propagate::has_vector_support() {
            return;
        }
        let (mut rng, mut arena) = (rng(5), Arena::default());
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
            let mut watch = |_| {
                let [a, b] = [0; 2].map(|_| Lit::from_code(rng.random_range(0..200)));
                [Watch::binary(a), Watch::ternary(a, b), Watch::stored(a, clauses[b.index() % 2])]
                    [rng.random_range(0..3)]
            };
            let (watches, values): (Vec<_>, _) =
                ((0..round % (BATCH + 1)).map(&mut watch).collect(), values.raw());
            // SAFETY: the features were detected, and all literals are in range.
            unsafe {
                assert_eq!(avx2::<true>(&watches, &values), portable::<true>(&watches, &values));
                assert_eq!(avx2::<false>(&watches, &values), portable::<false>(&watches, &values));
            }
        }
    }
}
