//! The propagation kernel for AVX2: one watch or literal in each of eight 32-bit lanes. A lane
//! keeps a truth value in its sign bit.
//!
//! This relies on the layout of `Watch`: the blocker, then a word whose bit 1 marks a stored
//! clause. Without that bit, bit 0 marks a ternary clause, and the bits from 2 up are its third
//! literal. It also relies on the sign bit marking a word of the arena that is no literal.

use std::arch::x86_64::*;

use super::kernel::{Filtered, Kernel, SET_BITS, STRIDE, Scanned, strides};
use crate::formats::lit::Lit;
use crate::store::arena::QUAD;
use crate::store::values::{LIT_STRIDE_LOG, RawValues, WORD_LITS_LOG};
use crate::store::watch::Watch;

/// With `GATHERS` it fetches the values of eight literals by one instruction, and otherwise by a
/// plain load for each.
pub(super) struct Avx2<const GATHERS: bool>;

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

/// AMD's processors run a gather in microcode. Measured on Zen 5: with plain loads, both loops of
/// propagation take a tenth less time.
pub(super) fn has_fast_gather() -> bool {
    static IS_AMD: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
        // SAFETY: every x86-64 processor has this instruction.
        #[allow(unused_unsafe, reason = "it is unsafe in the oldest Rust that we support")]
        let vendor = unsafe { __cpuid(0) };
        vendor.ebx.to_le_bytes() == *b"Auth"
    });
    !*IS_AMD
}

/// The values of the literals in eight lanes, as sign bits.
struct Lookup {
    is_true: __m256i,
    is_false: __m256i,
}

/// The word of `values` for the literal in each lane.
///
/// # Safety
/// As for `Kernel`.
#[inline(always)]
unsafe fn gather_words(lits: __m256i, values: &RawValues<'_>) -> __m256i {
    // SAFETY: each gathered word is in `values`.
    unsafe {
        let indices = _mm256_srli_epi32::<WORD_LITS_LOG>(lits);
        _mm256_i32gather_epi32::<4>(values.as_ptr().cast(), indices)
    }
}

/// The same for the literals at `address(lane)`, which start at bit `shift`. A lane with no literal
/// there gets any word.
///
/// # Safety
/// The processor must have AVX2 and BMI1, and each address must point to an initialised word.
#[inline(always)]
unsafe fn load_words(
    address: impl Fn(usize) -> *const u32,
    shift: u32,
    values: &RawValues<'_>,
) -> __m256i {
    let index_bits = values.len().trailing_zeros();
    // SAFETY: the length of `values` is a power of two, so every index of so many bits is in range.
    unsafe {
        // No closure here: one that the compiler does not inline would lack these instructions.
        let mut words = [_mm256_setzero_si256(); 8];
        for (lane, word) in words.iter_mut().enumerate() {
            // Volatile, or the compiler would take the literal out of a vector, which is slower.
            let code = address(lane).read_volatile();
            let index = _bextr_u32(code, shift + WORD_LITS_LOG as u32, index_bits);
            *word = _mm256_set1_epi32(values.as_ptr().add(index as usize).read() as i32);
        }
        for first in [0, 2, 4, 6] {
            words[first] = _mm256_blend_epi32::<0b1010_1010>(words[first], words[first + 1]);
        }
        for first in [0, 4] {
            words[first] = _mm256_blend_epi32::<0b1100_1100>(words[first], words[first + 2]);
        }
        _mm256_blend_epi32::<0b1111_0000>(words[0], words[4])
    }
}

/// Picks each lane's literal and its negation out of the lane's word.
///
/// # Safety
/// The processor must have AVX2.
#[inline(always)]
unsafe fn look_up(lits: __m256i, words: __m256i) -> Lookup {
    // SAFETY: the processor has AVX2.
    unsafe {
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

impl<const GATHERS: bool> Kernel for Avx2<GATHERS> {
    const LANES: usize = 8;

    #[inline(always)]
    unsafe fn filter<const TERNARIES: bool>(
        watches: *const Watch,
        count: usize,
        values: &RawValues<'_>,
    ) -> Filtered {
        let Some(strides) = strides(watches, count) else { return Filtered::NONE };
        // SAFETY: masked loads read only the watches, and give literal 0 in the other lanes. Plain
        // loads stay within the strides that the watches reach.
        unsafe {
            let word_of = |lane: usize| strides[lane / STRIDE].add(lane % STRIDE).cast::<u32>();
            let load = |stride: usize| {
                if !GATHERS {
                    return _mm256_loadu_ps(strides[stride].cast());
                }
                let first = (stride * STRIDE) as i64;
                let offsets = _mm256_set_epi64x(first + 3, first + 2, first + 1, first);
                let present = _mm256_cmpgt_epi64(_mm256_set1_epi64x(count as i64), offsets);
                let start = watches.wrapping_add(first as usize);
                _mm256_castsi256_ps(_mm256_maskload_epi64(start.cast(), present))
            };
            let low = load(0);
            let high = load(1);
            // A shuffle works within each half of a register, which swaps the middle quarters.
            let in_order =
                |lanes| _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_castps_si256(lanes));
            // The even words are the blockers, and the odd ones the rest of the watches.
            let blockers = in_order(_mm256_shuffle_ps::<0b10_00_10_00>(low, high));
            let data = in_order(_mm256_shuffle_ps::<0b11_01_11_01>(low, high));
            let is_stored = _mm256_slli_epi32::<30>(data);
            let words = if GATHERS {
                gather_words(blockers, values)
            } else {
                load_words(word_of, 0, values)
            };
            let a = look_up(blockers, words);
            let mut not_due = a.is_true;
            if TERNARIES {
                let ternary_sign = _mm256_andnot_si256(is_stored, _mm256_slli_epi32::<31>(data));
                let is_ternary = _mm256_srai_epi32::<31>(ternary_sign);
                let thirds = _mm256_and_si256(_mm256_srli_epi32::<2>(data), is_ternary);
                let words = if GATHERS {
                    gather_words(thirds, values)
                } else {
                    load_words(|lane| word_of(lane).add(1), 2, values)
                };
                let b = look_up(thirds, words);
                let none_false =
                    _mm256_andnot_si256(_mm256_or_si256(a.is_false, b.is_false), is_ternary);
                let third_true = _mm256_and_si256(b.is_true, is_ternary);
                not_due = _mm256_or_si256(not_due, _mm256_or_si256(none_false, third_true));
            }
            let present = _bzhi_u32(u32::MAX, count.min(Self::LANES) as u32);
            let due = present & !signs(not_due);
            Filtered { due: due.into(), stored: (present & signs(is_stored)).into() }
        }
    }

    #[inline(always)]
    unsafe fn scan(low: *const Lit, high: *const Lit, values: &RawValues<'_>) -> Scanned {
        // SAFETY: both point to quads. A word that is no literal is gathered as literal 0.
        unsafe {
            let lits = _mm256_loadu2_m128i(high.cast(), low.cast());
            let words = if GATHERS {
                gather_words(_mm256_max_epi32(lits, _mm256_setzero_si256()), values)
            } else {
                load_words(|lane| [low, high][lane / QUAD].add(lane % QUAD).cast(), 0, values)
            };
            let Lookup { is_true, is_false } = look_up(lits, words);
            Scanned::new(
                signs(_mm256_andnot_si256(lits, is_true)),
                signs(_mm256_or_si256(lits, is_false)) ^ 0xff,
            )
        }
    }

    #[inline(always)]
    unsafe fn write_indices(mask: u64, first: u32, out: *mut u32) {
        // SAFETY: there is room for eight numbers.
        unsafe {
            let bytes = _mm_cvtsi64_si128(i64::from_le_bytes(SET_BITS[mask as u8 as usize]));
            let indices =
                _mm256_add_epi32(_mm256_cvtepu8_epi32(bytes), _mm256_set1_epi32(first as i32));
            _mm256_storeu_si256(out.cast(), indices);
        }
    }
}
