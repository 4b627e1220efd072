//! A whole formula on its way into the search or the database, in a form that is only ever read
//! from start to end.
//!
//! Huge formulas are mostly binary and ternary clauses, and neighbours often have the same first
//! literal. Such neighbours form a *run*, which stores that literal and their length once. So a
//! pairwise at-most-one constraint takes four bytes a clause.
//!
//! ```text
//! run of binaries    | BINARIES + count  | first | b   | b   | ...
//! run of ternaries   | TERNARIES + count | first | b c | b c | ...
//! any other clause   | length            | literal | literal | ...
//! ```

use std::convert::Infallible;

use super::memory::HugeVec;
use crate::formats::lit::{Inner, Literal};

/// The tags of a header word. Its other bits are a count or a length.
const BINARIES: u32 = 2 << 30;
const TERNARIES: u32 = 3 << 30;
const COUNT_MASK: u32 = (1 << 30) - 1;

/// Clauses in the numbering `N`, in the order in which they were pushed.
#[derive(Default, Clone)]
pub(crate) struct ClauseRuns<N: Copy = Inner> {
    words: HugeVec<Literal<N>>,
    /// The offset of the last header, if that starts a run which may still grow.
    open_run: Option<usize>,
    counts: Counts,
}

#[derive(Default, Clone, Copy)]
pub(crate) struct Counts {
    pub(crate) clauses: usize,
    pub(crate) literals: usize,
    pub(crate) units: usize,
    pub(crate) binaries: usize,
}

/// The number of words after `header`.
#[inline(always)]
fn words_after(header: u32) -> usize {
    let count = (header & COUNT_MASK) as usize;
    match header & !COUNT_MASK {
        BINARIES => 1 + count,
        TERNARIES => 1 + 2 * count,
        _ => count,
    }
}

impl<N: Copy + Eq> ClauseRuns<N> {
    pub(crate) fn len(&self) -> usize {
        self.counts.clauses
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(crate) fn counts(&self) -> Counts {
        self.counts
    }

    /// The number of literals and clauses together.
    pub(crate) fn size(&self) -> usize {
        self.counts.literals + self.counts.clauses
    }

    #[inline(always)]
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
        self.counts.clauses += 1;
        self.counts.literals += clause.len();
        match *clause {
            [a, b] => {
                self.counts.binaries += 1;
                self.extend_run(BINARIES, map(a));
                self.words.push(map(b));
            }
            [a, b, c] => {
                self.extend_run(TERNARIES, map(a));
                self.words.push(map(b));
                self.words.push(map(c));
            }
            _ => {
                self.counts.units += usize::from(clause.len() == 1);
                self.open_run = None;
                self.words.push(Literal::from_code(clause.len() as u32));
                for &lit in clause {
                    self.words.push(map(lit));
                }
            }
        }
    }

    /// Counts one more clause in the open run, or else in a new one.
    #[inline(always)]
    fn extend_run(&mut self, tag: u32, first: Literal<N>) {
        if let Some(run) = self.open_run
            && self.words[run + 1] == first
            && self.words[run].code().wrapping_sub(tag) < COUNT_MASK
        {
            self.words[run] = Literal::from_code(self.words[run].code() + 1);
        } else {
            self.open_run = Some(self.words.len());
            self.words.push(Literal::from_code(tag + 1));
            self.words.push(first);
        }
    }

    pub(crate) fn append(&mut self, other: &ClauseRuns<N>) {
        other.for_each(|clause| self.push(clause));
    }

    pub(crate) fn clear(&mut self) {
        self.words.truncate(0);
        self.open_run = None;
        self.counts = Counts::default();
    }

    /// Returns an offset from which `try_for_each_from` visits just the clauses pushed after this.
    pub(crate) fn mark_end(&mut self) -> usize {
        self.open_run = None;
        self.words.len()
    }

    /// Replaces every literal by its image under `map`.
    #[inline]
    pub(crate) fn map_lits(&mut self, mut map: impl FnMut(Literal<N>) -> Literal<N>) {
        let mut left = 0;
        for word in self.words.iter_mut() {
            if left == 0 {
                left = words_after(word.code());
            } else {
                *word = map(*word);
                left -= 1;
            }
        }
    }

    /// The same clauses in another numbering, in the same memory.
    #[inline]
    pub(crate) fn translate<M: Copy>(
        mut self,
        mut map: impl FnMut(Literal<N>) -> Literal<M>,
    ) -> ClauseRuns<M> {
        self.map_lits(|lit| Literal::from_code(map(lit).code()));
        // SAFETY: a literal is a transparent `u32` in every numbering.
        let words = unsafe { self.words.cast() };
        ClauseRuns { words, open_run: self.open_run, counts: self.counts }
    }

    #[inline(always)]
    pub(crate) fn for_each(&self, visit: impl FnMut(&[Literal<N>])) {
        self.for_each_of_len(|_| true, visit);
    }

    /// Visits the clauses whose length is `wanted`. Other runs are skipped without being read.
    #[inline(always)]
    pub(crate) fn for_each_of_len(
        &self,
        wanted: impl Fn(usize) -> bool,
        mut visit: impl FnMut(&[Literal<N>]),
    ) {
        let Ok(()) = self.try_for_each_from(0, wanted, |clause| -> Result<(), Infallible> {
            visit(clause);
            Ok(())
        });
    }

    /// Like `for_each_of_len`, from `offset` on and up to the first error.
    #[inline(always)]
    pub(crate) fn try_for_each_from<E>(
        &self,
        offset: usize,
        wanted: impl Fn(usize) -> bool,
        mut visit: impl FnMut(&[Literal<N>]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut rest = &self.words[offset..];
        while let Some((header, tail)) = rest.split_first() {
            let (words, tail) = tail.split_at(words_after(header.code()));
            rest = tail;
            match header.code() & !COUNT_MASK {
                BINARIES if wanted(2) => {
                    words[1..].iter().try_for_each(|&b| visit(&[words[0], b]))?;
                }
                TERNARIES if wanted(3) => {
                    let (pairs, _) = words[1..].as_chunks();
                    pairs.iter().try_for_each(|&[b, c]| visit(&[words[0], b, c]))?;
                }
                0 if wanted(words.len()) => visit(words)?,
                _ => {}
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::formats::lit::Lit;

    #[test]
    fn clauses_come_back_in_order_from_any_mark() {
        let mut rng = crate::testing::rng(1);
        let mut runs = ClauseRuns::default();
        let mut clauses: Vec<Vec<Lit>> = Vec::new();
        let mut marks = vec![(0, 0)];
        for _ in 0..2000 {
            let len = [0, 1, 2, 2, 2, 3, 3, 3, 6][rng.random_range(0..9)];
            clauses.push((0..len).map(|_| Lit::from_code(rng.random_range(0..3))).collect());
            runs.push(&clauses[clauses.len() - 1]);
            if rng.random_ratio(1, 50) {
                marks.push((runs.mark_end(), clauses.len()));
            }
        }
        runs.map_lits(|lit| !lit);
        for (offset, index) in marks {
            let mut expected = clauses[index..].iter().filter(|clause| clause.len() != 1);
            let compare = |clause: &[Lit]| -> Result<(), ()> {
                assert!(clause.iter().map(|&lit| !lit).eq(expected.next().unwrap().clone()));
                Ok(())
            };
            runs.try_for_each_from(offset, |len| len != 1, compare).unwrap();
            assert_eq!(expected.next(), None);
        }
    }

    #[test]
    fn an_at_most_one_constraint_takes_about_a_word_a_clause() {
        let mut runs = ClauseRuns::default();
        for (a, b) in (0..100).flat_map(|a| (a + 1..100).map(move |b| (a, b))) {
            runs.push(&[a, b].map(Lit::from_code));
        }
        assert_eq!(runs.words.len(), runs.len() + 2 * 99);
    }
}
