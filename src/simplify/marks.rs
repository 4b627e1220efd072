//! Sets of literals or of variables, with one bit for each, so that they stay in the cache.

use std::marker::PhantomData;

use crate::formats::lit::{Lit, Var};

const WORD_BITS: usize = u64::BITS as usize;

/// A bit set. It must be sized, by `new` or `grow`, for every variable that it is asked about.
#[derive(Default, Clone)]
pub(crate) struct Marks<T> {
    words: Vec<u64>,
    item: PhantomData<T>,
}

/// What `Marks` can hold: a literal or a variable.
pub(crate) trait Indexed: Copy {
    const BITS_PER_VAR: usize;

    /// The item's position in the bit set.
    fn bit(self) -> usize;
}

impl Indexed for Lit {
    const BITS_PER_VAR: usize = 2;

    fn bit(self) -> usize {
        self.index()
    }
}

impl Indexed for Var {
    const BITS_PER_VAR: usize = 1;

    fn bit(self) -> usize {
        self.index()
    }
}

impl<T: Indexed> Marks<T> {
    /// An empty set with room for `vars` variables.
    pub(crate) fn new(vars: usize) -> Marks<T> {
        Marks { words: vec![0; Self::words_for(vars)], item: PhantomData }
    }

    /// Makes room for at least `vars` variables.
    pub(crate) fn grow(&mut self, vars: usize) {
        self.words.resize(Self::words_for(vars).max(self.words.len()), 0);
    }

    fn words_for(vars: usize) -> usize {
        (vars * T::BITS_PER_VAR).div_ceil(WORD_BITS)
    }

    #[inline(always)]
    pub(crate) fn has(&self, item: T) -> bool {
        self.words[item.bit() / WORD_BITS] >> (item.bit() % WORD_BITS) & 1 != 0
    }

    /// The number of items in the set. It scans the whole set.
    pub(crate) fn count(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Adds the item, and returns whether it is new.
    #[inline(always)]
    pub(crate) fn insert(&mut self, item: T) -> bool {
        let is_new = !self.has(item);
        self.words[item.bit() / WORD_BITS] |= 1 << (item.bit() % WORD_BITS);
        is_new
    }

    /// Removes the item, and returns whether it was there.
    #[inline(always)]
    pub(crate) fn remove(&mut self, item: T) -> bool {
        let was_there = self.has(item);
        self.words[item.bit() / WORD_BITS] &= !(1 << (item.bit() % WORD_BITS));
        was_there
    }

    #[inline(always)]
    pub(crate) fn insert_all(&mut self, items: &[T]) {
        for &item in items {
            self.insert(item);
        }
    }

    #[inline(always)]
    pub(crate) fn remove_all(&mut self, items: &[T]) {
        for &item in items {
            self.remove(item);
        }
    }
}
