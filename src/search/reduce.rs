//! Reduction: deletes the learnt clauses that are least likely to help again, unused ones of high
//! glue first (Audemard and Simon, 2009).
//!
//! A first-tier clause is kept for many reductions after its last use, and a second-tier clause
//! for one. A reason is always kept.

use super::Search;
use crate::context::Context;
use crate::store::arena::ClauseRef;

/// How many reductions a first-tier clause survives unused. Guessed.
const FIRST_TIER_GRACE: u8 = 30;

/// The fields of `Candidate::badness`. The length takes eight bits, because `Meta` saturates it.
const GLUE_SHIFT: u32 = 24;
const LEN_SHIFT: u32 = 16;
const MAX_AGE: usize = (1 << LEN_SHIFT) - 1;
/// A clause's age grows by one for this many younger learnt clauses. Guessed.
const CLAUSES_PER_AGE: usize = 16;

#[derive(Default)]
pub(super) struct Reducer {
    reductions: u64,
    /// The conflicts at the last reduction.
    last_conflicts: u64,
}

/// A clause that may be deleted. The greatest go first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// Glue, length and age, packed so that they compare in that order.
    badness: usize,
    clause: ClauseRef,
}

impl Search {
    /// The interval between reductions grows with the square root of their number.
    #[inline]
    pub(crate) fn reduce_due(&self, context: &Context) -> bool {
        let intervals = (context.stats.conflicts - self.reducer.last_conflicts) as f64
            / context.options.reduce_interval as f64;
        intervals * intervals >= (self.reducer.reductions + 1) as f64
    }

    pub(crate) fn reduce(&mut self, context: &mut Context) {
        context.stats.reductions += 1;
        self.reducer.reductions += 1;
        self.reducer.last_conflicts = context.stats.conflicts;
        let mut candidates = self.collect_reduce_candidates();
        let deleted = candidates.len() * context.options.reduce_percent as usize / 100;
        let kept = candidates.len() - deleted;
        if deleted > 0 {
            candidates.select_nth_unstable(kept);
        }
        for candidate in &candidates[kept..] {
            self.clauses.discard(candidate.clause, &mut context.proof);
            context.stats.reduced += 1;
        }
        self.clauses.collect_garbage();
    }

    /// Lists the unprotected learnt clauses, and counts one more idle reduction for every clause.
    fn collect_reduce_candidates(&mut self) -> Vec<Candidate> {
        let bounds = self.tiers.of_mode(self.mode.is_stable()).bounds();
        let mut candidates = Vec::new();
        for (younger, &clause) in self.clauses.learnts.iter().rev().enumerate() {
            let meta = self.clauses.arena.meta_mut(clause);
            let idle = meta.idle;
            meta.idle = idle.saturating_add(1);
            let glue = meta.glue();
            let len = meta.len();
            let protected = (glue <= bounds.first && idle < FIRST_TIER_GRACE)
                || (glue <= bounds.second && idle == 0);
            if !protected && !meta.is_garbage() && !self.clauses.is_reason(clause, &self.trail) {
                let age = (younger / CLAUSES_PER_AGE).min(MAX_AGE);
                let badness = glue << GLUE_SHIFT | len << LEN_SHIFT | age;
                candidates.push(Candidate { badness, clause });
            }
        }
        candidates
    }
}
