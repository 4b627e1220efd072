//! Groups of clauses, each under a pivot literal: what is kept of removed variables.

use super::clause_list::ClauseList;
use crate::formats::lit::Lit;

#[derive(Default, Clone)]
pub(crate) struct Records {
    clauses: ClauseList,
    /// Each record's pivot, `Lit::NONE` once it is withdrawn, and the place of its first clause.
    heads: Vec<(Lit, usize)>,
}

impl Records {
    /// Opens a record, and returns its index.
    pub(crate) fn begin(&mut self, pivot: Lit) -> usize {
        self.heads.push((pivot, self.clauses.end()));
        self.heads.len() - 1
    }

    /// Adds a clause to the last record.
    pub(crate) fn push_mapped(&mut self, clause: &[Lit], map: impl FnMut(Lit) -> Lit) {
        self.clauses.push_mapped(clause, map);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.heads.is_empty()
    }

    pub(crate) fn withdraw(&mut self, index: usize) {
        self.heads[index].0 = Lit::NONE;
    }

    pub(crate) fn clauses_of(&self, index: usize) -> impl Iterator<Item = &[Lit]> + Clone {
        let end = self.heads.get(index + 1).map_or(self.clauses.end(), |next| next.1);
        self.clauses.between(self.heads[index].1, end)
    }

    /// Those that are not withdrawn, oldest first: each pivot with its clauses.
    pub(crate) fn iter(
        &self,
    ) -> impl DoubleEndedIterator<Item = (Lit, impl Iterator<Item = &[Lit]> + Clone)> {
        let live = self.heads.iter().enumerate().filter(|(_, head)| head.0 != Lit::NONE);
        live.map(|(index, &(pivot, _))| (pivot, self.clauses_of(index)))
    }
}
