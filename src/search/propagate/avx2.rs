//! The propagation kernel for AVX2: one watch or literal in each of eight 32-bit lanes. A lane
//! keeps a truth value in its sign bit.
//!
//! This relies on the layout of `Watch`: the blocker, then a word whose bit 1 marks a stored
//! clause. Without that bit, bit 0 marks a ternary clause, and the bits from 2 up are its third
//! literal. It also relies on the sign bit marking a word of the arena that is no literal.

use std::arch::x86_64::*;

use super::kernel::{Filtered, Kernel, Scanned};
use crate::formats::lit::Lit;
use crate::store::values::{LIT_STRIDE_LOG, RawValues, WORD_LITS_LOG};
use crate::store::watch::Watch;

pub(super) struct Avx2;

pub(super) fn is_supported() -> bool {
    static IS_SUPPORTED: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
        is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt")
    });
    *IS_SUPPORTED
}

/// For each mask of eight bits, the indices of its set bits, one a byte.
static SET_BITS: [u64; 256] = {
    let mut table = [0; 256];
    let mut mask = 1;
    while mask < 256 {
        table[mask] = table[mask & (mask - 1)] << 8 | mask.trailing_zeros() as u64;
        mask += 1;
    }
    table
};

/// The values of the literals in eight lanes, as sign bits.
struct Lookup {
    is_true: __m256i,
    is_false: __m256i,
}

/// # Safety
/// As for `Kernel`.
#[inline(always)]
unsafe fn look_up(lits: __m256i, values: &RawValues<'_>) -> Lookup {
    // SAFETY: each gathered word is in `values`.
    unsafe {
        let indices = _mm256_srli_epi32::<WORD_LITS_LOG>(lits);
        let words = _mm256_i32gather_epi32::<4>(values.as_ptr().cast(), indices);
        let bit_to_sign = |lits| {
            let bit = _mm256_slli_epi32::<LIT_STRIDE_LOG>(lits);
            _mm256_sllv_epi32(words, _mm256_andnot_si256(bit, _mm256_set1_epi32(31)))
        };
        let negations = _mm256_xor_si256(lits, _mm256_set1_epi32(1));
        Lookup { is_true: bit_to_sign(lits), is_false: bit_to_sign(negations) }
    }
}

/// # Safety
/// The processor must have AVX2.
#[inline(always)]
unsafe fn signs(lanes: __m256i) -> u32 {
    // SAFETY: the processor has AVX2.
    unsafe { _mm256_movemask_ps(_mm256_castsi256_ps(lanes)) as u32 }
}

impl Kernel for Avx2 {
    const LANES: usize = 8;

    #[inline(always)]
    unsafe fn filter<const TERNARIES: bool>(
        watches: *const Watch,
        count: usize,
        values: &RawValues<'_>,
    ) -> Filtered {
        // SAFETY: masked loads read only the watches, and give literal 0 in the other lanes.
        unsafe {
            // Four watches from `first`, with zeros in place of those past the end.
            let load = |first: i64| {
                let offsets = _mm256_set_epi64x(first + 3, first + 2, first + 1, first);
                let present = _mm256_cmpgt_epi64(_mm256_set1_epi64x(count as i64), offsets);
                let start = watches.wrapping_add(first as usize);
                _mm256_castsi256_ps(_mm256_maskload_epi64(start.cast(), present))
            };
            let low = load(0);
            let high = load(4);
            // A shuffle works within each half of a register, which swaps the middle quarters.
            let in_order =
                |lanes| _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_castps_si256(lanes));
            // The even words are the blockers, and the odd ones the rest of the watches.
            let blockers = in_order(_mm256_shuffle_ps::<0b10_00_10_00>(low, high));
            let data = in_order(_mm256_shuffle_ps::<0b11_01_11_01>(low, high));
            let is_stored = _mm256_slli_epi32::<30>(data);
            let a = look_up(blockers, values);
            let mut not_due = a.is_true;
            if TERNARIES {
                let ternary_sign = _mm256_andnot_si256(is_stored, _mm256_slli_epi32::<31>(data));
                // The blend picks bytes, so it needs the sign in all bits of the lane.
                let is_ternary = _mm256_srai_epi32::<31>(ternary_sign);
                let thirds = _mm256_blendv_epi8(blockers, _mm256_srli_epi32::<2>(data), is_ternary);
                let b = look_up(thirds, values);
                let one_false = _mm256_or_si256(a.is_false, b.is_false);
                let one_true = _mm256_or_si256(a.is_true, b.is_true);
                not_due = _mm256_or_si256(one_true, _mm256_andnot_si256(one_false, is_ternary));
            }
            let due = _bzhi_u32(!signs(not_due), count.min(Self::LANES) as u32);
            Filtered { due: due.into(), stored: signs(is_stored).into() }
        }
    }

    #[inline(always)]
    unsafe fn scan(low: *const Lit, high: *const Lit, values: &RawValues<'_>) -> Scanned {
        // SAFETY: both point to quads. A word that is no literal is looked up as literal 0.
        unsafe {
            let words = _mm256_loadu2_m128i(high.cast(), low.cast());
            let lits = _mm256_max_epi32(words, _mm256_setzero_si256());
            let Lookup { is_true, is_false } = look_up(lits, values);
            Scanned {
                true_lits: signs(_mm256_andnot_si256(words, is_true)),
                non_false_lits: signs(_mm256_or_si256(words, is_false)) ^ 0xff,
            }
        }
    }

    #[inline(always)]
    unsafe fn write_indices(mask: u64, first: u32, out: *mut u32) {
        // SAFETY: there is room for eight numbers.
        unsafe {
            let bytes = _mm_cvtsi64_si128(SET_BITS[mask as u8 as usize] as i64);
            let indices =
                _mm256_add_epi32(_mm256_cvtepu8_epi32(bytes), _mm256_set1_epi32(first as i32));
            _mm256_storeu_si256(out.cast(), indices);
        }
    }
}
