//! Counts the inner steps of the proof writers and checkers, which have no ticks, so that tests can
//! show that their work grows linearly. Outside the tests it compiles to nothing.

#[cfg(test)]
thread_local! {
    static WORK: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
}

#[inline(always)]
pub(crate) fn count_work(_steps: usize) {
    #[cfg(test)]
    WORK.set(WORK.get() + _steps);
}

/// This thread's steps since the last call.
#[cfg(test)]
pub(crate) fn take_work() -> usize {
    WORK.take()
}
