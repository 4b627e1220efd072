//! The solve command: reads a formula, solves it, and prints the answer. An iCNF file gets an
//! answer for each query. Every model is checked against a copy of the input before it is printed.

use std::io;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use super::allocator::set_out_of_memory_exit;
use super::args::SolveArgs;
use super::failure::{EXIT_ERROR, Failure, ignore_closed_pipe, print_message};
use super::input::{FormulaFile, InputFile};
use super::output::{
    Output, OutputStream, is_named_like, protect_formulas, protect_inputs, write_atomically,
};
use super::paths::{display_name, is_stdout};
use super::pipeline::consume_on_thread;
use super::print::{Channel, Printer, Style, Verdict, true_literals};
#[cfg(feature = "mpi")]
use super::ranks::Root;
use super::report::{RunningReport, STRUCTURE_LEFT_OUT};
use super::values::{Variables, concat_literals};
use super::watchdog::{Progress, StopReason, Watchdog, peak_memory_mib};
use super::{help, locked};
use crate::api::projection::Projection;
use crate::api::simplify::in_user_numbers;
use crate::check::model::{check_model, needed_variables};
use crate::formats::map::Map;
use crate::formats::packed::PackedFormula;
use crate::solver::control::Event;
use crate::{Answer, Error, Limits, Solver, Stats, Stop};

/// A run that is shorter than this has lost little by the techniques that its proof leaves out.
const TIP_DELAY: Duration = Duration::from_secs(3);

/// The state that the watchdog needs to end the run in place of the main thread.
struct Shared {
    proof: OnceLock<OutputStream>,
    solution_file: OnceLock<OutputStream>,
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

    fn finish_solution_file(&self) -> Result<(), Failure> {
        self.solution_file.get().map_or(Ok(()), OutputStream::finish)
    }

    /// Describes a failure to print an answer.
    fn print_failure(&self, error: io::Error) -> Failure {
        match self.solution_file.get() {
            Some(file) if error.kind() != io::ErrorKind::BrokenPipe => file.failure(error),
            _ => Failure::of_stdout(error),
        }
    }

    /// The watchdog's fallback. Returns the exit code.
    fn give_up(&self, reason: &StopReason) -> Result<i32, Failure> {
        self.finish_proof()?;
        let mut printer = locked(&self.printer);
        let code = self.print_unknown(&mut printer, &locked(&self.stats), reason);
        // The lock is never released, so that the main thread prints nothing after this.
        std::mem::forget(printer);
        self.finish_solution_file()?;
        code.map_err(|error| self.print_failure(error))
    }

    /// Prints the answer of a search that was stopped, and returns the exit code. The answer is
    /// UNKNOWN, unless `--models` has already printed SATISFIABLE and a model.
    fn print_unknown(
        &self,
        printer: &mut Printer,
        stats: &Stats,
        reason: &StopReason,
    ) -> io::Result<i32> {
        let verdict = printer.printed_verdict().unwrap_or(Verdict::Unknown);
        printer.verdict(verdict)?;
        if self.lists_models {
            let count = printer.model_count();
            print_message(format_args!("the list is incomplete: it stops after {count} models"));
            printer.end_model_list(false)?;
        }
        printer.finish(stats, Some(reason.keyword))?;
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
    started: Instant,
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
        solution_file: OnceLock::new(),
        stats: Mutex::default(),
        printer: Mutex::new(Printer::new(style, started)),
        lists_models: args.models.is_some(),
    });
    let for_watchdog = Arc::clone(&shared);
    let fallback = Box::new(move |reason: &StopReason| {
        for_watchdog.give_up(reason).unwrap_or_else(Failure::report)
    });
    let watchdog = Watchdog::start(started, args.common.resources, args.common.quiet, fallback)?;
    if args.borrowed.minisat_protocol {
        watchdog.outlive_signals();
    }
    // Leaked, because exiting is faster than freeing a big solver.
    let run = Box::leak(Box::new(Run {
        args,
        started,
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
    Ok(watchdog.finish(last_reply, |reply| run.conclude(reply)))
}

/// Keeps all else out of a proof that goes to standard output. Only DRAT checkers expect the
/// answer's lines after the proof.
fn style(args: &SolveArgs) -> Style {
    let has_proof = args.proof.as_deref().is_some_and(is_stdout);
    let minisat = args.borrowed.minisat_protocol;
    Style {
        answers: Channel::avoiding_stdout(
            has_proof && (args.common.json || args.lrat || args.veripb),
        ),
        comments: Channel::avoiding_stdout(has_proof),
        json: args.common.json,
        minisat,
        statistics: args.common.statistics || (minisat && !args.common.quiet),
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
            if let Some(path) = &self.args.borrowed.simplified_file {
                self.write_simplified(path, file.reader.variables())?;
            }
            let reply = self.answer(query.as_deref(), &file)?;
            if is_at_end || reply.answer == Answer::Unknown(Stop::Interrupted) {
                return Ok(Some(reply));
            }
            watchdog.progress.suspend(|| self.print(&reply))?;
            has_answered = true;
        }
    }

    /// Opens the input, makes sure that no output would overwrite it or another formula, and opens
    /// the solution file.
    fn open_formula<'p>(&self, progress: &'p Progress) -> Result<FormulaFile<'p>, Failure> {
        let SolveArgs { proof, borrowed, common, .. } = self.args;
        let input = InputFile::open(self.args.input.as_deref())?;
        for path in proof.iter().chain(&borrowed.solution_file).chain(&borrowed.simplified_file) {
            protect_inputs(path, &[&input])?;
        }
        for path in proof.iter().chain(&borrowed.solution_file) {
            protect_formulas(path, common.force)?;
        }
        match &borrowed.solution_file {
            Some(path) if borrowed.minisat_protocol || !is_stdout(path) => {
                let file = OutputStream::create(path)?;
                self.shared.solution_file.get_or_init(|| file.clone());
                locked(&self.shared.printer).redirect(Box::new(file));
            }
            None if borrowed.minisat_protocol => {
                locked(&self.shared.printer).redirect(Box::new(io::sink()))
            }
            _ => {}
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
        } else if (args.lrat || args.veripb) && !args.common.quiet {
            print_message(
                "warning: no proof is written, because no PROOF is named after the formula",
            );
        }
        if args.borrowed.simplified_file.is_some() {
            file.reject_icnf("-o")?;
        }
        if args.models.is_some() {
            file.reject_icnf("--models")?;
        }
        self.install_observer();
        // The watchdog enforces the time limit, which covers reading too.
        self.solver.set_limits(Limits {
            conflicts: args.conflicts,
            decisions: args.decisions,
            ..Limits::default()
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
        let format = args.proof_format(proof.is_terminal);
        Ok(self.solver.write_proof(proof, format)?)
    }

    /// Simplifies a copy of the formula, so that the search is the same as without this.
    fn write_simplified(&self, path: &Path, variables: u32) -> Result<(), Failure> {
        let mut solver = self.args.tuning.solver()?;
        self.formula.try_for_each(|_, clause| solver.add_clause(clause))?;
        for xor in &self.formula.xors {
            solver.add_xor(xor)?;
        }
        let (formula, highest) = in_user_numbers(&Map { variables, ..solver.simplify() });
        write_atomically(&[Output {
            path,
            write: &|out| formula.write_dimacs(highest, |_| true, out),
        }])
    }

    /// Sends the solver's reports to the shared statistics, the progress line and `--verbose`.
    fn install_observer(&mut self) {
        let watchdog = Arc::clone(&self.watchdog);
        let shared = Arc::clone(&self.shared);
        let channel = self.args.common.is_verbose().then_some(style(self.args).comments);
        let mut running = RunningReport::new(channel, self.started);
        let is_quiet = self.args.common.quiet;
        let mut tip_due = None;
        self.solver.control().observer = Some(Box::new(move |report| {
            locked(&shared.stats).clone_from(report.stats);
            if matches!(report.event, Event::StructureLeftOut) && !is_quiet {
                tip_due = Some(Instant::now() + TIP_DELAY);
            }
            if tip_due.take_if(|due| Instant::now() >= *due).is_some() {
                watchdog.progress.suspend(|| print_message(STRUCTURE_LEFT_OUT));
            }
            if let Err(error) = running.show(report, &watchdog.progress) {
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
    fn answer(&mut self, query: Option<&[i32]>, file: &FormulaFile<'_>) -> Result<Reply, Failure> {
        let mut assumptions = concat_literals(&self.args.assume);
        assumptions.extend_from_slice(query.unwrap_or_default());
        let mut projection = self.projection(file, &assumptions);
        self.watchdog.set_interrupter(self.solver.interrupter());
        let answer = match self.args.models {
            Some(max_models) => self.enumerate(&assumptions, &projection, max_models)?,
            None => self.solve_and_check(&assumptions, query.is_none())?,
        };
        if answer == Answer::Sat && self.args.borrowed.partial && self.args.models.is_none() {
            let mut needed =
                needed_variables(&self.formula, |x| self.solver.value(x) == Some(true));
            needed.extend(assumptions.iter().map(|literal| literal.unsigned_abs()));
            needed.retain(|&var| projection.contains(var));
            projection = Projection::new(needed.into_iter().map(|var| var..=var));
        }
        let lists_failed = query.is_some() || !self.args.assume.is_empty();
        Ok(Reply { answer, lists_failed, projection })
    }

    /// The variables of `--project`; or for a list of models those that the file's comments name; or
    /// else all those of the formula and the assumptions.
    fn projection(&self, file: &FormulaFile<'_>, assumptions: &[i32]) -> Projection {
        let assumed = assumptions.iter().map(|literal| literal.unsigned_abs());
        let all = 1..=assumed.fold(file.reader.variables(), u32::max);
        let ranges_of = |variables: &Variables| match variables {
            Variables::All => vec![all.clone()],
            Variables::Ranges(ranges) => ranges.clone(),
        };
        match file.reader.projection().filter(|_| self.args.models.is_some()) {
            _ if !self.args.project.is_empty() => {
                Projection::new(self.args.project.iter().flat_map(ranges_of))
            }
            Some(named) => Projection::new(named.iter().map(|&var| var..=var)),
            None => Projection::new([all]),
        }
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
        if self.args.minimal && !assumptions.is_empty() {
            return Ok(self.solver.solve_minimal(assumptions)?);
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
    fn conclude(&mut self, reply: Option<Reply>) -> Result<i32, Failure> {
        self.shared.finish_proof()?;
        treat_out_of_memory_as_error();
        if let Some(reply) = reply {
            ignore_closed_pipe(self.print(&reply))?;
        }
        self.shared.finish_solution_file()?;
        if self.args.common.statistics && !self.args.common.quiet {
            let seconds = self.started.elapsed().as_secs_f64();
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
                let reason = self.stop_reason(stop);
                print_message(&reason.message);
                let code = self.shared.print_unknown(&mut printer, self.solver.stats(), &reason);
                self.exit_code = code.map_err(|error| self.shared.print_failure(error))?;
                return Ok(());
            }
        };
        // A complete list of models ends in `Unsat`, but its verdict is SATISFIABLE if it has any.
        let verdict = printer.printed_verdict().unwrap_or(verdict);
        self.exit_code = verdict.exit_code();
        self.print_solved(&mut printer, verdict, reply)
            .map_err(|error| self.shared.print_failure(error))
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
        printer.finish(self.solver.stats(), None)
    }

    fn stop_reason(&self, stop: Stop) -> StopReason {
        let (keyword, limit) = match (stop, self.watchdog.stop_reason()) {
            (Stop::Conflicts, _) => ("conflicts", self.args.conflicts),
            (Stop::Decisions, _) => ("decisions", self.args.decisions),
            (_, Some(reason)) => return reason.clone(),
            // Only another rank can stop the search without this watchdog.
            (_, None) => return StopReason { keyword: "signal", message: "stopped".into() },
        };
        let message = format!("the limit of {} {keyword} was reached", limit.unwrap_or_default());
        StopReason { keyword, message }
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
