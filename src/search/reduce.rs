//! Reduction: deletes the learnt clauses that are least likely to help again (Audemard and Simon,
//! 2009).
//!
//! As in Kissat 4, a first-tier clause is kept for many reductions after its last use, a second-tier
//! one for two, and a reason always. The others are ranked by glue and length together, and by how
//! long they have been unused: a long clause costs more to watch and propagates more rarely, however
//! low its glue. Measured: ranked by glue first, as in Kissat, refutations take a tenth more conflicts.

use super::Search;
use crate::context::Context;
use crate::formats::checkpoint::Fields;
use crate::stats::Stats;
use crate::store::arena::ClauseRef;

/// How many reductions a clause of the first tier survives unused, and one of the second. As in
/// Kissat 4. Measured: without the second, refutations take a fifth more conflicts.
const FIRST_TIER_GRACE: u8 = 31;
const SECOND_TIER_GRACE: u8 = 2;
/// The same for an imported clause that has never been used, as most never are. Guessed.
const IMPORT_GRACE: u8 = 2;

/// In a clause's badness, a unit of glue counts as this many literals. Measured.
const GLUE_WEIGHT: usize = 2;
/// A clause that has been idle for this many reductions counts as twice as bad. Measured.
const IDLE_TO_DOUBLE: usize = 2;
/// The low bits of `Candidate::badness` hold the age, which breaks ties.
const AGE_BITS: u32 = 16;
const MAX_AGE: usize = (1 << AGE_BITS) - 1;
/// A clause's age grows by one for this many younger learnt clauses. Guessed.
const CLAUSES_PER_AGE: usize = 16;

#[derive(Default)]
pub(super) struct Reducer {
    reductions: u64,
    /// The conflicts at the last reduction.
    last_conflicts: u64,
}

impl Reducer {
    pub(super) fn persist(&mut self, fields: &mut Fields, stats: &Stats) {
        fields.count("count", &mut self.reductions);
        fields.number("last-conflicts", &mut self.last_conflicts, stats.conflicts);
    }
}

/// A clause that may be deleted. The greatest go first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    badness: u64,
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
        let bounds = self.tiers.bounds_for_reduction();
        let mut candidates = Vec::new();
        for (younger, &clause) in self.clauses.learnts.iter().rev().enumerate() {
            let meta = self.clauses.arena.meta_mut(clause);
            let idle = meta.idle;
            meta.idle = idle.saturating_add(1);
            let glue = meta.glue();
            let len = meta.len();
            let grace = if glue <= bounds.first {
                if meta.is_unused_import() { IMPORT_GRACE } else { FIRST_TIER_GRACE }
            } else if glue <= bounds.second && !meta.is_unused_import() {
                SECOND_TIER_GRACE
            } else {
                0
            };
            if idle >= grace && !meta.is_garbage() && !self.clauses.is_reason(clause, &self.trail) {
                let age = (younger / CLAUSES_PER_AGE).min(MAX_AGE);
                let cost = (GLUE_WEIGHT * glue + len) * (IDLE_TO_DOUBLE + usize::from(idle));
                let badness = (cost as u64) << AGE_BITS | age as u64;
                candidates.push(Candidate { badness, clause });
            }
        }
        candidates
    }
}

#[test]
fn an_unused_import_loses_its_protection_sooner_than_a_learnt_clause() {
    use crate::formats::lit::Lit;
    use crate::store::arena::Meta;

    let mut context = Context::default();
    context.options.reduce_percent = 100;
    let mut search = Search::default();
    search.grow(5, &context.options);
    let mut used = Meta::imported(1);
    used.note_use();
    for (meta, last) in [(Meta::learnt(1), 3), (Meta::imported(1), 4), (used, 5)] {
        search.clauses.attach(&[1, 2, last].map(Lit::from_dimacs), meta);
    }
    let kept = [(); 3].map(|()| {
        search.reduce(&mut context);
        search.clauses.learnts.len()
    });
    assert_eq!(kept, [3, 3, 2]);
}
