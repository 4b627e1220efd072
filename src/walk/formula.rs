//! A formula for walking on: flat arrays that never change, so threads can share them.

use crate::formats::lit::Lit;
use crate::store::memory::HugeVec;

/// Lists back to back.
#[derive(Default)]
struct Rows<T: Copy> {
    starts: HugeVec<u32>,
    items: HugeVec<T>,
}

impl<T: Copy> Rows<T> {
    #[inline(always)]
    fn get(&self, row: usize) -> &[T] {
        &self.items[self.starts[row] as usize..self.starts[row + 1] as usize]
    }
}

/// No clause is empty or repeats a variable.
pub(crate) struct Formula {
    clauses: Rows<Lit>,
    occurrences: Rows<u32>,
}

impl Formula {
    /// `fill` shows each clause to the function that it is given.
    pub(crate) fn new(vars: usize, fill: impl FnOnce(&mut dyn FnMut(&[Lit]))) -> Formula {
        let (mut clauses, mut starts) = (Rows::default(), HugeVec::filled(2 * vars + 1, 0_u32));
        clauses.starts.push(0);
        fill(&mut |clause| {
            debug_assert!(!clause.is_empty());
            clause.iter().for_each(|lit| starts[lit.index()] += 1);
            clauses.items.extend_from_slice(clause);
            clauses.starts.push(
                u32::try_from(clauses.items.len())
                    .unwrap_or_else(|_| crate::store::block::exhausted()),
            );
        });
        (1..starts.len()).for_each(|lit| starts[lit] += starts[lit - 1]);
        let mut items = HugeVec::filled(clauses.items.len(), 0);
        for clause in (0..clauses.starts.len() - 1).rev() {
            for lit in clauses.get(clause) {
                starts[lit.index()] -= 1;
                items[starts[lit.index()] as usize] = clause as u32;
            }
        }
        Formula { clauses, occurrences: Rows { starts, items } }
    }

    pub(crate) fn vars(&self) -> usize {
        self.occurrences.starts.len() / 2
    }

    pub(crate) fn len(&self) -> usize {
        self.clauses.starts.len() - 1
    }

    /// The number of literals in all clauses.
    pub(crate) fn size(&self) -> usize {
        self.clauses.items.len()
    }

    #[inline(always)]
    pub(crate) fn clause(&self, clause: u32) -> &[Lit] {
        self.clauses.get(clause as usize)
    }

    pub(crate) fn clauses(&self) -> impl Iterator<Item = &[Lit]> + Clone {
        (0..self.len()).map(|clause| self.clauses.get(clause))
    }

    #[inline(always)]
    pub(crate) fn containing(&self, lit: Lit) -> &[u32] {
        self.occurrences.get(lit.index())
    }

    /// By how much each clause that a flip breaks makes that flip less likely. The values for
    /// lengths 3, 5 and 7 are Balint and Schöning's (2012); the rest is a line through them.
    pub(crate) fn break_base(&self) -> f64 {
        let length = self.size() as f64 / self.len().max(1) as f64;
        match length {
            ..3.0 => 2.5 - (3.0 - length) * 0.5,
            ..5.0 => 2.5 + (length - 3.0) * 0.6,
            _ => (3.7 + (length - 5.0) * 0.85).min(8.0),
        }
    }
}
