//! Begins a run of the solve command: opens its files, and sets up the proof, reports and limits.

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::checkpoint::{self, Saver};
use super::{Run, style};
use crate::Limits;
use crate::api::simplify::in_user_numbers;
use crate::cli::args::SolveArgs;
use crate::cli::failure::{Failure, print_message};
use crate::cli::input::{FormulaFile, InputFile, add_constraints};
use crate::cli::locked;
use crate::cli::output::{
    Output, OutputStream, check_destinations, check_proof_name, is_named_like, is_special,
    protect_formulas, protect_inputs, write_atomically,
};
use crate::cli::paths::{display_name, is_stdout};
#[cfg(feature = "mpi")]
use crate::cli::ranks::Root;
use crate::cli::report::{RunningReport, STRUCTURE_LEFT_OUT};
use crate::cli::values::concat_literals;
use crate::cli::watchdog::Progress;
use crate::formats::map::Map;
use crate::solver::control::Event;

/// A run that is shorter than this has lost little by the techniques that its proof leaves out.
const TIP_DELAY: Duration = Duration::from_secs(3);

impl Run<'_> {
    /// Opens the input, makes sure that no output would overwrite it or another formula, reads
    /// the checkpoint, and opens the solution file.
    pub(super) fn open_formula<'p>(
        &mut self,
        progress: &'p Progress,
    ) -> Result<FormulaFile<'p>, Failure> {
        let SolveArgs { proof, checkpoint, borrowed, common, .. } = self.args;
        let input = InputFile::open(self.args.input.as_deref())?;
        let outputs = [proof, checkpoint, &borrowed.solution_file, &borrowed.simplified_file];
        let mut files: Vec<&Path> = outputs.into_iter().filter_map(Option::as_deref).collect();
        for path in &files {
            protect_inputs(path, &[&input])?;
        }
        if checkpoint.is_some()
            && checkpoint.iter().chain(proof).any(|path| is_special(path) || is_stdout(path))
        {
            return Err("with --checkpoint, its FILE and the PROOF must be plain files".into());
        }
        // A stream may take several outputs, one after the other.
        files.retain(|path| !is_special(path));
        if files.len() > 1 || checkpoint.is_some() {
            check_destinations(&files)?;
        }
        if let Some(path) = checkpoint {
            checkpoint::lock(path, &self.watchdog)?;
            self.saved = checkpoint::read(path)?;
        }
        // A text proof may look like a formula without a header, but its checkpoint knows it.
        let is_known = self.saved.as_ref().is_some_and(checkpoint::recognises_proof);
        for path in proof.iter().filter(|_| !is_known).chain(&borrowed.solution_file) {
            protect_formulas(path, common.force)?;
        }
        if let Some(path) = proof {
            check_proof_name(path, common.force)?;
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
    pub(super) fn configure(&mut self, file: &FormulaFile<'_>) -> Result<(), Failure> {
        let args = self.args;
        #[cfg(feature = "mpi")]
        if self.root.is_some() {
            Root::reject_single_process_features(args, file.reader.is_incremental())?;
        }
        if args.checkpoint.is_some() {
            file.reject_icnf("--checkpoint")?;
        }
        if let Some(path) = &args.proof {
            if file.reader.is_incremental() && !args.lidrup {
                return Err(Failure::from(
                    "iCNF is a series of queries, and a PROOF in this format is for one; use --lidrup",
                ));
            }
            if self.saved.is_none() {
                self.start_proof(path)?;
            }
        } else if args.names_proof_format() && !args.common.quiet {
            print_message(
                "warning: no proof is written, because no PROOF is named after the formula",
            );
        }
        if args.borrowed.simplified_file.is_some() {
            file.reject_icnf("-o")?;
        }
        if args.models.is_some() {
            file.reject_icnf("--models")?;
            if args.borrowed.partial && !args.common.quiet {
                print_message(
                    "warning: ignoring --partial, because --models lists whole models; --project \
                     names fewer variables",
                );
            }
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
        let proof = if self.args.checkpoint.is_some() {
            OutputStream::create_resumable(path)
                .map_err(|error| format!("{}: cannot create it: {error}", display_name(path)))?
        } else {
            OutputStream::create(path)?
        };
        self.shared.proof.get_or_init(|| proof.clone());
        let args = self.args;
        for (suffix, flag, is_given) in [
            ("lrat", "lrat", args.lrat),
            ("pbp", "veripb", args.veripb),
            ("lidrup", "lidrup", args.lidrup),
        ] {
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

    /// With `--checkpoint`: resumes if there is one, and has the search save others. Requires that the
    /// formula is read.
    pub(super) fn start_checkpoints(&mut self) -> Result<(), Failure> {
        let args = self.args;
        let (Some(path), Some(fingerprint)) = (&args.checkpoint, self.fingerprint) else {
            return Ok(());
        };
        let mut saver = Saver {
            path: path.clone(),
            fingerprint: fingerprint.finish(&self.formula, &concat_literals(&args.assume)),
            interval: args.checkpoint_interval,
            watchdog: Arc::clone(&self.watchdog),
            proof: self.shared.proof.get().cloned(),
            started: self.started,
            earlier: Duration::ZERO,
            last_save_end: Instant::now(),
        };
        if let Some(saved) = self.saved.take() {
            let proof = args.proof.as_deref().map(|path| (path, args.proof_format(false)));
            saver.resume(saved, proof, &mut self.solver)?;
            if let Some(proof) = &saver.proof {
                self.shared.proof.get_or_init(|| proof.clone());
            }
            if !args.common.quiet {
                let name = display_name(path);
                let conflicts = self.solver.stats().conflicts;
                let seconds = saver.earlier.as_secs_f64();
                self.watchdog.progress.suspend(|| {
                    print_message(format_args!(
                        "resumed from {name}, after {conflicts} conflicts and {seconds:.1} s"
                    ));
                });
            }
        }
        self.solver.control().checkpointer = Some(Box::new(saver));
        Ok(())
    }

    /// Simplifies a copy of the formula, so that the search is the same as without this. If that
    /// refutes the formula, the run will say so.
    pub(super) fn write_simplified(&mut self, path: &Path, variables: u32) -> Result<(), Failure> {
        let mut solver = self.args.tuning.solver()?;
        self.formula.try_for_each(|_, clause| solver.add_clause(clause))?;
        add_constraints(&mut solver, &self.formula.xors, &self.formula.at_mosts)?;
        let (formula, highest) = in_user_numbers(&Map { variables, ..solver.simplify() });
        if formula.has_empty_clause() {
            if self.args.proof.is_some() {
                // The copy has written no proof, so the search must find the refutation too.
                self.solver.set_limits(Limits::default());
            } else {
                self.solver.add_clause(&[])?;
            }
        }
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
}
