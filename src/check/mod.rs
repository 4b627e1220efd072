//! Checks answers. It shares only `formats` with the solver, so one bug cannot fool both.

pub(crate) mod derivation;
mod drat;
mod lrat;
pub(crate) mod model;
#[cfg(test)]
mod tests;

use crate::formats::certificate::{self, Certificate};
use crate::formats::decompress::Input;
use crate::formats::error::ReadError;
use crate::formats::lit::Lit;
use crate::formats::packed::PackedFormula;
use crate::formats::var_map::VarMap;
use derivation::Derivation;

/// Why a certificate is not accepted.
#[derive(Debug)]
pub(crate) struct Refusal(pub(crate) String);

impl From<ReadError> for Refusal {
    fn from(error: ReadError) -> Refusal {
        Refusal(match error.position() {
            Some((line, column)) => format!("line {line}, column {column}: {}", error.message()),
            None => error.to_string(),
        })
    }
}

pub(crate) enum Verified {
    Model,
    /// The derivation is empty unless it was asked for.
    Refutation(Derivation),
}

/// Is told now and then how far the check has come.
pub(crate) type Progress<'a> = &'a dyn Fn(std::fmt::Arguments<'_>);

const STEPS_BETWEEN_REPORTS: u64 = 1 << 10;

pub(crate) fn check(
    formula: &PackedFormula,
    certificate: Input<'_>,
    derive: bool,
    progress: Progress<'_>,
) -> Result<Verified, Refusal> {
    match certificate::open(certificate, formula.len())? {
        Certificate::Model(literals) => {
            let claim = model::Claim::new(&literals).map_err(Refusal)?;
            model::check_model(formula, |literal| claim.is_true(literal))
                .map(|()| Verified::Model)
                .map_err(Refusal)
        }
        _ if !formula.xors.is_empty() => {
            Err(Refusal("a proof knows only clauses, and the formula has 'x' lines".into()))
        }
        Certificate::Drat(steps) => {
            drat::check(formula, steps, derive, progress).map(Verified::Refutation)
        }
        Certificate::Lrat(steps) => {
            lrat::check(formula, steps, derive, progress).map(Verified::Refutation)
        }
    }
}

fn no_empty_clause(steps: u64) -> Refusal {
    Refusal(format!(
        "the proof ends after {steps} steps without the empty clause; it may be cut off"
    ))
}

/// Turns clauses into sets of dense literals.
#[derive(Default)]
struct Importer {
    vars: VarMap,
    /// By literal; all false between calls.
    present: Vec<bool>,
}

impl Importer {
    fn import(&mut self, clause: &[i32], lits: &mut Vec<Lit>) -> Result<(), Refusal> {
        lits.clear();
        for &literal in clause {
            let lit = self
                .vars
                .get_or_add(literal)
                .ok_or_else(|| Refusal("there are too many variables".into()))?;
            if self.present.len() <= lit.index() | 1 {
                self.present.resize(2 * self.vars.len(), false);
            }
            if !std::mem::replace(&mut self.present[lit.index()], true) {
                lits.push(lit);
            }
        }
        lits.iter().for_each(|lit| self.present[lit.index()] = false);
        Ok(())
    }

    /// Shows each clause of the formula as such a set.
    fn import_all(
        &mut self,
        formula: &PackedFormula,
        mut visit: impl FnMut(&[Lit], usize) -> Result<(), Refusal>,
    ) -> Result<(), Refusal> {
        let (mut lits, mut result) = (Vec::new(), Ok(()));
        formula.find(|clause| {
            result = self.import(clause, &mut lits).and_then(|()| visit(&lits, self.vars.len()));
            result.is_err()
        });
        result
    }

    fn export(&self, lit: Lit) -> i32 {
        lit.signed(self.vars.number(lit.var()) as i32)
    }
}
