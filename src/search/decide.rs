//! Decisions: `order` picks the variable and `phases` its value.
//!
//! An ever rarer decision takes a random variable instead, so that searches with different seeds
//! diverge.

use rand::RngExt;

use super::Search;
use crate::context::Context;
use crate::formats::lit::{Lit, Var};
use crate::stats::Stats;

/// The fewest conflicts between two random decisions. Guessed.
const MIN_RANDOM_INTERVAL: u64 = 50;
/// That interval grows by the conflicts so far, divided by this. Guessed.
const RANDOM_INTERVAL_DIVISOR: u64 = 8;

#[derive(Default)]
pub(super) struct Decider {
    /// The next decision is random once there have been more conflicts than this.
    next_random_decision: u64,
}

impl Search {
    /// Makes the next decision. Requires an unassigned variable.
    #[inline]
    pub(crate) fn decide(&mut self, context: &mut Context) {
        let mut var = self.next_var();
        let conflicts = context.stats.conflicts;
        if conflicts > self.decider.next_random_decision {
            self.decider.next_random_decision =
                conflicts + conflicts / RANDOM_INTERVAL_DIVISOR + MIN_RANDOM_INTERVAL;
            let start = context.random.random_range(0..self.trail.vars());
            let mut others = (start..self.trail.vars()).map(Var::new);
            var = others.find(|&other| !self.trail.values.is_assigned(other)).unwrap_or(var);
        }
        self.assume(var.lit(self.phase(var, &context.options)), &mut context.stats);
    }

    /// The unassigned variable that the current mode ranks highest. Requires that there is one.
    #[inline(always)]
    pub(super) fn next_var(&mut self) -> Var {
        self.order.next(&self.trail.values, self.trail.level(), self.mode.is_stable())
    }

    /// Opens a decision level for `lit`, which must not be false. If it is true already the level
    /// stays empty, so that each assumption has a level of its own.
    #[inline]
    pub(crate) fn assume(&mut self, lit: Lit, stats: &mut Stats) {
        stats.decisions += 1;
        self.clauses.watches.prefetch(!lit);
        self.trail.decide(if self.trail.values.is_true(lit) { Lit::NONE } else { lit });
    }
}
