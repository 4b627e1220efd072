//! How long a technique may run, and how its run has ended.
//!
//! A run lasts for a number of ticks, which each find may lengthen, or until the solver is told to
//! stop. A budget does not count ticks itself. Each method takes `now`, the current tick count.

use std::cell::Cell;

/// How often `is_spent` calls `must_stop`, which may be slow. Guessed.
const TICKS_BETWEEN_POLLS: u64 = 30_000;
/// A run saves up the rewards of at most this many finds, so that it ends soon after it has stopped
/// paying. Guessed.
const MAX_SAVED_FINDS: u64 = 3000;

/// What a technique reports to the schedule.
#[derive(Clone, Copy)]
pub(crate) struct Outcome {
    pub(crate) finds: u64,
    pub(crate) ending: Ending,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Ending {
    /// The next run goes on from here.
    Paused,
    /// It has tried every candidate within its present bounds.
    Exhausted,
    /// The budget ended work that must be done in one piece.
    TooSmall,
}

impl Outcome {
    pub(crate) const fn paused(finds: u64) -> Outcome {
        Outcome { finds, ending: Ending::Paused }
    }

    pub(crate) const fn exhausted(finds: u64) -> Outcome {
        Outcome { finds, ending: Ending::Exhausted }
    }

    /// For a technique that cannot go on where it has stopped.
    pub(crate) const fn in_one_piece(finds: u64, is_complete: bool) -> Outcome {
        Outcome { finds, ending: if is_complete { Ending::Exhausted } else { Ending::TooSmall } }
    }
}

pub(crate) struct Budget<'a> {
    /// The tick count at which the budget is spent.
    limit: Cell<u64>,
    ticks_per_find: u64,
    /// How much further finds may move the limit.
    reward_left: Cell<u64>,
    /// The tick count at which `must_stop` is next called.
    next_poll: Cell<u64>,
    must_stop: &'a dyn Fn() -> bool,
}

impl<'a> Budget<'a> {
    /// A budget of `ticks`. Requires that `must_stop`, once true, stays true.
    pub(crate) fn new(now: u64, ticks: u64, must_stop: &'a dyn Fn() -> bool) -> Budget<'a> {
        Budget {
            limit: Cell::new(now.saturating_add(ticks)),
            ticks_per_find: 0,
            reward_left: Cell::new(0),
            next_poll: Cell::new(now),
            must_stop,
        }
    }

    pub(crate) fn with_reward(self, ticks_per_find: u64, max_reward: u64) -> Budget<'a> {
        Budget { ticks_per_find, reward_left: Cell::new(max_reward), ..self }
    }

    /// A budget of `percent` of what is left, with no reward.
    pub(crate) fn part(&self, now: u64, percent: u64) -> Budget<'a> {
        Budget::new(now, self.left(now) / 100 * percent, self.must_stop)
    }

    /// A budget of `ticks`, or of what is left if that is less, with no reward.
    pub(crate) fn within(&self, now: u64, ticks: u64) -> Budget<'a> {
        Budget::new(now, self.left(now).min(ticks), self.must_stop)
    }

    /// The same budget, for finds that are worth only `percent` of the usual.
    pub(crate) fn discounted(&self, now: u64, percent: u64) -> Budget<'a> {
        self.within(now, u64::MAX)
            .with_reward(self.ticks_per_find * percent / 100, self.reward_left.get())
    }

    /// The most ticks that rewards can have saved up.
    pub(crate) fn max_saved(&self) -> u64 {
        MAX_SAVED_FINDS * self.ticks_per_find
    }

    /// Lengthens the run for so many finds.
    pub(crate) fn earn(&self, now: u64, finds: u64) {
        let room = self.max_saved().saturating_sub(self.left(now));
        let reward =
            finds.saturating_mul(self.ticks_per_find).min(room).min(self.reward_left.get());
        self.limit.set(self.limit.get().saturating_add(reward));
        self.reward_left.set(self.reward_left.get() - reward);
    }

    pub(crate) fn left(&self, now: u64) -> u64 {
        self.limit.get().saturating_sub(now)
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
        now >= self.limit.get()
    }
}

#[test]
fn finds_lengthen_a_run_up_to_the_most_reward() {
    let budget = Budget::new(0, 100, &|| false).with_reward(10, 45);
    budget.earn(50, 3);
    assert!(!budget.is_spent(129) && budget.is_spent(130));
    budget.earn(120, 3);
    assert!(!budget.is_spent(144) && budget.is_spent(145));
}
