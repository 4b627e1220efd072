//! The arguments. Where Kissat and CaDiCaL agree on a spelling, it is theirs.

use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgAction, Parser};

use super::failure::Failure;
use crate::formats::dimacs::Strictness;
use crate::options::EngineChoice;
use crate::{Preset, Solver};

/// A SAT solver that lays its data out by cache line.
#[derive(Parser)]
#[command(
    name = "linesat",
    version,
    args_override_self = true,
    args_conflicts_with_subcommands = true
)]
#[command(after_help = "Exit status: 10 satisfiable, 20 unsatisfiable, 0 unknown, 1 error.")]
pub(super) struct Args {
    #[command(flatten)]
    pub(super) solve: SolveArgs,
    #[command(subcommand)]
    pub(super) command: Option<Command>,
}

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Check any solver's solution, or its DRAT or LRAT proof
    Check(CheckArgs),
    /// Write a simplified formula for any solver, and a map back
    Simplify(SimplifyArgs),
    /// Turn a solution of a simplified formula into one of the original
    Extend(ExtendArgs),
    /// Print a script that completes linesat's arguments
    Completions {
        /// The shell to write it for
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    Manpage,
}

#[derive(clap::Args)]
pub(super) struct CheckArgs {
    /// DIMACS formula
    pub(super) formula: PathBuf,
    /// A solution, or a DRAT or LRAT proof; text or binary, packed or not; - is standard input
    pub(super) certificate: PathBuf,
    /// Write the trimmed proof as LRAT
    #[arg(long, value_name = "FILE")]
    pub(super) lrat: Option<PathBuf>,
    /// Write the clauses that the proof needs, as DIMACS
    #[arg(long, value_name = "FILE")]
    pub(super) core: Option<PathBuf>,
    /// Add these literals to the formula as unit clauses
    #[arg(long, value_name = "LITERALS", value_parser = literals, allow_hyphen_values = true)]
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
    /// Let an output overwrite a file that looks like a formula
    #[arg(short, long)]
    pub(super) force: bool,
    #[command(flatten)]
    pub(super) reading: Reading,
    #[command(flatten)]
    pub(super) resources: Resources,
}

#[derive(Clone)]
pub(super) struct Literals(Vec<i32>);

pub(super) fn joined(lists: &[Literals]) -> Vec<i32> {
    lists.iter().flat_map(|list| list.0.iter().copied()).collect()
}

fn literals(text: &str) -> Result<Literals, &'static str> {
    let words = text.split(|c: char| c == ',' || c.is_whitespace()).filter(|word| !word.is_empty());
    let mut list: Vec<i32> =
        words.map(str::parse).collect::<Result<_, _>>().unwrap_or(vec![i32::MIN]);
    list.pop_if(|last| *last == 0);
    match list.iter().any(|&literal| literal == 0 || literal == i32::MIN) {
        true => Err("expected non-zero numbers up to 2147483647, such as \"1 -5\""),
        false => Ok(Literals(list)),
    }
}

fn variables(text: &str) -> Result<Literals, &'static str> {
    literals(text)
        .ok()
        .filter(|list| list.0.iter().all(|&var| var > 0))
        .ok_or("expected variables, such as \"1 2 3\"")
}

#[derive(clap::Args)]
pub(super) struct SolveArgs {
    /// DIMACS or iCNF formula, plain or packed by gzip, xz, bzip2 or zstd [default: standard input]
    pub(super) input: Option<PathBuf>,
    /// Write a DRAT proof here; packed if it ends in .gz, .xz, .bz2 or .zst
    pub(super) proof: Option<PathBuf>,

    /// Print no model
    #[arg(short = 'n', long)]
    pub(super) no_witness: bool,
    /// Print a running report; twice, also log on standard error
    #[arg(short, long, action = ArgAction::Count)]
    pub(super) verbose: u8,
    /// Print statistics at the end
    #[arg(short, long)]
    pub(super) statistics: bool,
    /// Print one JSON object in place of all other output
    #[arg(long)]
    pub(super) json: bool,
    /// Write PROOF as text
    #[arg(long)]
    pub(super) no_binary: bool,
    /// Solve with these literals true; if there is no model, an `f` line lists those to blame
    #[arg(long, value_name = "LITERALS", value_parser = literals, allow_hyphen_values = true)]
    pub(super) assume: Vec<Literals>,
    /// Print up to N distinct models; 0 means all
    #[arg(long, value_name = "N")]
    pub(super) models: Option<u64>,
    /// Print models over these variables only
    #[arg(long, value_name = "VARIABLES", value_parser = variables)]
    pub(super) project: Vec<Literals>,

    #[command(flatten)]
    pub(super) common: Common,
    /// Give up after this many conflicts
    #[arg(long, value_name = "N", help_heading = "Limits")]
    pub(super) conflicts: Option<u64>,
    /// Give up after this many decisions
    #[arg(long, value_name = "N", help_heading = "Limits")]
    pub(super) decisions: Option<u64>,
    #[command(flatten)]
    pub(super) tuning: Tuning,
    /// List the options of --set, and stop
    #[arg(long, help_heading = "Search")]
    pub(super) list_options: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reading")]
pub(super) struct Reading {
    /// Treat each warning about the input as an error
    #[arg(long, conflicts_with = "relaxed")]
    strict: bool,
    /// Ignore the counts in the header
    #[arg(long)]
    relaxed: bool,
}

impl Reading {
    pub(super) fn strictness(&self) -> Strictness {
        match (self.strict, self.relaxed) {
            (true, _) => Strictness::Strict,
            (_, true) => Strictness::Relaxed,
            _ => Strictness::Normal,
        }
    }
}

#[derive(clap::Args, Clone, Copy)]
#[command(next_help_heading = "Limits")]
pub(super) struct Resources {
    /// Give up after this much wall-clock time
    #[arg(short, long, value_name = "SECONDS", value_parser = seconds)]
    pub(super) time: Option<Duration>,
    /// Give up above this much resident memory
    #[arg(long, value_name = "MIB")]
    pub(super) memory: Option<u64>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
pub(super) struct Tuning {
    /// Seed of every random choice
    #[arg(long, value_name = "N")]
    pub(super) seed: Option<u64>,
    /// Clause learning alone: no simplification, local search or structure reasoning
    #[arg(long)]
    pub(super) plain: bool,
    /// How to search
    #[arg(long, value_enum)]
    engine: Option<EngineChoice>,
    /// Search on this many threads; 0 means one for each core
    #[arg(long, value_name = "N")]
    threads: Option<u64>,
    /// Expect a model
    #[arg(long, conflicts_with = "unsat")]
    pub(super) sat: bool,
    /// Expect no model
    #[arg(long)]
    pub(super) unsat: bool,
    /// Set a technique's switch or tuning value; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting)]
    pub(super) set: Vec<(String, u64)>,
}

impl Tuning {
    pub(super) fn solver(&self) -> Result<Solver, Failure> {
        let mut solver = Solver::new();
        let presets =
            [(self.sat, Preset::Sat), (self.unsat, Preset::Unsat), (self.plain, Preset::Plain)];
        presets
            .into_iter()
            .filter(|&(wanted, _)| wanted)
            .for_each(|(_, preset)| solver.apply_preset(preset));
        for (name, value) in [
            ("seed", self.seed),
            ("engine", self.engine.map(|engine| engine as u64)),
            ("threads", self.threads),
        ] {
            value.map_or(Ok(()), |value| solver.set_option(name, value))?;
        }
        self.set.iter().try_for_each(|(name, value)| solver.set_option(name, *value))?;
        Ok(solver)
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse::<f64>().ok().filter(|&seconds| seconds >= 0.0);
    let seconds = seconds.ok_or("expected a number of seconds, such as 30 or 0.5")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

fn setting(text: &str) -> Result<(String, u64), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE; see --list-options")?;
    let value = match value {
        "true" => 1,
        "false" => 0,
        _ => value.parse().map_err(|_| "the value must be true, false or a whole number")?,
    };
    Ok((name.to_owned(), value))
}
