//! Local search: flip variables of false clauses until none is left. It can find a model, and
//! never proves that there is none.

pub(crate) mod formula;
mod probsat;
pub(crate) mod scalar;
mod state;
#[cfg(test)]
mod tests;
pub(crate) mod vector;
mod weighting;

use formula::Formula;

/// What a stretch of walking cost.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cost {
    pub(crate) ticks: u64,
    /// Flips, or for the vector walk passes over the formula.
    pub(crate) steps: u64,
}

pub(crate) trait Walk {
    /// Goes on for about `ticks`, or until it has a model. It is always given the same formula.
    fn run(&mut self, formula: &Formula, ticks: u64) -> Cost;

    /// The fewest false clauses so far.
    fn fewest_false(&self) -> usize;

    /// The value of each variable in the assignment that had those.
    fn best(&self) -> Vec<bool>;
}
