//! The solve command: read, solve, check the model, print.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Instant;

use super::allocator::set_last_words;
use super::args::{SolveArgs, Tuning};
use super::failure::{Failure, tell};
use super::files::{InputFile, OutputStream, protect_formulas, protect_inputs};
use super::print::{self, Printer, Style, Verdict};
use super::watchdog::{Watchdog, peak_memory};
use crate::check::model::check_model;
use crate::formats::dimacs::{Item, Reader};
use crate::formats::packed::PackedFormula;
use crate::solver::control::Report;
use crate::{Answer, Error, Limits, Preset, ProofFormat, Solver, Stats, Stop};

/// What the watchdog needs to end the run in the main thread's place.
#[derive(Default)]
struct Shared {
    proof: OnceLock<OutputStream>,
    stats: Mutex<Stats>,
}

impl Shared {
    fn finish_proof(&self) -> Result<(), Failure> {
        self.proof.get().map_or(Ok(()), OutputStream::finish)
    }

    fn give_up(&self, style: Style) -> Result<i32, Failure> {
        self.finish_proof()?;
        let (mut printer, stats) =
            (Printer::new(style), self.stats.lock().unwrap_or_else(PoisonError::into_inner));
        printer
            .verdict(Verdict::Unknown)
            .and_then(|()| printer.finish(&stats))
            .map_err(Failure::of_stdout)?;
        Ok(0)
    }
}

struct Run<'a> {
    args: &'a SolveArgs,
    style: Style,
    solver: Solver,
    formula: PackedFormula,
    watchdog: Arc<Watchdog>,
    shared: Arc<Shared>,
}

pub(super) fn run(args: &SolveArgs, started: Instant) -> Result<i32, Failure> {
    if args.list_options {
        return print::option_table().map(|()| 0).map_err(Failure::of_stdout);
    }
    let solver = tuned_solver(&args.tuning)?;
    let style = Style { json: args.json, statistics: args.statistics };
    set_last_words(style.bare_unknown(), 0);
    let shared = Arc::new(Shared::default());
    let for_watchdog = Arc::clone(&shared);
    let ending = Box::new(move || for_watchdog.give_up(style).unwrap_or_else(Failure::report));
    let watchdog = Watchdog::start(started, args.resources, args.quiet, ending)?;
    // Never dropped: the process ends sooner than its memory could be freed.
    let run = Box::leak(Box::new(Run {
        args,
        style,
        solver,
        formula: PackedFormula::default(),
        watchdog,
        shared,
    }));
    let solved = run.read_and_solve();
    run.watchdog.claim_output();
    let code = solved
        .and_then(|(answer, variables)| run.conclude(answer, variables))
        .unwrap_or_else(Failure::report);
    if args.statistics && !args.quiet && code != 1 {
        tell(format_args!(
            "{:.2} s, {} MiB at the peak",
            started.elapsed().as_secs_f64(),
            peak_memory() / 1024
        ));
    }
    run.watchdog.pass_signal_on();
    Ok(code)
}

fn tuned_solver(tuning: &Tuning) -> Result<Solver, Error> {
    let mut solver = Solver::new();
    for (wanted, preset) in
        [(tuning.sat, Preset::Sat), (tuning.unsat, Preset::Unsat), (tuning.plain, Preset::Plain)]
    {
        if wanted {
            solver.apply_preset(preset);
        }
    }
    tuning.seed.map(|seed| solver.set_option("seed", seed)).transpose()?;
    tuning.set.iter().try_for_each(|(name, value)| solver.set_option(name, *value))?;
    Ok(solver)
}

impl Run<'_> {
    /// The answer, and how many variables a model has.
    fn read_and_solve(&mut self) -> Result<(Answer, u32), Failure> {
        let input = InputFile::open(self.args.input.as_deref())?;
        if let Some(path) = &self.args.proof {
            protect_inputs(path, &[&input])?;
            if !self.args.force {
                protect_formulas(path)?;
            }
            let proof = OutputStream::create(path)?;
            let format = if self.args.no_binary { ProofFormat::Text } else { ProofFormat::Binary };
            self.solver.write_proof(self.shared.proof.get_or_init(|| proof).clone(), format)?;
        }
        let variables = self.read(input)?;
        self.observe();
        self.solver.promise_final_call();
        self.solver.set_limits(Limits {
            conflicts: self.args.conflicts,
            decisions: self.args.decisions,
            time: None,
        });
        self.watchdog.set_interrupter(self.solver.interrupter());
        let answer =
            self.solver.solve().map_err(|error| match (error, self.shared.proof.get()) {
                (Error::Proof(error), Some(proof)) => proof.failure(error),
                (error, _) => error.into(),
            })?;
        if answer == Answer::Sat {
            check_model(&self.formula, |literal| self.solver.value(literal) == Some(true))
                .map_err(|fault| {
                    format!("internal error, please report it: in the model found, {fault}")
                })?;
        }
        Ok((answer, variables))
    }

    fn read(&mut self, InputFile { name, file }: InputFile) -> Result<u32, Failure> {
        self.watchdog.set_status(format!("reading {name}"));
        let in_file = |error| Failure::in_file(&name, &error);
        let mut reader = Reader::new(file, self.args.reading.strictness()).map_err(in_file)?;
        while let Some(Item::Clause(clause)) = reader.next_item().map_err(in_file)? {
            self.formula.push(clause);
            self.solver.add_clause(clause)?;
        }
        log::debug!("read {name}");
        if let Some(warning) = reader.warning().filter(|_| !self.args.quiet) {
            self.watchdog.aside(|| tell(format_args!("warning: {name}: {warning}")));
        }
        Ok(reader.variables())
    }

    fn observe(&mut self) {
        let (watchdog, shared) = (Arc::clone(&self.watchdog), Arc::clone(&self.shared));
        let (verbose, mut lines) = (self.args.verbose > 0 && !self.args.json, 0);
        self.solver.observe(Box::new(move |report| {
            let &Report { step, stats, variables, clauses, .. } = report;
            shared.stats.lock().unwrap_or_else(PoisonError::into_inner).clone_from(stats);
            watchdog.set_status(format!(
                "{} conflicts, {variables} variables, {clauses} clauses",
                stats.conflicts
            ));
            if let Some(step) = step.filter(|_| verbose) {
                if let Err(error) = watchdog.aside(|| print::report_line(step, report, lines)) {
                    watchdog.claim_output();
                    std::process::exit(Failure::of_stdout(error).report());
                }
                lines += 1;
            }
        }));
    }

    fn conclude(&self, answer: Answer, variables: u32) -> Result<i32, Failure> {
        self.shared.finish_proof()?;
        let verdict = match answer {
            Answer::Sat => Verdict::Sat,
            Answer::Unsat => Verdict::Unsat,
            Answer::Unknown(stop) => {
                tell(match (stop, self.args.conflicts, self.args.decisions) {
                    (Stop::Conflicts, Some(limit), _) => {
                        format!("the limit of {limit} conflicts was reached")
                    }
                    (Stop::Decisions, _, Some(limit)) => {
                        format!("the limit of {limit} decisions was reached")
                    }
                    _ => self.watchdog.cause().unwrap_or_default(),
                });
                Verdict::Unknown
            }
        };
        set_last_words("", 1);
        let mut printer = Printer::new(self.style);
        let mut print = || {
            printer.verdict(verdict)?;
            if verdict == Verdict::Sat && !self.args.no_witness {
                let literal = |var: u32| {
                    if self.solver.value(var as i32) == Some(true) {
                        var as i32
                    } else {
                        -(var as i32)
                    }
                };
                printer.model((1..=variables).map(literal))?;
            }
            printer.finish(self.solver.stats())
        };
        match print().map_err(Failure::of_stdout) {
            Ok(()) | Err(Failure::ClosedPipe) => Ok(verdict.exit_code()),
            Err(failure) => Err(failure),
        }
    }
}
