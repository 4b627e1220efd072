//! The propagation kernel for any processor. It handles eight watches or literals in straight-line
//! code, because a loop over a list's own length ends in a mispredicted branch.

use std::hint::select_unpredictable;

use super::kernel::{Filtered, Kernel, SET_BITS, STRIDE, Scanned, present};
use crate::formats::lit::Lit;
use crate::store::arena::{QUAD, is_lit};
use crate::store::layout::INLINE_WATCHES;
use crate::store::values::{RawValues, locate};
use crate::store::watch::Watch;

pub(super) struct Portable;

/// 1 if `lit` is true and otherwise 0. For a word that is no literal of the solver, it is either.
#[inline(always)]
fn true_bit(lit: Lit, values: &RawValues<'_>) -> u32 {
    values.wrapping_word(lit) >> locate(lit).1 & 1
}

impl Kernel for Portable {
    const LANES: usize = 2 * STRIDE;

    #[inline(always)]
    unsafe fn filter<const TERNARIES: bool>(
        watches: *const Watch,
        count: usize,
        values: &RawValues<'_>,
    ) -> Filtered {
        if INLINE_WATCHES == 0 && count == 0 {
            return Filtered { due: 0, stored: 0 };
        }
        // With no watch in the second stride, the first is read again.
        let second = select_unpredictable(count > STRIDE, watches.wrapping_add(STRIDE), watches);
        let mut not_due = 0;
        let mut stored = 0;
        for lane in (0..Self::LANES).rev() {
            // SAFETY: this lies within the strides that the watches reach.
            let watch = unsafe { *[watches, second][lane / STRIDE].add(lane % STRIDE) };
            let a = watch.blocker();
            let mut is_harmless = true_bit(a, values);
            if TERNARIES {
                let b = watch.third_or(a);
                let none_false = 1 ^ (true_bit(!a, values) | true_bit(!b, values));
                is_harmless |= true_bit(b, values) | none_false & u32::from(watch.is_ternary());
            }
            not_due = 2 * not_due + is_harmless;
            stored = 2 * stored + u32::from(watch.clause().is_some());
        }
        let present = present(count, Self::LANES);
        Filtered { due: (present & !not_due).into(), stored: (present & stored).into() }
    }

    #[inline(always)]
    unsafe fn scan(low: *const Lit, high: *const Lit, values: &RawValues<'_>) -> Scanned {
        let mut true_lits = 0;
        let mut false_lits = 0;
        let mut others = 0;
        for index in (0..2 * QUAD).rev() {
            // SAFETY: both point to quads.
            let word = unsafe { *[low, high][index / QUAD].add(index % QUAD) };
            let bits = values.wrapping_word(word);
            true_lits = 2 * true_lits + (bits >> locate(word).1 & 1);
            false_lits = 2 * false_lits + (bits >> locate(!word).1 & 1);
            others = 2 * others + u32::from(!is_lit(word));
        }
        Scanned::new(true_lits & !others, (false_lits | others) ^ 0xff)
    }

    #[inline(always)]
    unsafe fn write_indices(mask: u64, first: u32, out: *mut u32) {
        let indices = SET_BITS[mask as u8 as usize].map(|bit| first + u32::from(bit));
        // SAFETY: there is room for eight numbers.
        unsafe { out.cast::<[u32; 8]>().write(indices) };
    }
}
