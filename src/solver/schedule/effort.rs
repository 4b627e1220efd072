//! The one rule by which every technique gets its ticks.
//!
//! A technique earns a share of the ticks that the search spends, and runs once it has earned its
//! price. Its finds lengthen the run, and what it overspends is a debt against the next. Once it has
//! spent its patience without a find, its share decays. A run that was too small to get anywhere
//! raises the price, and one that has tried every candidate widens the technique's bounds. The
//! ideas are Kissat's: effort limits, delays and completed rounds.

use crate::formats::checkpoint::Fields;
use crate::simplify::budget::{Budget, Ending, Outcome};
use crate::stats::{MAX_RESTORED, Stats};

/// Beyond its patience, a share falls with this power of the ticks spent in vain. So those grow only
/// with the fifth root of the run's length.
const DECAY_POWER: i32 = 4;
/// A share decays to an eighth, or to 3% of the search if that is less. Guessed.
const MIN_SCALE: f64 = 1.0 / 8.0;
const MAX_DECAYED_PER_MILLE: f64 = 30.0;
/// A run that was too small multiplies the price by this, or by the second if it has found something.
/// Guessed.
const PRICE_GROWTH: f64 = 3.0;
const PROMISING_PRICE_GROWTH: f64 = 1.5;
/// The usual patience is this many grants, and the second number of ticks. Guessed.
const PATIENCE_GRANTS: u64 = 2;
const BASE_PATIENCE: u64 = 1_000_000;

/// Picks the counter that shows a technique's ticks.
pub(crate) type Counter = fn(&mut Stats) -> &mut u64;

/// What the rule gives one technique. Its row works them out anew each time, from the options and
/// the formula.
#[derive(Clone, Copy)]
pub(super) struct Terms {
    /// Its share, in thousandths of the search's ticks.
    pub(super) per_mille: u64,
    /// Ticks on top for each run, so that it gets somewhere even after a very short search.
    pub(super) grant: u64,
    /// The fewest ticks with which a run is worth starting.
    pub(super) price: u64,
    /// The ticks that it may spend without a find before its share and its grant decay.
    pub(super) patience: u64,
    /// What one find adds to the run, and the most that all finds do.
    pub(super) ticks_per_find: u64,
    pub(super) max_reward: u64,
}

impl Terms {
    pub(super) const fn new(per_mille: u64, grant: u64) -> Terms {
        let patience = PATIENCE_GRANTS * grant + BASE_PATIENCE;
        Terms { per_mille, grant, price: 1, patience, ticks_per_find: 0, max_reward: 0 }
    }

    pub(super) const fn price(self, price: u64) -> Terms {
        Terms { price, ..self }
    }

    pub(super) const fn patience(self, patience: u64) -> Terms {
        Terms { patience, ..self }
    }

    pub(super) const fn reward(self, ticks_per_find: u64, max_reward: u64) -> Terms {
        Terms { ticks_per_find, max_reward, ..self }
    }

    /// The factor on the share and the grant, after so many ticks without a find.
    #[inline]
    fn scale(&self, fruitless_ticks: u64) -> f64 {
        if fruitless_ticks <= self.patience {
            return 1.0;
        }
        let floor = MIN_SCALE.min(MAX_DECAYED_PER_MILLE / self.per_mille as f64);
        (self.patience as f64 / fruitless_ticks as f64).powi(DECAY_POWER).max(floor)
    }
}

/// One technique's account with the search.
#[derive(Clone, Copy, Default)]
pub(super) struct Effort {
    /// The search's ticks at the last run.
    last_search_ticks: u64,
    debt: u64,
    /// What it has spent since its last find.
    fruitless_ticks: u64,
    /// The price after a run that was too small, and otherwise 0.
    raised_price: u64,
    /// How often it has tried all its candidates. Its bounds grow with this.
    pub(super) passes: u32,
}

/// A run that is under way.
#[derive(Clone, Copy)]
pub(super) struct Run {
    terms: Terms,
    start_ticks: u64,
    start_search_ticks: u64,
    /// What it may spend, before any reward.
    pub(super) ticks: u64,
}

impl Run {
    pub(super) fn budget<'a>(&self, must_stop: &'a dyn Fn() -> bool) -> Budget<'a> {
        Budget::new(self.start_ticks, self.ticks, must_stop)
            .with_reward(self.terms.ticks_per_find, self.terms.max_reward)
    }

    pub(super) fn spent(&self, stats: &Stats) -> u64 {
        stats.ticks - self.start_ticks
    }

    /// Makes the account take the run to have spent `ticks`, and to have earned them.
    pub(super) fn count_as(&mut self, ticks: u64, stats: &Stats) {
        self.start_ticks = stats.ticks - ticks;
        self.ticks = ticks;
    }

    /// Counts the run's ticks as the technique's, and not as search. Call it once, at the end.
    pub(super) fn charge(&self, counter: Counter, stats: &mut Stats) {
        *counter(stats) += stats.search_ticks() - self.start_search_ticks;
        stats.simplify_ticks = stats.ticks - self.start_search_ticks;
    }
}

impl Effort {
    pub(super) fn persist(&mut self, fields: &mut Fields, stats: &Stats) {
        fields.number("last-ticks", &mut self.last_search_ticks, stats.search_ticks());
        fields.number("debt", &mut self.debt, MAX_RESTORED);
        fields.number("fruitless-ticks", &mut self.fruitless_ticks, MAX_RESTORED);
        fields.number("raised-price", &mut self.raised_price, MAX_RESTORED);
        fields.count("passes", &mut self.passes);
    }

    /// The ticks that a run could spend now.
    #[inline]
    pub(super) fn earned(&self, terms: &Terms, stats: &Stats) -> u64 {
        let searched = stats.search_ticks().saturating_sub(self.last_search_ticks);
        let full = searched as f64 * terms.per_mille as f64 / 1000.0 + terms.grant as f64;
        ((full * terms.scale(self.fruitless_ticks)) as u64).saturating_sub(self.debt)
    }

    #[inline]
    pub(super) fn is_due(&self, terms: &Terms, stats: &Stats) -> bool {
        self.earned(terms, stats) >= terms.price.max(self.raised_price)
    }

    /// Starts a run, whether or not it is due.
    pub(super) fn begin(&self, terms: Terms, stats: &Stats) -> Run {
        Run {
            terms,
            start_ticks: stats.ticks,
            start_search_ticks: stats.search_ticks(),
            ticks: self.earned(&terms, stats),
        }
    }

    pub(super) fn begin_if_due(&self, terms: Terms, stats: &Stats) -> Option<Run> {
        self.is_due(&terms, stats).then(|| self.begin(terms, stats))
    }

    /// Settles the account. What the run has left unspent lapses.
    pub(super) fn end(&mut self, run: Run, Outcome { finds, ending }: Outcome, stats: &Stats) {
        let spent = run.spent(stats);
        let reward = finds.saturating_mul(run.terms.ticks_per_find).min(run.terms.max_reward);
        self.last_search_ticks = run.start_search_ticks;
        self.debt = spent.saturating_sub(run.ticks.saturating_add(reward));
        self.fruitless_ticks = if finds > 0 { 0 } else { self.fruitless_ticks + spent };
        self.raised_price = 0;
        match ending {
            Ending::Paused => {}
            Ending::Exhausted => self.passes = self.passes.saturating_add(1),
            Ending::TooSmall => {
                let growth = if finds > 0 { PROMISING_PRICE_GROWTH } else { PRICE_GROWTH };
                self.raised_price = (run.ticks as f64 * growth) as u64;
            }
        }
    }
}

/// Charges the ticks since `start` to a technique, so that they do not count as search.
pub(crate) fn charge_since(start: u64, counter: Counter, stats: &mut Stats) {
    let spent = stats.ticks - start;
    *counter(stats) += spent;
    stats.simplify_ticks += spent;
}

#[cfg(test)]
mod tests {
    use super::*;

    /// About what the search spends in a second.
    const SECOND: u64 = 50_000_000;
    const MINUTE: u64 = 60 * SECOND;
    const DAY: u64 = 24 * 60 * MINUTE;

    /// Searches for `ticks`, and lets `technique` spend its budget whenever that is due. Returns its
    /// ticks, in percent of the search's.
    fn percent_spent(
        effort: &mut Effort,
        terms: Terms,
        ticks: u64,
        stats: &mut Stats,
        technique: impl Fn(u64) -> (u64, Outcome),
    ) -> f64 {
        let end = stats.search_ticks() + ticks;
        let mut total = 0;
        while stats.search_ticks() < end {
            stats.ticks += (stats.search_ticks() / 1000).clamp(100_000, SECOND);
            if let Some(run) = effort.begin_if_due(terms, stats) {
                let (spent, outcome) = technique(run.ticks);
                stats.ticks += spent;
                total += spent;
                run.charge(|stats| &mut stats.probe_ticks, stats);
                effort.end(run, outcome, stats);
            }
        }
        100.0 * total as f64 / ticks as f64
    }

    fn paused(finds: u64) -> impl Fn(u64) -> (u64, Outcome) {
        move |ticks| (ticks, Outcome { finds, ending: Ending::Paused })
    }

    #[test]
    fn a_technique_that_finds_something_keeps_its_share_for_a_day() {
        let (effort, stats) = &mut Default::default();
        let percent = percent_spent(effort, Terms::new(200, 0), DAY, stats, paused(1));
        assert!((19.9..20.1).contains(&percent), "{percent}");
    }

    #[test]
    fn a_failing_technique_decays_to_a_few_percent_and_a_find_restores_it() {
        for (per_mille, floor) in [(60, 0.75), (2000, 3.0)] {
            let terms = Terms::new(per_mille, 0).patience(SECOND);
            let (effort, stats) = &mut Default::default();
            assert!(percent_spent(effort, terms, MINUTE, stats, paused(0)) < 7.0);
            let percent = percent_spent(effort, terms, DAY, stats, paused(0));
            assert!((percent - floor).abs() < 0.05, "{percent}");
            let percent = percent_spent(effort, terms, MINUTE, stats, paused(1));
            assert!(percent > 0.95 * per_mille as f64 / 10.0, "{percent}");
        }
    }

    #[test]
    fn what_a_run_overspends_is_taken_from_the_next() {
        let (effort, stats) = &mut Default::default();
        let overspends = |_| (SECOND, Outcome { finds: 1, ending: Ending::Paused });
        let percent = percent_spent(effort, Terms::new(50, 0), DAY, stats, overspends);
        assert!((4.5..5.1).contains(&percent), "{percent}");
    }

    #[test]
    fn a_technique_that_needs_a_minute_in_one_piece_gets_it_within_its_share() {
        let (effort, stats) = &mut Default::default();
        let technique = |ticks: u64| {
            let ending = if ticks >= MINUTE { Ending::Exhausted } else { Ending::TooSmall };
            (ticks.min(MINUTE), Outcome { finds: 0, ending })
        };
        let percent = percent_spent(effort, Terms::new(80, 0), DAY, stats, technique);
        assert!(effort.passes > 0 && percent < 1.1, "{percent}");
    }
}
