//! The propagation kernel for any processor. It handles eight watches or literals in straight-line
//! code, because a loop over a list's own length ends in a mispredicted branch.

use super::kernel::{Filtered, Kernel, SET_BITS, STRIDE, Scanned, present, strides};
use crate::formats::lit::Lit;
use crate::store::arena::{QUAD, is_lit};
use crate::store::values::{RawValues, locate};
use crate::store::watch::Watch;

pub(super) struct Portable;

/// An array whose entry at each index is the value of an expression, computed while compiling.
macro_rules! table {
    (|$index:ident| $entry:expr) => {{
        let mut table = [{
            let $index = 0_usize;
            $entry
        }; _];
        let mut $index = 0_usize;
        while $index < table.len() {
            table[$index] = $entry;
            $index += 1;
        }
        table
    }};
}

/// `SET_BITS` in the width that `write_indices` needs.
static WIDE_SET_BITS: [[u32; 8]; 256] = table!(|mask| table!(|at| SET_BITS[mask][at] as u32));

/// For a byte of packed values and a literal's bit in it, the `Scanned` of that literal alone.
static SCANNED: [[u16; 8]; 256] = table!(|byte| table!(|bit| {
    ((byte >> bit & 1) << u8::BITS | !byte >> (bit ^ 1) & 1) as u16
}));

/// The `Scanned` of `lit` alone. For a word that is no literal of the solver, it is any of those.
#[inline(always)]
fn scan_one(lit: Lit, values: &RawValues<'_>) -> u32 {
    match values.wrapping_byte(lit) {
        Some(byte) => SCANNED[usize::from(byte)][lit.index() % 8].into(),
        None => Scanned::new(true_bit(lit, values), 1 ^ true_bit(!lit, values)).0,
    }
}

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
        let Some(strides) = strides(watches, count) else { return Filtered::NONE };
        let mut not_due = 0;
        let mut stored = 0;
        for lane in (0..Self::LANES).rev() {
            // SAFETY: this lies within the strides that the watches reach.
            let watch = unsafe { *strides[lane / STRIDE].add(lane % STRIDE) };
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
        let mut scanned = 0;
        let mut others = 0;
        for index in (0..2 * QUAD).rev() {
            // SAFETY: both point to quads.
            let word = unsafe { *[low, high][index / QUAD].add(index % QUAD) };
            scanned = 2 * scanned + scan_one(word, values);
            others = 2 * others + u32::from(!is_lit(word));
        }
        Scanned(scanned & !Scanned::new(others, others).0)
    }

    #[inline(always)]
    unsafe fn write_indices(mask: u64, first: u32, out: *mut u32) {
        let indices = WIDE_SET_BITS[mask as u8 as usize].map(|bit| first + bit);
        // SAFETY: there is room for eight numbers.
        unsafe { out.cast::<[u32; 8]>().write(indices) };
    }

    /// Not every processor has an instruction for this.
    #[inline(always)]
    fn count(mask: u64) -> usize {
        const COUNTS: [u8; 256] = table!(|mask| mask.count_ones() as u8);
        COUNTS[mask as u8 as usize].into()
    }
}
