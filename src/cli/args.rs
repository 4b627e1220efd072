//! The command-line arguments. Where Kissat and CaDiCaL agree on a flag, linesat uses it too.
//!
//! Clap turns the doc comments on its commands and fields into `--help` and the manual page.

use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgAction, Parser};

use super::failure::Failure;
use super::paths::is_stdout;
use super::values::{
    Literals, Setting, Variables, parse_count, parse_literals, parse_seconds, parse_setting,
    parse_variables,
};
use crate::formats::dimacs::Strictness;
use crate::formats::proof_reader::ProofKind;
use crate::options::EngineChoice;
use crate::{Preset, ProofFormat, Solver};

const AFTER_HELP: &str = "\
Exit status: 10 satisfiable, 20 unsatisfiable, 0 unknown, 1 error.
Any option of --list-options can be given as --NAME=VALUE, as can the flags of Kissat and CaDiCaL.
The environment variable LINESAT_OPTIONS may hold default flags for solving.

Examples:
  linesat --time=60 formula.cnf.xz
  linesat --lrat formula.cnf proof.lrat
  linesat --models=0 --project=1-20 formula.cnf";

/// A SAT solver that lays its data out by cache line.
#[derive(Parser)]
#[command(
    name = "linesat",
    version,
    args_override_self = true,
    args_conflicts_with_subcommands = true
)]
#[command(after_help = AFTER_HELP, max_term_width = 100)]
pub(super) struct Args {
    #[command(flatten)]
    pub(super) solve: SolveArgs,
    #[command(subcommand)]
    pub(super) command: Option<Command>,
}

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Check any solver's solution, or its DRAT, LRAT or LIDRUP proof
    Check(CheckArgs),
    /// Write a simplified formula for any solver, and a map back
    Simplify(SimplifyArgs),
    /// Turn a solution of a simplified formula into one of the original
    Extend(ExtendArgs),
    /// Print the literals that are true in every model
    Backbone(BackboneArgs),
    /// Solve with MiniSat's flags and result file, as under the name minisat
    Minisat(MinisatArgs),
    /// Print a script that completes linesat's arguments
    Completions {
        /// The shell to write it for
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    Manpage,
}

/// Only for `--help`: `dialects` turns this command into a plain solve.
#[derive(clap::Args)]
#[command(
    override_usage = "linesat minisat [-verb=0] [-cpu-lim=N] [-mem-lim=N] [-rnd-seed=N] [-no-pre] [IN [OUT]]"
)]
pub(super) struct MinisatArgs {
    /// DIMACS formula [default: standard input]
    r#in: Option<PathBuf>,
    /// Gets SAT and a line of literals, UNSAT or INDET
    out: Option<PathBuf>,
}

#[derive(clap::Args)]
pub(super) struct CheckArgs {
    /// DIMACS or iCNF formula; or a LIDRUP proof, which can be checked alone
    pub(super) formula: PathBuf,
    /// A solution, or a DRAT, LRAT or LIDRUP proof; text or binary, packed or not; - is standard input
    pub(super) certificate: Option<PathBuf>,
    /// The proof's format [default: told from its content]
    #[arg(long, value_enum)]
    pub(super) format: Option<ProofKind>,
    /// Check every step forwards and need no empty clause; this refutes nothing
    #[arg(long, conflicts_with_all = ["lrat", "core"])]
    pub(super) derivation: bool,
    /// Write the trimmed proof as LRAT
    #[arg(long, value_name = "FILE")]
    pub(super) lrat: Option<PathBuf>,
    /// Write the clauses that the proof needs, as DIMACS
    #[arg(long, value_name = "FILE")]
    pub(super) core: Option<PathBuf>,
    /// Add these literals to the formula as unit clauses
    #[arg(long, value_name = "LITERALS", value_parser = parse_literals, allow_hyphen_values = true)]
    pub(super) assume: Vec<Literals>,
    #[command(flatten)]
    pub(super) common: Common,
}

#[derive(clap::Args)]
pub(super) struct SimplifyArgs {
    /// DIMACS formula
    pub(super) formula: PathBuf,
    /// Where the simplified formula goes
    pub(super) output: PathBuf,
    /// Where the map for `linesat extend` goes
    #[arg(long, value_name = "FILE")]
    pub(super) map: PathBuf,
    /// Keep these variables, with their numbers and their models, such as 1-20,25 [default: those of the file's `c p show` or `c ind` lines]
    #[arg(long, value_name = "VARIABLES", value_parser = parse_variables)]
    pub(super) project: Vec<Variables>,
    #[command(flatten)]
    pub(super) common: Common,
    #[command(flatten)]
    pub(super) tuning: Tuning,
}

#[derive(clap::Args)]
pub(super) struct BackboneArgs {
    /// DIMACS formula
    pub(super) formula: PathBuf,
    /// Count only the models in which these literals are true
    #[arg(long, value_name = "LITERALS", value_parser = parse_literals, allow_hyphen_values = true)]
    pub(super) assume: Vec<Literals>,
    #[command(flatten)]
    pub(super) common: Common,
    #[command(flatten)]
    pub(super) tuning: Tuning,
}

#[derive(clap::Args)]
pub(super) struct ExtendArgs {
    /// The map that `linesat simplify` wrote
    pub(super) map: PathBuf,
    /// A solver's output for the simplified formula [default: standard input]
    pub(super) solution: Option<PathBuf>,
    #[command(flatten)]
    pub(super) resources: Resources,
}

/// What all commands that read a formula take.
#[derive(clap::Args)]
pub(super) struct Common {
    /// No warnings and no progress
    #[arg(short, long)]
    pub(super) quiet: bool,
    /// Print a running report; twice, also log on standard error
    #[arg(short, long, action = ArgAction::Count)]
    pub(super) verbose: u8,
    /// Print statistics at the end
    #[arg(short, long)]
    pub(super) statistics: bool,
    /// Print one JSON object in place of all other output
    #[arg(long)]
    pub(super) json: bool,
    /// Let an output overwrite a formula, and accept fewer clauses than the header declares
    #[arg(short, long)]
    pub(super) force: bool,
    #[command(flatten)]
    pub(super) reading: Reading,
    #[command(flatten)]
    pub(super) resources: Resources,
}

impl Common {
    pub(super) fn is_verbose(&self) -> bool {
        self.verbose > 0 && !self.json
    }
}

#[derive(clap::Args)]
pub(super) struct SolveArgs {
    /// DIMACS, iCNF, KNF or CNF+ formula, plain or packed by gzip, xz, lzma, bzip2 or zstd [default: standard input]
    pub(super) input: Option<PathBuf>,
    /// Write a proof here, as DRAT by default; packed if it ends in .gz, .xz, .bz2 or .zst
    pub(super) proof: Option<PathBuf>,

    /// Print no model
    #[arg(short = 'n', long)]
    pub(super) no_witness: bool,
    /// Write PROOF as text
    #[arg(long, overrides_with = "proof_text")]
    pub(super) no_binary: bool,
    /// Write PROOF as LRAT, for checkers such as cake_lpr and Lean
    #[arg(long, conflicts_with = "veripb")]
    pub(super) lrat: bool,
    /// Write PROOF for the checker VeriPB, which keeps counting and symmetry breaking on
    #[arg(long)]
    pub(super) veripb: bool,
    /// Write PROOF as LIDRUP, which certifies each answer to an iCNF file
    #[arg(long, conflicts_with_all = ["lrat", "veripb", "checkpoint", "minimal"])]
    pub(super) lidrup: bool,
    /// Solve with these literals true; if there is no model, an `f` line lists those to blame
    #[arg(long, value_name = "LITERALS", value_parser = parse_literals, allow_hyphen_values = true)]
    pub(super) assume: Vec<Literals>,
    /// Shrink that list until none of its literals can be left out
    #[arg(long, conflicts_with = "models")]
    pub(super) minimal: bool,
    /// Print up to N distinct models; 0 means all
    #[arg(long, value_name = "N", value_parser = parse_count)]
    pub(super) models: Option<u64>,
    /// Print models over these variables only, such as 1-20,25 or all
    #[arg(long, value_name = "VARIABLES", value_parser = parse_variables)]
    pub(super) project: Vec<Variables>,
    /// Decide these variables first, in this order, such as 9,1-4
    #[arg(long, value_name = "VARIABLES", value_parser = parse_variables)]
    pub(super) decide: Vec<Variables>,
    /// Take the queries of an iCNF file as cubes: stop at the first model, and exit with 20 only if all fail
    #[arg(long)]
    pub(super) until_sat: bool,
    /// Save the run to FILE now and then, at a limit and on a signal; resume if FILE is there
    #[arg(long, value_name = "FILE", conflicts_with_all = ["models", "minimal"])]
    pub(super) checkpoint: Option<PathBuf>,
    /// Time between saves [default: 600, or 200 times what a save takes]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, requires = "checkpoint")]
    pub(super) checkpoint_interval: Option<Duration>,
    /// The longest wait for the save after a limit or a signal [default: a tenth of the run, 2 to 60]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, requires = "checkpoint")]
    pub(super) checkpoint_grace: Option<Duration>,
    /// Exit with CODE instead of 0 if a limit other than memory has stopped the run, and it is saved
    #[arg(long, value_name = "CODE", requires = "checkpoint")]
    pub(super) exit_if_saved: Option<u8>,

    #[command(flatten)]
    pub(super) common: Common,
    /// Give up after this many conflicts
    #[arg(long, value_name = "N", value_parser = parse_count, help_heading = "Limits")]
    pub(super) conflicts: Option<u64>,
    /// Give up after this many decisions
    #[arg(long, value_name = "N", value_parser = parse_count, help_heading = "Limits")]
    pub(super) decisions: Option<u64>,
    #[command(flatten)]
    pub(super) tuning: Tuning,
    /// List the options of --set, and stop
    #[arg(long, help_heading = "Search")]
    pub(super) list_options: bool,
    /// List the counters of --statistics with their meanings, and stop
    #[arg(long, help_heading = "Search")]
    pub(super) list_counters: bool,
    #[command(flatten)]
    pub(super) borrowed: Borrowed,
}

/// What only other solvers' flags ask for; see `dialects`.
#[derive(clap::Args)]
pub(super) struct Borrowed {
    /// Gets the answer, of which standard output then has only the verdict
    #[arg(long, hide = true)]
    pub(super) solution_file: Option<PathBuf>,
    /// Gets the simplified formula, in the input's variable numbers
    #[arg(long, hide = true)]
    pub(super) simplified_file: Option<PathBuf>,
    /// Print only the values that are needed to satisfy the formula
    #[arg(long, hide = true)]
    pub(super) partial: bool,
    #[arg(long, hide = true)]
    proof_text: Option<bool>,
    #[arg(long, hide = true, conflicts_with = "json")]
    pub(super) minisat_protocol: bool,
    /// End with the time and the memory, as Kissat prints them
    #[arg(long, hide = true)]
    pub(super) kissat_resources: bool,
}

impl SolveArgs {
    /// Applies what some borrowed flags imply.
    pub(super) fn normalize(&mut self) {
        self.no_binary |= self.borrowed.proof_text == Some(true);
        // This is how Lean asks CaDiCaL for a proof, and its checker takes no new variables.
        if self.lrat && self.borrowed.proof_text.is_some() {
            self.tuning.set.insert(0, Setting { name: "proof-variables".into(), value: 0 });
        }
        if self.borrowed.minisat_protocol {
            self.borrowed.solution_file = self.proof.take();
            self.common.reading.relaxed = true;
        }
    }

    /// Whether a flag asks for another proof format than DRAT.
    pub(super) fn names_proof_format(&self) -> bool {
        self.lrat || self.veripb || self.lidrup
    }

    /// A proof for a terminal is text, whatever the flags say. So is DRAT on standard output, as in
    /// Kissat, unless `--binary` is given: the answer follows it there, for line tools to find.
    pub(super) fn proof_format(&self, is_terminal: bool) -> ProofFormat {
        let precedes_answer = self.proof.as_deref().is_some_and(is_stdout)
            && !self.lrat
            && !self.common.json
            && self.borrowed.proof_text.is_none();
        match (self.lrat, self.no_binary || is_terminal || precedes_answer) {
            _ if self.lidrup => ProofFormat::Lidrup,
            _ if self.veripb => ProofFormat::VeriPb,
            (true, true) => ProofFormat::TextLrat,
            (true, false) => ProofFormat::BinaryLrat,
            (false, true) => ProofFormat::Text,
            (false, false) => ProofFormat::Binary,
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reading")]
pub(super) struct Reading {
    /// Treat each warning about the input as an error
    #[arg(long, conflicts_with = "relaxed")]
    pub(super) strict: bool,
    /// Ignore the counts in the header
    #[arg(long)]
    relaxed: bool,
}

impl Reading {
    pub(super) fn strictness(&self) -> Strictness {
        if self.strict {
            Strictness::Strict
        } else if self.relaxed {
            Strictness::Relaxed
        } else {
            Strictness::Normal
        }
    }
}

#[derive(clap::Args, Clone, Copy)]
#[command(next_help_heading = "Limits")]
pub(super) struct Resources {
    /// Give up after this much wall-clock time
    #[arg(short, long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub(super) time: Option<Duration>,
    #[arg(long, hide = true, value_parser = parse_seconds)]
    pub(super) cpu_time: Option<Duration>,
    /// Give up above this much resident memory
    #[arg(long, value_name = "MIB", value_parser = parse_count)]
    pub(super) memory: Option<u64>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
pub(super) struct Tuning {
    /// Seed of every random choice
    #[arg(long, value_name = "N", value_parser = parse_count)]
    pub(super) seed: Option<u64>,
    /// Clause learning alone: no simplification, local search or structure reasoning
    #[arg(long)]
    pub(super) plain: bool,
    /// How to search
    #[arg(long, value_enum)]
    engine: Option<EngineChoice>,
    /// Search on this many threads; 0 means one for each core
    #[arg(long, value_name = "N", value_parser = parse_count)]
    threads: Option<u64>,
    /// With several threads, give the same output every time
    #[arg(long)]
    pub(super) deterministic: bool,
    /// Expect a model
    #[arg(long, conflicts_with = "unsat")]
    pub(super) sat: bool,
    /// Expect no model
    #[arg(long)]
    pub(super) unsat: bool,
    /// Set a technique's switch or tuning value; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_setting)]
    pub(super) set: Vec<Setting>,
    /// The tuning of `LINESAT_OPTIONS`, which this overrides.
    #[arg(skip)]
    pub(super) defaults: Option<Box<Tuning>>,
}

impl Tuning {
    /// Returns a solver with these options. Flags override presets, and `--set` overrides both.
    pub(super) fn solver(&self) -> Result<Solver, Failure> {
        let mut solver = match &self.defaults {
            Some(defaults) => defaults.solver()?,
            None => Solver::new(),
        };
        if self.sat {
            solver.apply_preset(Preset::Sat);
        }
        if self.unsat {
            solver.apply_preset(Preset::Unsat);
        }
        if self.plain {
            solver.apply_preset(Preset::Plain);
        }
        if let Some(seed) = self.seed {
            solver.set_option("seed", seed)?;
        }
        if let Some(engine) = self.engine {
            solver.set_option("engine", engine as u64)?;
        }
        if let Some(threads) = self.threads {
            solver.set_option("threads", threads)?;
        }
        if self.deterministic {
            solver.set_option("deterministic", 1)?;
        }
        for setting in &self.set {
            solver.set_option(&setting.name, setting.value)?;
        }
        Ok(solver)
    }
}
