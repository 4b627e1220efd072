//! Clauses back to back in one array, each after its length: the form in which they travel
//! between the parts of the solver.

use super::memory::HugeVec;
use crate::formats::lit::Lit;

#[derive(Default, Clone)]
pub(crate) struct ClauseList {
    words: HugeVec<Lit>,
    len: usize,
}

impl ClauseList {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub(crate) fn push(&mut self, clause: &[Lit]) {
        self.push_mapped(clause, |lit| lit);
    }

    #[inline]
    pub(crate) fn push_mapped(&mut self, clause: &[Lit], mut map: impl FnMut(Lit) -> Lit) {
        self.words.push(Lit::from_code(clause.len() as u32));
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

    #[inline]
    pub(crate) fn map_lits(&mut self, mut map: impl FnMut(Lit) -> Lit) {
        let mut left = 0;
        for word in self.words.iter_mut() {
            if left == 0 {
                left = word.index();
            } else {
                *word = map(*word);
                left -= 1;
            }
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[Lit]> + Clone {
        self.between(0, self.end())
    }

    /// The place of the next clause to be pushed.
    pub(crate) fn end(&self) -> usize {
        self.words.len()
    }

    /// The clause at a place.
    #[inline(always)]
    pub(crate) fn at(&self, place: usize) -> &[Lit] {
        &self.words[place + 1..][..self.words[place].index()]
    }

    /// The clauses between two places.
    pub(crate) fn between(&self, start: usize, end: usize) -> impl Iterator<Item = &[Lit]> + Clone {
        let mut rest = &self.words[start..end];
        std::iter::from_fn(move || {
            let (len, tail) = rest.split_first()?;
            let (clause, tail) = tail.split_at(len.index());
            rest = tail;
            Some(clause)
        })
    }
}
