//! Local search: start from a full assignment, and flip variables until no clause is false. One
//! such search is a *walk*. It can find a model, but never proves that there is none.
//!
//! `probsat` and `weighting` work on one assignment, and `scalar` runs them in turns. `vector`
//! works on 512 assignments at once, and `domain` on groups of variables.

mod break_base;
pub(crate) mod domain;
pub(crate) mod probsat;
pub(crate) mod scalar;
mod state;
#[cfg(test)]
mod tests;
pub(crate) mod vector;
mod weighting;

use crate::store::formula::Formula;

/// The cost of one call of `Walk::run`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cost {
    pub(crate) ticks: u64,
    /// Flips and escapes from a local minimum. For the vector walk, passes over the formula.
    pub(crate) steps: u64,
}

/// A local search that can be paused and resumed.
pub(crate) trait Walk {
    /// Continues for about `ticks`, or until it has a model. The caller must pass the formula that
    /// the walk was created with.
    fn run(&mut self, formula: &Formula, ticks: u64) -> Cost;

    /// The number of false clauses under the best assignment so far. With 0, that is a model.
    fn fewest_false(&self) -> usize;

    /// The best assignment so far, as the value of each variable.
    fn best(&self) -> Vec<bool>;
}
