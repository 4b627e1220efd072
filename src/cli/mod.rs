//! The command line: arguments, printing, progress and signals. It has no solving logic, and it
//! is public only so that the binary can call it.
//!
//! Each command has a file with a function `run`, which returns the exit code: `solve`, `backbone`,
//! `check`, `simplify` and `extend`.

mod allocator;
mod args;
mod backbone;
mod check;
mod dialects;
mod environment;
mod extend;
mod failure;
mod help;
mod input;
#[cfg(not(feature = "mpi"))]
mod launcher;
mod output;
mod paths;
mod pipeline;
mod print;
#[cfg(feature = "mpi")]
mod ranks;
mod report;
mod simplify;
mod solve;
mod spelling;
mod statistics;
mod values;
mod watchdog;

use std::ffi::OsString;
use std::io::Write;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

pub use allocator::Allocator;
use clap::{Arg, CommandFactory, Parser};

use crate::OPTIONS;
use args::{Args, Command};
use dialects::Translation;
use failure::{EXIT_ERROR, Failure, print_message};

/// Runs the command line, and exits the process without freeing the solver, which would be slow.
pub fn main(arguments: Vec<OsString>) -> ! {
    let started = Instant::now();
    crate::system::process::return_big_blocks();
    std::process::exit(parse_and_run(arguments, started).unwrap_or_else(Failure::report))
}

fn parse_and_run(arguments: Vec<OsString>, started: Instant) -> Result<i32, Failure> {
    let mut line = dialects::translate(arguments)?;
    let default_tuning = environment::add_defaults(&mut line)?;
    let Translation { arguments, ignored, clamped, .. } = line;
    let mut args = match Args::try_parse_from(&arguments) {
        Ok(args) => args,
        Err(error) if error.use_stderr() => return refuse(&error, &arguments),
        // Clap returns the text of --help and --version as an error.
        Err(help) => return help.print().map(|()| 0).map_err(Failure::of_stdout),
    };
    args.solve.tuning.defaults = default_tuning.map(Box::new);
    args.solve.normalize();
    let common = match &args.command {
        Some(Command::Backbone(args)) => &args.common,
        Some(Command::Check(args)) => &args.common,
        Some(Command::Simplify(args)) => &args.common,
        _ => &args.solve.common,
    };
    if !ignored.is_empty() && !common.quiet {
        let flags = ignored.join(" ");
        print_message(format_args!(
            "warning: ignoring what linesat has no counterpart for: {flags}"
        ));
    }
    if !common.quiet {
        for sentence in clamped {
            print_message(format_args!("warning: {sentence}"));
        }
        warn_of_retired_options(&args);
    }
    start_logging(common.verbose, started);
    run(&args, started)
}

fn warn_of_retired_options(args: &Args) {
    let tuning = match &args.command {
        Some(Command::Backbone(args)) => &args.tuning,
        Some(Command::Simplify(args)) => &args.tuning,
        _ => &args.solve.tuning,
    };
    for option in OPTIONS.iter().filter(|option| option.is_retired()) {
        let defaults = tuning.defaults.iter().flat_map(|defaults| &defaults.set);
        if defaults.chain(&tuning.set).any(|setting| setting.name == option.name) {
            let name = option.name;
            print_message(format_args!(
                "warning: the option '{name}' is retired, and does nothing"
            ));
        }
    }
}

/// The arguments in linesat's own words, if they parse and their options can be set.
#[cfg(any(test, fuzzing))]
pub(crate) fn accepted_translation(arguments: Vec<OsString>) -> Option<Vec<OsString>> {
    let translated = dialects::translate(arguments).ok()?.arguments;
    let mut args = Args::try_parse_from(&translated).ok()?;
    args.solve.normalize();
    args.solve.tuning.solver().ok().map(|_| translated)
}

/// Reports a command line that clap has refused.
fn refuse(error: &clap::Error, arguments: &[OsString]) -> Result<i32, Failure> {
    let mut root = Args::command();
    let has_subcommand = arguments.get(1).is_some_and(|word| root.find_subcommand(word).is_some());
    root = root.args_conflicts_with_subcommands(false).arg(Arg::new("more").num_args(1..));
    if !has_subcommand && root.try_get_matches_from(arguments).is_ok() {
        return Err(Failure::from(
            "linesat solves one formula a run, and a second name is for its PROOF; for several, \
             write a loop: for f in *.cnf; do linesat \"$f\"; done",
        ));
    }
    let _ = error.print();
    Ok(EXIT_ERROR)
}

fn run(args: &Args, started: Instant) -> Result<i32, Failure> {
    match &args.command {
        None => solve::run(&args.solve, started),
        Some(Command::Minisat(_)) => Err("'minisat' must be the first argument".into()),
        Some(Command::Backbone(args)) => backbone::run(args, started),
        Some(Command::Check(args)) => check::run(args, started),
        Some(Command::Simplify(args)) => simplify::run(args, started),
        Some(Command::Extend(args)) => extend::run(args, started),
        Some(Command::Completions { shell }) => {
            help::print_completions(*shell).map(|()| 0).map_err(Failure::of_stdout)
        }
        Some(Command::Manpage) => help::print_manpage().map(|()| 0).map_err(Failure::of_stdout),
    }
}

/// Logs to standard error under `-vv`, or as `RUST_LOG` says.
fn start_logging(verbosity: u8, started: Instant) {
    let level = if verbosity >= 2 { "debug" } else { "off" };
    env_logger::Builder::from_env(env_logger::Env::default().default_filter_or(level))
        .format(move |out, record| {
            let seconds = started.elapsed().as_secs_f64();
            writeln!(out, "[{seconds:8.3} {}] {}", record.level(), record.args())
        })
        .init();
}

/// Locks `mutex` even if a thread panicked while holding it, so that the run can still be ended.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
