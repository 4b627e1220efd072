//! What a technique may spend: a share of the ticks that the search has spent since the technique
//! last ran.
//!
//! The share doubles while the technique pays at once, and halves while it does not. But a find
//! goes on saving search for the rest of the run, which no single round can see. So a technique
//! drops below its usual share only while it finds nothing at all.

use crate::formats::checkpoint::Fields;
use crate::stats::Stats;

/// The bounds on the factor by which a share has grown or shrunk. Guessed.
const MIN_SCALE: f64 = 1.0 / 8.0;
const MAX_SCALE: f64 = 2.0;

/// Picks the counter that shows a technique's ticks.
pub(crate) type Counter = fn(&mut Stats) -> &mut u64;

#[derive(Clone, Copy)]
pub(super) struct Effort {
    last_search_ticks: u64,
    scale: f64,
}

impl Default for Effort {
    fn default() -> Effort {
        Effort { last_search_ticks: 0, scale: 1.0 }
    }
}

impl Effort {
    pub(super) fn persist(&mut self, fields: &mut Fields, stats: &Stats) {
        fields.number("last-ticks", &mut self.last_search_ticks, stats.search_ticks());
        fields.real("scale", &mut self.scale, MIN_SCALE..=MAX_SCALE);
    }

    /// The ticks for one run: `per_mille` thousandths of the search's ticks since the last run,
    /// and `grant` on top. `search_ticks` is the search's total so far.
    pub(super) fn budget(&mut self, search_ticks: u64, per_mille: u64, grant: u64) -> u64 {
        let searched = search_ticks - self.last_search_ticks;
        self.last_search_ticks = search_ticks;
        ((searched as f64 * per_mille as f64 / 1000.0 + grant as f64) * self.scale) as u64
    }

    /// Adapts the share to a run that spent `ticks` and found what is worth `gain` ticks. Returns
    /// whether the run has paid.
    pub(super) fn adapt(&mut self, ticks: u64, gain: u64) -> bool {
        let has_paid = gain > 0 && gain >= ticks;
        let factor = if has_paid { 2.0 } else { 0.5 };
        let floor = if gain > 0 { 1.0 } else { MIN_SCALE };
        self.scale = (self.scale * factor).clamp(floor, MAX_SCALE);
        has_paid
    }
}

/// Charges the ticks since `start` to a technique, so that they do not count as search. Returns
/// how many they are.
pub(crate) fn charge_since(start: u64, counter: Counter, stats: &mut Stats) -> u64 {
    let spent = stats.ticks - start;
    *counter(stats) += spent;
    stats.simplify_ticks += spent;
    spent
}

#[test]
fn a_share_drops_below_the_usual_one_only_while_nothing_is_found() {
    let mut effort = Effort::default();
    let mut budget_after = |gains: &[u64]| {
        for &gain in gains {
            effort.adapt(1000, gain);
        }
        effort.budget(0, 0, 800)
    };
    assert_eq!(budget_after(&[1; 10]), 800);
    assert_eq!(budget_after(&[0; 10]), 100);
    assert_eq!(budget_after(&[1]), 800);
    assert_eq!(budget_after(&[1000; 10]), 1600);
}
