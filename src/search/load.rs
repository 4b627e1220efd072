//! Attaches irredundant clauses at the root, and chooses where each ternary clause lives.
//!
//! A big batch is counted first, so that each list gets its size at once and the lists lie in
//! the order of their literals. An inline ternary clause is never read from the arena, but sits
//! in three lists and cannot leave them; where all three are crowded it is stored instead.

use super::trail::Level;
use super::{Search, Unsat};
use crate::formats::lit::Lit;
use crate::store::arena::Meta;
use crate::store::clause_list::ClauseList;
use crate::store::layout::INLINE_TERNARIES;
use crate::store::memory::HugeVec;
use crate::store::watch::Watch;

/// A batch with fewer clauses than this share of the variables is not worth counting.
const BIG_BATCH_DIVISOR: usize = 8;

#[derive(Clone, Copy, Default)]
struct Count {
    watches: u16,
    ternaries: u16,
}

impl Search {
    /// The clauses repeat no variable, and the proof knows them.
    pub(crate) fn load(&mut self, batch: &ClauseList) -> Result<(), Unsat> {
        self.settle_at_root()?;
        self.attach_batch(batch)?;
        self.propagate_root()
    }

    /// Leaves any units unpropagated.
    pub(super) fn attach_batch(&mut self, batch: &ClauseList) -> Result<(), Unsat> {
        let counts = (batch.len() * BIG_BATCH_DIVISOR >= self.trail.vars())
            .then(|| self.reserve_watches(batch));
        let mut shortened = Vec::new();
        // Binary clauses go first in every list: they are the cheapest and the best reasons.
        for binaries in [true, false] {
            for mut clause in batch.iter().filter(|clause| (clause.len() <= 2) == binaries) {
                let values = &self.trail.values;
                if clause.iter().any(|lit| values.is_assigned(lit.var())) {
                    if clause.iter().any(|&lit| values.is_true(lit)) {
                        if clause.len() > 1 {
                            self.proof.delete(clause.iter().copied());
                        }
                        continue;
                    }
                    shortened.clear();
                    shortened.extend(clause.iter().filter(|&&lit| !values.is_false(lit)));
                    if !shortened.is_empty() {
                        self.proof.add(&shortened);
                        self.proof.delete(clause.iter().copied());
                    }
                    clause = &shortened;
                }
                match *clause {
                    [] => return Err(Unsat),
                    [unit] => self.trail.assign(unit, Level::ROOT, Watch::NO_REASON),
                    [a, b, c] if self.goes_inline([a, b, c], counts.as_deref()) => {
                        self.clauses.attach_inline_ternary([a, b, c]);
                        self.stats.inline_ternaries += 1;
                    }
                    _ => drop(self.clauses.attach(clause, Meta::IRREDUNDANT)),
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn goes_inline(&self, lits: [Lit; 3], counts: Option<&[Count]>) -> bool {
        let crowd = |lit: Lit| match counts {
            Some(counts) => counts[lit.index()].ternaries.into(),
            None => self.clauses.watches[lit].len() as u64 + 1,
        };
        INLINE_TERNARIES && lits.into_iter().any(|lit| crowd(lit) <= self.options.ternary_limit)
    }

    fn reserve_watches(&mut self, batch: &ClauseList) -> HugeVec<Count> {
        let mut counts = HugeVec::filled(2 * self.trail.vars(), Count::default());
        for clause in batch.iter() {
            let is_ternary = clause.len() == 3;
            for lit in clause.iter().take(2 + usize::from(is_ternary)) {
                let count = &mut counts[lit.index()];
                count.watches = count.watches.saturating_add(1);
                count.ternaries = count.ternaries.saturating_add(is_ternary.into());
            }
        }
        for (lit, count) in Lit::all(self.trail.vars()).zip(counts.iter()) {
            self.clauses.watches.reserve(lit, count.watches.into());
        }
        counts
    }
}
