//! Conflict-driven clause learning over dense internal variables.
//!
//! This module offers the steps; `solver` says what runs when.

mod analyze;
pub(crate) mod clauses;
mod invariants;
mod learn;
pub(crate) mod load;
mod minimize;
mod mode;
mod order;
mod phases;
pub(crate) mod position_set;
pub(crate) mod proof;
pub(crate) mod propagate;
mod queue;
pub(crate) mod rebuild;
mod reduce;
pub(crate) mod restart;
mod root;
mod scores;
mod sift;
mod tiers;
pub(crate) mod trade;
pub(crate) mod trail;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::formats::lit::{Lit, Var};
use crate::options::Options;
use crate::stats::Stats;
use propagate::Conflict;
use trail::Level;

/// The clauses contradict each other: the empty clause follows by unit propagation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Unsat;

/// A generator whose output is the same on every platform and in every version of `rand`.
pub(crate) struct Random(pub(crate) Xoshiro256PlusPlus);

impl Random {
    pub(crate) fn new(seed: u64) -> Random {
        Random(Xoshiro256PlusPlus::seed_from_u64(seed))
    }
}

impl Default for Random {
    fn default() -> Random {
        Random::new(0)
    }
}

#[derive(Default)]
pub(crate) struct Search {
    pub(crate) options: Options,
    pub(crate) stats: Stats,
    pub(crate) proof: proof::Proof,
    pub(crate) random: Random,
    pub(crate) trail: trail::Trail,
    pub(crate) clauses: clauses::Clauses,
    pub(crate) order: order::Order,
    pub(crate) phases: phases::Phases,
    pub(crate) mode: mode::Mode,
    /// Of focused mode, then of stable mode.
    pub(crate) tiers: [tiers::Tiers; 2],
    pub(crate) analyzer: analyze::Analyzer,
    pub(crate) outbox: trade::Outbox,
    propagator: propagate::Propagator,
    restarter: restart::Restarter,
    root: root::Root,
    last_reduction: u64,
    next_random_decision: u64,
}

impl Search {
    pub(crate) fn grow(&mut self, vars: usize) {
        self.trail.grow(vars);
        self.clauses.watches.grow(vars);
        self.order.grow(vars);
        self.phases.grow(vars, self.options.initial_phase);
        self.analyzer.grow(vars);
    }

    /// How many variables are not known to be fixed.
    pub(crate) fn free_vars(&self) -> usize {
        self.trail.vars() - self.trail.len_at(Level::ROOT)
    }

    #[inline]
    pub(crate) fn propagate(&mut self) -> Option<Conflict> {
        self.propagator.run::<false>(&mut self.trail, &mut self.clauses, &mut self.stats)
    }

    /// Propagates the waiting literals, but not those that they imply.
    pub(crate) fn propagate_wave(&mut self) -> Option<Conflict> {
        self.propagator.run::<true>(&mut self.trail, &mut self.clauses, &mut self.stats)
    }

    /// Some variable is unassigned.
    #[inline]
    pub(crate) fn decide(&mut self) {
        let stable = self.mode.is_stable();
        let mut var = self.order.next(&self.trail.values, self.trail.level(), stable);
        // An ever rarer random decision makes searches with different seeds part ways.
        if self.stats.conflicts > self.next_random_decision {
            self.next_random_decision = self.stats.conflicts + self.stats.conflicts / 8 + 50;
            let start = self.random.0.random_range(0..self.trail.vars());
            let mut others = (start..self.trail.vars()).map(Var::new);
            var = others.find(|&other| !self.trail.values.is_assigned(other)).unwrap_or(var);
        }
        self.assume(var.lit(self.phase(var)));
    }

    /// Opens a level for `lit`, which is not false.
    #[inline]
    pub(crate) fn assume(&mut self, lit: Lit) {
        self.stats.decisions += 1;
        self.clauses.watches.prefetch(!lit);
        self.trail.decide(if self.trail.values.is_true(lit) { Lit::NONE } else { lit });
    }

    /// Backtracks from a probe, which is to leave the phases alone.
    pub(crate) fn backtrack_without_phases(&mut self, level: Level) {
        self.trail.backtrack(level, |_| {});
        self.order.note_backtrack(&self.trail.values, level);
    }

    /// Adds a unit that follows by unit propagation, and propagates it at the root.
    pub(crate) fn learn_unit(&mut self, lit: Lit) -> Result<(), Unsat> {
        self.backtrack_without_phases(Level::ROOT);
        self.proof.add(&[lit]);
        match self.trail.values.get(lit) {
            Some(true) => {}
            Some(false) => return Err(Unsat),
            None => self.trail.assign(lit, Level::ROOT, crate::store::watch::Watch::NO_REASON),
        }
        self.propagate_root()
    }

    /// Backtracks, saving phases.
    pub(crate) fn backtrack(&mut self, level: Level) {
        if level < self.trail.level() {
            let saved = &mut *self.phases.saved;
            self.trail.backtrack(level, |lit| saved[lit.var().index()] = !lit.is_negative());
            self.order.note_backtrack(&self.trail.values, level);
        }
    }
}
