//! The arguments. Where Kissat and CaDiCaL agree on a spelling, it is theirs.

use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgAction, Parser};

use crate::formats::dimacs::Strictness;

/// A SAT solver that lays its data out by cache line.
#[derive(Parser)]
#[command(name = "linesat", version, args_override_self = true)]
#[command(after_help = "Exit status: 10 satisfiable, 20 unsatisfiable, 0 unknown, 1 error.")]
pub(super) struct Args {
    #[command(flatten)]
    pub(super) solve: SolveArgs,
}

#[derive(clap::Args)]
pub(super) struct SolveArgs {
    /// DIMACS formula, plain or packed by gzip, xz, bzip2 or zstd [default: standard input]
    pub(super) input: Option<PathBuf>,
    /// Write a DRAT proof here; packed if it ends in .gz, .xz, .bz2 or .zst
    pub(super) proof: Option<PathBuf>,

    /// Print no model
    #[arg(short = 'n', long)]
    pub(super) no_witness: bool,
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
    /// Write PROOF as text
    #[arg(long)]
    pub(super) no_binary: bool,
    /// Let PROOF overwrite a file that looks like a formula
    #[arg(short, long)]
    pub(super) force: bool,

    #[command(flatten)]
    pub(super) reading: Reading,
    #[command(flatten)]
    pub(super) resources: Resources,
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
