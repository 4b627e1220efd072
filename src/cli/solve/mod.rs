//! The solve command: reads a formula, solves it, and prints the answer. An iCNF file gets an
//! answer for each query. Every model is checked against a copy of the input before it is printed.

mod checkpoint;
mod reply;
mod setup;

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use super::allocator::set_out_of_memory_exit;
use super::args::SolveArgs;
use super::failure::{EXIT_ERROR, Failure};
use super::input::{FormulaFile, add_constraints};
use super::paths::is_stdout;
use super::pipeline::consume_on_thread;
use super::print::{Channel, Printer, Style, Verdict, true_literals};
#[cfg(feature = "mpi")]
use super::ranks::Root;
use super::values::{Variables, concat_literals, concat_variables};
use super::watchdog::{Saving, StopReason, Watchdog};
use super::{help, locked};
use crate::api::projection::Projection;
use crate::check::model::{check_model, needed_variables};
use crate::formats::checkpoint::Checkpoint;
use crate::formats::packed::PackedFormula;
use crate::{Answer, Error, ProofFormat, Solver, Stop};
use checkpoint::Fingerprint;
use reply::{Reply, Shared};

/// The main thread's state.
struct Run<'a> {
    args: &'a SolveArgs,
    started: Instant,
    solver: Solver,
    /// The input as it was read, to check models against.
    formula: PackedFormula,
    /// With `--checkpoint`: the hash of its clauses.
    fingerprint: Option<Fingerprint>,
    /// The checkpoint to resume from, until the formula is read.
    saved: Option<Checkpoint>,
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
    let root = super::ranks::join(args)?;
    #[cfg(not(feature = "mpi"))]
    super::launcher::refuse_several_ranks()?;
    if args.list_options {
        return help::print_options().map(|()| 0).map_err(Failure::of_stdout);
    }
    if args.list_counters {
        return help::print_counters().map(|()| 0).map_err(Failure::of_stdout);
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
    let watchdog = Watchdog::start_with(
        started,
        args.common.resources,
        args.common.quiet,
        args.checkpoint.is_some().then(|| Saving::new(args.checkpoint_grace)),
        fallback,
    )?;
    if args.borrowed.minisat_protocol {
        watchdog.outlive_signals();
    }
    // Leaked, because exiting is faster than freeing a big solver.
    let run = Box::leak(Box::new(Run {
        args,
        started,
        solver,
        formula: PackedFormula::spilling(),
        fingerprint: args.checkpoint.is_some().then(Fingerprint::default),
        saved: None,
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
            has_proof && (args.common.json || args.names_proof_format()),
        ),
        comments: Channel::avoiding_stdout(has_proof),
        follows_binary: has_proof
            && !args.common.json
            && args.proof_format(false) == ProofFormat::Binary,
        json: args.common.json,
        minisat,
        statistics: args.common.statistics || (minisat && !args.common.quiet),
        kissat_resources: args.borrowed.kissat_resources && !args.common.quiet && !args.common.json,
    }
}

impl Run<'_> {
    /// Prints the answers to iCNF queries as they are found. Returns the answer that ends the run,
    /// for `conclude` to print, or `None` if every answer has been printed.
    fn read_and_solve(&mut self) -> Result<Option<Reply>, Failure> {
        let watchdog = Arc::clone(&self.watchdog);
        let mut file = self.open_formula(&watchdog.progress)?;
        file.takes_cardinality = true;
        self.configure(&file)?;
        let mut has_answered = false;
        let mut has_open_query = false;
        loop {
            let query = self.read_until_query(&mut file)?;
            let is_at_end = query.is_none();
            // An iCNF file without any query is solved at its end, like a DIMACS file.
            if is_at_end && has_answered {
                // The clauses after the last query belong in the proof too.
                if self.args.proof.is_some() {
                    self.solver.finish_proof().map_err(|error| self.failure(error))?;
                }
                if has_open_query && self.args.until_sat {
                    self.exit_code = Verdict::Unknown.exit_code();
                }
                return Ok(None);
            }
            self.start_checkpoints()?;
            if let Some(path) = &self.args.borrowed.simplified_file {
                self.write_simplified(path, file.reader.variables())?;
            }
            let reply = self.answer(query.as_deref(), &file)?;
            let is_wanted = self.args.until_sat && reply.answer == Answer::Sat;
            if is_at_end || is_wanted || reply.answer == Answer::Unknown(Stop::Interrupted) {
                return Ok(Some(reply));
            }
            watchdog.progress.suspend(|| self.print(&reply))?;
            has_answered = true;
            has_open_query |= matches!(reply.answer, Answer::Unknown(_));
        }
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
            if let Some(fingerprint) = &mut self.fingerprint {
                fingerprint.add(clause);
            }
            // A checkpoint brings its own clauses.
            if self.saved.is_some() { Ok(()) } else { Ok(self.solver.add_clause(clause)?) }
        };
        let query = if is_pipelined {
            consume_on_thread(|visit| file.read(visit), add_clause)?
        } else {
            file.read(add_clause)?
        };
        if self.saved.is_none() {
            add_constraints(&mut self.solver, &file.xors, &file.reader.at_mosts)?;
        }
        self.formula.xors.append(&mut file.xors);
        self.formula.at_mosts.append(&mut file.reader.at_mosts);
        Ok(query)
    }

    /// Solves under the assumptions of `--assume` and of `query`. Without a query, this must be the
    /// last call.
    fn answer(&mut self, query: Option<&[i32]>, file: &FormulaFile<'_>) -> Result<Reply, Failure> {
        let mut assumptions = concat_literals(&self.args.assume);
        assumptions.extend_from_slice(query.unwrap_or_default());
        let mut projection = self.projection(file, &assumptions);
        if !self.args.decide.is_empty() {
            let order = concat_variables(&self.args.decide, file.reader.variables());
            self.solver.set_decision_order(&order)?;
        }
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
        self.watchdog.saving.set_awaited(self.args.checkpoint.is_some());
        let answer = self.call_solver(assumptions, is_final);
        self.watchdog.saving.set_awaited(false);
        answer.map_err(|error| self.failure(error))
    }

    /// Names the proof's file in an error that is about it.
    fn failure(&self, error: Error) -> Failure {
        match (error, self.shared.proof.get()) {
            (Error::Proof(error), Some(proof)) => proof.failure(error),
            (error, _) => error.into(),
        }
    }

    fn call_solver(&mut self, assumptions: &[i32], is_final: bool) -> Result<Answer, Error> {
        #[cfg(feature = "mpi")]
        if let Some(root) = self.root.take() {
            return root.solve(&mut self.solver, assumptions);
        }
        if self.args.minimal && !assumptions.is_empty() {
            let answer = self.solver.solve_minimal(assumptions)?;
            if answer == Answer::Unsat && self.args.proof.is_some() {
                self.solver.finish_proof()?;
            }
            return Ok(answer);
        }
        // A final call may drop models and treat assumptions as clauses, which LIDRUP cannot state.
        if is_final && !self.args.lidrup {
            self.solver.promise_final_call();
        }
        self.solver.solve_assuming(assumptions)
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
