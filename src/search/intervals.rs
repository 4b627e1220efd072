//! The rate at which the intervals of the search's recurring steps grow (after Kissat).

/// The decimal logarithm of `n`, shifted so that it is 1 for the first step.
pub(crate) fn log_n(n: u64) -> f64 {
    ((n + 9) as f64).log10()
}

/// `n` times `log_n` to the given power.
pub(crate) fn n_log_n(n: u64, power: i32) -> f64 {
    n as f64 * log_n(n).powi(power)
}

/// Makes a step that keeps failing skip ever more of its turns.
#[derive(Clone, Copy, Default)]
pub(crate) struct Delay {
    turns: u32,
    left: u32,
}

impl Delay {
    /// Counts a turn, and returns whether the step is to skip it.
    #[inline]
    pub(crate) fn skips_turn(&mut self) -> bool {
        let skips = self.left > 0;
        self.left -= u32::from(skips);
        skips
    }

    /// A failure adds a turn to the delay, and a success halves it.
    #[inline]
    pub(crate) fn note(&mut self, has_succeeded: bool) {
        self.turns = if has_succeeded { self.turns / 2 } else { self.turns.saturating_add(1) };
        self.left = self.turns;
    }
}
