//! What each technique may spend: a share of the ticks that the search has spent since it last
//! ran. The share doubles while the technique pays, and halves while it does not.

use super::control::Control;
use crate::simplify::budget::Budget;
use crate::simplify::database::Database;
use crate::stats::Stats;

const LEAST_SCALE: f64 = 1.0 / 16.0;
const MOST_SCALE: f64 = 2.0;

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
    /// The ticks for one run: the share in thousandths, and a `grant` on top.
    pub(super) fn earned(&mut self, stats: &Stats, share: u64, grant: u64) -> u64 {
        let searched = stats.search_ticks()
            - std::mem::replace(&mut self.last_search_ticks, stats.search_ticks());
        ((searched as f64 * share as f64 / 1000.0 + grant as f64) * self.scale) as u64
    }

    /// Notes that a run spent `ticks` and achieved what is worth `gain` ticks.
    pub(super) fn settle(&mut self, ticks: u64, gain: u64) -> bool {
        let paid = gain > 0 && gain >= ticks;
        self.scale = (self.scale * if paid { 2.0 } else { 0.5 }).clamp(LEAST_SCALE, MOST_SCALE);
        paid
    }
}

/// Something that counts ticks: the search, or the database.
pub(super) trait Metered {
    fn stats(&mut self) -> &mut Stats;
}

impl Metered for crate::search::Search {
    fn stats(&mut self) -> &mut Stats {
        &mut self.stats
    }
}

impl Metered for Database<'_> {
    fn stats(&mut self) -> &mut Stats {
        self.stats
    }
}

/// Runs a technique for up to `ticks`, and books what it spends to `account`, apart from the
/// search's ticks. Returns that too.
pub(super) fn metered<M: Metered, T>(
    subject: &mut M,
    account: fn(&mut Stats) -> &mut u64,
    ticks: u64,
    must_stop: &dyn Fn() -> bool,
    technique: impl FnOnce(&mut M, &Budget<'_>) -> T,
) -> (T, u64) {
    let start = subject.stats().ticks;
    let result = technique(subject, &Budget::new(start, ticks, must_stop));
    let stats = subject.stats();
    let spent = stats.ticks - start;
    *account(stats) += spent;
    stats.simplify_ticks += spent;
    (result, spent)
}

/// The same on the database, with a report.
pub(super) fn step<'a, T>(
    name: &'static str,
    account: fn(&mut Stats) -> &mut u64,
    ticks: u64,
    database: &mut Database<'a>,
    control: &mut Control,
    technique: impl FnOnce(&mut Database<'a>, &Budget<'_>) -> T,
) -> (T, u64) {
    let result = metered(database, account, ticks, &|| control.must_stop(), technique);
    control.report_database(name, database);
    result
}
