//! When to restart, and how much of the trail to keep.
//!
//! Focused mode restarts when recent glue is well above its long-run mean (Audemard and Simon,
//! 2012; Biere and Fröhlich, 2015). Stable mode follows the Luby sequence. Decisions that would be
//! repeated stay (van der Tak, Ramos and Heule, 2011).

use super::Search;
use super::trail::Level;

const FAST_WINDOW: f64 = 33.0;
const SLOW_WINDOW: f64 = 1e5;
/// The Luby sequence starts again after so many runs.
const LUBY_PERIOD: u64 = (1 << 11) - 1;

/// 1, 1, 2, 1, 1, 2, 4, ... for `index` from 1 (Luby, Sinclair and Zuckerman, 1993).
pub(crate) fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}

/// An exponential moving average that is a plain mean until its window is full.
#[derive(Clone, Copy, Default)]
struct Average {
    value: f64,
    samples: f64,
}

impl Average {
    fn add(&mut self, sample: f64, window: f64) {
        self.samples = (self.samples + 1.0).min(window);
        self.value += (sample - self.value) / self.samples;
    }
}

#[derive(Default)]
pub(crate) struct Restarter {
    fast_glue: Average,
    slow_glue: Average,
    /// Decisions for each conflict, in stable mode.
    decision_rate: Average,
    last_decisions: u64,
    conflicts: u64,
    /// In this stable phase: the restarts so far, and the Luby number of this run, less one.
    stable_restarts: u64,
    reluctance: u64,
}

impl Restarter {
    pub(super) fn note_conflict(&mut self, glue: usize, stable: bool, decisions: u64) {
        self.conflicts += 1;
        let since = decisions - std::mem::replace(&mut self.last_decisions, decisions);
        if stable {
            self.decision_rate.add(since as f64, SLOW_WINDOW);
        } else {
            self.fast_glue.add(glue as f64, FAST_WINDOW);
            self.slow_glue.add(glue as f64, SLOW_WINDOW);
        }
    }

    pub(super) fn decision_rate(&self) -> f64 {
        self.decision_rate.value
    }

    pub(super) fn begin_mode(&mut self) {
        (self.conflicts, self.stable_restarts, self.reluctance) = (0, 0, 0);
    }
}

impl Search {
    /// Of the clauses learnt in focused mode.
    pub(crate) fn mean_glue(&self) -> f64 {
        self.restarter.slow_glue.value
    }

    #[inline]
    pub(crate) fn restart_due(&self) -> bool {
        let restarter = &self.restarter;
        if self.mode.is_stable() {
            return restarter.conflicts
                >= (restarter.reluctance + 1) * self.options.reluctant_interval;
        }
        let margin = 1.0 + self.options.restart_margin as f64 / 100.0;
        restarter.fast_glue.value > margin * restarter.slow_glue.value
            && restarter.conflicts >= u64::from((self.stats.restarts + 10).ilog10())
    }

    /// Restarts, but not below `floor`. Some variable is unassigned.
    pub(crate) fn restart(&mut self, floor: Level) {
        self.stats.restarts += 1;
        self.restarter.conflicts = 0;
        let stable = self.mode.is_stable();
        if stable {
            self.restarter.stable_restarts += 1;
            self.restarter.reluctance = luby(self.restarter.stable_restarts % LUBY_PERIOD + 1) - 1;
        }
        let (floor, mut reused) = (floor.min(self.trail.level()), 0);
        if self.options.reuse_trail {
            let next = self.order.next(&self.trail.values, self.trail.level(), stable);
            let bar = self.order.rank(next, stable);
            reused = self
                .trail
                .decisions_above(floor)
                .take_while(|lit| self.order.rank(lit.var(), stable) > bar)
                .count();
        }
        self.stats.reused_levels += reused as u64;
        self.backtrack(Level::new(floor.index() + reused));
    }
}

#[test]
fn the_luby_sequence_starts_as_published() {
    assert!((1..16).map(luby).eq([1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]));
}
