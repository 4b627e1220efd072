//! Iterators over the indices of the set bits in a word, or in a sequence of words.

use std::borrow::Borrow;

/// The indices of the set bits of `mask`, lowest first.
#[inline(always)]
pub(crate) fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        if mask == 0 {
            return None;
        }
        let index = mask.trailing_zeros() as usize;
        mask &= mask.wrapping_sub(1);
        Some(index)
    })
}

/// The indices of the set bits of a bit vector, lowest first. The first word holds bits 0 to 63.
pub(crate) fn ones(
    words: impl IntoIterator<Item = impl Borrow<u64>>,
) -> impl Iterator<Item = usize> {
    words.into_iter().enumerate().flat_map(|(index, word)| {
        set_bits(*word.borrow()).map(move |bit| u64::BITS as usize * index + bit)
    })
}
