//! A bit set of trail or queue positions. It gives them back highest first, so its users need
//! neither a heap nor a sort.

const WORD_BITS: usize = u64::BITS as usize;

#[derive(Default)]
pub(crate) struct PositionSet {
    words: Vec<u64>,
}

impl PositionSet {
    /// Makes room for the positions up to `len`.
    #[inline]
    pub(crate) fn grow(&mut self, len: usize) {
        if self.words.len() <= len / WORD_BITS {
            self.words.resize(len / WORD_BITS + 1, 0);
        }
    }

    /// Inserts `position` if it is `wanted`, without a branch.
    #[inline(always)]
    pub(crate) fn insert_if(&mut self, position: u32, wanted: bool) {
        self.words[position as usize / WORD_BITS] |= u64::from(wanted) << (position % u64::BITS);
    }

    /// Inserts `position`, and returns whether it is new.
    #[inline(always)]
    pub(crate) fn insert(&mut self, position: u32) -> bool {
        let word = &mut self.words[position as usize / WORD_BITS];
        let bit = 1 << (position % u64::BITS);
        let is_new = *word & bit == 0;
        *word |= bit;
        is_new
    }

    /// Removes and returns the highest position. Requires that the set is not empty and has no
    /// position above `bound`, where the scan starts.
    #[inline(always)]
    pub(crate) fn pop_highest(&mut self, bound: u32) -> u32 {
        let mut index = bound as usize / WORD_BITS;
        while self.words[index] == 0 {
            index -= 1;
        }
        let bit = self.words[index].ilog2();
        self.words[index] ^= 1 << bit;
        index as u32 * u64::BITS + bit
    }
}
