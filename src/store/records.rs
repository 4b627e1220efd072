//! The storage behind the reconstruction stack: one record for each removed variable.
//!
//! A record is a pivot literal of that variable and the clauses that were removed with it.

use super::clause_list::ClauseList;
use crate::formats::lit::Literal;

#[derive(Clone, Copy)]
struct Record<N> {
    /// `Literal::NONE` once the record is withdrawn.
    pivot: Literal<N>,
    /// The offset of its first clause in `Records::clauses`.
    start: usize,
}

/// Records in the numbering `N`, oldest first.
#[derive(Default, Clone)]
pub(crate) struct Records<N: Copy> {
    clauses: ClauseList<N>,
    records: Vec<Record<N>>,
    /// How many words of `clauses` belong to withdrawn records, and one for each such record.
    withdrawn_size: usize,
}

impl<N: Copy + Default + Eq> Records<N> {
    /// Opens a record, and returns its index.
    pub(crate) fn begin(&mut self, pivot: Literal<N>) -> usize {
        self.records.push(Record { pivot, start: self.clauses.end() });
        self.records.len() - 1
    }

    /// Adds a clause to the last record, translating its literals by `map`.
    pub(crate) fn push_mapped<L: Copy>(&mut self, clause: &[L], map: impl FnMut(L) -> Literal<N>) {
        self.clauses.push_mapped(clause, map);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.records.is_empty()
    }

    /// Makes `iter` skip a record, because its variable is back in the formula.
    pub(crate) fn withdraw(&mut self, index: usize) {
        self.records[index].pivot = Literal::NONE;
        self.withdrawn_size += 1 + self.end_of(index) - self.records[index].start;
    }

    /// Frees the withdrawn records if they are the greater half, and returns whether it has. The
    /// others then have the indices at which `iter` yields them.
    pub(crate) fn reclaim(&mut self) -> bool {
        if 2 * self.withdrawn_size <= self.size() {
            return false;
        }
        let mut live = Records::default();
        for (pivot, clauses) in self.iter() {
            live.begin(pivot);
            for clause in clauses {
                live.clauses.push(clause);
            }
        }
        *self = live;
        true
    }

    /// The number of records and of words in their clauses, withdrawn or not.
    pub(crate) fn size(&self) -> usize {
        self.records.len() + self.clauses.end()
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.records[..]) + self.clauses.end() * size_of::<Literal<N>>()
    }

    fn end_of(&self, index: usize) -> usize {
        self.records.get(index + 1).map_or(self.clauses.end(), |next| next.start)
    }

    pub(crate) fn clauses_of(&self, index: usize) -> impl Iterator<Item = &[Literal<N>]> + Clone {
        self.clauses.between(self.records[index].start, self.end_of(index))
    }

    /// The records that are not withdrawn, oldest first: each pivot with its clauses.
    pub(crate) fn iter(
        &self,
    ) -> impl DoubleEndedIterator<Item = (Literal<N>, impl Iterator<Item = &[Literal<N>]> + Clone)>
    {
        let records = self.records.iter().enumerate();
        let live = records.filter(|(_, record)| record.pivot != Literal::NONE);
        live.map(|(index, record)| (record.pivot, self.clauses_of(index)))
    }
}
