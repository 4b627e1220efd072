//! What the unit tests and the fuzz targets share. Import it with `use crate::testing::*`.
//!
//! All randomness comes from a seeded `Rng`, so a seed reproduces a failure. The cases in
//! `fuzz/cases/solver` hold seeds too: a change in the order of a generator's draws changes what
//! they test.

mod brute_force;
pub mod fuzzing;
mod generators;
mod io;
mod proof_checker;
mod solving;

pub(crate) use brute_force::*;
#[cfg_attr(fuzzing, allow(unused_imports))]
pub(crate) use generators::*;
pub(crate) use io::*;
pub(crate) use proof_checker::*;
pub(crate) use solving::*;

/// Clauses of DIMACS literals.
pub(crate) type Formula = Vec<Vec<i32>>;

pub(crate) fn with_units(formula: &Formula, literals: &[i32]) -> Formula {
    formula.iter().cloned().chain(literals.iter().map(|&literal| vec![literal])).collect()
}
