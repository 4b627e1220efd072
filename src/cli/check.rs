//! The check command. It exits with 0 only after `s VERIFIED`.

use std::io::{self, Write};
use std::path::Path;
use std::time::Instant;

use super::args::{CheckArgs, joined};
use super::failure::{Failure, tell};
use super::files::{FormulaFile, InputFile, is_standard_stream, protect_formulas, protect_inputs};
use super::output::{Content, check_destinations, write_whole};
use super::watchdog::Watchdog;
use crate::check::{Refusal, Verified, check};
use crate::formats::packed::PackedFormula;

pub(super) fn run(args: &CheckArgs, started: Instant) -> Result<i32, Failure> {
    let unfinished = || refuse("the check was stopped before its end").unwrap_or(1);
    let watchdog =
        Watchdog::start(started, args.common.resources, args.common.quiet, Box::new(unfinished))?;
    Ok(watchdog.end(verify(args, &watchdog), |verdict| match verdict {
        Ok(()) => say("s VERIFIED\n").map(|()| 0),
        Err(Refusal(reason)) => refuse(&reason),
    }))
}

/// A closed pipe must not turn a refusal into exit code 0.
fn say(text: &str) -> Result<(), Failure> {
    match io::stdout().write_all(text.as_bytes()).map_err(Failure::of_stdout) {
        Err(Failure::ClosedPipe) => Ok(()),
        result => result,
    }
}

fn refuse(reason: &str) -> Result<i32, Failure> {
    say(&format!("c {reason}\ns NOT VERIFIED\n")).map(|()| 1)
}

fn verify(args: &CheckArgs, watchdog: &Watchdog) -> Result<Result<(), Refusal>, Failure> {
    if is_standard_stream(&args.formula) && is_standard_stream(&args.certificate) {
        return Err("only one of FORMULA and CERTIFICATE can be standard input".to_owned().into());
    }
    let (input, certificate) =
        (InputFile::open(Some(&args.formula))?, InputFile::open(Some(&args.certificate))?);
    let outputs: Vec<&Path> =
        [&args.lrat, &args.core].into_iter().filter_map(Option::as_deref).collect();
    outputs.iter().try_for_each(|path| protect_inputs(path, &[&input, &certificate]))?;
    args.lrat.iter().try_for_each(|path| protect_formulas(path, args.common.force))?;
    check_destinations(&outputs)?;

    let (mut file, mut formula) =
        (FormulaFile::new(input, &args.common, watchdog, false)?, PackedFormula::default());
    file.refuse_queries("a certificate")?;
    file.read(|clause| {
        formula.push(clause);
        Ok(())
    })?;
    formula.xors.append(&mut file.xors);
    let assumptions = joined(&args.assume);
    assumptions.iter().for_each(|&literal| formula.push(&[literal]));
    let variables = assumptions
        .iter()
        .map(|literal| literal.unsigned_abs())
        .fold(file.reader.variables(), u32::max);

    match check(&formula, Box::new(certificate.file), !outputs.is_empty(), &|status| {
        watchdog.set_status(status.to_string())
    }) {
        Err(refusal) => return Ok(Err(refusal)),
        Ok(Verified::Model) if outputs.is_empty() || args.common.quiet => {}
        Ok(Verified::Model) => watchdog
            .aside(|| tell("warning: a model has no core and no LRAT proof, so none is written")),
        Ok(Verified::Refutation(derivation)) => {
            let lrat: Content<'_> = &|out| derivation.write_lrat(out);
            let core: Content<'_> = &|out| {
                formula.write_dimacs(variables, |index| derivation.uses_original(index), out)
            };
            let wanted = [(&args.lrat, lrat), (&args.core, core)]
                .into_iter()
                .filter_map(|(path, content)| Some((path.as_deref()?, content)));
            write_whole(&wanted.collect::<Vec<_>>())?;
        }
    }
    Ok(Ok(()))
}
