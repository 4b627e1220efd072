//! Conflict-driven clause learning (Marques-Silva and Sakallah, 1996) over dense inner variables.
//!
//! `Search` holds the state, and each file here adds the methods of one step: propagate, analyze,
//! decide, restart, reduce. The loop that calls them is in `solver`. A method takes the `Context`,
//! or the one part of it that it needs, as its last parameter.
//!
//! Of the counters, the search reads only its clocks: conflicts, decisions and ticks.

mod analyze;
pub(crate) mod clauses;
mod decide;
pub(crate) mod export;
mod hints;
mod import;
mod insert;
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
mod reduce;
pub(crate) mod restart;
mod root;
mod scores;
mod tiers;
pub(crate) mod trail;

use crate::options::Options;
use crate::stats::Stats;
use propagate::Conflict;
use trail::Level;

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
    propagator: propagate::Propagator,
    decider: decide::Decider,
    restarter: restart::Restarter,
    reducer: reduce::Reducer,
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
        self.propagator.set_long_mean_len(options.long_lists, vars);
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
            let saved = &mut *self.phases.saved;
            self.trail.backtrack(level, |lit| saved[lit.var().index()] = !lit.is_negative());
            self.order.note_backtrack(&self.trail.values, level);
        }
    }

    /// Backtracks to `level` and leaves the saved phases alone. Probing uses this, because its
    /// assignments say nothing about where a model lies.
    pub(crate) fn backtrack_without_phases(&mut self, level: Level) {
        self.trail.backtrack(level, |_| {});
        self.order.note_backtrack(&self.trail.values, level);
    }
}
