//! How long a technique may run: a number of ticks, or until the call is to stop.

use std::cell::Cell;

const TICKS_BETWEEN_POLLS: u64 = 30_000;

pub(crate) struct Budget<'a> {
    last_tick: u64,
    next_poll: Cell<u64>,
    /// Once true, it stays true.
    must_stop: &'a dyn Fn() -> bool,
}

impl<'a> Budget<'a> {
    pub(crate) fn new(now: u64, ticks: u64, must_stop: &'a dyn Fn() -> bool) -> Budget<'a> {
        Budget { last_tick: now.saturating_add(ticks), next_poll: Cell::new(now), must_stop }
    }

    /// A budget for `percent` of what is left.
    pub(crate) fn part(&self, now: u64, percent: u64) -> Budget<'a> {
        Budget::new(now, self.left(now) / 100 * percent, self.must_stop)
    }

    /// A budget for `ticks`, or for what is left if that is less.
    pub(crate) fn within(&self, now: u64, ticks: u64) -> Budget<'a> {
        Budget::new(now, self.left(now).min(ticks), self.must_stop)
    }

    pub(crate) fn left(&self, now: u64) -> u64 {
        self.last_tick.saturating_sub(now)
    }

    #[inline]
    pub(crate) fn is_spent(&self, now: u64) -> bool {
        if now >= self.next_poll.get() {
            if (self.must_stop)() {
                return true;
            }
            self.next_poll.set(now + TICKS_BETWEEN_POLLS);
        }
        now >= self.last_tick
    }
}
