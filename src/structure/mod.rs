//! Structure detection: reasoning that clause learning does badly, for formulas that encode
//! circuits, XOR constraints or cardinality constraints, or that have symmetries.
//!
//! `circuit` and `parity` work on the simplifier's `Database`, and derive clauses. `counting`,
//! `symmetry` and `simulation` look for patterns that simplification destroys, so they work on a
//! `Residual` of the clauses as the user gave them. The proof steps of `counting` and `symmetry`
//! are `StructureStep`s; `simulation` writes none.

pub(crate) mod circuit;
pub(crate) mod clause_set;
pub(crate) mod counting;
pub(crate) mod finding;
pub(crate) mod parity;
mod partition;
pub(crate) mod residual;
pub(crate) mod simulation;
pub(crate) mod symmetry;
#[cfg(test)]
mod tests;

/// The multiplier of Fibonacci hashing: 2^64 divided by the golden ratio, which is odd. The hashes
/// that use it also rotate, by an arbitrary amount, to bring the well-mixed high bits down.
const HASH_MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
