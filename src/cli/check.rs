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
use crate::check::derivation::Derivation;
use crate::check::{Rejection, Request, Summary, Verified, check};
use crate::formats::packed::PackedFormula;

pub(super) fn run(args: &CheckArgs, started: Instant) -> Result<i32, Failure> {
    let fallback = Box::new(|| {
        print_not_verified("the check was stopped before its end").unwrap_or(EXIT_ERROR)
    });
    let watchdog = Watchdog::start(started, args.common.resources, args.common.quiet, fallback)?;
    Ok(watchdog.finish(verify(args, &watchdog.progress), |verdict| match verdict {
        Ok(verified) => print(&report(&verified, args)).map(|()| 0),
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
fn verify(args: &CheckArgs, progress: &Progress) -> Result<Result<Verified, Rejection>, Failure> {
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
    let request = Request {
        kind: args.format,
        keep_derivation: (has_outputs || args.statistics) && !args.derivation,
        every_step: args.derivation,
    };
    let show = |status: std::fmt::Arguments<'_>| progress.set_status(status.to_string());
    let verified = match check(&formula, Box::new(certificate.file), &request, &show) {
        Ok(verified) => verified,
        Err(rejection) => return Ok(Err(rejection)),
    };
    let say = |message: &str| {
        if !args.common.quiet {
            progress.suspend(|| print_message(message));
        }
    };
    match &verified {
        Verified::Model if args.derivation || args.format.is_some() => {
            return Ok(Err(Rejection("this is a model, and a proof was asked for".into())));
        }
        Verified::Model if has_outputs => {
            say("warning: a model has no core and no LRAT proof, so none is written");
        }
        Verified::Model => {}
        Verified::Refutation(_, summary) | Verified::Steps(summary) => {
            if summary.is_second_reading {
                say(&format!(
                    "read as {}, although it starts like the other format",
                    summary.format
                ));
            }
            if let Some(deviation) = &summary.deviation {
                let reason = format!("{deviation}, so other LRAT checkers may refuse the proof");
                if args.common.reading.strict {
                    return Ok(Err(Rejection(reason)));
                }
                say(&format!("warning: {reason}; --lrat FILE writes it anew"));
            }
        }
    }
    if let Verified::Refutation(derivation, _) = &verified {
        write_outputs(args, derivation, &formula, variables)?;
    }
    Ok(Ok(verified))
}

/// The lines for an accepted certificate. Only a model or a refutation gets the word VERIFIED.
fn report(verified: &Verified, args: &CheckArgs) -> String {
    let mut lines = String::new();
    if let Verified::Refutation(_, summary) | Verified::Steps(summary) = verified
        && args.statistics
    {
        let Summary { format, size, .. } = summary;
        lines += &format!("c format: {format}\nc proof-lemmas: {}\n", size.lemmas);
        lines += &format!("c proof-literals: {}\n", size.literals);
        lines += &format!("c proof-deletions: {}\n", size.deletions);
    }
    match verified {
        Verified::Refutation(derivation, _) if args.statistics => {
            lines += &format!("c core-clauses: {}\n", derivation.core_clauses());
            lines += &format!("c core-lemmas: {}\n", derivation.core_lemmas());
        }
        Verified::Refutation(..) | Verified::Model => {}
        Verified::Steps(Summary { size, is_cut_off, .. }) => {
            if *is_cut_off {
                lines += "c the file ends in the middle of a step, which is left out\n";
            }
            let steps = size.steps();
            lines +=
                &format!("c all {steps} steps follow; that makes no claim about the formula\n");
            return lines + "s DERIVATION CHECKED\n";
        }
    }
    lines + "s VERIFIED\n"
}

fn write_outputs(
    args: &CheckArgs,
    derivation: &Derivation,
    formula: &PackedFormula,
    variables: u32,
) -> Result<(), Failure> {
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
    write_atomically(&outputs)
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
