//! Alternates between focused mode, which is good at refuting, and stable mode, which is good at
//! finding models (Oh, 2015; Biere and Fleury, 2020).
//!
//! Focused phases grow in conflicts, and each stable phase gets ticks by those of the one before
//! it.

use super::Search;

#[derive(Default)]
pub(crate) struct Mode {
    stable: bool,
    start_conflicts: u64,
    start_ticks: u64,
    focused_ticks: u64,
}

impl Mode {
    #[inline(always)]
    pub(crate) fn is_stable(&self) -> bool {
        self.stable
    }
}

impl Search {
    #[inline]
    pub(crate) fn mode_switch_due(&self) -> bool {
        let round = self.stats.mode_switches / 2 + 1;
        match (self.options.mode, self.mode.stable) {
            (1, true) => {
                self.stats.search_ticks() - self.mode.start_ticks
                    > self.mode.focused_ticks * self.options.stable_percent / 100
            }
            (1, false) => {
                let interval = self.options.mode_interval.saturating_mul(round * round);
                self.stats.conflicts - self.mode.start_conflicts >= interval
            }
            (only, stable) => stable != (only == 2),
        }
    }

    pub(crate) fn switch_mode(&mut self) {
        let ticks = self.stats.search_ticks();
        self.mode = Mode {
            stable: !self.mode.stable,
            start_conflicts: self.stats.conflicts,
            start_ticks: ticks,
            focused_ticks: ticks - self.mode.start_ticks,
        };
        if self.mode.stable {
            self.order.enter_stable_mode();
        }
        self.restarter.begin_mode();
        self.stats.mode_switches += 1;
    }
}
