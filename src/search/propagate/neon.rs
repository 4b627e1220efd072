//! The propagation kernel for NEON, which every 64-bit Arm processor has: one watch or literal in
//! each lane of two registers. It relies on the same layouts as `avx2.rs`.
//!
//! NEON has no gather, so each lane's word of the values is fetched by a plain load. It has no
//! instruction for a mask of lanes either, so each lane keeps its own bit and the lanes are summed.

use std::arch::aarch64::*;

use super::kernel::{Filtered, Kernel, STRIDE, Scanned, present, strides};
use super::portable::Portable;
use crate::formats::lit::Lit;
use crate::store::values::{LIT_STRIDE_LOG, RawValues};
use crate::store::watch::Watch;

pub(super) struct Neon;

/// The values of the literals in four lanes. A lane is all ones or all zeros.
struct Lookup {
    is_true: uint32x4_t,
    is_false: uint32x4_t,
}

/// Looks up `lits`, which are the words at `address(lane)` from bit `shift` up. A lane with no
/// literal gets any value.
///
/// # Safety
/// Each address must point to an initialised word.
#[inline(always)]
unsafe fn look_up(
    lits: uint32x4_t,
    address: impl Fn(usize) -> *const u32,
    shift: u32,
    values: &RawValues<'_>,
) -> Lookup {
    // SAFETY: the caller's words are initialised, and `wrapping_word` takes any literal.
    unsafe {
        // Volatile, or the compiler would take the literal out of a vector, which is slower.
        let word =
            |lane| values.wrapping_word(Lit::from_code(address(lane).read_volatile() >> shift));
        let mut words = vdupq_n_u32(word(0));
        words = vsetq_lane_u32::<1>(word(1), words);
        words = vsetq_lane_u32::<2>(word(2), words);
        words = vsetq_lane_u32::<3>(word(3), words);
        let one = vdupq_n_u32(1);
        let has_bit = |lits| {
            let bit = vandq_u32(vshlq_n_u32::<LIT_STRIDE_LOG>(lits), vdupq_n_u32(31));
            vtstq_u32(words, vshlq_u32(one, vreinterpretq_s32_u32(bit)))
        };
        Lookup { is_true: has_bit(lits), is_false: has_bit(veorq_u32(lits, one)) }
    }
}

/// Two masks of eight bits, each from the lanes of two registers.
#[inline(always)]
fn masks(first: [uint32x4_t; 2], second: [uint32x4_t; 2]) -> [u32; 2] {
    const BITS: [u16; 8] = [1, 2, 4, 8, 16, 32, 64, 128];
    // SAFETY: the processor has NEON, and `BITS` fills a register.
    unsafe {
        let narrow = |[low, high]: [uint32x4_t; 2]| {
            vuzp1q_u16(vreinterpretq_u16_u32(low), vreinterpretq_u16_u32(high))
        };
        let bits = vld1q_u16(BITS.as_ptr());
        let low_bytes = vandq_u16(narrow(first), bits);
        let high_bytes = vandq_u16(narrow(second), vshlq_n_u16::<8>(bits));
        vaddvq_u16(vorrq_u16(low_bytes, high_bytes)).to_le_bytes().map(u32::from)
    }
}

impl Kernel for Neon {
    const LANES: usize = 2 * STRIDE;

    #[inline(always)]
    unsafe fn filter<const TERNARIES: bool>(
        watches: *const Watch,
        count: usize,
        values: &RawValues<'_>,
    ) -> Filtered {
        let Some(strides) = strides(watches, count) else { return Filtered::NONE };
        // SAFETY: all loads stay within the strides that the watches reach.
        unsafe {
            let mut not_due = [vdupq_n_u32(0); 2];
            let mut stored = not_due;
            for (half, stride) in strides.into_iter().enumerate() {
                let word_of = |lane: usize| stride.add(lane).cast::<u32>();
                let uint32x4x2_t(blockers, data) = vld2q_u32(stride.cast());
                let a = look_up(blockers, word_of, 0, values);
                not_due[half] = a.is_true;
                stored[half] = vtstq_u32(data, vdupq_n_u32(2));
                if TERNARIES {
                    let is_ternary = vbicq_u32(vtstq_u32(data, vdupq_n_u32(1)), stored[half]);
                    let b = look_up(vshrq_n_u32::<2>(data), |lane| word_of(lane).add(1), 2, values);
                    let is_harmless = vornq_u32(b.is_true, vorrq_u32(a.is_false, b.is_false));
                    not_due[half] = vorrq_u32(a.is_true, vandq_u32(is_harmless, is_ternary));
                }
            }
            let [not_due, stored] = masks(not_due, stored);
            let present = present(count, Self::LANES);
            Filtered { due: (present & !not_due).into(), stored: (present & stored).into() }
        }
    }

    #[inline(always)]
    unsafe fn scan(low: *const Lit, high: *const Lit, values: &RawValues<'_>) -> Scanned {
        // SAFETY: both point to quads.
        unsafe {
            let mut true_lits = [vdupq_n_u32(0); 2];
            let mut non_false_lits = true_lits;
            for (half, quad) in [low, high].into_iter().enumerate() {
                let words = vld1q_u32(quad.cast());
                let is_lit = vcgezq_s32(vreinterpretq_s32_u32(words));
                let found = look_up(words, |lane| quad.add(lane).cast(), 0, values);
                true_lits[half] = vandq_u32(is_lit, found.is_true);
                non_false_lits[half] = vbicq_u32(is_lit, found.is_false);
            }
            let [true_lits, non_false_lits] = masks(true_lits, non_false_lits);
            Scanned::new(true_lits, non_false_lits)
        }
    }

    #[inline(always)]
    unsafe fn write_indices(mask: u64, first: u32, out: *mut u32) {
        // SAFETY: the conditions are the same. The compiler makes vector code of it.
        unsafe { Portable::write_indices(mask, first, out) }
    }
}
