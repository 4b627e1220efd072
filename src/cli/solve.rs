//! The solve command: read, solve, check each model, print.

use std::io;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Instant;

use super::allocator::set_last_words;
use super::args::{SolveArgs, joined};
use super::failure::{Failure, tell};
use super::files::{FormulaFile, InputFile, protect_formulas, protect_inputs};
use super::output::OutputStream;
use super::pipeline::overlap;
use super::print::{self, Printer, Style, Verdict, true_literals};
#[cfg(feature = "mpi")]
use super::ranks::Root;
use super::watchdog::{Watchdog, peak_memory};
use crate::api::enumerate::Projection;
use crate::check::model::check_model;
use crate::formats::packed::PackedFormula;
use crate::solver::control::Report;
use crate::{Answer, Error, Limits, ProofFormat, Solver, Stats, Stop};

/// What the watchdog needs to end the run in the main thread's place.
struct Shared {
    proof: OnceLock<OutputStream>,
    stats: Mutex<Stats>,
    printer: Mutex<Printer>,
    lists_models: bool,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Shared {
    fn finish_proof(&self) -> Result<(), Failure> {
        self.proof.get().map_or(Ok(()), OutputStream::finish)
    }

    fn give_up(&self) -> Result<i32, Failure> {
        self.finish_proof()?;
        let mut printer = locked(&self.printer);
        let code =
            self.print_unknown(&mut printer, &locked(&self.stats)).map_err(Failure::of_stdout);
        // The main thread must print nothing after this.
        std::mem::forget(printer);
        code
    }

    fn print_unknown(&self, printer: &mut Printer, stats: &Stats) -> io::Result<i32> {
        let code = printer.verdict.unwrap_or(Verdict::Unknown).exit_code();
        printer.verdict(Verdict::Unknown)?;
        if self.lists_models {
            tell(format_args!("the list is incomplete: it stops after {} models", printer.listed));
            printer.end_list(false)?;
        }
        printer.finish(stats).map(|()| code)
    }
}

/// A question with its answer, still to be printed.
struct Reply {
    answer: Answer,
    /// Whether there were assumptions to blame.
    is_query: bool,
    shown: Projection,
}

struct Run<'a> {
    args: &'a SolveArgs,
    solver: Solver,
    formula: PackedFormula,
    watchdog: Arc<Watchdog>,
    shared: Arc<Shared>,
    exit_code: i32,
    #[cfg(feature = "mpi")]
    root: Option<Root>,
}

pub(super) fn run(args: &SolveArgs, started: Instant) -> Result<i32, Failure> {
    #[cfg(feature = "mpi")]
    let root = super::ranks::join(args);
    if args.list_options {
        return print::option_table().map(|()| 0).map_err(Failure::of_stdout);
    }
    if args.models.is_some() && args.proof.is_some() {
        return Err("PROOF does not go with --models: the clauses that rule out the models found do not follow from the formula".to_owned().into());
    }
    let solver = args.tuning.solver()?;
    let style = Style { json: args.json, statistics: args.statistics };
    set_last_words(style.bare_unknown(), 0);
    let printer = Mutex::new(Printer::new(style));
    let shared = Arc::new(Shared {
        proof: OnceLock::new(),
        stats: Mutex::default(),
        printer,
        lists_models: args.models.is_some(),
    });
    let for_watchdog = Arc::clone(&shared);
    let ending = Box::new(move || for_watchdog.give_up().unwrap_or_else(Failure::report));
    let watchdog = Watchdog::start(started, args.common.resources, args.common.quiet, ending)?;
    // Never dropped: the process ends sooner than its memory could be freed.
    let run = Box::leak(Box::new(Run {
        args,
        solver,
        formula: PackedFormula::default(),
        watchdog: Arc::clone(&watchdog),
        shared,
        exit_code: 0,
        #[cfg(feature = "mpi")]
        root,
    }));
    let last_reply = run.read_and_solve();
    #[cfg(feature = "mpi")]
    drop(run.root.take());
    Ok(watchdog.end(last_reply, |reply| {
        run.shared.finish_proof()?;
        set_last_words("", 1);
        match reply.map_or(Ok(()), |reply| run.print(&reply)) {
            Ok(()) | Err(Failure::ClosedPipe) => {}
            Err(failure) => return Err(failure),
        }
        if args.statistics && !args.common.quiet {
            tell(format_args!(
                "{:.2} s, {} MiB at the peak",
                started.elapsed().as_secs_f64(),
                peak_memory() / 1024
            ));
        }
        Ok(run.exit_code)
    }))
}

fn confirm(
    formula: &PackedFormula,
    assumptions: &[i32],
    is_true: impl Fn(i32) -> bool,
) -> Result<(), Failure> {
    let result = match assumptions.iter().find(|&&literal| !is_true(literal)) {
        Some(literal) => Err(format!("assumption {literal} is false")),
        None => check_model(formula, is_true),
    };
    result.map_err(|fault| {
        format!("internal error, please report it: in the model found, {fault}").into()
    })
}

impl Run<'_> {
    /// Prints the answers to queries as they come, and returns a last one if that is left.
    fn read_and_solve(&mut self) -> Result<Option<Reply>, Failure> {
        let (args, watchdog) = (self.args, Arc::clone(&self.watchdog));
        let input = InputFile::open(args.input.as_deref())?;
        if let Some(path) = &args.proof {
            protect_inputs(path, &[&input])?;
            protect_formulas(path, args.common.force)?;
        }
        let mut file =
            FormulaFile::new(input, &args.common, &watchdog, self.solver.uses_threads())?;
        #[cfg(feature = "mpi")]
        if self.root.is_some() {
            Root::refuse_what_needs_one_process(args, file.reader.is_incremental())?;
        }
        if let Some(path) = &args.proof {
            file.refuse_queries("PROOF")?;
            let (proof, format) = (
                OutputStream::create(path)?,
                if args.no_binary { ProofFormat::Text } else { ProofFormat::Binary },
            );
            self.solver.write_proof(self.shared.proof.get_or_init(|| proof).clone(), format)?;
        }
        args.models.map_or(Ok(()), |_| file.refuse_queries("--models"))?;
        self.observe();
        self.solver.set_limits(Limits {
            conflicts: args.conflicts,
            decisions: args.decisions,
            time: None,
        });
        let (assumed, mut has_answered) = (joined(&args.assume), false);
        loop {
            let overlaps = self.solver.uses_threads() && !file.reader.is_incremental();
            let (formula, solver) = (&mut self.formula, &mut self.solver);
            let take_in = |clause: &[i32]| {
                formula.push(clause);
                Ok(solver.add_clause(clause)?)
            };
            let query = match overlaps {
                true => overlap(|visit| file.read(visit), take_in)?,
                false => file.read(take_in)?,
            };
            file.xors.iter().try_for_each(|xor| self.solver.add_xor(xor))?;
            self.formula.xors.append(&mut file.xors);
            if query.is_none() && has_answered {
                return Ok(None);
            }
            let assumptions = [&assumed[..], query.as_deref().unwrap_or_default()].concat();
            let shown = self.projection(file.reader.variables(), &assumptions);
            watchdog.set_interrupter(self.solver.interrupter());
            let answer = match args.models {
                Some(most) => self.enumerate(&assumptions, &shown, most)?,
                None => self.solve(&assumptions, query.is_none())?,
            };
            let reply =
                Reply { answer, is_query: query.is_some() || !args.assume.is_empty(), shown };
            if query.is_none() || answer == Answer::Unknown(Stop::Interrupted) {
                return Ok(Some(reply));
            }
            watchdog.aside(|| self.print(&reply))?;
            has_answered = true;
        }
    }

    fn projection(&self, variables: u32, assumptions: &[i32]) -> Projection {
        if self.args.project.is_empty() {
            return Projection::UpTo(
                assumptions.iter().map(|literal| literal.unsigned_abs()).fold(variables, u32::max),
            );
        }
        let mut listed = joined(&self.args.project);
        listed.sort_unstable();
        listed.dedup();
        Projection::Only(listed)
    }

    fn search(&mut self, assumptions: &[i32], is_final: bool) -> Result<Answer, Failure> {
        #[cfg(feature = "mpi")]
        if let Some(root) = self.root.take() {
            return root.solve(&mut self.solver, &self.formula, assumptions);
        }
        if is_final {
            self.solver.promise_final_call();
        }
        self.solver.solve_assuming(assumptions).map_err(|error| {
            match (error, self.shared.proof.get()) {
                (Error::Proof(error), Some(proof)) => proof.failure(error),
                (error, _) => error.into(),
            }
        })
    }

    fn solve(&mut self, assumptions: &[i32], is_final: bool) -> Result<Answer, Failure> {
        let answer = self.search(assumptions, is_final)?;
        if answer == Answer::Sat {
            confirm(&self.formula, assumptions, |literal| {
                self.solver.value(literal) == Some(true)
            })?;
        }
        Ok(answer)
    }

    fn enumerate(
        &mut self,
        assumptions: &[i32],
        shown: &Projection,
        most: u64,
    ) -> Result<Answer, Failure> {
        let mut result = Ok(());
        let answer = self.solver.enumerate(assumptions, shown, |is_true| {
            let mut printer = locked(&self.shared.printer);
            let literals =
                (!self.args.no_witness).then(|| true_literals(shown.variables(), is_true));
            let print = || printer.listed_model(literals).map_err(Failure::of_stdout);
            result = confirm(&self.formula, assumptions, is_true)
                .and_then(|()| self.watchdog.aside(print));
            set_last_words("", 1);
            if result.is_err() || printer.listed == most {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })?;
        result.map(|()| answer)
    }

    fn observe(&mut self) {
        let (watchdog, shared) = (Arc::clone(&self.watchdog), Arc::clone(&self.shared));
        let (verbose, mut lines) = (self.args.verbose > 0 && !self.args.json, 0);
        self.solver.control().observer = Some(Box::new(move |report| {
            let &Report { step, stats, variables, clauses, .. } = report;
            locked(&shared.stats).clone_from(stats);
            watchdog.set_status(format!(
                "{} conflicts, {variables} variables, {clauses} clauses",
                stats.conflicts
            ));
            if let Some(step) = step.filter(|_| verbose) {
                if let Err(error) = watchdog.aside(|| print::report_line(step, report, lines)) {
                    std::process::exit(watchdog.end(Err(Failure::of_stdout(error)), Ok));
                }
                lines += u64::from(!report.is_remark);
            }
        }));
    }

    fn print(&mut self, reply: &Reply) -> Result<(), Failure> {
        let (args, solver, mut printer) = (self.args, &self.solver, locked(&self.shared.printer));
        if let Answer::Unknown(stop) = reply.answer {
            tell(match (stop, args.conflicts, args.decisions) {
                (Stop::Conflicts, Some(limit), _) => {
                    format!("the limit of {limit} conflicts was reached")
                }
                (Stop::Decisions, _, Some(limit)) => {
                    format!("the limit of {limit} decisions was reached")
                }
                _ => self.watchdog.cause().unwrap_or_default(),
            });
            self.exit_code = self
                .shared
                .print_unknown(&mut printer, solver.stats())
                .map_err(Failure::of_stdout)?;
            return Ok(());
        }
        let verdict = printer.verdict.unwrap_or(if reply.answer == Answer::Sat {
            Verdict::Sat
        } else {
            Verdict::Unsat
        });
        self.exit_code = verdict.exit_code();
        let mut print = || {
            printer.verdict(verdict)?;
            if args.models.is_some() {
                printer.end_list(reply.answer == Answer::Unsat)?;
            } else if verdict == Verdict::Sat && !args.no_witness {
                printer.model(true_literals(reply.shown.variables(), |var| {
                    solver.value(var) == Some(true)
                }))?;
            }
            if verdict == Verdict::Unsat && reply.is_query {
                printer.failed(solver.failed_assumptions())?;
            }
            printer.finish(solver.stats())
        };
        print().map_err(Failure::of_stdout)
    }
}
