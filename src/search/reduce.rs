//! Drops learnt clauses that are unlikely to help again: unused ones of high glue first
//! (Audemard and Simon, 2009).
//!
//! First-tier clauses are safe for many reductions after their last use, second-tier ones for
//! one, and reasons always.

use super::Search;
use crate::store::arena::ClauseRef;

/// How many reductions a first-tier clause survives unused.
const FIRST_TIER_GRACE: u8 = 30;

impl Search {
    #[inline]
    pub(crate) fn reduce_due(&self) -> bool {
        let conflicts = (self.stats.conflicts - self.last_reduction) as f64
            / self.options.reduce_interval as f64;
        conflicts * conflicts >= (self.stats.reductions + 1) as f64
    }

    pub(crate) fn reduce(&mut self) {
        self.stats.reductions += 1;
        self.last_reduction = self.stats.conflicts;
        let [first_tier, second_tier] = self.tiers[usize::from(self.mode.is_stable())].bounds();
        let mut candidates: Vec<(usize, ClauseRef)> = Vec::new();
        for (age, &clause) in self.clauses.learnts.iter().rev().enumerate() {
            let meta = self.clauses.arena.meta_mut(clause);
            let idle = meta.idle;
            meta.idle = idle.saturating_add(1);
            let (glue, len) = (meta.glue(), meta.len());
            let protected = (glue <= first_tier && idle < FIRST_TIER_GRACE)
                || (glue <= second_tier && idle == 0);
            if !protected && !meta.is_garbage() && !self.clauses.is_reason(clause, &self.trail) {
                candidates.push((glue << 24 | len << 16 | (age >> 4).min(0xffff), clause));
            }
        }
        let kept = candidates.len() - candidates.len() * self.options.reduce_percent as usize / 100;
        if kept < candidates.len() {
            candidates.select_nth_unstable(kept);
        }
        for &(_, clause) in &candidates[kept..] {
            self.clauses.discard(clause, &mut self.proof);
            self.stats.reduced += 1;
        }
        self.clauses.collect_garbage();
    }
}
