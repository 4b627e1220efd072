//! When to restart, and how much of the trail to keep.
//!
//! Focused mode restarts when recent glue is well above its long-run mean (Audemard and Simon,
//! 2012; Biere and Fröhlich, 2015). Stable mode follows the Luby sequence, also known as reluctant
//! doubling. A restart keeps the decisions that would be repeated at once (trail reuse: van der
//! Tak, Ramos and Heule, 2011).

use super::Search;
use super::trail::Level;
use crate::context::Context;
use crate::formats::checkpoint::Fields;
use crate::options::Options;
use crate::stats::{MAX_RESTORED, Stats};

/// The window of the fast moving average, in conflicts. Guessed.
const FAST_WINDOW: f64 = 33.0;
/// The window of the slow moving averages, in conflicts. Guessed.
const SLOW_WINDOW: f64 = 1e5;
/// The Luby sequence starts again after this many restarts, so it never exceeds 1024. Guessed.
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

pub(super) struct Restarter {
    /// The glue of the clauses learnt in focused mode.
    fast_glue: Average,
    slow_glue: Average,
    /// Decisions for each conflict, in focused and in stable mode.
    decision_rates: [Average; 2],
    /// The decisions at the last conflict.
    last_decisions: u64,
    /// Conflicts since the last restart or mode switch.
    conflicts: u64,
    restarts: u64,
    /// Restarts since stable mode was last entered.
    stable_restarts: u64,
    /// The element of the Luby sequence that scales the current stable interval.
    luby_factor: u64,
}

impl Default for Restarter {
    fn default() -> Restarter {
        Restarter {
            fast_glue: Average::default(),
            slow_glue: Average::default(),
            decision_rates: Default::default(),
            last_decisions: 0,
            conflicts: 0,
            restarts: 0,
            stable_restarts: 0,
            luby_factor: 1,
        }
    }
}

impl Restarter {
    /// Notes that a clause of `glue` was learnt, after a total of `decisions`.
    pub(super) fn note_conflict(&mut self, glue: usize, stable: bool, decisions: u64) {
        self.conflicts += 1;
        let new_decisions = decisions - self.last_decisions;
        self.last_decisions = decisions;
        self.decision_rates[usize::from(stable)].add(new_decisions as f64, SLOW_WINDOW);
        if !stable {
            self.fast_glue.add(glue as f64, FAST_WINDOW);
            self.slow_glue.add(glue as f64, SLOW_WINDOW);
        }
    }

    pub(super) fn persist(&mut self, fields: &mut Fields, stats: &Stats) {
        let [focused_rate, stable_rate] = &mut self.decision_rates;
        for (name, average) in [
            ("fast-glue", &mut self.fast_glue),
            ("slow-glue", &mut self.slow_glue),
            ("focused-decisions", focused_rate),
            ("stable-decisions", stable_rate),
        ] {
            fields.scope(name, |fields| {
                fields.real("mean", &mut average.value, 0.0..=f64::MAX);
                fields.real("samples", &mut average.samples, 0.0..=SLOW_WINDOW);
            });
        }
        fields.number("last-decisions", &mut self.last_decisions, stats.decisions);
        fields.number("conflicts", &mut self.conflicts, stats.conflicts);
        fields.number("count", &mut self.restarts, MAX_RESTORED);
        fields.count("stable-count", &mut self.stable_restarts);
        self.luby_factor = luby(self.stable_restarts % LUBY_PERIOD + 1);
    }

    pub(super) fn decision_rate(&self, stable: bool) -> f64 {
        self.decision_rates[usize::from(stable)].value
    }

    /// A call starts as after a restart.
    pub(super) fn begin_call(&mut self) {
        self.conflicts = 0;
    }

    pub(super) fn begin_mode(&mut self) {
        self.conflicts = 0;
        self.stable_restarts = 0;
        self.luby_factor = 1;
    }

    /// The fewest conflicts between focused restarts: the decimal logarithm of the restarts so
    /// far, shifted so that it starts at one. Guessed.
    #[inline(always)]
    fn min_focused_interval(&self) -> u64 {
        (self.restarts + 10).ilog10().into()
    }
}

impl Search {
    /// The long-run mean glue of the clauses learnt in focused mode.
    pub(crate) fn mean_glue(&self) -> f64 {
        self.restarter.slow_glue.value
    }

    #[inline]
    pub(crate) fn restart_due(&self, options: &Options) -> bool {
        let restarter = &self.restarter;
        if self.mode.is_stable() {
            return restarter.conflicts >= restarter.luby_factor * options.reluctant_interval;
        }
        let margin = 1.0 + options.restart_margin as f64 / 100.0;
        restarter.fast_glue.value > margin * restarter.slow_glue.value
            && restarter.conflicts >= restarter.min_focused_interval()
    }

    /// Restarts, but keeps the levels up to `floor`, which hold the assumptions. Requires an
    /// unassigned variable.
    pub(crate) fn restart(&mut self, floor: Level, context: &mut Context) {
        context.stats.restarts += 1;
        self.restarter.restarts += 1;
        self.restarter.conflicts = 0;
        if self.mode.is_stable() {
            self.restarter.stable_restarts += 1;
            self.restarter.luby_factor = luby(self.restarter.stable_restarts % LUBY_PERIOD + 1);
        }
        let floor = floor.min(self.trail.level());
        if self.mode.is_stable() && context.options.bandit {
            let may_pick_chb = !self.mode.skips_diversification();
            // The other heuristic's decisions are not reused.
            if self.order.pick_heuristic(may_pick_chb, self.trail.vars(), &mut context.stats) {
                return self.backtrack(floor);
            }
        }
        let reused = if context.options.reuse_trail { self.reusable_levels(floor) } else { 0 };
        context.stats.reused_levels += reused as u64;
        self.backtrack(Level::new(floor.index() + reused));
    }

    /// How many decisions in a row above `floor` outrank every unassigned variable.
    fn reusable_levels(&mut self, floor: Level) -> usize {
        let stable = self.mode.is_stable();
        let next = self.next_var();
        let next_rank = self.order.rank(next, stable);
        self.trail
            .decisions_above(floor)
            .take_while(|lit| self.order.rank(lit.var(), stable) > next_rank)
            .count()
    }
}

#[test]
fn the_luby_sequence_starts_as_published() {
    assert!((1..16).map(luby).eq([1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]));
}
