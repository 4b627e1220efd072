//! Alternates between focused mode, which is good at refuting, and stable mode, which is good at
//! finding models (Oh, 2015; Biere and Fleury, 2020).
//!
//! The nth period of focused mode lasts a number of conflicts that grows with the square of n. The
//! period of stable mode that follows gets ticks in proportion to those that it took.

use super::Search;
use crate::context::Context;
use crate::stats::Stats;

/// Values of the `mode` option. The remaining one, 0, means focused mode only.
const ALTERNATE: u64 = 1;
const STABLE_ONLY: u64 = 2;

#[derive(Default)]
pub(crate) struct Mode {
    stable: bool,
    switches: u64,
    /// The conflicts and the search's ticks at the last switch.
    start_conflicts: u64,
    start_ticks: u64,
    /// The ticks that the period before this one took.
    previous_ticks: u64,
}

impl Mode {
    #[inline(always)]
    pub(crate) fn is_stable(&self) -> bool {
        self.stable
    }
}

impl Search {
    #[inline]
    pub(crate) fn mode_switch_due(&self, context: &Context) -> bool {
        let Context { options, stats, .. } = context;
        let mode = &self.mode;
        if options.mode != ALTERNATE {
            mode.stable != (options.mode == STABLE_ONLY)
        } else if mode.stable {
            let ticks = mode.previous_ticks * options.stable_percent / 100;
            stats.search_ticks() - mode.start_ticks > ticks
        } else {
            let period = mode.switches / 2 + 1;
            let conflicts = options.mode_interval.saturating_mul(period * period);
            stats.conflicts - mode.start_conflicts >= conflicts
        }
    }

    pub(crate) fn switch_mode(&mut self, stats: &mut Stats) {
        let ticks = stats.search_ticks();
        self.mode = Mode {
            stable: !self.mode.stable,
            switches: self.mode.switches + 1,
            start_conflicts: stats.conflicts,
            start_ticks: ticks,
            previous_ticks: ticks - self.mode.start_ticks,
        };
        if self.mode.stable {
            self.order.enter_stable_mode();
        }
        self.restarter.begin_mode();
        stats.mode_switches += 1;
    }
}
