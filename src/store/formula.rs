//! The formula that local search and structure detection work on: clauses and occurrence lists in
//! flat arrays.
//!
//! It never changes once it is built, so any number of walks can read one copy. A clause is named
//! by its index.

use crate::formats::lit::{Lit, Var};
use crate::store::block::exhausted;
use crate::store::memory::HugeVec;

/// Lists stored back to back, in compressed sparse row form.
#[derive(Default)]
struct Rows<T: Copy> {
    /// The index in `items` at which each row starts, and then the end of the last row.
    starts: HugeVec<u32>,
    items: HugeVec<T>,
}

impl<T: Copy> Rows<T> {
    #[inline(always)]
    fn get(&self, row: usize) -> &[T] {
        &self.items[self.starts[row] as usize..self.starts[row + 1] as usize]
    }
}

pub(crate) struct Formula {
    clauses: Rows<Lit>,
    /// For each literal, the indices of the clauses that contain it.
    occurrences: Rows<u32>,
}

/// The clauses of a formula that is still being built.
pub(crate) struct FormulaBuilder {
    clauses: Rows<Lit>,
}

impl Default for FormulaBuilder {
    fn default() -> FormulaBuilder {
        FormulaBuilder {
            clauses: Rows { starts: HugeVec::filled(1, 0), items: HugeVec::default() },
        }
    }
}

impl FormulaBuilder {
    /// Adds a clause, which gets the next index. Requires that it is not empty, and repeats no
    /// variable.
    #[inline]
    pub(crate) fn push(&mut self, clause: &[Lit]) {
        debug_assert!(!clause.is_empty());
        self.clauses.items.extend_from_slice(clause);
        let end = u32::try_from(self.clauses.items.len()).unwrap_or_else(|_| exhausted());
        self.clauses.starts.push(end);
    }

    pub(crate) fn clause(&self, index: u32) -> &[Lit] {
        self.clauses.get(index as usize)
    }

    pub(crate) fn finish(self, vars: usize) -> Formula {
        let mut counts = HugeVec::filled(2 * vars + 1, 0_u32);
        for lit in self.clauses.items.iter() {
            counts[lit.index()] += 1;
        }
        let occurrences = occurrence_lists(&self.clauses, counts);
        Formula { clauses: self.clauses, occurrences }
    }
}

impl Formula {
    /// Builds a formula over `vars` variables. `fill` is given a function, and must call it once
    /// with each clause. Requires that no clause is empty or repeats a variable.
    pub(crate) fn new(vars: usize, fill: impl FnOnce(&mut dyn FnMut(&[Lit]))) -> Formula {
        let mut builder = FormulaBuilder::default();
        fill(&mut |clause| builder.push(clause));
        builder.finish(vars)
    }

    pub(crate) fn vars(&self) -> usize {
        self.occurrences.starts.len() / 2
    }

    /// The number of clauses.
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

    /// The occurrence list of `lit`: the indices of the clauses that contain it, in order.
    #[inline(always)]
    pub(crate) fn occurrences(&self, lit: Lit) -> &[u32] {
        self.occurrences.get(lit.index())
    }

    /// How many clauses have `var`, with either sign.
    pub(crate) fn occurrence_count(&self, var: Var) -> usize {
        self.occurrences(var.lit(true)).len() + self.occurrences(var.lit(false)).len()
    }
}

/// Builds the occurrence lists by a counting sort. `counts` holds the number of occurrences of each
/// literal, followed by a zero.
fn occurrence_lists(clauses: &Rows<Lit>, counts: HugeVec<u32>) -> Rows<u32> {
    // Prefix sums give the end of each row. Filling the row backwards moves that to its start.
    let mut starts = counts;
    for row in 1..starts.len() {
        starts[row] += starts[row - 1];
    }
    let mut items = HugeVec::filled(clauses.items.len(), 0);
    for clause in (0..clauses.starts.len() - 1).rev() {
        for lit in clauses.get(clause) {
            starts[lit.index()] -= 1;
            items[starts[lit.index()] as usize] = clause as u32;
        }
    }
    Rows { starts, items }
}
