//! The check command: checks a certificate, which is a model or a proof, against a formula. It
//! exits with 0 only if the certificate is verified.

use std::cell::Cell;
use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use super::args::CheckArgs;
use super::print::{Channel, json_resources};
use super::values::concat_literals;
use serde_json::Value;

use super::failure::{EXIT_ERROR, Failure, ignore_closed_pipe, print_message};
use super::input::{FormulaFile, InputFile};
use super::output::{
    Output, check_destinations, protect_formulas, protect_inputs, write_atomically,
};
use super::paths::{is_standard_stream, is_stdout};
use super::watchdog::{Progress, StopReason, Watchdog};
use crate::check::derivation::Derivation;
use crate::check::{Calls, Rejection, Request, Summary, Verified, check, check_calls};
use crate::formats::packed::PackedFormula;

/// Under `--verbose`, the checker's status is printed at most this often. Guessed.
const REPORT_INTERVAL: Duration = Duration::from_secs(1);

pub(super) fn run(args: &CheckArgs, started: Instant) -> Result<i32, Failure> {
    let writes_stdout = args.lrat.iter().chain(&args.core).any(|path| is_stdout(path));
    let style = Style {
        comments: Channel::avoiding_stdout(writes_stdout),
        json: args.common.json,
        statistics: args.common.statistics,
        is_derivation: args.derivation,
        started,
    };
    let fallback = Box::new(move |_: &StopReason| {
        let verdict = Err(Rejection("the check was stopped before its end".into()));
        style.print(&verdict).unwrap_or(EXIT_ERROR)
    });
    let watchdog = Watchdog::start(started, args.common.resources, args.common.quiet, fallback)?;
    Ok(watchdog.finish(verify(args, style, &watchdog.progress), |verdict| style.print(&verdict)))
}

/// How the verdict is printed.
#[derive(Clone, Copy)]
struct Style {
    /// For all but the verdict's line and its reason.
    comments: Channel,
    json: bool,
    statistics: bool,
    is_derivation: bool,
    started: Instant,
}

impl Style {
    /// Returns the exit code. Only a certificate of an answer gets the word VERIFIED alone.
    fn print(mut self, verdict: &Result<Verified, Rejection>) -> Result<i32, Failure> {
        let (result, remark) = match verdict {
            Err(Rejection(reason)) => ("NOT VERIFIED", Some(reason.clone())),
            Ok(Verified::Steps(Summary { size, is_cut_off, .. })) => {
                let cut =
                    if *is_cut_off { ", but the file ends in the middle of a step" } else { "" };
                let steps = size.steps();
                let remark =
                    format!("all {steps} steps follow{cut}; that makes no claim about the formula");
                ("DERIVATION CHECKED", Some(remark))
            }
            Ok(Verified::Calls(calls)) => {
                let Calls { models, cores, unknown, .. } = calls;
                let cut =
                    if calls.is_cut_off { "; the file ends in the middle of a line" } else { "" };
                let remark = format!(
                    "answers: {models} satisfiable, {cores} unsatisfiable, {unknown} unknown{cut}"
                );
                (if self.is_derivation { "DERIVATION CHECKED" } else { "VERIFIED" }, Some(remark))
            }
            Ok(_) => ("VERIFIED", None),
        };
        let facts = verdict.as_ref().map(facts).unwrap_or_default();
        let written = if self.json {
            let mut object = json_resources(self.started);
            object["result"] = result.into();
            for (name, value) in facts.into_iter().chain(remark.map(|text| ("reason", text.into())))
            {
                object[name] = value;
            }
            writeln!(self.comments, "{object}")
        } else {
            let line = |(name, value): (&str, Value)| {
                format!("c {name}: {}\n", value.to_string().trim_matches('"'))
            };
            let lines: String = facts.into_iter().filter(|_| self.statistics).map(line).collect();
            let remark = remark.map(|text| format!("c {text}\n")).unwrap_or_default();
            let comments = self.comments.write_all(lines.as_bytes());
            comments.and(Channel::Stdout.write_all(format!("{remark}s {result}\n").as_bytes()))
        };
        // A closed pipe as a `Failure` would give a rejected certificate exit code 0.
        ignore_closed_pipe(written.map_err(Failure::of_stdout))?;
        Ok(if verdict.is_ok() { 0 } else { EXIT_ERROR })
    }
}

/// The format of an accepted certificate, and the sizes of a proof and of its core if that was kept.
fn facts(verified: &Verified) -> Vec<(&'static str, Value)> {
    let (format, size) = match verified {
        Verified::Model => return vec![("format", "model".into())],
        Verified::Calls(calls) => ("text LIDRUP".to_owned(), calls.size),
        Verified::Refutation(_, summary) | Verified::Steps(summary) => {
            (summary.format.to_string(), summary.size)
        }
    };
    let mut facts = vec![
        ("format", format.into()),
        ("proof-lemmas", size.lemmas.into()),
        ("proof-literals", size.literals.into()),
        ("proof-deletions", size.deletions.into()),
    ];
    if let Verified::Calls(calls) = verified {
        facts.push(("models", calls.models.into()));
        facts.push(("cores", calls.cores.into()));
        facts.push(("unknown", calls.unknown.into()));
    }
    if let Verified::Refutation(derivation, _) = verified
        && derivation.is_kept()
    {
        facts.push(("core-clauses", derivation.core_clauses().into()));
        facts.push(("core-lemmas", derivation.core_lemmas().into()));
    }
    facts
}

/// Checks the certificate, and writes the LRAT proof and the core if they are asked for. The inner
/// result is the verdict; the outer one is for errors such as a missing file.
fn verify(
    args: &CheckArgs,
    style: Style,
    progress: &Progress,
) -> Result<Result<Verified, Rejection>, Failure> {
    let certificate = args.certificate.as_deref();
    if is_standard_stream(&args.formula) && certificate.is_some_and(is_standard_stream) {
        return Err("only one of FORMULA and CERTIFICATE can be standard input".into());
    }
    let input = InputFile::open(Some(&args.formula))?;
    let certificate = certificate.map(|path| InputFile::open(Some(path))).transpose()?;
    check_output_paths(args, &[&input].into_iter().chain(&certificate).collect::<Vec<_>>())?;

    let assumptions = concat_literals(&args.assume);
    let has_outputs = args.lrat.is_some() || args.core.is_some();
    let request = Request {
        kind: args.format,
        keep_derivation: (has_outputs || args.common.statistics) && !args.derivation,
        every_step: args.derivation,
        assumptions: assumptions.len() as u64,
        ..Request::default()
    };
    let report = |text: &str| {
        if args.common.is_verbose() {
            let line = format!("c {:.2} s: {text}\n", style.started.elapsed().as_secs_f64());
            // The verdict is the result, so a report that no one reads does not end the check.
            let _ = progress.suspend(|| { style.comments }.write_all(line.as_bytes()));
        }
    };
    let last_report = Cell::new(Instant::now());
    let show = |status: std::fmt::Arguments<'_>| {
        progress.set_status(status.to_string());
        if last_report.get().elapsed() >= REPORT_INTERVAL {
            last_report.set(Instant::now());
            report(&status.to_string());
        }
    };
    let mut formula = PackedFormula::default();
    let mut variables = 0;
    let verdict = if let Some(certificate) = certificate {
        let certificate = Box::new(certificate.file);
        let mut file = FormulaFile::new(input, &args.common, progress, false)?;
        if file.reader.is_incremental() {
            check_calls(Some(&mut file.reader), &assumptions, certificate, &request, &show)
        } else {
            formula = read_formula(&mut file)?;
            assumptions.chunks(1).for_each(|unit| formula.push(unit));
            let assumed = assumptions.iter().map(|literal| literal.unsigned_abs());
            variables = assumed.fold(file.reader.variables(), u32::max);
            report(&format!("read {variables} variables and {} clauses", formula.len()));
            check(&formula, certificate, &request, &show)
        }
    } else if assumptions.is_empty() {
        check_calls(None, &[], Box::new(input.file), &request, &show)
    } else {
        return Err("--assume needs both a FORMULA and a CERTIFICATE".into());
    };
    let verified = match verdict {
        Ok(verified) => verified,
        Err(rejection) => return Ok(Err(rejection)),
    };
    let say = |message: &str| {
        if !args.common.quiet {
            progress.suspend(|| print_message(message));
        }
    };
    report(&match &verified {
        Verified::Model => "the model satisfies every clause".to_owned(),
        Verified::Calls(calls) => format!("checked {} lemmas of LIDRUP", calls.size.lemmas),
        Verified::Refutation(_, summary) | Verified::Steps(summary) => {
            format!("checked {} lemmas of {}", summary.size.lemmas, summary.format)
        }
    });
    match &verified {
        Verified::Model if args.derivation || args.format.is_some() => {
            return Ok(Err(Rejection("this is a model, and a proof was asked for".into())));
        }
        Verified::Model if has_outputs => {
            say("warning: a model has no core and no LRAT proof, so none is written");
        }
        Verified::Calls(_) if has_outputs => {
            say(
                "warning: --lrat and --core are for a refutation, not for LIDRUP, so none is written",
            );
        }
        Verified::Model | Verified::Calls(_) => {}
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
        if has_outputs {
            let clauses = derivation.core_clauses();
            report(&format!(
                "wrote a core of {clauses} clauses and {} lemmas",
                derivation.core_lemmas()
            ));
        }
    }
    Ok(Ok(verified))
}

fn write_outputs(
    args: &CheckArgs,
    derivation: &Derivation,
    formula: &PackedFormula,
    variables: u32,
) -> Result<(), Failure> {
    let write_lrat = |out: &mut dyn Write| derivation.write_lrat(formula, out);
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
    file.takes_cardinality = true;
    let mut formula = PackedFormula::default();
    file.read(|clause| {
        formula.push(clause);
        Ok(())
    })?;
    formula.xors.append(&mut file.xors);
    formula.at_mosts.append(&mut file.reader.at_mosts);
    Ok(formula)
}
