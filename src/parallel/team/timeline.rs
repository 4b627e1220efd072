//! Makes a team deterministic: what one member sends, the others take at a fixed count of their own
//! ticks, and late enough that they rarely have to wait for it (Nabeshima and Inoue, 2020).
//!
//! Each member has a clock, with which it stamps what it sends. At an exchange it takes all that is
//! stamped up to its *horizon*, a lag before its own clock, once every other clock has passed that.
//! The member with the lowest clock never waits, so there is no deadlock.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::limits::Stop;

/// The lag is at least so many exchanges, and this part of the clock, so that it comes to cover the
/// rounds during which a member's clock stands still. Guessed.
const MIN_LAG_EXCHANGES: u64 = 8;
const LAG_DIVISOR: u64 = 32;

struct Stamped<T> {
    clock: u64,
    sender: usize,
    item: T,
}

struct State<T> {
    /// A member sends nothing with a lower stamp any more.
    clocks: Vec<u64>,
    inboxes: Vec<Vec<Stamped<T>>>,
    has_ended: bool,
}

pub(super) struct Timeline<T> {
    state: Mutex<State<T>>,
    changed: Condvar,
    min_lag: u64,
}

impl<T> Timeline<T> {
    pub(super) fn new(members: usize, ticks_between_exchanges: u64) -> Timeline<T> {
        let inboxes = (0..members).map(|_| Vec::new()).collect();
        Timeline {
            state: Mutex::new(State { clocks: vec![0; members], inboxes, has_ended: false }),
            changed: Condvar::new(),
            min_lag: MIN_LAG_EXCHANGES * ticks_between_exchanges,
        }
    }

    fn lock(&self) -> MutexGuard<'_, State<T>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn lag(&self, clock: u64) -> u64 {
        self.min_lag.max(clock / LAG_DIVISOR)
    }

    pub(super) fn send(&self, sender: usize, receiver: usize, item: T) {
        let mut state = self.lock();
        let clock = state.clocks[sender];
        if state.clocks[receiver] != u64::MAX {
            state.inboxes[receiver].push(Stamped { clock, sender, item });
        }
    }

    /// Moves a member's clock on by `ticks`, and returns what is now due to it with each sender.
    ///
    /// A step counts as one lag at most. The others have had to wait through the rest of it, and
    /// should not then be waited for.
    pub(super) fn advance(&self, member: usize, ticks: u64) -> Result<Vec<(usize, T)>, Stop> {
        let mut state = self.lock();
        let clock = state.clocks[member] + ticks.clamp(1, self.lag(state.clocks[member]));
        state.clocks[member] = clock;
        self.changed.notify_all();
        let Some(horizon) = clock.checked_sub(self.lag(clock)) else { return Ok(Vec::new()) };
        let must_wait =
            |state: &mut State<T>| !state.has_ended && state.clocks.iter().any(|&it| it <= horizon);
        state = self.changed.wait_while(state, must_wait).unwrap_or_else(PoisonError::into_inner);
        if state.has_ended {
            return Err(Stop::Interrupted);
        }
        let inbox = &mut state.inboxes[member];
        let mut due: Vec<_> = inbox.extract_if(.., |stamped| stamped.clock <= horizon).collect();
        due.sort_by_key(|stamped| (stamped.clock, stamped.sender));
        Ok(due.into_iter().map(|stamped| (stamped.sender, stamped.item)).collect())
    }

    /// No one waits for this member any more.
    pub(super) fn leave(&self, member: usize) {
        self.lock().clocks[member] = u64::MAX;
        self.changed.notify_all();
    }

    /// Makes all waiting fail.
    pub(super) fn end(&self) {
        self.lock().has_ended = true;
        self.changed.notify_all();
    }
}
