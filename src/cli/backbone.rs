//! The backbone command: prints the literals that are true in every model, on a `b` line.

use std::time::Instant;

use super::args::BackboneArgs;
use super::failure::{Failure, ignore_closed_pipe, print_message};
use super::input::{FormulaFile, InputFile, add_constraints};
use super::print::{Printer, Style, Verdict};
use super::values::concat_literals;
use super::watchdog::{StopReason, Watchdog};
use crate::{Answer, Backbone, Solver, Stats};

pub(super) fn run(args: &BackboneArgs, started: Instant) -> Result<i32, Failure> {
    let common = &args.common;
    let style = Style { json: common.json, statistics: common.statistics, ..Style::default() };
    let give_up = move |stats: &Stats, reason: &StopReason| {
        let mut printer = Printer::new(style, started);
        let printed = printer.verdict(Verdict::Unknown);
        printed
            .and_then(|()| printer.finish(stats, Some(reason.keyword)))
            .map_err(Failure::of_stdout)?;
        Ok(Verdict::Unknown.exit_code())
    };
    let fallback = Box::new(move |reason: &StopReason| {
        give_up(&Stats::default(), reason).unwrap_or_else(Failure::report)
    });
    let watchdog = Watchdog::start(started, common.resources, common.quiet, fallback)?;
    // Leaked, because exiting is faster than freeing a big solver.
    let solver = Box::leak(Box::new(args.tuning.solver()?));
    let backbone = find(args, solver, &watchdog);
    Ok(watchdog.finish(backbone, |backbone| {
        if let (Answer::Unknown(_), Some(reason)) = (backbone.answer, watchdog.stop_reason()) {
            print_message(&reason.message);
            return give_up(solver.stats(), reason);
        }
        let verdict = match backbone.answer {
            Answer::Sat => Verdict::Sat,
            Answer::Unsat => Verdict::Unsat,
            Answer::Unknown(_) => Verdict::Unknown,
        };
        let mut printer = Printer::new(style, started);
        let mut print = || {
            printer.verdict(verdict)?;
            if verdict == Verdict::Sat {
                printer.literal_list("backbone", &backbone.literals)?;
            } else if !args.assume.is_empty() {
                printer.failed_assumptions(solver.failed_assumptions())?;
            }
            printer.finish(solver.stats(), None)
        };
        ignore_closed_pipe(print().map_err(Failure::of_stdout))?;
        Ok(verdict.exit_code())
    }))
}

fn find(
    args: &BackboneArgs,
    solver: &mut Solver,
    watchdog: &Watchdog,
) -> Result<Backbone, Failure> {
    let input = InputFile::open(Some(&args.formula))?;
    let mut file =
        FormulaFile::new(input, &args.common, &watchdog.progress, solver.uses_threads())?;
    file.reject_icnf("a backbone")?;
    file.takes_cardinality = true;
    file.read(|clause| Ok(solver.add_clause(clause)?))?;
    add_constraints(solver, &file.xors, &file.reader.at_mosts)?;
    let assumptions = concat_literals(&args.assume);
    let variables = solver.named_variables_with(&assumptions);
    watchdog.set_interrupter(solver.interrupter());
    watchdog.progress.set_status("looking for the backbone".into());
    Ok(solver.backbone(&variables, &assumptions)?)
}
