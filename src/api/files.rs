//! Whole files in one call: loading a formula, and checking a certificate.

use std::fs::File;
use std::path::Path;

use super::Solver;
use super::pending::check_literals;
use crate::Stop;
use crate::check::{self, Calls, Progress, Rejection, Request, Verified};
use crate::error::Error;
use crate::formats::decompress::decompressed;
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
    /// It is a LIDRUP proof, and each of its answers is right.
    #[non_exhaustive]
    Calls {
        /// How many queries it answers with a model.
        models: u64,
        /// How many it answers with failed assumptions.
        cores: u64,
    },
    /// It is none of these, for this reason.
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
        let mut reader = open_formula(path)?;
        if reader.is_incremental() {
            let problem = ReadError::new("iCNF is a series of formulas, and one is needed");
            return Err(in_file(path, problem));
        }
        read_items(path, &mut reader, |item| match item {
            _ if !goes_on() => Err(Error::Stopped(Stop::Interrupted)),
            Item::Xor(literals) => self.add_xor(literals),
            Item::Clause(literals) | Item::Query(literals) => self.add_clause(literals),
        })?;
        for at_most in &reader.at_mosts {
            self.add_weighted_at_most(&at_most.terms, at_most.bound)?;
        }
        self.reserved = self.reserved.max(reader.variables());
        Ok(())
    }
}

/// Checks any solver's model, or its DRAT, LRAT or LIDRUP proof, against a DIMACS formula, as
/// `linesat check` does. For LIDRUP the formula may be iCNF. It fails only if the formula cannot be
/// read or the certificate opened.
pub fn check(formula: impl AsRef<Path>, certificate: impl AsRef<Path>) -> Result<Verdict, Error> {
    check_assuming(formula, certificate, &[])
}

/// Like [`check`], for the formula followed by `assumptions` as unit clauses. See
/// [`Solver::finish_proof`].
pub fn check_assuming(
    formula: impl AsRef<Path>,
    certificate: impl AsRef<Path>,
    assumptions: &[i32],
) -> Result<Verdict, Error> {
    check_files(Some(formula.as_ref()), certificate.as_ref(), assumptions, &|_| {})
}

/// Checks a LIDRUP proof against the clauses and queries that it records itself.
pub fn check_calls(proof: impl AsRef<Path>) -> Result<Verdict, Error> {
    check_files(None, proof.as_ref(), &[], &|_| {})
}

pub(crate) fn check_files(
    formula_path: Option<&Path>,
    certificate_path: &Path,
    assumptions: &[i32],
    progress: Progress<'_>,
) -> Result<Verdict, Error> {
    check_literals(assumptions)?;
    let certificate = Box::new(open(certificate_path)?);
    let request = Request { assumptions: assumptions.len() as u64, ..Request::default() };
    let mut reader = formula_path.map(open_formula).transpose()?;
    let verified = match (formula_path, &mut reader) {
        (Some(path), Some(reader)) if !reader.is_incremental() => {
            let mut formula = PackedFormula::default();
            read_items(path, reader, |item| {
                match item {
                    Item::Xor(literals) => formula.xors.push(literals.to_vec()),
                    Item::Clause(literals) | Item::Query(literals) => formula.push(literals),
                }
                Ok(())
            })?;
            formula.at_mosts.append(&mut reader.at_mosts);
            assumptions.chunks(1).for_each(|unit| formula.push(unit));
            check::check(&formula, certificate, &request, progress)
        }
        _ => check::check_calls(reader.as_mut(), assumptions, certificate, &request, progress),
    };
    Ok(match verified {
        Ok(Verified::Model) => Verdict::Model,
        Ok(Verified::Refutation(..)) => Verdict::Refutation,
        Ok(Verified::Calls(Calls { models, cores, .. })) => Verdict::Calls { models, cores },
        Ok(Verified::Steps(_)) => unreachable!("a derivation was not asked for"),
        Err(Rejection(reason)) => Verdict::Rejected(reason),
    })
}

fn open(path: &Path) -> Result<File, Error> {
    File::open(path).map_err(|error| in_file(path, error.into()))
}

fn in_file(path: &Path, source: ReadError) -> Error {
    Error::Read { path: path.into(), source }
}

fn open_formula(path: &Path) -> Result<Reader<'static>, Error> {
    let file = open(path)?;
    let read_header = || {
        let reader = Reader::from_decompressed(decompressed(Box::new(file))?, Strictness::Normal)?;
        reader.check_name(path)?;
        Ok(reader)
    };
    read_header().map_err(|error| in_file(path, error))
}

/// Shows `visit` each clause and constraint of the file at `path`.
fn read_items(
    path: &Path,
    reader: &mut Reader<'_>,
    mut visit: impl FnMut(Item<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    while let Some(item) = reader.next_item().map_err(|error| in_file(path, error))? {
        visit(item)?;
    }
    Ok(())
}
