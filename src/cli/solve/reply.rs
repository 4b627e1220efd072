//! Ends a run of the solve command: completes its files and prints its answer, from the main thread or
//! from the watchdog.

use std::io;
use std::sync::{Mutex, OnceLock};

use super::{Run, treat_out_of_memory_as_error};
use crate::api::projection::Projection;
use crate::cli::failure::{Failure, ignore_closed_pipe, print_message};
use crate::cli::locked;
use crate::cli::output::OutputStream;
use crate::cli::print::{Printer, Verdict, true_literals};
use crate::cli::watchdog::StopReason;
use crate::system::usage::peak_memory_mib;
use crate::{Answer, Stats, Stop};

/// The state that the watchdog needs to end the run in place of the main thread.
pub(super) struct Shared {
    pub(super) proof: OnceLock<OutputStream>,
    pub(super) solution_file: OnceLock<OutputStream>,
    /// The statistics as of the solver's last report.
    pub(super) stats: Mutex<Stats>,
    pub(super) printer: Mutex<Printer>,
    /// Whether `--models` is given.
    pub(super) lists_models: bool,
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
    pub(super) fn give_up(&self, reason: &StopReason) -> Result<i32, Failure> {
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
pub(super) struct Reply {
    pub(super) answer: Answer,
    /// Whether UNSATISFIABLE is followed by the failed assumptions, as for `--assume` and iCNF.
    pub(super) lists_failed: bool,
    /// The variables whose values are printed.
    pub(super) projection: Projection,
}

impl Run<'_> {
    /// Completes the proof, prints the last answer, and returns the exit code.
    pub(super) fn conclude(&mut self, reply: Option<Reply>) -> Result<i32, Failure> {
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
    pub(super) fn print(&mut self, reply: &Reply) -> Result<(), Failure> {
        let mut printer = locked(&self.shared.printer);
        let verdict = match reply.answer {
            Answer::Sat => Verdict::Sat,
            Answer::Unsat => Verdict::Unsat,
            Answer::Unknown(stop) => {
                let reason = self.stop_reason(stop);
                print_message(&reason.message);
                let code = self.shared.print_unknown(&mut printer, self.solver.stats(), &reason);
                self.exit_code = code.map_err(|error| self.shared.print_failure(error))?;
                // A run that is resumed after a memory limit would only reach it again.
                if let Some(code) = self.args.exit_if_saved
                    && self.watchdog.saving.last_save().has_succeeded
                    && reason.keyword != "memory"
                {
                    self.exit_code = code.into();
                }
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
