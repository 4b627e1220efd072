//! The assignment: one bit a literal, set when it is true, so two bits a variable.
//!
//! A test is one shift and mask, and a million variables fit in 250 kB. At most one of a
//! variable's two bits is set.

use std::sync::atomic::AtomicU32;

use super::layout::PACKED_VALUES;
use super::memory::HugeVec;
use crate::formats::lit::{Inner, Lit, Literal, Variable};

/// A partial assignment to the variables of the numbering `N`.
#[derive(Default, Clone)]
pub(crate) struct Values<N = Inner> {
    words: HugeVec<u32>,
    numbering: std::marker::PhantomData<N>,
}

/// The logarithm of the bits that a literal takes: one bit, or a byte in the unpacked layout.
pub(crate) const LIT_STRIDE_LOG: i32 = if PACKED_VALUES { 0 } else { 3 };
/// The logarithm of the number of literals in a word.
pub(crate) const WORD_LITS_LOG: i32 = 5 - LIT_STRIDE_LOG;

/// The words are at least this many, so that a vector kernel can load them all. Their number is a
/// power of two, so that a kernel can bring any index into range by dropping its high bits.
pub(crate) const PADDED_WORDS: usize = 32;

/// The word that holds a literal's bit, and the bit's index in it.
#[inline(always)]
pub(crate) const fn locate<N: Copy>(lit: Literal<N>) -> (usize, u32) {
    (lit.index() >> WORD_LITS_LOG, (lit.code() << LIT_STRIDE_LOG) % 32)
}

impl<N: Copy> Values<N> {
    pub(crate) fn grow(&mut self, vars: usize) {
        let (last_word, _) = locate(Lit::from_code(2 * vars as u32));
        self.words.resize((last_word + 1).next_power_of_two().max(PADDED_WORDS), 0);
    }

    #[inline(always)]
    pub(crate) fn is_true(&self, lit: Literal<N>) -> bool {
        let (word, bit) = locate(lit);
        self.words[word] >> bit & 1 != 0
    }

    #[inline(always)]
    pub(crate) fn is_false(&self, lit: Literal<N>) -> bool {
        self.is_true(!lit)
    }

    #[inline(always)]
    pub(crate) fn is_assigned(&self, var: Variable<N>) -> bool {
        let (word, bit) = locate(var.lit(true));
        let both_literals = if PACKED_VALUES { 0b11 } else { 0x101 };
        self.words[word] >> bit & both_literals != 0
    }

    #[inline(always)]
    pub(crate) fn get(&self, lit: Literal<N>) -> Option<bool> {
        self.is_assigned(lit.var()).then(|| self.is_true(lit))
    }

    /// The unassigned literals of `clause`, which it writes to `buffer`. `None` if one is true.
    #[inline]
    pub(crate) fn open_lits<'a>(
        &self,
        clause: &[Literal<N>],
        buffer: &'a mut Vec<Literal<N>>,
    ) -> Option<&'a [Literal<N>]> {
        if clause.iter().any(|&lit| self.is_true(lit)) {
            return None;
        }
        buffer.clear();
        buffer.extend(clause.iter().filter(|&&lit| !self.is_false(lit)));
        Some(buffer)
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, lit: Literal<N>) {
        debug_assert!(!self.is_assigned(lit.var()));
        let (word, bit) = locate(lit);
        self.words[word] |= 1 << bit;
    }

    #[inline(always)]
    pub(crate) fn unset_all(&mut self, true_lits: impl Iterator<Item = Literal<N>>) {
        let words = &mut *self.words;
        for lit in true_lits {
            let (word, bit) = locate(lit);
            debug_assert!(words[word] >> bit & 1 != 0);
            words[word] ^= 1 << bit;
        }
    }
}

impl Values {
    /// The words, for assigning by compare-and-swap; `locate` finds a literal's bit.
    pub(crate) fn atomic(&mut self) -> &[AtomicU32] {
        // SAFETY: both types have one layout, and the exclusive borrow rules out plain access.
        unsafe { std::slice::from_raw_parts(self.words.as_mut_ptr().cast(), self.words.len()) }
    }

    /// The view that the propagation loop uses.
    #[inline(always)]
    pub(crate) fn raw(&mut self) -> RawValues<'_> {
        assert!(!self.words.is_empty());
        RawValues(&mut self.words)
    }
}

/// The assignment without bounds checks.
pub(crate) struct RawValues<'a>(&'a mut [u32]);

impl RawValues<'_> {
    /// The number of words: a power of two.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub(crate) fn as_ptr(&self) -> *const u32 {
        self.0.as_ptr()
    }

    /// Like `wrapping_word`, if the layout has the bits of eight literals in each byte.
    #[inline(always)]
    pub(crate) fn wrapping_byte(&self, lit: Lit) -> Option<u8> {
        let index = (lit.index() / 8) & (size_of_val(self.0) - 1);
        // SAFETY: as for `wrapping_word`.
        let byte = unsafe { *self.0.as_ptr().cast::<u8>().add(index) };
        (PACKED_VALUES && cfg!(target_endian = "little")).then_some(byte)
    }

    /// The word that holds the bit of `lit`, or some other word if `lit` is out of range.
    #[inline(always)]
    pub(crate) fn wrapping_word(&self, lit: Lit) -> u32 {
        // SAFETY: the number of words is a power of two. `Values::raw` has checked that it is not 0.
        unsafe { *self.0.get_unchecked(locate(lit).0 & (self.0.len() - 1)) }
    }

    /// # Safety
    /// The assignment has grown to hold `lit`.
    #[inline(always)]
    pub(crate) unsafe fn is_true(&self, lit: Lit) -> bool {
        let (word, bit) = locate(lit);
        debug_assert!(word < self.0.len());
        // SAFETY: the caller keeps `lit` in range. In the unpacked layout it has its own byte.
        unsafe {
            if PACKED_VALUES || cfg!(target_endian = "big") {
                *self.0.get_unchecked(word) >> bit & 1 != 0
            } else {
                *self.0.as_ptr().cast::<bool>().add(lit.index())
            }
        }
    }

    /// Two words whose lowest bits say whether `lit` is true and whether it is false.
    ///
    /// # Safety
    /// The assignment has grown to hold `lit`.
    #[inline(always)]
    pub(crate) unsafe fn bits(&self, lit: Lit) -> (u32, u32) {
        let (word, bit) = locate(lit);
        debug_assert!(word < self.0.len());
        // SAFETY: the caller keeps `lit` in range.
        let word = unsafe { *self.0.get_unchecked(word) };
        let (_, negation_bit) = locate(!lit);
        (word >> bit, word >> negation_bit)
    }

    /// # Safety
    /// The assignment has grown to hold `lit`.
    #[inline(always)]
    pub(crate) unsafe fn set(&mut self, lit: Lit) {
        let (word, bit) = locate(lit);
        debug_assert!(word < self.0.len());
        // SAFETY: the caller keeps `lit` in range.
        unsafe { *self.0.get_unchecked_mut(word) |= 1 << bit };
    }
}
