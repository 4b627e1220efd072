//! What the watchdog and the main thread tell each other about the run's checkpoint.
//!
//! A stopped run saves before it answers. The watchdog waits for that, but only for a grace period.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::cli::locked;
use crate::system::lock::ReplacementLock;

// By default the grace period is this share of the run's time, within these bounds. Guessed.
const RUN_TIME_PER_GRACE: u32 = 10;
const MIN_GRACE: Duration = Duration::from_secs(2);
const MAX_GRACE: Duration = Duration::from_secs(60);
/// It is longer if saves are slow: the stop may come during one, and another then follows.
const SAVES_PER_GRACE: u32 = 3;

#[derive(Default)]
pub(in crate::cli) struct Saving {
    /// `None` for the default.
    grace: Option<Duration>,
    /// Whether a signal has asked for a save.
    pub(super) request: Arc<AtomicBool>,
    /// Whether the main thread will save before it answers an interrupt.
    is_awaited: AtomicBool,
    last_save: Mutex<LastSave>,
    /// The watchdog holds it, because either thread may end the process.
    lock: Mutex<Option<ReplacementLock>>,
}

#[derive(Clone, Copy, Default)]
pub(in crate::cli) struct LastSave {
    pub(in crate::cli) took: Duration,
    pub(in crate::cli) has_succeeded: bool,
}

impl Saving {
    pub(in crate::cli) fn new(grace: Option<Duration>) -> Saving {
        Saving { grace, ..Saving::default() }
    }

    pub(in crate::cli) fn hold(&self, lock: ReplacementLock) {
        *locked(&self.lock) = Some(lock);
    }

    /// Gives up the checkpoint's file, and any save that is under way.
    pub(super) fn release(&self) {
        locked(&self.lock).take();
    }

    pub(in crate::cli) fn is_requested(&self) -> bool {
        self.request.load(Ordering::Relaxed)
    }

    pub(in crate::cli) fn clear_request(&self) {
        self.request.store(false, Ordering::Relaxed);
    }

    pub(in crate::cli) fn set_awaited(&self, is_awaited: bool) {
        self.is_awaited.store(is_awaited, Ordering::SeqCst);
    }

    pub(super) fn is_awaited(&self) -> bool {
        self.is_awaited.load(Ordering::SeqCst)
    }

    pub(in crate::cli) fn note_save(&self, save: LastSave) {
        *locked(&self.last_save) = save;
    }

    pub(in crate::cli) fn last_save(&self) -> LastSave {
        *locked(&self.last_save)
    }

    /// How long a run that is stopped after `run_time` may take to save.
    pub(super) fn grace(&self, run_time: Duration) -> Duration {
        let share = (run_time / RUN_TIME_PER_GRACE).clamp(MIN_GRACE, MAX_GRACE);
        self.grace.unwrap_or(share.max(self.last_save().took * SAVES_PER_GRACE))
    }
}

#[test]
fn the_grace_period_grows_with_the_run_and_with_its_saves() {
    let seconds = Duration::from_secs;
    let saving = Saving::new(None);
    assert_eq!([1, 300, 40_000].map(|run| saving.grace(seconds(run))), [2, 30, 60].map(seconds));
    saving.note_save(LastSave { took: seconds(100), has_succeeded: true });
    assert_eq!(saving.grace(seconds(300)), seconds(300));
    assert_eq!(Saving::new(Some(seconds(1))).grace(seconds(300)), seconds(1));
}
