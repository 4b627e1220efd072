//! Decisions: `order` picks the variable and `phases` its value.
//!
//! Now and then focused mode decides random variables for a few conflicts, which leads it to other
//! parts of the formula and makes searches with different seeds diverge (after Kissat 4).

use rand::RngExt;

use super::Search;
use super::intervals::log_n;
use super::trail::Level;
use crate::context::Context;
use crate::formats::checkpoint::Fields;
use crate::formats::lit::{Lit, Var};
use crate::stats::Stats;

/// The conflicts in the first sequence of random decisions. As in Kissat 4.
const RANDOM_SEQUENCE_CONFLICTS: f64 = 10.0;
/// Beyond Kissat's growth, the nth interval is n times as long, up to this. Measured: with no such
/// factor refutations take a tenth more ticks, and models are found no sooner.
const MAX_INTERVAL_FACTOR: u64 = 8;
/// A random decision gives up after drawing so many assigned variables. Guessed.
const MAX_DRAWS: usize = 16;

#[derive(Default)]
pub(super) struct Decider {
    sequences: u64,
    /// The conflicts at the start of the last sequence of random decisions or of the call, and at
    /// the end of that sequence.
    start_conflicts: u64,
    end_conflicts: u64,
    /// The current interval is the option `random-interval` times one more than this.
    interval_growth: f64,
}

impl Decider {
    pub(super) fn persist(&mut self, fields: &mut Fields, stats: &Stats) {
        fields.number("start-conflicts", &mut self.start_conflicts, stats.conflicts);
        fields.count("sequences", &mut self.sequences);
        fields.real("interval-growth", &mut self.interval_growth, 0.0..=f64::MAX);
    }

    /// A short call makes no random decision, so that its model stays close to the last one.
    pub(super) fn begin_call(&mut self, stats: &Stats) {
        self.start_conflicts = stats.conflicts;
        self.end_conflicts = 0;
    }

    #[inline]
    fn is_sequence_due(&self, context: &Context) -> bool {
        context.options.random_decisions
            && (context.stats.conflicts - self.start_conflicts) as f64
                >= context.options.random_interval as f64 * (1.0 + self.interval_growth)
    }

    fn start_sequence(&mut self, conflicts: u64) {
        self.sequences += 1;
        let factor = log_n(self.sequences);
        self.start_conflicts = conflicts;
        self.end_conflicts = conflicts + (RANDOM_SEQUENCE_CONFLICTS * factor) as u64;
        self.interval_growth = factor * self.sequences.min(MAX_INTERVAL_FACTOR) as f64 - 1.0;
    }
}

impl Search {
    /// Makes the next decision. Requires an unassigned variable.
    #[inline]
    pub(crate) fn decide(&mut self, context: &mut Context) {
        let stable = self.mode.is_stable();
        let var = if stable { None } else { self.random_var(context) };
        self.order.note_propagated(&self.trail, stable, false);
        let var = var.unwrap_or_else(|| self.next_var());
        context.stats.ticks += self.order.take_ticks();
        self.assume(var.lit(self.phase(var, &context.options)), &mut context.stats);
    }

    /// A random unassigned variable, during a sequence of random decisions. A sequence starts only
    /// with the first decision after the assumptions.
    #[inline]
    fn random_var(&mut self, context: &mut Context) -> Option<Var> {
        let level = self.trail.level();
        let is_first = level == Level::ROOT || level == self.analyzer.assumption_level;
        if is_first && !self.mode.skips_diversification() && self.decider.is_sequence_due(context) {
            self.decider.start_sequence(context.stats.conflicts);
        }
        if context.stats.conflicts >= self.decider.end_conflicts {
            return None;
        }
        let draw = |_| Var::new(context.random.random_range(0..self.trail.vars()));
        let var = (0..MAX_DRAWS).map(draw).find(|&var| !self.trail.values.is_assigned(var))?;
        context.stats.random_decisions += 1;
        Some(var)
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
