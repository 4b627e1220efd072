//! Eager subsumption: a learnt clause often subsumes one of those just before it, which is then
//! deleted at once (after CaDiCaL and Kissat).
//!
//! A signature of each recent clause rules out most pairs, so that the clause need not be read.

use super::Search;
use crate::context::Context;
use crate::formats::lit::Lit;
use crate::store::arena::ClauseRef;

/// How many clauses are remembered. As in Kissat 4.
const RECENT_CLAUSES: usize = 4;

/// The last learnt clauses with their signatures. They may be deleted, but are not yet freed.
#[derive(Default)]
pub(super) struct RecentClauses([Option<(ClauseRef, u64)>; RECENT_CLAUSES]);

/// A Bloom filter of the clause's literals.
fn signature(clause: &[Lit]) -> u64 {
    clause.iter().fold(0, |bits, lit| bits | 1 << (lit.code() % u64::BITS))
}

impl Search {
    /// Deletes the recent clauses that `analyzer.learnt` subsumes, and remembers it if it is stored
    /// as `stored`. Requires that its first literal is unassigned, so that none of them is a reason.
    #[inline]
    pub(super) fn subsume_recent(&mut self, stored: Option<ClauseRef>, context: &mut Context) {
        let bits = signature(&self.analyzer.learnt);
        for index in 0..RECENT_CLAUSES {
            if let Some((clause, other_bits)) = self.clauses.recent.0[index]
                && bits & !other_bits == 0
                && !self.clauses.arena.meta(clause).is_garbage()
                && self.analyzer.learnt_subsumes(clause, &self.clauses.arena)
            {
                self.clauses.delete_stored(clause, &mut context.proof);
                context.stats.eagerly_subsumed += 1;
                self.clauses.recent.0[index] = None;
            }
        }
        let recent = &mut self.clauses.recent.0;
        if let Some(clause) = stored {
            let end = recent.iter().position(Option::is_none).unwrap_or(RECENT_CLAUSES - 1);
            recent[..=end].rotate_right(1);
            recent[0] = Some((clause, bits));
        }
    }
}
