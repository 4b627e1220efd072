//! The places of the set bits in a word, or in a row of words.

use std::borrow::Borrow;

/// The set bits of `mask`, lowest first.
#[inline(always)]
pub(crate) fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        place
    })
}

/// The set bits of a row, lowest first.
pub(crate) fn ones(
    words: impl IntoIterator<Item = impl Borrow<u64>>,
) -> impl Iterator<Item = usize> {
    let of_word = |(word, bits): (usize, _)| {
        set_bits(*Borrow::<u64>::borrow(&bits)).map(move |place| 64 * word + place)
    };
    words.into_iter().enumerate().flat_map(of_word)
}
