//! Attaches irredundant clauses at the root, and chooses where each ternary clause lives.
//!
//! A big batch is counted first, so that each list gets its size at once and the lists lie in
//! the order of their literals. An inline ternary clause is never read from the arena, but sits
//! in three lists and cannot leave them; where all three are crowded it is stored instead.

use std::sync::Arc;

use super::trail::Level;
use super::{Search, Unsat};
use crate::formats::lit::Lit;
use crate::store::arena::{MAX_PRIVATE_LEN, Meta};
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

/// Irredundant clauses that repeat no variable, and that the proof knows.
#[derive(Default)]
pub(crate) struct Batch {
    pub(crate) clauses: ClauseList,
    /// The long ones again, in the same order, if searches are to share them.
    shared: Option<Arc<ClauseList>>,
}

impl Batch {
    pub(crate) fn new(clauses: ClauseList) -> Batch {
        Batch { clauses, shared: None }
    }

    /// The batch can then only go to a search that has no other shared clauses.
    pub(crate) fn share_long_clauses(&mut self) {
        let mut long = ClauseList::default();
        self.clauses.iter().filter(|it| it.len() > MAX_PRIVATE_LEN).for_each(|it| long.push(it));
        self.shared = Some(Arc::new(long));
    }
}

impl Search {
    pub(crate) fn load(&mut self, batch: &Batch) -> Result<(), Unsat> {
        self.return_to_root()?;
        self.attach_batch(batch)?;
        self.propagate_root()?;
        self.outbox.restart(self.trail.lits().len());
        Ok(())
    }

    /// Leaves any units unpropagated.
    pub(super) fn attach_batch(
        &mut self,
        Batch { clauses: batch, shared }: &Batch,
    ) -> Result<(), Unsat> {
        if shared.is_some() {
            debug_assert!(self.clauses.arena.shared.is_none());
            self.clauses.arena.shared.clone_from(shared);
        }
        let counts = (batch.len() * BIG_BATCH_DIVISOR >= self.trail.vars())
            .then(|| self.reserve_watches(batch));
        let (mut shortened, mut next_place) = (Vec::new(), 0);
        // Binary clauses go first in every list: they are the cheapest and the best reasons.
        for binaries in [true, false] {
            for mut clause in batch.iter().filter(|clause| (clause.len() <= 2) == binaries) {
                let (values, mut place) = (&self.trail.values, None);
                if clause.len() > MAX_PRIVATE_LEN && shared.is_some() {
                    place = Some(next_place);
                    next_place += 1 + clause.len();
                }
                if clause.iter().any(|lit| values.is_assigned(lit.var())) {
                    if clause.iter().any(|&lit| values.is_true(lit)) {
                        if clause.len() > 1 {
                            self.proof.delete_irredundant(clause.iter().copied());
                        }
                        continue;
                    }
                    shortened.clear();
                    shortened.extend(clause.iter().filter(|&&lit| !values.is_false(lit)));
                    if !shortened.is_empty() {
                        self.proof.add(&shortened);
                        self.proof.delete_irredundant(clause.iter().copied());
                    }
                    (clause, place) = (&shortened, None);
                }
                match *clause {
                    [] => return Err(Unsat),
                    [unit] => self.trail.assign(unit, Level::ROOT, Watch::NO_REASON),
                    [a, b, c] if self.goes_inline([a, b, c], counts.as_deref()) => {
                        self.clauses.attach_inline_ternary([a, b, c]);
                        self.stats.inline_ternaries += 1;
                    }
                    _ => match place {
                        Some(place) => self.clauses.attach_shared(clause, place),
                        None => drop(self.clauses.attach(clause, Meta::IRREDUNDANT)),
                    },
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
