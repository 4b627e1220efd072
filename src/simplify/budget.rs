//! How long a technique may run: for a number of ticks, or until the solver is told to stop.
//!
//! A budget does not count ticks itself. Each method takes `now`, the current tick count.

use std::cell::Cell;

/// How often `is_spent` calls `must_stop`, which may be slow. Guessed.
const TICKS_BETWEEN_POLLS: u64 = 30_000;

pub(crate) struct Budget<'a> {
    /// The tick count at which the budget is spent.
    limit: u64,
    /// The tick count at which `must_stop` is next called.
    next_poll: Cell<u64>,
    must_stop: &'a dyn Fn() -> bool,
}

impl<'a> Budget<'a> {
    /// A budget of `ticks`. Requires that `must_stop`, once true, stays true.
    pub(crate) fn new(now: u64, ticks: u64, must_stop: &'a dyn Fn() -> bool) -> Budget<'a> {
        Budget { limit: now.saturating_add(ticks), next_poll: Cell::new(now), must_stop }
    }

    /// A budget of `percent` of what is left.
    pub(crate) fn part(&self, now: u64, percent: u64) -> Budget<'a> {
        Budget::new(now, self.left(now) / 100 * percent, self.must_stop)
    }

    /// A budget of `ticks`, or of what is left if that is less.
    pub(crate) fn within(&self, now: u64, ticks: u64) -> Budget<'a> {
        Budget::new(now, self.left(now).min(ticks), self.must_stop)
    }

    /// A budget that ends with `credit`, even if that is later than this one.
    pub(crate) fn with_credit(&self, now: u64, credit: &Credit) -> Budget<'a> {
        Budget::new(now, credit.limit.saturating_sub(now), self.must_stop)
    }

    pub(crate) fn left(&self, now: u64) -> u64 {
        self.limit.saturating_sub(now)
    }

    /// Whether the technique must end, because the ticks are used up or the solver is to stop.
    #[inline]
    pub(crate) fn is_spent(&self, now: u64) -> bool {
        if now >= self.next_poll.get() {
            if (self.must_stop)() {
                return true;
            }
            self.next_poll.set(now + TICKS_BETWEEN_POLLS);
        }
        now >= self.limit
    }
}

/// Ticks that a technique earns as it goes: a trial, and a reward for each find.
/// So it stops early where it finds little, and goes on where it pays.
pub(crate) struct Credit {
    /// The tick count at which the credit is spent.
    limit: u64,
    reward: u64,
    /// The most that it can have saved up.
    max_balance: u64,
}

impl Credit {
    pub(crate) fn new(now: u64, trial: u64, reward: u64) -> Credit {
        Credit { limit: now.saturating_add(trial), reward, max_balance: u64::MAX }
    }

    pub(crate) fn saving_at_most(self, now: u64, max_balance: u64) -> Credit {
        Credit { limit: self.limit.min(now.saturating_add(max_balance)), max_balance, ..self }
    }

    pub(crate) fn earn(&mut self, now: u64, finds: u64) {
        let limit = self.limit.saturating_add(self.reward.saturating_mul(finds));
        self.limit = limit.min(now.saturating_add(self.max_balance));
    }

    pub(crate) fn is_spent(&self, now: u64) -> bool {
        now > self.limit
    }
}
