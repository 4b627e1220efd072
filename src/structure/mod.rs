//! Reasoning that clause learning cannot do, for formulas that have the structure for it.
//!
//! Circuits and parity work on the `Database`, and write DRAT. Counting and symmetry need the
//! clauses as the user wrote them, so they work on a `Residual` of those; they write no proof.

pub(crate) mod circuit;
pub(crate) mod clause_set;
pub(crate) mod counting;
pub(crate) mod parity;
mod partition;
pub(crate) mod residual;
pub(crate) mod symmetry;
#[cfg(test)]
mod tests;
