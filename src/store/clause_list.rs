//! Clauses back to back in one array, each after a word with its length: the form for clauses
//! that are read as slices. A clause's offset is the index of its length word.

use super::memory::HugeVec;
use crate::formats::lit::{Inner, Literal};

/// Clauses in the numbering `N`.
#[derive(Default, Clone)]
pub(crate) struct ClauseList<N: Copy = Inner> {
    words: HugeVec<Literal<N>>,
    len: usize,
}

impl<N: Copy> ClauseList<N> {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub(crate) fn push(&mut self, clause: &[Literal<N>]) {
        self.push_mapped(clause, |lit| lit);
    }

    /// Adds a clause, translating its literals by `map`.
    #[inline]
    pub(crate) fn push_mapped<L: Copy>(
        &mut self,
        clause: &[L],
        mut map: impl FnMut(L) -> Literal<N>,
    ) {
        self.words.push(Literal::from_code(clause.len() as u32));
        // Most clauses are too short for a call to `memcpy` to pay.
        for &lit in clause {
            self.words.push(map(lit));
        }
        self.len += 1;
    }

    pub(crate) fn clear(&mut self) {
        self.words.truncate(0);
        self.len = 0;
    }

    /// Replaces every literal by its image under `map`.
    #[inline]
    pub(crate) fn map_lits(&mut self, mut map: impl FnMut(Literal<N>) -> Literal<N>) {
        let mut left_in_clause = 0;
        for word in self.words.iter_mut() {
            if left_in_clause == 0 {
                left_in_clause = word.index();
            } else {
                *word = map(*word);
                left_in_clause -= 1;
            }
        }
    }

    /// The same clauses in another numbering, in the same memory.
    #[inline]
    pub(crate) fn translate<M: Copy>(
        mut self,
        mut map: impl FnMut(Literal<N>) -> Literal<M>,
    ) -> ClauseList<M> {
        self.map_lits(|lit| Literal::from_code(map(lit).code()));
        // SAFETY: a literal is a transparent `u32` in every numbering.
        ClauseList { words: unsafe { self.words.cast() }, len: self.len }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[Literal<N>]> + Clone {
        self.between(0, self.end())
    }

    /// The offset of the next clause to be pushed, which is also the number of words.
    pub(crate) fn end(&self) -> usize {
        self.words.len()
    }

    /// The clause at an offset.
    #[inline(always)]
    pub(crate) fn at(&self, offset: usize) -> &[Literal<N>] {
        &self.words[offset + 1..][..self.words[offset].index()]
    }

    /// The clauses between two offsets.
    pub(crate) fn between(
        &self,
        start: usize,
        end: usize,
    ) -> impl Iterator<Item = &[Literal<N>]> + Clone {
        let mut rest = &self.words[start..end];
        std::iter::from_fn(move || {
            let (len, tail) = rest.split_first()?;
            let (clause, tail) = tail.split_at(len.index());
            rest = tail;
            Some(clause)
        })
    }
}
