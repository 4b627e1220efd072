//! Attaches irredundant clauses, and chooses where each ternary clause lives.
//!
//! The watches of a big batch are counted first, so that each list is allocated once and the lists
//! lie in the order of their literals.
//!
//! An inline ternary clause costs no read of the arena, but it stays in the lists of all three of
//! its literals for good. If all three are in many ternary clauses, it is stored instead.

use std::sync::Arc;

use super::trail::Level;
use super::{Search, Unsat};
use crate::context::Context;
use crate::formats::lit::Lit;
use crate::options::Options;
use crate::store::arena::{MAX_PRIVATE_LEN, Meta};
use crate::store::clause_list::ClauseList;
use crate::store::layout::INLINE_TERNARIES;
use crate::store::memory::HugeVec;
use crate::store::watch::Watch;

/// Counting watches reads every list, so it is skipped for a batch with fewer clauses than the
/// variables divided by this. Guessed.
const BIG_BATCH_DIVISOR: usize = 8;

/// A batch of up to this many clauses keeps the trail, whatever the number of variables. Guessed.
const MAX_SMALL_BATCH: usize = 16;
/// New units wait above the root, where they remove no clause, until there are so many. Guessed.
const MAX_OUT_OF_ORDER: usize = 128;

/// What a batch holds for one literal. Both counts saturate.
#[derive(Clone, Copy, Default)]
struct Count {
    watches: u16,
    ternaries: u16,
}

/// Irredundant clauses to be loaded. They must be in the proof, and none may repeat a variable.
#[derive(Default)]
pub(crate) struct Batch {
    pub(crate) clauses: ClauseList,
    /// A read-only list of long clauses that several searches can refer to. It repeats those of
    /// `clauses` that are longer than `MAX_PRIVATE_LEN`, in the same order.
    shared: Option<Arc<ClauseList>>,
}

impl Batch {
    pub(crate) fn new(clauses: ClauseList) -> Batch {
        Batch { clauses, shared: None }
    }

    /// Makes the read-only list of long clauses. A search refers to at most one such list, so the
    /// batch may then be loaded only into a search that has none.
    pub(crate) fn share_long_clauses(&mut self) {
        let mut long = ClauseList::default();
        for clause in self.clauses.iter().filter(|clause| clause.len() > MAX_PRIVATE_LEN) {
            long.push(clause);
        }
        self.shared = Some(Arc::new(long));
    }
}

impl Search {
    /// Adds the clauses of `batch`. A few keep as much of the trail as they can, and may leave it
    /// unpropagated. For more, it returns to the root and propagates.
    pub(crate) fn load(&mut self, batch: &Batch, context: &mut Context) -> Result<(), Unsat> {
        let max_len = MAX_SMALL_BATCH.max(self.trail.vars() / BIG_BATCH_DIVISOR);
        if self.trail.level() > Level::ROOT
            && self.trail.out_of_order.len() < MAX_OUT_OF_ORDER
            && batch.clauses.len() <= max_len
        {
            let mut lits = Vec::new();
            for clause in batch.clauses.iter() {
                clause.clone_into(&mut lits);
                if self.insert(&mut lits, Meta::IRREDUNDANT, context)?.is_some() {
                    self.backtrack(self.trail.level().below());
                }
            }
            return Ok(());
        }
        self.return_to_root(context)?;
        self.attach_batch(batch, context)?;
        self.propagate_root(context)?;
        self.exporter.reset(self.trail.lits().len());
        Ok(())
    }

    /// Requires that the search is at the root. Leaves any units unpropagated.
    pub(super) fn attach_batch(
        &mut self,
        batch: &Batch,
        context: &mut Context,
    ) -> Result<(), Unsat> {
        let Batch { clauses, shared } = batch;
        if shared.is_some() {
            debug_assert!(self.clauses.arena.shared.is_none());
            self.clauses.arena.shared.clone_from(shared);
        }
        let is_big = clauses.len() * BIG_BATCH_DIVISOR >= self.trail.vars();
        let counts = if is_big { Some(self.reserve_watches(clauses)) } else { None };
        let counts = counts.as_deref();
        let mut shortened = Vec::new();
        let mut next_offset = 0;
        // Binary clauses go first in every list: they are the cheapest and the best reasons.
        for binaries in [true, false] {
            for mut clause in clauses.iter().filter(|clause| (clause.len() <= 2) == binaries) {
                let mut shared_offset = None;
                if clause.len() > MAX_PRIVATE_LEN && shared.is_some() {
                    shared_offset = Some(next_offset);
                    // In a `ClauseList`, a clause takes one word more than its literals.
                    next_offset += 1 + clause.len();
                }
                let values = &self.trail.values;
                if clause.iter().any(|lit| values.is_assigned(lit.var())) {
                    if clause.iter().any(|&lit| values.is_true(lit)) {
                        // A unit stays in the proof.
                        if clause.len() > 1 {
                            context.proof.delete_irredundant(clause.iter().copied());
                        }
                        continue;
                    }
                    shortened.clear();
                    shortened.extend(clause.iter().filter(|&&lit| !values.is_false(lit)));
                    if !shortened.is_empty() {
                        context.proof.hint(clause.iter().copied());
                        context.proof.add(&shortened);
                        context.proof.delete_irredundant(clause.iter().copied());
                    }
                    clause = &shortened;
                    shared_offset = None;
                }
                self.attach_irredundant(clause, shared_offset, counts, context)?;
            }
        }
        Ok(())
    }

    /// Attaches a clause whose first two literals are not false.
    pub(super) fn attach_open(&mut self, clause: &[Lit], meta: Meta, context: &mut Context) {
        if meta.is_redundant() {
            self.clauses.attach(clause, meta);
        } else {
            self.attach_irredundant(clause, None, None, context).expect("it is not empty");
        }
    }

    /// Attaches a clause of any length, whose first two literals must not be false. `shared_offset`
    /// is where it lies in the read-only list, if it does.
    #[inline(always)]
    fn attach_irredundant(
        &mut self,
        clause: &[Lit],
        shared_offset: Option<usize>,
        counts: Option<&[Count]>,
        context: &mut Context,
    ) -> Result<(), Unsat> {
        match *clause {
            [] => return Err(Unsat),
            [unit] => self.trail.assign(unit, Level::ROOT, Watch::NO_REASON),
            [a, b, c] if self.goes_inline([a, b, c], counts, &context.options) => {
                self.clauses.attach_inline_ternary([a, b, c]);
                context.stats.inline_ternaries += 1;
            }
            _ => {
                if let Some(offset) = shared_offset {
                    self.clauses.attach_shared(clause, offset);
                } else {
                    self.clauses.attach(clause, Meta::IRREDUNDANT);
                }
            }
        }
        Ok(())
    }

    /// Whether one of `lits` is in few ternary clauses. Without `counts`, the length of its watch
    /// list stands in for their number.
    #[inline]
    fn goes_inline(&self, lits: [Lit; 3], counts: Option<&[Count]>, options: &Options) -> bool {
        let ternaries = |lit: Lit| match counts {
            Some(counts) => counts[lit.index()].ternaries.into(),
            None => self.clauses.watches[lit].len() as u64 + 1,
        };
        INLINE_TERNARIES && lits.into_iter().any(|lit| ternaries(lit) <= options.ternary_limit)
    }

    /// Makes room in each list for the watches of `clauses`, as if every ternary clause were
    /// inline. Returns the counts for each literal.
    fn reserve_watches(&mut self, clauses: &ClauseList) -> HugeVec<Count> {
        let mut counts = HugeVec::filled(2 * self.trail.vars(), Count::default());
        for clause in clauses.iter() {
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
