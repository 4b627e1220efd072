//! The solve command: reads a formula, solves it, and prints the answer. An iCNF file gets an
//! answer for each query. Every model is checked against a copy of the input before it is printed.

use std::io;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use super::allocator::set_out_of_memory_exit;
use super::args::{SolveArgs, concat_literals};
use super::failure::{EXIT_ERROR, Failure, ignore_closed_pipe, print_message};
use super::input::{FormulaFile, InputFile};
use super::output::{OutputStream, is_named_like, protect_formulas, protect_inputs};
use super::paths::{display_name, is_stdout};
use super::pipeline::consume_on_thread;
use super::print::{Channel, Printer, Style, Verdict, true_literals};
#[cfg(feature = "mpi")]
use super::ranks::Root;
use super::report::{ReportTable, STRUCTURE_LEFT_OUT};
use super::watchdog::{Progress, Watchdog, peak_memory_mib};
use super::{help, locked};
use crate::api::enumerate::Projection;
use crate::check::model::check_model;
use crate::formats::packed::PackedFormula;
use crate::solver::control::{Event, Report, Size};
use crate::{Answer, Error, Limits, Solver, Stats, Stop};

/// A run that is shorter than this has lost little by the techniques that its proof leaves out.
const TIP_DELAY: Duration = Duration::from_secs(3);

/// The state that the watchdog needs to end the run in place of the main thread.
struct Shared {
    proof: OnceLock<OutputStream>,
    /// The statistics as of the solver's last report.
    stats: Mutex<Stats>,
    printer: Mutex<Printer>,
    /// Whether `--models` is given.
    lists_models: bool,
}

impl Shared {
    fn finish_proof(&self) -> Result<(), Failure> {
        match self.proof.get() {
            Some(proof) => proof.finish(),
            None => Ok(()),
        }
    }

    /// The watchdog's fallback. Returns the exit code.
    fn give_up(&self) -> Result<i32, Failure> {
        self.finish_proof()?;
        let mut printer = locked(&self.printer);
        let code = self.print_unknown(&mut printer, &locked(&self.stats));
        // The lock is never released, so that the main thread prints nothing after this.
        std::mem::forget(printer);
        code.map_err(Failure::of_stdout)
    }

    /// Prints the answer of a search that was stopped, and returns the exit code. The answer is
    /// UNKNOWN, unless `--models` has already printed SATISFIABLE and a model.
    fn print_unknown(&self, printer: &mut Printer, stats: &Stats) -> io::Result<i32> {
        let verdict = printer.printed_verdict().unwrap_or(Verdict::Unknown);
        printer.verdict(verdict)?;
        if self.lists_models {
            let count = printer.model_count();
            print_message(format_args!("the list is incomplete: it stops after {count} models"));
            printer.end_model_list(false)?;
        }
        printer.finish(stats)?;
        Ok(verdict.exit_code())
    }
}

/// An answer that is still to be printed.
struct Reply {
    answer: Answer,
    /// Whether UNSATISFIABLE is followed by the failed assumptions, as for `--assume` and iCNF.
    lists_failed: bool,
    /// The variables whose values are printed.
    projection: Projection,
}

/// The main thread's state.
struct Run<'a> {
    args: &'a SolveArgs,
    solver: Solver,
    /// The input as it was read, to check models against.
    formula: PackedFormula,
    watchdog: Arc<Watchdog>,
    shared: Arc<Shared>,
    /// The exit code for the last answer printed.
    exit_code: i32,
    /// Under `mpirun`, `Some` until the search starts.
    #[cfg(feature = "mpi")]
    root: Option<Root>,
}

pub(super) fn run(args: &SolveArgs, started: Instant) -> Result<i32, Failure> {
    #[cfg(feature = "mpi")]
    let root = super::ranks::join(args);
    if args.list_options {
        return help::print_options().map(|()| 0).map_err(Failure::of_stdout);
    }
    if args.models.is_some() && args.proof.is_some() {
        return Err(Failure::from(
            "PROOF does not go with --models: the clauses that rule out the models found do not \
             follow from the formula",
        ));
    }
    let solver = args.tuning.solver()?;
    let style = style(args);
    set_out_of_memory_exit(style.bare_unknown(), Verdict::Unknown.exit_code());
    let shared = Arc::new(Shared {
        proof: OnceLock::new(),
        stats: Mutex::default(),
        printer: Mutex::new(Printer::new(style)),
        lists_models: args.models.is_some(),
    });
    let for_watchdog = Arc::clone(&shared);
    let fallback = Box::new(move || for_watchdog.give_up().unwrap_or_else(Failure::report));
    let watchdog = Watchdog::start(started, args.common.resources, args.common.quiet, fallback)?;
    // Leaked, because exiting is faster than freeing a big solver.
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
    // If the search never started, this tells the other ranks to exit.
    #[cfg(feature = "mpi")]
    drop(run.root.take());
    Ok(watchdog.finish(last_reply, |reply| run.conclude(reply, started)))
}

/// Keeps all else out of a proof that goes to standard output. Only DRAT checkers expect the
/// answer's lines after the proof.
fn style(args: &SolveArgs) -> Style {
    let has_proof = args.proof.as_deref().is_some_and(is_stdout);
    let channel = |must_move: bool| if must_move { Channel::Stderr } else { Channel::Stdout };
    Style {
        answers: channel(has_proof && (args.json || args.lrat || args.veripb)),
        comments: channel(has_proof),
        json: args.json,
        statistics: args.statistics,
    }
}

impl Run<'_> {
    /// Prints the answers to iCNF queries as they are found. Returns the answer that ends the run,
    /// for `conclude` to print, or `None` if every answer has been printed.
    fn read_and_solve(&mut self) -> Result<Option<Reply>, Failure> {
        let watchdog = Arc::clone(&self.watchdog);
        let mut file = self.open_formula(&watchdog.progress)?;
        self.configure(&file)?;
        let mut has_answered = false;
        loop {
            let query = self.read_until_query(&mut file)?;
            let is_at_end = query.is_none();
            // An iCNF file without any query is solved at its end, like a DIMACS file.
            if is_at_end && has_answered {
                return Ok(None);
            }
            let reply = self.answer(query.as_deref(), file.reader.variables())?;
            if is_at_end || reply.answer == Answer::Unknown(Stop::Interrupted) {
                return Ok(Some(reply));
            }
            watchdog.progress.suspend(|| self.print(&reply))?;
            has_answered = true;
        }
    }

    /// Opens the input, and makes sure that the proof would not overwrite it or another formula.
    fn open_formula<'p>(&self, progress: &'p Progress) -> Result<FormulaFile<'p>, Failure> {
        let input = InputFile::open(self.args.input.as_deref())?;
        if let Some(path) = &self.args.proof {
            protect_inputs(path, &[&input])?;
            protect_formulas(path, self.args.common.force)?;
        }
        FormulaFile::new(input, &self.args.common, progress, self.solver.uses_threads())
    }

    /// Rejects arguments that do not go with `file`, and sets up the proof, reports and limits.
    fn configure(&mut self, file: &FormulaFile<'_>) -> Result<(), Failure> {
        let args = self.args;
        #[cfg(feature = "mpi")]
        if self.root.is_some() {
            Root::reject_single_process_features(args, file.reader.is_incremental())?;
        }
        if let Some(path) = &args.proof {
            file.reject_icnf("PROOF")?;
            self.start_proof(path)?;
        }
        if args.models.is_some() {
            file.reject_icnf("--models")?;
        }
        self.install_observer();
        // The watchdog enforces the time limit, which covers reading too.
        self.solver.set_limits(Limits {
            conflicts: args.conflicts,
            decisions: args.decisions,
            time: None,
        });
        Ok(())
    }

    fn start_proof(&mut self, path: &Path) -> Result<(), Failure> {
        let proof = OutputStream::create(path)?;
        self.shared.proof.get_or_init(|| proof.clone());
        let args = self.args;
        for (suffix, flag, is_given) in
            [("lrat", "lrat", args.lrat), ("pbp", "veripb", args.veripb)]
        {
            if is_named_like(path, &[suffix]) && !is_given && !args.common.quiet {
                let name = display_name(path);
                print_message(format_args!(
                    "warning: {name}: the name does not choose the format; --{flag} does"
                ));
            }
        }
        Ok(self.solver.write_proof(proof, args.proof_format())?)
    }

    /// Sends the solver's reports to the shared statistics, the progress line and `--verbose`.
    fn install_observer(&mut self) {
        let watchdog = Arc::clone(&self.watchdog);
        let shared = Arc::clone(&self.shared);
        let is_verbose = self.args.verbose > 0 && !self.args.json;
        let mut table = ReportTable::new(style(self.args).comments);
        let is_quiet = self.args.common.quiet;
        let mut tip_due = None;
        self.solver.control().observer = Some(Box::new(move |report| {
            let &Report { event, stats, size: Size { variables, clauses, .. } } = report;
            locked(&shared.stats).clone_from(stats);
            watchdog.progress.set_status(format!(
                "{} conflicts, {variables} variables, {clauses} clauses",
                stats.conflicts
            ));
            if matches!(event, Event::StructureLeftOut) && !is_quiet {
                tip_due = Some(Instant::now() + TIP_DELAY);
            }
            if tip_due.take_if(|due| Instant::now() >= *due).is_some() {
                watchdog.progress.suspend(|| print_message(STRUCTURE_LEFT_OUT));
            }
            if is_verbose
                && !matches!(event, Event::Progress)
                && let Err(error) = watchdog.progress.suspend(|| table.print(report))
            {
                // An observer cannot return an error, so the run ends here.
                std::process::exit(watchdog.finish(Err(Failure::of_stdout(error)), Ok));
            }
        }));
    }

    /// Adds the constraints up to the next iCNF query, and returns the query's assumptions, or
    /// `None` at the end of the file.
    fn read_until_query(
        &mut self,
        file: &mut FormulaFile<'_>,
    ) -> Result<Option<Vec<i32>>, Failure> {
        let is_pipelined = self.solver.uses_threads() && !file.reader.is_incremental();
        let add_clause = |clause: &[i32]| {
            self.formula.push(clause);
            Ok(self.solver.add_clause(clause)?)
        };
        let query = if is_pipelined {
            consume_on_thread(|visit| file.read(visit), add_clause)?
        } else {
            file.read(add_clause)?
        };
        for xor in &file.xors {
            self.solver.add_xor(xor)?;
        }
        self.formula.xors.append(&mut file.xors);
        Ok(query)
    }

    /// Solves under the assumptions of `--assume` and of `query`. Without a query, this must be the
    /// last call.
    fn answer(&mut self, query: Option<&[i32]>, variables: u32) -> Result<Reply, Failure> {
        let mut assumptions = concat_literals(&self.args.assume);
        assumptions.extend_from_slice(query.unwrap_or_default());
        let projection = self.projection(variables, &assumptions);
        self.watchdog.set_interrupter(self.solver.interrupter());
        let answer = match self.args.models {
            Some(max_models) => self.enumerate(&assumptions, &projection, max_models)?,
            None => self.solve_and_check(&assumptions, query.is_none())?,
        };
        let lists_failed = query.is_some() || !self.args.assume.is_empty();
        Ok(Reply { answer, lists_failed, projection })
    }

    /// The variables of `--project`, or else all those of the formula and the assumptions.
    fn projection(&self, variables: u32, assumptions: &[i32]) -> Projection {
        if self.args.project.is_empty() {
            let assumed = assumptions.iter().map(|literal| literal.unsigned_abs());
            return Projection::UpTo(assumed.fold(variables, u32::max));
        }
        let mut listed = concat_literals(&self.args.project);
        listed.sort_unstable();
        listed.dedup();
        Projection::Only(listed)
    }

    fn solve_and_check(&mut self, assumptions: &[i32], is_final: bool) -> Result<Answer, Failure> {
        let answer = self.solve(assumptions, is_final)?;
        if answer == Answer::Sat {
            let is_true = |literal| self.solver.value(literal) == Some(true);
            check_own_model(&self.formula, assumptions, is_true)?;
        }
        Ok(answer)
    }

    fn solve(&mut self, assumptions: &[i32], is_final: bool) -> Result<Answer, Failure> {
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

    /// Checks and prints up to `max_models` models, or all if that is 0. The answer is `Unsat` if
    /// the list is complete, and `Sat` if it ended at `max_models`.
    fn enumerate(
        &mut self,
        assumptions: &[i32],
        projection: &Projection,
        max_models: u64,
    ) -> Result<Answer, Failure> {
        let mut result = Ok(());
        let answer = self.solver.enumerate(assumptions, projection, |is_true| {
            let mut printer = locked(&self.shared.printer);
            let literals = if self.args.no_witness {
                None
            } else {
                Some(true_literals(projection.variables(), is_true))
            };
            let print = || printer.listed_model(literals).map_err(Failure::of_stdout);
            result = check_own_model(&self.formula, assumptions, is_true)
                .and_then(|()| self.watchdog.progress.suspend(print));
            treat_out_of_memory_as_error();
            if result.is_err() || printer.model_count() == max_models {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })?;
        result.map(|()| answer)
    }

    /// Completes the proof, prints the last answer, and returns the exit code.
    fn conclude(&mut self, reply: Option<Reply>, started: Instant) -> Result<i32, Failure> {
        self.shared.finish_proof()?;
        treat_out_of_memory_as_error();
        if let Some(reply) = reply {
            ignore_closed_pipe(self.print(&reply))?;
        }
        if self.args.statistics && !self.args.common.quiet {
            let seconds = started.elapsed().as_secs_f64();
            print_message(format_args!("{seconds:.2} s, {} MiB at the peak", peak_memory_mib()));
        }
        Ok(self.exit_code)
    }

    /// Prints `reply`, and sets the exit code.
    fn print(&mut self, reply: &Reply) -> Result<(), Failure> {
        let mut printer = locked(&self.shared.printer);
        let verdict = match reply.answer {
            Answer::Sat => Verdict::Sat,
            Answer::Unsat => Verdict::Unsat,
            Answer::Unknown(stop) => {
                print_message(self.stop_reason(stop));
                let code = self.shared.print_unknown(&mut printer, self.solver.stats());
                self.exit_code = code.map_err(Failure::of_stdout)?;
                return Ok(());
            }
        };
        // A complete list of models ends in `Unsat`, but its verdict is SATISFIABLE if it has any.
        let verdict = printer.printed_verdict().unwrap_or(verdict);
        self.exit_code = verdict.exit_code();
        self.print_solved(&mut printer, verdict, reply).map_err(Failure::of_stdout)
    }

    fn print_solved(
        &self,
        printer: &mut Printer,
        verdict: Verdict,
        reply: &Reply,
    ) -> io::Result<()> {
        printer.verdict(verdict)?;
        if self.args.models.is_some() {
            printer.end_model_list(reply.answer == Answer::Unsat)?;
        } else if verdict == Verdict::Sat && !self.args.no_witness {
            let is_true = |var| self.solver.value(var) == Some(true);
            printer.model(true_literals(reply.projection.variables(), is_true))?;
        }
        if verdict == Verdict::Unsat && reply.lists_failed {
            printer.failed_assumptions(self.solver.failed_assumptions())?;
        }
        printer.finish(self.solver.stats())
    }

    fn stop_reason(&self, stop: Stop) -> String {
        match (stop, self.args.conflicts, self.args.decisions) {
            (Stop::Conflicts, Some(limit), _) => {
                format!("the limit of {limit} conflicts was reached")
            }
            (Stop::Decisions, _, Some(limit)) => {
                format!("the limit of {limit} decisions was reached")
            }
            _ => self.watchdog.stop_reason().unwrap_or_default().to_owned(),
        }
    }
}

/// Called once an answer is being printed, when UNKNOWN after it would be a second answer.
fn treat_out_of_memory_as_error() {
    set_out_of_memory_exit("", EXIT_ERROR);
}

/// Checks a model that the solver found against the input and the assumptions.
fn check_own_model(
    formula: &PackedFormula,
    assumptions: &[i32],
    is_true: impl Fn(i32) -> bool,
) -> Result<(), Failure> {
    let result = match assumptions.iter().find(|&&literal| !is_true(literal)) {
        Some(literal) => Err(format!("assumption {literal} is false")),
        None => check_model(formula, is_true),
    };
    result.map_err(|problem| {
        format!("internal error, please report it: in the model found, {problem}").into()
    })
}
