//! The progress line on standard error. The main thread sets its text, and the watchdog draws it.

use std::sync::Mutex;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::cli::locked;

/// A run that is shorter than this shows no progress line. Guessed.
const DELAY: Duration = Duration::from_secs(1);

#[derive(Default)]
pub(in crate::cli) struct Progress {
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    status: String,
    /// `Some` while the line is on the screen.
    bar: Option<ProgressBar>,
    is_closed: bool,
}

impl Progress {
    pub(in crate::cli) fn set_status(&self, status: String) {
        locked(&self.state).status = status;
    }

    /// Hides the line while `print` runs, so that the two do not mix on the terminal.
    pub(in crate::cli) fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        // `print` may block, so it runs without the lock.
        let bar = locked(&self.state).bar.clone();
        match bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }

    pub(super) fn draw(&self, elapsed: Duration) {
        if elapsed < DELAY {
            return;
        }
        let mut state = locked(&self.state);
        if !state.is_closed {
            let message = format!("{} s: {}", elapsed.as_secs(), state.status);
            state.bar.get_or_insert_with(text_only_bar).set_message(message);
        }
    }

    /// Erases the line, and keeps it from being drawn again.
    pub(super) fn close(&self) {
        let mut state = locked(&self.state);
        state.is_closed = true;
        if let Some(bar) = state.bar.take() {
            bar.finish_and_clear();
        }
    }
}

fn text_only_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_msg}").expect("a valid template");
    ProgressBar::no_length().with_style(style)
}
