//! Conflict-driven clause learning (Marques-Silva and Sakallah, 1996) over dense inner variables.
//!
//! `Search` holds the state, and each file here adds the methods of one step: propagate, analyze,
//! decide, restart, reduce. The loop that calls them is in `solver`. A method takes the `Context`,
//! or the one part of it that it needs, as its last parameter.
//!
//! Of the counters, the search reads only its clocks: conflicts, decisions and ticks.

mod analyze;
mod chb;
pub(crate) mod checkpoint;
pub(crate) mod clauses;
mod decide;
mod early_units;
pub(crate) mod export;
mod hints;
mod insert;
pub(crate) mod intervals;
mod invariants;
mod lazy_reasons;
mod learn;
pub(crate) mod load;
mod minimize;
mod mode;
mod order;
mod phases;
pub(crate) mod position_set;
pub(crate) mod propagate;
mod queue;
pub(crate) mod rebuild;
mod recent;
mod reduce;
mod reorder;
pub(crate) mod restart;
mod root;
mod scores;
mod tiers;
pub(crate) mod trail;

use crate::options::Options;
use crate::stats::Stats;
use crate::store::layout::LINE_BYTES;
use propagate::Conflict;
use trail::Level;

/// What the arrays besides the watch lists take for a variable, with its names. Counted.
const BYTES_PER_VAR: usize = 96;
/// About the most that a clause takes for each literal and for itself: 40 bytes for a ternary one.
const BYTES_PER_WORD: usize = 10;

/// The clauses contradict each other: the empty clause follows by unit propagation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Unsat;

#[derive(Default)]
pub(crate) struct Search {
    pub(crate) trail: trail::Trail,
    pub(crate) clauses: clauses::Clauses,
    pub(crate) order: order::Order,
    pub(crate) phases: phases::Phases,
    pub(crate) mode: mode::Mode,
    pub(crate) tiers: tiers::TiersByMode,
    pub(crate) analyzer: analyze::Analyzer,
    pub(crate) exporter: export::Exporter,
    propagator: propagate::UnitPropagator,
    decider: decide::Decider,
    restarter: restart::Restarter,
    reducer: reduce::Reducer,
    reorderer: reorder::Reorderer,
    root: root::Root,
}

impl Search {
    /// Adds unassigned variables until there are `vars`.
    pub(crate) fn grow(&mut self, vars: usize, options: &Options) {
        self.trail.grow(vars);
        self.clauses.watches.grow(vars);
        self.order.grow(vars);
        self.phases.grow(vars, options);
        self.analyzer.grow(vars);
        self.propagator.configure(vars, options);
    }

    /// Makes the steps that only serve a long search wait for this call's own conflicts.
    pub(crate) fn begin_call(&mut self, stats: &Stats) {
        self.decider.begin_call(stats);
        self.reorderer.begin_call(stats.conflicts);
        self.mode.begin_call(stats.conflicts);
        self.phases.begin_call(stats.conflicts);
        self.restarter.begin_call();
    }

    /// About how much memory it holds.
    pub(crate) fn bytes(&self) -> usize {
        BYTES_PER_VAR * self.trail.vars() + self.clauses.bytes()
    }

    /// About how much it would hold with `vars` variables, and more clauses of this `size`: the
    /// number of those clauses and of their literals.
    pub(crate) fn bytes_with(&self, vars: usize, size: usize) -> usize {
        let new_vars = vars.saturating_sub(self.trail.vars());
        self.bytes() + (BYTES_PER_VAR + LINE_BYTES) * new_vars + BYTES_PER_WORD * size
    }

    /// How many variables are not known to be fixed.
    pub(crate) fn free_vars(&self) -> usize {
        self.trail.vars() - self.trail.len_at(Level::ROOT)
    }

    /// Propagates until nothing more follows, or a clause is false.
    #[inline]
    pub(crate) fn propagate(&mut self, stats: &mut Stats) -> Option<Conflict> {
        self.propagator.run::<false>(&mut self.trail, &mut self.clauses, stats)
    }

    /// Propagates one wave: the literals that are waiting now, but not those that they imply.
    pub(crate) fn propagate_wave(&mut self, stats: &mut Stats) -> Option<Conflict> {
        self.propagator.run::<true>(&mut self.trail, &mut self.clauses, stats)
    }

    /// Backtracks to `level`, saving phases.
    pub(crate) fn backtrack(&mut self, level: Level) {
        if level < self.trail.level() {
            let kept = self.trail.len_at(level);
            self.trail.backtrack(level, |lit| self.phases.save(lit));
            self.order.note_backtrack(&self.trail.values, level, kept);
        }
    }

    /// Backtracks to `level` and leaves the saved phases alone. Probing uses this, because its
    /// assignments say nothing about where a model lies.
    pub(crate) fn backtrack_without_phases(&mut self, level: Level) {
        let kept = self.trail.len_at(level);
        self.trail.backtrack(level, |_| {});
        self.order.note_backtrack(&self.trail.values, level, kept);
    }
}
