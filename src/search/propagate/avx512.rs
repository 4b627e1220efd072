//! The propagation kernel for AVX-512: one watch in each of sixteen lanes.
//! It relies on the same layouts as `avx2.rs`.

use std::arch::x86_64::*;

use super::kernel::{Filtered, Kernel, Scanned};
use crate::formats::lit::Lit;
use crate::store::values::{LIT_STRIDE_LOG, PADDED_WORDS, RawValues, WORD_LITS_LOG};
use crate::store::watch::Watch;

/// If `PAIRS` is not 0, the values must take so many pairs of registers. A pair holds 512 packed
/// variables. They are then looked up by permutations, not by a gather.
pub(super) struct Avx512<const PAIRS: usize>;

pub(super) fn is_supported() -> bool {
    static IS_SUPPORTED: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
        super::avx2::is_supported()
            && is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512dq")
    });
    *IS_SUPPORTED
}

/// The values of the literals in some lanes, as masks.
struct Lookup {
    is_true: u16,
    is_false: u16,
}

/// The word of `values` for the literal in each `wanted` lane. The other lanes get any word.
///
/// # Safety
/// As for `Kernel`, and `values` has `PAIRS` pairs of registers.
#[inline(always)]
unsafe fn words_of<const PAIRS: usize>(
    lits: __m512i,
    wanted: u16,
    values: &RawValues<'_>,
) -> __m512i {
    // SAFETY: each gathered word is in `values`, and so is each loaded pair.
    unsafe {
        let indices = _mm512_srli_epi32::<{ WORD_LITS_LOG as u32 }>(lits);
        if PAIRS == 0 {
            let zeros = _mm512_setzero_si512();
            return _mm512_mask_i32gather_epi32::<4>(
                zeros,
                wanted,
                indices,
                values.as_ptr().cast(),
            );
        }
        let mut words = _mm512_setzero_si512();
        for pair in 0..PAIRS {
            let first = pair * PADDED_WORDS;
            let low = _mm512_loadu_si512(values.as_ptr().add(first).cast());
            let high = _mm512_loadu_si512(values.as_ptr().add(first + PADDED_WORDS / 2).cast());
            // The permutation uses only the low five bits of each index.
            let of_pair = _mm512_permutex2var_epi32(low, indices, high);
            let is_reached = _mm512_cmpge_epu32_mask(indices, _mm512_set1_epi32(first as i32));
            words = _mm512_mask_blend_epi32(is_reached, words, of_pair);
        }
        words
    }
}

/// The `wanted` lanes whose word has the bit of the lane's literal.
///
/// # Safety
/// The processor must have AVX-512.
#[inline(always)]
unsafe fn has_bit(words: __m512i, lits: __m512i, wanted: u16) -> u16 {
    // SAFETY: the processor has AVX-512.
    unsafe {
        // A rotation uses only the low five bits of its count.
        let count = _mm512_slli_epi32::<{ LIT_STRIDE_LOG as u32 }>(lits);
        _mm512_mask_test_epi32_mask(wanted, words, _mm512_rolv_epi32(_mm512_set1_epi32(1), count))
    }
}

/// Looks up the literals in the `wanted` lanes. The others are neither true nor false.
///
/// # Safety
/// As for `words_of`.
#[inline(always)]
unsafe fn look_up<const PAIRS: usize>(
    lits: __m512i,
    wanted: u16,
    values: &RawValues<'_>,
) -> Lookup {
    // SAFETY: the caller meets the conditions.
    unsafe {
        let words = words_of::<PAIRS>(lits, wanted, values);
        let negations = _mm512_xor_si512(lits, _mm512_set1_epi32(1));
        Lookup {
            is_true: has_bit(words, lits, wanted),
            is_false: has_bit(words, negations, wanted),
        }
    }
}

/// # Safety
/// The processor must have AVX-512.
#[inline(always)]
unsafe fn lane_indices() -> __m512i {
    // SAFETY: the processor has AVX-512.
    unsafe { _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15) }
}

impl<const PAIRS: usize> Kernel for Avx512<PAIRS> {
    const LANES: usize = 16;

    #[inline(always)]
    unsafe fn filter<const TERNARIES: bool>(
        watches: *const Watch,
        count: usize,
        values: &RawValues<'_>,
    ) -> Filtered {
        // SAFETY: masked loads read only the watches.
        unsafe {
            let present = _bzhi_u32(u32::MAX, count.min(Self::LANES) as u32) as u16;
            let low = _mm512_maskz_loadu_epi64(present as u8, watches.cast());
            let high =
                _mm512_maskz_loadu_epi64((present >> 8) as u8, watches.wrapping_add(8).cast());
            // The even words are the blockers, and the odd ones the rest of the watches.
            let one = _mm512_set1_epi32(1);
            let even = _mm512_slli_epi32::<1>(lane_indices());
            let blockers = _mm512_permutex2var_epi32(low, even, high);
            let data = _mm512_permutex2var_epi32(low, _mm512_or_si512(even, one), high);
            let stored = _mm512_test_epi32_mask(data, _mm512_set1_epi32(2));
            let a = look_up::<PAIRS>(blockers, present, values);
            let mut due = present & !a.is_true;
            if TERNARIES {
                let ternary = _mm512_mask_test_epi32_mask(!stored, data, one);
                let b = look_up::<PAIRS>(_mm512_srli_epi32::<2>(data), ternary, values);
                due &= !b.is_true & (!ternary | a.is_false | b.is_false);
            }
            Filtered { due: due.into(), stored: stored.into() }
        }
    }

    #[inline(always)]
    unsafe fn scan(low: *const Lit, high: *const Lit, values: &RawValues<'_>) -> Scanned {
        // SAFETY: both point to quads, and the processor has AVX2 too.
        unsafe {
            if PAIRS == 0 {
                return super::avx2::Avx2::<true>::scan(low, high, values);
            }
            // The lower lanes test that the negations are not true, and the upper ones that the
            // literals are.
            const LOWER: u16 = 0xff;
            let twice = _mm512_broadcast_i32x8(_mm256_loadu2_m128i(high.cast(), low.cast()));
            let is_lit = _mm512_cmpge_epi32_mask(twice, _mm512_setzero_si512());
            let lits = _mm512_xor_si512(twice, _mm512_maskz_set1_epi32(LOWER, 1));
            let words = words_of::<PAIRS>(twice, is_lit, values);
            let words = _mm512_xor_si512(words, _mm512_maskz_set1_epi32(LOWER, -1));
            Scanned(has_bit(words, lits, is_lit).into())
        }
    }

    #[inline(always)]
    unsafe fn write_indices(mask: u64, first: u32, out: *mut u32) {
        // SAFETY: there is room for sixteen numbers.
        unsafe {
            let indices = _mm512_add_epi32(lane_indices(), _mm512_set1_epi32(first as i32));
            // Compressing straight to memory is very slow on some processors.
            _mm512_storeu_si512(out.cast(), _mm512_maskz_compress_epi32(mask as u16, indices));
        }
    }
}
