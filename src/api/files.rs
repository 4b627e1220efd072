//! Whole files in one call: loading a formula, and checking a certificate.

use std::fs::File;
use std::path::Path;

use super::Solver;
use crate::Stop;
use crate::check::{Progress, Rejection, Request, Verified};
use crate::error::Error;
use crate::formats::dimacs::{Item, Reader, Strictness};
use crate::formats::error::ReadError;
use crate::formats::packed::PackedFormula;

/// What [`check`] makes of a certificate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It is a model of the formula.
    Model,
    /// It is a proof that the formula has none.
    Refutation,
    /// It is neither, for this reason.
    Rejected(String),
}

impl Solver {
    /// Adds the formula of a DIMACS file, which with the `compression` feature may be packed. After
    /// an error, the clauses before the fault stay added.
    pub fn load(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.load_while(path.as_ref(), || true)
    }

    /// Like `load`, but it stops once `goes_on`, which it asks before each clause, says no.
    pub(crate) fn load_while(
        &mut self,
        path: &Path,
        mut goes_on: impl FnMut() -> bool,
    ) -> Result<(), Error> {
        let variables = read_formula(path, |item| match item {
            _ if !goes_on() => Err(Error::Stopped(Stop::Interrupted)),
            Item::Xor(literals) => self.add_xor(literals),
            Item::Clause(literals) | Item::Query(literals) => self.add_clause(literals),
        })?;
        self.reserved = self.reserved.max(variables);
        Ok(())
    }
}

/// Checks any solver's model, or its DRAT or LRAT proof, against a DIMACS formula, as
/// `linesat check` does. It fails only if the formula cannot be read or the certificate opened.
pub fn check(formula: impl AsRef<Path>, certificate: impl AsRef<Path>) -> Result<Verdict, Error> {
    check_with_progress(formula.as_ref(), certificate.as_ref(), &|_| {})
}

pub(crate) fn check_with_progress(
    formula_path: &Path,
    certificate_path: &Path,
    progress: Progress<'_>,
) -> Result<Verdict, Error> {
    let certificate = open(certificate_path)?;
    let mut formula = PackedFormula::default();
    read_formula(formula_path, |item| {
        match item {
            Item::Xor(literals) => formula.xors.push(literals.to_vec()),
            Item::Clause(literals) | Item::Query(literals) => formula.push(literals),
        }
        Ok(())
    })?;
    Ok(match crate::check::check(&formula, Box::new(certificate), &Request::default(), progress) {
        Ok(Verified::Model) => Verdict::Model,
        Ok(Verified::Refutation(..)) => Verdict::Refutation,
        Ok(Verified::Steps(_)) => unreachable!("a derivation was not asked for"),
        Err(Rejection(reason)) => Verdict::Rejected(reason),
    })
}

fn open(path: &Path) -> Result<File, Error> {
    File::open(path).map_err(|error| Error::Read { path: path.into(), source: error.into() })
}

/// Shows `visit` each clause and parity constraint, and returns the number of variables. A file
/// that could have queries is refused.
fn read_formula(
    path: &Path,
    mut visit: impl FnMut(Item<'_>) -> Result<(), Error>,
) -> Result<u32, Error> {
    let in_file = |source| Error::Read { path: path.into(), source };
    let mut reader = Reader::new(open(path)?, Strictness::Normal).map_err(in_file)?;
    if reader.is_incremental() {
        return Err(in_file(ReadError::new("iCNF is a series of formulas, and one is needed")));
    }
    while let Some(item) = reader.next_item().map_err(in_file)? {
        visit(item)?;
    }
    Ok(reader.variables())
}
