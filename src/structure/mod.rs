//! Reasoning that clause learning cannot do, for formulas that have the structure for it.
//!
//! Circuits and parity work on the `Database`, and write DRAT. Counting and symmetry need the
//! clauses as the user wrote them, so they work on a `Residue` of those; they write no proof.

pub(crate) mod circuit;
pub(crate) mod clause_set;
pub(crate) mod counting;
pub(crate) mod parity;
mod partition;
pub(crate) mod residue;
pub(crate) mod symmetry;
#[cfg(test)]
mod tests;

use crate::formats::lit::Var;
use crate::simplify::database::{Bundle, Database};

/// The percentage of variables whose clauses pass `test`, judged by a sample.
fn sample(database: &mut Database<'_>, mut test: impl FnMut(&[Bundle; 2]) -> bool) -> usize {
    const SAMPLES: usize = 100;
    let (mut sides, mut seen, mut passed) = (Default::default(), 0, 0);
    // An odd step does not fall in with a circuit's word size.
    for var in Var::all(database.vars()).step_by((database.vars() / SAMPLES) | 1) {
        database.gather_both(var, &mut sides);
        seen += usize::from(sides[0].len() + sides[1].len() > 0);
        passed += usize::from(test(&sides));
    }
    100 * passed / seen.max(1)
}
