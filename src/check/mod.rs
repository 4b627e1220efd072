//! Checks a certificate, which is a model or a DRAT or LRAT proof, against a formula.
//!
//! The checkers share only `formats` with the solver, so that a bug in the solver's propagation or
//! clause storage cannot also hide in the check.

pub(crate) mod derivation;
mod drat;
mod importer;
mod lrat;
pub(crate) mod model;
#[cfg(test)]
mod tests;

use crate::formats::certificate::{self, Certificate};
use crate::formats::decompress::Input;
use crate::formats::error::ReadError;
use crate::formats::packed::PackedFormula;
use derivation::Derivation;

/// The number of proof steps between two progress reports. Guessed.
const STEPS_BETWEEN_REPORTS: u64 = 1 << 10;
/// How many literals of a clause a message shows. Guessed.
const EXCERPT_LITERALS: usize = 10;

/// Why a certificate is rejected, as a message for the user.
#[derive(Debug)]
pub(crate) struct Rejection(pub(crate) String);

impl From<ReadError> for Rejection {
    fn from(error: ReadError) -> Rejection {
        Rejection(match error.position() {
            Some((line, column)) => format!("line {line}, column {column}: {}", error.message()),
            None => error.to_string(),
        })
    }
}

/// What an accepted certificate was.
pub(crate) enum Verified {
    Model,
    /// The derivation is empty unless `check` was asked to keep it.
    Refutation(Derivation),
}

/// A callback that receives a status line every `STEPS_BETWEEN_REPORTS` proof steps.
pub(crate) type Progress<'a> = &'a dyn Fn(std::fmt::Arguments<'_>);

/// Checks `certificate`, whose kind is detected from its content.
///
/// With `keep_derivation`, a refutation comes back with the hints that are needed to write a
/// trimmed LRAT proof or an unsatisfiable core.
pub(crate) fn check(
    formula: &PackedFormula,
    certificate: Input<'_>,
    keep_derivation: bool,
    progress: Progress<'_>,
) -> Result<Verified, Rejection> {
    match certificate::open(certificate, formula.len())? {
        Certificate::Model(literals) => {
            let claim = model::ClaimedModel::new(&literals).map_err(Rejection)?;
            model::check_model(formula, |literal| claim.is_true(literal)).map_err(Rejection)?;
            Ok(Verified::Model)
        }
        _ if !formula.xors.is_empty() => {
            Err(Rejection("a proof knows only clauses, and the formula has 'x' lines".into()))
        }
        Certificate::Drat(proof) => {
            drat::check(formula, proof, keep_derivation, progress).map(Verified::Refutation)
        }
        Certificate::Lrat(proof) => {
            lrat::check(formula, proof, keep_derivation, progress).map(Verified::Refutation)
        }
    }
}

fn no_empty_clause(steps: u64) -> Rejection {
    Rejection(format!(
        "the proof ends after {steps} steps without the empty clause; it may be cut off"
    ))
}

/// A clause in DIMACS for a message, with `...` in place of all but its first literals.
fn excerpt(clause: &[i32]) -> String {
    let start: String =
        clause.iter().take(EXCERPT_LITERALS).map(|literal| format!("{literal} ")).collect();
    start + if clause.len() > EXCERPT_LITERALS { "... 0" } else { "0" }
}
