//! Sets of literals and of variables, a bit each, so that they stay in the cache.

use crate::formats::lit::{Lit, Var};

#[derive(Default, Clone)]
pub(crate) struct Marks<T> {
    words: Vec<u64>,
    of: std::marker::PhantomData<T>,
}

pub(crate) trait Indexed: Copy {
    const PER_VAR: usize;
    fn bit(self) -> usize;
}

impl Indexed for Lit {
    const PER_VAR: usize = 2;

    fn bit(self) -> usize {
        self.index()
    }
}

impl Indexed for Var {
    const PER_VAR: usize = 1;

    fn bit(self) -> usize {
        self.index()
    }
}

impl<T: Indexed> Marks<T> {
    pub(crate) fn new(vars: usize) -> Marks<T> {
        Marks { words: vec![0; (vars * T::PER_VAR).div_ceil(64)], of: std::marker::PhantomData }
    }

    pub(crate) fn grow(&mut self, vars: usize) {
        self.words.resize((vars * T::PER_VAR).div_ceil(64).max(self.words.len()), 0);
    }

    #[inline(always)]
    pub(crate) fn has(&self, item: T) -> bool {
        self.words[item.bit() / 64] >> (item.bit() % 64) & 1 != 0
    }

    pub(crate) fn count(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Says whether the item is new.
    #[inline(always)]
    pub(crate) fn insert(&mut self, item: T) -> bool {
        let is_new = !self.has(item);
        self.words[item.bit() / 64] |= 1 << (item.bit() % 64);
        is_new
    }

    /// Says whether the item was there.
    #[inline(always)]
    pub(crate) fn remove(&mut self, item: T) -> bool {
        let was_there = self.has(item);
        self.words[item.bit() / 64] &= !(1 << (item.bit() % 64));
        was_there
    }

    #[inline(always)]
    pub(crate) fn insert_all(&mut self, items: &[T]) {
        items.iter().for_each(|&item| _ = self.insert(item));
    }

    #[inline(always)]
    pub(crate) fn remove_all(&mut self, items: &[T]) {
        items.iter().for_each(|&item| _ = self.remove(item));
    }
}
