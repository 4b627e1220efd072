//! The check command: checks a certificate, which is a model or a proof, against a formula. It
//! exits with 0 only if the certificate is verified.

use std::io::{self, Write};
use std::path::Path;
use std::time::Instant;

use super::args::{CheckArgs, concat_literals};
use super::failure::{EXIT_ERROR, Failure, ignore_closed_pipe, print_message};
use super::input::{FormulaFile, InputFile};
use super::output::{
    Output, check_destinations, protect_formulas, protect_inputs, write_atomically,
};
use super::paths::is_standard_stream;
use super::watchdog::{Progress, Watchdog};
use crate::check::{Rejection, Verified, check};
use crate::formats::packed::PackedFormula;

pub(super) fn run(args: &CheckArgs, started: Instant) -> Result<i32, Failure> {
    let fallback = Box::new(|| {
        print_not_verified("the check was stopped before its end").unwrap_or(EXIT_ERROR)
    });
    let watchdog = Watchdog::start(started, args.common.resources, args.common.quiet, fallback)?;
    Ok(watchdog.finish(verify(args, &watchdog.progress), |verdict| match verdict {
        Ok(()) => print("s VERIFIED\n").map(|()| 0),
        Err(Rejection(reason)) => print_not_verified(&reason),
    }))
}

/// Ignores a closed pipe, which as a `Failure` would give a rejected certificate exit code 0.
fn print(text: &str) -> Result<(), Failure> {
    ignore_closed_pipe(io::stdout().write_all(text.as_bytes()).map_err(Failure::of_stdout))
}

/// Returns the exit code.
fn print_not_verified(reason: &str) -> Result<i32, Failure> {
    print(&format!("c {reason}\ns NOT VERIFIED\n"))?;
    Ok(EXIT_ERROR)
}

/// Checks the certificate, and writes the LRAT proof and the core if they are asked for. The inner
/// result is the verdict; the outer one is for errors such as a missing file.
fn verify(args: &CheckArgs, progress: &Progress) -> Result<Result<(), Rejection>, Failure> {
    if is_standard_stream(&args.formula) && is_standard_stream(&args.certificate) {
        return Err("only one of FORMULA and CERTIFICATE can be standard input".into());
    }
    let input = InputFile::open(Some(&args.formula))?;
    let certificate = InputFile::open(Some(&args.certificate))?;
    check_output_paths(args, &[&input, &certificate])?;

    let mut file = FormulaFile::new(input, &args.common, progress, false)?;
    let mut formula = read_formula(&mut file)?;
    let mut variables = file.reader.variables();
    for assumption in concat_literals(&args.assume) {
        formula.push(&[assumption]);
        variables = variables.max(assumption.unsigned_abs());
    }

    let has_outputs = args.lrat.is_some() || args.core.is_some();
    let result = check(&formula, Box::new(certificate.file), has_outputs, &|status| {
        progress.set_status(status.to_string())
    });
    match result {
        Err(refusal) => return Ok(Err(refusal)),
        Ok(Verified::Model) => {
            if has_outputs && !args.common.quiet {
                let warning = "warning: a model has no core and no LRAT proof, so none is written";
                progress.suspend(|| print_message(warning));
            }
        }
        Ok(Verified::Refutation(derivation)) => {
            let write_lrat = |out: &mut dyn Write| derivation.write_lrat(out);
            let write_core = |out: &mut dyn Write| {
                formula.write_dimacs(variables, |index| derivation.uses_original(index), out)
            };
            let mut outputs = Vec::new();
            if let Some(path) = &args.lrat {
                outputs.push(Output { path, write: &write_lrat });
            }
            if let Some(path) = &args.core {
                outputs.push(Output { path, write: &write_core });
            }
            write_atomically(&outputs)?;
        }
    }
    Ok(Ok(()))
}

fn check_output_paths(args: &CheckArgs, inputs: &[&InputFile]) -> Result<(), Failure> {
    let paths: Vec<&Path> =
        [args.lrat.as_deref(), args.core.as_deref()].into_iter().flatten().collect();
    for path in &paths {
        protect_inputs(path, inputs)?;
    }
    // The core is itself a formula, so it may replace one.
    if let Some(path) = &args.lrat {
        protect_formulas(path, args.common.force)?;
    }
    check_destinations(&paths)
}

fn read_formula(file: &mut FormulaFile<'_>) -> Result<PackedFormula, Failure> {
    file.reject_icnf("a certificate")?;
    let mut formula = PackedFormula::default();
    file.read(|clause| {
        formula.push(clause);
        Ok(())
    })?;
    formula.xors.append(&mut file.xors);
    Ok(formula)
}
