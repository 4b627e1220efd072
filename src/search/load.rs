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
use crate::store::clause_runs::ClauseRuns;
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
    pub(crate) clauses: ClauseRuns,
    /// A read-only list of long clauses that several searches can refer to. It repeats those of
    /// `clauses` that are longer than `MAX_PRIVATE_LEN`, in the same order.
    shared: Option<Arc<ClauseList>>,
}

impl Batch {
    pub(crate) fn new(clauses: ClauseRuns) -> Batch {
        Batch { clauses, shared: None }
    }

    /// Makes the read-only list of long clauses. A search refers to at most one such list, so the
    /// batch may then be loaded only into a search that has none.
    pub(crate) fn share_long_clauses(&mut self) {
        let mut long = ClauseList::default();
        self.clauses.for_each_of_len(|len| len > MAX_PRIVATE_LEN, |clause| long.push(clause));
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
            let insert = |clause: &[Lit]| {
                clause.clone_into(&mut lits);
                self.insert_without_conflict(&mut lits, Meta::IRREDUNDANT, context)
            };
            return batch.clauses.try_for_each_from(0, |_| true, insert);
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
        let mut counts = None;
        if is_big {
            self.assign_early_units(clauses, &mut context.proof);
            counts = Some(self.reserve_watches(clauses, &context.options));
        }
        let counts = counts.as_deref();
        let mut shortened = Vec::new();
        let mut next_offset = 0;
        let mut attach = |clause: &[Lit]| {
            let mut shared_offset = None;
            if clause.len() > MAX_PRIVATE_LEN && shared.is_some() {
                shared_offset = Some(next_offset);
                // In a `ClauseList`, a clause takes one word more than its literals.
                next_offset += 1 + clause.len();
            }
            if !clause.iter().any(|lit| self.trail.values.is_assigned(lit.var())) {
                return self.attach_irredundant(clause, shared_offset, counts, context);
            }
            if clause.len() > 1 && clause.iter().any(|&lit| self.trail.values.is_true(lit)) {
                context.proof.delete_irredundant(clause.iter().copied());
                return Ok(());
            }
            clause.clone_into(&mut shortened);
            if !self.drop_fixed(&mut shortened, context) {
                return Ok(());
            }
            self.attach_irredundant(&shortened, None, counts, context)
        };
        // Binary clauses go first in every list: they are the cheapest and the best reasons.
        clauses.try_for_each_from(0, |len| len <= 2, &mut attach)?;
        clauses.try_for_each_from(0, |len| len > 2, &mut attach)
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

    /// Makes room in each list for the watches of `clauses`. Returns the counts for each literal.
    fn reserve_watches(&mut self, clauses: &ClauseRuns, options: &Options) -> HugeVec<Count> {
        let values = &self.trail.values;
        let mut counts = HugeVec::filled(2 * self.trail.vars(), Count::default());
        let add = |count: &mut u16| *count = count.saturating_add(1);
        let is_open = |clause: &[Lit]| !clause.iter().any(|lit| values.is_assigned(lit.var()));
        clauses.for_each(|clause| {
            if is_open(clause) {
                for lit in clause.iter().take(2) {
                    add(&mut counts[lit.index()].watches);
                }
                if clause.len() == 3 {
                    clause.iter().for_each(|lit| add(&mut counts[lit.index()].ternaries));
                }
            } else if !clause.iter().any(|&lit| values.is_true(lit)) {
                for lit in clause.iter().filter(|&&lit| !values.is_false(lit)).take(2) {
                    add(&mut counts[lit.index()].watches);
                }
            }
        });
        let add_third_watch = |clause: &[Lit]| {
            let lits = [clause[0], clause[1], clause[2]];
            if is_open(clause) && self.goes_inline(lits, Some(&counts), options) {
                add(&mut counts[lits[2].index()].watches);
            }
        };
        clauses.for_each_of_len(|len| len == 3, add_third_watch);
        for (lit, count) in Lit::all(self.trail.vars()).zip(counts.iter()) {
            self.clauses.watches.reserve_tightly(lit, count.watches.into());
        }
        counts
    }
}
