//! A set of trail or queue positions as bits, which gives them back in order without sorting.

#[derive(Default)]
pub(crate) struct PositionSet {
    words: Vec<u64>,
}

impl PositionSet {
    /// Makes room for the positions below `len`.
    #[inline]
    pub(crate) fn grow(&mut self, len: usize) {
        if self.words.len() <= len / 64 {
            self.words.resize(len / 64 + 1, 0);
        }
    }

    #[inline(always)]
    pub(crate) fn insert_if(&mut self, position: u32, wanted: bool) {
        self.words[position as usize / 64] |= u64::from(wanted) << (position % 64);
    }

    /// Says whether the position is new.
    #[inline(always)]
    pub(crate) fn insert(&mut self, position: u32) -> bool {
        let (word, bit) = (&mut self.words[position as usize / 64], 1 << (position % 64));
        let is_new = *word & bit == 0;
        *word |= bit;
        is_new
    }

    /// Takes out the highest position. There is one, and none is above `bound`.
    #[inline(always)]
    pub(crate) fn pop_highest(&mut self, bound: u32) -> u32 {
        let mut index = bound as usize / 64;
        while self.words[index] == 0 {
            index -= 1;
        }
        let bit = self.words[index].ilog2();
        self.words[index] ^= 1 << bit;
        index as u32 * 64 + bit
    }
}
